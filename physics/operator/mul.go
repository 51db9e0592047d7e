package operator

// Mul returns the product m·b. Zeros cost nothing, so a product with a diagonal or sparse factor takes O(N²).
func (m *Matrix) Mul(b *Matrix) *Matrix {
	m.mustMatch(b.n)
	nonzero := 0
	for _, c := range b.data {
		if c != 0 {
			nonzero++
		}
	}
	switch {
	case nonzero <= len(b.data)/4:
		return New(m.n, mulSparse(m, b, nonzero))
	case isReal(m.data) && isReal(b.data):
		f := reals()
		return New(m.n, convert(f.mul(m.n, convert(m.data, f.narrow), convert(b.data, f.narrow)), f.widen))
	default:
		return New(m.n, complexes().mul(m.n, m.data, b.data))
	}
}

// mul adds up rows of b, a panel at a time so that they stay in the cache.
func (f field[T]) mul(n int, a, b []T) []T {
	const panel = 16
	out := make([]T, n*n)
	inParallel(n, func(top, bottom int) {
		for first := 0; first < n; first += panel {
			for i := top; i < bottom; i++ {
				for k := first; k < min(first+panel, n); k++ {
					if c := a[i*n+k]; c != 0 {
						f.axpy(out[i*n:][:n], c, b[k*n:][:n])
					}
				}
			}
		}
	})
	return out
}

// mulSparse packs the nonzero entries of b row by row, and visits only those.
func mulSparse(a, b *Matrix, nonzero int) []complex128 {
	type entry struct {
		column int
		value  complex128
	}
	n := a.n
	entries := make([]entry, 0, nonzero)
	start := make([]int, n+1)
	for k := range n {
		for j, c := range b.row(k) {
			if c != 0 {
				entries = append(entries, entry{j, c})
			}
		}
		start[k+1] = len(entries)
	}
	out := make([]complex128, n*n)
	for i := range n {
		row := out[i*n:][:n]
		for k, c := range a.row(i) {
			if c == 0 {
				continue
			}
			for _, e := range entries[start[k]:start[k+1]] {
				row[e.column] += c * e.value
			}
		}
	}
	return out
}
