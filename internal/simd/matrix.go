package simd

import "slices"

const (
	// panelHeight is the number of rows that the kernels for dense matrices work on at a time.
	panelHeight = 4
	// A large dense matrix is cut into blocks, so that the source's entries stay in the first-level cache while a block
	// is applied to some lanes, and the block in the second while it is applied to all.
	blockRows, blockColumns = 128, 64
)

// kind says which parts of a matrix's entries are not all zero.
type kind int

const (
	scalarKind kind = iota // a real matrix on real rows
	realKind
	imagKind
	complexKind
)

// floats is the length of one entry of the rows that the matrix acts on.
func (k kind) floats() int {
	if k == scalarKind {
		return Tile
	}
	return Entry
}

// Matrix is a matrix packed for [Set.Product], without its zeros.
type Matrix struct {
	kind kind
	// Of the rows, the first tall ones are in tall panels. A product reads within reach floats of a tile of its source.
	rows, tall, reach int
	// height is that of the tall panels, or 1.
	height int
	// blocks are in the order of their first rows.
	blocks []block
}

// block is consecutive panels of one height, within a range of columns.
type block struct {
	first, panels, height int
	// adds says that an earlier block has written these rows.
	adds  bool
	table stream
	// starts holds where each panel begins in the table.
	starts []int
}

// Pack prepares a matrix, given row by row, for complex entries that lie stride floats apart.
func Pack(entries []complex128, columns, stride int) *Matrix {
	hasReal, hasImag := false, false
	for _, z := range entries {
		hasReal, hasImag = hasReal || real(z) != 0, hasImag || imag(z) != 0
	}
	switch {
	case !hasImag:
		return pack(realKind, entries, columns, stride)
	case !hasReal:
		return pack(imagKind, entries, columns, stride)
	}
	return pack(complexKind, entries, columns, stride)
}

// PackScalar prepares a real matrix, given row by row, for real rows that lie stride floats apart.
func PackScalar(entries []float64, columns, stride int) *Matrix {
	wide := make([]complex128, len(entries))
	for i, x := range entries {
		wide[i] = complex(x, 0)
	}
	return pack(scalarKind, wide, columns, stride)
}

// pack puts the first rows in tall panels, where that wastes little, and the rest in single ones.
func pack(k kind, entries []complex128, columns, stride int) *Matrix {
	all := slices.Collect(slices.Chunk(entries, columns))
	m, tall := &Matrix{kind: k, height: panelHeight}, len(all)/panelHeight*panelHeight
	// A column of a tall panel costs about as much as three entries of single rows. A narrow band of complex entries
	// does better in pairs of rows.
	cost, singles := 3*usedColumns(all[:tall], panelHeight), usedColumns(all[:tall], 1)
	if k == complexKind && len(all) > 3*panelHeight && 8*usedColumns(all[:tall], 2) < 5*min(cost, singles) {
		m.height, tall = 2, len(all)/2*2
	} else if cost > singles {
		m.height, tall = 1, 0
	}
	m.rows, m.tall, m.reach = len(all), tall, (columns-1)*stride+k.floats()
	add := func(first, end, height, from, to int) {
		b := block{first: first, panels: (end - first) / height, height: height, adds: from > 0}
		for panel := range slices.Chunk(all[first:end], height) {
			b.starts = append(b.starts, len(b.table))
			b.table = k.appendPanel(b.table, panel, used(panel, from, to), stride)
		}
		if !b.adds || len(b.table) > b.panels {
			m.blocks = append(m.blocks, b)
		}
	}
	for first := 0; first < tall; first += blockRows {
		for from := 0; from < columns; from += blockColumns {
			add(first, min(first+blockRows, tall), m.height, from, min(from+blockColumns, columns))
		}
	}
	// The two or three rows that are left make a panel of their own if they are nearly full.
	rest := all[tall:]
	if len(rest) > 1 && len(rest) < panelHeight && 4*usedColumns(rest, 1) > 3*len(rest)*usedColumns(rest, len(rest)) {
		m.tall, m.height = len(all), panelHeight
		add(tall, len(all), len(rest), 0, columns)
	} else if len(rest) > 0 {
		add(tall, len(all), 1, 0, columns)
	}
	return m
}

