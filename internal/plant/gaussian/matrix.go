package gaussian

import (
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// matrix is a real one with another value in each lane. If it is one tile wide, that tile stands for all.
type matrix struct {
	data       []float64
	width      int
	rows, cols int
	// down and across are the rows of lanes from one entry to the next.
	down, across int
}

// part returns the entries from row i and column j on.
func (m matrix) part(i, j, rows, cols int) matrix {
	m.data, m.rows, m.cols = m.data[(i*m.down+j*m.across)*m.width:], rows, cols
	return m
}

func (m matrix) entry(i, j int) matrix { return m.part(i, j, 1, 1) }
func (m matrix) column(j int) matrix   { return m.part(0, j, m.rows, 1) }

func (m matrix) transposed() matrix {
	m.rows, m.cols, m.down, m.across = m.cols, m.rows, m.across, m.down
	return m
}

// flat returns all entries of a whole matrix as one column.
func (m matrix) flat() matrix { return matrix{m.data, m.width, m.rows * m.cols, 1, 1, 1} }

// lanes returns the first entry's.
func (m matrix) lanes() []float64 { return m.data[:m.width] }

func (m matrix) tiles() int { return m.width / simd.Tile }

func (m matrix) view(step int) simd.Rows {
	if m.width == simd.Tile {
		return simd.View(m.data, 0, step*m.width)
	}
	return simd.View(m.data, simd.Tile, step*m.width)
}

// ofRow returns a row of lanes as a 1×1 matrix.
func ofRow(row []float64) matrix { return matrix{row, len(row), 1, 1, 1, 1} }

// algebra works on a batch's matrices.
type algebra struct {
	lanes.Lanes
	// zero is a matrix of any size.
	zero, one, half matrix
}

func newAlgebra(l lanes.Lanes) algebra {
	a := algebra{Lanes: l, zero: matrix{data: l.Take(simd.Tile), width: simd.Tile}}
	a.one, a.half = a.constant(1, 1, 1), a.constant(1, 1, 0.5)
	return a
}

func (a *algebra) matrix(rows, cols, width int) matrix {
	return matrix{a.Take(rows * cols * width), width, rows, cols, cols, 1}
}

// constant takes its entries row by row.
func (a *algebra) constant(rows, cols int, entries ...float64) matrix {
	return filled(a.matrix(rows, cols, simd.Tile), entries)
}

func filled(m matrix, entries []float64) matrix {
	for i, x := range entries {
		lanes.Fill(m.data[i*m.width:][:m.width], x)
	}
	return m
}

// multiply sets dst = base + sign·left·right. Left must be whole, or one row or column. Dst may be base, but no factor.
func (a *algebra) multiply(dst, base matrix, sign float64, left, right matrix) {
	step := left.across
	if left.cols == 1 {
		step = left.down
	}
	for j := range dst.cols {
		a.Kernels.LaneApply(&simd.LaneApply{
			Tiles: dst.tiles(), Count: left.rows, Inner: left.cols, Entries: left.rows * left.cols, Sign: sign,
			A: left.view(step), X: right.column(j).view(right.down),
			Base: base.column(j).view(base.down), Dst: dst.column(j).view(dst.down),
		})
	}
}

// scale sets a whole dst to factor·m, for a 1×1 factor. Here dst may be m.
func (a *algebra) scale(dst, m, factor matrix) { a.multiply(dst.flat(), a.zero, 1, m.flat(), factor) }

// add sets dst = base + m, of any strides.
func (a *algebra) add(dst, base, m matrix) {
	for j := range dst.cols {
		a.multiply(dst.column(j), base.column(j), 1, m.column(j), a.one)
	}
}

// inverse, root, exp and log take one 1×1 matrix to another that is as wide.
func (a *algebra) inverse(dst, x matrix) {
	a.Kernels.Divide(&simd.Divide{Tiles: dst.tiles(), X: a.one.view(0), Y: x.view(0), Out: dst.view(0)})
}

func (a *algebra) root(dst, x matrix) { a.Kernels.CalcSqrt(operands(dst, x)) }
func (a *algebra) exp(dst, x matrix)  { a.Kernels.CalcExp(operands(dst, x)) }
func (a *algebra) log(dst, x matrix)  { a.Kernels.CalcLog(operands(dst, x)) }

func operands(dst, x matrix) *simd.Operands {
	return &simd.Operands{Tiles: dst.tiles(), X: x.view(0), Out: dst.view(0)}
}

// combine sets the column dst = base + m·src, for a constant m and a whole src.
func (a *algebra) combine(dst, base matrix, m *simd.Matrix, src matrix) {
	a.Kernels.Product(m, dst.rows, &simd.Panels{
		Tiles: dst.tiles(), Src: src.view(1), Base: base.view(base.down), Weight: a.one.view(0), Dst: dst.view(dst.down),
	})
}

// eliminate conditions a covariance on its variable k, as far as the variables that gain has rows for. It leaves in
// gain how far those follow that one. Spare is a column like gain, and inverse 1×1.
func (a *algebra) eliminate(covariance matrix, k int, gain, spare, inverse matrix) {
	n := gain.rows
	a.add(spare, a.zero, covariance.part(0, k, n, 1))
	a.inverse(inverse, covariance.entry(k, k))
	a.scale(gain, spare, inverse)
	kept := covariance.part(0, 0, n, n)
	a.multiply(kept, kept, -1, gain, spare.transposed())
}
