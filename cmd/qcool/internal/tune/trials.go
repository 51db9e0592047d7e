package tune

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
)

// trials simulates variants of a problem's point, and keeps count.
type trials struct {
	*Problem
	options ensemble.Options
	checker theory.Checker
	// done counts trajectories.
	done, refusals int
	firstRefusal   error
}

// admit prepares a trial, and refuses one that run would refuse.
func (t *trials) admit(overrides []string) (*model.Plan, error) {
	plan, err := t.plan(overrides...)
	if err != nil {
		return nil, err
	}
	for _, v := range t.checker.Check(plan).Assumptions {
		if v.Stops() {
			return nil, fmt.Errorf("with %s, %w: %s: %s.\n    %s", t.inWords(overrides), ErrAssumption, v.Name, v.Detail,
				v.Advice.Words("qcool design"))
		}
	}
	if t.Exact {
		_, err = exact.Assess(plan)
	}
	return plan, t.Point.Locate(err)
}

func (t *trials) noneUsable() error {
	return fmt.Errorf("%s: %s: no trial within the ranges can be run; the first: %w",
		t.path, t.Point.Case, t.firstRefusal)
}

func (t *trials) usable(values []float64) bool {
	plan, err := t.admit(t.settings(values))
	if err == nil && !slices.Contains(engine.Observables(plan), t.Observable) &&
		plan.Setup.Output.DerivedIndex(t.Observable) < 0 {
		err = t.fault("tune", "with %s, %s is not saved", t.words(values), t.Observable)
	}
	if err != nil {
		if t.refusals++; t.firstRefusal == nil {
			t.firstRefusal = err
		}
	}
	return err == nil
}

// seedsApart lies between the seeds of two rounds.
const seedsApart = 1 << 32

// round scores some settings on a seed of its own. Each trajectory has its own initial state and disorder, which gives the
// same mean as repeats would, with less noise.
func (t *trials) round(ctx context.Context, round int, settings [][]float64, trajectories int) ([]scores, error) {
	// The last time and the last stretches need few saved times.
	const savedTimes = 48
	var prepare []func() (*model.Plan, error)
	for _, values := range settings {
		prepare = append(prepare, func() (*model.Plan, error) {
			plan, err := t.plan(t.settings(values)...)
			if err != nil {
				return nil, err
			}
			e := &plan.Setup.Ensemble
			e.Seed, e.States, e.Repeats = t.seed+int64(round)*seedsApart, trajectories, 1
			if plan.Cutoffs = nil; t.Objective != Average {
				plan.SaveSteps = max(plan.SaveSteps, plan.Steps/savedTimes)
			}
			return plan, nil
		})
	}
	runs, err := t.simulate(ctx, prepare)
	all := make([]scores, len(runs))
	for i, run := range runs {
		all[i] = run.scores
	}
	return all, err
}

// whole scores some plans with their own ensembles.
func (t *trials) whole(ctx context.Context, plans []*model.Plan) ([]scored, error) {
	var prepare []func() (*model.Plan, error)
	for _, plan := range plans {
		prepare = append(prepare, func() (*model.Plan, error) { return plan, nil })
	}
	return t.simulate(ctx, prepare)
}

// lean returns a copy of a plan that saves only what the objective needs.
func (p *Problem) lean(plan *model.Plan) *model.Plan {
	lean := *plan
	lean.Setup = plan.Setup.ForTrial()
	if p.Objective == Steady {
		lean.Setup.Output.SteadyAfter = plan.Setup.Output.SteadyAfter
	}
	return &lean
}

// simulate runs plans side by side. It prepares each twice, so as not to hold the operators of all at once.
func (t *trials) simulate(ctx context.Context, prepare []func() (*model.Plan, error)) ([]scored, error) {
	store, jobs, total := make(scoreStore, len(prepare)), make([]ensemble.Job, len(prepare)), 0
	for i := range prepare {
		traced := func() (*model.Plan, error) {
			plan, err := prepare[i]()
			if err != nil {
				return nil, err
			}
			lean := t.lean(plan)
			lean.Setup.Output.Traces = plan.Setup.Ensemble.States * plan.Setup.Ensemble.Repeats
			return lean, nil
		}
		plan, err := traced()
		if err != nil {
			return nil, err
		}
		jobs[i], total = ensemble.NewJob(t.name(), plan, traced), total+plan.Setup.Output.Traces
		store[i] = t.newScored(plan)
	}
	options := t.options
	if options.Progress != nil {
		options.Progress = func(f float64) {
			t.options.Progress((float64(t.done) + f*float64(total)) / float64(t.searched()+2*t.trajectories))
		}
	}
	if err := ensemble.Stream(ctx, jobs, store, options); err != nil {
		return nil, err
	}
	t.done += total
	for _, run := range store {
		if slices.ContainsFunc(run.scores[0], math.IsNaN) {
			return nil, t.noValue()
		}
	}
	return store, nil
}
