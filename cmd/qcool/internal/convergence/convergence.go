// Package convergence measures the bias that a plan's time step gives to the means of its observables.
package convergence

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
)

const (
	// A pilot has as many trajectories as fit in about this much time on one core, within these bounds.
	coreSeconds                          = 4.0
	fewestTrajectories, mostTrajectories = 256, 100_000

	// A difference counts from this many standard errors: in the objective at the last time, or else anywhere. The second
	// bound allows for trying a thousand times.
	finalSigmas, anyTimeSigmas = 3, 4.2
	// roundingFloor keeps rounding from counting as a bias where the curves have no scatter.
	roundingFloor = 1e-9
	// negligible is a bias, as a share of the observable's size, that calls for no finer step however small the statistical error.
	negligible = 1e-4
)

// Report is what a pilot found. Its own comparison is that of the observable that needs the smallest step, or else that of
// the objective.
type Report struct {
	Dt           float64 `json:"dt"`
	Trajectories int     `json:"trajectories"`
	// Order is the power of dt by which the bias is taken to fall.
	Order int `json:"order"`
	Comparison
	// Observables has every saved observable's comparison.
	Observables []Comparison `json:"observables"`
}

// Comparison sets one observable's means with dt and with dt/2 side by side.
type Comparison struct {
	Observable string `json:"observable"`
	// Time is where the curves differ most clearly, or the last time if they differ nowhere. Coarse and Fine are the
	// means there, whose names in JSON are the same for any observable.
	Time   float64 `json:"time"`
	Coarse float64 `json:"fidelity"`
	Fine   float64 `json:"fidelity_half_dt"`
	// Bias is the error at dt, extrapolated as (Coarse − Fine)/(1 − 2^−order), and BiasSEM its standard error.
	Bias    float64 `json:"bias"`
	BiasSEM float64 `json:"bias_sem"`
	// Resolved says that the bias stands out from the pilot's own noise.
	Resolved bool `json:"resolved"`
	// StatisticalError is the standard error that the plan's own ensemble will have at Time.
	StatisticalError float64 `json:"statistical_error"`
	// RecommendedDt is dt, halved until a resolved bias is expected to be below StatisticalError.
	RecommendedDt float64 `json:"recommended_dt"`
}

// Run simulates a pilot at the plan's step and at half of it, with each window, period and delay fixed in time. A
// controller with no period acts at every step, so its sampling counts as part of the step's bias. If trajectories is
// 0, the pilot has as many as take some seconds.
func Run(ctx context.Context, plan *model.Plan, trajectories int, options ensemble.Options) (*Report, error) {
	if trajectories == 0 {
		seconds := 3 * float64(plan.Steps) * engine.Estimate(plan).StepSeconds
		trajectories = int(min(max(coreSeconds/seconds, fewestTrajectories), mostTrajectories))
	}
	dt := plan.Setup.Simulation.Dt
	var plans []*model.Plan
	for _, step := range []float64{dt, dt / 2} {
		pilot, err := planner.Prepare(restepped(plan, step, trajectories))
		if err != nil {
			return nil, fmt.Errorf("pilot at dt = %g: %w", step, err)
		}
		plans = append(plans, pilot)
	}
	results, err := ensemble.Run(ctx, plans, options)
	if err != nil {
		return nil, fmt.Errorf("pilot: %w", err)
	}
	report := &Report{Dt: dt, Trajectories: results[0].N, Order: order(plan)}
	objective, _ := plan.Setup.Output.Objective()
	for k, coarse := range results[0].Curves {
		// An estimate has no value if its wait outlasts the run.
		if last := len(coarse.Mean) - 1; math.IsNaN(coarse.Mean[last] - results[1].Curves[k].Mean[last]) {
			continue
		}
		c := report.compare(plan, results[0].Times, coarse, results[1].Curves[k], coarse.Observable == objective)
		if report.Observables = append(report.Observables, c); k == 0 || c.Observable == objective {
			report.Comparison = c
		}
	}
	for _, c := range report.Observables {
		if c.RecommendedDt < report.RecommendedDt || c.Resolved && !report.Resolved {
			report.Comparison = c
		}
	}
	return report, nil
}

// order is the integrator's, unless a law acts on what it saw a step ago, which may cost an error of first order. Assuming
// the lower order can only overstate a bias.
func order(plan *model.Plan) int {
	for k, l := range plan.Loops {
		decides := slices.Contains(l.Law.Uses, "controller.period")
		if decides && l.Law.Drive != model.Undriven || l.Law.Drive == model.Wired && plan.Setup.Model.Loops[k].Controller.Delay > 0 {
			return 1
		}
	}
	return plan.Method.Order
}

