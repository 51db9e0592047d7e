package op

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// Exp returns the exponential of an operator of at most MaxDense states. A large unitary one is worked out only when
// its entries are asked for, since it often just turns a ket, which takes far less.
func (a *Op) Exp() *Op {
	const small = 256
	full := func() *rows { return fromDense(a.Matrix().Expm()) }
	if a.n <= small || !a.Scale(1i).ExactlyHermitian() {
		return &Op{n: a.n, entries: known(full())}
	}
	products, n := a.NormBound()*float64(len(a.rows().entries)), float64(a.n)
	if !(products > 0 && products < n*n*n) {
		return &Op{n: a.n, entries: known(full())}
	}
	return &Op{n: a.n, entries: later(0, full), exponent: a}
}

// applyExp returns exp(a)·ket for an anti-Hermitian a. With a = irH, that is Σ (2 − δₖ₀) iᵏ Jₖ(r) Tₖ(H) ket in
// Chebyshev's polynomials.
func (a *Op) applyExp(ket []complex128) []complex128 {
	radius := a.NormBound()
	h := a.rows().scale(complex(0, -1/radius))
	sum := cmplxs.ScaleTo(make([]complex128, a.n), complex(math.J0(radius), 0), ket)
	before, current, phase := ket, h.apply(ket), 2i
	for k := 1; ; k++ {
		weight := phase * complex(math.Jn(k, radius), 0)
		if float64(k) > radius && cmplx.Abs(weight) < 1e-17 {
			return sum
		}
		cmplxs.AddScaled(sum, weight, current)
		next := h.apply(current)
		for i, z := range next {
			next[i] = z + z - before[i]
		}
		before, current, phase = current, next, phase*1i
	}
}
