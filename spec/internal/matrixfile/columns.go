package matrixfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/format/numtable"
)

// MaxRows bounds a table of two columns.
const MaxRows = 1_000_000

var errComplex = errors.New("the table holds complex numbers; give the real and the imaginary part a file each")

// ReadColumns decodes a table of two columns of real numbers, with or without headers, row numbers and named columns
// of notes. It also takes two rows. The caller checks that the numbers are finite.
func ReadColumns(name string, data []byte) (x, y []float64, err error) {
	file, array := arrayfile.SplitName(name)
	if ending := strings.ToLower(path.Ext(file)); arrayfile.Recognise(data) || array != "" || ending == ".npy" || ending == ".npz" {
		return arrayColumns(data, array)
	}
	t, err := numtable.Read(bytes.NewReader(data), int64(len(data)), numtable.Limits{Side: MaxRows, Cells: 4 * MaxRows})
	if err != nil {
		return nil, nil, err
	}
	err = refuseSummaryRow(t)
	if err != nil {
		return nil, nil, err
	}
	t.Texts = slices.DeleteFunc(t.Texts, func(notes numtable.Text) bool { return len(t.Real) >= 2 && notes.Name != "" && !notes.Mixed })
	if err := cmp.Or(t.CheckMarks(t.Places), firstStray(t)); err != nil {
		return nil, nil, err
	}
	columns, top := t.Real, 0
	if len(columns) == 3 && t.Names != nil && t.Names[0] == "" && counts(len(t.Lines), func(i int) float64 { return columns[0][i] }) {
		columns = columns[1:]
	}
	switch {
	case slices.ContainsFunc(t.Imag, func(parts []float64) bool { return parts != nil }):
		return nil, nil, errComplex
	case t.Rows == 2 && len(columns) > 3 && t.Names == nil: // as numpy.savetxt(name, (x, y)) writes them
		for _, column := range columns {
			x, y = append(x, column[0]), append(y, column[1])
		}
		return x, y, nil
	case len(columns) != 2:
		return nil, nil, fmt.Errorf("expected two columns of numbers, found %d", len(columns))
	case t.MaybeHeader && len(t.Lines) > 1 && columns[0][1] <= 0:
		top = 1 // 0, 1 cannot be a row there, since the first column would not rise
	}
	x, y = columns[0][top:], columns[1][top:]
	for i := range x {
		if math.IsNaN(x[i] - x[i] + y[i] - y[i]) {
			return nil, nil, fmt.Errorf("line %d: a number is missing or not finite", t.Lines[top+i])
		}
		if i > 0 && x[i] <= x[i-1] {
			return nil, nil, fmt.Errorf("line %d: the first column must rise, but %v follows %v", t.Lines[top+i], x[i], x[i-1])
		}
	}
	return x, y, nil
}

// arrayColumns also takes two rows, as numpy.array([x, y]) has them.
func arrayColumns(data []byte, name string) (x, y []float64, err error) {
	a, err := arrayfile.Open(bytes.NewReader(data), int64(len(data)), name, MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	if len(a.Shape) != 2 || !slices.Contains(a.Shape, 2) || slices.Max(a.Shape) > MaxRows {
		return nil, nil, fmt.Errorf("expected two columns of at most %d numbers, found an array of shape %v", MaxRows, a.Shape)
	}
	var all []float64
	for row, err := range a.Rows() {
		if err != nil {
			return nil, nil, err
		}
		for _, z := range row {
			if all = append(all, real(z)); imag(z) != 0 {
				return nil, nil, errComplex
			}
		}
	}
	if a.Shape[1] != 2 {
		return all[:a.Shape[1]], all[a.Shape[1]:], nil
	}
	for row := range slices.Chunk(all, 2) {
		x, y = append(x, row[0]), append(y, row[1])
	}
	return x, y, nil
}
