package engine_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// These tests are of the table [filter].

const (
	trueFilter = "filter={}"

	believedQutrit = `
system = { dims = [3], H0 = "diag(-1, 2, 3)", L = "diag(-1, 2, 3)", F0 = "2*tridiag(1)" }
ensemble = { initial = "vector(1, 2, 1i)", states = 20 }
simulation = { duration = 1, dt = 0.005, save_every = 0.5 }
`
	// watchedQubit keeps what its filter makes of Z, and the record's integral y.
	watchedQubit = `
system = { qubits = 1, H0 = 0, L = "Z(1)", efficiency = 0.5 }
controller = { law = "program", period = 0.01, memory = { z = 0, y = 0 }, program = """
y = y + sqrt(0.5)*current*period
z = expect(Z(1))""" }
ensemble.states = 20
simulation = { duration = 1, dt = 0.01, save_every = 0.5 }
observables.z = "Z(1)"
`
)

func TestAFilterWithTheTrueModelChangesNoTrajectory(t *testing.T) {
	steering := []string{"controller.law=program", "controller.period=0.01", "controller.memory.m=0.3",
		"controller.program=m = expect(tridiag(1)); f = tanh(m); kick = 0.1*real(expect(t*L))"}
	for name, overrides := range map[string][]string{
		"ideal":          nil,
		"continuous":     {"controller.continuous=true", "controller.delay=0.02"},
		"heating":        {"controller.goal=heat", "system.L=diag(-1, 0, 3)", "system.H0=L"},
		"lossy":          {"system.efficiency=0.4", "system.dissipators=[0.5*a(1)]", "controller.gain=1 + t"},
		"rouchon":        {"simulation.method=rouchon", "system.efficiency=0.7"},
		"lyapunov":       {"controller.law=lyapunov", "output.target=vector(0, 1, 0)"},
		"counting":       {"system.detection=counting", "system.L=diag(0, 2, 2.2)", "system.dark_rate=0.5"},
		"an emitter":     append(slices.Clip(steering), "system.detection=counting", "system.L=2*a(1)"),
		"direct":         {"controller.direct=0.3*tridiag(1)", "system.efficiency=0.6"},
		"delayed direct": {"controller.direct=0.3*tridiag(1)", "controller.delay=0.02"},
		"kicks":          steering,
		"memory and time": append(slices.Clip(steering), "system.H0=m*L + cos(9*t)*tridiag(1)",
			"controller.delay=0.03"),
	} {
		t.Run(name, func(t *testing.T) {
			want := run(t, believedQutrit, overrides...)
			got := run(t, believedQutrit, append(slices.Clip(overrides), trueFilter)...)
			if got.plan.Belief == nil || !slices.ContainsFunc(got.at("control", 0.5), func(f float64) bool { return f != 0 }) {
				t.Fatal("there is no filter, or no drive came on")
			}
			for _, what := range engine.Observables(want.plan) {
				allNear(t, what, got.at(what, 1), want.at(what, 1), 1e-9)
			}
		})
	}
}

func TestAFilterWithTheTrueModelFollowsSeveralLoops(t *testing.T) {
	const text = `
system = { qubits = 2, H0 = "0.3*Z(1)*Z(2)", dissipators = ["0.3*a(1)"] }
loop.z = { L = "-Z(1)*Z(2)", F0 = "2*X(1)", efficiency = 0.5, controller = { gamma = 1, delay = 0.03 } }
loop.w = { L = "Z(2)", F0 = "X(2)", controller.gamma = 1, estimator = { kind = "window", window = 0.2 } }
loop.c = { L = "a(2)", detection = "counting", F0 = "Y(2)", controller = { law = "program", period = 0.02, program = """
kick = 0.2*expect(X(1)*X(2)) + 0.01*current""" } }
ensemble = { initial = "vector(1, 2, 1i, 1)", states = 20 }
simulation = { duration = 1, dt = 0.01, save_every = 0.5 }
assumptions.waive = ["A1", "A2", "A3", "unique"]
`
	want, got := run(t, text), run(t, text+"[filter]")
	for _, what := range engine.Observables(want.plan) {
		allNear(t, what, got.at(what, 1), want.at(what, 1), 1e-9)
	}
	mistaken := run(t, text, "filter.loop.z.efficiency=0.1")
	if slices.Equal(mistaken.at("estimate.z", 1), got.at("estimate.z", 1)) {
		t.Error("a loop does not read the filter")
	}
}