// used lists the columns within a range in which a panel has anything.
func used(panel [][]complex128, from, to int) []int {
	var columns []int
	for j := from; j < to; j++ {
		if slices.ContainsFunc(panel, func(row []complex128) bool { return row[j] != 0 }) {
			columns = append(columns, j)
		}
	}
	return columns
}

func usedColumns(rows [][]complex128, height int) int {
	count := 0
	for panel := range slices.Chunk(rows, height) {
		count += len(used(panel, 0, len(panel[0])))
	}
	return count
}

func (k kind) appendPanel(t stream, panel [][]complex128, columns []int, stride int) stream {
	t = t.count(len(columns))
	for _, j := range columns {
		t = t.offsets(j * stride)
		for i := 0; i < len(panel) && k != imagKind; i++ {
			t = t.floats(real(panel[i][j]))
		}
		for i := 0; i < len(panel) && k >= imagKind; i++ {
			t = t.floats(imag(panel[i][j]))
		}
	}
	return t
}

// Work is roughly the number of operations of one product, for each lane.
func (m *Matrix) Work() int {
	work := 0
	for _, b := range m.blocks {
		work += min(b.height, 2)*len(b.table) + 4*b.panels*b.height
	}
	return work
}

// Product sets Dst = Base + Weight·(m·Src) in the first rows of Dst; it may do so in up to three more. Dst may be
// Base, but not Src. It fills in and changes the rest of a.
func (s Set) Product(m *Matrix, rows int, a *Panels) { s.ProductFrom(m, 0, rows, a) }

// ProductFrom is [Set.Product] without the panels that end before the row first.
func (s Set) ProductFrom(m *Matrix, first, rows int, a *Panels) {
	if rows > m.rows {
		panic("simd: a product cannot give more rows than its matrix has")
	}
	written := max(rows, min(m.tall, (rows+panelHeight-1)&^(panelHeight-1)))
	a.Src.need("Panels.Src", a.Tiles, 1, m.reach)
	a.Base.need("Panels.Base", a.Tiles, written, m.kind.floats())
	a.Weight.need("Panels.Weight", a.Tiles, 1, Tile)
	a.Dst.need("Panels.Dst", a.Tiles, written, m.kind.floats())
	base, dst := a.Base, a.Dst
	for i := 0; i < len(m.blocks) && m.blocks[i].first < rows; i++ {
		b, skipped := &m.blocks[i], 0
		if first > b.first {
			skipped = (first - b.first) / b.height
		}
		top := b.first + skipped*b.height
		if skipped >= b.panels || top >= rows {
			continue
		}
		if top > 0 {
			a.Base, a.Dst = base.down(top), dst.down(top)
		}
		if b.adds {
			a.Base = a.Dst
		}
		a.table = &b.table[b.starts[skipped]]
		if b.height == 1 {
			a.count = rows - top
		} else {
			a.count = min(b.panels-skipped, (rows-top+b.height-1)/b.height)
		}
		s.panels(m.kind, b.height, a)
	}
}

func (s Set) panels(k kind, height int, a *Panels) {
	switch kind(height)*4 + k {
	case 1*4 + scalarKind:
		s.productScalar1(a)
	case 1*4 + realKind:
		s.productReal1(a)
	case 1*4 + imagKind:
		s.productImag1(a)
	case 1*4 + complexKind:
		s.productComplex1(a)
	case 2*4 + scalarKind:
		s.productScalar2(a)
	case 2*4 + realKind:
		s.productReal2(a)
	case 2*4 + imagKind:
		s.productImag2(a)
	case 2*4 + complexKind:
		s.productComplex2(a)
	case 3*4 + scalarKind:
		s.productScalar3(a)
	case 3*4 + realKind:
		s.productReal3(a)
	case 3*4 + imagKind:
		s.productImag3(a)
	case 3*4 + complexKind:
		s.productComplex3(a)
	case 4*4 + scalarKind:
		s.productScalar4(a)
	case 4*4 + realKind:
		s.productReal4(a)
	case 4*4 + imagKind:
		s.productImag4(a)
	case 4*4 + complexKind:
		s.productComplex4(a)
	}
}

// Height is the number of rows, from any multiple of it on, that a product may work on together.
func (m *Matrix) Height() int { return m.height }

// Sparse reports whether the matrix lies wholly in panels of one row.
func (m *Matrix) Sparse() bool { return m.blocks[0].height == 1 }
