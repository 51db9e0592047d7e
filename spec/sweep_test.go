package spec

import (
	"strings"
	"testing"

	"github.com/qcool-project/qcool/physics"
)

const twoCases = qutrit + `controller.gamma = 0.5
[[case]]
name = "a"
controller.gamma = 0.4
[[case]]
name = "b"
sweep.controller.gamma = [0.3, 0.1]
`

func TestLabelsAndTheirOrder(t *testing.T) {
	for _, c := range [][2]string{
		{"", "main"},
		{"[sweep]\nensemble.seed = [2, 1]\ncontroller.gain = [3, 4]", "main[controller.gain=3,ensemble.seed=2] main[controller.gain=3,ensemble.seed=1] " +
			"main[controller.gain=4,ensemble.seed=2] main[controller.gain=4,ensemble.seed=1]"},
		{"[sweep]\nzip = true\nensemble.seed = [2, 1]\ncontroller.gain = [3, 4]", "main[controller.gain=3,ensemble.seed=2] main[controller.gain=4,ensemble.seed=1]"},
		{`sweep."controller.gamma" = ["delta/9", 1e-5, "0.1 + 0.2"]`, "main[controller.gamma=0.333333333333] main[controller.gamma=1e-05] main[controller.gamma=0.3]"},
		{`sweep.estimator.kind = ["Ideal", "ergodic"]`, "main[estimator.kind=ideal] main[estimator.kind=ergodic]"},
		{`sweep.ensemble.initial = ["mixed", "basis(0)"]`, "main[ensemble.initial=mixed] main[ensemble.initial=basis(0)]"},
		{`sweep.system.dissipators = [[], ["a(1)", "num(1)"]]`, "main[system.dissipators=[]] main[system.dissipators=[a(1), num(1)]]"},
		{"sweep.controller.gain = [1, 2]\n[[case]]\nname = 'a'\n[[case]]\nname = 'b'\nsweep.controller.gain = [3]", "a[controller.gain=1] a[controller.gain=2] b[controller.gain=3]"},
		{"sweep.ensemble.seed = [1]\n[[case]]\nname = 'a'\n[case.sweep]\ncontroller.gain = [3]", "a[controller.gain=3,ensemble.seed=1]"},
		{"case = [{name = 'a'}, {name = '=1+1', controller.law = 'off'}]", "a =1+1"},
	} {
		checkEqual(t, labelsOf(mustParse(t, qutrit+c[0])), c[1])
	}
}

func TestSweptValuesAreTyped(t *testing.T) {
	s := mustParse(t, qutrit+"[sweep]\ncontroller.gain = ['N/2']\ncontroller.law = ['on']\nensemble.states = [2e4]\noutput.mean_state = [true]")
	checkEqual(t, s.Points[0].Swept, []Value{
		{"controller.gain", Real, "1.5", 1.5}, {"controller.law", Text, "on", 0}, {"ensemble.states", Integer, "20000", 20000}, {"output.mean_state", Boolean, "true", 1},
	})
}

func TestLayersApplyInOrder(t *testing.T) {
	for _, c := range []struct {
		overrides []string
		want      []float64
	}{
		{nil, []float64{0.4, 0.3, 0.1}},
		{[]string{"controller.gamma=0.2"}, []float64{0.2, 0.2}},
		{[]string{"controller.gamma=0.2", "controller.gamma = delta/4"}, []float64{0.75, 0.75}},
		{[]string{"case.a.controller.gamma=0.2"}, []float64{0.2, 0.3, 0.1}},
		{[]string{"case.b.controller.gamma=0.2"}, []float64{0.4, 0.2}},
		{[]string{"sweep.controller.gamma=[0.2, delta/4]"}, []float64{0.2, 0.75, 0.2, 0.75}},
		{[]string{"case.a.sweep.controller.gamma=[1, 2]"}, []float64{1, 2, 0.3, 0.1}},
		{[]string{"sweep.controller.gamma=[1, 2]", "case.b.controller.gamma=0.2"}, []float64{1, 2, 0.2}},
		{[]string{"controller={gamma = 0.25}"}, []float64{0.25, 0.25}},
	} {
		s := mustParse(t, twoCases, c.overrides...)
		var got []float64
		for _, p := range s.Points {
			got = append(got, mustSetup(t, p).Model.Loops[0].Controller.Gamma)
		}
		checkEqual(t, got, c.want)
		checkSamePoints(t, mustParse(t, s.Text()), s)
	}
}

