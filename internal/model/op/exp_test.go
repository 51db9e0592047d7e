package op

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestALargeDisplacementMakesACoherentState(t *testing.T) {
	const n, alpha = 3000, 3 + 4i
	b := NewBuilder(n)
	for k := 1; k <= n; k++ {
		if k < n {
			b.Put(k, complex(math.Sqrt(float64(k)), 0))
		}
		b.EndRow()
	}
	g := b.Op().Dag().Scale(alpha)
	u, vacuum := g.Sub(g.Dag()).Exp(), make([]complex128, n)
	vacuum[0] = 1
	want := complex(math.Exp(-12.5), 0)
	for k, z := range u.Flat().Apply(vacuum) {
		if cmplx.Abs(z-want) > 1e-12 {
			t.Fatalf("amplitude %d is %v, want %v", k, z, want)
		}
		want *= alpha / complex(math.Sqrt(float64(k+1)), 0)
	}
	if !u.Finite() || u.entries.value != nil {
		t.Error("the full matrix was worked out")
	}
}

func TestAnExponentialThatIsNotUnitaryTurnsAKetToo(t *testing.T) {
	const n = 300
	for _, rate := range []complex128{0, -0.01, 0.01i} {
		ket := randomPhases(n, 1)
		exponent := Diagonal(n, func(k int) complex128 { return rate * complex(float64(k), 0) })
		for k, z := range exponent.Exp().Apply(ket) {
			if want := ket[k] * cmplx.Exp(rate*complex(float64(k), 0)); !(cmplx.Abs(z-want) < 1e-13) {
				t.Fatalf("at the rate %v, amplitude %d is %v, want %v", rate, k, z, want)
			}
		}
	}
}
