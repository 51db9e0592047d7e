package adequacy

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// Finding is the test of one kind that is farthest from white, for one loop of a record. For a measurement, Loop
// is outcome.NAME.
type Finding struct {
	Test
	Record, Loop string
	Failed       bool
	// Seen describes the value, and Causes says what commonly makes such a test fail.
	Seen, Causes string
}

// Findings returns those of each record and loop in turn, the farthest first.
func (v *Verdict) Findings() (all []Finding) {
	for _, r := range v.Records {
		for k, tests := range r.Tests {
			loop := &r.Plan.Setup.Model.Loops[k]
			for _, t := range farthestOfEachKind(tests) {
				all = append(all, Finding{t, r.Name, loop.Name, v.Fails(t), r.describe(t), r.causes(loop, t)})
			}
		}
		for m, tests := range r.OutcomeTests {
			name := r.Plan.Setup.Model.Measurements()[m].Outcome()
			for _, t := range farthestOfEachKind(tests) {
				all = append(all, Finding{t, r.Name, name, v.Fails(t), r.describe(t), causesInOutcomes(t)})
			}
		}
	}
	return all
}

func farthestOfEachKind(tests []Test) (farthest []Test) {
	seen := map[Kind]bool{}
	for _, t := range slices.SortedStableFunc(slices.Values(tests), farthestFirst) {
		if !seen[t.Kind] {
			farthest = append(farthest, t)
		}
		seen[t.Kind] = true
	}
	return farthest
}

func farthestFirst(a, b Test) int { return cmp.Compare(math.Abs(b.Score), math.Abs(a.Score)) }

// Warnings returns one for each loop of a record that fails a test, about the test that it fails by most, and one for
// each record that could not be tested.
func (v *Verdict) Warnings() (warnings []string) {
	sameLoop := func(a, b Finding) bool { return a.Record == b.Record && a.Loop == b.Loop }
	for _, f := range slices.CompactFunc(v.Findings(), sameLoop) {
		if f.Failed {
			warnings = append(warnings, fmt.Sprintf(
				"the model does not describe %s, so the fitted values may be off by more than their errors: "+
					"the innovations have %s, which is %.1f standard errors from white noise; possible causes are %s",
				Subject(f.Record, f.Loop), f.Seen, math.Abs(f.Score), f.Causes))
		}
	}
	for _, r := range v.Records {
		if r.Untested != "" {
			warnings = append(warnings, fmt.Sprintf("whether the innovations of %s are white was not checked: %s",
				Subject(r.Name, ""), r.Untested))
		}
	}
	return warnings
}

// Subject names a loop of a record, either of which may have no name.
func Subject(record, loop string) string {
	subject := "the record"
	if record != "" {
		subject += " " + record
	}
	if model.IsOutcome(loop) {
		return loop + " in " + subject
	}
	if loop != "" {
		subject = "loop " + loop + " of " + subject
	}
	return subject
}

func (r *Innovations) describe(t Test) string {
	switch t.Kind {
	case Mean:
		return fmt.Sprintf("a mean of %.2g", t.Value)
	case Course:
		if t.From == t.To {
			return fmt.Sprintf("a mean of %.2g at t = %.4g", t.Value, t.From)
		}
		return fmt.Sprintf("a mean of %.2g from t = %.4g to %.4g", t.Value, t.From, t.To)
	case Drift:
		if t.To-t.From == 1 {
			return fmt.Sprintf("a mean of %.2g in shot %.0f", t.Value, t.From)
		}
		return fmt.Sprintf("a mean of %.2g in shots %.0f to %.0f", t.Value, t.From, t.To-1)
	case Variance:
		return fmt.Sprintf("%.4g times the predicted variance", t.Value)
	case Autocorrelation:
		return fmt.Sprintf("a correlation of %.2g at a lag of %.4g", t.Value, t.From)
	case CrossCorrelation:
		leader := r.Plan.Setup.Model.Loops[t.Leader].Name
		return fmt.Sprintf("a correlation of %.2g with those of loop %s a time %.4g earlier", t.Value, leader, t.From)
	}
	if t.From == 0 {
		return fmt.Sprintf("%.3g times the predicted power below ω = %.2g", t.Value, t.To)
	}
	return fmt.Sprintf("%.3g times the predicted power from ω = %.3g to %.3g (frequencies of %.3g to %.3g)",
		t.Value, t.From, t.To, t.From/(2*math.Pi), t.To/(2*math.Pi))
}

func (r *Innovations) causes(loop *model.Loop, t Test) string {
	const dynamics = "a missed decay or dephasing, a wrong detuning or drive, and a wrong efficiency"
	level, response := "a wrong offset", "an amplifier's bandwidth (sum the samples into longer ones)"
	noise := "a wrong scale or sample time, " + response + ", and a wrong efficiency"
	if loop.Detection == model.Counting {
		level, response = "dark counts", "a counter's dead time or afterpulses"
		noise = response + ", a source that blinks, and a wrong efficiency"
	}
	dt := r.Plan.Setup.Simulation.Dt
	switch {
	case t.Kind == Mean:
		return level + ", " + dynamics
	case t.Kind == Course:
		return "a wrong initial state, a delay of the signal, a drift, " + dynamics
	case t.Kind == Drift:
		return "a drift from shot to shot, and shots that were prepared in different ways"
	case t.Kind == Variance:
		return noise
	case t.Kind == CrossCorrelation:
		return "crosstalk, a wrong phase between quadratures, and a missed coupling"
	case t.Kind == Autocorrelation && t.From < 2.5*dt, t.Kind == Spectrum && t.From == 0 && t.To > 0.5/dt,
		t.Kind == Spectrum && t.Score < 0 && t.From > 1/dt:
		return response + ", " + dynamics
	case t.Kind == Spectrum && t.From == 0:
		return "a drift, " + level + ", " + dynamics
	case t.Kind == Spectrum && t.Score > 0:
		return dynamics + ", or else mains hum or other pickup"
	}
	return dynamics
}
