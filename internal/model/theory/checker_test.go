package theory

import (
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/physics/operator"
)

func TestACheckerTestsEachModelOnce(t *testing.T) {
	z, x := model.Dense(operator.Diagonal(1, -1)), model.Dense(operator.New(2, []complex128{0, 1, 1, 0}))
	var checker Checker
	for _, gain := range []float64{1, 2, 1, 2} {
		plan, err := planner.Prepare(model.Setup{
			Model:      model.Model{H0: z, Loops: []model.Loop{{L: z, F0: x, Controller: model.Controller{Gain: &gain}}}},
			Simulation: model.Simulation{Duration: 1},
		})
		if err != nil {
			t.Fatal(err)
		}
		checker.Check(plan)
	}
	if len(checker.known) != 2 {
		t.Errorf("%d models were tested, want 2", len(checker.known))
	}
}
