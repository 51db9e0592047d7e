package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// many has 14 unknowns that act only through their sum s, which starts at 0.14.
const many = `
parameters = { w = "zeros(7, 2) + 0.01", s = "sum(i = 1..7, w[i, 1] + w[i, 2])" }
system = { qubits = 1, H0 = "s*X(1)", L = "0.001*Z(1)" }
controller = { law = "off" }
ensemble = { initial = "basis(0)", states = 64 }
simulation = { duration = 1 }
output = { target = "basis(1)" }
tune = { parameters.w = [-0.3, 0.3], budget = 40 }`

func sumOf(o *Outcome) (s float64) {
	for _, x := range o.Values {
		s += x
	}
	return s
}

func problemOf(t *testing.T, text string, overrides ...string) *Problem {
	t.Helper()
	_, problems, err := Problems(parse(t, text, overrides...))
	if err != nil {
		t.Fatal(err)
	}
	return problems[0]
}

func TestManyUnknownsReachClosedForms(t *testing.T) {
	program := func(line string) []string {
		return []string{"system.H0=0", "system.F0=X(1)", "controller.law=program", "controller.period=0.1", line}
	}
	const least = "output.minimize=cost"
	for name, c := range map[string]struct {
		set        []string
		sum, score float64
	}{
		"final":   {nil, math.Pi / 2, 1},
		"average": {[]string{"tune.objective=average"}, 2.2467, 0.6086},
		// The mean of sin²(st) from 0.5 to 1 is 1/2 − (sin 2s − sin s)/2s.
		"steady":     {[]string{"tune.objective=steady", "output.steady_after=0.5"}, 2.0146, 0.9166},
		"from zeros": {[]string{"parameters.w=zeros(7, 2)", "system.H0=abs(s)*X(1)"}, math.Pi / 2, 1},
		"derived": {
			[]string{"observables.z=Z(1)", "derived.cost=(z - 0.5)^2", least}, math.Pi / 6, 0,
		},
		// The mean of sin²(s + offset) is 1/2 − sinc(0.6)·cos(2s + 0.6)/2.
		"disorder": {
			[]string{"random.offset=uniform(0, 0.6)", "system.H0=(s + offset)*X(1)"}, math.Pi/2 - 0.3, 0.9705,
		},
		"exact":     {[]string{"simulation.method=exact"}, math.Pi / 2, 1},
		"matrices":  {[]string{"simulation.state=matrix", "simulation.method=rouchon"}, math.Pi / 2, 1},
		"a program": {program("controller.program=f = s"), math.Pi / 2 / 0.9, 1},
		"a filter": {
			append(program("controller.program=f = s*(expect(I) > 0)"), "filter.enabled=true"), math.Pi / 2 / 0.9, 1,
		},
		"an event": {[]string{"system.H0=0", "event.turn.angle=s"}, math.Pi / 2, 1},
		"a large state": {
			[]string{"system.qubits=9", "output.target=(I - Z(1))/2", "ensemble.states=16", "simulation.dt=0.5",
				"ensemble.initial=basis(0, 0, 0, 0, 0, 0, 0, 0, 0)"}, math.Pi / 2, 1,
		},
		// The drive moves the mode's amplitude to −is.
		"a Gaussian state": {
			[]string{"simulation.state=gaussian", "system.modes=1", "system.H0=s*(a(1) + adag(1))",
				"system.L=0.001*a(1)", "ensemble.initial=coherent(0)", "output.target=coherent(-1.2i)"}, 1.2, 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			text := many
			if name == "an event" {
				text += "\n[[event]]\nname = 'turn'\nat = 0.5\nrotate = 'X(1)'"
			}
			p := problemOf(t, text, c.set...)
			o, err := p.Run(t.Context(), ensemble.Options{Workers: 1})
			if err != nil {
				t.Fatal(err)
			}
			if p.lanes.plan.Structured != (name == "a large state") {
				t.Error("it takes the wrong plant")
			}
			if o.unsettled {
				t.Errorf("it warns %q", o.Warnings)
			}
			slack := 0.002
			if o.Tuned.SEM > 0 {
				slack += 4 * o.Tuned.SEM
			}
			if !p.Evolves() || math.Abs(math.Abs(sumOf(o))-c.sum) > 0.04 || math.Abs(o.Tuned.Mean-c.score) > slack {
				t.Errorf("%s finds the sum %v, which scores %v; want %v and %v",
					p.Search(), sumOf(o), o.Tuned, c.sum, c.score)
			}
		})
	}
}

