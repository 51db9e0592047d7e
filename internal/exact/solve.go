package exact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/numeric"
)

// solver refines until the tolerance is met.
type solver struct {
	*problem
	ctx     context.Context
	options Options
	// done is the work of the finished levels, and expected that of the forecast.
	done, expected float64
	settle         *settling
	levels         []*level
	fewest         int
	// rough says that some number on the grid has no noise to smooth its distribution.
	rough bool
	// gaveUp says that some level has given up its search for a stationary state.
	gaveUp bool
}

// Solve returns a plan's means.
func Solve(ctx context.Context, plan *model.Plan, options Options) (*Solution, error) {
	if plan.Setup.Gaussian() {
		_, err := Assess(plan)
		if err != nil {
			return nil, err
		}
		return solveLinear(ctx, plan, options)
	}
	s, err := newSolver(ctx, plan, options)
	if err != nil {
		return nil, err
	}
	solution, err := s.refine()
	if err == nil && s.gaveUp && solution.Limits == nil {
		solution.Warnings = append(solution.Warnings, "the search for a stationary state was given up, so none is "+
			"given; the curves hold. A longer simulation.duration or a smaller simulation.tolerance allows it "+
			"more time")
	}
	return solution, err
}

func newSolver(ctx context.Context, plan *model.Plan, options Options) (*solver, error) {
	forecast, err := Assess(plan)
	if err != nil {
		return nil, err
	}
	options.Workers = cmp.Or(max(options.Workers, 0), runtime.GOMAXPROCS(0))
	return &solver{problem: newProblem(plan), ctx: ctx, options: options, expected: 2 * speed * forecast.Seconds}, nil
}

func (s *solver) refine() (*Solution, error) {
	const mostLevels = 9
	budget := speed * min(30*s.patience(), mostSeconds)
	var solution *Solution
	for shortfall := "no solution"; shortfall != ""; {
		err := s.addLevel()
		switch {
		case errors.Is(err, errTooLarge) && solution == nil:
			return nil, tooLarge("simulation.method", fmt.Sprintf("%v, over %s", err, machine.Size(mostBytes)))
		case errors.Is(err, errTooLarge):
			return solution.fallingShort(shortfall, "a finer grid would not fit in memory"), nil
		case err != nil:
			return nil, err
		case len(s.levels) < s.fewest:
			continue
		}
		var affordable float64
		solution, shortfall, affordable = s.estimate(s.tolerance)
		if affordable < s.mostLost && s.done < budget {
			// A finer grid does nothing for a chance that is smaller than what has been dropped.
			s.mostLost, s.levels = affordable, nil
			continue
		}
		if shortfall != "" && len(s.levels) == mostLevels {
			return solution.fallingShort(shortfall, "refining further does not help"), nil
		}
		if shortfall != "" && s.nextWork() > budget {
			return solution.fallingShort(shortfall, "a finer grid would take longer than this tolerance allows"), nil
		}
	}
	return solution, nil
}

// patience is how many times longer than the default one a finer tolerance may take.
func (s *solver) patience() float64 { return math.Sqrt(model.DefaultTolerance / s.tolerance) }

func (s *Solution) fallingShort(what, why string) *Solution {
	s.Warnings = append(s.Warnings, fmt.Sprintf("simulation.tolerance is not met, since %s: %s, and the errors of a "+
		"solution that has not converged may be too small. A number that spans decades converges better as its logarithm",
		why, what))
	return s
}

// nextWork is about what one more level would take.
func (s *solver) nextWork() float64 {
	n, growth := len(s.levels), 2.0
	if n > 1 {
		growth = max(s.levels[n-1].work/s.levels[n-2].work, growth)
	}
	return growth * s.levels[n-1].work
}

// addLevel solves the next one. If that shows a variable to have no end where it seemed to, it starts again without.
func (s *solver) addLevel() error {
	g, survey, err := s.grid(len(s.levels))
	if err != nil {
		return err
	}
	a := g.automaton
	if len(s.levels) == 0 {
		s.fewest, s.settle = s.fewestLevels(a), s.newSettling(a, survey)
		s.rough = slices.ContainsFunc(survey.variables[len(g.quanta):], func(v seen) bool { return !v.smooth })
		if s.rough {
			s.fewest = 3
		}
	}
	l, err := solveLevel(newChain(s.ctx, g, s.options.Workers), s.settle, s.report)
	left, off := errors.AsType[*leftAxisError](err)
	switch {
	case off && numeric.Finite(left.value) && !s.open[left.variable.label]:
		s.open[left.variable.label], s.levels = true, nil
		return nil
	case off:
		return model.Refuse(left.variable.key, "%s comes to %v from a value on its grid; keep it within the range "+
			"where its lines hold, with clamp(…), or sample trajectories", left.variable.label, left.value)
	case err != nil:
		return err
	}
	s.gaveUp = s.gaveUp || l.gaveUp
	if l.stationary == nil {
		s.settle = nil
	} else {
		s.settle.budget *= 8 // What one grid has found is worth finding on the next.
	}
	s.levels, s.done = append(s.levels, l), s.done+l.work
	return nil
}

// newSettling returns nil if the loop has no stationary state to look for.
func (s *solver) newSettling(a *automaton, survey *survey) *settling {
	const spansInRun, briefly, atLength = 32, 0.03, 4
	if s.options.Transient || a.timed || survey.grows {
		return nil
	}
	objective := s.plan.Setup.Output.ObjectiveInputs()[0]
	settle := &settling{span: s.plan.Setup.Simulation.Duration / spansInRun, budget: atLength * speed, multiple: 8}
	if len(a.variables) == 0 && a.beat() == 0 {
		settle.budget, settle.multiple = briefly*speed, 2
	}
	settle.budget *= max(s.patience(), 1)
	settle.objective = slices.Index(engine.Observables(s.plan), objective)
	return settle
}

func (s *solver) report(work float64) {
	if s.options.Progress != nil {
		done := s.done + work
		s.options.Progress(done / max(s.expected, 1.1*done))
	}
}
