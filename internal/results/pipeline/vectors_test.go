package pipeline

import (
	"math"
	"regexp"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

func firstPlan(t *testing.T, text string, overrides ...string) (*spec.Point, *model.Plan) {
	t.Helper()
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return s.Points[0], plan
}

// A vector of this cavity costs a small part of its matrix by any model, and scatters about twice as much.
const lossyCavity = `
system = { dims = [72], H0 = "a(1) + adag(1)", L = "a(1)", efficiency = 0.5 }
controller.law = "off"
ensemble = { initial = "basis(3)", states = 1e8 }
simulation = { duration = 0.1, dt = 0.01 }
observables.n = "num(1)"
`

func TestVectorsAreAdvisedWhereTheyGiveAllSooner(t *testing.T) {
	const measured = `^as density matrices .* about \d.* "vector" with [1-4](\.\d)? times .* about \d.*t = 0.1$`
	for want, cases := range map[string][][]string{
		measured: {
			{},
			{"derived.twice=2*n", "output.minimize=twice", "output.steady_after=0.01", `output.spectra=["current"]`},
		},
		`^as density matrices .* times cheaper .* unless`: {{"simulation.duration=1e5"}},
		"^$": {
			{"ensemble.states=10"}, {"simulation.state=matrix"}, {"observables.p=purity()"}, {"output.traces=1"},
			{"output.threshold=0.5"}, {"ensemble.target_sem=0.05"}, {"system.efficiency=1"}, {`output.spectra=["n"]`},
			// So poor a detector leaves all density matrices alike.
			{"system.efficiency=1e-6"},
		},
	} {
		for _, overrides := range cases {
			point, plan := firstPlan(t, lossyCavity, overrides...)
			got := (&vectorAdviser{points: 1}).advise(t.Context(), point, plan)
			if !regexp.MustCompile(want).MatchString(got) {
				t.Errorf("with %v: got %q, want %s", overrides, got, want)
			}
		}
	}
}

func TestASweepHasOnePilotForPointsOfOneCost(t *testing.T) {
	point, plan := firstPlan(t, lossyCavity)
	adviser := vectorAdviser{points: 2}
	first := adviser.advise(t.Context(), point, plan)
	if second := adviser.advise(t.Context(), point, plan); first == "" || second != "" {
		t.Errorf("got %q and then %q", first, second)
	}
}

func TestVectorsAreNotAdvisedForACat(t *testing.T) {
	point, plan := firstPlan(t, `
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1e8 }
simulation = { duration = 1, save_every = 0.2, dt = 0.005 }
observables.n = "num(1)"
[system]
dims = [20]
H0 = "0.1*(a(1) + adag(1))"
L = "sqrt(0.05)*a(1)"
efficiency = 0.5
dissipators = ["a(1)^2 - 4"]
`)
	if got := (&vectorAdviser{points: 1}).advise(t.Context(), point, plan); got != "" {
		t.Error(got)
	}
}

// At first z takes a random walk with the variance 4ηt, and a vector has η = 1.
func TestThePilotFindsTheVariancesOfAWeakMeasurement(t *testing.T) {
	const efficiency, duration, count = 0.2, 0.004, 2048
	point, matrices := firstPlan(t, `
system = { qubits = 1, H0 = 0, L = "Z(1)", efficiency = 0.2 }
controller.law = "off"
ensemble.initial = [1, 1]
simulation = { duration = 0.004, dt = 0.001, save_every = 0.001 }
`)
	for eta, plan := range map[float64]*model.Plan{efficiency: matrices, 1: asVectors(point)} {
		got, err := meanVariances(t.Context(), pilotPlan(plan, duration), count)
		// The fidelity is (1 − z)/2, and the mean saved time is 5/8 of the duration.
		want := eta * duration * 5 / 8
		if err != nil || math.Abs(got[0]/want-1) > 4*math.Sqrt(2.0/count) {
			t.Errorf("at η = %v the variance is %v, want %v (%v)", eta, got, want, err)
		}
	}
}
