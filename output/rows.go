package output

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/results/layout"
)

// Row is one row of a table. Its methods take the index of a column among those that were asked for.
type Row struct {
	point int
	// A row is either the index-th of the arrays, or the cells of a line of CSV. Both end with the point's label.
	arrays []arrow.Array
	index  int
	cells  []string
}

// Point returns the index of the row's point in the manifest.
func (r Row) Point() int { return r.point }

// Number returns a number, which is NaN for a null. A truth value is 0 or 1.
func (r Row) Number(column int) float64 {
	if r.cells != nil {
		if v, err := strconv.ParseFloat(r.cells[column], 64); err == nil {
			return v
		}
		if v, err := strconv.ParseBool(r.cells[column]); err == nil {
			return numeric.Indicator(v)
		}
		return math.NaN()
	}
	if r.arrays[column].IsValid(r.index) {
		switch values := r.arrays[column].(type) {
		case *array.Float64:
			return values.Value(r.index)
		case *array.Int64:
			return float64(values.Value(r.index))
		case *array.Boolean:
			return numeric.Indicator(values.Value(r.index))
		}
	}
	return math.NaN()
}

// Text returns a text, which is empty for a null.
func (r Row) Text(column int) string { return strings.Clone(r.text(column)) }

func (r Row) text(column int) string {
	if r.cells != nil {
		return layout.UnmarkText(r.cells[column])
	}
	if values, ok := r.arrays[column].(*array.String); ok {
		return values.Value(r.index)
	}
	if r.arrays[column].IsNull(r.index) {
		return ""
	}
	return r.arrays[column].ValueStr(r.index)
}

// Rows reads the named columns of a table, row by row, in constant memory. Rows are in the order of the points, then
// of the columns. A Row is valid until the next one. An error ends the rows; it matches fs.ErrNotExist if the table
// or a column is missing.
func (r *Results) Rows(table Table, columns ...string) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		name := r.Manifest.file(table)
		file, err := layout.Open(r.Dir, r.Manifest.Files, name)
		if err != nil {
			yield(Row{}, err)
			return
		}
		defer release(file)
		points, point := r.Manifest.Points, 0
		visit := func(row Row) error {
			for label := row.text(len(columns)); points[point].Label != label; {
				if point++; point == len(points) {
					return fmt.Errorf("the manifest does not have the point %s here", label)
				}
			}
			if row.point = point; !yield(row, nil) {
				return io.EOF
			}
			return nil
		}
		err = r.Manifest.Format.scan(file, append(slices.Clip(columns), "point"), visit)
		if err != nil && !errors.Is(err, io.EOF) {
			yield(Row{}, fmt.Errorf("%s: %w", filepath.Join(r.Dir, name), err))
		}
	}
}

// scan visits a file's rows until they end, or until visit fails. It may return io.EOF for either.
func (f Format) scan(file *os.File, columns []string, visit func(Row) error) error {
	switch f {
	case CSV:
		return scanCSV(file, columns, visit)
	case Arrow:
		reader, err := ipc.NewFileReader(file)
		if err != nil {
			return err
		}
		defer release(reader)
		return scanBatches(reader.Read, columns, visit)
	default:
		reader, err := newParquetReader(file, columns)
		if err != nil {
			return err
		}
		return scanBatches(reader.read, columns, visit)
	}
}

func scanBatches(next func() (arrow.Record, error), columns []string, visit func(Row) error) error {
	row := Row{arrays: make([]arrow.Array, len(columns))}
	for {
		batch, err := next()
		if err != nil {
			return err
		}
		for i, name := range columns {
			found := batch.Schema().FieldIndices(name)
			if len(found) == 0 {
				return noColumn(name)
			}
			row.arrays[i] = batch.Column(found[0])
		}
		for row.index = range int(batch.NumRows()) {
			if err := visit(row); err != nil {
				return err
			}
		}
	}
}

func scanCSV(file io.Reader, columns []string, visit func(Row) error) error {
	reader := csv.NewReader(file)
	reader.ReuseRecord = true
	header, err := reader.Read()
	if err != nil {
		return err
	}
	places := make([]int, len(columns))
	for i, name := range columns {
		if places[i] = slices.Index(header, name); places[i] < 0 {
			return noColumn(name)
		}
	}
	row := Row{cells: make([]string, len(columns))}
	for {
		cells, err := reader.Read()
		if err != nil {
			return err
		}
		for i, place := range places {
			row.cells[i] = cells[place]
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

// release closes what was only read.
func release(c io.Closer) { _ = c.Close() }

func noColumn(name string) error {
	return layout.MissingError(fmt.Sprintf("there is no column %q", name))
}
