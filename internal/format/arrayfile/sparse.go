package arrayfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// entry is one stored number of a sparse matrix. Entries in one place add up.
type entry struct {
	row, column int
	value       complex128
}

// entryBytes is the memory that an entry takes while a sparse matrix is read.
const entryBytes = 64

var errSparse = damaged(errors.New("the indices of its sparse matrix do not fit its entries"))

// Sparse reports whether the array is stored as a sparse matrix.
func (a *Array) Sparse() bool { return a.entries != nil }

// EachEntry visits a sparse matrix's stored numbers, of which those in one place add up. It stops at an error.
func (a *Array) EachEntry(visit func(row, column int, value complex128) error) error {
	entries, err := a.entries()
	if err != nil {
		return err
	}
	if a.boolean {
		entries = trueEntries(entries)
	}
	rows, columns := a.Sides()
	for _, e := range entries {
		if e.row < 0 || e.row >= rows || e.column < 0 || e.column >= columns {
			return damaged(fmt.Errorf("row %d, column %d is outside its %d×%d matrix", e.row+1, e.column+1, rows, columns))
		}
		if err := visit(e.row, e.column, e.value); err != nil {
			return err
		}
	}
	return nil
}

// trueEntries leaves a single 1 in each place that has an entry other than 0.
func trueEntries(entries []entry) []entry {
	entries = slices.DeleteFunc(entries, func(e entry) bool { return e.value == 0 })
	for i := range entries {
		entries[i].value = 1
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column))
	})
	return slices.Compact(entries)
}

func (a *Array) sparseRows(count, length int, yield func([]complex128) bool) error {
	var entries []entry
	if err := a.EachEntry(func(row, column int, value complex128) error {
		entries = append(entries, entry{row, column, value})
		return nil
	}); err != nil {
		return err
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
	line := make([]complex128, length)
	for i := range count {
		for clear(line); len(entries) > 0 && entries[0].row == i; entries = entries[1:] {
			line[entries[0].column] += entries[0].value
		}
		if !yield(line) {
			break
		}
	}
	return nil
}

func wholeNumbers(values []complex128) ([]int, error) {
	numbers := make([]int, len(values))
	for i, z := range values {
		if x := real(z); imag(z) != 0 || x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
			return nil, errSparse
		}
		numbers[i] = int(real(z))
	}
	return numbers, nil
}

// compressedRows expands a matrix in which row i has the entries from starts[i] to starts[i+1]. Each is a block of
// height×width values.
func compressedRows(rows int, starts, columns []int, values []complex128, height, width int) ([]entry, error) {
	if len(starts) != rows+1 || starts[0] != 0 || !slices.IsSorted(starts) || starts[rows] > min(len(columns), len(values)/height/width) {
		return nil, errSparse
	}
	entries := make([]entry, 0, starts[rows]*height*width)
	for i := range rows {
		for _, j := range columns[starts[i]:starts[i+1]] {
			for k := range height * width {
				entries = append(entries, entry{i*height + k/width, j*width + k%width, values[len(entries)]})
			}
		}
	}
	return entries, nil
}

func compressedColumns(columns int, starts, rows []int, values []complex128) ([]entry, error) {
	entries, err := compressedRows(columns, starts, rows, values, 1, 1)
	for i, e := range entries {
		entries[i].row, entries[i].column = e.column, e.row
	}
	return entries, err
}
