// Package convergence runs the audit of a plan's time step alone, on a pilot whose trajectories are all paired.
package convergence

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/output"
)

const (
	// A pilot has as many trajectories as fit in about this much time on one core, within these bounds.
	coreSeconds                          = 4.0
	fewestTrajectories, mostTrajectories = 256, 100_000
	// negligible is the share of a range below which a bias calls for no finer step.
	negligible = 1e-4
)

// Report is what a pilot found. Its own comparison is that of the observable that needs the smallest step, or else
// that of the objective.
type Report struct {
	Dt           float64 `json:"dt"`
	Trajectories int     `json:"trajectories"`
	Comparison
	// Observables has every saved observable's comparison, and Totals those of each loop's switches and on_time.
	Observables []Comparison `json:"observables"`
	Totals      []Comparison `json:"totals"`
	audit       *output.Audit
}

// Comparison is one quantity's bias, with its means at three steps. Their names in JSON are the same for any quantity.
type Comparison struct {
	output.StepBias
	Coarse float64 `json:"fidelity"`
	Half   float64 `json:"fidelity_half_dt"`
	Third  float64 `json:"fidelity_third_dt"`
	// StatisticalError is the standard error that the plan's own ensemble will have at Time.
	StatisticalError float64 `json:"statistical_error"`
	// RecommendedDt is dt, halved until a resolved bias is expected to be below StatisticalError.
	RecommendedDt float64 `json:"recommended_dt"`
}

// Run measures the bias of a plan's step. If trajectories is 0, the pilot has as many as take some seconds.
func Run(ctx context.Context, plan *model.Plan, trajectories int, options ensemble.Options) (*Report, error) {
	const passes = 1 + 2 + 1 + ensemble.AuditParts
	if trajectories == 0 {
		seconds := passes * float64(plan.Steps) * engine.Estimate(plan).StepSeconds
		trajectories = int(min(max(coreSeconds/seconds, fewestTrajectories), mostTrajectories))
	}
	pilot := *plan
	pilot.Setup = plan.Setup.ForTrial()
	pilot.Setup.Observables = plan.Setup.Observables
	// Two repeats are enough to tell the scatter between states from that within one.
	e := &pilot.Setup.Ensemble
	e.Repeats = min(e.Repeats, 2)
	e.States = trajectories / e.Repeats
	var pilots []*ensemble.Summary
	for i, parts := range []int{2, ensemble.AuditParts} {
		own := options
		if options.Progress != nil {
			own.Progress = func(f float64) { options.Progress((float64(i) + f) / 2) }
		}
		summary, err := ensemble.Paired(ctx, &pilot, parts, own)
		if err != nil {
			return nil, err
		}
		pilots = append(pilots, summary)
	}
	return newReport(plan, pilots[0], pilots[1]), nil
}

func newReport(plan *model.Plan, halves, thirds *ensemble.Summary) *Report {
	objective, _ := plan.Setup.Output.Objective()
	for _, c := range thirds.Curves {
		scaleErrors(&plan.Setup, c, thirds.N, c.Observable == objective)
	}
	for _, c := range thirds.Audit.Totals {
		c.SEM[0] = c.Std[0] / math.Sqrt(float64(plan.Setup.Ensemble.States))
	}
	r := &Report{Dt: plan.Setup.Simulation.Dt, Trajectories: thirds.N}
	r.audit = bias.Measure(bias.Describe(plan), thirds, r.Dt, negligible)
	curves := slices.Concat(thirds.Curves, thirds.Audit.Totals)
	compare := func(b output.StepBias, k, at int) Comparison {
		half, third := halves.Audit.Differences[k].Mean[at], thirds.Audit.Differences[k].Mean[at]
		return Comparison{b, b.Mean, b.Mean - half, b.Mean - third, curves[k].SEM[at], cmp.Or(b.EnoughDt, r.Dt)}
	}
	for k, b := range r.audit.Totals {
		r.Totals = append(r.Totals, compare(b, len(thirds.Curves)+k, 0))
	}
	for _, b := range r.audit.Observables {
		k := slices.IndexFunc(curves, func(c ensemble.Curve) bool { return c.Observable == b.Observable })
		c := compare(b, k, slices.Index(thirds.Times, b.Time))
		r.Observables = append(r.Observables, c)
		if k == 0 || c.Observable == objective {
			r.Comparison = c
		}
	}
	for _, c := range r.Observables {
		if c.RecommendedDt < r.RecommendedDt || c.Resolved && !r.Resolved {
			r.Comparison = c
		}
	}
	return r
}

// scaleErrors replaces a pilot's standard errors with the whole ensemble's. More repeats do not average out the
// variance between random states.
func scaleErrors(setup *model.Setup, pilot ensemble.Curve, trajectories int, stops bool) {
	e, largest := setup.Ensemble, 0.0
	for t, std := range pilot.Std {
		total, between := std*std, 0.0
		if setup.StatesDiffer() && e.Repeats > 1 {
			between = min(max(pilot.SEM[t]*pilot.SEM[t]*float64(trajectories)-total, 0), total)
		}
		pilot.SEM[t] = math.Sqrt((between + (total-between)/float64(e.Repeats)) / float64(e.States))
		if pilot.SEM[t] > largest {
			largest = pilot.SEM[t]
		}
	}
	if stops && e.TargetSEM > largest && largest > 0 { // the ensemble ends early
		for t := range pilot.SEM {
			pilot.SEM[t] *= e.TargetSEM / largest
		}
	}
}

// Lines returns the report as text.
func (r *Report) Lines() []string {
	lines := []string{
		fmt.Sprintf("pilot of %d trajectories: %s at t = %g is %.4f with dt = %g, and %.4f with dt = %g",
			r.Trajectories, r.Observable, r.Time, r.Coarse, r.Dt, r.Half, r.Dt/2),
		fmt.Sprintf("bias of the step %+.4f ± %.4f; statistical error of the run %.4f; extrapolated at order %g",
			r.Bias, r.SEM, r.StatisticalError, r.Order),
	}
	for _, c := range slices.Concat(r.Observables, r.Totals) {
		if c.Resolved && c.Observable != r.Observable {
			lines = append(lines, fmt.Sprintf("also in %s at t = %g: %+.2g ± %.2g; statistical error %.2g",
				c.Observable, c.Time, c.Bias, c.SEM, c.StatisticalError))
		}
	}
	verdict := "the bias should be below the statistical error at " + bias.Advice(r.audit, r.RecommendedDt) +
		"; check again to confirm"
	if !r.Resolved {
		verdict = fmt.Sprintf("the pilot resolves no bias in any observable; it would show one in %s above about %.2g, "+
			"and a larger --pilot a smaller one", r.Observable, 5*r.SEM)
	} else if r.RecommendedDt == r.Dt {
		verdict = fmt.Sprintf("the bias is below the statistical error, or below %g of the range", negligible)
	}
	return append(lines, fmt.Sprintf("recommended dt = %g: %s", r.RecommendedDt, verdict))
}
