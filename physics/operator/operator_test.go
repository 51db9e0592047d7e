package operator

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/numeric"
)

// random draws a matrix with the given share of nonzero entries. imaginary is 0 for a real one.
func random(rng *rand.Rand, n int, fill, imaginary float64) *Matrix {
	data := make([]complex128, n*n)
	for i := range data {
		if rng.Float64() < fill {
			data[i] = complex(rng.NormFloat64(), imaginary*rng.NormFloat64())
		}
	}
	return New(n, data)
}

func hermitian(a *Matrix) *Matrix { return a.Add(a.Dag()) }

// embed returns the real matrix [[Re, −Im], [Im, Re]], which multiplies as m does and has each eigenvalue twice.
func embed(m *Matrix) *mat.Dense {
	out := mat.NewDense(2*m.n, 2*m.n, nil)
	for at, c := range m.data {
		i, j := at/m.n, at%m.n
		out.Set(i, j, real(c))
		out.Set(i+m.n, j+m.n, real(c))
		out.Set(i, j+m.n, -imag(c))
		out.Set(i+m.n, j, imag(c))
	}
	return out
}

func near(t *testing.T, what string, got, want *Matrix, tolerance float64) {
	t.Helper()
	if d := got.Sub(want).MaxAbs(); !(d <= tolerance) {
		t.Errorf("%s is off by %g", what, d)
	}
}

func forEachKind(t *testing.T, test func(t *testing.T, draw func() *Matrix)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 8, 37} {
		for _, fill := range []float64{0, 0.03, 0.2, 1} {
			for _, imaginary := range []float64{0, 1} {
				t.Run(fmt.Sprint(n, fill, imaginary), func(t *testing.T) {
					test(t, func() *Matrix { return random(rng, n, fill, imaginary) })
				})
			}
		}
	}
}

func TestEigenMatchesRealEmbedding(t *testing.T) {
	forEachKind(t, func(t *testing.T, draw func() *Matrix) {
		a := hermitian(draw())
		values, u := a.Eigen()
		var reference mat.EigenSym
		reference.Factorize(mat.NewSymDense(2*a.n, embed(a).RawMatrix().Data), false)
		for i, want := range reference.Values(nil) {
			if !(math.Abs(values[i/2]-want) < 1e-12) {
				t.Errorf("value %d is %v, want %v", i/2, values[i/2], want)
			}
		}
		near(t, "U†U", u.Dag().Mul(u), Identity(a.n), 1e-13)
		near(t, "AU", a.Mul(u), u.Mul(Diagonal(values...)), 1e-12)
		if alone := New(a.n, a.data).Eigenvalues(); !slices.Equal(alone, values) {
			t.Errorf("Eigenvalues gives %v, and Eigen %v", alone, values)
		}
	})
}

func TestMulExpmAndNormMatchRealEmbedding(t *testing.T) {
	forEachKind(t, func(t *testing.T, draw func() *Matrix) {
		a, b := draw(), draw()
		var product, exponential mat.Dense
		product.Mul(embed(a), embed(b))
		if !mat.EqualApprox(embed(a.Mul(b)), &product, 1e-12) {
			t.Error("the products differ")
		}
		exponential.Exp(embed(a))
		if !mat.EqualApprox(embed(a.Expm()), &exponential, 1e-10) {
			t.Error("the exponentials differ")
		}
		for _, m := range []*Matrix{a, hermitian(a)} {
			var svd mat.SVD
			svd.Factorize(embed(m), mat.SVDNone)
			if got, want := m.Norm(), svd.Values(nil)[0]; !(math.Abs(got-want) < 1e-12) {
				t.Errorf("the norm is %v, want %v", got, want)
			}
		}
	})
}

func TestExpmClosedForms(t *testing.T) {
	near(t, "a Jordan block", New(2, []complex128{0, 7, 0, 0}).Expm(), New(2, []complex128{1, 7, 0, 1}), 1e-14)
	x := New(2, []complex128{0, 1, 1, 0})
	want := x.Scale(complex(0, math.Sin(100))).Shift(complex(math.Cos(100), 0)).Scale(cmplx.Exp(1e6i))
	near(t, "a long rotation", x.Scale(100i).Shift(1e6i).Expm(), want, 1e-13)
	near(t, "a cold state", x.Shift(-1).Scale(2000).Expm(), x.Shift(1).Scale(0.5), 1e-12)
}

