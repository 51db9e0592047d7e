package engine_test

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
)

// A dark target has the signal 0 and the other level 4, so dark counts at r/η = 10 would hold the drive on for ever.
func TestEstimatorsSubtractDarkCounts(t *testing.T) {
	const text = `
system = { H0 = 0, L = "diag(0, 2)", F0 = "X(1)", detection = "counting", efficiency = 0.5, dark_rate = 5 }
simulation = { duration = 20, dt = 0.01 }`
	ideal, _ := planOf(text)
	if _, err := loop.NewSwitch(seal.Publish[physics.Plan](ideal), 0); err == nil {
		t.Error("a Switch accepted the ideal estimator")
	}
	for _, estimator := range [][]string{
		{"estimator.kind=ergodic"},
		{"estimator.kind=window", "estimator.window=2"},
		{"estimator.kind=exponential", "estimator.window=2"},
	} {
		plan, err := planOf(text, estimator...)
		if err != nil {
			t.Fatal(err)
		}
		// The wait is that of a record whose noise power is (4 + r/η)/η = 28, with Φ⁻¹(0.8) = 0.8416.
		got, want := plan.Loops[0].TauS,
			28*0.8416*0.8416/(plan.Loops[0].Delta*plan.Loops[0].Delta)
		if !(math.Abs(got-want) < 1e-3*want) {
			t.Errorf("%v: the wait is %v, want %v", estimator, got, want)
		}
		for _, signal := range []float64{0, 4} {
			s, err := loop.NewSwitch(seal.Publish[physics.Plan](plan), 0)
			if err != nil {
				t.Fatal(err)
			}
			var on bool
			for range plan.Steps {
				on = s.Step((0.5*signal + 5) * 0.01)
			}
			got, _ := s.Estimate()
			if !(math.Abs(got-signal) < 1e-9) || on != (signal > 0) {
				t.Errorf("%v at the signal %v: the estimate is %v, and the drive's state %v",
					estimator, signal, got, on)
			}
		}
	}
}
