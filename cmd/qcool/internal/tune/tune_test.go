package tune

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// A barely measured qubit that starts off its target has the fidelity sin²(gain·t).
const rabi = `
system = { qubits = 1, H0 = 0, L = "0.001*Z(1)", F0 = "X(1)" }
controller = { law = "on", gain = 0.2 }
ensemble = { initial = "basis(0)", states = 16 }
simulation = { duration = 1 }
tune = { controller.gain = [0.1, 3], budget = 40 }`

const qutrit = `
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
estimator = { kind = "window", window = 1 }
ensemble = { states = 64, seed = 7 }
simulation = { duration = 2 }
tune = { budget = 8 }`

func parse(t *testing.T, text string, overrides ...string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse("test.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// tuned returns the outcomes, and the tuned spec as it reads back.
func tuned(t *testing.T, text string, overrides ...string) ([]*Outcome, *spec.Spec) {
	t.Helper()
	s, problems, err := Problems(parse(t, text, overrides...))
	if err != nil {
		t.Fatal(err)
	}
	outcomes := make([]*Outcome, len(problems))
	for i, p := range problems {
		if outcomes[i], err = p.Run(t.Context(), ensemble.Options{}); err != nil {
			t.Fatal(err)
		}
	}
	doc, err := Text(s, outcomes)
	if err != nil {
		t.Fatal(err)
	}
	return outcomes, parse(t, doc.Text())
}

func TestEachObjectiveHasItsOwnOptimum(t *testing.T) {
	// The time average is 1/2 − sin(2g)/4g, which peaks where tan 2g = 2g.
	for objective, want := range map[string][2]float64{Final: {math.Pi / 2, 1}, Average: {2.2467, 0.6086}} {
		outcomes, _ := tuned(t, rabi, "tune.objective="+objective)
		if o := outcomes[0]; math.Abs(o.Values[0]-want[0]) > 0.02 || math.Abs(o.Tuned.Mean-want[1]) > 0.002 {
			t.Errorf("%s: gain %v scores %v, want %v", objective, o.Values, o.Tuned, want)
		}
	}
}

func TestEachPointOfASweepGetsItsWinner(t *testing.T) {
	_, s := tuned(t, rabi, "sweep.simulation.duration=[0.8, 1.25]", "sweep.controller.gain=[0.2, 0.3]")
	if len(s.Points) != 2 {
		t.Fatalf("got %d points from\n%s", len(s.Points), s.Text())
	}
	for _, point := range s.Points {
		setup, err := point.Setup()
		if err != nil {
			t.Fatal(err)
		}
		if angle := *setup.Model.Loops[0].Controller.Gain * setup.Simulation.Duration; math.Abs(angle-math.Pi/2) > 0.02 {
			t.Errorf("%s turns by %g", point.Label, angle)
		}
	}
}

func TestLoopsAreTunedApart(t *testing.T) {
	outcomes, _ := tuned(t, `
system = { qubits = 2, H0 = 0 }
controller.law = "on"
loop.a = { L = "0.001*Z(1)", F0 = "X(1)" }
loop.b = { L = "0.001*Z(2)", F0 = "X(1)", controller.gain = 0.5 }
ensemble = { initial = "basis(0, 0)", states = 16 }
simulation.duration = 1
tune.loop.a.controller.gain = [0, 2]`)
	if got := outcomes[0].Values[0]; math.Abs(got+0.5-math.Pi/2) > 0.02 {
		t.Errorf("gain %g", got)
	}
}

func TestTheTunedSpecGivesTheReportedScores(t *testing.T) {
	outcomes, s := tuned(t, qutrit, "tune.controller.gamma=[0, 3]", "tune.estimator.window=[0.1, 1]", "tune.controller.delay=[0, 0.5]")
	o := outcomes[0]
	if o.Dt > 0.1/25 || o.Evaluations != 8 {
		t.Errorf("dt = %g, want at most a 25th of the shortest window; %d evaluations", o.Dt, o.Evaluations)
	}
	for seed, want := range map[string]float64{"8": o.Tuned.Mean} {
		point, err := s.Points[0].With("ensemble.seed=" + seed)
		if err != nil {
			t.Fatal(err)
		}
		plan, err := point.Plan()
		if err != nil {
			t.Fatal(err)
		}
		results, err := runner.Run(t.Context(), []*physics.Plan{plan}, runner.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := results[0].Final(); math.Abs(got-want) > 1e-12 {
			t.Errorf("seed %s gives %v, but %v was reported", seed, got, want)
		}
	}
}

func TestADefaultIsTheStart(t *testing.T) {
	_, problems, err := Problems(parse(t, `
system = { qubits = 2, H0 = 0 }
estimator = { kind = "window", window = 1.5 }
loop.k = { each = "i = 1..2", L = "Z(i)", F0 = "X(i)" }
simulation.duration = 1
tune = { controller.gain = [0, 2], loop.k.controller.gamma = [0.1, 1.9], loop.k.estimator.window = [1, 2] }`))
	if err != nil {
		t.Fatal(err)
	}
	// γ = 0.9(δ − V_mix), with δ = 2 and V_mix = 1.
	if got := problems[0].startInRanges(); !slices.Equal(got, []float64{1, 0.9, 1.5}) {
		t.Errorf("the search starts from %v", got)
	}
}

func TestAParameterTakesOnlyValuesThatRun(t *testing.T) {
	for use, want := range map[string]float64{"controller.gain=p": 0, "controller.delay=p": 0.01, "estimator.samples=p": 1} {
		_, problems, err := Problems(parse(t, qutrit, "simulation.dt=0.01", "parameters.p=1", "tune.parameters.p=[1, 9]", use))
		if err != nil {
			t.Fatal(err)
		}
		if got := problems[0].axes[0].quantum; got != want {
			t.Errorf("with %s, p goes in steps of %g, want %g", use, got, want)
		}
	}
}

func TestTheTimesOfEventsGoInFineSteps(t *testing.T) {
	const reading = `system = { qubits = 1, H0 = "X(1)" }
simulation.duration = 4
output.target = "basis(0)"
parameters.wait = 1
[[event]]
name = "m"
measure = "Z(1)"
at = "wait"
every = 1`
	for _, key := range []string{"event.m.at", "event.m.every", "parameters.wait"} {
		_, problems, err := Problems(parse(t, reading, "tune."+key+"=[0.5, 1]"))
		if err != nil {
			t.Fatal(err)
		}
		if p := problems[0]; p.Dt != 0.025 || p.axes[0].quantum != p.Dt {
			t.Errorf("%s goes in steps of %g, with dt = %g", key, p.axes[0].quantum, p.Dt)
		}
	}
}

func TestRefusals(t *testing.T) {
	for override, want := range map[string]string{
		"title=none":                      "nothing to tune",
		"tune.controller.gamma=[1, 5]":    "tune.controller.gamma at 5",
		"tune.controller.threshold=[0,1]": "no effect",
		"tune.output.threshold=[0.5, 1]":  "cannot be tuned",
		"tune.ensemble.seed=[0, 9]":       "cannot be tuned",
	} {
		s, err := spec.Parse("test.toml", []byte(qutrit), override)
		if err == nil {
			_, _, err = Problems(s)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

// Each shot turns by gain·scale, with the scale uniform in [0.5, 1.5]. The mean of Z is cos(2g)·sin(g)/g, which is least at
// g = 1.4343, where it is −0.6651. Without the disorder the best gain would be π/2.
func TestTheMeanOverDisorderIsMinimized(t *testing.T) {
	outcomes, _ := tuned(t, rabi, `random.scale="uniform(0.5, 1.5)"`, "system.F0=scale*X(1)", "observables.z=Z(1)", "output.minimize=z",
		"ensemble.states=512", "simulation.dt=0.05", "tune.budget=20")
	o := outcomes[0]
	if math.Abs(o.Values[0]-1.4343) > 0.06 || math.Abs(o.Tuned.Mean+0.6651) > 4*o.Tuned.SEM+0.005 {
		t.Errorf("gain %v scores %v", o.Values, o.Tuned)
	}
	if math.Abs(o.Lead.Mean-(o.Start.Mean-o.Tuned.Mean)) > 1e-12 || o.Searched == o.Tuned.Mean {
		t.Errorf("%v leads %v by %v", o.Tuned, o.Start, o.Lead)
	}
}

// Shared initial states cancel in the lead, so its error is far below that of either score.
func TestTheLeadIsPaired(t *testing.T) {
	outcomes, _ := tuned(t, rabi, "ensemble.initial=haar", "ensemble.states=64", "tune.controller.gain=[0.21, 0.22]", "tune.budget=2")
	if o := outcomes[0]; !(o.Lead.SEM < 0.1*o.Tuned.SEM) {
		t.Errorf("%v leads %v by %v", o.Tuned, o.Start, o.Lead)
	}
}

func TestThresholdsThatBoundEachOtherCanBeTuned(t *testing.T) {
	outcomes, _ := tuned(t, qutrit, "controller.on_at=2", "controller.off_at=1", "tune.controller.on_at=[-1, 4]", "tune.controller.off_at=[-1, 4]")
	if v := outcomes[0].Values; v[0] > v[1] {
		t.Errorf("off at %v, on at %v", v[0], v[1])
	}
}
