package operator

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

type scalar interface{ float64 | complex128 }

// field holds the vector kernels of real or of complex numbers, so that one algorithm serves both, and real matrices
// cost a quarter of the arithmetic.
type field[T scalar] struct {
	// axpy adds a·x to y.
	axpy func(y []T, a T, x []T)
	// dot returns Σ conj(x)·y.
	dot    func(x, y []T) T
	conj   func(T) T
	widen  func(T) complex128
	narrow func(complex128) T
}

func reals() field[float64] {
	return field[float64]{
		axpy:   floats.AddScaled,
		dot:    floats.Dot,
		conj:   func(x float64) float64 { return x },
		widen:  func(x float64) complex128 { return complex(x, 0) },
		narrow: func(c complex128) float64 { return real(c) },
	}
}

func complexes() field[complex128] {
	same := func(c complex128) complex128 { return c }
	return field[complex128]{axpy: cmplxs.AddScaled, dot: cmplxs.Dot, conj: cmplx.Conj, widen: same, narrow: same}
}

func isReal(data []complex128) bool {
	return !slices.ContainsFunc(data, func(c complex128) bool { return imag(c) != 0 })
}

func convert[From, To scalar](data []From, f func(From) To) []To {
	out := make([]To, len(data))
	for i, x := range data {
		out[i] = f(x)
	}
	return out
}
