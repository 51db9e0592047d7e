// Package tune finds the settings, within the ranges of a spec's tune section, at which a point's objective is best.
package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/internal/results/settling"
	"github.com/qcool-project/qcool/spec"
)

// ErrAssumption marks a trial at which one of the theory's assumptions fails, and is not waived.
var ErrAssumption = errors.New("an assumption fails")

// Score is a mean over trajectories, with its standard error.
type Score struct{ precision.Estimate }

// Outcome is what the tuning of one point found.
type Outcome struct {
	*Problem
	// Values are the winner's, in the order of Ranges.
	Values []float64
	// Evaluations is the search's work in whole ensembles, and Settings the number of settings that shared it.
	Evaluations, Settings int
	// Searched is the search's own estimate of the winner's score, which flatters it.
	Searched float64
	// Start and Tuned are the scores of the spec and of the winner on FreshSeed, which the search never saw. Lead is how
	// much better the winner did, trajectory by trajectory. Start and Lead are nil if the spec does not run as it is.
	FreshSeed   int64
	Start, Lead *Score
	Tuned       Score
	// otherStep says that those two have each chosen a step of their own, and so share only starts and disorder.
	otherStep bool
	// unsettled says that the search has not found its top, so that a value at an end says nothing of the range.
	unsettled bool
	// Curve is that of the evolution strategy.
	Curve    []CurvePoint
	Warnings []string
}

// clearLead is how many standard errors a lead must have to count.
const clearLead = 2

// Run searches the ranges, and confirms the winner on a fresh seed.
func (p *Problem) Run(ctx context.Context, options ensemble.Options) (*Outcome, error) {
	run := p.runSurface
	if p.Evolves() {
		run = p.runLanes
	} else if p.Exact {
		run = p.runExact
	}
	o, err := run(ctx, &trials{Problem: p, options: options})
	if fault, ok := errors.AsType[*spec.Error](p.obstacle); ok && err == nil {
		o.warn("%s is a poor search for so many, but the evolution strategy cannot run: %s: %s",
			p.Search(), fault.Key, fault.Cause)
	}
	return o, err
}

// Search names the search that the problem gets.
func (p *Problem) Search() string {
	switch {
	case p.Evolves():
		return fmt.Sprintf("an evolution strategy for %d unknowns, in %d rounds of %d pairs",
			len(p.Ranges), p.Rounds(), p.lanes.schedule.Pairs)
	case p.Exact:
		return "the simplex method for " + unknownsInWords(len(p.Ranges))
	}
	return "a fitted surface for " + unknownsInWords(len(p.Ranges))
}

func unknownsInWords(n int) string {
	if n == 1 {
		return "1 unknown"
	}
	return fmt.Sprintf("%d unknowns", n)
}

func (p *Problem) freshSeed() int64 {
	if p.seed == math.MaxInt64 {
		return 0
	}
	return p.seed + 1
}

// runSurface is [Problem.Run] for a few unknowns.
func (p *Problem) runSurface(ctx context.Context, t *trials) (*Outcome, error) {
	const fewest = 32 // trajectories that say something of a setting
	s := &search{
		axes: p.axes, budget: p.searched(), fewest: min(fewest, p.trajectories), usable: t.usable,
		simulate: func(round int, settings [][]float64, trajectories int) ([]scores, error) {
			return t.round(ctx, round, settings, trajectories)
		},
	}
	err := s.run(p.startInRanges())
	spent := (s.spent + p.trajectories - 1) / p.trajectories
	switch {
	case err != nil && s.best != nil:
		return nil, fmt.Errorf("%w\n    The best of %d trials of %s, not confirmed on a fresh seed: %s",
			err, spent, p.Point.Case, p.words(s.best))
	case err != nil:
		return nil, err
	case s.best == nil:
		return nil, t.noneUsable()
	}
	o := &Outcome{
		Problem: p, Values: s.best, Evaluations: spent, Settings: len(s.ranked()),
		Searched: p.sign() * s.bestScore, FreshSeed: p.freshSeed(),
	}
	o.warnOfRefusals(t)
	return o, o.confirm(ctx, t)
}

func (o *Outcome) warnOfRefusals(t *trials) {
	if t.refusals > 0 {
		o.warn("%d trials could not be run and were passed over; the first: %v", t.refusals, t.firstRefusal)
	}
}

// confirm runs the winner and the start with the spec's own ensemble, both on the same fresh noise and disorder.
func (o *Outcome) confirm(ctx context.Context, t *trials) error {
	seed := fmt.Sprintf("ensemble.seed=%d", o.FreshSeed)
	winner, err := o.plan(append(o.settings(o.Values), seed)...)
	if err != nil {
		return err
	}
	plans, isStart := []*model.Plan{winner}, slices.Equal(o.Values, o.startInRanges())
	if start, err := t.admit(append(o.settings(nil), seed)); err == nil && !isStart {
		plans, o.otherStep = append(plans, start), start.Setup.Simulation.Dt != winner.Setup.Simulation.Dt
	}
	runs, err := t.whole(ctx, plans)
	if err != nil {
		return err
	}
	o.Tuned = scoreOf(winner, runs[0].scores[0], o.sign(), precision.TrueRangeOf(winner, o.Observable))
	if isStart {
		o.Start, o.Lead = &o.Tuned, &Score{}
		o.warn("no trial beat the start")
	} else if len(plans) > 1 {
		o.compare(plans[1], runs[0].scores[0], runs[1].scores[0])
	}
	if values := o.startInRanges(); values != nil && o.Lead != nil && o.Lead.Mean < -clearLead*o.Lead.SEM {
		o.warn("the start is kept, since %s fell behind it by %s", o.words(o.Values),
			Score{precision.Estimate{Mean: -o.Lead.Mean, SEM: o.Lead.SEM}})
		o.Values, o.Tuned, o.Lead, plans, runs = values, *o.Start, &Score{}, plans[1:], runs[1:]
	}
	o.warnOfWinner(plans, runs)
	return nil
}

