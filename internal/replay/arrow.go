package replay

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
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
	records, err := reader.GetRecordReader(context.Background(), nil, nil)
	return withDurations{records, storedSchema(parquet)}, err
}

// storedSchema returns the Arrow schema that a Parquet file was written from, or an empty one.
func storedSchema(parquet *file.Reader) *arrow.Schema {
	if stored := parquet.MetaData().KeyValueMetadata().FindValue("ARROW:schema"); stored != nil {
		if reader, err := ipc.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(*stored))); err == nil {
			return reader.Schema()
		}
	}
	return arrow.NewSchema(nil, nil)
}

// withDurations gives their unit back to columns of durations, which pqarrow reads as bare integers.
type withDurations struct {
	batches
	stored *arrow.Schema
}

func (w withDurations) Read() (arrow.Record, error) {
	batch, err := w.batches.Read()
	if err != nil || w.stored.NumFields() != int(batch.NumCols()) {
		return batch, err
	}
	fields, columns := batch.Schema().Fields(), slices.Clone(batch.Columns())
	for c, field := range w.stored.Fields() {
		if data := columns[c].Data(); field.Type.ID() == arrow.DURATION && data.DataType().ID() == arrow.INT64 {
			fields[c].Type = field.Type
			columns[c] = array.NewDurationData(array.NewData(field.Type, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset()))
		}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, batch.NumRows()), nil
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
	origins := map[int]int64{}
	for err == nil {
		var batch arrow.Record
		if batch, err = reader.Read(); err == nil {
			t.appendBatch(batch, origins)
		}
	}
	if !errors.Is(err, io.EOF) {
		return fmt.Errorf("the file is damaged, or of a kind that qcool cannot read: %w", err)
	}
	return nil
}

// appendBatch keeps in origins the first value of each column of timestamps.
func (t *Table) appendBatch(batch arrow.Record, origins map[int]int64) {
	if batch.NumRows() == 0 {
		return
	}
	next := 0
	for c, column := range batch.Columns() {
		number := numbersOf(column)
		if stamps, ok := column.(*array.Timestamp); ok {
			if _, seen := origins[c]; !seen {
				origins[c] = int64(stamps.Value(0))
			}
			unit := stamps.DataType().(*arrow.TimestampType).Unit.Multiplier().Seconds()
			number = func(row int) float64 { return float64(int64(stamps.Value(row))-origins[c]) * unit }
		}
		if number == nil {
			t.appendTexts(batch.ColumnName(c), column)
			continue
		}
		if next == len(t.columns) {
			t.names, t.columns, t.places = append(t.names, batch.ColumnName(c)), append(t.columns, nil), append(t.places, c+1)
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

func (t *Table) appendTexts(name string, column arrow.Array) {
	if _, seen := t.unread[name]; !seen {
		t.unread[name] = strings.Clone(column.ValueStr(0))
	}
	for i := 0; name == pointColumn && i < column.Len(); i++ {
		t.points = append(t.points, unique.Make(column.ValueStr(i)).Value())
	}
}

// numbersOf returns a function that gives a column's values, or nil if they are not numbers. A duration is in seconds.
func numbersOf(column arrow.Array) func(row int) float64 {
	switch c := column.(type) {
	case *array.Float64:
		return c.Value
	case *array.Float32:
		return widened(c.Value)
	case *array.Float16:
		return func(row int) float64 { return float64(c.Value(row).Float32()) }
	case *array.Duration:
		unit := c.DataType().(*arrow.DurationType).Unit.Multiplier().Seconds()
		return func(row int) float64 { return float64(c.Value(row)) * unit }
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
