package runner

import (
	"testing"

	"github.com/qcool-project/qcool/physics"
)

func TestWorkersAndCompanyChangeNoBit(t *testing.T) {
	states := 2*chunk(t) + 1
	plans := []*physics.Plan{
		qutrit(t, states, 3, saveAll),
		qutrit(t, states, 3, func(s *physics.Setup) { s.Model.Loops[0].Efficiency = 0.5 }),
		qutrit(t, states, 3, func(s *physics.Setup) { s.Simulation.Method, s.Simulation.Duration = physics.Rouchon, 0.3 }),
		qutrit(t, 2, states, func(s *physics.Setup) { s.Ensemble.Seed = 6 }),
	}
	var alone []string
	for _, plan := range plans {
		alone = append(alone, exactly(run(t, 1, plan)[0]))
	}
	for _, workers := range []int{1, 2, 7} {
		for i, r := range run(t, workers, plans...) {
			if exactly(r) != alone[i] {
				t.Errorf("plan %d differs among others on %d workers", i, workers)
			}
		}
	}
}

func TestSavingDoesNotChangeThePhysics(t *testing.T) {
	for _, method := range []physics.Method{physics.Split, physics.Rouchon} {
		finals := func(saveEvery float64, output physics.Output) string {
			rows := run(t, 1, qutrit(t, 40, 1, func(s *physics.Setup) {
				s.Simulation, s.Output = physics.Simulation{Method: method, Duration: 1, Dt: 0.01, SaveEvery: saveEvery}, output
			}))[0].Trajectories
			for i := range rows {
				rows[i].Trace, rows[i].Record, rows[i].HitTime = nil, nil, 0
			}
			return exactRows(rows)
		}
		want, all := finals(0.1, physics.Output{}), physics.Output{Traces: 9, Record: true, MeanState: true}
		if finals(0.5, physics.Output{}) != want || finals(0.1, all) != want || finals(0.5, all) != want {
			t.Errorf("%s: what is saved changes the final states", method)
		}
	}
}

func TestNoHistoryLeaksBetweenTrajectories(t *testing.T) {
	one, many := qutrit(t, 1, 3, saveAll), qutrit(t, 200, 3, saveAll)
	// The other seed's trajectories leave their windows in the worker's buffers.
	before := qutrit(t, 200, 3, func(s *physics.Setup) { s.Ensemble.Seed = 6 })
	if exactRows(run(t, 1, one)[0].Trajectories) != exactRows(run(t, 1, before, many)[1].Trajectories[:3]) {
		t.Error("state 0 depends on the other states")
	}
}
