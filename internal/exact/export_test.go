package exact

import (
	"context"

	"github.com/qcool-project/qcool/internal/model"
)

// SolveTwice returns a plan's solution, and the one on grids that are some refinements finer. With a loose
// tolerance it looks for no stationary state.
func SolveTwice(ctx context.Context, plan *model.Plan, refinements int) (solution, finer *Solution, err error) {
	s, err := newSolver(ctx, plan, Options{Transient: plan.Setup.Simulation.Tolerance > model.DefaultTolerance})
	if err == nil {
		solution, err = s.refine()
	}
	for i := 0; i < refinements && err == nil; i++ {
		err = s.addLevel()
	}
	if err != nil {
		return nil, nil, err
	}
	finer, _, _ = s.estimate(1)
	return solution, finer, nil
}