// From I/2, a filter that takes the channel for √η′·g·Z has ⟨Z⟩ = tanh(2√η′·g·y), whatever the system is.
func TestAFilterMakesOfTheRecordWhatItsModelSays(t *testing.T) {
	for name, c := range map[string]struct {
		overrides []string
		strength  float64
	}{
		"the true model":     {[]string{trueFilter}, math.Sqrt(0.5)},
		"another efficiency": {[]string{"filter.system.efficiency=0.36"}, 0.6},
		"another parameter": {
			[]string{"parameters.g=1", "system.L=g*Z(1)", "filter.parameters.g=1.2"}, 1.2 * math.Sqrt(0.5),
		},
		"a random number's mean": {
			[]string{"random.g=uniform(0.2, 1)", "random.d=drift(1, 1)", "system.L=(g + d)*Z(1)", trueFilter},
			0.6 * math.Sqrt(0.5),
		},
		"a parameter for a random number": {
			[]string{"random.g=uniform(0.2, 1)", "system.L=g*Z(1)", "filter.parameters.g=2"}, 2 * math.Sqrt(0.5),
		},
		"a sampled system": {[]string{"simulation.state=vector", trueFilter}, math.Sqrt(0.5)},
		"a large system": {
			[]string{"system.qubits=8", "simulation.state=vector", "filter.system.dims=[2]"}, math.Sqrt(0.5),
		},
	} {
		t.Run(name, func(t *testing.T) {
			e := run(t, watchedQubit, c.overrides...)
			if e.plan.Structured != (name == "a large system") {
				t.Errorf("got the other plant")
			}
			want := e.at("memory.y", 1)
			for i, y := range want {
				want[i] = math.Tanh(2 * c.strength * y)
			}
			allNear(t, "the filter's Z", e.at("memory.z", 1), want, 1e-9)
		})
	}
}

// The filter's ⟨Z⟩ is the mean of the true one, given the record. So the two have the product z² on average, and the
// true one is the surer.
func TestAFilterDoesNotKnowARandomStart(t *testing.T) {
	e := run(t, watchedQubit, trueFilter, "ensemble.states=3000", "system.L=0.5*Z(1)")
	truth, believed := e.at("z", 1), e.at("memory.z", 1)
	overlap, excess := make([]float64, len(truth)), make([]float64, len(truth))
	for i, z := range believed {
		overlap[i], excess[i] = (truth[i]-z)*z, truth[i]*truth[i]-z*z
	}
	hasMean(t, "the error times the estimate", overlap, 0, 0)
	sum := 0.0
	for _, x := range excess {
		sum += x
	}
	if sum < 0.1*float64(len(excess)) {
		t.Errorf("the filter is as sure as the true state, to %.3g", sum/float64(len(excess)))
	}
}

func TestAFilterDoesNotKnowTheDisorder(t *testing.T) {
	const text = `
random.detuning = "normal(0, 3)"
system = { qubits = 1, H0 = "detuning/2*Z(1)", L = "1e-6*Z(1)", F0 = "Z(1)/2" }
controller = { law = "program", period = 0.01, program = "kick = -atan2(expect(Y(1)), expect(X(1)))" }
ensemble = { initial = "vector(1, 1)", states = 500 }
simulation = { duration = 1, save_every = 0.25 }
output.target = "vector(1, 1)"
`
	warns := func(e ensemble) bool { return strings.Contains(strings.Join(e.plan.Warnings, ""), "true state") }
	knowing, blind := run(t, text), run(t, text+"[filter]")
	if !warns(knowing) || warns(blind) {
		t.Errorf("got the warnings %q without a filter, and %q with one", knowing.plan.Warnings, blind.plan.Warnings)
	}
	hasMean(t, "without a filter", knowing.at("fidelity", 1), 1, 1e-9)
	for _, time := range []float64{0.25, 1} {
		hasMean(t, "with one", blind.at("fidelity", time), (1+math.Exp(-4.5*time*time))/2, 0)
	}
}

