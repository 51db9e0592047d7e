package engine_test

import (
	"math"
	"testing"
)

// ladder is pumped for a while towards two levels that move fast.
const ladder = `ensemble = { initial = "basis(0)", states = 1 }
controller.law = "off"
observables.o = "ketbra(1, 2, 2)"
[system]
dims = [4]
H0 = "5*(ketbra(1, 2, 3) + ketbra(1, 3, 2))"
L = "1e-4*ketbra(1, 0, 0)"
dissipators = ["(t > start and t < start + 3)*ketbra(1, 1, 0)",
  "ketbra(1, 2, 1)", "5*ketbra(1, 3, 3)", "2*ketbra(1, 0, 3)"]
`

// Each of these models hides a fast motion from one way of estimating the step.
func TestTheDefaultStepFindsHiddenMotion(t *testing.T) {
	for _, c := range []struct {
		name, text  string
		time, value float64
	}{
		// The values of the first two are from QuTiP's mesolve.
		{"drives that commute, but not once H0 has turned them", `ensemble = { initial = "basis(0, 0)", states = 1 }
system = { qubits = 2, H0 = "100*Z(1)*Z(2)" }
controller.law = "on"
loop.a = { L = "1e-4*Z(1)", F0 = "2*X(1)" }
loop.b = { L = "1e-4*Z(2)", F0 = "2*X(2)" }
observables.o = "Z(1)"
simulation.duration = 20`, 20, -0.0283},
		{"a brief excursion", "parameters.start = 20\nsimulation.duration = 50\n" + ladder, 22.5, 0.1943},
		// X turns fast, and decays at half the rate 2 of Y.
		{"a detuning that a pulse cancels", `ensemble = { initial = "[1, 1]", states = 1 }
system = { qubits = 1, H0 = "-100*pi*Z(1) + 100*pi*(t > 1)*Z(1)", L = "X(1)", efficiency = 1e-12 }
controller.law = "off"
observables.o = "X(1)"
simulation.duration = 2`, 1, math.Exp(-1)},
		// Z turns fast, and decays at half the rate 0.5 of Y.
		{"a drive that another would cancel", `ensemble = { initial = "basis(0)", states = 1 }
system = { qubits = 1, H0 = 0, efficiency = 1e-12 }
loop.a = { L = "0.5*Z(1)", F0 = "10*pi*X(1)", controller.law = "on" }
loop.b = { L = "1e-4*Z(1)", F0 = "-10*pi*X(1)", controller = { on_at = 5, off_at = 4 } }
observables.o = "Z(1)"
simulation.duration = 20`, 4, math.Exp(-1)},
		// The drive stops where the signal 2·10⁻⁴·Z crosses the threshold.
		{"a drive that outruns the measurement", `ensemble = { initial = "basis(0)", states = 1 }
system = { qubits = 1, H0 = 0, L = "1e-4*Z(1)", F0 = "5*Y(1)" }
controller = { on_at = 1e-4, off_at = -1.9e-4 }
observables.o = "Z(1)"
simulation.duration = 10`, 10, -0.95},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			// One trajectory is the mean, since the detectors learn next to nothing.
			allNear(t, "o", run(t, c.text).at("o", c.time), []float64{c.value}, 0.006)
		})
	}
}

func TestAnExcursionBeyondTheTrialShortensTheStep(t *testing.T) {
	plan, err := planOf("parameters.start = 1e6\nsimulation.duration = 1.1e6\n"+ladder, "system.dims=[64]")
	if err != nil {
		t.Fatal(err)
	}
	dt := plan.Setup.Simulation.Dt
	if dt > 0.02 {
		t.Errorf("dt = %g, for a level that dephases at the rate 25", dt)
	}
}

func TestBrightStatesKeepTheirWeight(t *testing.T) {
	const common = "controller.law = \"off\"\nobservables.o = \"num(1)\"\nensemble.states = 1\n"
	const warm = common + `ensemble.initial = "basis(0)"
system = { dims = [28], H0 = "num(1)", L = "1e-5*a(1)" }
simulation = { duration = 3, save_every = 3 }`
	// Only one of the two branches jumps, and nothing moves weight between them.
	const branches = common + `ensemble.initial = "basis(0, 0) + basis(1, 0)"
system = { dims = [2, 7], H0 = 0, L = "1e-9*a(1)" }
simulation = { duration = 40, save_every = 40 }`
	for _, c := range []struct {
		text, dissipators string
		value, tolerance  float64
	}{
		{warm, `["sqrt(3)*a(1)", "sqrt(2)*adag(1)"]`, 2 * (1 - math.Exp(-3)), 0.003},
		{warm, `["(t > 1)*sqrt(3)*a(1)", "(t > 1)*sqrt(2)*adag(1)"]`, 2 * (1 - math.Exp(-2)), 0.003},
		{branches, `["2*num(1)*a(2)", "num(1)*adag(2)"]`, 0.5, 1e-6},
		{branches, `["num(1)*(2*a(2) + 0.5*num(2))", "num(1)*adag(2)"]`, 0.5, 1e-6},
		{branches, `["(t > 1)*num(1)*ketbra(2, 0, 1)", "num(1)*ketbra(2, 1, 0)"]`, 0.5, 0.003},
	} {
		e := run(t, c.text, "system.dissipators="+c.dissipators)
		allNear(t, c.dissipators, e.at("o", e.plan.Setup.Simulation.Duration), []float64{c.value}, c.tolerance)
	}
}

func TestManyQubitsDoNotHideWhatHappensToTheFirstState(t *testing.T) {
	dt := func(overrides ...string) float64 {
		plan, err := planOf(`system = { qubits = 1, H0 = "X(1)", L = "3*prod(i = 1..sites, ketbra(i, 0, 0))" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation = { duration = 2, save_every = 2 }`, overrides...)
		if err != nil {
			t.Fatal(err)
		}
		return plan.Setup.Simulation.Dt
	}
	one, nine := dt(), dt("system.qubits=9", "ensemble.initial=basis(0, 0, 0, 0, 0, 0, 0, 0, 0)")
	if nine > 1.25*one {
		t.Errorf("dt = %g for one qubit, and %g with eight that stay as they are", one, nine)
	}
}

// A detector on the wrong quadrature learns nothing, so the state only gains a random phase.
func TestABlindDetectorMovesNoPopulation(t *testing.T) {
	e := run(t, `system = { qubits = 1, H0 = 0, L = "2i*num(1)" }
controller.law = "off"
output.target = "basis(1)"
ensemble = { initial = "[1, 1]", states = 2048 }
simulation = { duration = 100, save_every = 100 }`)
	hasMean(t, "the upper level", e.at("fidelity", 100), 0.5, 0.003)
}
