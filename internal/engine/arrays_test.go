package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
)

const steeredQubit = `
system = { qubits = 1, H0 = "0.3*X(1)", L = "0.5*Z(1)", F0 = "Y(1)" }
controller = { law = "program", period = 0.1 }
ensemble = { states = 8, initial = "vector(1, 1)" }
simulation = { duration = 1, dt = 0.01 }
`

// gridFilter follows a random walk with a Bayesian filter on n points, and with a Kalman filter beside it.
const gridFilter = steeredQubit + `
[parameters]
n = 150
q = 0.1
r = 10
grid = "each(i = 1..n, -10 + 20*(i - 1)/(n - 1))"
K = "each(i = 1..n, exp(-(grid - grid[i])^2/(2*q)))"
`

func gridProgram() []string {
	return []string{
		`controller.memory = { p = "exp(-grid^2/2)", mean = 0, spread = 0, x = 0, P = 1 }`,
		`controller.program = """
		w = times(K*p, exp(-(current - grid)^2/(2*r)))
		p = w/sum(w)
		mean = dot(grid, p)
		spread = dot((grid - mean)^2, p)
		gain = (P + q)/(P + q + r)
		x = x + gain*(current - x)
		P = (1 - gain)*(P + q)
		f = -tanh(mean)"""`,
	}
}

func TestAGridFilterAgreesWithKalmans(t *testing.T) {
	e := run(t, gridFilter, gridProgram()...)
	allNear(t, "mean", e.at("memory.mean", 1), e.at("memory.x", 1), 1e-9)
	allNear(t, "variance", e.at("memory.spread", 1), e.at("memory.P", 1), 1e-9)
	if x := e.at("memory.x", 1); slices.Max(x)-slices.Min(x) < 0.1 {
		t.Errorf("the estimates do not follow the records: %v", x)
	}
}

func TestALargeArraySavesOnlyTheEntriesThatAreNamed(t *testing.T) {
	overrides := append(gridProgram(), "parameters.n=20", `derived.d="memory.p[11]"`, `output.spectra=["memory.p[2]"]`)
	e := run(t, gridFilter, overrides...)
	plain := func(name string) bool { return !strings.Contains(name, "[") }
	saved := slices.DeleteFunc(engine.Observables(e.plan), plain)
	if !slices.Equal(saved, []string{"memory.p[2]", "memory.p[11]"}) {
		t.Errorf("saved %v", saved)
	}
	allNear(t, "the first value", e.at("memory.p[11]", 0), []float64{math.Exp(-50.0 / 361)}, 1e-14)
	allNear(t, "what is saved after it", e.at("memory.x", 0), []float64{0}, 0)
}

// A recurrent controller with filters, fresh numbers and a table, as arrays and as numbers.
const (
	recurrentArrays = `
	u = lowpass([current, expect(Z(1))], [0.2, 0.4])
	h = tanh(W*h + transpose(U)*u + normal(zeros(2), 0.1))
	k = 1 + (h[1] > 0)
	f = W[k, 2]*max(h) + dot(if(h > 0.1, h, 0), [1, -2]) + h[3 - k]`
	recurrentNumbers = `
	u1 = lowpass(current, 0.2); u2 = lowpass(expect(Z(1)), 0.4)
	n1 = tanh(0.5*h1 - 0.25*h2 + 0.1*u1 + 0.3*u2 + normal(0, 0.1))
	h2 = tanh(0.75*h1 + 0.125*h2 + 0.2*u1 + 0.4*u2 + normal(0, 0.1))
	h1 = n1
	f = if(h1 > 0, 0.125, -0.25)*max(h1, h2) + if(h1 > 0.1, h1, 0) - 2*if(h2 > 0.1, h2, 0) + if(h1 > 0, h1, h2)`
)

