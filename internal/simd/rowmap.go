package simd

import (
	"cmp"
	"slices"
)

// SparseRow gives the real row To of a tile as a combination of some rows, whose numbers From must rise.
type SparseRow struct {
	To     int
	From   []int
	Values []float64
}

// RowMap is a linear map on the real rows of a tile, packed for [Set.Scatter].
type RowMap struct {
	tall, single    stream
	panels, singles int
	// reads and writes are the numbers of rows within which it does so.
	reads, writes int
}

// NewRowMap packs some rows. It is quickest if neighbours in the list read the same rows.
func NewRowMap(rows []SparseRow) *RowMap {
	m := &RowMap{}
	var singles []SparseRow
	var columns []int
	for panel := range slices.Chunk(rows, panelHeight) {
		entries := 0
		columns = columns[:0]
		for _, row := range panel {
			m.writes, entries = max(m.writes, row.To+1), entries+len(row.From)
			columns = union(columns, row.From)
		}
		if len(columns) > 0 {
			m.reads = max(m.reads, columns[len(columns)-1]+1)
		}
		if len(panel) < panelHeight || tallCost*len(columns) > entries {
			singles = append(singles, panel...)
			continue
		}
		m.tall, m.panels = appendRows(m.tall, panel, columns), m.panels+1
	}
	slices.SortFunc(singles, func(a, b SparseRow) int { return cmp.Compare(a.To, b.To) })
	for i, row := range singles {
		m.single = appendRows(m.single, singles[i:i+1], row.From)
	}
	m.singles = len(singles)
	return m
}

// union adds some rising numbers to others.
func union(all, more []int) []int {
	if slices.Equal(all, more) {
		return all
	}
	merged := make([]int, 0, len(all)+len(more))
	for _, x := range more {
		for ; len(all) > 0 && all[0] <= x; all = all[1:] {
			if all[0] < x {
				merged = append(merged, all[0])
			}
		}
		merged = append(merged, x)
	}
	return append(merged, all...)
}

func appendRows(t stream, panel []SparseRow, columns []int) stream {
	var next [panelHeight]int
	t = slices.Grow(t, (len(columns)+1)*(len(panel)+1)).count(len(columns))
	for _, column := range columns {
		t = t.offsets(column * Tile)
		for i, row := range panel {
			value := 0.0
			if next[i] < len(row.From) && row.From[next[i]] == column {
				value = row.Values[next[i]]
				next[i]++
			}
			t = t.floats(value)
		}
	}
	for _, row := range panel {
		t = t.offsets(row.To * Tile)
	}
	return t
}

// Work is roughly the number of operations of one application, for each lane.
func (m *RowMap) Work() int { return len(m.tall) + len(m.single) }

// Scatter applies a map to tiles whose rows follow one another. Dst must not be Src.
func (s Set) Scatter(m *RowMap, a *Scatter) {
	a.Src.need("Scatter.Src", a.Tiles, 1, m.reads*Tile)
	a.Dst.need("Scatter.Dst", a.Tiles, 1, m.writes*Tile)
	a.table, a.count = m.tall.start(), m.panels
	s.scatter4(a)
	a.table, a.count = m.single.start(), m.singles
	s.scatter1(a)
}
