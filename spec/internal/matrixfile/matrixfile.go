// Package matrixfile reads a matrix or a vector from the files that numerical programs write.
package matrixfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/cmplx"
	"path"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Matrix has finite entries, which go row by row.
type Matrix struct {
	Rows, Columns int
	Entries       []complex128
	// Sparse takes the place of Entries in a square matrix that is too large to be held in full.
	Sparse map[[2]int]complex128
}

// add adds to an entry, and returns the sum.
func (m *Matrix) add(i, j int, z complex128) complex128 {
	if m.Sparse == nil {
		m.Entries[i*m.Columns+j] += z
		return m.Entries[i*m.Columns+j]
	}
	if z != 0 {
		m.Sparse[[2]int{i, j}] += z
	}
	return m.Sparse[[2]int{i, j}]
}

// MaxBytes is the size of the largest file, and of the largest array when it is unpacked.
const MaxBytes = 1 << 30

// CheckName refuses a file by its ending, before it is read. An HDF5 file passes, to get its advice from Read.
func CheckName(name string) error {
	file, _ := arrayfile.SplitName(name)
	ending := strings.ToLower(path.Ext(file))
	if slices.Contains([]string{".npy", ".npz", ".mat", ".mtx", ".csv", ".tsv", ".txt", ".dat", ".h5", ".hdf5"}, ending) {
		return nil
	}
	advice := map[string]string{
		".xlsx": "; save the sheet as CSV", ".xls": "; save the sheet as CSV", ".ods": "; save the sheet as CSV", ".gz": "; unpack it first",
	}
	return fmt.Errorf("cannot load %s: the name must end in .npy, .npz, .mat, .mtx, .csv or .txt%s", name, advice[ending])
}

// Read decodes a file whose sides are at most limit long. The name may pick one array of several, as in "model.npz:H0".
// The content decides the format, so that a checksum and that pick determine the numbers; the ending only chooses the
// message for a file that is not what it says.
func Read(name string, data []byte, limit int) (*Matrix, error) {
	return read(name, data, limits{side: limit})
}

// ReadArray is like Read, but takes a matrix of any shape.
func ReadArray(name string, data []byte) (*Matrix, error) {
	return read(name, data, limits{side: program.MaxEntries, anyShape: true})
}

// limits say which matrices may be read.
type limits struct {
	side     int
	anyShape bool
}

func read(name string, data []byte, limit limits) (*Matrix, error) {
	file, array := arrayfile.SplitName(name)
	ending := strings.ToLower(path.Ext(file))
	if arrayfile.Recognise(data) || array != "" || ending == ".npy" || ending == ".npz" {
		return readArray(data, array, limit)
	}
	m, err := readText(data, ending == ".mtx", limit)
	if err != nil && ending == ".mat" && !errors.Is(err, numtable.ErrOctave) {
		return nil, fmt.Errorf("%w; it is no .mat file of level 5, which MATLAB and Octave save with the option -v7", err)
	}
	return m, err
}

// newMatrix checks a shape before it takes the memory.
func newMatrix(rows, columns int, limit limits) (*Matrix, error) {
	switch {
	case rows < 1 || columns < 1:
		return nil, fmt.Errorf("the matrix is empty: %d×%d", rows, columns)
	case rows > limit.side || columns > limit.side:
		return nil, fmt.Errorf("the matrix is %d×%d, and the limit of the dimension is %d", rows, columns, limit.side)
	case limit.anyShape && rows != columns && rows > program.MaxEntries/columns:
		return nil, fmt.Errorf("the array is %d×%d, and the limit is %d entries", rows, columns, program.MaxEntries)
	case !limit.anyShape && rows != columns && rows != 1 && columns != 1:
		return nil, fmt.Errorf("found %d rows of %d numbers, but an operator is square and a ket is one row or column", rows, columns)
	case rows == columns && rows > op.MaxDense:
		return &Matrix{Rows: rows, Columns: columns, Sparse: map[[2]int]complex128{}}, nil
	}
	return &Matrix{Rows: rows, Columns: columns, Entries: make([]complex128, rows*columns)}, nil
}

func finite(z complex128) bool { return !cmplx.IsNaN(z) && !cmplx.IsInf(z) }

func readArray(data []byte, name string, limit limits) (*Matrix, error) {
	a, err := arrayfile.Open(bytes.NewReader(data), int64(len(data)), name, MaxBytes)
	if err != nil {
		return nil, err
	}
	if len(a.Shape) > 2 {
		return nil, fmt.Errorf("the array has %d axes, %v, but an operator has two and a ket one", len(a.Shape), a.Shape)
	}
	rows, columns := a.Sides()
	m, err := newMatrix(rows, columns, limit)
	if err != nil {
		return nil, err
	}
	if m.Sparse != nil {
		return m, readSparse(a, m)
	}
	filled := 0
	for row, err := range a.Rows() {
		if err != nil {
			return nil, err
		}
		filled += copy(m.Entries[filled:], row)
	}
	if i := slices.IndexFunc(m.Entries, func(z complex128) bool { return !finite(z) }); i >= 0 {
		return nil, fmt.Errorf("the entry in row %d, column %d is not finite", i/m.Columns+1, i%m.Columns+1)
	}
	return m, nil
}

func readSparse(a *arrayfile.Array, m *Matrix) error {
	if !a.Sparse() {
		return tooFull(m)
	}
	return a.EachEntry(func(i, j int, z complex128) error {
		if !finite(m.add(i, j, z)) {
			return fmt.Errorf("the entry in row %d, column %d is not finite", i+1, j+1)
		}
		return nil
	})
}

func tooFull(m *Matrix) error {
	return fmt.Errorf("the matrix is %d×%[1]d, and the limit of the dimension is %d for a full one; save it as a sparse matrix", m.Rows, op.MaxDense)
}