func TestArraysGiveWhatTheirNumbersGive(t *testing.T) {
	const weights = "parameters = { W = [[0.5, -0.25], [0.75, 0.125]], U = [[0.1, 0.2], [0.3, 0.4]] }\n"
	const loops = `system = { qubits = 2, H0 = "0.3*X(1)*X(2)" }
		loop.q = { each = "i = 1..2", L = "0.5*Z(i)", F0 = "Y(i)" }
		controller = { law = "program", period = 0.1 }
		ensemble = { states = 8 }
		simulation = { duration = 1, dt = 0.01 }
		`
	const mode = `system = { modes = 1, H0 = "num(1)", L = "0.5*a(1)", F0 = "a(1) + adag(1)" }
		controller = { law = "program", period = 0.1 }
		ensemble = { states = 8, initial = "coherent(1)" }
		output = { minimize = "energy" }
		simulation = { duration = 1, dt = 0.01, state = "gaussian" }
		`
	const gate = "[[event]]\nname = 'flip'\nrotate = 'X(1)'\nangle = '%s'\nevery = 0.2\n"
	for name, c := range map[string]struct{ base, arrays, numbers, suffix string }{
		"plain":    {base: steeredQubit},
		"delay":    {base: strings.Replace(steeredQubit, "period = 0.1", "period = 0.1, delay = 0.15", 1)},
		"filter":   {base: steeredQubit + "filter.system.H0 = 0\n"},
		"Gaussian": {base: mode},
		"loops":    {base: loops, suffix: ".q2"},
		"event":    {steeredQubit, fmt.Sprintf(gate, "memory.h[2]"), fmt.Sprintf(gate, "memory.h2"), ""},
		"event of a loop": {
			loops, fmt.Sprintf(gate, "memory.h.q[2][1] - memory.h.q1[2]"),
			fmt.Sprintf(gate, "memory.h1.q2 - memory.h2.q1"), ".q2",
		},
		"event with the saved name": {
			loops, fmt.Sprintf(gate, "memory.h[1].q2 - memory.h[3 - 1].q1"),
			fmt.Sprintf(gate, "memory.h1.q2 - memory.h2.q1"), ".q2",
		},
		"operator": {
			steeredQubit, "observables.o = 'h[2]*X(1) + diag(h)'", "observables.o = 'h2*X(1) + diag(h1, h2)'", "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			program := func(text string) string {
				if name == "Gaussian" {
					text = strings.ReplaceAll(text, "Z(1)", "a(1) + adag(1)")
				}
				return "controller.program='''" + text + "'''"
			}
			arrays := run(t, weights+c.base+c.arrays, "controller.memory.h=[0.1, 0.2]", program(recurrentArrays))
			numbers := run(t, c.base+c.numbers, "controller.memory={h1 = 0.1, h2 = 0.2}", program(recurrentNumbers))
			spelling := strings.NewReplacer("[", "", "]", "")
			for _, saved := range engine.Observables(arrays.plan) {
				if saved != "fidelity" || name != "Gaussian" {
					allNear(t, saved, arrays.at(saved, 1), numbers.at(spelling.Replace(saved), 1), 1e-10)
				}
			}
			if h := arrays.at("memory.h[2]"+c.suffix, 1); h[0] == h[1] {
				t.Errorf("the memory does not follow the records: %v", h)
			}
		})
	}
}

func TestAnIndexOutOfRangeEndsTheRun(t *testing.T) {
	const table = steeredQubit + "parameters.steps = [1, 2, 3]\n"
	for index, want := range map[string]string{
		"k": "the index of steps in f … is not a whole number from 1 to 3 at t = 0.4", "1 + k/2": "at t = 0.1",
	} {
		_, err := attempt(t, table, "controller.memory.k=0", "controller.program='k = k + 1; f = steps["+index+"]'")
		failsWith(t, err, strings.ReplaceAll(want, " … ", "…"))
	}
	e := run(t, table, "controller.memory.k=0", "controller.program='k = k + 1; f = if(k > 3, -1, steps[k])'")
	allNear(t, "a branch that is not taken", e.at("control", 1), []float64{-1}, 0)
}

