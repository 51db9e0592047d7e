// Package bias turns the differences of paired trajectories into the time step's bias, and says where that matters.
package bias

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/output"
)

const (
	// falseAlarms is the chance that noise is taken for a bias anywhere in a point.
	falseAlarms = 0.002
	// Tolerated is the share of a quantity's range below which a run's bias earns no warning. A count of switches
	// converges slowly, and may be off by toleratedSwitches of its own size.
	Tolerated, toleratedSwitches = 0.002, 0.02
	// rounding keeps the last digits from counting as a bias where the pairs have no scatter.
	rounding     = 1e-9
	mostHalvings = 16
)

// Describe lists the quantities of a plan that pairs compare, each with its order and its range if that is known.
func Describe(plan *model.Plan) *output.Audit {
	a, order := &output.Audit{}, float64(plan.Method.Order)
	ranges := map[string]float64{model.Fidelity: 1, "energy": spread(plan, plan.Setup.Model.H0)}
	for _, o := range plan.Setup.Observables {
		ranges[o.Name] = 1
		if o.Kind == model.Expectation {
			ranges[o.Name] = spread(plan, o.Operator)
		}
	}
	for k, l := range plan.Loops {
		loop := &plan.Setup.Model.Loops[k]
		own, counted := ordersOf(plan, k)
		order = min(order, own)
		ranges[loop.Observable("signal")] = 2 * spread(plan, loop.L)
		if loop.Detection == model.Counting {
			ranges[loop.Observable("signal")] = 2 * l.Spread()
		}
		if l.Law.Drive == model.Gated {
			ranges[loop.Observable(model.Control)] = 1
		}
		if l.Continuous {
			a.Continuous = append(a.Continuous, loop.Key("controller.continuous"))
		}
		a.Totals = append(a.Totals,
			output.StepBias{Observable: loop.Observable(ensemble.Switches), Order: counted, Range: 1},
			output.StepBias{Observable: loop.Observable(ensemble.OnTime), Order: own, Range: plan.StepTime(plan.Steps)})
	}
	for _, name := range engine.Observables(plan) {
		a.Observables = append(a.Observables, output.StepBias{Observable: name, Order: order, Range: ranges[name]})
	}
	for k := range a.Totals {
		a.Totals[k].Order = min(a.Totals[k].Order, order)
	}
	return a
}

// spread bounds the distance between the least and the greatest mean of an operator.
func spread(plan *model.Plan, o *model.Operator) float64 {
	if plan.Setup.Gaussian() {
		return 0 // It has no bound.
	}
	return 2 * plan.Envelope(o).Centred().NormBound()
}

// ordersOf returns the powers of dt by which a loop's errors fall at least: those of the means, and of its switches.
// A law acts on what it saw a step ago, and a threshold that is consulted once a step misses crossings.
func ordersOf(plan *model.Plan, k int) (means, switches float64) {
	l, c := &plan.Loops[k], &plan.Setup.Model.Loops[k].Controller
	decides := l.Law.Decides() && l.Law.Drive != model.Undriven
	switch {
	case decides && c.Period == 0 && l.Law.Drive == model.Gated && !l.Continuous:
		return 0.5, 0.5
	case decides && c.Period == 0:
		return 1, 0.5
	case decides || l.Law.Drive == model.Wired && c.Delay > 0:
		return 1, 1
	}
	return float64(plan.Method.Order), float64(plan.Method.Order)
}

// Measure returns a description with the biases that a summary's pairs show. One that is resolved calls for a finer
// step than dt if it exceeds both its quantity's standard error and a tolerated share of the range.
func Measure(described *output.Audit, s *ensemble.Summary, dt, tolerated float64) *output.Audit {
	const closestPairs = 0.125
	a := &output.Audit{Continuous: described.Continuous}
	all := slices.Concat(described.Observables, described.Totals)
	if s.Audit == nil || len(s.Audit.Differences) != len(all) {
		return a
	}
	a.Pairs = s.Audit.Pairs
	for k, curve := range slices.Concat(s.Curves, s.Audit.Totals) {
		b, list, share := all[k], &a.Observables, tolerated
		if k >= len(s.Curves) {
			list = &a.Totals
		}
		if k >= len(s.Curves) && is(b, ensemble.Switches) {
			b.Range, share = max(b.Range, curve.Mean[0]), toleratedSwitches
		}
		d, size := s.Audit.Differences[k], sizeOf(curve)
		b.Range = cmp.Or(b.Range, size)
		factor := 1 / (1 - math.Pow(float64(s.Audit.Parts), -b.Order))
		sigmas := studentBound(falseAlarms/float64(len(all)*len(d.Mean)), a.Pairs-1)
		// Pairs that have met no rare event, such as a jump, scatter less than they should.
		noise := func(t int) float64 {
			return max(d.SEM[t], closestPairs*zeroIfNaN(curve.Std[t])/math.Sqrt(float64(a.Pairs)))
		}
		allowed := func(t int) float64 { return max(share*b.Range, zeroIfNaN(curve.SEM[t])) }
		// The clearest time has the largest bias beyond the noise, among those that matter if any does.
		at, clearest, matters := len(d.Mean)-1, 0.0, false
		for t, difference := range d.Mean {
			excess := math.Abs(difference) - sigmas*noise(t) - rounding*max(size, b.Range)
			large := factor*math.Abs(difference) > allowed(t)
			if excess > 0 && (large && !matters || large == matters && excess > clearest) {
				at, clearest, matters = t, excess, large
			}
		}
		b.Time, b.Mean, b.Resolved = s.Times[len(s.Times)-len(d.Mean)+at], curve.Mean[at], clearest > 0
		b.Bias, b.SEM = factor*d.Mean[at], factor*noise(at)
		if matters {
			halvings := math.Ceil(math.Log2(math.Abs(b.Bias)/allowed(at)) / b.Order)
			b.EnoughDt = dt / math.Exp2(min(halvings, mostHalvings))
		}
		if !math.IsNaN(b.Bias + b.Mean) { // An estimate has no value if its wait outlasts the run.
			*list = append(*list, b)
		}
	}
	return a
}