// restepped returns the plan's setup with another step, the same controller in time, and nothing saved but its observables.
func restepped(plan *model.Plan, step float64, trajectories int) model.Setup {
	setup := plan.Setup.ForTrial()
	setup.Observables = plan.Setup.Observables
	setup.Model.Loops = slices.Clone(setup.Model.Loops)
	for k, derived := range plan.Loops {
		// The window as it was rounded to the plan's step, so that it is not rounded another way.
		setup.Model.Loops[k].Estimator.Window = float64(derived.WindowSteps) * setup.Simulation.Dt
	}
	setup.Simulation.Dt = step
	// Two repeats are enough to tell the scatter between states from that within one.
	repeats := min(setup.Ensemble.Repeats, 2)
	setup.Ensemble.States, setup.Ensemble.Repeats = trajectories/repeats, repeats
	return setup
}

// statisticalError scales a pilot's scatter at a saved time to the whole ensemble. More repeats do not average out the
// variance between random states.
func statisticalError(setup *model.Setup, pilot ensemble.Curve, trajectories, at int, stops bool) float64 {
	e, largest, atTime := setup.Ensemble, 0.0, 0.0
	for t, std := range pilot.Std {
		if math.IsNaN(std) {
			continue
		}
		total, between := std*std, 0.0
		if setup.StatesDiffer() && e.Repeats > 1 {
			between = min(max(pilot.SEM[t]*pilot.SEM[t]*float64(trajectories)-total, 0), total)
		}
		sem := math.Sqrt((between + (total-between)/float64(e.Repeats)) / float64(e.States))
		if largest = max(largest, sem); t == at {
			atTime = sem
		}
	}
	if stops && e.TargetSEM > largest && largest > 0 { // the ensemble ends early
		return atTime * e.TargetSEM / largest
	}
	return atTime
}

// compare finds the saved time with the largest difference that noise does not explain.
func (r *Report) compare(plan *model.Plan, times []float64, a, b ensemble.Curve, isObjective bool) Comparison {
	size, last := sizeOf(a), len(times)-1
	worst, largest := last, roundingFloor*max(size, math.Abs(a.Mean[last]))
	c := Comparison{Observable: a.Observable, RecommendedDt: r.Dt}
	for t := range times {
		sigmas := anyTimeSigmas
		if t == last && isObjective {
			sigmas = finalSigmas
		}
		if excess := math.Abs(a.Mean[t]-b.Mean[t]) - sigmas*math.Hypot(a.SEM[t], b.SEM[t]); excess > largest {
			worst, largest, c.Resolved = t, excess, true
		}
	}
	factor := 1 / (1 - math.Exp2(-float64(r.Order)))
	c.Time, c.Coarse, c.Fine = times[worst], a.Mean[worst], b.Mean[worst]
	c.Bias, c.BiasSEM = factor*(c.Coarse-c.Fine), factor*math.Hypot(a.SEM[worst], b.SEM[worst])
	c.StatisticalError = statisticalError(&plan.Setup, a, r.Trajectories, worst, isObjective)
	if c.Resolved {
		halvings := math.Ceil(math.Log2(math.Abs(c.Bias)/max(c.StatisticalError, negligible*size)) / float64(r.Order))
		c.RecommendedDt /= math.Exp2(min(max(halvings, 0), 10))
	}
	return c
}

// sizeOf returns the scale against which a bias is small: 1 for the fidelity, and else the largest value with its scatter.
func sizeOf(c ensemble.Curve) (size float64) {
	if c.Observable == model.Fidelity {
		return 1
	}
	for t, mean := range c.Mean {
		if x := math.Abs(mean) + c.Std[t]; x > size {
			size = x
		}
	}
	// An observable that is 0 throughout still shows rounding.
	const least = 1e-4
	return max(size, least)
}

// Lines returns the report as text.
func (r *Report) Lines() []string {
	var verdict string
	switch {
	case !r.Resolved:
		verdict = fmt.Sprintf("the pilot resolves no bias in any observable; it would show one in %s above about %.2g, and a larger --pilot a smaller one",
			r.Observable, finalSigmas*r.BiasSEM)
	case r.RecommendedDt == r.Dt:
		verdict = fmt.Sprintf("the bias is below the statistical error, or below %g of the observable's size", negligible)
	default:
		verdict = "the bias should then be below the statistical error; check again to confirm"
	}
	lines := []string{
		fmt.Sprintf("pilot of %d trajectories: %s at t = %g is %.4f with dt = %g, and %.4f with dt = %g",
			r.Trajectories, r.Observable, r.Time, r.Coarse, r.Dt, r.Fine, r.Dt/2),
		fmt.Sprintf("bias of the step %+.4f ± %.4f; statistical error of the run %.4f; extrapolated at order %d", r.Bias, r.BiasSEM, r.StatisticalError, r.Order),
	}
	for _, c := range r.Observables {
		if c.Resolved && c.Observable != r.Observable {
			lines = append(lines, fmt.Sprintf("also in %s at t = %g: %+.2g ± %.2g; statistical error %.2g", c.Observable, c.Time, c.Bias, c.BiasSEM, c.StatisticalError))
		}
	}
	return append(lines, fmt.Sprintf("recommended dt = %g: %s", r.RecommendedDt, verdict))
}
