package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
)

func TestThresholdsFollowTheTimeAndTheDraws(t *testing.T) {
	common := []string{"controller.period=0.02", "random.shift=choice(-0.5, 0, 1)"}
	for goal, rule := range map[string][]string{
		"cool": {"3 + sin(t) + shift", "2 + shift", "latch(s >= 3 + sin(t) + shift, s <= 2 + shift)"},
		"heat": {"t/2", "3", "latch(s <= t/2, s >= 3)"},
	} {
		builtIn := run(t, qutrit, append(common, "controller.goal="+goal, "estimator={kind='window', window=0.3}",
			"controller.on_at="+rule[0], "controller.off_at="+rule[1])...)
		program := run(t, qutrit,
			append(common, "controller.law=program", lines("s = boxcar(current, 0.3); f = "+rule[2]))...)
		for lane, record := range builtIn.blocks[0].Records {
			allNear(t, goal, record.Control[0], program.blocks[0].Records[lane].Control[0], 0)
		}
		s, err := loop.NewSwitch(seal.Publish[physics.Plan](builtIn.plan), 0)
		if (err == nil) != (goal == "heat") {
			t.Fatalf("%s: a Switch gives %v", goal, err)
		}
		for step, record := 1, builtIn.blocks[0].Records[0]; err == nil && step < builtIn.plan.Steps; step++ {
			if s.Step(record.DY[0][step-1]) != (record.Control[0][step] == 1) {
				t.Fatalf("the Switch differs at step %d", step)
			}
		}
	}
}

// The integral of a drift has the variance 2σ²τ²(t/τ − 1 + exp(−t/τ)), however long the step is beside τ.
func TestTheIntegralOfADriftIsExactAtAnyStep(t *testing.T) {
	for _, tau := range []float64{0.03, 0.5, 40} {
		e := run(t, qubit, fmt.Sprintf("random.flux=drift(2, %v)", tau), "controller.period=0.1",
			"simulation={duration=1, dt=0.1, save_every=1}",
			"ensemble={states=2, repeats=4096}", "controller.memory.square=0", lines("square = integral(flux)^2"))
		hasMean(t, fmt.Sprint("τ = ", tau), e.at("memory.square", 1), 8*tau*tau*(1/tau-1+math.Exp(-1/tau)), 0)
	}
}

func TestADrawBelongsToItsStateAndItsName(t *testing.T) {
	common := []string{"ensemble={states=20, repeats=3}", "random.b=normal(1, 2)", "controller.memory.m=0"}
	alone := run(t, qubit, append(common, lines("m = b"))...)
	beside := run(t, qubit, append(common, "random.a=uniform(0, 1)", lines("f = a; m = b"))...)
	want := make([]float64, 60)
	for i := range want {
		want[i] = alone.plan.Setup.Random[0].Draw(0, i/3)
	}
	allNear(t, "alone", alone.at("memory.m", 1), want, 0)
	allNear(t, "beside another", beside.at("memory.m", 1), want, 0)
	if want[0] == want[3] {
		t.Error("two states have one draw")
	}
}

func TestACoefficientThatStopsBeingFiniteEndsTheRun(t *testing.T) {
	_, err := attempt(t, qubit, "random.d=drift(1, 0.1)", "system.H0=sqrt(2 + d)*X(1)", lines("f = 1"))
	failsWith(t, err,
		"system.H0: the coefficient sqrt(random.d + 2) is not finite at t = … "+
			"in the trajectory of state …, where random.d = -2.")
	_, err = attempt(t, qubit, "controller.memory.m=0",
		"system.F0=X(1) + (m > 2.5)*(t > 0.9)*(t < 0.95)*Sp(1)", lines("m = m + 1; f = 1"))
	failsWith(t, err,
		"system.F0: is not Hermitian at t = 0.905 in the trajectory of state 0, repeat 0, where memory.m = 45")
}

const ramsey = `
system = { qubits = 1, H0 = "detuning/2*Z(1)", L = "1e-6*Z(1)" }
controller.law = "off"
ensemble = { initial = "vector(1, 1)", states = 4096 }
simulation = { duration = 3, save_every = 1.5 }
observables.x = "X(1)"
`

func TestARamseyDecayHasItsClosedForm(t *testing.T) {
	for distribution, want := range map[string]func(t float64) float64{
		"normal(1, 0.6)":  func(t float64) float64 { return math.Cos(t) * math.Exp(-0.18*t*t) },
		"uniform(-1, 1)":  func(t float64) float64 { return math.Sin(t) / t },
		"choice(0, 1, 3)": func(t float64) float64 { return (1 + math.Cos(t) + math.Cos(3*t)) / 3 },
		"drift(0.8, 0.7)": func(t float64) float64 { return math.Exp(-0.64 * 0.49 * (t/0.7 - 1 + math.Exp(-t/0.7))) },
	} {
		for _, efficiency := range []string{"system.efficiency=1", "system.efficiency=0.5"} {
			e := run(t, ramsey, "random.detuning="+distribution, efficiency)
			for _, at := range []float64{1.5, 3} {
				hasMean(t, fmt.Sprint(distribution, " at ", at), e.at("x", at), want(at), 1e-3)
			}
		}
	}
}
