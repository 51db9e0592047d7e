package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

const transmonLevels = "2*pi*(5*num(1) - 0.125*adag(1)^2*a(1)^2)"

// The values are from QuTiP's mesolve. A detector that sees next to nothing makes each trajectory the mean.
func TestACarrierDoesNotSetTheStep(t *testing.T) {
	const x, y = "*(a(1) + adag(1))", "*1i*(adag(1) - a(1))"
	for name, c := range map[string]struct {
		overrides []string
		time      float64
		// n and x are at that time and at the end.
		n, x [2]float64
	}{
		"periodic": {nil, 15, [2]float64{0.64003, 0.11501}, [2]float64{0.05676, 0.02414}},
		"vectors": {
			[]string{"system.efficiency=1", "ensemble.states=8000"},
			15, [2]float64{0.64003, 0.11501}, [2]float64{0.05676, 0.02414},
		},
		"two tones": {
			[]string{"system.H0=" + transmonLevels + " + (0.1*cos(2*pi*5*t) + 0.07*sin(2*pi*4.75*t + 1))" + x},
			30, [2]float64{1.41175, 0.41154}, [2]float64{-0.65312, 0.14165},
		},
		"pulses": {
			[]string{"system.dissipators=[0.05*a(1)]", "system.H0=" + transmonLevels +
				" + 0.3*exp(-((t - 30)/8)^2)*cos(2*pi*5*t)" + x + " + 0.1*(61.37 < t < 73.21)*cos(2*pi*4.99*t)" + y},
			30, [2]float64{0.75186, 0.28833}, [2]float64{0.1697, 0.0106},
		},
		"switched": {
			[]string{
				"system.H0=" + transmonLevels, "system.F0=2*pi*0.02*cos(2*pi*5*t)" + x,
				"controller.law=program", "controller.period=1", "controller.program=f = 19.5 < t < 59.5",
			},
			30, [2]float64{0.34006, 0.37313}, [2]float64{0.02799, 0.03101},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			common := []string{"system.efficiency=1e-12", "ensemble.states=2", "observables.x=a(1) + adag(1)"}
			e := run(t, stepSpec(t, "lab-frame"), append(common, c.overrides...)...)
			if e.plan.Steps > 1000 || e.plan.Warnings != nil {
				t.Errorf("%d steps, with the warnings %q", e.plan.Steps, e.plan.Warnings)
			}
			for i, time := range []float64{c.time, 100} {
				hasMean(t, "n", e.at("answer", time), c.n[i], 0.003)
				hasMean(t, "x", e.at("x", time), c.x[i], 0.003)
			}
		})
	}
}

// A circular drive has a closed form: in the frame that turns with it, H is X·rabi/2 + Z·detuning/2.
func TestAScheduleHoldsOverAMillionPeriods(t *testing.T) {
	const text = `system = { qubits = 1, L = "0*Z(1)", H0 = "3.00001*Z(1) + 2e-5*(cos(6*t)*X(1) + sin(6*t)*Y(1))" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 1e6, save_every = 1e5, dt = 1e4 }
output.target = "basis(1)"`
	e := run(t, text)
	for _, time := range e.plan.Times() {
		want := 0.8 * math.Pow(math.Sin(math.Sqrt(5)*1e-5*time), 2)
		allNear(t, fmt.Sprint("t = ", time), e.at("fidelity", time), []float64{want}, 2e-4)
	}
}

func TestAScheduleFindsAPulseWithinAStep(t *testing.T) {
	const text = `system = { qubits = 1, L = "0*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 10, dt = 0.1, save_every = 10 }
output.target = "basis(1)"`
	for pulse, angle := range map[string]float64{
		"400*exp(-((t - 8.7654)/0.001)^2)":          0.4 * math.Sqrt(math.Pi),
		"cos(200*pi*t) + 500*(7.01 < t < 7.012)":    1,
		"cos(200*pi*t) + 7e5*(7.01 < t < 7.010001)": 0.7,
	} {
		e := run(t, text, "system.H0=("+pulse+")*X(1)")
		allNear(t, pulse, e.at("fidelity", 10), []float64{math.Pow(math.Sin(angle), 2)}, 1e-4)
	}
}

func TestAGivenStepTakesTheScheduleThatTheDefaultDoes(t *testing.T) {
	chosen := run(t, stepSpec(t, "lab-frame"))
	given := run(t, stepSpec(t, "lab-frame"), fmt.Sprint("simulation.dt=", chosen.plan.Setup.Simulation.Dt))
	if !slices.Equal(chosen.at("answer", 100), given.at("answer", 100)) || given.plan.Warnings != nil {
		t.Errorf("the trajectories differ, or it warns %q", given.plan.Warnings)
	}
}

// Each shot's own detuning stays a rotation, between the halves of the schedule.
func TestAScheduleLeavesDisorderToEachShot(t *testing.T) {
	with := func(dt string) ensemble {
		return run(t, stepSpec(t, "lab-frame"), "system.efficiency=1e-12", "ensemble.states=8", "random.d=normal(0, 0.05)",
			"system.H0="+transmonLevels+" + d*num(1) + 0.1*cos(2*pi*5*t)*(a(1) + adag(1))", "simulation.dt="+dt)
	}
	coarse, fine := with("0.25"), with("0.002")
	if coarse.plan.Schedule == nil || fine.plan.Schedule != nil {
		t.Fatal("only the coarse step should have a schedule")
	}
	allNear(t, "n", coarse.at("answer", 100), fine.at("answer", 100), 0.001)
}

// Steps of a whole number of periods never see that the drive swings the state about, and so lets it dephase.
func TestACarrierThatMattersToAChannelIsResolved(t *testing.T) {
	const text = `system = { qubits = 1, L = "0.1*Z(1)", efficiency = 1e-12, H0 = "20*cos(2*pi*10*t)*X(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 2 }
simulation = { duration = 100, save_every = 10 }
observables.z = "Z(1)"`
	// Z turns by the angle (2/π)·sin 20πt, and decays at 0.02 times the mean of that angle's sin².
	want := math.Exp(-0.02 * 100 * (1 - math.J0(4/math.Pi)) / 2)
	hasMean(t, "z", run(t, text).at("z", 100), want, 0.004)
	plan, err := planOf(text, "simulation.dt=0.2")
	if err != nil || len(plan.Warnings) != 1 {
		t.Errorf("a step of two periods gives %v and %q", err, plan.Warnings)
	}
}
