package ensemble

import (
	"context"
	"errors"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics"
)

func forecastSeconds(t *testing.T, plan *model.Plan) float64 {
	t.Helper()
	f, err := Estimate(jobsOf(plan), Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return f.Seconds
}

func TestALoneTrajectoryIsForecastAsAWholeTile(t *testing.T) {
	long := func(s *physics.Setup) { s.Simulation.Duration, s.Simulation.SaveEvery = 1e5, 1e4 }
	lone, tile := forecastSeconds(t, qutrit(t, 1, 1, long)), forecastSeconds(t, qutrit(t, 16, 1, long))
	more := forecastSeconds(t, qutrit(t, 17, 1, long))
	if lone < 0.99*tile || lone > tile || more < 1.99*tile || more > 2*tile {
		t.Errorf("1, 16 and 17 trajectories take %v, %v and %v seconds", lone, tile, more)
	}
}

func TestAnEntropyIsForecast(t *testing.T) {
	entropy := func(s *physics.Setup) {
		s.Observables = []physics.Observable{{Name: "s", Kind: physics.Entropy, Sites: []int{1}}}
	}
	// An eigenvalue problem takes a microsecond at least, and there are six saved times.
	plain, with := forecastSeconds(t, qutrit(t, 1e6, 1)), forecastSeconds(t, qutrit(t, 1e6, 1, entropy))
	if with < plain+6 {
		t.Errorf("the run takes %v seconds with an entropy, and %v without", with, plain)
	}
}

func TestAnInterruptDoesNotWaitForAWorkerThatCannotLookUp(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	plan, release := qutrit(t, 1, 1), make(chan struct{})
	defer close(release)
	stuck := NewJob("stuck", plan, func() (*model.Plan, error) {
		interrupt()
		<-release
		return plan, nil
	})
	store := make(memoryStore, 1)
	err := Stream(ctx, []Job{stuck}, store, Options{Workers: 1})
	if !errors.Is(err, context.Canceled) || store[0].tally != nil {
		t.Errorf("got %v, with the tally %v", err, store[0].tally)
	}
}
