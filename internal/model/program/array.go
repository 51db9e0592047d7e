package program

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// MaxEntries bounds the numbers in one array.
const MaxEntries = 1 << 22

// MaxSaved is the size of the largest array in memory whose entries are all saved unasked.
const MaxSaved = 16

// Shape gives the sides of an array. A ket has one column, and a plain number has the zero Shape.
type Shape struct{ Rows, Columns int }

// Size counts the entries. A plain number has one.
func (s Shape) Size() int { return max(s.Rows*s.Columns, 1) }

// Index returns the brackets that pick an entry, which is counted row by row from 0. A plain number has none.
func (s Shape) Index(entry int) string {
	switch s.Columns {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("[%d]", entry+1)
	}
	return fmt.Sprintf("[%d,%d]", entry/s.Columns+1, entry%s.Columns+1)
}

func (s Shape) String() string {
	switch s.Columns {
	case 0:
		return "a number"
	case 1:
		return fmt.Sprintf("a ket of size %d", s.Rows)
	}
	return fmt.Sprintf("a %d×%d array", s.Rows, s.Columns)
}

// Entry places a number within an array that the spec has named. It is the zero Entry for a plain number.
type Entry struct {
	Array string
	Shape Shape
	// Place counts row by row from 0.
	Place int
}

// Indices returns a ket's place, or a matrix's row and column, from 0. A number has none.
func (e Entry) Indices() []int {
	switch e.Shape.Columns {
	case 0:
		return nil
	case 1:
		return []int{e.Place}
	}
	return []int{e.Place / e.Shape.Columns, e.Place % e.Shape.Columns}
}

// Declared returns the name under which a cell was declared, which is its array's if it has one.
func (c Cell) Declared() string { return cmp.Or(c.Entry.Array, c.Name) }

// Names splits memory into the cells of each declared name.
func Names(memory []Cell) (names [][]Cell) {
	for len(memory) > 0 {
		size := memory[0].Entry.Shape.Size()
		names, memory = append(names, memory[:size]), memory[size:]
	}
	return names
}

// RememberArray declares a name in memory that has a shape, with its first values row by row. The entries of a large
// one are not saved.
func (b *Builder) RememberArray(name string, shape Shape, start []float64) {
	for i, x := range start {
		b.Remember(name+shape.Index(i), x)
		cell := &b.Memory[len(b.Memory)-1]
		if shape != (Shape{}) {
			cell.Entry, cell.Unsaved = Entry{name, shape, i}, len(start) > MaxSaved
		}
	}
}

// Saved returns the cells in memory whose curves are saved.
func (p *Program) Saved() []Cell {
	return slices.DeleteFunc(slices.Clone(p.Memory), func(c Cell) bool { return c.Unsaved })
}

// WithinLimits refuses a program that does or keeps too much.
func (p *Program) WithinLimits() error {
	operations, products := len(p.Draws), 0
	formula.Walk(func(e *formula.Expr) {
		switch {
		case e.Only(formula.Time):
		case e.Wide():
			operations, products = operations+1, products+(e.Operations()+1)/2
		default:
			operations += e.Operations()
		}
	}, p.Formulas()...)
	for _, count := range []struct {
		what        string
		have, limit int
	}{
		{"takes %d random numbers a period", len(p.Draws), MaxDraws},
		{"takes %d expectation values a period", len(p.Expectations), MaxInputs},
		{"takes %d operations a period", operations, MaxOperations},
		{"takes %d multiplications a period in products of arrays", products, MaxProducts},
		{"keeps %d numbers", p.Stored(), MaxStored},
	} {
		if count.have > count.limit {
			return fmt.Errorf("the program "+count.what+", and the limit is %d", count.have, count.limit)
		}
	}
	return nil
}

// Table is a constant array that a program reads by its name in the spec. Its numbers are also in the formulas.
type Table struct {
	Name   string
	Shape  Shape
	Values []float64
}