func TestAnIndexOutOfRangeOutsideAProgramIsNamed(t *testing.T) {
	const (
		table = steeredQubit + "parameters.v = [1, 2, 3]\n"
		event = "[[event]]\nname = 'turn'\nrotate = 'X(1)'\nangle = '%s'\nevery = 0.2\n"
		fault = "an index must be a whole number from 1 to 3, but is "
	)
	counting := []string{"controller.memory.k=1", "controller.program='k = k + 1; f = 1'"}
	for text, want := range map[string]string{
		"observables.o = 'v[floor(t)]*X(1)'":                               fault + "0 at t = 0",
		"observables.o = 'v[1 + floor(4*t)]*X(1)'":                         fault + "4 at t = 0.75",
		"observables.o = 'tanh(v[k])*X(1)'":                                fault + "4 at t = 0.3",
		"observables.o = '(v[k] > 1)*X(1)'":                                fault + "4 at t = 0.3",
		"observables.o = 'v[v[min(k, 3)] + 1]*X(1)'":                       fault + "4 at t = 0.2",
		"observables.o = '(if(k < 4, v[k], 0) + sqrt(5 - k))*X(1)'":        "is not finite at t = 0.5",
		"random.j = 'choice(1, 2.5, 2.5, 2)'\nobservables.o = 'v[j]*X(1)'": fault + "2.5 at t = 0 in state",
		"per_shot.x = 'final(v[memory.k] > 1)'":                            "per_shot.x: " + fault + "11 at t = 1",
		"per_shot.x = 'total(v[memory.k]*current)'":                        "per_shot.x: " + fault + "4 at t = 0.3",
		fmt.Sprintf(event, "v[memory.k]"):                                  fault + "5 at t = 0.4",
		fmt.Sprintf(event, "v[memory.k] == 2"):                             fault + "5 at t = 0.4",
	} {
		_, err := attempt(t, table+text, counting...)
		failsWith(t, err, want)
	}
	e := run(t, table+"observables.o = 'if(k < 4, v[k] > 1, -1)*I'", counting...)
	allNear(t, "a branch that is not taken", e.at("o", 1), []float64{-1}, 1e-12)
}

// Each qubit turns from |+⟩ at its own normal frequency, so the mean of the product of X is exp(−n·t²/2).
func TestDisorderOnEachSite(t *testing.T) {
	const text = `
	random.h = "each(i = 1..sites, normal(0, 1))"
	system = { H0 = "sum(i = 1..sites, h[i]/2*Z(i))", L = "0.0001*Z(1)" }
	controller.law = "off"
	ensemble = { states = 1000, initial = "kron(each(i = 1..sites, vector(1, 1)))" }
	simulation = { duration = 1, dt = 0.05 }
	observables.x = "prod(i = 1..sites, X(i))"`
	for _, qubits := range []int{1, 2, 4} {
		e := run(t, text, fmt.Sprint("system.qubits=", qubits))
		hasMean(t, fmt.Sprint(qubits, " qubits"), e.at("x", 1), math.Exp(-float64(qubits)/2), 1e-3)
		for state, got := range e.at("x", 1)[:5] {
			want := 1.0
			for _, h := range e.plan.Setup.Random {
				want *= math.Cos(h.Draw(e.plan.Setup.Ensemble.Seed, state))
			}
			allNear(t, "one state", []float64{got}, []float64{want}, 1e-3)
		}
	}
}

func TestFreshNumbersOfALargeArrayDifferBetweenLoops(t *testing.T) {
	e := run(t, `system = { qubits = 2, H0 = 0 }
		loop.q = { each = "i = 1..2", L = "Z(i)", F0 = "Y(i)" }
		controller = { law = "program", period = 0.1, memory = { first = 0, later = 0 } }
		ensemble = { states = 1 }
		simulation = { duration = 0.1, dt = 0.1 }`,
		"controller.program='x = normal(zeros(257), 1); first = x[1]; later = x[257]'")
	if later := e.at("memory.later.q1", 0.1)[0]; later == e.at("memory.first.q2", 0.1)[0] {
		t.Errorf("two loops drew %v", later)
	}
}

// BenchmarkPrepareArrays times all that `check` does with a large program.
func BenchmarkPrepareArrays(b *testing.B) {
	network := []string{
		`parameters = { W = "random_array(1, 70, 70)/10", U = "random_array(2, 70)" }`,
		`controller.memory.h = "zeros(70)"`, `controller.program = "h = tanh(W*h + U*current); f = dot(U, h)"`,
	}
	for name, overrides := range map[string][]string{
		"network":      network,
		"grid":         append(gridProgram(), "parameters.n=1024", "parameters.K=1"),
		"dense kernel": append(gridProgram(), "parameters.n=1024"),
		"each entry": append(gridProgram(), "parameters.n=1024",
			"parameters.K='each(i = 1..n, [each(j = 1..n, exp(-(grid[i] - grid[j])^2/(2*q)))])'"),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				plan, err := planOf(gridFilter, overrides...)
				if err != nil {
					b.Fatal(err)
				}
				engine.Compile(plan)
			}
		})
	}
}