// is reports whether a bias is that of a built-in quantity, in any loop.
func is(b output.StepBias, name string) bool {
	return b.Observable == name || strings.HasPrefix(b.Observable, name+".")
}

// studentBound returns the size that Student's t exceeds with some chance.
func studentBound(chance float64, freedom int) float64 {
	x := mathext.InvRegIncBeta(float64(freedom)/2, 0.5, chance)
	return math.Sqrt(float64(freedom) * (1 - x) / x)
}

// sizeOf returns a curve's largest value with its scatter.
func sizeOf(c ensemble.Curve) (size float64) {
	for t, mean := range c.Mean {
		size = max(size, zeroIfNaN(math.Abs(mean))+zeroIfNaN(c.Std[t]))
	}
	return size
}

func zeroIfNaN(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

// Warnings returns those for the biases that matter. The drive converges more slowly than the state, so it has its own.
func Warnings(a *output.Audit, dt float64) []string {
	means, drives, _ := mattering(a)
	return slices.Concat(warning("the means have", means, a, dt), warning("the drive has", drives, a, dt))
}

// Notes says so if a count of switches has not converged. That is common under a law with no period, and harms no
// other number, so it is no warning.
func Notes(a *output.Audit, dt float64) []string {
	_, _, counts := mattering(a)
	return warning("the count of switches has", counts, a, dt)
}

func mattering(a *output.Audit) (means, drives, counts []output.StepBias) {
	if a == nil {
		return nil, nil, nil
	}
	for k, b := range slices.Concat(a.Observables, a.Totals) {
		switch {
		case b.EnoughDt == 0:
		case k < len(a.Observables) && !is(b, model.Control):
			means = append(means, b)
		case is(b, ensemble.Switches):
			counts = append(counts, b)
		default:
			drives = append(drives, b)
		}
	}
	return means, drives, counts
}

// warning gives the figures of the first bias, and a step that would do for all.
func warning(subject string, biases []output.StepBias, a *output.Audit, dt float64) []string {
	if len(biases) == 0 {
		return nil
	}
	b, separator := biases[0], ", and also "
	text := fmt.Sprintf("%s not converged: dt = %.6g biases %s by %+.2g ± %.2g at t = %.6g",
		subject, dt, b.Observable, b.Bias, b.SEM, b.Time)
	for _, other := range biases[1:] {
		text, separator, b.EnoughDt = text+separator+other.Observable, ", ", min(b.EnoughDt, other.EnoughDt)
	}
	return []string{text + "; " + Advice(a, b.EnoughDt) + " should do"}
}

// Advice words the settings for another step. A given step would by itself drop the shift of the thresholds.
func Advice(a *output.Audit, dt float64) string {
	text := fmt.Sprintf("simulation.dt = %g", dt)
	for _, key := range a.Continuous {
		text += " with " + key + " = true"
	}
	return text
}

// Text words the bias of a point's objective for a table. It is empty if the point has no audit.
func Text(p *output.Point) string {
	b := p.StepBias()
	switch {
	case p.Audit == nil:
		return ""
	case b == nil:
		return "too few trajectories"
	case math.Abs(b.Bias)+b.SEM < rounding*b.Range:
		return "0"
	case b.Time < p.Duration*(1-rounding):
		return fmt.Sprintf("%+.2g ± %.2g at t = %.6g", b.Bias, b.SEM, b.Time)
	}
	return fmt.Sprintf("%+.2g ± %.2g", b.Bias, b.SEM)
}
