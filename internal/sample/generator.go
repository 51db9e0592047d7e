package sample

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// generator holds a model's Liouvillian G, and each detector's C or J, as real matrices on the numbers of a packed
// state. Many terms, or all the columns of a map, then share each pass over their entries.
type generator struct {
	// coordinates lists those numbers of a packed state that can differ from 0.
	coordinates []int
	// coefficients are the formulas that the model's operators have. The first is 1.
	coefficients []*formula.Expr
	// maps holds G, and then one for each loop.
	maps []*superoperator
}

// superoperator is a sparse real matrix, as a sum of parts with one pattern of entries.
type superoperator struct {
	// Row i has the columns columns[starts[i]:starts[i+1]].
	starts, columns []int
	parts           []superPart
}

// superPart is some entries, times the product of two of a generator's coefficients.
type superPart struct {
	factors [2]int
	places  []int
	values  []float64
}

// summand is one contribution to an entry of a superoperator.
type summand struct {
	row, column int
	factors     [2]int
	value       float64
}

type matrixEntry struct {
	row, column int
	value       complex128
}

// generatorDraft collects the summands of each of a generator's maps.
type generatorDraft struct {
	generator
	space    *Space
	identity *op.Op
	summands [][]summand
}

// newGenerator takes the Hamiltonian with its drives. Occupied marks the numbers of a packed state that may differ from
// 0 before the generator acts, and is nil if those are all.
func newGenerator(plan *model.Plan, space *Space, motion model.Motion, h *model.Operator, occupied []bool) *generator {
	d := &generatorDraft{space: space, identity: op.Identity(plan.Dim(), 1)}
	d.coefficients, d.summands = []*formula.Expr{formula.Const(1)}, make([][]summand, 1+len(plan.Loops))
	d.addLinear(0, h, -1i)
	for _, c := range motion.Unobserved {
		d.addDissipator(c)
	}
	for k, c := range motion.Observed {
		d.addDissipator(c.Op)
		loop, root := &plan.Setup.Model.Loops[k], math.Sqrt(c.Efficiency)
		if loop.Detection == model.Counting {
			d.addJumps(1+k, c.Op, c.Efficiency)
			d.add(1+k, [2]int{}, d.identity, d.identity, complex(loop.DarkRate/2, 0))
			continue
		}
		d.addLinear(1+k, c.Op, complex(root, 0))
		d.add(1+k, [2]int{}, d.identity, d.identity, complex(root*c.Offset/2, 0))
	}
	places := d.findCoordinates(occupied)
	for _, summands := range d.summands {
		d.maps = append(d.maps, compress(summands, places, len(d.coordinates)))
	}
	return new(d.generator)
}

func (d *generatorDraft) coefficient(e *formula.Expr) int {
	known := slices.IndexFunc(d.coefficients, func(other *formula.Expr) bool { return formula.Equal(e, other) })
	if known >= 0 {
		return known
	}
	d.coefficients = append(d.coefficients, e)
	return len(d.coefficients) - 1
}

// addLinear adds zAρ and its adjoint.
func (d *generatorDraft) addLinear(to int, a *model.Operator, z complex128) {
	for _, part := range a.Parts() {
		d.add(to, [2]int{0, d.coefficient(part.Coefficient)}, part.Op, d.identity, z)
	}
}

func (d *generatorDraft) pairs(c *model.Operator, visit func(factors [2]int, a, b *op.Op)) {
	for _, a := range c.Parts() {
		for _, b := range c.Parts() {
			i, j := d.coefficient(a.Coefficient), d.coefficient(b.Coefficient)
			visit([2]int{min(i, j), max(i, j)}, a.Op, b.Op)
		}
	}
}

// addJumps adds a share of cρc†.
func (d *generatorDraft) addJumps(to int, c *model.Operator, share float64) {
	d.pairs(c, func(factors [2]int, a, b *op.Op) { d.add(to, factors, a, b, complex(share/2, 0)) })
}

func (d *generatorDraft) addDissipator(c *model.Operator) {
	d.addJumps(0, c, 1)
	d.pairs(c, func(factors [2]int, a, b *op.Op) { d.add(0, factors, a.Dag().Mul(b), d.identity, -0.5) })
}

// add adds zAρB† and its adjoint. A share w of ρₖₗ in an entry is, once packed, Re w of the number kl and Im w of lk.
func (d *generatorDraft) add(to int, factors [2]int, a, b *op.Op, z complex128) {
	n, right := d.space.N, d.space.list(b)
	for _, x := range d.space.list(a) {
		for _, y := range right {
			w := z * x.value * cmplx.Conj(y.value)
			ij, ji, kl, lk := x.row*n+y.row, y.row*n+x.row, x.column*n+y.column, y.column*n+x.column
			if real(w) != 0 {
				d.summands[to] = append(d.summands[to], summand{ij, kl, factors, real(w)}, summand{ji, lk, factors, real(w)})
			}
			if imag(w) != 0 {
				d.summands[to] = append(d.summands[to], summand{ij, lk, factors, imag(w)}, summand{ji, kl, factors, -imag(w)})
			}
		}
	}
}

func (s *Space) list(a *op.Op) (all []matrixEntry) {
	s.entries(a, func(row, column int, z complex128) { all = append(all, matrixEntry{row, column, z}) })
	return all
}