func checkSamePoints(t *testing.T, got, want *Spec) {
	t.Helper()
	if labelsOf(got) != labelsOf(want) {
		t.Fatalf("got the points %s, want %s", labelsOf(got), labelsOf(want))
	}
	for i, p := range got.Points {
		if p.Hash != want.Points[i].Hash {
			t.Errorf("%s has the settings %v, want %v", p.Label, p.Settings, want.Points[i].Settings)
		}
	}
}

func TestALaterAlternativeReplacesAnEarlier(t *testing.T) {
	s := mustParse(t, qutrit+`system.dims = [3]
controller.level = 1
estimator = { kind = "window", samples = 10 }
[[case]]
name = "a"
controller.goal = "heat"
sweep.estimator.window = [0.5]`)
	loop := mustSetup(t, s.Points[0]).Model.Loops[0]
	checkEqual(t, loop.Controller, physics.Controller{Law: physics.Switching, Goal: physics.Heat})
	checkEqual(t, loop.Estimator, physics.Estimator{Kind: physics.Window, Window: 0.5})
	s, err := s.With("estimator.samples=7", "system.qubits=2")
	if err != nil {
		t.Fatal(err)
	}
	setup := mustSetup(t, s.Points[0])
	checkEqual(t, labelsOf(s), "a")
	checkEqual(t, setup.Model.Loops[0].Estimator, physics.Estimator{Kind: physics.Window, Samples: 7})
	checkEqual(t, setup.Model.Dims, []int{2, 2})
}

func TestASweepCanChangeTheDimension(t *testing.T) {
	s := mustParse(t, "sweep.parameters.n = [1, 3, 2]\n[system]\ndims = ['each(i = 1..n, 2)', 3]\nH0 = 'Z(1) + 1'\nL = 'H0'")
	for i, n := range []int{6, 24, 12} {
		dimension, err := s.Points[i].Dimension()
		if h0 := mustSetup(t, s.Points[i]).Model.H0; err != nil || dimension != n || h0.Trace() != complex(float64(n), 0) {
			t.Errorf("%s: dimension %d, trace %v, %v", s.Points[i].Label, dimension, h0.Trace(), err)
		}
	}
}

func TestFindingAPoint(t *testing.T) {
	s := mustParse(t, twoCases+"sweep.ensemble.seed = [5000]")
	if p, err := s.Point("b [ensemble.seed = 5e3, controller.gamma=.10]"); err != nil || p != s.Points[2] {
		t.Errorf("got %v, %v", p, err)
	}
	_, err := s.Point("b")
	checkFault(t, err, `s.toml: "b" stands for 2 points`)
}

func TestExpectations(t *testing.T) {
	text := twoCases + "[[expect]]\npoint = 'b'\nabove = 'a'\nobservable = 'Energy'\n"
	checkEqual(t, mustParse(t, text).Expectations, []Expectation{
		{Point: "b[controller.gamma=0.3]", Observable: "energy", Above: "a", Line: 14},
		{Point: "b[controller.gamma=0.1]", Observable: "energy", Above: "a", Line: 14},
	})
	// An override may take away the point of a claim, and the spec as run then makes none.
	s := mustParse(t, strings.Replace(text, "point = 'b'", "point = 'b[controller.gamma=0.3]'", 1), "controller.gamma=1")
	if len(s.Expectations) != 1 || strings.Contains(s.Text(), "expect") {
		t.Errorf("got %v from\n%s", s.Expectations, s.Text())
	}
}

func TestKeysThatNoPointUsesAreWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"estimator.window = 1":                       "s.toml:7: estimator.window: no point uses it; it is for the law switching with the estimator window or exponential",
		"controller.law = 'off'":                     "s.toml:4: system.F0: no point uses it",
		"parameters.J = 1":                           "s.toml:7: parameters.J: no point uses it, since no expression in use refers to it",
		"sweep.controller.threshold = [0.1, 0.2]":    "s.toml:7: sweep.controller.threshold: no point uses it; it is for the law lyapunov",
		"sweep.zip = true":                           "s.toml:7: sweep.zip: no point uses it",
		"[[case]]\nname = 'a'\nestimator.beta = 0.5": "s.toml:9: estimator.beta: no point uses it",

		"sweep.controller.gain = [1]\n[[case]]\nname = 'a'\ncontroller.gain = 2": "s.toml:10: controller.gain: no point uses it, since the top-level sweep replaces it",
		"estimator.window = 1\nsweep.estimator.kind = ['ideal', 'window']":       "",
	} {
		warnings := mustParse(t, qutrit+text).Warnings
		if got := strings.Join(warnings, "\n"); len(warnings) > 1 || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}
