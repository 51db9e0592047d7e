// Package matrixfile reads a square matrix or a vector from the files that numerical programs write.
package matrixfile

import (
	"bytes"
	"fmt"
	"math/cmplx"
	"path"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/npy"
)

// Matrix is square, or has one row or one column. Its entries are finite, and go row by row.
type Matrix struct {
	Rows, Columns int
	Entries       []complex128
}

// CheckName refuses a file by its ending, before it is read.
func CheckName(name string) error {
	ending := strings.ToLower(path.Ext(name))
	if slices.Contains([]string{".npy", ".mtx", ".csv", ".tsv", ".txt", ".dat"}, ending) {
		return nil
	}
	advice := map[string]string{
		".npz": "; save the one array with numpy.save", ".mat": "; export it with writematrix",
		".xlsx": "; save the sheet as CSV", ".xls": "; save the sheet as CSV", ".ods": "; save the sheet as CSV", ".gz": "; unpack it first",
	}
	return fmt.Errorf("cannot load %s: the name must end in .npy, .mtx, .csv or .txt%s", name, advice[ending])
}

// Read decodes a file whose sides are at most limit long. The content decides the format, so that a checksum
// determines the numbers; the name only chooses the message for a file that is not what it says.
func Read(name string, data []byte, limit int) (*Matrix, error) {
	if bytes.HasPrefix(data, []byte(npy.Magic)) || strings.EqualFold(path.Ext(name), ".npy") {
		return readNPY(data, limit)
	}
	return readText(data, strings.EqualFold(path.Ext(name), ".mtx"), limit)
}

// newMatrix checks a shape before it takes the memory.
func newMatrix(rows, columns, limit int) (*Matrix, error) {
	switch {
	case rows < 1 || columns < 1:
		return nil, fmt.Errorf("the matrix is empty: %d×%d", rows, columns)
	case rows > limit || columns > limit:
		return nil, fmt.Errorf("the matrix is %d×%d, and the limit of the dimension is %d", rows, columns, limit)
	case rows != columns && rows != 1 && columns != 1:
		return nil, fmt.Errorf("found %d rows of %d numbers, but an operator is square and a ket is one row or column", rows, columns)
	}
	return &Matrix{Rows: rows, Columns: columns, Entries: make([]complex128, rows*columns)}, nil
}

func finite(z complex128) bool { return !cmplx.IsNaN(z) && !cmplx.IsInf(z) }

func readNPY(data []byte, limit int) (*Matrix, error) {
	shape, err := npy.Shape(data)
	if err != nil {
		return nil, err
	}
	if len(shape) > 2 {
		return nil, fmt.Errorf("the array has %d axes, %v, but an operator has two and a ket one", len(shape), shape)
	}
	shape = append(shape, 1, 1)
	m, err := newMatrix(shape[0], shape[1], limit)
	if err != nil {
		return nil, err
	}
	a, err := npy.Read(data)
	if err != nil {
		return nil, err
	}
	for i, x := range a.Real {
		if m.Entries[i] = complex(x, 0); a.Imag != nil {
			m.Entries[i] = complex(x, a.Imag[i])
		}
		if !finite(m.Entries[i]) {
			return nil, fmt.Errorf("the entry in row %d, column %d is not finite", i/m.Columns+1, i%m.Columns+1)
		}
	}
	return m, nil
}
