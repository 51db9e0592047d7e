package precision_test

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

const qubit = `
[system]
qubits = 1
H0 = 0
L = "Z(1)"
[controller]
law = "off"
[ensemble]
initial = "basis(0)"
states = 16
[simulation]
duration = 1
dt = 0.01
`

func planOf(t *testing.T, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("s.toml", []byte(qubit), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func running(lines string) []string {
	return []string{"controller.law=program", "controller.period=0.5", "controller.memory.m=0", "system.F0=X(1)",
		"controller.program=" + lines}
}

func TestAProgramsLinesGiveItsRanges(t *testing.T) {
	for _, c := range []struct {
		lines, observable string
		want              precision.Range
	}{
		{"m = current < 0", "memory.m", precision.Unit()},
		{"m = max(m, current < 0)", "memory.m", precision.Unit()},
		{"m = min(m + (current < 0), 100)", "memory.m", precision.Range{High: 100, LowGap: 1, HighGap: 1}},
		{"m = m + current", "memory.m", precision.Range{}},
		{"m = current", "memory.m", precision.Range{}},
		{"f = 2 + (current < m)", "control", precision.Range{High: 3}},
	} {
		if got := precision.TrueRangeOf(planOf(t, running(c.lines)...), c.observable); got != c.want {
			t.Errorf("%s: got %+v, want %+v", c.lines, got, c.want)
		}
	}
}

func TestOnlyAPlanWithoutRareEventsIsUneventful(t *testing.T) {
	const unmeasured = "system.L=0*Z(1)"
	for _, c := range []struct {
		set  []string
		want bool
	}{
		{nil, true},
		{[]string{unmeasured, "system.H0=cos(t)*X(1)", "system.dissipators=['Z(1)']"}, true},
		{append(running("f = m + (t < 0.5)"), unmeasured), true},
		{append(running("f = m + (current < 0.5)"), unmeasured), false},
		{append(running("f = m + normal()"), unmeasured), false},
		{running("f = m + (t < 0.5)"), false},
		{[]string{"system.H0=1e-6*X(1)"}, false},
		{[]string{"system.H0=t*X(1)"}, false},
		{[]string{"system.H0=X(1)", "system.L=0.01*Z(1)"}, true},
		{[]string{"system.H0=X(1)", "system.L=0.2*Z(1)"}, false},
		{[]string{"system.H0=X(1)", "system.L=0.01*Z(1)", "system.detection=counting"}, false},
		{append(running("f = m + (expect(Y(1)) > 0)"), "system.L=0.01*Z(1)"), false},
		{[]string{"system.dissipators=['1e-3*X(1)']"}, false},
		{[]string{"system.L=Z(1) + 1e-6*X(1)"}, false},
		{[]string{unmeasured, "ensemble.initial=haar"}, false},
		{[]string{unmeasured, "system.dissipators=['X(1)']", "simulation.state=vector"}, false},
		{[]string{unmeasured, "system.F0=X(1)", "controller.law=direct"}, false},
	} {
		plan := planOf(t, c.set...)
		unbounded := precision.TrueRangeOf(plan, model.Fidelity) == precision.Range{}
		if got := precision.Uneventful(plan); got != c.want || unbounded != c.want {
			t.Errorf("%q: uneventful is %v, and without a range %v", c.set, got, unbounded)
		}
	}
}

func TestALongLadderGetsABoundOnlyWhereFewHaveLeftItsEnd(t *testing.T) {
	const n = 100
	ladder := precision.Range{High: 250_000, LowGap: 1, HighGap: 999}
	for _, c := range []struct {
		mean, std float64
		doubtful  bool
	}{
		{2.46, 0.03, false},
		{0.52, 0.4, false},
		{0, 0, true},
		{1e-3, 1e-4, true},
		{2, 14, true}, // two trajectories at 100
		{249_990, 1, true},
		{249_000, 1, false},
	} {
		if e := precision.New(c.mean, c.std/math.Sqrt(n), c.std, n, ladder); e.Doubtful() != c.doubtful {
			t.Errorf("%v with the scatter %v: the bound is %q", c.mean, c.std, e.Bound())
		}
	}
}
