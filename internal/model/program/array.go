package program

import (
	"cmp"
	"fmt"
)

// MaxEntries bounds the numbers in one array.
const MaxEntries = 1 << 22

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

// WithinLimits refuses a program that does or keeps too much.
func (p *Program) WithinLimits() error {
	if count := p.Operations(); count > MaxOperations+2*MaxProducts {
		return fmt.Errorf("the program takes %d operations a period, and the limit is %d", count, MaxOperations)
	}
	return nil
}

// Table is a constant array that a program reads by its name in the spec. Its numbers are also in the formulas.
type Table struct {
	Name   string
	Shape  Shape
	Values []float64
}
