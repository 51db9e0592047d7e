package physics

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/theory/lindblad"
	"github.com/qcool-project/qcool/physics/operator"
)

func failures(d Diagnosis) string {
	var names []string
	for _, v := range d.Assumptions {
		if !v.OK {
			names = append(names, v.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestVerdictsSurviveRotationScalingAndShifts(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	ring := heisenberg(3, 1)
	with := func(change func(*Setup, *Loop)) Setup { return edited(qutrit(), change) }
	for i, c := range []struct {
		setup Setup
		fails string
	}{
		{qutrit(), ""},
		{triangle(), ""},
		{with(func(s *Setup, _ *Loop) { s.Model.H0 = operator.Identity(3) }), ""},
		{with(func(_ *Setup, l *Loop) { l.L = l.L.Add(operator.Diagonal(0, 0.1, 0).Scale(1i)) }), "A1"},
		{with(func(s *Setup, l *Loop) { s.Model.H0 = l.L.Add(l.F0.Scale(1e-4)) }), "A2"},
		{with(func(_ *Setup, l *Loop) { l.Controller.Goal = Heat }), "A3"},
		{with(func(_ *Setup, l *Loop) { l.L = operator.Diagonal(-1, 0, 1) }), "A3"},
		{with(func(_ *Setup, l *Loop) { l.L = operator.Identity(3) }), "A3 unique"},
		{with(func(_ *Setup, l *Loop) { l.F0 = matrix(0, 1, 0, 1, 0, 0, 0, 0, 0) }), "unique"},
		{with(func(_ *Setup, l *Loop) { l.F0 = l.L.Mul(l.L) }), "unique"},
		{single(ring, ring, randomSum(rng, fields(3, "Z"))), "unique"},
		{single(heisenberg(5, 1), heisenberg(5, 1), randomSum(rng, fields(5, "XYZ"))), "A3"},
		{single(heisenberg(5, 1), heisenberg(5, 1), randomSum(rng, fields(5, "Z"))), "A3 unique"},
	} {
		for _, scale := range []float64{1, 1e-6, 1e6} {
			for _, shift := range []float64{0, 100, -1e4} {
				u := randomUnitary(rng, c.setup.Model.H0.Dim())
				move := func(m *operator.Matrix) *operator.Matrix {
					return dense.InBasis(m.Shift(complex(shift, 0)), u).Scale(complex(scale, 0))
				}
				loop := c.setup.Model.Loops[0]
				s := single(move(c.setup.Model.H0), move(loop.L), move(loop.F0))
				s.Model.Loops[0].Controller, s.Simulation = loop.Controller, Simulation{Duration: 1, Dt: 1}
				if d := Check(mustPrepare(t, s)); failures(d) != c.fails || d.OK != (c.fails == "") {
					t.Errorf("model %d × %g + %g: %q fail, want %q", i, scale, shift, failures(d), c.fails)
				}
			}
		}
	}
}

// blockPair returns a rotated H and L with irreducible blocks of the given sizes, each repeated.
func blockPair(rng *rand.Rand, sizes []int, copies int) (h, l *operator.Matrix) {
	n := 0
	var owner []int
	var levels []float64
	for b, size := range sizes {
		for i := range size {
			// Levels repeat within a block and across blocks, but none fills over half of a block.
			n, owner, levels = n+1, append(owner, b), append(levels, float64(i%(2+b)))
		}
	}
	data := slices.Clone(randomHermitian(rng, n).Data())
	for at := range data {
		if owner[at/n] != owner[at%n] {
			data[at] = 0
		}
	}
	u, spare := randomUnitary(rng, n*copies), operator.Identity(copies)
	return dense.InBasis(operator.New(n, data).Kron(spare), u), dense.InBasis(operator.Diagonal(levels...).Kron(spare), u)
}

func TestRankAndIrreducibilityAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		sizes := []int{2 + rng.IntN(3)}
		for range rng.IntN(3) {
			sizes = append(sizes, 1+rng.IntN(3))
		}
		copies := 1
		if len(sizes) == 1 {
			copies += rng.IntN(2)
		}
		h, l := blockPair(rng, sizes, copies)
		p := mustPrepare(t, single(l, l, h))
		want := slices.Sorted(slices.Values(slices.Repeat(sizes, copies)))
		slices.Reverse(want)
		algebra := lindblad.NewAlgebra(p.Frame.Basis, p.Frame.Level[0], []*operator.Matrix{h})
		if got := algebra.Blocks(); !slices.Equal(got, want) {
			t.Errorf("blocks %v, want %v", got, want)
		}
		kernel := len(sizes) * copies * copies
		if raw, conditioned := lindblad.Equilibria(h, []*operator.Matrix{l}), algebra.CommutantDimension(); raw != kernel || conditioned != kernel {
			t.Errorf("blocks %v: kernels of dimension %d and %d, want %d", want, raw, conditioned, kernel)
		}
	}
}

// Random models have verdicts of every kind. Each operator is shifted by itself, and the Hamiltonian and L are scaled apart.
func TestRandomVerdictsSurviveRotationScalingAndShifts(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	seen := map[string]bool{}
	for range 60 {
		sizes := [][]int{{3}, {6}, {24}, {2, 3}, {4, 1}, {12, 7, 2}}[rng.IntN(6)]
		f0, l := blockPair(rng, sizes, 1)
		h0 := []*operator.Matrix{l, l.Mul(l), f0}[rng.IntN(3)]
		if _, u := l.Eigen(); rng.IntN(2) == 0 {
			// Lifting one state far up breaks A3, and joins the blocks if that state lies across them.
			lifted := slices.Clone(l.Eigenvalues())
			lifted[len(lifted)-1] += 100
			l = dense.InBasis(operator.Diagonal(lifted...), u.Dag())
		}
		want := failures(Check(mustPrepare(t, single(h0, l, f0))))
		seen[want] = true
		u := randomUnitary(rng, l.Dim())
		scales := []complex128{1e-6, 1, 1e6}
		move := func(m *operator.Matrix, scale complex128) *operator.Matrix {
			return dense.InBasis(m.Shift(complex(100*rng.NormFloat64(), 0)), u).Scale(scale)
		}
		scale := scales[rng.IntN(3)]
		moved := single(move(h0, scale), move(l, scales[rng.IntN(3)]), move(f0, scale))
		moved.Simulation = Simulation{Duration: 1, Dt: 1}
		if got := failures(Check(mustPrepare(t, moved))); got != want {
			t.Errorf("blocks %v: %q fail, and %q before the change", sizes, got, want)
		}
	}
	if len(seen) < 8 {
		t.Errorf("only %v of the 8 outcomes came up", seen)
	}
}

func TestBlocksOfSpinRings(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	h := heisenberg(6, 1)
	uniform := h.Scale(0)
	for _, x := range fields(6, "X") {
		uniform = uniform.Add(x)
	}
	for want, f0 := range map[string]*operator.Matrix{
		"no invariant subspace":                      randomSum(rng, fields(6, "XZ")),
		"7 blocks unconnected, of sizes 20, 15, 15,": randomSum(rng, fields(6, "Z")),
		"64 blocks unconnected, of sizes 1 (×64)":    uniform,
	} {
		if got := Check(mustPrepare(t, single(h, h, f0))).Assumptions[3].Detail; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWeakDriveBesideALargeH0IsStillUnique(t *testing.T) {
	s := edited(qutrit(), func(s *Setup, _ *Loop) { s.Model.H0 = s.Model.H0.Scale(1e7) })
	if d := Check(mustPrepare(t, s)); !d.OK {
		t.Errorf("%s fails", failures(d))
	}
}

// With L = Z and H = ΩX/2, the Bloch vector's y and z decay at the rates 1 ± √(1 − Ω²).
func TestGapOfADrivenQubit(t *testing.T) {
	for rabi, want := range map[complex128]float64{0.6: 0.2, 5: 1} {
		s := single(pauli('Z').Scale(0), pauli('Z').Shift(50), pauli('X').Scale(rabi/2))
		wantNear(t, "the gap", Check(mustPrepare(t, s)).Gap, want, 1e-12)
	}
}

func TestOnlySwitchingIsStopped(t *testing.T) {
	failing := func() Setup { return edited(qutrit(), func(_ *Setup, l *Loop) { l.Controller.Goal = Heat }) }
	for name, c := range map[string]struct {
		setup   Setup
		ok      bool
		outside string
	}{
		"switching":  {failing(), false, ""},
		"on":         {edited(failing(), func(_ *Setup, l *Loop) { l.Controller.Law = On }), true, ""},
		"noise":      {edited(failing(), func(_ *Setup, l *Loop) { l.Controller.Law = Noise }), true, `the law "noise"`},
		"waived":     {edited(failing(), func(s *Setup, l *Loop) { s.Waive, l.Controller.Gamma = []string{"A3"}, 0.5 }), true, "A3 waived"},
		"reducible":  {edited(bell(), func(_ *Setup, l *Loop) { l.F0 = paulis("ZI") }), true, "several loops"},
		"one of two": {edited(bell(), func(s *Setup, _ *Loop) { s.Model.H0 = paulis("XI") }), false, "several loops"},
	} {
		d := Check(mustPrepare(t, c.setup))
		if d.OK != c.ok || failures(d) == "" || strings.Join(d.Outside, ", ") != c.outside {
			t.Errorf("%s: OK is %v, %q fail, outside: %q", name, d.OK, failures(d), d.Outside)
		}
	}
}

func TestAdvice(t *testing.T) {
	for want, change := range map[string]func(*Setup, *Loop){
		"":                            func(_ *Setup, l *Loop) { l.Estimator = Estimator{Kind: Window, Window: 1} },
		"can stay on for good":        func(_ *Setup, l *Loop) { l.Estimator.Kind, l.Controller.Gamma = Ergodic, 0.7 },
		"noise of 10 in":              func(_ *Setup, l *Loop) { l.Estimator, l.Efficiency = Estimator{Kind: Window, Window: 0.04}, 0.25 },
		"dt = 0.5 is too coarse":      func(s *Setup, _ *Loop) { s.Simulation = Simulation{Duration: 20, Dt: 0.5} },
		"rounded to 0.5":              func(s *Setup, l *Loop) { s.Simulation.Dt, l.Estimator = 0.05, Estimator{Kind: Window, Window: 0.52} },
		"only 1e-07 apart":            func(_ *Setup, l *Loop) { l.L = operator.Diagonal(-1, 2, 2+1e-7) },
		"1 and 2 of L are only 1e-05": func(_ *Setup, l *Loop) { l.L = operator.Diagonal(-1, -1+1e-5, 3) },
		"too many to run":             func(_ *Setup, l *Loop) { l.L = l.L.Scale(1e6) },
		"grouped into one level":      func(_ *Setup, l *Loop) { l.L = operator.Diagonal(-1, 2, 2+1e-9) },
		"not H0's ground space":       func(s *Setup, _ *Loop) { s.Model.H0 = operator.Diagonal(2, -1, 3) },
		"which has rank 2":            func(s *Setup, _ *Loop) { s.Model.H0 = operator.Diagonal(0, 0, 1) },
		"too short for the drive":     func(s *Setup, _ *Loop) { s.Simulation.Duration = 5 },
		"the drive never acts":        func(_ *Setup, l *Loop) { l.Controller.Delay = 20 },
		"may never reach":             func(_ *Setup, l *Loop) { l.Controller.Law, l.F0 = Lyapunov, l.L },
		"as the ergodic estimator":    func(_ *Setup, l *Loop) { l.Estimator = Estimator{Kind: Window, Window: 30} },
	} {
		got := strings.Join(Check(mustPrepare(t, edited(qutrit(), change))).Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := Check(mustPrepare(t, triangle())).Warnings; len(got) != 1 || !strings.Contains(got[0], "rank 4") {
		t.Errorf("the triangle gets %q", got)
	}
}

// A dark target gives no clicks, and so no noise, however bright the other levels are.
func TestCountingNoiseIsTheTargets(t *testing.T) {
	for dimmest, want := range map[float64]string{0: "", 1: "noise of 2 in"} {
		s := edited(qutrit(), func(s *Setup, l *Loop) {
			l.L, l.Detection, l.Estimator = operator.Diagonal(dimmest, 2, 2.25), Counting, Estimator{Kind: Window, Window: 0.25}
			s.Simulation.Duration = 200
		})
		if got := strings.Join(Check(mustPrepare(t, s)).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestFailuresGiveTheirNumbersAndTheWayOut(t *testing.T) {
	for want, change := range map[string]func(*Setup, *Loop){
		"Tr L/N = 1000000.66667 is not below λ2 = 1000000,": func(_ *Setup, l *Loop) { l.L = operator.Diagonal(-1, 0, 3).Shift(1e6) },
		"with more digits":        func(s *Setup, l *Loop) { s.Model.H0 = l.L.Add(l.F0.Scale(1e-6)) },
		"a conserved quantity":    func(s *Setup, l *Loop) { s.Model.H0 = l.F0 },
		"half the rate of clicks": func(_ *Setup, l *Loop) { l.Detection = Counting },
		"no drive acts":           func(_ *Setup, l *Loop) { l.Controller.Gain = new(0.0) },
		"of sizes 2, 1":           func(_ *Setup, l *Loop) { l.F0 = matrix(0, 1, 0, 1, 0, 0, 0, 0, 0) },
	} {
		d := Check(mustPrepare(t, edited(qutrit(), change)))
		if v := d.Assumptions[slices.IndexFunc(d.Assumptions, Verdict.Stops)]; !strings.Contains(v.Detail+v.Advice, want) {
			t.Errorf("got %+v, want %q", v, want)
		}
	}
}

func TestCheckerTellsModelsApart(t *testing.T) {
	var checker Checker
	s := qutrit()
	for _, gain := range []float64{1, 0, 1, 2, 0} {
		s.Model.Loops[0].Controller.Gain = &gain
		p := mustPrepare(t, s)
		if got, want := checker.Check(p), Check(p); got.OK != (gain != 0) || got.Gap != want.Gap {
			t.Errorf("gain %v: OK is %v and the gap %v, want %v", gain, got.OK, got.Gap, want.Gap)
		}
	}
}

func TestCost(t *testing.T) {
	for want, change := range map[Cost]func(*Setup, *Loop){
		{}:         func(_ *Setup, l *Loop) { l.Controller.Law = On },
		{2, 7}:     func(_ *Setup, l *Loop) { l.Estimator.Kind = Ergodic },
		{52, 7}:    func(_ *Setup, l *Loop) { l.Estimator, l.Controller.Period = Estimator{Kind: Window, Samples: 50}, 0.1 },
		{17, 844}:  func(*Setup, *Loop) {},
		{65, 8540}: func(_ *Setup, l *Loop) { l.Efficiency = 0.5 },
		{3, 56}:    func(_ *Setup, l *Loop) { l.Controller.Law = Noise },
	} {
		if got := mustPrepare(t, edited(triangle(), change)).Cost(0); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
