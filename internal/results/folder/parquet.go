package folder

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	parquetfile "github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	parquetschema "github.com/apache/arrow/go/v17/parquet/schema"
)

// rowGroupRows bounds the rows that a Parquet writer or reader holds.
const rowGroupRows = 8 * batchRows

// pageBytes keeps the buffers of each column small. Snappy looks no further back, so larger pages would gain nothing.
const pageBytes = 1 << 16

// parquetEncoder gathers batches into row groups. It does without Arrow's own bridge to Parquet, pqarrow, which links
// gRPC and would double the size of the program.
type parquetEncoder struct {
	file *parquetfile.Writer
	// group is being filled, and has rows so far.
	group parquetfile.BufferedRowGroupWriter
	rows  int64
	// levels are 1 for a value and 0 for a null.
	levels []int16
	texts  []parquet.ByteArray
}

func newParquetEncoder(schema *arrow.Schema, w io.Writer) (encoder, error) {
	options := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDataPageSize(pageBytes),
	}
	var nodes parquetschema.FieldList
	for _, field := range schema.Fields() {
		options = append(options, parquet.WithDictionaryFor(field.Name, repeats(field, schema)))
		logical, physical := parquetType(field.Type)
		node, err := parquetschema.NewPrimitiveNodeLogical(field.Name, parquet.Repetitions.Optional, logical, physical, -1, -1)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	properties := parquet.NewWriterProperties(options...)
	root, err := parquetschema.NewGroupNode(properties.RootName(), properties.RootRepetition(), nodes, -1)
	if err != nil {
		return nil, err
	}
	stored, err := storedMetadata(schema)
	if err != nil {
		return nil, err
	}
	file := parquetfile.NewParquetWriter(w, root, parquetfile.WithWriterProps(properties), parquetfile.WithWriteMetadata(stored))
	return &parquetEncoder{file: file}, nil
}

// repeats reports whether a column's values repeat enough for a dictionary to be worth its time. Measured numbers do
// not, and neither do the states of a table with one row for each trajectory.
func repeats(field arrow.Field, schema *arrow.Schema) bool {
	if field.Name == "state" {
		return schema.HasField("time")
	}
	return field.Type.ID() != arrow.FLOAT64
}

func parquetType(t arrow.DataType) (parquetschema.LogicalType, parquet.Type) {
	switch t.ID() {
	case arrow.FLOAT64:
		return parquetschema.NoLogicalType{}, parquet.Types.Double
	case arrow.INT64:
		return parquetschema.NewIntLogicalType(64, true), parquet.Types.Int64
	case arrow.BOOL:
		return parquetschema.NoLogicalType{}, parquet.Types.Boolean
	default:
		return parquetschema.StringLogicalType{}, parquet.Types.ByteArray
	}
}

// storedMetadata returns a schema's metadata, and the schema itself as an Arrow stream with no rows. That is where
// pandas and R find the columns' descriptions.
func storedMetadata(schema *arrow.Schema) (metadata.KeyValueMetadata, error) {
	var stream bytes.Buffer
	if err := ipc.NewWriter(&stream, ipc.WithSchema(schema)).Close(); err != nil {
		return nil, err
	}
	stored := metadata.NewKeyValueMetadata()
	for i, key := range schema.Metadata().Keys() {
		if err := stored.Append(key, schema.Metadata().Values()[i]); err != nil {
			return nil, err
		}
	}
	err := stored.Append("ARROW:schema", base64.StdEncoding.EncodeToString(stream.Bytes()))
	return stored, err
}

func (e *parquetEncoder) Write(batch arrow.Record) error {
	if e.rows >= rowGroupRows {
		if err := e.closeGroup(); err != nil {
			return err
		}
	}
	if e.group == nil {
		e.group = e.file.AppendBufferedRowGroup()
	}
	e.rows += batch.NumRows()
	for i, values := range batch.Columns() {
		column, err := e.group.Column(i)
		if err != nil {
			return err
		}
		if err := e.writeColumn(column, values); err != nil {
			return err
		}
	}
	return nil
}

func (e *parquetEncoder) writeColumn(column parquetfile.ColumnChunkWriter, values arrow.Array) error {
	e.levels = slices.Grow(e.levels[:0], values.Len())[:values.Len()]
	for row := range e.levels {
		e.levels[row] = 1
		if values.IsNull(row) {
			e.levels[row] = 0
		}
	}
	switch values := values.(type) {
	case *array.Float64:
		return writeValues(column.(*parquetfile.Float64ColumnChunkWriter), values.Float64Values(), e.levels, values)
	case *array.Int64:
		return writeValues(column.(*parquetfile.Int64ColumnChunkWriter), values.Int64Values(), e.levels, values)
	case *array.Boolean:
		truths := make([]bool, values.Len())
		for row := range truths {
			truths[row] = values.Value(row)
		}
		return writeValues(column.(*parquetfile.BooleanColumnChunkWriter), truths, e.levels, values)
	case *array.String:
		e.texts = slices.Grow(e.texts[:0], values.Len())[:values.Len()]
		all, offsets := values.ValueBytes(), values.ValueOffsets()
		for row := range e.texts {
			e.texts[row] = all[offsets[row]-offsets[0] : offsets[row+1]-offsets[0]]
		}
		return writeValues(column.(*parquetfile.ByteArrayColumnChunkWriter), e.texts, e.levels, values)
	default:
		return fmt.Errorf("a table cannot have a column of %s", values.DataType())
	}
}

// valueWriter is a Parquet column of one type. Spaced values have a place for each null.
type valueWriter[T any] interface {
	WriteBatch(values []T, definitions, repetitions []int16) (int64, error)
	WriteBatchSpaced(values []T, definitions, repetitions []int16, valid []byte, validOffset int64)
}

func writeValues[T any](column valueWriter[T], values []T, levels []int16, source arrow.Array) error {
	if source.NullN() > 0 {
		column.WriteBatchSpaced(values, levels, nil, source.NullBitmapBytes(), int64(source.Data().Offset()))
		return nil
	}
	_, err := column.WriteBatch(values, levels, nil)
	return err
}

func (e *parquetEncoder) closeGroup() error {
	group := e.group
	if group == nil {
		return nil
	}
	e.group, e.rows = nil, 0
	return group.Close()
}

func (e *parquetEncoder) Close() error {
	if err := e.closeGroup(); err != nil {
		return err
	}
	return e.file.Close()
}