// With no measurement to speak of, the filter's qubit turns only by what the controller does, times what its model
// adds.
func TestAFilterTakesTheControllersActionsThroughItsOwnOperators(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = 0, L = "1e-9*Z(1)", F0 = "X(1)/2" }
controller = { law = "program", period = 0.01, memory = { z = 0, m = 0.7 } }
ensemble = { initial = "vector(1, 0)", states = 2 }
simulation = { duration = 1, dt = 0.01, save_every = 0.5 }
observables.z = "Z(1)"
`
	const reads = "controller.program=z = expect(Z(1)); "
	for name, c := range map[string]struct {
		overrides      []string
		believed, true float64
	}{
		"f":      {[]string{reads + "f = 2", "filter.system.F0=0.4*X(1)"}, 0.99 * 1.6, 0.99 * 2},
		"a kick": {[]string{reads + "kick = abs(t - 0.5) < 0.001", "filter.system.F0=0.4*X(1)"}, 0.8, 1},
		"memory": {[]string{reads + "m = 0.7", "filter.system.H0=m*X(1)"}, 1.4, 0},
		"time":   {[]string{reads + "m = 0", "filter.system.H0=t*X(1)"}, 1, 0},
	} {
		e := run(t, text, c.overrides...)
		allNear(t, name+", believed", e.at("memory.z", 1), []float64{math.Cos(c.believed)}, 1e-7)
		allNear(t, name+", true", e.at("z", 1), []float64{math.Cos(c.true)}, 1e-7)
	}
}

// The feedback's angle is known, so a wrong η does not change it.
func TestAFilterWithAWrongEfficiencyKnowsTheDirectFeedback(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = 0 }
loop.a = { L = "1e-9*Z(1)", F0 = "X(1)/2", efficiency = 0.5, controller = { law = "direct", delay = 0.01 } }
loop.b = { L = "1e-9*Z(1)", controller = { law = "program", period = 0.01, memory.z = 0, program = "z=expect(Z(1))" } }
ensemble = { initial = "vector(1, 0)", states = 8 }
simulation = { duration = 1, dt = 0.01, save_every = 0.5 }
observables.z = "Z(1)"
filter.loop.a.efficiency = 0.9
`
	e := run(t, text)
	allNear(t, "Z", e.at("memory.z.b", 1), e.at("z", 1), 1e-7)
	if slices.Min(e.at("z", 1)) > 0.5 {
		t.Error("nothing was fed back")
	}
}

func TestTheLawsTakeTheirLevelsAndCostFromTheFilter(t *testing.T) {
	small := []string{"filter.system.dims=[2]", "filter.system.H0=0", "filter.system.L=diag(-1, 1)",
		"filter.ensemble.initial=vector(1, 2)"}
	e := run(t, believedQutrit, small...)
	// δ = 2 and V_mix = 1, so γ = 0.9.
	lp := e.plan.Loops[0]
	allNear(t, "the thresholds", []float64{lp.OnAt, lp.OffAt}, []float64{1.1, 0.2}, 1e-12)
	allNear(t, "the first estimate", e.at("estimate", 0), []float64{1.2}, 1e-12)
	allNear(t, "the first control", e.at("control", 0), []float64{1}, 0)
	if stored := e.plan.Cost(0).Stored; stored != 5 {
		t.Errorf("the controller stores %d numbers, want a qubit's 4 and the latch", stored)
	}
	run(t, believedQutrit, append(small, "controller.law=lyapunov")...)
}

func TestAClickThatTheFilterCannotGiveIsAnError(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = 0, L = "ketbra(1, 0, 1)", detection = "counting", dark_rate = 3 }
controller = { law = "program", period = 0.01, memory.z = 0, program = "z = expect(Z(1)) > 0" }
ensemble = { initial = "vector(1, 0)", states = 3 }
simulation = { duration = 2, dt = 0.01 }
`
	for _, method := range []string{"simulation.method=split", "simulation.method=rouchon"} {
		_, err := attempt(t, text, method, "filter.system.dark_rate=0")
		failsWith(t, err, "a click at t = … in the trajectory of state …[filter] cannot give…filter.system.dark_rate")
		run(t, text, method, "filter.system.dark_rate=1e-6")
	}
}

func TestTheFiltersModelBoundsTheStep(t *testing.T) {
	const fast = "filter.system.H0=200*X(1)"
	text := strings.NewReplacer("dt = 0.01, ", "", "duration = 1", "duration = 0.5").Replace(watchedQubit)
	plain, err := planOf(text, trueFilter)
	bounded, failure := planOf(text, fast)
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	dt := bounded.Setup.Simulation.Dt
	if plain.Setup.Simulation.Dt != 0.01 || dt > 0.0025 {
		t.Errorf("got dt = %v with the true model, and %v with a fast one", plain.Setup.Simulation.Dt, dt)
	}
	fine, err := stepsize.Refined(bounded, 3)
	if err != nil || fine.Filter().Setup.Simulation.Dt != fine.Setup.Simulation.Dt {
		t.Errorf("the audit's filter has another step than its system, or %v", err)
	}
	coarse, err := planOf(watchedQubit, fast)
	if err != nil {
		t.Fatal(err)
	}
	failsWith(t, errors.New(strings.Join(coarse.Warnings, "\n")), "in [filter], dt = 0.01 is too coarse for system.H0")
}
