package engine_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
)

func stepSpec(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/steps/" + name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheDefaultsGiveKnownValues(t *testing.T) {
	type known struct {
		observable  string
		time, value float64
	}
	for _, c := range []struct {
		name, overrides string
		mostSteps       int
		// bias is what the step may add, where the known value has more digits than that.
		bias  float64
		known []known
	}{
		{
			"drift", "simulation.duration=400 ensemble.states=8000", 200, 0,
			[]known{{"fidelity", 100, 0.5}, {"fidelity", 400, 0.5}},
		},
		{"direct", "ensemble.states=16000", 1000, 0.001, []known{{"fidelity", 3.6, 0.2385}, {"x", 20, 0.5505}}},
		{"dephasing", "", 20, 1e-4, []known{{"x", 0.5, math.Exp(-1)}}},
		{"detuned-cavity", "", 100, 1e-4, []known{{"n", 1, 1.1919}}},
		{"jaynes-cummings", "ensemble.states=256", 600, 0.001, []known{{"n", 15, 0.7784}}},
		{"jaynes-cummings", "ensemble.states=8000 simulation.state=vector", 600, 0.001, []known{{"n", 15, 0.7784}}},
		// Z decays at half the rate of 10⁻⁴ and Y at all of it, so their rotation decays at three quarters.
		{
			"weak-monitor", "observables.z=Z(1) ensemble.states=1000", 4000, 0.001,
			[]known{{"z", 1000, math.Exp(-0.075) * math.Cos(2000)}},
		},
		// The channel Y − iX = −2iσ⁺ raises at the rate 4, and the monitor only dephases.
		{
			"direct-beside-monitor", "observables.z=Z(1) ensemble.states=8000", 200, 0.001, []known{
				{"z", 0.25, 1 - math.Exp(-1)}, {"z", 1, 1 - math.Exp(-4)},
			},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			e := run(t, stepSpec(t, c.name), strings.Fields(c.overrides)...)
			if e.plan.Steps > c.mostSteps || e.plan.Warnings != nil {
				t.Errorf("%d steps, with the warnings %q", e.plan.Steps, e.plan.Warnings)
			}
			for _, k := range c.known {
				hasMean(t, k.observable, e.at(k.observable, k.time), k.value, c.bias)
			}
		})
	}
}

func TestShiftedThresholdsActAsInContinuousTime(t *testing.T) {
	e := run(t, stepSpec(t, "threshold"), "ensemble.states=16000", "simulation.save_every=1")
	late := make([]float64, 16000)
	for time := 15.0; time <= 30; time++ {
		floats.AddScaled(late, 1.0/16, e.at("fidelity", time))
	}
	hasMean(t, "fidelity from t = 15 on", late, 0.827, 0.0005)
	for _, given := range []string{"simulation.dt=0.02", "controller.period=0.02"} {
		plan, err := planOf(stepSpec(t, "threshold"), given)
		if err != nil || plan.Loops[0].Continuous {
			t.Errorf("with %s the thresholds are shifted, or %v", given, err)
		}
	}
}

func TestACutoffOrASpectatorLeavesTheStepAlone(t *testing.T) {
	for name, variants := range map[string][][]string{
		"jaynes-cummings": {{"system.dims=[30, 2]"},
			{"system.dims=[10, 2, 3]", "ensemble.initial=basis(4, 0, 0) + basis(4, 0, 2)",
				"system.H0=6*(num(1)+num(2))+1.2*(a(1)*adag(2)+adag(1)*a(2)) + 1000*num(3)"}},
		"detuned-cavity": {{"system.dims=[60]"}},
		"threshold":      {{"system.qubits=2", "system.H0=500*X(2)", "ensemble.initial=basis(1, 0)"}},
	} {
		dt := func(overrides ...string) float64 {
			plan, err := planOf(stepSpec(t, name), append(overrides, "simulation.save_every=1")...)
			if err != nil {
				t.Fatal(err)
			}
			return plan.Setup.Simulation.Dt
		}
		for _, variant := range variants {
			got, want := dt(variant...), dt()
			if got != want {
				t.Errorf("%s with %s: dt = %g, and %g without", name, variant, got, want)
			}
		}
	}
}

func TestWarningsAboutTheStepAreTrue(t *testing.T) {
	for _, c := range []struct{ name, overrides, want string }{
		{"weak-monitor", "simulation.dt=0.001", ""},
		{"weak-monitor", "simulation.dt=0.5", ""},
		{"detuned-cavity", "simulation.dt=0.01 system.dims=[60]", ""},
		{"direct", "simulation.dt=1", "too coarse"},
		{"drift", "simulation.method=rouchon", "not unitary enough"},
		{"threshold", "simulation.method=rouchon", ""},
	} {
		plan, err := planOf(stepSpec(t, c.name), strings.Fields(c.overrides)...)
		if err != nil {
			t.Fatal(err)
		}
		got := strings.Join(plan.Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s with %s: got %q, want %q", c.name, c.overrides, got, c.want)
		}
	}
}

