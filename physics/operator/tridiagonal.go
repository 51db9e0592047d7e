package operator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
)

// negligible is a size that cannot matter in a matrix scaled to entries of order 1, and whose square is in range.
const negligible = 1e-100

// eigen diagonalises the Hermitian matrix a, which it destroys, by Householder reduction and QL iteration. It returns
// the eigenvalues in no order and, if wanted, their eigenvectors as rows.
func (f field[T]) eigen(n int, a []T, wantVectors bool) (values []float64, rows []complex128) {
	values, sub := f.tridiagonalise(n, a)

	// Changing the phases of the basis vectors makes the subdiagonal real.
	off := make([]float64, n)
	phase := make([]complex128, n)
	phase[0] = 1
	for i := 1; i < n; i++ {
		off[i-1] = cmplx.Abs(sub[i])
		phase[i] = unitPhase(phase[i-1] * sub[i])
	}
	if wantVectors {
		vectors := make([]T, n*n)
		// Finding the rotations is cheap beside applying them, so each run of columns finds them for itself.
		inParallel(n, func(first, end int) {
			width := end - first
			z := make([]float64, n*width)
			for j := range width {
				z[(first+j)*width+j] = 1
			}
			implicitQL(slices.Clone(values), slices.Clone(off), z)
			for at, x := range z {
				column := first + at%width
				vectors[at/width*n+column] = f.narrow(phase[column] * complex(x, 0))
			}
		})
		inParallel(n, func(first, end int) { f.reflectBack(n, a, vectors[first*n:end*n]) })
		rows = convert(vectors, f.widen)
	}
	implicitQL(values, off, nil)
	return values, rows
}

func unitPhase(c complex128) complex128 {
	size := cmplx.Abs(c)
	if size < negligible {
		return 1
	}
	return complex(real(c)/size, imag(c)/size)
}

// tridiagonalise clears the rows of a's lower triangle from the last one up, by reflections I − vv†. It returns the
// diagonal, and in sub[i] the entry (i, i−1). Row i of a is left holding its v.
func (f field[T]) tridiagonalise(n int, a []T) (diagonal []float64, sub []complex128) {
	diagonal, sub = make([]float64, n), make([]complex128, n)
	vBar, w, wBar := make([]T, n), make([]T, n), make([]T, n)
	for i := n - 1; i > 0; i-- {
		diagonal[i] = real(f.widen(a[i*n+i]))
		v := a[i*n:][:i]
		last := f.widen(v[i-1])
		rest := real(f.widen(f.dot(v[:i-1], v[:i-1])))
		if rest < negligible*negligible {
			sub[i] = last
			clear(v)
			continue
		}
		norm := math.Sqrt(rest + abs2(last))
		sub[i] = -unitPhase(last) * complex(norm, 0)
		v[i-1] -= f.narrow(sub[i])
		scale := f.narrow(complex(1/math.Sqrt(norm*(norm+cmplx.Abs(last))), 0))
		for j := range v {
			vBar[j] = v[j] * scale
			v[j] = f.conj(vBar[j])
		}
		f.reflect(n, a, v, vBar[:i], w[:i], wBar[:i])
	}
	diagonal[0] = real(f.widen(a[0]))
	return diagonal, sub
}

// reflect replaces the leading block A of a's lower triangle by (I − vv†)A(I − vv†) = A − vw† − wv†, where
// w = Av − (v†Av/2)v. A name that ends in Bar is a complex conjugate; w and wBar are scratch space.
func (f field[T]) reflect(n int, a, v, vBar, w, wBar []T) {
	clear(wBar)
	for r := range v {
		w[r] = f.dot(vBar[:r+1], a[r*n:][:r+1])
		f.axpy(wBar[:r], vBar[r], a[r*n:][:r])
	}
	for r := range w {
		w[r] += f.conj(wBar[r])
	}
	f.axpy(w, f.narrow(complex(-real(f.widen(f.dot(v, w)))/2, 0)), v)
	for r := range w {
		wBar[r] = f.conj(w[r])
	}
	for r := range v {
		row := a[r*n:][:r+1]
		f.axpy(row, -v[r], wBar[:r+1])
		f.axpy(row, -w[r], vBar[:r+1])
	}
}

// reflectBack applies the reflections stored in a to each row of vectors, a few rows at a time for the cache's sake.
func (f field[T]) reflectBack(n int, a, vectors []T) {
	const panel = 16
	rows := len(vectors) / n
	for first := 0; first < rows; first += panel {
		for i := 2; i < n; i++ {
			v := a[i*n:][:i]
			for r := first; r < min(first+panel, rows); r++ {
				x := vectors[r*n:][:i]
				f.axpy(x, -f.dot(v, x), v)
			}
		}
	}
}

// implicitQL turns d into the eigenvalues of the real tridiagonal matrix with diagonal d and off-diagonal e, whose last
// entry is unused. It applies its rotations to z, which has a row for each value, unless that is nil.
func implicitQL(d, e, z []float64) {
	// The shifted iteration always converges, in about two sweeps an eigenvalue; the limit only rules out a hang.
	const sweepLimit = 1000
	var size float64
	for i := range d {
		size = max(size, math.Abs(d[i])+e[i])
	}
	for low := range d {
		for range sweepLimit {
			high := low
			for high < len(d)-1 && math.Abs(e[high]) > 0x1p-53*size {
				high++
			}
			if high == low {
				break
			}
			sweep(d, e, z, low, high)
		}
	}
}

// sweep makes one QL step with Wilkinson's shift on the unreduced block from low to high.
func sweep(d, e, z []float64, low, high int) {
	width := len(z) / len(d)
	g := (d[low+1] - d[low]) / (2 * e[low])
	g = d[high] - d[low] + e[low]/(g+math.Copysign(math.Hypot(g, 1), g))
	sin, cos, carry := 1.0, 1.0, 0.0
	for i := high - 1; i >= low; i-- {
		bulge, b := sin*e[i], cos*e[i]
		r := math.Hypot(bulge, g)
		e[i+1] = r
		if r == 0 {
			d[i+1] -= carry
			e[high] = 0
			return
		}
		sin, cos = bulge/r, g/r
		g = d[i+1] - carry
		r = (d[i]-g)*sin + 2*cos*b
		carry = sin * r
		d[i+1] = g + carry
		g = cos*r - b
		if z != nil {
			blas64.Implementation().Drot(width, z[(i+1)*width:][:width], 1, z[i*width:][:width], 1, cos, sin)
		}
	}
	d[low] -= carry
	e[low], e[high] = g, 0
}
