package settling

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// qubit has a line at ω = 3 whose full width is 2·k, and settles at the rate k.
const qubit = `
parameters.k = 0.5
system = { qubits = 1, H0 = "1.5*X(1)", L = "sqrt(k)*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 64 }
simulation = { duration = 150, dt = 0.1 }
observables.z = "Z(1)"
output = { steady_after = 30, spectra = ["current", "z"], resolution = 0.2 }
`

func warningsOf(t *testing.T, overrides ...string) string {
	t.Helper()
	s, err := spec.Parse("s.toml", []byte(qubit), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	results, err := ensemble.Run(t.Context(), []*model.Plan{plan}, ensemble.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(Warnings(&results[0].Summary, "z", *plan.Setup.Output.SteadyAfter), "\n")
}

func TestASettledRunEarnsNoWarning(t *testing.T) {
	for seed := range 12 {
		for _, states := range []int{1, 3, 12, 64} {
			got := warningsOf(t, fmt.Sprint("ensemble.seed=", seed), fmt.Sprint("ensemble.states=", states))
			if got != "" {
				t.Errorf("seed %d, %d states: %s", seed, states, got)
			}
		}
	}
	// Nor does a constant, with its rounding.
	got := warningsOf(t, "system.H0=0*X(1)", "ensemble.initial=basis(1)", "observables.z=1e9*Z(1)/3")
	if got != "" {
		t.Error(got)
	}
}

func TestWhatHasNotSettledOrIsNotResolvedEarnsAWarning(t *testing.T) {
	decaying := []string{"system.dissipators=['sqrt(0.01)*Sm(1)']", "system.H0=0*X(1)", "parameters.k=1e-6"}
	for want, cases := range map[string][][]string{
		"z still drifts after output.steady_after = 30": {decaying, append(decaying, "ensemble.states=1")},
		"the spectrum of z has a line at ω = 3 ":        {{"parameters.k=0.05"}},
		"the spectrum of current has a line at ω = 3 ":  {{"parameters.k=0.05"}},
		"the spectrum of current has a line at ω = 0 ":  {{"system.H0=0*X(1)", "ensemble.initial=haar"}},
	} {
		for _, overrides := range cases {
			got := warningsOf(t, overrides...)
			if !strings.Contains(got, want) {
				t.Errorf("%s: got %q, want %q", overrides, got, want)
			}
		}
	}
}

func TestRoundingAroundZeroIsNoDrift(t *testing.T) {
	got := warningsOf(t, "system.dissipators=['sqrt(0.01)*Sm(1)']", "system.H0=0*X(1)", "parameters.k=1e-6",
		"observables.z=1e-17*Z(1)")
	if strings.HasPrefix(got, "z still drifts") {
		t.Error(got)
	}
}
