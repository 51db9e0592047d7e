package simd

import (
	"cmp"
	"math"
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
	m.Set(rows)
	return m
}

// Set packs other rows into the same memory.
func (m *RowMap) Set(rows []SparseRow) {
	*m = RowMap{tall: m.tall[:0], single: m.single[:0]}
	var singles []SparseRow
	for panel := range slices.Chunk(rows, panelHeight) {
		entries := 0
		var columns []int
		for _, row := range panel {
			m.writes, entries = max(m.writes, row.To+1), entries+len(row.From)
			columns = union(columns, row.From)
		}
		if len(columns) > 0 {
			m.reads = max(m.reads, columns[len(columns)-1]+1)
		}
		if len(panel) < panelHeight || 2*len(columns) > entries {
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
}

// union adds some rising numbers to others.
func union(all, more []int) []int {
	if len(all) == 0 || len(all) == len(more) && (&all[0] == &more[0] || slices.Equal(all, more)) {
		return more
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
	t = t.count(len(columns))
	stride := 1 + len(panel)
	t = slices.Grow(t, stride*(len(columns)+1))
	entries := t[len(t):][:stride*len(columns)]
	clear(entries)
	for at, column := range columns {
		entries[at*stride] = uint64(column * Tile * word)
	}
	for i, row := range panel {
		at := 0
		for j, column := range row.From {
			for columns[at] != column {
				at++
			}
			entries[at*stride+1+i] = math.Float64bits(row.Values[j])
		}
	}
	t = t[:len(t)+len(entries)]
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
