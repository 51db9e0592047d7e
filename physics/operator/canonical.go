package operator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// pivotShare is the share of the largest weight that a pivot needs. Taking the largest itself would let rounding break
// the ties that symmetric models are full of; no such model has a ratio of weights near this transcendental number.
const pivotShare = 1 / math.E

// canonicalise replaces orthonormal vectors by the basis of their span that depends on the span alone. Each vector in
// turn is the normalised projection, on what is left of the span, of the first unit vector with enough weight there.
func canonicalise(vectors [][]complex128) {
	weight := make([]float64, len(vectors[0]))
	for _, v := range vectors {
		for i, c := range v {
			weight[i] += abs2(c)
		}
	}
	scratch := make([]complex128, len(weight))
	for ; len(vectors) > 0; vectors = vectors[1:] {
		enough := pivotShare * slices.Max(weight)
		pivot := slices.IndexFunc(weight, func(w float64) bool { return w >= enough })
		concentrate(vectors, pivot, scratch)
		for i, c := range vectors[0] {
			weight[i] -= abs2(c)
		}
	}
}

// concentrate mixes the vectors by a reflection so that only the first has an entry at the pivot, real and positive.
func concentrate(vectors [][]complex128, pivot int, scratch []complex128) {
	var norm2 float64
	largest, involved := 0, 0
	for k, v := range vectors {
		if v[pivot] != 0 {
			involved++
		}
		norm2 += abs2(v[pivot])
		if abs2(v[pivot]) > abs2(vectors[largest][pivot]) {
			largest = k
		}
	}
	vectors[0], vectors[largest] = vectors[largest], vectors[0]
	first := vectors[0]
	head := cmplx.Abs(first[pivot])
	cmplxs.Scale(complex(real(first[pivot])/head, -imag(first[pivot])/head), first)
	if involved > 1 {
		norm := math.Sqrt(norm2)
		clear(scratch)
		for _, v := range vectors {
			if v[pivot] != 0 {
				cmplxs.AddScaled(scratch, cmplx.Conj(v[pivot])*complex(1/norm, 0), v)
			}
		}
		// scratch is the new first vector. The others lose their part along the sum of the old and the new.
		cmplxs.Add(first, scratch)
		for _, v := range vectors[1:] {
			if v[pivot] != 0 {
				cmplxs.AddScaled(v, v[pivot]*complex(-1/(norm+head), 0), first)
				v[pivot] = 0
			}
		}
		copy(first, scratch)
	}
	first[pivot] = complex(real(first[pivot]), 0)
}
