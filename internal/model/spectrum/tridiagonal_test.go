package spectrum

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
)

// spin returns the raising operator and the z component of a spin with n states, between two qubits if it is flanked.
func spin(n int, flanked bool) (up, z *op.Op) {
	b := op.NewBuilder(n)
	for k := 1; k <= n; k++ {
		if k < n {
			b.Put(k, complex(math.Sqrt(float64(k*(n-k))), 0))
		}
		b.EndRow()
	}
	up, z = b.Op(), op.Diagonal(n, func(k int) complex128 { return complex(float64(n-1-2*k)/2, 0) })
	if flanked {
		return op.OnSite(up, []int{2, n, 3}, 1), op.OnSite(z, []int{2, n, 3}, 1)
	}
	return up, z
}

func hermitianPart(a *op.Op) *op.Op { return a.Add(a.Dag()).Scale(0.5) }

func TestATiltedSpinHasEvenlySpacedLevels(t *testing.T) {
	const n = 1201
	for _, flanked := range []bool{false, true} {
		up, z := spin(n, flanked)
		tilted := hermitianPart(up.Scale(0.48 + 0.64i)).Add(z.Scale(0.6))
		l, ok := ByStructure(tilted)
		if !ok || len(l.Values) != n {
			t.Fatalf("found %d levels", len(l.Values))
		}
		for i, x := range l.Values {
			if math.Abs(x-float64(i-n/2)) > 1e-10 || l.Ranks[i] != tilted.Dim()/n {
				t.Fatalf("level %d is %v with the rank %d", i, x, l.Ranks[i])
			}
		}
		start := make([]complex128, tilted.Dim())
		for i := range start {
			start[i] = complex(math.Sincos(float64(i * i)))
		}
		for _, level := range []int{0, n / 2, n - 1} {
			p := l.Projector(level)
			ket := p.Apply(start)
			residual := cmplxs.Norm(tilted.Shift(complex(float64(n/2-level), 0)).Apply(ket), 2) / cmplxs.Norm(ket, 2)
			if !(residual < 1e-10) || math.Abs(real(p.Trace())-float64(l.Ranks[level])) > 1e-10 {
				t.Errorf("the projector on level %d has the residual %v and the trace %v", level, residual, p.Trace())
			}
		}
	}
}

func TestEntriesTwoApartGiveTheLevelsOfTheFullMatrix(t *testing.T) {
	up, z := spin(101, false)
	twisting := hermitianPart(up.Mul(up).Scale(0.01i)).Add(z)
	l, ok := byTridiagonal(twisting)
	want := twisting.Matrix().Eigenvalues()
	if !ok || len(l.Values) != len(want) {
		t.Fatalf("found %d levels, want %d", len(l.Values), len(want))
	}
	for i, x := range l.Values {
		mean := real(l.Projector(i).Mul(twisting).Trace())
		if math.Abs(x-want[i]) > 1e-11 || math.Abs(mean-x) > 1e-11 {
			t.Errorf("level %d is %v with the mean %v, want %v", i, x, mean, want[i])
		}
	}
	if _, ok := byTridiagonal(twisting.Add(hermitianPart(up))); ok {
		t.Error("five lines of entries passed for three")
	}
}

func TestOnlyADriveThatLinksAllLevelsIsKnownToMix(t *testing.T) {
	up, z := spin(301, false)
	x := hermitianPart(up)
	if !LinksEveryLevel(z, x) {
		t.Error("Sx links the levels of Sz")
	}
	if LinksEveryLevel(z, x.Mul(x)) || LinksEveryLevel(z.Mul(z), x) || LinksEveryLevel(x, x) {
		t.Error("a symmetry was missed")
	}
}
