package runner_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// Only its events bring this qubit to the target.
const activeReset = `
system = { qubits = 1, H0 = 0, L = "Z(1)", F0 = "X(1)" }
controller = { law = "program", period = 1, program = "kick = 1e-9*outcome.m" }
ensemble = { initial = "basis(1)", states = 4 }
simulation = { duration = 1, dt = 0.1 }
output.target = "basis(0)"
[[event]]
name = "m"
measure = "[[0, 0], [0, 1]]"
[[event]]
name = "flip"
gate = "X(1)"
when = "outcome.m == 1"
`

func TestTheReleasedTypesKeepEventsOrRefuseThem(t *testing.T) {
	s, err := spec.Parse("reset.toml", []byte(activeReset))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := s.Points[0].Plan()
	if err != nil {
		t.Fatal(err)
	}
	setup, err := s.Points[0].Setup()
	if err != nil {
		t.Fatal(err)
	}
	for name, setup := range map[string]physics.Setup{"the point's setup": setup, "the plan's setup": plan.Setup} {
		setup.Ensemble.Seed = 7
		again, err := physics.Prepare(setup)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		physics.Check(again)
		results, err := runner.Run(t.Context(), []*physics.Plan{plan, again}, runner.Options{Workers: 1})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, r := range results {
			if final, _ := r.Final(); !(math.Abs(final-1) < 1e-9) {
				t.Errorf("%s: the final fidelity is %g", name, final)
			}
		}
	}
	_, err = runner.Replay(t.Context(), plan, loop.Record{DY: [][]float64{make([]float64, 10)}}, 0)
	if err == nil || !strings.Contains(err.Error(), "event.m.measure") {
		t.Errorf("a replay with no outcomes gave %v", err)
	}
	_, err = loop.NewStepper(plan, 0)
	if err == nil || !strings.Contains(err.Error(), "outcome.m") {
		t.Errorf("a controller that reads outcomes gave %v", err)
	}
}