// noisy draws its start, its disorder and its record.
func noisy() []string {
	return []string{"ensemble.initial=haar", "system.L=Z(1)", "random.r=normal(0, 1)", "system.H0=s*X(1) + r*Z(1)"}
}

func TestOnlyThePartnersOfAPairShareTheirNoise(t *testing.T) {
	p := problemOf(t, many, append(noisy(), "system.H0=1e-9*s*X(1) + Y(1) + r*Z(1)")...)
	population, err := p.newPopulation(ensemble.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	var firsts []float64
	for number := range 2 {
		scores, err := population.score(t.Context(), p.newLearning().Search.Round(), number)
		if err != nil {
			t.Fatal(err)
		}
		for pair := range slices.Chunk(scores, 2) {
			repeats := slices.ContainsFunc(firsts, func(x float64) bool { return math.Abs(x-pair[0]) < 1e-8 })
			if repeats || math.Abs(pair[0]-pair[1]) > 1e-8 {
				t.Fatalf("the pair %v follows %v", pair, firsts)
			}
			firsts = append(firsts, pair[0])
		}
	}
}

func TestLearningIsTheSameForAnyWorkersAndAfterAStop(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.checkpoint")
	// Run returns the outcome, or nil if it stops after some round, and the first round that it took.
	run := func(workers, stop int, overrides ...string) (o *Outcome, first int) {
		p := problemOf(t, many, append(noisy(), overrides...)...)
		p.Checkpoint, _ = OpenCheckpoint(path)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		p.Watch = func(curve []CurvePoint) {
			if first == 0 {
				first = len(curve)
			}
			if len(curve) == stop {
				cancel()
			}
		}
		o, err := p.Run(ctx, ensemble.Options{Workers: workers})
		if err != nil && !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		return o, first
	}
	want, _ := run(1, 0)
	if _, first := run(1, 1, "tune.parameters.w=[-0.3, 0.4]"); first != 1 {
		t.Errorf("another problem went on from round %d", first)
	}
	saved, _ := OpenCheckpoint(path)
	same, other := problemOf(t, many, noisy()...), problemOf(t, many)
	if !saved.IsForeign([]*Problem{other}) || saved.IsForeign([]*Problem{other, same}) {
		t.Error("the checkpoint mistakes whose work it holds")
	}
	data, _ := os.ReadFile(path)
	_ = os.WriteFile(path, []byte(strings.Replace(string(data), `"Centre":[0.`, `"Centre":[0.1`, 2)), 0o666)
	if _, err := OpenCheckpoint(path); err == nil {
		t.Error("a changed checkpoint was taken")
	}
	run(2, 7)
	got, first := run(5, 0)
	if first != 8 || !reflect.DeepEqual(got.Curve, want.Curve) || !slices.Equal(got.Values, want.Values) {
		t.Errorf("from round %d it ends at\n%v, want\n%v", first, got.Values, want.Values)
	}
}

func TestTheTunedSpecHoldsTheArrayThatWasScored(t *testing.T) {
	starts := []string{"zeros(7, 2) + 0.01", "zeros(2, 12) + 0.01", "zeros(1, 14)", "zeros(23)", "zeros(2)"}
	for _, start := range starts {
		outcomes, s := tuned(t, many, "parameters.w="+start, "parameters.s=5*sqrt(dot(w, w) + 0.01)", "tune.budget=6")
		o := outcomes[0]
		shape, written := seal.TunerOf(s.Points[0]).Array("parameters.w")
		if shape != o.Keys[0].Shape || !slices.Equal(written, o.Values) || o.Evolves() != (len(written) > fewUnknowns) {
			t.Errorf("%s finds %v, and writes\n%s", o.Search(), o.Values, s.Text())
		}
		plan, err := seal.Plan(parse(t, s.Text(), fmt.Sprint("ensemble.seed=", o.FreshSeed)).Points[0])
		if err != nil {
			t.Fatal(err)
		}
		results, err := ensemble.Run(t.Context(), []*model.Plan{plan}, ensemble.Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		curve := results[0].Summary.Curve(o.Observable).Mean
		if got := curve[len(curve)-1]; math.Abs(got-o.Tuned.Mean) > 1e-12 {
			t.Errorf("%s: the tuned spec gives %v, and not %v", start, got, o.Tuned.Mean)
		}
	}
}

func TestTrialsThatFailCountAsLosses(t *testing.T) {
	outcomes, _ := tuned(t, many, "system.H0=0", "system.F0=X(1)", "controller.law=program", "controller.period=0.1",
		"controller.memory.m=0", "controller.program=m = s; f = m + 1e-9*sqrt(1 - m)", "simulation.dt=0.1")
	o := outcomes[0]
	if s := sumOf(o); s > 1 || s < 0.8 || !strings.Contains(strings.Join(o.Warnings, "\n"), "trials failed") {
		t.Errorf("the sum is %v, and the warnings %q", s, o.Warnings)
	}
}

func TestAKeyThatCannotDifferByLaneIsNamed(t *testing.T) {
	delayed := []string{"system.F0=Y(1)", "controller.law=on", "simulation.dt=0.05"}
	for key, overrides := range map[string][]string{
		"tune.controller.delay": append(delayed, "tune.controller.delay=[0, 0.5]"),
		"tune.parameters.eta":   {"parameters.eta=0.5", "system.efficiency=eta", "tune.parameters.eta=[0.1, 1]"},
		"tune.parameters.k": {"parameters.k=1", "system.L=k*Z(1)", "tune.parameters.k=[0.1, 1]", "system.F0=Y(1)",
			"controller.law=switching", "estimator.kind=ideal"},
		"tune.parameters.g": {"parameters.g=1", "system.L=g*Z(1)", "tune.parameters.g=[0.1, 1]", "system.F0=Y(1)",
			"controller.law=on", "controller.gain=delta"},
		"tune.parameters.w": {"simulation.state=gaussian", "system.modes=1", "system.H0=s*num(1)", "system.L=a(1)",
			"system.F0=a(1) + adag(1)", "ensemble.initial=coherent(0)", "output.target=coherent(0)",
			"controller.law=lqg", "controller.effort=1", "controller.period=0.1", "output.minimize=energy"},
		"tune.budget": {"tune.budget=1"},
	} {
		_, _, err := Problems(parse(t, many, append(overrides, "parameters.w=zeros(20, 2)")...))
		if fault, ok := errors.AsType[*spec.Error](err); !ok || fault.Key != key {
			t.Errorf("%s: got %v", key, err)
		}
	}
	outcomes, _ := tuned(t, many, append(delayed, "tune.controller.delay=[0, 0.5]", "tune.budget=2")...)
	o := outcomes[0]
	if o.Evolves() || !strings.Contains(strings.Join(o.Warnings, "\n"), "tune.controller.delay") {
		t.Errorf("%s warns %q", o.Search(), o.Warnings)
	}
}

// The levels click at the rates 1 and 5, so the best table flips after 3 clicks or more. It then succeeds with the
// chance (P(N ≤ 2 | 1) + P(N ≥ 3 | 5))/2. No entry starts near its threshold.
func TestATableOnAPlateauLeapsToItsOptimum(t *testing.T) {
	const table, best = `
parameters.T = "zeros(13) - 0.9"
system = { qubits = 1, H0 = 0, L = "diag(1, sqrt(5))", detection = "counting", F0 = "X(1)" }
controller = { law = "program", period = 1, program = "kick = pi/2*(T[min(clicks, 6) + 1] > 0)*(t < 1.5)" }
ensemble = { initial = "mixed", states = 4000 }
simulation = { duration = 2, dt = 0.05, save_every = 2 }
output.target = "basis(0)"
tune.parameters.T = [-1, 1]`, 0.8975
	outcomes, _ := tuned(t, table)
	o := outcomes[0]
	warned := strings.Contains(strings.Join(o.Warnings, "\n"), "stopped short")
	if math.Abs(o.Tuned.Mean-best) > 4*o.Tuned.SEM || !warned {
		t.Errorf("%v scores %v, with the warnings %q", o.Values, o.Tuned, o.Warnings)
	}
}

func TestRangesTooWideToSeeTheTopAreWarnedOf(t *testing.T) {
	for ends, warned := range map[string]bool{"[-0.3, 0.3]": false, "[-300, 300]": true} {
		outcomes, _ := tuned(t, many, "tune.parameters.w="+ends)
		warnings := strings.Join(outcomes[0].Warnings, "\n")
		if strings.Contains(warnings, "narrower ranges") != warned || strings.Contains(warnings, "wider range") {
			t.Errorf("%s warns %q", ends, warnings)
		}
	}
}
