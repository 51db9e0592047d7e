package expect

import (
	"math"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

func claiming(t *testing.T, claim string, overrides ...string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse("x.toml", []byte(`
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = "tridiag(1)" }
simulation = { duration = 0.6, save_every = 0.3 }
case = [{ name = "a" }, { name = "b", controller.law = "off" }]
expect = [{ point = "a", `+claim+` }]
`), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEvaluate(t *testing.T) {
	null, times := math.NaN(), []float64{0, 0.3, 0.6}
	summaries := []*runner.Summary{
		{Times: times, Curves: []runner.Curve{
			{Observable: "fidelity", Mean: []float64{1 - 1e-16, 0.599, 0.601}, SEM: []float64{0, 0.03, 0.03}},
			{Observable: "energy", Mean: []float64{1, 1, 1}, SEM: []float64{null, null, null}},
			{Observable: "estimate", Mean: []float64{null, 1, 1}, SEM: []float64{null, 0, 0}},
		}},
		{Times: times, Curves: []runner.Curve{
			{Observable: "fidelity", Mean: []float64{1 - 3e-16, 0.5, 0.5}, SEM: []float64{0, 0.04, 0.04}},
			{Observable: "energy", Mean: []float64{0, 0, 0}, SEM: []float64{null, null, null}},
		}},
	}
	for _, s := range summaries {
		s.N = 100
		for i, c := range s.Curves {
			for _, sem := range c.SEM {
				s.Curves[i].Std = append(s.Curves[i].Std, 10*sem)
			}
		}
	}
	for claim, want := range map[string]output.Status{
		`min = 0.6`:                                  output.Passed,
		`max = 0.6`:                                  output.Failed,
		`min = 0.6, time = "3*0.1"`:                  output.Failed,
		`min = 0.5, max = 0.6, time = "3*0.1"`:       output.Passed,
		`min = 1, time = 0`:                          output.Passed,
		`above = "b"`:                                output.Passed, // by 0.101, and two standard errors are 0.1
		`above = "b", time = 0.3`:                    output.Failed,
		`above = "b", time = 0`:                      output.Failed,
		`above = "b", min = 0.7`:                     output.Failed,
		`above = "b", observable = "energy"`:         output.Failed,
		`min = 0, observable = "energy"`:             output.Passed,
		`max = 9, observable = "estimate", time = 0`: output.Failed,
	} {
		outcomes := Evaluate(claiming(t, claim), summaries, nil)
		if outcomes[0].Status != want || (Failure(outcomes) != nil) != (want == output.Failed) {
			t.Errorf("%s: got %+v, want %s", claim, outcomes, want)
		}
	}
}

func TestClaimsSayWhenFewTrajectoriesCarryTheError(t *testing.T) {
	still := func(fidelity float64) *runner.Summary {
		none := []float64{0, 0}
		return &runner.Summary{Times: []float64{0, 0.6}, N: 100, Curves: []runner.Curve{
			{Observable: "fidelity", Mean: []float64{1, fidelity}, SEM: none, Std: none},
			{Observable: "energy", Mean: []float64{-1, -1}, SEM: none, Std: none},
		}}
	}
	// Wilson's limit for no event in 100 is 6.635/106.635 = 0.0622, and the energy's range is 4 wide.
	for claim, want := range map[string]string{
		`min = 0.9`:                      "confidence at least 0.937)",
		`max = 0, observable = "energy"`: "confidence at most -0.75)",
		`above = "b"`:                    "a lead that events not yet seen could undo",
		`min = 1, time = 0`:              "1 ± 0",
	} {
		if got := Evaluate(claiming(t, claim), []*runner.Summary{still(1), still(0.999)}, nil)[0].Detail; !strings.HasSuffix(got, want) {
			t.Errorf("%s: got %q, want %q", claim, got, want)
		}
	}
}

func TestOverridesSkipClaims(t *testing.T) {
	s := claiming(t, "min = 2, time = 7", "ensemble.seed=1")
	outcomes := Evaluate(s, nil, nil)
	if err := Validate(s, s.Points[0].Label, nil); err != nil || outcomes[0].Status != output.Skipped || Failure(outcomes) != nil {
		t.Errorf("got %+v and %v", outcomes, err)
	}
}

func TestValidateOffersSavedTimes(t *testing.T) {
	for time, want := range map[string]string{"0.3": "", "0.4": "are 0.3 and 0.6", "5": "last saved time is 0.6"} {
		s := claiming(t, "min = 0, time = "+time)
		plan, err := seal.Plan(s.Points[0])
		if err != nil {
			t.Fatal(err)
		}
		err = Validate(s, s.Points[0].Label, plan)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("time = %s: got %v, want %q", time, err, want)
		}
	}
}
