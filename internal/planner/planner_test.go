package planner_test

import (
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/spec"
)

func plan(t *testing.T, overrides ...string) (*model.Plan, error) {
	t.Helper()
	const base = "controller.law = 'off'\nsimulation.duration = 0.001\n"
	s, err := spec.Parse("s.toml", []byte(base), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return seal.Plan(s.Points[0])
}

func TestALargeOscillatorOrSpinIsPlannedWithoutAFrame(t *testing.T) {
	oscillator := []string{"system.dims=[1500]", "system.H0=a(1) + adag(1)", "system.L=a(1)"}
	for name, overrides := range map[string][]string{
		"a quadrature":         oscillator,
		"levels of no concern": append(oscillator, "system.L=a(1) + 0.01*a(1)^2", "output.target=basis(0)"),
		"a parity":             append(oscillator, "observables.parity=expm(1i*pi*num(1))"),
	} {
		p, err := plan(t, overrides...)
		if err != nil || !p.Structured || p.Frame.Basis != nil {
			t.Errorf("%s needs full matrices (%v)", name, err)
		}
	}
}

func TestTheEquilibriumOfALargeSpinIsJudged(t *testing.T) {
	for _, c := range []struct {
		dims, drive, detail string
		framed              bool
	}{
		{"[1501]", "Sy(1)", "no invariant subspace", false},
		{"[41]", "Sy(1)", "no invariant subspace", true},
		{"[41]", "Sy(1)^2", "sizes 21, 20", true},
	} {
		p, err := plan(t, "system.dims="+c.dims, "system.H0=0", "system.L=Sz(1)", "system.F0="+c.drive,
			"controller.law=switching", "controller.gamma=0.5", `assumptions.waive=["A3"]`)
		if err != nil {
			t.Fatal(err)
		}
		unique := theory.Check(p).Assumptions[3]
		if !strings.Contains(unique.Detail, c.detail) || c.framed != (p.Frame.Basis != nil) {
			t.Errorf("%v: got %q", c, unique.Detail)
		}
	}
}

func TestAPowerOfASumIsPlannedOrRefused(t *testing.T) {
	const sum = "sum(i = 1..sites, X(i) + Z(i)*Z(next(i)))"
	for power, want := range map[string]string{"2": "", "3": "8480 terms", "4": "1482 terms"} {
		p, err := plan(t, "system.qubits=20", "system.H0="+sum+"^"+power, "system.L=Z(1)", "simulation.duration=10")
		switch {
		case want != "" && (err == nil || !strings.Contains(err.Error(), "system.H0: has "+want)):
			t.Errorf("the power %s gives %v", power, err)
		case want == "" && (err != nil || !p.Structured):
			t.Errorf("the power %s gives %v", power, err)
		}
	}
}
