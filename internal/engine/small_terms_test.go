package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/theory"
)

// An optical qubit beside one that is driven at a megahertz, in seconds.
const smallTerm = `
[system]
qubits = 2
H0 = "2.7e15/2*Z(2) + 1e6*X(1)"
L = "20*Z(1)"
[controller]
law = "off"
[ensemble]
initial = "basis(0, 0)"
states = 400
[simulation]
duration = 5e-6
save_every = 5e-7
[observables]
z = "Z(1)"
`

func TestASmallTermOfH0Acts(t *testing.T) {
	e := run(t, smallTerm)
	// The Bloch equations, with coherences that decay at the rate 2·20².
	const time, damping, rabi = 1.5e-6, 400, 2e6
	want := math.Exp(-damping*time) * (math.Cos(rabi*time) + damping/rabi*math.Sin(rabi*time))
	hasMean(t, "z", e.at("z", time), want, 1e-4)
	d := theory.Check(e.plan)
	if d.Assumptions[1].OK || len(d.Warnings) > 0 {
		t.Errorf("A2: %+v; warnings: %q", d.Assumptions[1], d.Warnings)
	}
}

// In each model, qubit 1 meets only a term that is tiny beside another.
const besideALargeTerm = `
[system]
qubits = 3
H0 = 0
L = "Z(3)"
[controller]
law = "off"
[ensemble]
initial = "basis(0, 0, 0)"
states = 16
[simulation]
duration = 1
save_every = 1
dt = 0.01
[observables]
z = "Z(1)"
`

func TestSmallTermsActWhereverTheyStand(t *testing.T) {
	const large = "ensemble.initial=basis(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)"
	for name, c := range map[string]struct {
		set         []string
		want, error float64
	}{
		"within a level":     {[]string{"system.H0=1e10*Z(2) + X(1)"}, math.Cos(2), 1e-4},
		"as a splitting":     {[]string{"system.H0=1e10*X(2) + X(1)"}, math.Cos(2), 1e-4},
		"below 1e-13":        {[]string{"system.H0=2e13*Z(2) + X(1)", "system.L=1e-3*Z(1)"}, math.Cos(2), 2e-2},
		"in a varying term":  {[]string{"system.H0=2*t*(1e10*Z(2) + X(1))"}, math.Cos(2), 1e-4},
		"in a similar term":  {[]string{"system.H0=t^2*1e8*Z(2) + 2*t*(1e8*Z(2) + X(1))"}, math.Cos(2), 1e-4},
		"in a drive":         {[]string{"system.F0=1e10*Z(2) + X(1)", "controller.law=on"}, math.Cos(2), 1e-4},
		"in a large system":  {[]string{"system.qubits=13", large, "system.H0=1e10*Z(2) + X(1)"}, math.Cos(2), 1e-4},
		"in the levels of L": {[]string{"system.L=1e10*Z(2) + X(1)", "ensemble.states=1000"}, math.Exp(-2), 0},
	} {
		t.Run(name, func(t *testing.T) {
			hasMean(t, "z", run(t, besideALargeTerm, c.set...).at("z", 1), c.want, c.error)
		})
	}
}

func TestASmallAntiHermitianPartOfLCounts(t *testing.T) {
	for l, want := range map[string]bool{"1e10*Z(2) + 1i*X(1)": false, "Z(2) + 1e-10i*X(1)": true} {
		plan, err := planOf(besideALargeTerm, "system.L="+l)
		if err != nil {
			t.Fatal(err)
		}
		got := plan.Loops[0].Hermitian
		if got != want {
			t.Errorf("%s: Hermitian is %v", l, got)
		}
	}
}

func TestWhatFloat64CannotHoldIsAWarning(t *testing.T) {
	for set, want := range map[string]string{
		"system.H0=1e16*Z(1) + X(1)":       "system.H0 acts at a rate of up to 1e+16",
		"system.H0=sin(t)*1e16*Z(1)":       "system.H0 acts at a rate of up to 8",
		"system.dissipators=['1e8*X(1)']":  "system.dissipators acts at a rate of up to 1e+16",
		"system.H0=1e10*Z(2) + 0.5i*X(1)":  "system.H0 differs from its adjoint by only 1e-10",
		"system.H0=1e10*Z(2) + X(1)":       "",
		"system.H0=1e2*Z(2) + 1e-8i*X(1) ": "",
		"system.L=1e8*Z(1)":                "",
	} {
		plan, err := planOf(besideALargeTerm, set)
		if err != nil {
			t.Fatal(err)
		}
		got := strings.Join(theory.Check(plan).Warnings, "\n")
		warned := strings.Contains(got, "float64") || strings.Contains(got, "adjoint")
		if warned != (want != "") || !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", set, got, want)
		}
	}
}
