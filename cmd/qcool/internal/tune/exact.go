package tune

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
)

// descent searches for the best exact score. That has no noise, so a short survey of the box is followed by the simplex
// method of Nelder and Mead, and no setting is solved twice.
type descent struct {
	*trials
	box search
	// solved holds the settings so far, of which best is nil until there is one.
	solved map[string]*solved
	best   *solved
}

// solved is one setting's result.
type solved struct {
	values  []float64
	plan    *model.Plan
	summary *ensemble.Summary
	score   Score
}

func newDescent(t *trials) *descent {
	box := search{axes: t.axes, usable: t.usable, tried: map[string]bool{}}
	return &descent{trials: t, box: box, solved: map[string]*solved{}}
}

// runExact is [Problem.Run] under the exact method.
func (p *Problem) runExact(ctx context.Context, t *trials) (*Outcome, error) {
	d := newDescent(t)
	width := min(4*(len(p.axes)+1), (p.Budget+2)/3)
	for _, values := range d.box.survey(p.startInRanges(), width) {
		if _, err := d.try(ctx, values); err != nil {
			return nil, d.withBest(err)
		}
	}
	if d.best == nil {
		return nil, t.noneUsable()
	}
	if err := d.descend(ctx, 0.5*math.Pow(float64(width), -1/float64(len(p.axes)))); err != nil {
		return nil, d.withBest(err)
	}
	return d.outcome(ctx)
}

// withBest adds to a failure what the search had found by then.
func (d *descent) withBest(err error) error {
	if d.best == nil {
		return err
	}
	return fmt.Errorf("%w\n    The best of %d trials of %s: %s",
		err, len(d.solved), d.Point.Case, d.words(d.best.values))
}

// try returns a setting's result, or nil if it cannot be run.
func (d *descent) try(ctx context.Context, values []float64) (*solved, error) {
	key := fmt.Sprint(values)
	if d.solved[key] != nil || !d.box.admits(values) {
		return d.solved[key], nil
	}
	s, err := d.solve(ctx, values)
	if err != nil {
		return nil, err
	}
	d.solved[key] = s
	if d.best == nil || d.sign()*s.score.Mean > d.sign()*d.best.score.Mean {
		d.best = s
	}
	return s, nil
}

// solve scores a setting, or the spec as it is for nil.
func (d *descent) solve(ctx context.Context, values []float64) (*solved, error) {
	plan, err := d.plan(d.settings(values)...)
	if err != nil {
		return nil, err
	}
	if d.Objective != Steady {
		plan.Setup.Output.SteadyAfter = nil
	}
	options := d.options
	if options.Progress != nil {
		options.Progress = func(f float64) { d.options.Progress(min((float64(len(d.solved))+f)/float64(d.Budget), 1)) }
	}
	results, err := ensemble.Run(ctx, []*model.Plan{plan}, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %s: with %s: %w", d.path, d.Point.Case, d.words(values), err)
	}
	summary := &results[0].Summary
	curve, first := summary.Curve(d.Observable), 0
	if d.Objective == Final {
		first = len(summary.Times) - 1
	}
	if curve == nil || math.IsNaN(curve.Mean[len(curve.Mean)-1]) {
		return nil, d.noValue()
	}
	times := summary.Times[first:]
	mean, sem := metrics.TimeAverage(times, curve.Mean[first:]), metrics.TimeAverage(times, curve.SEM[first:])
	if d.Objective == Steady {
		mean, sem = summary.SteadyOf(d.Observable).Mean, summary.SteadyOf(d.Observable).SEM
	}
	if math.IsNaN(mean) {
		return nil, d.fault("tune", "%s has no value in a trial, so there is nothing to score", d.Observable)
	}
	return &solved{values, plan, summary, Score{precision.Solved(mean, sem)}}, nil
}

// descend goes on from the best setting with a simplex of some size, until the budget ends or the gains are lost in the
// numerical error.
func (d *descent) descend(ctx context.Context, size float64) error {
	var failure error
	var scores []float64
	for _, s := range d.solved {
		scores = append(scores, s.score.Mean)
	}
	spread := floats.Max(scores) - floats.Min(scores)
	loss := func(place []float64) float64 {
		if failure != nil || len(d.solved) >= d.Budget {
			return math.MaxFloat64
		}
		s, err := d.try(ctx, d.box.values(place))
		if s == nil {
			failure = err
			return math.MaxFloat64
		}
		// Beyond an end the score stays the same, so a slope must lead the simplex back.
		outside := 0.0
		for _, u := range place {
			outside += max(-u, u-1, 0)
		}
		return spread*outside - d.sign()*s.score.Mean
	}
	const stepsPerKey, callsPerTrial = 6, 10
	settings := &optimize.Settings{
		FuncEvaluations: callsPerTrial * d.Budget,
		Converger:       &optimize.FunctionConverge{Absolute: d.best.score.SEM, Iterations: stepsPerKey * len(d.axes)},
	}
	method := &optimize.NelderMead{SimplexSize: size, Reflection: 1, Expansion: 2, Contraction: 0.5, Shrink: 0.5}
	// However the method ends, the best setting that it tried is known.
	_, _ = optimize.Minimize(optimize.Problem{Func: loss}, d.box.place(d.best.values), settings, method)
	return failure
}

// outcome sets the best setting beside the start.
func (d *descent) outcome(ctx context.Context) (*Outcome, error) {
	best, count := d.best, len(d.solved)
	o := &Outcome{
		Problem: d.Problem, Values: best.values, Evaluations: count, Settings: count,
		Searched: best.score.Mean, Tuned: best.score,
	}
	o.warnOfRefusals(d.trials)
	start := d.solved[fmt.Sprint(d.startInRanges())]
	if _, err := d.admit(d.settings(nil)); start == nil && err == nil {
		start, err = d.solve(ctx, nil)
		if err != nil {
			return nil, err
		}
	}
	if start != nil {
		lead := precision.Solved(d.sign()*(best.score.Mean-start.score.Mean), best.score.SEM+start.score.SEM)
		o.Start, o.Lead = &start.score, &Score{lead}
		if slices.Equal(best.values, start.values) || lead.Mean <= 0 {
			o.warn("no trial beat the start")
		} else if lead.Mean <= lead.SEM {
			o.warn("the winner's lead is within the numerical error; a smaller simulation.tolerance would tell")
		}
	}
	o.Warnings = append(o.Warnings, best.summary.Solution.Warnings...)
	o.warnOfWinner([]*model.Plan{best.plan}, []scored{{summary: best.summary}})
	return o, nil
}
