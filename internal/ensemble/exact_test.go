package ensemble

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics"
)

func unfed(s *physics.Setup) {
	loop := &s.Model.Loops[0]
	loop.Controller.Law, loop.Estimator = "off", physics.Estimator{}
	s.Simulation.Method, s.Output.MeanState = model.ExactMethod, true
}

// Measurement alone keeps the mean of random states at the mixed one.
func TestAnExactPlanRunsBesideASampledOne(t *testing.T) {
	done := 0.0
	plans := []*model.Plan{qutrit(t, 40, 1), qutrit(t, 40, 3, unfed)}
	results, err := Run(t.Context(), plans, Options{Workers: 2, Progress: func(f float64) { done = f }})
	if err != nil {
		t.Fatal(err)
	}
	if exactly(results[0]) != exactly(run(t, 1, plans[0])[0]) || math.Abs(done-1) > 1e-9 {
		t.Errorf("the sampled plan changed, or the progress ended at %g", done)
	}
	solved := results[1]
	mean, _ := solved.Final()
	corner := real(solved.MeanState[5][8])
	if !(math.Abs(mean-1.0/3) < 1e-9 && math.Abs(corner-1.0/3) < 1e-9) || solved.N != 0 || solved.Trajectories != nil {
		t.Errorf("the fidelity is %g and ρ33 is %g, from %d trajectories", mean, corner, len(solved.Trajectories))
	}
}

func TestASolutionSurvivesACheckpoint(t *testing.T) {
	store := make(memoryStore, 1)
	if err := Stream(t.Context(), jobsOf(qutrit(t, 1, 1, unfed)), store, Options{}); err != nil {
		t.Fatal(err)
	}
	data, err := store[0].tally.MarshalBinary()
	var back Tally
	if err := errors.Join(err, back.UnmarshalBinary(data)); err != nil {
		t.Fatal(err)
	}
	if exactly(&Result{Summary: *back.Summary()}) != exactly(&Result{Summary: *store[0].tally.Summary()}) {
		t.Error("the summary changed")
	}
	if back.UnmarshalBinary(data[:len(data)-1]) == nil {
		t.Error("a solution that was cut short was read")
	}
}

func TestAnExactJobHeedsTheContextAndTheMemory(t *testing.T) {
	plans := []*model.Plan{qutrit(t, 1, 1, unfed)}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, plans, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
	if _, err := Run(t.Context(), plans, Options{Memory: 1e6}); err == nil {
		t.Error("a run fitted in a megabyte")
	}
}
