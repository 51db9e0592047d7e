package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/spec"
)

const cooled = `
system = { qubits = 1, H0 = 0, L = "Z(1)", F0 = "3*Y(1)" }
ensemble = { initial = "basis(0)", states = 16 }
simulation = { duration = 2, save_every = 0.5 }
`

// The values are good to about 0.001. Runs at dt = 0.0005 gave 0.403, 0.812 and 0.608, each ± 0.0013. For ergodic,
// unshifted thresholds gave 0.8046 at dt = 0.004 and 0.8098 at 0.001, and shifted ones 0.8136 at 0.001, each ± 0.0005.
func TestTheDefaultsGiveTheLawThatActsAtAllTimes(t *testing.T) {
	for name, c := range map[string]struct {
		overrides      []string
		time, fidelity float64
	}{
		"the initial wait": {[]string{"estimator={kind='window', window=1}", "simulation.duration=0.5"}, 0.5, 0.401},
		"ergodic":          {[]string{"estimator.kind=ergodic"}, 2, 0.813},
		"ideal":            {[]string{"system.F0=Y(1)"}, 2, 0.610},
	} {
		e := run(t, cooled, append(c.overrides, "ensemble.states=60000")...)
		hasMean(t, name, e.at("fidelity", c.time), c.fidelity, 0.002)
	}
}

// With thresholds that any estimate is above, the share of the drives that are on is that of those that have waited.
func TestTheWaitEndsAtTauSOnAverage(t *testing.T) {
	common := []string{"estimator={kind='ergodic', epsilon=2}", "controller={on_at=-99, off_at=-99}",
		"simulation={duration=0.3, save_every=0.05, dt=0.05}", "ensemble.states=20000"}
	const tauS = 0.1770816 // (Φ⁻¹(0.8)/2)²
	for overrides, want := range map[[2]string][3]float64{
		{"controller.continuous=true", "simulation.dt=0.05"}:    {0, 1 - (tauS-0.15)/0.05, 1},
		{"controller.continuous=true", "controller.period=0.1"}: {1 - (tauS-0.1)/0.1, 1 - (tauS-0.1)/0.1, 1},
		{"controller.continuous=false", "simulation.dt=0.05"}:   {0, 0, 1},
		{"ensemble.seed=0", "simulation.dt=0.05"}:               {0, 0, 1},
	} {
		e := run(t, cooled, append(common, overrides[:]...)...)
		for i, at := range []float64{0.1, 0.15, 0.2} {
			hasMean(t, fmt.Sprint(overrides, " at ", at), e.at("control", at), want[i], 1e-9)
		}
	}
}

func TestAContinuousLawIsAFunctionOfItsRecord(t *testing.T) {
	e := run(t, cooled, "estimator.kind=ergodic", "output={traces=16, record=true}")
	for lane, record := range e.blocks[0].Records {
		s, err := loop.NewSwitch(seal.Publish[physics.Plan](e.plan), 0)
		if err != nil {
			t.Fatal(err)
		}
		for step := 1; step < e.plan.Steps; step++ {
			if s.Step(record.DY[0][step-1]) != (record.Control[0][step] == 1) {
				t.Fatalf("trajectory %d differs at step %d", lane, step)
			}
		}
	}
}

// With hardly any measurement the drive turns x = 2ε·cos(6t) until that is 0, where the fidelity is ½.
func TestATrendMovesTheThresholdByHalfAStep(t *testing.T) {
	const dt = 0.02
	for _, stop := range []float64{10.3, 10.7} {
		off := fmt.Sprint("controller.off_at=", 2e-6*math.Cos(6*stop*dt))
		e := run(t, cooled, "system.L=1e-6*Z(1)", "controller={on_at=1.9e-6, continuous=true}", off,
			"simulation.dt=0.02")
		turned := math.Sin(3 * math.Round(stop) * dt)
		hasMean(t, off, e.at("fidelity", 2), turned*turned, 1e-4)
	}
}

func TestTheKeyContinuous(t *testing.T) {
	window := "estimator={kind='window', window=0.5}"
	chosen := run(t, cooled, window)
	dt := fmt.Sprint("simulation.dt=", chosen.plan.Setup.Simulation.Dt)
	allNear(t, "true with the default's dt", run(t, cooled, window, dt, "controller.continuous=true").at("fidelity", 2),
		chosen.at("fidelity", 2), 0)
	if run(t, cooled, window, "controller.continuous=false").plan.Loops[0].Continuous {
		t.Error("false has no effect")
	}
	if run(t, cooled, window, dt).plan.Cost(0) != chosen.plan.Cost(0) {
		t.Error("the corrections count as work in real time")
	}
	for want, overrides := range map[string][]string{
		"for the law switching": {"controller={law='lyapunov', continuous=true}"},
		"leave out one":         {"simulation.method=exact", "controller={continuous=true, period=0.1}"},
		"controller.period":     {"simulation.method=exact", "controller.continuous=false"},
	} {
		_, err := planOf(cooled, append(overrides, "estimator.kind=ergodic")...)
		failsWith(t, err, "continuous…"+want)
	}
	swept := cooled + "controller.continuous = true\nsweep.controller.law = ['off', 'switching']"
	_, err := spec.Parse("s.toml", []byte(swept))
	if err != nil {
		t.Error("a sweep over laws: ", err)
	}
}

func TestEachLoopMayBeContinuous(t *testing.T) {
	plan, err := planOf(`
system = { qubits = 2, H0 = 0 }
loop.a = { L = "Z(1)", F0 = "Y(1)", controller.continuous = false }
loop.b = { L = "Z(2)", F0 = "Y(2)" }
controller.continuous = true
simulation = { duration = 1, dt = 0.01 }`)
	if err != nil || plan.Loops[0].Continuous || !plan.Loops[1].Continuous {
		t.Errorf("the loops do not keep their own settings, or %v", err)
	}
}

// At t = 0 the state has z = 0.6, so x = 1.2, Var(L) = 0.64, and no trend while the drive is off.
func TestTheIdealSignalsScatterMovesTheThreshold(t *testing.T) {
	const on = 1.25
	e := run(t, cooled, "system.efficiency=0.5", "ensemble.initial=vector(2, 1)", "ensemble.states=1024",
		"simulation={dt=0.01, save_every=0.01, duration=0.02}", "controller={off_at=-2, continuous=true}",
		fmt.Sprint("controller.on_at=", on))
	hasMean(t, "the first look, which has missed nothing", e.at("control", 0), 0, 0)
	controls, early := e.at("control", 0.01), 0
	for i, x := range e.at("signal", 0.01) {
		shift := 0.5826 * 4 * math.Sqrt(0.5*0.01) * (1 - x*x/4)
		if (controls[i] == 1) != (x >= on-shift) {
			t.Errorf("f = %g at the signal %g, with a shift of %g", controls[i], x, shift)
		}
		if controls[i] == 1 && x < on {
			early++
		}
	}
	if early == 0 {
		t.Error("no signal lay within the shift")
	}
}
