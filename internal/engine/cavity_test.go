package engine_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/engine"
)

// The values are from QuTiP's mesolve. A detector that sees next to nothing makes each trajectory the mean.
func TestLossyCavitiesFollowTheirMasterEquations(t *testing.T) {
	type known struct {
		observable  string
		time, value float64
	}
	kerr := []known{{"answer", 1, 1.318179}, {"answer", 5, 3.306276}}
	cat := []known{
		{"n", 0.2, 1.31571}, {"n", 4, 5.973852}, {"parity", 1, 0.517493}, {"parity", 4, -0.09927}, {"p", 4, -0.017429},
	}
	const catReadings = " observables.n=num(1) observables.parity=expm(1i*pi*num(1)) observables.p=1i*(adag(1)-a(1))"
	for _, c := range []struct {
		name, overrides string
		mostSteps       int
		bias            float64
		known           []known
	}{
		{"kerr-matrix", "", 100, 0.004, kerr},
		{"kerr-matrix", "system.efficiency=0.5 ensemble.states=2000", 100, 0.004, kerr},
		{"rotating-l", "", 500, 0.004, kerr},
		{"rotating-l", "system.efficiency=0.5 ensemble.states=500", 500, 0.004, kerr},
		{
			"transmon-cavity", "observables.m=num(1)", 100, 0.004,
			[]known{{"answer", 5, 3.153444}, {"m", 1, 0.759616}, {"m", 5, 0.545456}},
		},
		// The same cat, with its two-photon drive in H0.
		{
			"cat", "system.dims=[28] system.H0=0.1*(a(1)+adag(1))+3i*(adag(1)^2-a(1)^2) system.dissipators=[a(1)^2]" +
				catReadings, 100, 0.005, cat,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			overrides := strings.Fields("system.efficiency=1e-12 ensemble.states=2 " + c.overrides)
			e := run(t, stepSpec(t, c.name), overrides...)
			if e.plan.Steps > c.mostSteps || e.plan.Warnings != nil {
				t.Errorf("%d steps, with the warnings %q", e.plan.Steps, e.plan.Warnings)
			}
			for _, k := range c.known {
				hasMean(t, k.observable, e.at(k.observable, k.time), k.value, c.bias)
			}
		})
	}
}

const steeredCavity = `
[system]
dims = [7, 2]
H0 = "0.3*adag(1)^2*a(1)^2 + 0.7*(a(1)*adag(2) + adag(1)*a(2)) + a(1) + adag(1)"
L = "a(1)"
F0 = "1i*(a(1) - adag(1))"
[controller]
law = "program"
period = 0.02
program = "f = current > 0"
[ensemble]
states = 19
[simulation]
duration = 1
dt = 0.02
save_every = 0.5
[output]
mean_state = true
target = "basis(1, 0)"
[observables]
n = "num(1)"
x = "cos(t)*X(2)"
`

// sameTrajectories compares all that two runs save.
func sameTrajectories(t *testing.T, a, b ensemble, tolerance float64) {
	t.Helper()
	for _, name := range engine.Observables(b.plan) {
		for _, time := range b.plan.Times()[1:] {
			allNear(t, name, a.at(name, time), b.at(name, time), tolerance)
		}
	}
	if !cmplxs.EqualApprox(a.blocks[0].StateSum, b.blocks[0].StateSum, 20*tolerance) {
		t.Error("the mean states differ")
	}
}

// A program that can kick keeps the halves of U apart.
func TestJoinedHalfStepsChangeNoTrajectory(t *testing.T) {
	for _, overrides := range []string{
		"", "system.efficiency=0.4 observables.s=entropy(2)", "system.L=a(1)+adag(1) system.efficiency=0.4",
		"system.L=num(1)", "system.dissipators=[0.3*a(2)] simulation.state=vector",
		"system.dissipators=[0.3*a(2)] ensemble.initial=ginibre", "system.detection=counting system.efficiency=0.7",
	} {
		t.Run(overrides, func(t *testing.T) {
			apart := strings.Replace(steeredCavity, `> 0"`, `> 0\nkick = current > 1e9"`, 1)
			fields := strings.Fields(overrides)
			sameTrajectories(t, run(t, apart, fields...), run(t, steeredCavity, fields...), 1e-4)
		})
	}
}

func TestADriveThatIsOnIsExactAtAnyStep(t *testing.T) {
	closed := strings.Replace(steeredCavity, `"f = current > 0"`, `"f = 1"`, 1)
	with := func(dt string) ensemble {
		return run(t, closed, "system.L=1e-9*a(1)", "simulation.dt="+dt, "controller.period=0.5")
	}
	sameTrajectories(t, with("0.5"), with("0.01"), 1e-4)
}

func TestAPureMatrixFollowsItsVector(t *testing.T) {
	for _, l := range []string{"a(1)", "a(1) + 0.5i*adag(2)", "exp(-3i*t)*a(1)", "(1 + t)*a(1)", "a(1) + 0.3*X(2)"} {
		vector := run(t, steeredCavity, "system.L="+l)
		sameTrajectories(t, run(t, steeredCavity, "system.L="+l, "simulation.state=matrix"), vector, 1e-11)
	}
}

// A factor that is all but 1 hides that only the phase varies. The last two are no phases.
func TestAPhaseChangesOnlyTheMeasurement(t *testing.T) {
	for _, l := range []string{
		"exp(-3i*t)*a(1)", "(0.8*sin(2*t) + 0.8i*cos(2*t))*a(1)", "(cos(t) + 0.5i*sin(t))*a(1)",
		"(cos(t) + 1i*sin(3*t))*a(1)",
	} {
		with := func(l string) ensemble { return run(t, steeredCavity, "system.L="+l, "system.efficiency=0.5") }
		sameTrajectories(t, with(l), with("(1 + 1e-12*t)*"+l), 2e-3)
	}
}

// Either effect lies far below what a banded map leaves out elsewhere.
func TestABandedMapKeepsTheWeakestCoupling(t *testing.T) {
	const text = `system = { dims = [20], H0 = 0, L = "1e-9*a(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 1, dt = 0.1 }
output.target = "basis(1)"`
	for override, want := range map[string]float64{
		"system.dissipators=[1e-5*adag(1)]": 1e-10, "system.H0=1e-6*(a(1) + adag(1))": 1e-12,
	} {
		got := run(t, text, override).at("fidelity", 1)[0]
		if !(math.Abs(got-want) < 1e-14) { // which is the rounding of an observable
			t.Errorf("with %s, level 1 holds %g and not %g", override, got, want)
		}
	}
}
