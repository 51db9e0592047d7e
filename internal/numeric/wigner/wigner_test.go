package wigner

import (
	"math"
	"math/cmplx"
	"testing"
)

func coherent(alpha complex128, levels int) []complex128 {
	ket := []complex128{cmplx.Exp(-alpha * cmplx.Conj(alpha) / 2)}
	for n := 1; n < levels; n++ {
		ket = append(ket, ket[n-1]*alpha/complex(math.Sqrt(float64(n)), 0))
	}
	return ket
}

// reduced returns the state of the site with some stride and size.
func reduced(ket []complex128, stride, levels int) State {
	s := NewState(levels)
	for row, u := range ket {
		for column, v := range ket {
			s.AddEntry(stride, row, column, u*cmplx.Conj(v))
		}
	}
	return s
}

// blob is the function of a coherent state.
func blob(alpha complex128, x, p float64) float64 {
	dx, dp := x-math.Sqrt2*real(alpha), p-math.Sqrt2*imag(alpha)
	return math.Exp(-dx*dx-dp*dp) / math.Pi
}

func compare(t *testing.T, s State, want func(x, p float64) float64) {
	t.Helper()
	const half = 24
	step := s.Radius() / half
	for i, row := range s.Grid(step, half) {
		for j, got := range row {
			x, p := step*float64(j-half), step*float64(i-half)
			if !(math.Abs(got-want(x, p)) < 1e-6) {
				t.Fatalf("W(%.3f, %.3f) = %v, want %v", x, p, got, want(x, p))
			}
			if max(i, j) == 2*half && math.Abs(got) > 0.01/math.Pi {
				t.Fatalf("W(%.3f, %.3f) = %v can be seen beyond the radius", x, p, got)
			}
		}
	}
}

func TestCoherentStates(t *testing.T) {
	for _, alpha := range []complex128{0, 1.5 - 0.7i, -5 + 11i} {
		s := reduced(coherent(alpha, MostLevels), 1, MostLevels)
		compare(t, s, func(x, p float64) float64 { return blob(alpha, x, p) })
	}
}

func TestFockState(t *testing.T) {
	s := NewState(6)
	s[3][3] = 1
	compare(t, s, func(x, p float64) float64 {
		z := 2 * (x*x + p*p)
		return -math.Exp(-z/2) * (6 - 18*z + 9*z*z - z*z*z) / 6 / math.Pi
	})
}

// The cat is (|α⟩ + i|−α⟩)/√2, whose fringes are odd in p.
func TestCat(t *testing.T) {
	const alpha, levels = 2.5, 50
	ket := coherent(alpha, levels)
	for n, z := range coherent(-alpha, levels) {
		ket[n] = (ket[n] + 1i*z) / math.Sqrt2
	}
	compare(t, reduced(ket, 1, levels), func(x, p float64) float64 {
		return (blob(alpha, x, p)+blob(-alpha, x, p))/2 - blob(0, x, p)*math.Sin(2*math.Sqrt2*alpha*p)
	})
}

// The middle site of (|0, α, 0⟩ + |0, β, 1⟩ + |2, γ, 0⟩)/√3 is in a mixture, which has no fringes.
func TestOneModeOfSeveral(t *testing.T) {
	const levels = 30
	alphas := [...]complex128{1, -1 + 1i, -0.5i}
	ket := make([]complex128, 3*levels*2)
	for i, start := range []int{0, 1, 2 * levels * 2} {
		for n, z := range coherent(alphas[i], levels) {
			ket[start+2*n] = z / complex(math.Sqrt(3), 0)
		}
	}
	compare(t, reduced(ket, 2, levels), func(x, p float64) float64 {
		return (blob(alphas[0], x, p) + blob(alphas[1], x, p) + blob(alphas[2], x, p)) / 3
	})
}
