package engine_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/spec"
)

// runStructured is like run, on the back end of large systems.
func runStructured(t *testing.T, text string, overrides ...string) ensemble {
	t.Helper()
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	plan, err := engine.PrepareStructured(setup)
	if err != nil || !plan.Structured {
		t.Fatal("no structured plan: ", err)
	}
	e, err := simulated(t, plan)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func sameMean(t *testing.T, what string, got, want []float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(want, nil)
	ours, spread := stat.MeanStdDev(got, nil)
	sem := math.Hypot(deviation/math.Sqrt(float64(len(want))),
		spread/math.Sqrt(float64(len(got))))
	if !(math.Abs(ours-mean) <= 4*sem+1e-9) {
		t.Errorf("%s: got %.5f, want %.5f, with a standard error of %.5f", what, ours, mean, sem)
	}
}

func TestBothBackEndsAgreeInClosedLoop(t *testing.T) {
	const text = `
system = { qubits = 2, H0 = "0.3*X(1)*X(2) + 0.2*Z(2)", L = "Z(1) + 0.4*Z(2)", F0 = "X(1) + Y(2)" }
ensemble = { initial = "basis(0, 0) + 1i*basis(1, 0)", states = 1500 }
simulation = { duration = 2, save_every = 2, dt = 0.04 }
assumptions.waive = ["A2", "A3"]
observables.probe = "X(1) + Z(1)*Y(2) + cos(t)*Z(2)"
`
	lossy := []string{"system.efficiency=0.6", `system.dissipators=["0.4*Sm(1)", "0.3*Z(2)"]`}
	window := []string{
		"estimator.kind=window", "estimator.window=0.4", "controller.on_at=0.5", "controller.off_at=-0.5",
	}
	for name, overrides := range map[string][]string{
		"switching from a Ginibre state": slices.Concat(lossy, window, []string{
			"ensemble.initial=ginibre", "controller.delay=0.08",
		}),
		"a counter with dark counts": slices.Concat(lossy, window, []string{
			"system.L=2*Sm(1)", "system.detection=counting", "system.dark_rate=0.5",
		}),
		"direct feedback": slices.Concat(lossy, []string{
			"controller.law=direct", "controller.gain=0.4", "system.L=Sm(1) + 1",
		}),
		"direct feedback with a delay": slices.Concat(lossy, []string{
			"controller.law=direct", "controller.gain=0.4", "controller.delay=0.12",
		}),
		"the law noise": slices.Concat(lossy, []string{
			"controller.law=noise", "ensemble.initial=proj(basis(0, 0))/2 + I/8",
		}),
		"the law lyapunov": {"controller.law=lyapunov", "observables.entropy=entropy(1)"},
		"disorder and a ramp": slices.Concat(lossy, window, []string{
			"random.d=normal(0.5, 1)", "random.x=drift(1, 0.5)", "system.H0=d*Z(1) + x*X(2)",
			"system.L=(0.3 + 0.4*t)*Z(1)", "controller.gain=cos(t)",
		}),
		"a program with kicks and memory": slices.Concat(lossy, []string{
			"controller.law=program", "controller.period=0.08", "controller.memory.u=0", "system.F0=X(1) + u*Y(2)",
			lines("u = lowpass(current, 0.5) > 0; f = tanh(current); kick = 0.1*u"),
		}),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lanes, structured := run(t, text, overrides...), runStructured(t, text, overrides...)
			for _, name := range engine.Observables(lanes.plan) {
				sameMean(t, name, structured.at(name, 2), lanes.at(name, 2))
			}
		})
	}
}

const ring = `
parameters.n = 12
system = { qubits = "n", H0 = 0, efficiency = 0.5, dissipators = ["each(i = 1..sites, 0.15*Z(i))"] }
estimator = { kind = "window", window = 1 }
controller.goal = "heat"
loop.k = { each = "i = 1..sites", L = "Z(prev(i))*X(i)*Z(next(i))", F0 = "Z(i)" }
ensemble = { initial = "mixed", states = 160 }
simulation = { duration = 4, save_every = 1, dt = 0.05, state = "vector" }
`

// Controlled-Z gates turn the dephased ring into independent qubits with L = X and F0 = Z.
func TestTwelveQubitsInARingAreTwelveLoneQubits(t *testing.T) {
	whole := run(t, ring)
	if !whole.plan.Structured {
		t.Fatal("the ring is stepped in lanes")
	}
	one := run(t, ring, "parameters.n=1", "loop.k.L=X(1)", "simulation.state=matrix", "ensemble.states=40000")
	for _, time := range []float64{1, 2, 4} {
		for _, name := range []string{"signal", "control", "estimate"} {
			var all []float64
			for k := range 12 {
				all = append(all, whole.at(fmt.Sprint(name, ".k", k+1), time)...)
			}
			sameMean(t, fmt.Sprint(name, " at ", time), all, one.at(name+".k1", time))
		}
	}
	hasMean(t, "the fidelity", whole.at("fidelity", 4), math.Pow(stat.Mean(one.at("fidelity", 4), nil), 12), 0)
}

