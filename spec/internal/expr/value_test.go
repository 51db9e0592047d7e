package expr

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
)

func near(a, b []complex128) bool {
	return slices.EqualFunc(a, b, func(x, y complex128) bool { return cmplx.Abs(x-y) <= 1e-12*max(1, cmplx.Abs(y)) })
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string]complex128{
		"1 + 2*3": 7, "(1 + 2)*3": 9, "8 - 3 - 2": 3, "8 - (3 - 2)": 7, "8/4/2": 1, "8/4*2": 4, "7/2": 3.5, "2*-3": -6, "+-+2": -2,
		"-2^2": -4, "(-2)^2": 4, "2^3^2": 512, "2^-1": 0.5, "2**3": 8, "0^0": 1, "(-4)^0.5": 2i, "1i^2": -1, "1i^-1": -1i,
		"2i": 2i, "2j": 2i, "1.5e1i": 15i, ".5 + 5.": 5.5, "1E-2": 0.01, "1_000": 1000, "1/2i": -0.5i,
		"−1e−2 × 3\u00a0– 1": -1.03, "2*π": 2 * math.Pi, "Ω": 7, "a*X": 15,
		"sqrt(2)": math.Sqrt2, "sqrt(-4)": 2i, "sqrt(-(4))": 2i, "sqrt(2i)": 1 + 1i, "exp(1)": math.E, "exp(1i*pi/2)": 1i, "log(10)": math.Ln10,
		"log(-1)": math.Pi * 1i, "sin(pi/6)": 0.5, "cos(pi/3)": 0.5, "tan(pi/4)": 1, "cos(1i)": (math.E + 1/math.E) / 2,
		"abs(3 - 4i)": 5, "real(3 - 4i)": 3, "imag(3 - 4i)": -4, "conj(3 - 4i)": 3 + 4i, "min(3, -1, 2)": -1, "max(each(i = 1..4, i^2), 3)": 16,
		"sum(i = 1..100, i)": 5050, "prod(k = 1..5, k)": 120, "sum(i = 2..1, 9)": 0, "prod(i = 2..1, 9)": 1, "sum(i = -1..1, i^2)": 2,
		"sum(i = 1..3, i*2i)": 12i, "sum(i = 1..4, sum(j = i + 1..4, 1))": 6, "sum(a = 1..a, a) + a": 9, "sum(i = 1..2, sum(i = 1..3, i))": 12,
		"next(1)": 2, "next(sites)": 1, "prev(1)": 3, "N": 12, "dag(vector(1, 2i))*vector(3, 1)": 3 - 2i,
	} {
		if got := sitesOf(2, 3, 2).entries(t, text); !near(got, []complex128{want}) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestEntries(t *testing.T) {
	const r2, e = math.Sqrt2, math.E
	for _, c := range []struct {
		dim  int
		text string
		want []complex128
	}{
		{2, "X(1)", []complex128{0, 1, 1, 0}},
		{2, "Y(1)", []complex128{0, -1i, 1i, 0}},
		{2, "Z(1)", []complex128{1, 0, 0, -1}},
		{2, "Sm(1)", []complex128{0, 0, 1, 0}},
		{2, "2 - X*X(1)/2", []complex128{2, -2.5, -2.5, 2}},
		{2, "3*I", []complex128{3, 0, 0, 3}},
		{2, "[[1, 2i], [3, 4]]", []complex128{1, 2i, 3, 4}},
		{2, "dag([[1, 2i], [3, 4]])", []complex128{1, 3, -2i, 4}},
		{2, "[[1, 2], [3, 4]]*vector(1, 1i)", []complex128{1 + 2i, 3 + 4i}},
		{2, "dag(dag(vector(1, 1i))*[[1, 2], [3, 4]])", []complex128{1 + 3i, 2 + 4i}},
		{2, "expm([[0, 3], [0, 0]])", []complex128{1, 3, 0, 1}},
		{2, "tridiag(2i)", []complex128{0, 2i, -2i, 0}},
		{2, "thermal(Z(1), 0.5)", []complex128{1 / (1 + e), 0, 0, e / (1 + e)}},
		{2, "thermal(Z(1), 1e6)", []complex128{0, 0, 0, 1}},
		{2, "thermal(Z(1), -1e6)", []complex128{1, 0, 0, 0}},
		{2, "projector(Y(1), 1)", []complex128{0.5, 0.5i, -0.5i, 0.5}},
		{2, `proj(load("ket.npy"))`, []complex128{0.36, -0.48i, 0.48i, 0.64}},
		{3, "Sz(1)", []complex128{1, 0, 0, 0, 0, 0, 0, 0, -1}},
		{3, "Sp(1)", []complex128{0, r2, 0, 0, 0, r2, 0, 0, 0}},
		{3, "a(1)", []complex128{0, 1, 0, 0, 0, r2, 0, 0, 0}},
		{3, "ketbra(1, 0, 2)", []complex128{0, 0, 1, 0, 0, 0, 0, 0, 0}},
		{3, "diag(-1, 2, 3)", []complex128{-1, 0, 0, 0, 2, 0, 0, 0, 3}},
		{3, "2*basis(0) - 1i*basis(2)/2", []complex128{2, 0, -0.5i}},
		{3, "sum(k = 0..2, k*basis(k))", []complex128{0, 1, 2}},
	} {
		if got := sitesOf(c.dim).entries(t, c.text); !near(got, c.want) {
			t.Errorf("%s = %v, want %v", c.text, got, c.want)
		}
	}
}

const triangle = "sum(i = 1..sites, X(i)*X(next(i)) + Y(i)*Y(next(i)) + 2*Z(i)*Z(next(i)))"

func TestIdentities(t *testing.T) {
	mixed, qubits := sitesOf(2, 3), sitesOf(2, 2, 2)
	const ground = "(2*basis(1, 1, 0) - basis(1, 0, 1) - basis(0, 1, 1))"
	for _, c := range []struct {
		system
		left, right string
	}{
		{mixed, "Z(1)", "diag(1, 1, 1, -1, -1, -1)"},
		{mixed, "num(2)", "diag(0, 1, 2, 0, 1, 2)"},
		{mixed, "basis(1, 0)", "vector(0, 0, 0, 1, 0, 0)"},
		{mixed, "basis(1, 2)", "kron(vector(0, 1), [0, 0, 1])"},
		{mixed, "X(1)*num(2)", "kron([[0, 1], [1, 0]], diag(0, 1, 2))"},
		{mixed, "Y(1)", "kron([[0, -1i], [1i, 0]], I)"},
		{mixed, "Sz(2)", "kron(eye(2), diag(1, 0, -1))"},
		{mixed, "adag(2)*a(2)", "num(2)"},
		{mixed, "a(2)*basis(1, 2)", "sqrt(2)*basis(1, 1)"},
		{mixed, "Sm(2)*basis(1, 0)", "sqrt(2)*basis(1, 1)"},
		{mixed, "basis(0, 1)*dag(basis(1, 2))", "ketbra(1, 0, 1)*ketbra(2, 1, 2)"},
		{sitesOf(3, 4), "Sx(2)*Sy(2) - Sy(2)*Sx(2)", "1i*Sz(2)"},
		{sitesOf(3, 4), "Sx(2)^2 + Sy(2)^2 + Sz(2)^2", "15/4*I"},
		{sitesOf(3, 4), "Sx(2) - 1i*Sy(2)", "Sm(2)"},
		{qubits, "X(2)*Y(2)", "1i*Z(2)"},
		{qubits, "prod(i = 1..2, (2 - i)*X(1) + (i - 1)*Y(1))", "1i*Z(1)"},
		{qubits, "X(3)", "kron(I, [[0, 1], [1, 0]])"},
		{qubits, "Y(1)^5 + X(2)^0", "Y(1) + 1"},
		{qubits, "real(Y(1) + X(2)) + conj(Y(3)) + 1i*imag(Y(2))", "X(2) - Y(3) + Y(2)"},
		{qubits, "expm(0.3i*Y(2))", "cos(0.3) + 1i*sin(0.3)*Y(2)"},
		{qubits, "basis(each(i = 1..sites, 1))", "prod(i = 1..sites, X(i))*basis(0, 0, 0)"},
		{qubits, "in_eigenbasis(" + triangle + ", diag(-4, -4, -4, -4, 2, 2, 6, 6))", triangle},
		{qubits, "projector(" + triangle + ", 1)*" + ground, ground},
		{qubits, "projector(" + triangle + ", 3)", "proj(basis(0, 0, 0)) + proj(basis(1, 1, 1))"},
		{qubits, "thermal(" + triangle + ", 0.5)", "expm(-0.5*" + triangle + ")/(4*exp(2) + 2*exp(-1) + 2*exp(-3))"},
		{sitesOf(3), "in_eigenbasis(diag(3, -1, 2), tridiag(1))", "[[0, 0, 1], [0, 0, 1], [1, 1, 0]]"},
		{sitesOf(3), "in_eigenbasis(diag(3, -1, 2), basis(0))", "basis(1)"},
	} {
		if left, right := c.entries(t, c.left), c.entries(t, c.right); !near(left, right) {
			t.Errorf("%s = %v, but %s = %v", c.left, left, c.right, right)
		}
	}
}

func TestNoiseDoesNotChangeTheBasisOfALevel(t *testing.T) {
	s := sitesOf(2, 2, 2)
	want := operator.New(8, s.entries(t, "in_eigenbasis("+triangle+", tridiag(4))"))
	for seed := range 10 {
		got := s.entries(t, fmt.Sprintf("in_eigenbasis(%s + 1e-13*random_hermitian(%d), tridiag(4))", triangle, seed))
		if gap := operator.New(8, got).Sub(want).MaxAbs(); gap > 1e-10 {
			t.Errorf("seed %d moves an entry by %g", seed, gap)
		}
	}
}

// randomOperator returns an expression, and its value by dense algebra on the site operators that it names.
func randomOperator(t *testing.T, s system, rng *rand.Rand, depth int) (string, *operator.Matrix) {
	if depth == 0 {
		names := []string{"Sx", "Sy", "Sz", "Sp", "a", "num", "tridiag", "random_hermitian"}
		text := fmt.Sprintf("%s(%d)", names[rng.IntN(len(names))], 1+rng.IntN(len(s.dims)))
		return text, operator.New(numeric.Product(s.dims), s.entries(t, text))
	}
	left, a := randomOperator(t, s, rng, depth-1)
	right, b := randomOperator(t, s, rng, depth-1)
	switch rng.IntN(3) {
	case 0:
		return "(" + left + " - 2i*" + right + " + 1)", a.Sub(b.Scale(2i)).Shift(1)
	case 1:
		return left + "*" + right, a.Mul(b)
	}
	return "dag(" + left + " + " + right + ")", a.Add(b).Dag()
}

func TestSparseAlgebraAgreesWithDense(t *testing.T) {
	s, rng := sitesOf(2, 3, 4), rand.New(rand.NewPCG(1, 2))
	for range 100 {
		text, want := randomOperator(t, s, rng, 1+rng.IntN(3))
		if got := operator.New(24, s.entries(t, text)); got.Sub(want).MaxAbs() > 1e-12*want.MaxAbs() {
			t.Errorf("%s differs", text)
		}
	}
}

func TestSiteOperatorsStaySparse(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	v, err := sitesOf(slices.Repeat([]int{2}, 12)...).evaluate(triangle + "*prod(i = 1..sites, X(i))*basis(each(i = 1..sites, 0))")
	runtime.ReadMemStats(&after)
	if ket, _ := v.Amplitudes(); err != nil || ket[4095] != 24 {
		t.Fatalf("got %v, %v", v, err)
	}
	if taken, dense := after.TotalAlloc-before.TotalAlloc, uint64(16<<24); taken > dense/2 {
		t.Errorf("the ring took %d bytes in all, and one dense matrix takes %d", taken, dense)
	}
}

func TestRandomHermitian(t *testing.T) {
	// The first number is the generator's published test value. The entries must never change.
	if state := splitMix(1234567); state.next() != 6457827717110365317 {
		t.Error("the generator is not SplitMix64")
	}
	const corner = -0.21221136476378888 + 0.012604194111190736i
	want := []complex128{0.7629558582615554, corner, cmplx.Conj(corner), -0.4252716017860996}
	if got := sitesOf(2).entries(t, "random_hermitian(1)"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	m := operator.New(64, sitesOf(64).entries(t, "random_hermitian(2)"))
	if _, _, found := m.NonHermitianEntry(); found || math.Abs(m.Norm()-1) > 0.15 {
		t.Errorf("not Hermitian: %t; norm %g", found, m.Norm())
	}
}

func TestMeasures(t *testing.T) {
	for text, want := range map[string]physics.Observable{
		"purity()":                      {Kind: physics.Purity},
		"entropy(3, 1)":                 {Kind: physics.Entropy, Sites: []int{3, 1}},
		"negativity(each(i = 1..2, i))": {Kind: physics.Negativity, Sites: []int{1, 2}},
	} {
		v, err := sitesOf(2, 2, 2).evaluate(text)
		if got, _ := v.Measure(); err != nil || got.Kind != want.Kind || !slices.Equal(got.Sites, want.Sites) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestItemsOfAList(t *testing.T) {
	n, err := Parse(&Source{Text: "[each(i = 1..2, each(j = -1..-1, j*X(i))), X(1) + Z(2)]"})
	if err != nil {
		t.Fatal(err)
	}
	items, err := EvalList(n, sitesOf(2, 2))
	var texts []string
	for _, item := range items {
		texts = append(texts, item.Expression())
	}
	if got := strings.Join(texts, "; "); err != nil || got != "(-1)*X(1); (-1)*X(2); (X(1) + Z(2))" {
		t.Errorf("got %s, %v", got, err)
	}
}
