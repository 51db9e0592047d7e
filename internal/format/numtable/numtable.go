// Package numtable reads tables of numbers from delimited text, as programs and people write them.
//
// It finds the separator and the decimal mark by itself. What is not a number it reports with its place, as a title, a
// header, a column of text or a footer, so that the caller can judge whether text may stand there.
package numtable

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// Table is a rectangle of numbers. NaN and infinities are kept, for the caller to refuse by row.
type Table struct {
	// Names holds the columns' headers, or is nil if there are none. Columns with nothing but text are left out.
	Names []string
	// Places holds the place in the file, from 1, of each column of numbers.
	Places []int
	// Rows is their number, and Lines holds the line in the file, from 1, of each.
	Rows  int
	Lines []int
	// Real holds the numbers column by column, with NaN for a cell that is empty or holds text. Imag has the same
	// shape, with nil for a column in which every number is real.
	Real, Imag [][]float64
	// Strays holds the first cell of text in each column of numbers that has one.
	Strays map[Cell]string
	// Texts holds the columns that have any text, such as row labels, from left to right.
	Texts []Text
	// Above holds the titles and headers, and Footer the first line of prose after the last row, if there is one.
	Above  []Prose
	Footer *Prose
	// Counts says that the first row is 0, 1, 2 and so on, as pandas heads columns that have no names. MaybeHeader says
	// that it also stands above numbers with decimals.
	Counts, MaybeHeader bool

	layout *layout
	marks  []marks // by place
}

// Cell is a place in Table.Real.
type Cell struct{ Column, Row int }

// Text is a column that holds text.
type Text struct {
	Name string
	// Place counts from 1. First is its first text, and Row the row of that.
	Place, Row int
	First      string
	// Mixed says that it holds numbers too.
	Mixed bool
}

// Prose is a line that is no row of the table.
type Prose struct {
	Line  int
	Cells []string
}

// Limits bound a table's rows and columns, and the cells that it has in all.
type Limits struct{ Side, Cells int }

// Read reads a table from a file in any usual encoding. It goes through the file several times and never holds it
// whole. Errors name the line, as in "line 3: …". The caller must still call [Table.CheckMarks].
func Read(file io.ReaderAt, size int64, limits Limits) (*Table, error) {
	return Scan(file, size, limits, nil)
}

// Scan is like [Read], but hands each row to keep, unless that is nil. The table then has no Lines, and its columns
// are empty. A row has a cell for each place in the file, which is NaN if it is no number.
func Scan(file io.ReaderAt, size int64, limits Limits, keep func(line int, row []complex128) error) (*Table, error) {
	s := &source{file: file, size: size}
	variables := octaveVariables(s)
	if variables == nil {
		return s.scan(limits, keep)
	}
	return scanOctave(variables, func() (*Table, error) { return s.scan(limits, keep) })
}

func (s *source) scan(limits Limits, keep func(line int, row []complex128) error) (*Table, error) {
	l, err := findLayout(s, limits.Side)
	if err != nil {
		return nil, cmp.Or(s.err, err)
	}
	b := &body{layout: l, columns: make([]column, l.width), marks: make([]marks, min(l.width, markedColumns)), mostCells: limits.Cells, keep: keep}
	if b.row = make([]complex128, l.width); keep == nil {
		b.room = min(s.countLines(), int(min(s.size/int64(l.width)+1, math.MaxInt32)), limits.Cells/l.width)
		b.keep = b.hold
	}
	if err := b.read(); err != nil || s.err != nil {
		return nil, cmp.Or(s.err, err)
	}
	return b.table(), nil
}

// Words reads a column's cells again, and stops after the first error. The file must still be open.
func (t *Table) Words(place int) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		row := 0
		for l, cells := range t.layout.rows() {
			if row == t.Rows || t.Lines != nil && l.number != t.Lines[row] || len(cells) < place {
				break
			}
			if row++; !yield(cells[place-1], nil) {
				return
			}
		}
		if row < t.Rows {
			yield("", cmp.Or(t.layout.source.err, fmt.Errorf("row %d: the file changed while it was read", row+1)))
		}
	}
}

// markedColumns is how many columns have their decimal marks noted apart. The last stands for all that follow.
const markedColumns = 4096

// CheckMarks refuses the columns at some places if a comma in them may mean two things.
func (t *Table) CheckMarks(places []int) error {
	var used marks
	for _, place := range places {
		for kind, first := range t.marks[min(place, len(t.marks))-1] {
			used.note(mark(kind), first.text, first.line)
		}
	}
	decimalCommas := t.layout.separator == ';'
	for _, m := range t.marks {
		decimalCommas = decimalCommas || m[commaMark].line > 0
	}
	return used.check(decimalCommas)
}