// warnOfWinner gives the warnings of the winner, which comes first, and those of the start's cutoffs.
func (o *Outcome) warnOfWinner(plans []*model.Plan, runs []scored) {
	o.Warnings = append(o.Warnings, theory.Check(plans[0]).Warnings...)
	if o.Objective == Steady {
		after := *plans[0].Setup.Output.SteadyAfter
		o.Warnings = append(o.Warnings, settling.Warnings(runs[0].summary, o.Observable, after)...)
	}
	for k, run := range runs {
		for i, c := range plans[k].Cutoffs {
			weight, time := theory.Peak(run.summary.Times, run.summary.Tops[i].Mean)
			if warning := theory.TopLevelWarning(c.Site, c.Size, weight, time); warning != "" {
				o.warn("with the %s settings, %s", [...]string{"tuned", "starting"}[k], warning)
			}
		}
	}
	for _, k := range o.Keys {
		o.warnOfEnds(k)
	}
}

func (o *Outcome) warnOfEnds(k Key) {
	a := o.axes[k.first]
	inside := func(v float64) bool { return v != a.value(0) && v != a.value(1) }
	atEnds := slices.DeleteFunc(slices.Clone(k.Of(o.Values)), inside)
	switch {
	case len(atEnds) == 0 || o.unsettled:
	case k.IsArray():
		o.warn("%s has %d of its %d entries at an end of its range; a wider range may do better",
			k.Name, len(atEnds), k.Size())
	default:
		o.warn("%s = %g is at an end of its range; a wider range may do better", k.Name, atEnds[0])
	}
}

// compare scores the start, and the winner's lead over it.
func (o *Outcome) compare(start *model.Plan, won, started []float64) {
	o.Start = new(scoreOf(start, started, o.sign(), precision.TrueRangeOf(start, o.Observable)))
	leads := make([]float64, len(won))
	for i := range leads {
		leads[i] = won[i] - started[i]
	}
	o.Lead = new(scoreOf(start, leads, 1, precision.Range{}))
	if o.Lead.Mean <= 0 {
		o.warn("on the fresh seed the winner does not beat the start; more states or a larger budget may find one that does")
	} else if !(o.Lead.Mean > clearLead*o.Lead.SEM) {
		o.warn("on the fresh seed the winner's lead over the start is within %d standard errors, so it may be luck; more states would tell", clearLead)
	}
}

// scoreOf returns the mean of a number that each of a plan's trajectories has, times a sign.
func scoreOf(plan *model.Plan, values []float64, sign float64, within precision.Range) Score {
	each, independent := metrics.Mean{Group: 1}, metrics.Mean{Group: 1}
	if plan.Setup.StatesDiffer() {
		independent.Group = plan.Setup.Ensemble.Repeats
	}
	for _, x := range values {
		each.Add(sign * x)
		independent.Add(sign * x)
	}
	return Score{precision.New(each.Value(), independent.SEM(), each.SEM()*math.Sqrt(float64(len(values))), len(values), within)}
}

func (o *Outcome) warn(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

// words lists a trial's values.
func (p *Problem) words(values []float64) string { return p.inWords(p.settings(values)) }

// inWords lists a trial's own overrides, with the start of each array.
func (p *Problem) inWords(overrides []string) string {
	const longest = 100
	var words []string
	for _, override := range overrides[len(p.shared()):] {
		word := []rune(strings.Join(strings.Fields(override), " "))
		if len(word) > longest {
			word = append(word[:longest], '…')
		}
		words = append(words, string(word))
	}
	return strings.Join(words, ", ")
}

// settings returns the overrides of a trial: what all share, and the values if there are any.
func (p *Problem) settings(values []float64) []string {
	if values == nil {
		return p.shared()
	}
	return append(p.shared(), p.assignments(values)...)
}

// shared returns the override of the step or the method. The evolution strategy needs neither: its step serves all of
// the ranges, and what it finds is then scored as any spec is run.
func (p *Problem) shared() []string {
	switch {
	case p.Exact: // A given step would become the period of a law that has none.
		return []string{"simulation.method=" + model.ExactMethod}
	case p.Evolves():
		return nil
	}
	return []string{"simulation.dt=" + specdoc.Number(p.Dt)}
}

func (p *Problem) assignments(values []float64) (overrides []string) {
	for _, k := range p.Keys {
		overrides = append(overrides, k.Name+"="+k.text(k.Of(values)))
	}
	return overrides
}

// startInRanges returns the spec's own values if it has them all and the search may pick them.
func (p *Problem) startInRanges() []float64 {
	var values []float64
	for _, r := range p.Ranges {
		if r.Start == nil || *r.Start < r.Low || *r.Start > r.High {
			return nil
		}
		values = append(values, *r.Start)
	}
	return values
}
