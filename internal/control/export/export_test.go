package export_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

const qutrit = `
[parameters]
W = "random_array(1, 6, 3)"
b = "random_array(2, 6)"
v = "random_array(3, 6)"
[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
efficiency = 0.7
[ensemble]
states = 3
seed = 4
[simulation]
duration = 4
dt = 0.01
`

// withProgram returns a spec of the qutrit.
func withProgram(memory, lines string) string {
	const controller = "[controller]\nlaw = 'program'\nperiod = 0.02\nmemory = {%s}\nprogram = '''\n%s\n'''\n"
	return qutrit + fmt.Sprintf(controller, memory, lines)
}

const network = "f = tanh(dot(v, tanh(W*[lowpass(current, 0.1), lowpass(current, 0.3), lowpass(current, 1)]/4 + b)))"

// twoLoops have periods of 2 and 3 steps, and read one record in common.
const twoLoops = `
[system]
qubits = 2
H0 = "X(1)*X(2)"
[ensemble]
states = 2
[simulation]
duration = 4
dt = 0.01
[output]
target = "basis(0, 0)"
[loop.a]
L = "Z(1)"
F0 = "X(1) + u*Y(1)"
controller = { law = "program", period = 0.02, memory = { u = 0.5 }, program = """
u = clamp(u + 0.1*current.b - 0.01*t, -1, 1)
f = boxcar(current, 0.1)/8 + delayed(u, 0.02)""" }
[loop.b]
L = "Z(2)"
F0 = "X(2)"
controller = { law = "program", period = 0.03, program = """
f = lowpass(current, 0.2)*(t > 0.3) + delayed(current, 0.09)/9""" }
`

const rounds = `
[system]
qubits = 1
H0 = "X(1)"
F0 = "Y(1)"
[[event]]
name = "read"
measure = "num(1)"
every = 0.2
[controller]
law = "program"
period = 0.1
program = "f = lowpass(outcome.read, 0.5)"
[ensemble]
initial = "mixed"
[simulation]
duration = 10
dt = 0.05
[output]
target = "basis(0)"
`

const oscillator = `
[system]
modes = 1
H0 = "num(1)"
L = "0.3*(a(1) + adag(1))"
F0 = "a(1) + adag(1)"
[controller]
law = "lqg"
period = 0.1
effort = 1
[ensemble]
initial = "thermal_state(3)"
states = 2
[simulation]
duration = 20
[output]
minimize = "n"
[observables]
n = "num(1)"
`

func controllers() map[string]string {
	counter := withProgram("", "f = boxcar(clicks, 0.2) + current/999")
	return map[string]string{
		"sum":      withProgram("s = 0", "s = clamp(s + 6*(current - 1)*period, -8, 4)\nf = s > 0"),
		"network":  withProgram("", network),
		"time":     withProgram("", "f = (t >= 0.3)*sin(t) + derivative(lowpass(current, 1))/99"),
		"counting": strings.Replace(counter, "[system]", "[system]\ndetection = 'counting'", 1),
		"window":   qutrit + "[estimator]\nkind = 'window'\nwindow = 0.2\n[controller]\nperiod = 0.02\n",
		"loops":    twoLoops, "rounds": rounds, "lqg": oscillator,
	}
}

// eachArithmetic runs a test in floating point and in fixed point.
func eachArithmetic(t *testing.T, name string, test func(t *testing.T, overrides ...string)) {
	t.Run(name+" floating", func(t *testing.T) { test(t) })
	t.Run(name+" fixed", func(t *testing.T) { test(t, "controller.bits=16") })
}