// body collects the rows of a table.
type body struct {
	*layout
	room, mostCells int // room is the number of rows to make room for
	count           int // of the rows so far
	keep            func(line int, row []complex128) error
	row             []complex128
	lines           []int
	columns         []column
	marks           []marks
	counts          bool // the first row is 0, 1, 2 and so on
	footer          *Prose
}

type column struct {
	real, imag []float64 // each ends at the last number that it needs
	numeric    bool      // it has a number
	stray      string    // the first text
	strayRow   int
	whole      int // numbers written as bare digits
}

func (b *body) read() error {
	for l, cells := range b.rows() {
		switch {
		case b.isProse(cells):
			if b.footer == nil {
				b.footer = &Prose{l.number, []string{text.Clip(l.text)}}
			}
			continue
		case b.footer != nil:
			return fmt.Errorf("line %d: found %q between rows of numbers; start a comment with #, and keep one table in a file", b.footer.Line, b.footer.Cells[0])
		case len(cells) < b.width || filled(cells) > b.width:
			return b.ragged(l, cells)
		case b.count-margin > b.limit:
			return fmt.Errorf("line %d: the table has more than %d rows, which is the limit", l.number, b.limit)
		case b.count >= b.mostCells/b.width:
			return fmt.Errorf("line %d: the table has more than %d cells, which is the limit", l.number, b.mostCells)
		case b.count == 0:
			b.counts = countsFrom(0, cells[:b.width])
		}
		for j, cell := range cells[:b.width] {
			b.row[j] = b.take(j, cell, l.number)
		}
		if err := b.keep(l.number, b.row); err != nil {
			return err
		}
		b.count++
	}
	return nil
}

func (b *body) ragged(l line, cells []string) error {
	hint := ""
	if b.separator == ',' {
		hint = "; with decimal commas, separate the cells by semicolons"
	}
	return fmt.Errorf("line %d: the row has %d cells, but line %d has %d%s", l.number, max(filled(cells), min(len(cells), b.width)), b.typical, b.width, hint)
}

// take returns a cell's number, and notes what the cell says about its column.
func (b *body) take(j int, cell string, line int) complex128 {
	c := &b.columns[j]
	n, kind := b.parse(j, cell)
	if kind != numberCell {
		if kind == textCell && c.stray == "" {
			c.stray, c.strayRow = strings.Clone(cell), b.count
		}
		return complex(math.NaN(), 0)
	}
	b.marks[min(j, len(b.marks)-1)].note(n.mark, cell, line)
	if n.mark == noMark && strings.Trim(cell, "+-0123456789") == "" {
		c.whole++
	}
	c.numeric = true
	return n.value
}

// hold keeps a row in memory.
func (b *body) hold(line int, row []complex128) error {
	if b.lines == nil {
		b.lines = make([]int, 0, b.room)
	}
	for j, z := range row {
		c := &b.columns[j]
		if !c.numeric {
			continue
		}
		if imag(z) != 0 {
			c.imag = append(padded(c.imag, b.count, 0), imag(z))
		}
		if c.real == nil {
			c.real = make([]float64, 0, b.room)
		}
		c.real = append(padded(c.real, b.count, math.NaN()), real(z))
	}
	b.lines = append(b.lines, line)
	return nil
}

func padded(values []float64, n int, with float64) []float64 {
	for len(values) < n {
		values = append(values, with)
	}
	return values
}

func (b *body) table() *Table {
	t := &Table{Rows: b.count, Lines: b.lines, Above: b.above, Footer: b.footer, layout: b.layout, marks: b.marks}
	t.Counts = b.header == nil && b.counts && b.count > 1
	for j, c := range b.columns {
		if c.stray != "" {
			t.Texts = append(t.Texts, Text{Name: b.name(j), Place: j + 1, Row: c.strayRow, First: c.stray, Mixed: c.numeric})
		}
		if !c.numeric && (c.stray != "" || b.name(j) == "") {
			continue
		}
		if c.stray != "" {
			if t.Strays == nil {
				t.Strays = map[Cell]string{}
			}
			t.Strays[Cell{len(t.Real), c.strayRow}] = c.stray
		}
		if c.imag != nil {
			c.imag = padded(c.imag, len(b.lines), 0)
		}
		t.Places, t.Real, t.Imag = append(t.Places, j+1), append(t.Real, padded(c.real, len(b.lines), math.NaN())), append(t.Imag, c.imag)
		if b.header != nil {
			t.Names = append(t.Names, b.name(j))
		}
		t.MaybeHeader = t.MaybeHeader || t.Counts && c.whole == 1
	}
	return t
}
