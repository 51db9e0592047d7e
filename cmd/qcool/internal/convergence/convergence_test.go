package convergence

import (
	"math"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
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
	want := 1.5 * (fidelity(0.25) - fidelity(0.25/3))
	if !report.Resolved || math.Abs(report.Bias-want) > 4*report.SEM {
		t.Errorf("got %+v, want a bias of %g", report, want)
	}
	if math.Abs(report.Half-fidelity(0.125)) > 1e-3 || math.Abs(report.Third-fidelity(0.25/3)) > 1e-3 {
		t.Errorf("got %+v, want %g at dt/2 and %g at dt/3", report.Comparison, fidelity(0.125), fidelity(0.25/3))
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

// A window, a period and a delay keep their lengths, and a program draws the same numbers in each period. So a qubit
// that is turned by those numbers alone takes the same path at any step.
func TestAProgramDrawsTheSameAtAnyStep(t *testing.T) {
	plan := prepare(t, "system.L=1e-9*Z(1)", "simulation.duration=20", "controller.law=program",
		"controller.program='f = normal() + uniform()'", "controller.period=0.5", "controller.delay=0.75")
	report, err := Run(t.Context(), plan, 200, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(report.Bias) > 1e-7 || report.StatisticalError < 0.02 {
		t.Errorf("got %+v, want pairs that agree in spite of a wide scatter", report.Comparison)
	}
}

func TestAdviceKeepsTheThresholdsShift(t *testing.T) {
	s, err := spec.Parse("qutrit.toml", []byte(`
[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
dissipators = ["0.5*ketbra(1, 1, 0)"]
[ensemble]
states = 1000000
[simulation]
duration = 5
save_every = 1
dt = 0.01
[controller]
continuous = true`))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	report, err := Run(t.Context(), plan, 4000, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// A coarse step misses crossings, and the count converges as √dt.
	if c := report.Totals[0]; !c.Resolved || c.Bias >= 0 || c.Order != 0.5 {
		t.Errorf("the switches got %+v", c)
	}
	report.Resolved, report.RecommendedDt = true, 0.001
	text := strings.Join(report.Lines(), "\n")
	if !strings.Contains(text, "simulation.dt = 0.001 with controller.continuous = true") {
		t.Errorf("got %s", text)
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
	want := 1.5 * (x(0.25) - x(0.25/3))
	if report.Observable != "x" || math.Abs(report.Bias-want) > 1e-3 || report.RecommendedDt >= 0.25 {
		t.Errorf("got %+v, want a bias of %g in x", report, want)
	}
	if fidelity := report.Observables[0]; fidelity.Resolved {
		t.Errorf("the fidelity got %+v", fidelity)
	}
}
