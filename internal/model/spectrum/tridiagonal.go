package spectrum

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/qcool-project/qcool/internal/model/op"
)

// tridiagonal is a Hermitian operator with one line of entries on each side of its diagonal, as a quadrature, a
// component of a spin or a² + a†² has. Another order of the states, and other phases, make it real and tridiagonal.
type tridiagonal struct {
	// states and phases give the basis vector of each row.
	states []int
	phases []complex128
	// beside[i] joins the rows i and i+1.
	diagonal, beside []float64
}

func asTridiagonal(a *op.Op) (t tridiagonal, ok bool) {
	n, distance := a.Dim(), 0
	diagonal, below := make([]float64, n), make([]complex128, n)
	ok = true
	a.Entries(func(row, column int, z complex128) {
		switch {
		case row == column:
			diagonal[row] = real(z)
		case row > column:
			distance = cmp.Or(distance, row-column)
			below[column], ok = z, ok && distance == row-column
		}
	})
	for first := range distance {
		phase := complex(1, 0)
		for state := first; state < n; state += distance {
			size := cmplx.Abs(below[state])
			t.states, t.phases = append(t.states, state), append(t.phases, phase)
			t.diagonal, t.beside = append(t.diagonal, diagonal[state]), append(t.beside, size)
			if size > 0 {
				phase *= below[state] / complex(size, 0)
			}
		}
	}
	return t, ok && distance > 0
}

// byTridiagonal takes O(N²) for the levels, and O(N) for the projector on one that is not degenerate.
func byTridiagonal(a *op.Op) (Levels, bool) {
	sites := a.Support()
	if len(sites) > 1 || sites[0].Size > op.MaxDense || !a.Plain() {
		return Levels{}, false
	}
	t, ok := asTridiagonal(a.On(sites))
	values := slices.Clone(t.diagonal)
	if !ok || !(gonum.Implementation{}).Dsterf(len(values), values, slices.Clone(t.beside)) {
		return Levels{}, false
	}
	l := counted(len(values), a.Dim(), func(i int) float64 { return values[i] })
	site := sites[0]
	l.project = func(level int) *op.Op {
		if l.Ranks[level] != a.Dim()/site.Size {
			return nil
		}
		ket := t.eigenvector(l.Values[level], max(-values[0], values[len(values)-1]))
		if ket == nil {
			return nil
		}
		return op.OnSite(op.Projector(ket), []int{a.Dim() / site.Size / site.Stride, site.Size, site.Stride}, 1)
	}
	return l, true
}

// eigenvector finds that of a simple eigenvalue by inverse iteration, given the operator's norm. It returns nil if
// the shifted matrix is singular.
func (t tridiagonal) eigenvector(value, norm float64) []complex128 {
	const rounds, offset = 16, 4e-15
	n := len(t.diagonal)
	vector := make([]float64, n)
	for i := range vector {
		vector[i] = math.Sin(float64(i*i + 1))
	}
	for range rounds {
		diagonal, beside := slices.Clone(t.diagonal), slices.Clone(t.beside)
		floats.AddConst(-value-offset*norm, diagonal)
		floats.Scale(1/norm, diagonal)
		floats.Scale(1/norm, beside)
		if !(gonum.Implementation{}).Dgtsv(n, 1, slices.Clone(beside), diagonal, beside, vector, 1) {
			return nil
		}
		floats.Scale(1/floats.Norm(vector, math.Inf(1)), vector)
	}
	ket := make([]complex128, n)
	for i, x := range vector {
		if math.Abs(x) > 1e-20 { // A tail would end in subnormal numbers, which are slow.
			ket[t.states[i]] = t.phases[i] * complex(x, 0)
		}
	}
	return ket
}
