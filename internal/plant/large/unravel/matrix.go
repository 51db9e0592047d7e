package unravel

import "math"

// multiply sets out = factor·a·b, for n×n matrices that lie row by row.
func multiply(out, a, b []complex128, n int, factor float64) {
	for i := range n {
		row := a[i*n:][:n]
		for j := range n {
			var sum complex128
			for k, z := range row {
				sum += z * b[k*n+j]
			}
			out[i*n+j] = complex(factor*real(sum), factor*imag(sum))
		}
	}
}

// exponentialOf sets out = exp(m). It sums the series of a small fraction of m, and squares that. Spare must hold two
// such matrices.
func exponentialOf(out, m, spare []complex128, n int) {
	norm := 0.0
	for i := range n {
		row := 0.0
		for _, z := range m[i*n:][:n] {
			row += math.Abs(real(z)) + math.Abs(imag(z))
		}
		norm = max(norm, row)
	}
	_, halvings := math.Frexp(2 * norm)
	halvings = max(halvings, 0)
	fraction := math.Ldexp(1, -halvings)
	out, term, next := out[:n*n], spare[:n*n], spare[n*n:2*n*n]
	clear(out)
	for i := range n {
		out[i*n+i] = 1
	}
	copy(term, out)
	for order, size := 1.0, 1.0; size > 1e-15 && order < 20; order++ {
		multiply(next, term, m, n, fraction/order)
		term, next, size = next, term, size*norm*fraction/order
		for at, z := range term {
			out[at] += z
		}
	}
	for range halvings {
		multiply(next, out, out, n, 1)
		copy(out, next)
	}
}