func planOf(t *testing.T, text string, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("test.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Prepare(s.Points[0], setup)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func batchOf(t *testing.T, plan *model.Plan) *engine.Batch {
	t.Helper()
	batch, err := engine.NewBatch(engine.Compile(plan), 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	return batch
}

func build(t *testing.T, plan *model.Plan, vectors int) *export.Export {
	t.Helper()
	controller, err := export.New(plan)
	if err != nil {
		t.Fatal(err)
	}
	e, err := controller.Build(export.Options{Title: "a */ title ??/\n\\", Vectors: vectors, Batch: batchOf(t, plan)})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func fileOf(e *export.Export, name string) string {
	return string(e.Files[slices.IndexFunc(e.Files, func(f export.File) bool { return f.Name == name })].Data)
}

// vectorsOf returns each port's values by period, by the spec's name for it.
func vectorsOf(t *testing.T, e *export.Export) map[string][]float64 {
	t.Helper()
	ports, columns := slices.Concat(e.Manifest.Inputs, e.Manifest.Outputs), map[string][]float64{}
	for line := range strings.Lines(fileOf(e, "vectors.txt")) {
		for i, field := range strings.Fields(line) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			columns[ports[i].Signal] = append(columns[ports[i].Signal], x*ports[i].Scale)
		}
	}
	return columns
}

func TestTheVectorsStartWithWhatTheClosedLoopDid(t *testing.T) {
	for name, text := range controllers() {
		eachArithmetic(t, name, func(t *testing.T, overrides ...string) {
			plan := planOf(t, text, overrides...)
			e, batch := build(t, plan, 1000), batchOf(t, plan)
			columns := vectorsOf(t, e)
			steps := int(math.Round(e.Manifest.Period / plan.Setup.Simulation.Dt))
			allowed, seen := 1e-11, map[float64]bool{}
			if overrides != nil {
				allowed = 0
			}
			for period := range plan.Steps/steps - 1 {
				for signal, want := range advance(t, plan, batch, steps) {
					got := columns[signal][period]
					if math.Abs(got-want) > allowed {
						t.Fatalf("in period %d, %s is %v, and was %v in the loop", period, signal, got, want)
					}
					seen[want] = true
				}
			}
			if len(seen) < 2 {
				t.Error("the controller never changed its mind")
			}
		})
	}
}

// advance takes some steps, and returns what then acts.
func advance(t *testing.T, plan *model.Plan, batch *engine.Batch, steps int) map[string]float64 {
	t.Helper()
	for range steps {
		err := batch.Step()
		if err != nil {
			t.Fatal(err)
		}
	}
	_, err := batch.Read(0)
	if err != nil {
		t.Fatal(err)
	}
	acting := map[string]float64{}
	for k, l := range plan.Setup.Model.Loops {
		acting[strings.TrimSuffix("f."+l.Name, ".")] = batch.Applied(k)[0]
	}
	if batch.Variable("memory.u.a") != nil {
		acting["memory.u.a"] = batch.Variable("memory.u.a")[0]
	}
	return acting
}

func TestTheVectorsReachTheEndsOfTheConverter(t *testing.T) {
	e := build(t, planOf(t, controllers()["sum"], "controller.bits=12", "controller.input_range=128"), 500)
	current := vectorsOf(t, e)["current"]
	if len(current) != 500 || slices.Min(current) != -128 || slices.Max(current) != 128-1.0/16 {
		t.Errorf("%d inputs go from %v to %v", len(current), slices.Min(current), slices.Max(current))
	}
	if slices.Max(current[:400]) > 64 || slices.Equal(current[:200], current[200:400]) {
		t.Error("the first four fifths are not the records of two trajectories")
	}
}

func TestASlowLoopStaysWithinItsWordsBetweenItsPeriods(t *testing.T) {
	c := build(t, planOf(t, twoLoops, "controller.bits=12"), 1).Design.Circuit
	machine, r := circuit.NewMachine(c, 0, 0), rand.New(rand.NewPCG(1, 2))
	inputs, outputs := make([]int64, len(c.Inputs)), make([]int64, len(c.Outputs))
	for period := range 5000 {
		for i := range inputs {
			inputs[i] = (2*r.Int64N(2) - 1) << 20
		}
		machine.Step(inputs, outputs)
		for i, w := range c.Words {
			if machine.Values[i] < w.Low || machine.Values[i] > w.High {
				t.Fatalf("in period %d, word %d is %d, beyond %d to %d", period, i, machine.Values[i], w.Low, w.High)
			}
		}
	}
}

func TestASlowLoopKicksOnlyWhenItRuns(t *testing.T) {
	eachArithmetic(t, "kick", func(t *testing.T, overrides ...string) {
		plan := planOf(t, twoLoops, append(overrides, "loop.b.controller.program=kick = 0.5 + (current > 0)")...)
		for period, kick := range vectorsOf(t, build(t, plan, 30))["kick.b"][:30] {
			if (kick != 0) != (period%3 == 2) {
				t.Fatalf("the kick of period %d is %v", period, kick)
			}
		}
	})
}

func TestAControllerThatOnlyEstimatesGivesItsMemory(t *testing.T) {
	eachArithmetic(t, "count", func(t *testing.T, overrides ...string) {
		e := build(t, planOf(t, withProgram("n = 2", "n = min(n + 1, 5)"), overrides...), 4)
		got := vectorsOf(t, e)["memory.n"]
		if !slices.Equal(got, []float64{3, 4, 5, 5}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestWhatOnlyTheResultsNeedIsLeftOut(t *testing.T) {
	eachArithmetic(t, "error", func(t *testing.T, overrides ...string) {
		text := withProgram("s = 0, miss = 0", "s = lowpass(current, 1)\nmiss = lowpass(s - truth, 1)\nf = s > 0")
		e := build(t, planOf(t, text, append(overrides, "random.truth=normal(0, 1)")...), 4)
		if len(e.Manifest.Inputs) != 1 || !strings.Contains(fmt.Sprint(e.Manifest.Notes), "miss") {
			t.Errorf("the inputs are %v, and the notes %q", e.Manifest.Inputs, e.Manifest.Notes)
		}
	})
}

func TestVectorsInFloatingPointEndWhereARunWould(t *testing.T) {
	e := build(t, planOf(t, withProgram("", "f = sqrt(4.01 - t) > 1")), 1000)
	if e.Manifest.Vectors != 200 || !strings.Contains(fmt.Sprint(e.Manifest.Notes), "end after 200 periods") {
		t.Errorf("there are %d vectors, with the notes %q", e.Manifest.Vectors, e.Manifest.Notes)
	}
}

func TestTheSameSpecGivesTheSameBytes(t *testing.T) {
	for _, text := range []string{twoLoops, withProgram("", network+"\nkick = normal()/99")} {
		eachArithmetic(t, "twice", func(t *testing.T, overrides ...string) {
			first, second := build(t, planOf(t, text, overrides...), 50), build(t, planOf(t, text, overrides...), 50)
			if !reflect.DeepEqual(first.Files, second.Files) {
				t.Error("the files differ")
			}
		})
	}
}

func TestTheCKeepsTheShapeOfTheSpec(t *testing.T) {
	for name, patterns := range map[string][]string{
		"sum":     {`/\* s = clamp\(s \+ 6\*.*, -8, 4\) \*/`, `s = .*clamp.*state->s`, `f = s > 0`},
		"network": {`i < 6`, `dot\(W\[i\], \w+, 3\) / 4.0 \+ b\[i\]|dot64\w*\(\w+\[i\], `, `dot\w*\(\w+, \w+, 6\)`},
		"window":  {`_history\[state->oldest\]`},
	} {
		eachArithmetic(t, name, func(t *testing.T, overrides ...string) {
			source := fileOf(build(t, planOf(t, controllers()[name], overrides...), 1), export.SourceFile)
			for _, pattern := range patterns {
				if !regexp.MustCompile(pattern).MatchString(source) {
					t.Errorf("there is no %s in\n%s", pattern, source)
				}
			}
			if overrides != nil && regexp.MustCompile(`double|float|alloc`).MatchString(source) {
				t.Errorf("there is more than integers in\n%s", source)
			}
		})
	}
}