// ring returns the hopping matrix of a ring, whose levels are degenerate and whose weights are all tied.
func ring(n int) *Matrix {
	data := make([]complex128, n*n)
	for i := range n {
		data[i*n+(i+1)%n] = 1
	}
	return hermitian(New(n, data))
}

func TestVectorsAreCanonical(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	_, u := hermitian(random(rng, 6, 1, 1)).Eigen()
	for name, a := range map[string]*Matrix{
		"ring":     ring(12),
		"sectors":  ring(4).Kron(Identity(3)),
		"diagonal": Diagonal(2, 1, 2, 1, 1),
		"rotated":  u.Mul(Diagonal(0, 0, 0, 1, 1, 5)).Mul(u.Dag()),
	} {
		_, want := a.Eigen()
		for _, scale := range []complex128{1, 1e-6, 1e6, 1e-200, 1e200} {
			_, got := a.Add(hermitian(random(rng, a.n, 1, 1)).Scale(1e-13)).Shift(100).Scale(scale).Eigen()
			near(t, fmt.Sprint(name, " × ", scale), got, want, 1e-10)
		}
	}
}

func TestDiagonalMatrixHasUnitVectors(t *testing.T) {
	values, u := Diagonal(0.7, 0.1, 0.7).Eigen()
	if !slices.Equal(values, []float64{0.1, 0.7, 0.7}) {
		t.Errorf("the values are %v", values)
	}
	near(t, "U", u, New(3, []complex128{0, 1, 0, 1, 0, 0, 0, 0, 1}), 0)
}

func TestEntriesThatAreNotFinite(t *testing.T) {
	a := New(2, []complex128{0, cmplx.Inf(), 1, 0})
	values, _ := a.Eigen()
	if !math.IsNaN(values[0]) || numeric.Finite(a.Norm()) || numeric.Finite(a.Expm().MaxAbs()) {
		t.Errorf("values %v, norm %v, exponential %v", values, a.Norm(), a.Expm().data)
	}
}

func TestKronAndApply(t *testing.T) {
	a := New(2, []complex128{0, 1i, 2, 0}).Kron(Diagonal(1, 2, 3))
	if got := a.Apply([]complex128{1, 1, 1, 1, 1, 0}); !slices.Equal(got, []complex128{1i, 2i, 0, 2, 4, 6}) {
		t.Errorf("got %v", got)
	}
}

func TestNonHermitianEntry(t *testing.T) {
	a := New(3, []complex128{1, 0, 0, 0, 2, 1i, 0, 1i, 3})
	for _, m := range []*Matrix{a, a.Scale(1e-12), a.Shift(1e10)} {
		if i, j, found := m.NonHermitianEntry(); !found || i != 1 || j != 2 {
			t.Errorf("got (%d, %d), %v", i, j, found)
		}
	}
	if _, _, found := ring(3).Add(a.Scale(1e-13)).NonHermitianEntry(); found {
		t.Error("rounding noise counts as not Hermitian")
	}
}

func TestTheNumberOfCoresChangesNoBit(t *testing.T) {
	a := hermitian(random(rand.New(rand.NewPCG(5, 6)), 200, 1, 1))
	on := func(cores int) ([]float64, *Matrix, *Matrix) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		values, u := New(a.n, a.data).Eigen()
		return values, u, a.Mul(u)
	}
	values, u, product := on(3)
	near(t, "AU", product, u.Mul(Diagonal(values...)), 1e-11)
	if v1, u1, p1 := on(1); !slices.Equal(v1, values) || !slices.Equal(u1.data, u.data) || !slices.Equal(p1.data, product.data) {
		t.Error("one core and three differ")
	}
}

func BenchmarkDense(b *testing.B) {
	for _, n := range []int{256, 1024} {
		a := hermitian(random(rand.New(rand.NewPCG(1, 1)), n, 1, 1))
		step := a.Scale(complex(0, -1/a.rowSumNorm()))
		run := func(name string, work func()) {
			b.Run(fmt.Sprint(name, "/N=", n), func(b *testing.B) {
				for b.Loop() {
					work()
				}
			})
		}
		run("Mul", func() { a.Mul(a) })
		run("Eigen", func() { New(n, a.data).Eigen() })
		run("Expm", func() { step.Expm() })
	}
}
