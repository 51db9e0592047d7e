package exact_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model"
)

func TestAgainstTrajectories(t *testing.T) {
	const switching = `
system = { qubits = 1, H0 = "Z(1)", L = "Z(1)", F0 = "2*X(1)", efficiency = 0.8 }
simulation = { duration = 1, save_every = 0.25 }
controller = { on_at = 0.5, off_at = -1 }
`
	const exponential = switching + "estimator = { kind = 'exponential', window = 0.5 }"
	const ergodic = switching + "estimator.kind = 'ergodic'"
	const twoLoops = `
system = { qubits = 1, H0 = "0.5*Y(1)" }
output.target = "basis(1)"
simulation = { duration = 1.5, save_every = 0.25 }
[loop.a]
L = "Z(1)"
F0 = "2*X(1)"
controller = { law = "program", period = 0.1, program = "f = current > 0" }
[loop.b]
L = "a(1)"
F0 = "Y(1)"
detection = "counting"
[loop.b.controller]
law = "program"
period = 0.15
delay = 0.05
memory = { n = 0 }
program = "n = min(n + clicks, 2); kick = clicks"
`
	steered := `
system = { qubits = 1, H0 = 0, L = "cos(angle)*Z(1) + sin(angle)*X(1)", F0 = "Y(1) + angle*X(1)" }
output.target = "basis(1)"
observables.x = "X(1)"
simulation = { duration = 1.5, save_every = 0.25 }
` + program(0.1, "angle = 0", "angle = current > 0; f = current < 1")
	for name, c := range map[string]struct {
		text      string
		overrides []string
	}{
		"exponential":                 {exponential, nil},
		"exponential, delay":          {exponential, []string{"controller.delay=0.025", "simulation.duration=0.5"}},
		"exponential, period":         {exponential, []string{"controller.period=0.125"}},
		"exponential, period, delay":  {exponential, []string{"controller.period=0.125", "controller.delay=0.125"}},
		"ergodic":                     {ergodic, []string{"estimator.epsilon=2"}},
		"ergodic, period":             {ergodic, []string{"controller.period=0.125"}},
		"ergodic, period, delay":      {ergodic, []string{"controller.period=0.125", "controller.delay=0.05"}},
		"with a direct term":          {ergodic, []string{"controller.period=0.125", "controller.direct=0.4*Y(1)"}},
		"two periods":                 {twoLoops, nil},
		"memory steers L and F0":      {steered, nil},
		"memory steers after a delay": {steered, []string{"controller.delay=0.15"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := transient(t, c.text, append(c.overrides, "simulation.tolerance=5e-3")...)
			worst := agrees(t, deviations(t, s, c.text, append(c.overrides, "simulation.dt=0.0025")...))
			t.Logf("%d nodes, largest z %.1f %q", s.Nodes, worst, s.Warnings)
		})
	}
}

// With no hysteresis and a drive that does nothing, f is the sign of a Gaussian estimate.
func TestSwitchingOnAGaussianEstimate(t *testing.T) {
	const law, window = qubit + "controller = { on_at = 1.5, off_at = 1.5 }\n", 0.5
	inert := []string{"system.F0=Z(1)", "assumptions.waive=['A2', 'A3', 'unique']", "output.maximize=control"}
	inert = append(inert, "simulation.duration=1")
	for estimator, variance := range map[string]float64{
		"estimator.kind = 'ergodic'":                         1,
		"estimator = { kind = 'exponential', window = 0.5 }": 1 / (2 * window * math.Tanh(1/window/2)),
	} {
		for _, period := range [][]string{nil, {"controller.period=0.25"}} {
			s := transient(t, law+estimator, append(period, inert...)...)
			const aim = 2 * model.DefaultTolerance // The range of a law's f is guessed, as ± its largest mean.
			holds(t, estimator, s.at("control", 1), distuv.UnitNormal.CDF(0.5/math.Sqrt(variance)), 0, aim)
			holds(t, estimator, s.at("estimate", 1), 2, 0, 1e-3)
		}
	}
}

// A law that looks once a period is half a period late, which only extrapolating to a period of 0 takes away.
func TestLawWithNoPeriodIsTheLimitOfShortOnes(t *testing.T) {
	s := transient(t, qubit+"controller = { on_at = 1.5, off_at = 1.5 }\nestimator.kind = 'ergodic'",
		"system.F0=Z(1)", "assumptions.waive=['A2', 'A3', 'unique']", "output.maximize=control",
		"simulation.duration=1", "simulation.tolerance=1e-2")
	on := func(root float64) float64 { return 2 * root * distuv.UnitNormal.CDF(0.5*root) } // in the root of the time
	holds(t, "time on", s.OnTime[0], quad.Fixed(on, 0, 1, 20, nil, 0), 0, 1e-3)
}
