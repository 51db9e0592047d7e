package operator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// Expm returns the exponential of any matrix, by scaling and squaring. Entries that overflow are not finite.
func (m *Matrix) Expm() *Matrix {
	if m.isDiagonal() {
		data := make([]complex128, len(m.data))
		for i := range m.n {
			data[i*m.n+i] = cmplx.Exp(m.At(i, i))
		}
		return New(m.n, data)
	}
	// A global phase is taken out. A real shift is not: what remains could overflow although the result does not.
	phase := complex(0, imag(m.mean()))
	a := m.Shift(-phase)
	norm := a.rowSumNorm()
	// Beyond 2⁶⁰ the squarings would leave no correct digit.
	if !(norm < 1<<60) {
		return New(m.n, slices.Repeat([]complex128{cmplx.NaN()}, len(m.data)))
	}
	_, squarings := math.Frexp(norm / taylorRadius)
	squarings = max(squarings, 0)
	result := taylor(a.Scale(complex(math.Ldexp(1, -squarings), 0)))
	for range squarings {
		result = result.Mul(result)
	}
	return result.Scale(cmplx.Exp(phase))
}

// taylorRadius is the norm up to which the series of degree 19 is exact to rounding.
const taylorRadius = 1.1

// taylor sums the exponential series up to degree 19 as a polynomial in a⁴, which takes seven products.
func taylor(a *Matrix) *Matrix {
	const stride, terms = 4, 20
	coefficient := [terms]float64{1}
	for k := 1; k < terms; k++ {
		coefficient[k] = coefficient[k-1] / float64(k)
	}
	power := [stride + 1]*Matrix{Identity(a.n), a}
	for k := 2; k <= stride; k++ {
		power[k] = a.Mul(power[k-1])
	}
	sum := New(a.n, make([]complex128, len(a.data)))
	for first := terms - stride; first >= 0; first -= stride {
		sum = power[stride].Mul(sum)
		for k := stride - 1; k >= 0; k-- {
			cmplxs.AddScaled(sum.data, complex(coefficient[first+k], 0), power[k].data)
		}
	}
	return sum
}

func (m *Matrix) rowSumNorm() float64 {
	var norm float64
	for i := range m.n {
		norm = max(norm, cmplxs.Norm(m.row(i), 1))
	}
	return norm
}

func (m *Matrix) isDiagonal() bool {
	for i := range m.n {
		for j, c := range m.row(i) {
			if c != 0 && i != j {
				return false
			}
		}
	}
	return true
}
