package convergence

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/spec"
)

func prepare(t *testing.T, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("qubit.toml", []byte(`
system = { qubits = 1, H0 = 0, L = "0.01*Z(1)", F0 = "X(1)" }
ensemble = { initial = "basis(1)", states = 100 }
simulation = { duration = 1, dt = 0.25, save_every = 1 }`), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// Barely measured, the qubit turns by atan(dt) in a rouchon step, and by exactly dt in a split one.
func TestBiasOfARabiOscillation(t *testing.T) {
	fidelity := func(dt float64) float64 { return math.Pow(math.Cos(math.Atan(dt)/dt), 2) }
	report, err := Run(t.Context(), prepare(t, "controller.law=on", "simulation.method=rouchon"), 2000, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := 2 * (fidelity(0.25) - fidelity(0.125))
	if !report.Resolved || math.Abs(report.Bias-want) > 4*report.BiasSEM {
		t.Errorf("got %+v, want a bias of %g", report, want)
	}
	left := math.Abs(fidelity(report.RecommendedDt) - math.Pow(math.Cos(1), 2))
	if left > report.StatisticalError {
		t.Errorf("dt = %g leaves a bias of %g, above %g", report.RecommendedDt, left, report.StatisticalError)
	}

	report, err = Run(t.Context(), prepare(t, "controller.law=on", "simulation.method=split"), 2000, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if report.Resolved || report.RecommendedDt != 0.25 {
		t.Errorf("an exact step got %+v", report)
	}
}

func TestTheControllerIsFixedInTime(t *testing.T) {
	plan := prepare(t, "simulation.duration=10", "estimator.kind=window", "estimator.samples=3",
		"controller.period=0.5", "controller.delay=0.75")
	half, err := planner.Prepare(restepped(plan, 0.125, 10))
	if err != nil {
		t.Fatal(err)
	}
	if l := half.Loops[0]; l.WindowSteps != 12 || l.PeriodSteps != 4 || l.DelaySteps != 6 || half.SaveSteps != 8 {
		t.Errorf("got %+v, saving every %d steps", l, half.SaveSteps)
	}
}

// Unmeasured and undriven, a Haar qubit keeps a fidelity that is uniform on [0, 1], however often it is repeated.
func TestStatisticalErrorRespectsNesting(t *testing.T) {
	plan := prepare(t, "controller.law=off", "ensemble.initial=haar", "ensemble.repeats=50")
	report, err := Run(t.Context(), plan, 8000, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// The deviation of 4000 uniform values has a relative error of √(0.2/4000) = 0.7%.
	if want := math.Sqrt(1.0 / 12 / 100); math.Abs(report.StatisticalError/want-1) > 4*0.007 {
		t.Errorf("statistical error %g, want %g", report.StatisticalError, want)
	}
}

// The step slows a precession that the fidelity does not see: rouchon turns by 2·atan(dt) in place of 2·dt.
func TestEveryObservableIsCompared(t *testing.T) {
	plan := prepare(t, "controller.law=off", "simulation.method=rouchon", "system.H0=Z(1)", "ensemble.initial=[1, 1]", "observables.x=X(1)")
	report, err := Run(t.Context(), plan, 2000, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	x := func(dt float64) float64 { return math.Cos(2 * math.Atan(dt) / dt) }
	if want := 2 * (x(0.25) - x(0.125)); report.Observable != "x" || math.Abs(report.Bias-want) > 1e-3 || report.RecommendedDt >= 0.25 {
		t.Errorf("got %+v, want a bias of %g in x", report, want)
	}
	if fidelity := report.Observables[0]; fidelity.Resolved {
		t.Errorf("the fidelity got %+v", fidelity)
	}
}
