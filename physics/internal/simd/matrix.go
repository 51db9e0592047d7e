package simd

// panelHeight is the number of rows that the kernels for dense matrices work on at a time.
const panelHeight = 4

// kind says which parts of a matrix's entries are not all zero.
type kind int

const (
	scalarKind kind = iota // a real matrix on real rows
	realKind
	imagKind
	complexKind
)

// Matrix is a matrix packed for [Set.Product], without its zeros.
type Matrix struct {
	kind kind
	rows int
	// The first rows are in tall panels, where that wastes little, and the rest are single.
	panels       int
	tall, single Table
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

func pack(k kind, entries []complex128, columns, stride int) *Matrix {
	m := &Matrix{kind: k, rows: len(entries) / columns}
	head := entries[:m.rows/panelHeight*panelHeight*columns]
	// A column of a tall panel costs about as much as three entries of single rows.
	if 3*usedColumns(head, columns, panelHeight) <= usedColumns(head, columns, 1) {
		m.panels, m.tall = m.rows/panelHeight, k.table(head, columns, panelHeight, stride)
		entries = entries[len(head):]
	}
	m.single = k.table(entries, columns, 1, stride)
	return m
}

// used reports whether a panel has anything in a column.
func used(panel []complex128, columns, column int) bool {
	for i := column; i < len(panel); i += columns {
		if panel[i] != 0 {
			return true
		}
	}
	return false
}

func usedColumns(entries []complex128, columns, height int) int {
	count := 0
	for ; len(entries) > 0; entries = entries[height*columns:] {
		for j := range columns {
			if used(entries[:height*columns], columns, j) {
				count++
			}
		}
	}
	return count
}

func (k kind) table(entries []complex128, columns, height, stride int) Table {
	var t Table
	for ; len(entries) > 0; entries = entries[height*columns:] {
		panel := entries[:height*columns]
		t = t.Count(usedColumns(panel, columns, height))
		for j := range columns {
			if !used(panel, columns, j) {
				continue
			}
			t = t.Offsets(j * stride)
			for i := 0; i < height && k != imagKind; i++ {
				t = t.Floats(real(panel[i*columns+j]))
			}
			for i := 0; i < height && k >= imagKind; i++ {
				t = t.Floats(imag(panel[i*columns+j]))
			}
		}
	}
	return t
}

// Work is roughly the number of operations of one product, for each lane.
func (m *Matrix) Work() int { return 2*len(m.tall) + len(m.single) + 4*m.rows }

// Product sets Dst = Base + Weight·(m·Src) in the first rows of Dst; it may do so in up to three more. Dst may be
// Base, but not Src. It fills in and changes the rest of a.
func (s Set) Product(m *Matrix, rows int, a *Panels) {
	if m.panels > 0 {
		a.Count, a.Table = min(m.panels, (rows+panelHeight-1)/panelHeight), m.tall.Start()
		s.tall(m.kind, a)
		if rows -= m.panels * panelHeight; rows <= 0 {
			return
		}
		a.Base, a.Dst = a.Base.down(m.panels*panelHeight), a.Dst.down(m.panels*panelHeight)
	}
	a.Count, a.Table = rows, m.single.Start()
	s.single(m.kind, a)
}

func (s Set) tall(k kind, a *Panels) {
	switch k {
	case scalarKind:
		s.productScalar4(a)
	case realKind:
		s.productReal4(a)
	case imagKind:
		s.productImag4(a)
	case complexKind:
		s.productComplex4(a)
	}
}

func (s Set) single(k kind, a *Panels) {
	switch k {
	case scalarKind:
		s.productScalar1(a)
	case realKind:
		s.productReal1(a)
	case imagKind:
		s.productImag1(a)
	case complexKind:
		s.productComplex1(a)
	}
}
