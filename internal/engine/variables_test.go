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
	const weak = 0.001 // so that y is the phase
	for _, tau := range []float64{0.03, 0.5, 40} {
		e := run(t, ramsey, fmt.Sprintf("random.detuning=drift(%v, %v)", 2*weak, tau), "observables.y=Y(1)",
			"system.L=1e-9*Z(1)", "simulation={duration=1, dt=0.1, save_every=1}", "ensemble.states=8192")
		squares := e.at("y", 1)
		for i, y := range squares {
			squares[i] = y * y / (weak * weak)
		}
		hasMean(t, fmt.Sprint("τ = ", tau), squares, 8*tau*tau*(1/tau-1+math.Exp(-1/tau)), 0)
	}
}

// A program cancels a drift u with its last sample. The phase 2∫(u + f)dt is normal, and its variance is a double sum
// over the covariance σ²exp(−|t − s|/τ), which gives x = 0.5026. Reading the mean over the coming step gave 0.74.
func TestAProgramDoesNotReadADriftsFuture(t *testing.T) {
	for _, dt := range []string{"simulation.dt=0.1", "simulation.dt=0.05"} {
		e := run(t, ramsey, "random.u=drift(4, 1)", "system={H0='u*Z(1)', F0='Z(1)'}", "controller.law=program",
			"controller.period=0.1", lines("f = -u"), "simulation={duration=10, save_every=10}", dt,
			"ensemble.states=20000")
		hasMean(t, dt, e.at("x", 10), 0.5026, 0)
	}
}

// Observables, thresholds and kicks see a drift's whole variance, although its mean over a step has hardly any.
func TestWhatActsAtAnInstantReadsADriftsPresentValue(t *testing.T) {
	common := []string{"random.u=drift(2, 0.001)", "system.H0=0", "simulation={duration=0.2, dt=0.1, save_every=0.1}"}
	e := run(t, ramsey, append(common, "observables.u2=u^2*I")...)
	for _, at := range []float64{0, 0.2} {
		hasMean(t, "u²", e.at("u2", at), 4, 0)
	}
	e = run(t, ramsey, append(common, "system.F0=Z(1)", "controller={law='switching', on_at='u + 2', off_at='u + 2'}")...)
	hasMean(t, "the chance of u ≤ −2", e.at("control", 0.1), math.Erfc(1/math.Sqrt2)/2, 0)
	e = run(t, ramsey, append(common, "system.F0=u*Z(1)", "controller={law='program', period=0.1}",
		lines("kick = 0.25"))...)
	hasMean(t, "the mean of cos(u/2)", e.at("x", 0.1), math.Exp(-0.5), 0)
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
