package sample

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// sparse is an operator whose parts, each with a coefficient, share one pattern of entries.
type sparse struct {
	// Row i has the columns columns[starts[i]:starts[i+1]].
	starts, columns []int
	// parts[j] holds the entries that coefficients[j] multiplies.
	parts        [][]complex128
	coefficients []*formula.Expr
}

func (s *Space) sparse(o *model.Operator) *sparse {
	type entry struct {
		column, part int
		value        complex128
	}
	parts, rows := o.Parts(), make([][]entry, s.N)
	m := &sparse{starts: []int{0}, parts: make([][]complex128, len(parts))}
	for j, part := range parts {
		m.coefficients = append(m.coefficients, part.Coefficient)
		s.entries(part.Op, func(row, column int, z complex128) { rows[row] = append(rows[row], entry{column, j, z}) })
	}
	for _, row := range rows {
		slices.SortStableFunc(row, func(a, b entry) int { return a.column - b.column })
		for i, e := range row {
			if i == 0 || e.column != row[i-1].column {
				m.columns = append(m.columns, e.column)
				for j := range m.parts {
					m.parts[j] = append(m.parts[j], 0)
				}
			}
			m.parts[e.part][len(m.columns)-1] += e.value
		}
		m.starts = append(m.starts, len(m.columns))
	}
	return m
}

// bound is an operator whose coefficients depend on the time alone.
type bound struct {
	*sparse
	// fixed holds the entries of the constant parts, and timed lists the other parts with their coefficients.
	fixed []complex128
	timed []timedPart
}

type timedPart struct {
	entries     []complex128
	coefficient *formula.Expr
}

func (m *sparse) bind(values map[string]float64) bound {
	b := bound{sparse: m, fixed: make([]complex128, len(m.columns))}
	for j, coefficient := range m.coefficients {
		if !coefficient.Uses(formula.Time) {
			cmplxs.AddScaled(b.fixed, complex(coefficient.At(values, 0), 0), m.parts[j])
			continue
		}
		b.timed = append(b.timed, timedPart{m.parts[j], coefficient.InTime(values)})
	}
	return b
}

// at returns the entries at a time, in the buffer if they vary.
func (b *bound) at(t float64, buffer []complex128) []complex128 {
	if b.timed == nil {
		return b.fixed
	}
	buffer = append(buffer[:0], b.fixed...)
	for _, part := range b.timed {
		cmplxs.AddScaled(buffer, complex(part.coefficient.At(nil, t), 0), part.entries)
	}
	return buffer
}

// norm bounds the spectral norm of some entries, as the root of the largest sums of a row and of a column.
func (m *sparse) norm(entries []complex128) float64 {
	rows, columns := make([]float64, len(m.starts)), make([]float64, len(m.starts))
	for i := range len(m.starts) - 1 {
		for at := m.starts[i]; at < m.starts[i+1]; at++ {
			rows[i] += cmplx.Abs(entries[at])
			columns[m.columns[at]] += cmplx.Abs(entries[at])
		}
	}
	return math.Sqrt(slices.Max(rows) * slices.Max(columns))
}

// addProduct adds the operator times the n×n matrix x to out. It takes up to three of a row's entries in one pass.
func (m *sparse) addProduct(out, entries, x []complex128, n int) {
	for i := range n {
		row, at, end := out[i*n:][:n], m.starts[i], m.starts[i+1]
		for ; at+2 < end; at += 3 {
			u, v, w := x[m.columns[at]*n:], x[m.columns[at+1]*n:], x[m.columns[at+2]*n:]
			addThree(row, entries[at], entries[at+1], entries[at+2], u, v, w)
		}
		switch end - at {
		case 2:
			addTwo(row, entries[at], entries[at+1], x[m.columns[at]*n:], x[m.columns[at+1]*n:])
		case 1:
			addOne(row, entries[at], x[m.columns[at]*n:])
		}
	}
}

// times multiplies by a real number, which takes a third of the work. Most channels have only real entries.
func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

func addOne(row []complex128, a complex128, u []complex128) {
	u = u[:len(row)]
	if imag(a) == 0 {
		addScaled(row, real(a), u)
		return
	}
	for j := range row {
		row[j] += a * u[j]
	}
}

func addTwo(row []complex128, a, b complex128, u, v []complex128) {
	u, v = u[:len(row)], v[:len(row)]
	if imag(a) == 0 && imag(b) == 0 {
		for j := range row {
			row[j] += times(real(a), u[j]) + times(real(b), v[j])
		}
		return
	}
	for j := range row {
		row[j] += a*u[j] + b*v[j]
	}
}

func addThree(row []complex128, a, b, c complex128, u, v, w []complex128) {
	u, v, w = u[:len(row)], v[:len(row)], w[:len(row)]
	if imag(a) == 0 && imag(c) == 0 {
		for j := range row {
			row[j] += times(real(a), u[j]) + b*v[j] + times(real(c), w[j])
		}
		return
	}
	for j := range row {
		row[j] += a*u[j] + b*v[j] + c*w[j]
	}
}

// addSandwich takes y = cρ, and adds to out a share of a matrix whose sum with its adjoint is cρc†. It takes two of a
// row's entries in one pass.
func (m *sparse) addSandwich(out, entries, y []complex128, share float64, n int) {
	for j := range n {
		column, end := out[j*n+j:], m.starts[j+1]
		for at := m.starts[j]; at < end; at += 2 {
			a, u := times(share, cmplx.Conj(entries[at])), y[j*n+m.columns[at]:]
			b, v := complex128(0), u
			if at+1 < end {
				b, v = times(share, cmplx.Conj(entries[at+1])), y[j*n+m.columns[at+1]:]
			}
			column[0] += times(0.5, a*u[0]+b*v[0])
			addBelow(column, a, b, u, v, n)
		}
	}
}

// addBelow adds a·u + b·v to out, in the entries that lie below the first in rows of n.
func addBelow(out []complex128, a, b complex128, u, v []complex128, n int) {
	if imag(a) == 0 && imag(b) == 0 {
		for at := n; at < len(out); at += n {
			out[at] += times(real(a), u[at]) + times(real(b), v[at])
		}
		return
	}
	for at := n; at < len(out); at += n {
		out[at] += a*u[at] + b*v[at]
	}
}
