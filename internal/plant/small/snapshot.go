package small

import (
	"math"
	"math/cmplx"
)

// ket returns the state vector in a slot, divided by the root of its squared norm.
func (s *state) ket(slot int, trace float64) []complex128 {
	ket, scale := make([]complex128, s.n), complex(1/math.Sqrt(trace), 0)
	for i := range ket {
		ket[i] = s.get(slot, i, 0) * scale
	}
	return ket
}

// addMatrix adds the density matrix of a slot, divided by its trace, to the entries in sum.
func (s *state) addMatrix(sum []complex128, slot int, trace float64) {
	scale := complex(1/trace, 0)
	for i := range s.n {
		for j := range i + 1 {
			var z complex128
			if s.density {
				z = s.get(slot, i, j) * scale
			} else {
				z = s.get(slot, i, 0) * cmplx.Conj(s.get(slot, j, 0)) * scale
			}
			if i == j {
				sum[i*s.n+i] += complex(real(z), 0)
			} else {
				sum[i*s.n+j] += z
				sum[j*s.n+i] += cmplx.Conj(z)
			}
		}
	}
}
