// Package blockexp takes the exponential of a sparse real matrix that falls into blocks.
//
// The columns of a block lie side by side in lanes, so a [simd.RowMap] multiplies it, together with all other blocks
// that fill as many tiles.
package blockexp

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
)

// Matrix is a square matrix, by groups of blocks.
type Matrix struct{ groups []group }

// group is some blocks, whose rows and columns are numbered through.
type group struct {
	tiles int
	rows  []simd.SparseRow
	// names holds the caller's number of each row, and first and end those of the rows of its block.
	names, first, end []int
}

// New takes rows in rising order. Each column that they use must have a row.
func New(rows []simd.SparseRow) Matrix {
	place := make([]int, rows[len(rows)-1].To+1)
	var m Matrix
	for _, block := range blocks(rows) {
		tiles := (len(block) + simd.Tile - 1) / simd.Tile
		if len(m.groups) == 0 || m.groups[len(m.groups)-1].tiles != tiles {
			m.groups = append(m.groups, group{tiles: tiles})
		}
		g := &m.groups[len(m.groups)-1]
		first := len(g.rows)
		for i, row := range block {
			place[row.To] = first + i
		}
		for _, row := range block {
			own := simd.SparseRow{To: place[row.To], From: make([]int, len(row.From)), Values: row.Values}
			for at, from := range row.From {
				own.From[at] = place[from]
			}
			g.rows, g.names = append(g.rows, own), append(g.names, row.To)
			g.first, g.end = append(g.first, first), append(g.end, first+len(block))
		}
	}
	return m
}

// blocks returns the sets of rows that entries join, from the smallest on.
func blocks(rows []simd.SparseRow) [][]simd.SparseRow {
	parent := make([]int, rows[len(rows)-1].To+1)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, row := range rows {
		for _, from := range row.From {
			parent[root(from)] = root(row.To)
		}
	}
	all := make([][]simd.SparseRow, len(parent))
	for _, row := range rows {
		all[root(row.To)] = append(all[root(row.To)], row)
	}
	all = slices.DeleteFunc(all, func(block []simd.SparseRow) bool { return block == nil })
	slices.SortStableFunc(all, func(a, b []simd.SparseRow) int { return cmp.Compare(len(a), len(b)) })
	return all
}

// Work estimates the multiplications of [Matrix.Change], with each number that it must hold counting as many.
func (m Matrix) Work() (work float64) {
	const perNumber = 400
	for _, g := range m.groups {
		terms, squarings := g.schedule()
		for i, row := range g.rows {
			work += float64(g.tiles * simd.Tile * (perNumber + terms*len(row.From) + squarings*(g.end[i]-g.first[i])))
		}
	}
	return work
}

// Change returns exp(A) − I, block after block. It leaves out the entries up to least in size, except on the diagonal
// and where A has one.
func (m Matrix) Change(least float64) (rows []simd.SparseRow) {
	kernels, _ := simd.Chosen() // All give the same bits, and a run reports a wrong choice.
	for _, g := range m.groups {
		for i, row := range g.sparse(g.change(kernels), least) {
			for at, from := range row.From {
				row.From[at] = g.names[from]
			}
			row.To = g.names[i]
			rows = append(rows, row)
		}
	}
	return rows
}

// underflow is a size below which no entry matters.
const underflow = 1e-40

// schedule returns how many terms of Taylor's series give the exponential of A/2^squarings to rounding.
func (g *group) schedule() (terms, squarings int) {
	const largest = 2
	norm := 0.0
	for _, row := range g.rows {
		sum := 0.0
		for _, x := range row.Values {
			sum += math.Abs(x)
		}
		norm = max(norm, sum)
	}
	for ; norm > largest && norm <= math.MaxFloat64; norm /= 2 {
		squarings++
	}
	for left := min(norm, largest); left > 1e-17; left *= min(norm, largest) / float64(terms+1) {
		terms++
	}
	return terms + 1, squarings
}

// at is where the entry of row i and column j lies in a group's dense numbers.
func (g *group) at(i, j int) int {
	lane := j - g.first[i]
	return (lane/simd.Tile*len(g.rows)+i)*simd.Tile + lane%simd.Tile
}

// change keeps E = exp(A) − I throughout, so that slow rates are not lost beside fast ones.
func (g *group) change(kernels simd.Set) []float64 {
	size := len(g.rows) * simd.Tile
	x, next := simd.Aligned(g.tiles*size), simd.Aligned(g.tiles*size)
	multiply := func(m *simd.RowMap) {
		kernels.Scatter(m, &simd.Scatter{
			Tiles: g.tiles, Src: simd.View(x, size, simd.Tile), Dst: simd.View(next, size, simd.Tile),
		})
		x, next = next, x
	}
	// Horner's rule on the series times terms! needs no scaling but that of A.
	terms, squarings := g.schedule()
	a, weight := simd.NewRowMap(scaled(g.rows, math.Ldexp(1, -squarings))), 1.0
	for k := terms; k >= 1; k-- {
		for i := range g.rows {
			x[g.at(i, i)] += weight
		}
		multiply(a)
		weight *= float64(k)
	}
	for i := range x {
		x[i] /= weight
	}
	var rows []simd.SparseRow
	for range squarings {
		rows = g.full(rows, x)
		for i, row := range rows {
			row.Values[i-g.first[i]] += 2 // (I + E)² − I = (E + 2)E
		}
		a.Set(rows)
		multiply(a)
	}
	return x
}

// full returns the rows of some dense numbers, with every entry of the blocks. It uses earlier ones again.
func (g *group) full(rows []simd.SparseRow, x []float64) []simd.SparseRow {
	var from []int
	for i := len(rows); i < len(g.rows); i++ {
		if i == g.first[i] {
			from = nil
			for j := i; j < g.end[i]; j++ {
				from = append(from, j)
			}
		}
		rows = append(rows, simd.SparseRow{To: i, From: from, Values: make([]float64, len(from))})
	}
	for i, row := range rows {
		for j := 0; j < len(row.Values); j += simd.Tile {
			copy(row.Values[j:], x[g.at(i, g.first[i]+j):][:simd.Tile])
		}
		for j, value := range row.Values {
			if math.Abs(value) < underflow {
				row.Values[j] = 0
			}
		}
	}
	return rows
}

func scaled(rows []simd.SparseRow, factor float64) []simd.SparseRow {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].Values = slices.Clone(rows[i].Values)
		for at := range rows[i].Values {
			rows[i].Values[at] *= factor
		}
	}
	return rows
}

// sparse returns the rows of some dense numbers, with the entries that [Matrix.Change] keeps.
func (g *group) sparse(x []float64, least float64) []simd.SparseRow {
	rows := make([]simd.SparseRow, len(g.rows))
	var from []int
	var values []float64
	for i := range rows {
		own := g.rows[i].From
		from, values = from[:0], values[:0]
		for j := g.first[i]; j < g.end[i]; j++ {
			value, kept := x[g.at(i, j)], len(own) > 0 && own[0] == j
			if kept {
				own = own[1:]
			}
			if kept || i == j || math.Abs(value) > least {
				from, values = append(from, j), append(values, value)
			}
		}
		rows[i] = simd.SparseRow{To: i, From: slices.Clone(from), Values: slices.Clone(values)}
	}
	return rows
}