func TestALargeTrajectoryHasTheSameBitsAnywhere(t *testing.T) {
	overrides := []string{
		"parameters.n=9", "ensemble.states=3", "simulation.duration=1",
		`system.dissipators=["each(i = 1..sites, 0.5*Sm(i))"]`,
	}
	want := run(t, ring, overrides...)
	if !want.plan.Structured {
		t.Fatal("the ring is stepped in lanes")
	}
	for _, set := range simd.Available() {
		t.Setenv("QCOOL_KERNEL", set.String())
		var worker engine.Worker
		for _, trajectory := range []int{2, 0} {
			blocks, err := worker.Run(t.Context(), []*engine.ClosedLoop{want.ClosedLoop}, trajectory, 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, name := range engine.Observables(want.plan) {
				got := blocks[0].Values(1, i)[0]
				if got != want.at(name, 1)[trajectory] {
					t.Fatalf("%s of trajectory %d on its own, with %v: got %v, want %v", name,
						trajectory, set, got, want.at(name, 1)[trajectory])
				}
			}
		}
	}
}

func TestTwentyQubitsAreCheckedByTheirStructure(t *testing.T) {
	plan, err := planOf(ring, "parameters.n=20", "simulation.state=auto")
	if err != nil {
		t.Fatal(err)
	}
	d := theory.Check(plan)
	if slices.ContainsFunc(d.Assumptions, func(v theory.Verdict) bool { return !v.OK }) ||
		plan.TargetRank() != 1 || !plan.Sampled {
		t.Errorf("got %+v, and a target of rank %d", d.Assumptions, plan.TargetRank())
	}
	demand := engine.Estimate(plan)
	if demand.Chunk != 1 || demand.WorkerBytes+demand.SharedBytes > 1e9 {
		t.Errorf("the demand is %+v", demand)
	}
}

const thirteenQubits = `
system = { qubits = 13, H0 = 0, L = "sum(i = 1..sites, Z(i))", F0 = "X(1)" }
controller.law = "off"
simulation = { duration = 0.1, dt = 0.1 }
ensemble.states = 50
observables = { x = "X(2)", z = "Z(13)" }
`

func TestMixedStartsAreDrawnAtAnySize(t *testing.T) {
	for initial, want := range map[string][2]float64{
		"ginibre": {0, 0},
		"prod(i = 1..sites, (I + 0.6*X(i) - 0.3*Z(i))/2)":      {0.6, -0.3},
		"(I + Z(13) + 0.5*Z(1)*Z(13) + 0.5*Z(1))/N":            {0, 1},
		"(I + X(2))*(I - Z(13)*X(2))*(I + Z(4)*Z(5))/N":        {1, -1},
		"proj(expm(-0.25i*pi*Y(2))*basis(each(i = 1..13, 0)))": {1, 1},
	} {
		e := run(t, thirteenQubits, "ensemble.initial="+initial)
		hasMean(t, initial, e.at("x", 0), want[0], 1e-9)
		hasMean(t, initial, e.at("z", 0), want[1], 1e-9)
	}
}

func TestWhatNeedsALargeMatrixIsRefusedByName(t *testing.T) {
	for want, overrides := range map[string][]string{
		`simulation.state: "matrix" needs density matrices, and the dimension 8192 is over the limit of 4096`: {
			"simulation.state=matrix",
		},
		"output.mean_state: the mean state is a density matrix": {
			"output.mean_state=true",
		},
		`simulation.method: "rouchon" needs full matrices`: {
			"simulation.method=rouchon",
		},
		"observables.p: purity needs the conditional density matrix": {
			"observables.p=purity()", "system.efficiency=0.5",
		},
		`controller.law: the law "noise" filters every level`: {"controller.law=noise"},
		"ensemble.initial: above the dimension 4096, a density matrix must be": {
			"ensemble.initial=(I + 0.1*X(1) + 0.2*X(2))/N",
		},
		"ensemble.initial: a density matrix must be positive": {
			"ensemble.initial=(I + 2*Z(1) + Z(2))/N",
		},
		"system.H0: is not Hermitian":     {"system.H0=Sm(3)"},
		"needs the full 8192×8192 matrix": {"system.H0=random_hermitian(1)"},
	} {
		_, err := planOf(thirteenQubits, overrides...)
		failsWith(t, err, want)
	}
}

func TestWhatCannotBeDecidedIsNotCheckedAndDoesNotStopARun(t *testing.T) {
	plan, err := planOf(thirteenQubits, "controller.law=switching", "controller.gamma=0.1", `assumptions.waive=["A3"]`,
		"system.L=sum(i = 1..sites, X(i)*X(next(i)) + 2*Z(i))", "system.F0=sum(i = 1..sites, X(i))")
	if err != nil {
		t.Fatal(err)
	}
	d := theory.Check(plan)
	unique := d.Assumptions[3]
	if unique.OK || !unique.Unchecked || !d.OK ||
		!slices.Contains(d.Outside, "unique not checked") {
		t.Errorf("got %+v, outside the theorem for %v", unique, d.Outside)
	}
}

// A particle hops along a chain that is too long for a full matrix, and spreads as ⟨x²⟩ = 2t².
func TestASparseFileStaysSparse(t *testing.T) {
	const n = 5001
	var file strings.Builder
	fmt.Fprintf(&file, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, n-1)
	for i := 1; i < n; i++ {
		fmt.Fprintln(&file, i+1, i, 1)
	}
	path := filepath.Join(t.TempDir(), "chain.mtx")
	if err := os.WriteFile(path, []byte(file.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	e := run(t, `
system.L = 0
controller.law = "off"
ensemble = { initial = "basis(2500)", states = 1 }
simulation = { duration = 3, save_every = 3 }
observables.spread = "(num(1) - 2500)^2"
`, "system.H0=load('"+filepath.ToSlash(path)+"')")
	allNear(t, "the spread", e.at("spread", 3), []float64{18}, 1e-5)
}