func TestDarkCountsAddToTheRecordAndHideTheState(t *testing.T) {
	const spec = `
system.H0 = "diag(0, 0)"
system.L = "diag(0, 1.5)"
system.F0 = "X(1)"
system.detection = "counting"
system.efficiency = 0.6
system.dark_rate = 0.7
controller = { delay = 2, on_at = 1, off_at = 1 }
estimator.kind = "ergodic"
ensemble = { initial = "basis(0) + basis(1)", states = 8000 }
simulation = { duration = 2, dt = 0.1 }
`
	for _, overrides := range [][]string{
		nil, {"simulation.state=vector"}, {"simulation.method=rouchon", "simulation.dt=0.002"},
	} {
		e := run(t, spec, overrides...)
		rates := e.at("estimate", 2)
		hasMean(t, "(clicks/t − r)/η", rates, 2.25/2, 0)
		hasMean(t, "fidelity", e.at("fidelity", 2), 0.5, 0)
		if overrides != nil {
			continue
		}
		// Bayes's rule gives the weight of the dark level from the number of clicks alone.
		var want []float64
		for _, rate := range rates {
			want = append(want, 1/(1+math.Pow(1+0.6*2.25/0.7, (rate*0.6+0.7)*2)*math.Exp(-0.6*2.25*2)))
		}
		allNear(t, "fidelity", e.at("fidelity", 2), want, 1e-9)
	}
}

func TestSampledVectorsAgreeWithMatricesInClosedLoop(t *testing.T) {
	const spec = `
[system]
qubits = 3
H0 = "0.3*X(1)*X(2) + 0.2*Z(3)"
dissipators = ["each(i = 1..3, 0.2*Sm(i))"]
[estimator]
kind = "exponential"
window = 0.5
[controller]
on_at = 0.8
off_at = 0.2
[loop.a]
L = "Z(1)*Z(2)"
F0 = "2*X(1)"
efficiency = 0.5
[loop.b]
L = "1.5*Sm(3)"
F0 = "Y(3)"
detection = "counting"
efficiency = 0.7
[ensemble]
initial = "ginibre"
states = 6000
[simulation]
duration = 3
[output]
target = "basis(0, 1, 0)"
`
	matrices, vectors := run(t, spec), run(t, spec, "simulation.state=vector")
	for _, name := range []string{
		"fidelity", "energy", "signal.a", "signal.b", "control.a", "control.b", "estimate.a", "estimate.b",
	} {
		difference := vectors.at(name, 3)
		floats.Sub(difference, matrices.at(name, 3))
		hasMean(t, name, difference, 0, 0)
	}
	for override, want := range map[string]string{
		"estimator.kind=ideal":      `the estimator "ideal" needs the conditional density matrix`,
		"observables.p=purity()":    "observables.p…purity needs",
		"simulation.method=rouchon": `needs "split"`,
	} {
		_, err := planOf(spec, "simulation.state=vector", override)
		failsWith(t, err, want)
	}
}

// Four photons reach 9 of the 24 states. Leaving the others out changes nothing that is saved.
func TestUnreachableStatesAreLeftOut(t *testing.T) {
	for _, state := range []string{"matrix", "vector"} {
		overrides := []string{
			"ensemble.states=16", "simulation.dt=0.05", "output.mean_state=true", "simulation.state=" + state,
		}
		if state == "matrix" {
			overrides = append(overrides, "observables.e=entropy(2)")
		}
		few := run(t, stepSpec(t, "jaynes-cummings"), overrides...)
		all := run(t, stepSpec(t, "jaynes-cummings"),
			append(overrides, "ensemble.initial=basis(4, 0) + 1e-30*basis(11, 1)")...)
		if len(few.plan.Reachable) != 9 || all.plan.Reachable != nil {
			t.Fatalf("the reachable states are %v and %v", few.plan.Reachable, all.plan.Reachable)
		}
		for _, name := range engine.Observables(few.plan) {
			allNear(t, name, few.at(name, 15), all.at(name, 15), 1e-5)
		}
		if !cmplxs.EqualApprox(few.blocks[0].StateSum, all.blocks[0].StateSum, 1e-4) {
			t.Errorf("as a %s, the mean state differs", state)
		}
	}
}
