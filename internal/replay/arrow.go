package replay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"unique"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// batches yields a file's record batches, and then io.EOF.
type batches interface {
	Read() (arrow.Record, error)
}

func parquetBatches(data []byte) (batches, error) {
	parquet, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	reader, err := pqarrow.NewFileReader(parquet, pqarrow.ArrowReadProperties{BatchSize: 1 << 16}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	return reader.GetRecordReader(context.Background(), nil, nil)
}

func ipcBatches(data []byte) (batches, error) { return ipc.NewFileReader(bytes.NewReader(data)) }

// readArrow keeps the columns of numbers, and that of the points.
func (t *Table) readArrow(data []byte, open func([]byte) (batches, error)) (err error) {
	defer func() { // Arrow's decoders panic on some damaged files.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged: %v", cause)
		}
	}()
	reader, err := open(data)
	for err == nil {
		var batch arrow.Record
		if batch, err = reader.Read(); err == nil {
			t.appendBatch(batch)
		}
	}
	if !errors.Is(err, io.EOF) {
		return fmt.Errorf("the file is damaged or incomplete: %w", err)
	}
	return nil
}

func (t *Table) appendBatch(batch arrow.Record) {
	next := 0
	for c, column := range batch.Columns() {
		number := numbersOf(column)
		if number == nil {
			for i := 0; batch.ColumnName(c) == pointColumn && i < column.Len(); i++ {
				t.points = append(t.points, unique.Make(column.ValueStr(i)).Value())
			}
			continue
		}
		if next == len(t.columns) {
			t.names, t.columns = append(t.names, batch.ColumnName(c)), append(t.columns, nil)
		}
		for i := range column.Len() {
			v := math.NaN()
			if column.IsValid(i) {
				v = number(i)
			}
			t.columns[next] = append(t.columns[next], v)
		}
		next++
	}
}

// numbersOf returns a function that gives a column's values, or nil if they are not numbers.
func numbersOf(column arrow.Array) func(row int) float64 {
	switch c := column.(type) {
	case *array.Float64:
		return c.Value
	case *array.Float32:
		return widened(c.Value)
	case *array.Int64:
		return widened(c.Value)
	case *array.Int32:
		return widened(c.Value)
	case *array.Int16:
		return widened(c.Value)
	case *array.Int8:
		return widened(c.Value)
	case *array.Uint64:
		return widened(c.Value)
	case *array.Uint32:
		return widened(c.Value)
	case *array.Uint16:
		return widened(c.Value)
	case *array.Uint8:
		return widened(c.Value)
	case *array.Boolean:
		return func(row int) float64 {
			if c.Value(row) {
				return 1
			}
			return 0
		}
	}
	return nil
}

func widened[T float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](value func(int) T) func(int) float64 {
	return func(row int) float64 { return float64(value(row)) }
}