// findCoordinates follows the maps from the occupied numbers. It returns each number's place among those met, or −1.
func (d *generatorDraft) findCoordinates(occupied []bool) (places []int) {
	all := d.space.N * d.space.N
	leadsTo, met := make([][]int32, all), make([]bool, all)
	for i := range d.summands {
		d.summands[i] = merged(d.summands[i])
		for _, s := range d.summands[i] {
			leadsTo[s.column] = append(leadsTo[s.column], int32(s.row))
		}
	}
	meet := func(i int) {
		if !met[i] {
			met[i], d.coordinates = true, append(d.coordinates, i)
		}
	}
	for i := range all {
		if occupied == nil || occupied[i] {
			meet(i)
		}
	}
	for next := 0; next < len(d.coordinates); next++ { //nolint:intrange // The list grows.
		for _, to := range leadsTo[d.coordinates[next]] {
			meet(int(to))
		}
	}
	slices.Sort(d.coordinates)
	places = slices.Repeat([]int{-1}, all)
	for place, i := range d.coordinates {
		places[i] = place
	}
	return places
}

// merged sorts summands by their entries, adds up those with the same coefficients, and drops what cancels.
func merged(summands []summand) []summand {
	order := func(a, b summand) int {
		return cmp.Or(a.row-b.row, a.column-b.column, a.factors[0]-b.factors[0], a.factors[1]-b.factors[1])
	}
	slices.SortStableFunc(summands, order)
	sums := summands[:0]
	for _, s := range summands {
		if len(sums) > 0 && order(sums[len(sums)-1], s) == 0 {
			sums[len(sums)-1].value += s.value
			continue
		}
		sums = append(sums, s)
	}
	return slices.DeleteFunc(sums, func(s summand) bool { return s.value == 0 })
}

// compress packs merged summands for so many coordinates.
func compress(summands []summand, places []int, coordinates int) *superoperator {
	m, parts := &superoperator{starts: make([]int, coordinates+1)}, map[[2]int]int{}
	lastRow := -1
	for _, s := range summands {
		row, column := places[s.row], places[s.column]
		if column < 0 {
			continue
		}
		if row != lastRow || column != m.columns[len(m.columns)-1] {
			m.columns, lastRow = append(m.columns, column), row
			m.starts[row+1]++
		}
		_, known := parts[s.factors]
		if !known {
			parts[s.factors], m.parts = len(m.parts), append(m.parts, superPart{factors: s.factors})
		}
		part := &m.parts[parts[s.factors]]
		part.places, part.values = append(part.places, len(m.columns)-1), append(part.values, s.value)
	}
	for row := range coordinates {
		m.starts[row+1] += m.starts[row]
	}
	return m
}

// entries returns those for some values of the coefficients, in a buffer.
func (m *superoperator) entries(coefficients, buffer []float64) []float64 {
	buffer = resized(buffer, len(m.columns))
	clear(buffer)
	for _, part := range m.parts {
		c := coefficients[part.factors[0]] * coefficients[part.factors[1]]
		for i, place := range part.places {
			buffer[place] += c * part.values[i]
		}
	}
	return buffer
}

// addRow adds a factor times row i of the matrix's product with x to out. The rows of x are as long as out.
func (m *superoperator) addRow(out []float64, i int, factor float64, entries, x []float64) {
	n, at, end := len(out), m.starts[i], m.starts[i+1]
	for ; at+1 < end; at += 2 {
		a, b := factor*entries[at], factor*entries[at+1]
		u, v := x[m.columns[at]*n:][:n], x[m.columns[at+1]*n:][:n]
		for j := range out {
			out[j] += a*u[j] + b*v[j]
		}
	}
	if at < end {
		addMultiple(out, factor*entries[at], x[m.columns[at]*n:])
	}
}

func addMultiple(out []float64, a float64, x []float64) {
	for j, v := range x[:len(out)] {
		out[j] += a * v
	}
}

// extent bounds the matrix's numerical range by Gershgorin's discs: its real parts lie between low and high, and its
// imaginary ones span at most turn. Room is for two numbers a row.
func (m *superoperator) extent(entries, room []float64) signal {
	n := len(m.starts) - 1
	clear(room)
	even, odd := room[:n], room[n:]
	for i := range n {
		for at := m.starts[i]; at < m.starts[i+1]; at++ {
			j := m.columns[at]
			mirror, paired := m.at(j, i, entries)
			if j == i || paired && j > i {
				continue
			}
			sum, difference := math.Abs(entries[at]+mirror)/2, math.Abs(entries[at]-mirror)/2
			even[i], even[j], odd[i], odd[j] = even[i]+sum, even[j]+sum, odd[i]+difference, odd[j]+difference
		}
	}
	s := signal{math.Inf(1), math.Inf(-1), 2 * slices.Max(odd)}
	for i := range n {
		diagonal, _ := m.at(i, i, entries)
		s.low, s.high = min(s.low, diagonal-even[i]), max(s.high, diagonal+even[i])
	}
	return s
}

func (m *superoperator) at(row, column int, entries []float64) (value float64, stored bool) {
	at, stored := slices.BinarySearch(m.columns[m.starts[row]:m.starts[row+1]], column)
	if !stored {
		return 0, false
	}
	return entries[m.starts[row]+at], true
}

// norm bounds that of a matrix with this range.
func (s signal) norm() float64 { return max(-s.low, s.high) + s.turn/2 }
