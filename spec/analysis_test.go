package spec

import (
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
)

const analysed = `parameters = { g = 2, signal = 3 }
operators.x = "X(1)"
system = { qubits = 1, H0 = "x", L = "Z(1)" }
observables = { x = "x", s = "Sm(1)" }
simulation.duration = 1
`

func TestEachPartOfAnAnalysisHasItsOwnHash(t *testing.T) {
	plain := hashOf(t, analysed)
	checkEqual(t, hashOf(t, analysed, "output.trajectories=true", "output.spectra=[]", "output.correlations=[]"), plain)
	checkEqual(t, hashOf(t, analysed, "derived.y=g*x"), hashOf(t, analysed, "parameters.h=2", "derived.y=h*x"))
	seen := map[string]string{plain: "nothing"}
	for _, override := range []string{
		"output.trajectories=false", "output.steady_after=0", "output.spectra=x", `output.spectra=["x", "current"]`,
		`output.correlations=["x", "current"]`, `output.correlations=["current", "x"]`, "derived.y=x", "derived.y=s.re",
		"per_shot.y=min(x)", "per_shot.y=max(x)", "per_shot.y=max(current)", "per_shot.z=max(x)",
	} {
		hash := hashOf(t, analysed, override)
		if seen[hash] != "" {
			t.Errorf("%s has the hash of %s", override, seen[hash])
		}
		seen[hash] = override
	}
}

func TestAnObservableHidesAnOperatorAndAParameterHidesABuiltIn(t *testing.T) {
	setup, err := mustParse(t, analysed, "derived.a=signal*x + s.im", "derived.b=g*a").Points[0].model()
	if err != nil {
		t.Fatal(err)
	}
	b := setup.Output.Derived[1]
	checkEqual(t, b.Inputs(), []string{"s.im", "x"})
	checkEqual(t, b.Formula.At(map[string]float64{model.QuantityVar("x"): 10, model.QuantityVar("s.im"): 1}, 0), 62.0)
	_, err = Parse("s.toml", []byte(analysed), "parameters.s=1", "derived.a=s")
	if err == nil || !strings.Contains(err.Error(), "derived.a: s is both an observable and a parameter") {
		t.Errorf("a name with two meanings gave %v", err)
	}
}
