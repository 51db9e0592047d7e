// Package numtable reads tables of numbers from delimited text, as programs and people write them.
//
// It finds the separator and the decimal mark by itself, and passes over titles, comments, empty rows and footers.
package numtable

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/text"
)

// Table is a rectangle of numbers. NaN and infinities are kept, for the caller to refuse by row.
type Table struct {
	// Names holds the columns' headers, or is nil if there are none. Columns of text are left out.
	Names []string
	// Places holds the place in the file, from 1, of each column of numbers.
	Places []int
	// Lines holds the line in the file, from 1, of each row.
	Lines []int
	// Real holds the numbers column by column, with NaN for a cell that is empty or holds text. Imag has the same
	// shape, or is nil if every number is real.
	Real, Imag [][]float64
	// Strays holds the first cell of text in each column of numbers that has one.
	Strays map[Cell]string
	// Texts holds the columns that have any text, such as row labels, by header ("" if there is none).
	Texts map[string][]string
}

// Cell is a place in Table.Real.
type Cell struct{ Column, Row int }

// Read reads a table from a file's bytes, in any usual encoding. Errors name the line, as in "line 3: …".
func Read(data []byte) (*Table, error) {
	content, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	return Parse(content, math.MaxInt32)
}

// Parse is like Read for text that is already decoded. It stops at a table with far more rows or columns than limit.
func Parse(content string, limit int) (*Table, error) {
	l, err := findLayout(content, limit)
	if err != nil {
		return nil, err
	}
	b := &body{layout: l, columns: make([]column, l.width)}
	if err := b.read(content); err != nil {
		return nil, err
	}
	if err := b.marks.check(l.separator); err != nil {
		return nil, err
	}
	return b.table(content), nil
}

// body collects the rows of a table.
type body struct {
	*layout
	lines   []int
	columns []column
	marks   marks
}

type column struct {
	real, imag []float64 // imag ends at the last complex number
	numbers    int
	stray      string // the first text
	strayRow   int
}

func (b *body) read(content string) error {
	var footer line // the first of the lines of prose since the last row
	for l, cells := range b.rows(content) {
		switch {
		case b.isProse(cells):
			if footer.number == 0 {
				footer = l
			}
			continue
		case footer.number > 0:
			return fmt.Errorf("line %d: found %q between rows of numbers; start a comment with #, and keep one table in a file", footer.number, text.Clip(footer.text))
		case len(cells) < b.width || filled(cells) > b.width:
			return b.ragged(l, cells)
		case len(b.lines) > b.limit+margin:
			return fmt.Errorf("line %d: the table has more than %d rows, which is the limit", l.number, b.limit)
		}
		for j, cell := range cells[:b.width] {
			b.add(j, cell, l.number)
		}
		b.lines = append(b.lines, l.number)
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

func (b *body) add(j int, cell string, line int) {
	c := &b.columns[j]
	n, kind := b.parse(j, cell)
	switch {
	case kind == numberCell:
		c.numbers++
		b.marks.note(n.mark, cell, line)
	case kind == textCell && c.stray == "":
		c.stray, c.strayRow = cell, len(c.real)
	}
	if imag(n.value) != 0 {
		c.imag = append(padded(c.imag, len(c.real)), imag(n.value))
	}
	c.real = append(c.real, real(n.value))
}

func padded(values []float64, n int) []float64 {
	return append(values, make([]float64, n-len(values))...)
}

func (b *body) table(content string) *Table {
	t, anyComplex := &Table{Lines: b.lines}, false
	for _, c := range b.columns {
		anyComplex = anyComplex || c.imag != nil
	}
	for j, c := range b.columns {
		if c.numbers == 0 && (c.stray != "" || b.name(j) == "") {
			continue
		}
		if c.stray != "" {
			if t.Strays == nil {
				t.Strays = map[Cell]string{}
			}
			t.Strays[Cell{len(t.Real), c.strayRow}] = c.stray
		}
		t.Places = append(t.Places, j+1)
		if t.Real = append(t.Real, c.real); anyComplex {
			t.Imag = append(t.Imag, padded(c.imag, len(c.real)))
		}
		if b.header != nil {
			t.Names = append(t.Names, b.name(j))
		}
	}
	t.Texts = b.texts(content)
	return t
}

// texts reads the columns with text again, so that the first pass need not keep every cell. Of several with one name
// it takes the first.
func (b *body) texts(content string) map[string][]string {
	wanted := map[string]int{}
	for j, c := range b.columns {
		if _, taken := wanted[b.name(j)]; c.stray != "" && !taken {
			wanted[b.name(j)] = j
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	texts := map[string][]string{}
	for l, cells := range b.rows(content) {
		if l.number > b.lines[len(b.lines)-1] {
			break
		}
		for name, j := range wanted {
			texts[name] = append(texts[name], cells[j])
		}
	}
	return texts
}
