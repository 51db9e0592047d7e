package folder

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/output"
)

// batchRows is fixed, because a file's bytes depend on the sizes of its batches.
const batchRows = 8192

// tableWriter writes one table, point by point. It remembers its first error.
type tableWriter struct {
	file    *newFile
	encoder encoder
	builder *array.RecordBuilder
	swept   []output.SweptKey
	// leading and own are the builders of the leading columns and of the table's own.
	leading, own []array.Builder
	point        *output.Point
	// rows are in the batch, and the last unlabelled of them still lack their leading columns.
	rows, unlabelled int
	err              error
}

func newTableWriter(file *newFile, m *output.Manifest, own []column) *tableWriter {
	leading := leadingColumns(m)
	schema := schemaOf(append(leading, own...))
	w := &tableWriter{file: file, swept: m.Swept, builder: array.NewRecordBuilder(memory.NewGoAllocator(), schema)}
	w.leading, w.own = w.builder.Fields()[:len(leading)], w.builder.Fields()[len(leading):]
	w.encoder, w.err = newEncoder(m.Format, schema, file)
	return w
}

// start makes the rows that follow belong to a point.
func (w *tableWriter) start(point *output.Point) {
	w.label()
	w.point = point
}

// add appends a row: text for the table's one text column, if it has one, and numbers for the others in order. A
// number that is not finite is a null.
func (w *tableWriter) add(text string, numbers ...float64) { w.addNamed([]string{text}, numbers...) }

// addNamed is like add, with a name for each text column.
func (w *tableWriter) addNamed(names []string, numbers ...float64) {
	for _, builder := range w.own {
		if texts, ok := builder.(*array.StringBuilder); ok {
			texts.Append(names[0])
			names = names[1:]
			continue
		}
		appendNumber(builder, numbers[0])
		numbers = numbers[1:]
	}
	w.rows++
	w.unlabelled++
	if w.rows == batchRows {
		w.flush()
		w.builder.Reserve(batchRows - 1) // Arrow rounds up to the next power of two.
	}
}

func appendNumber(builder array.Builder, v float64) {
	if !numeric.Finite(v) {
		builder.AppendNull()
		return
	}
	switch builder := builder.(type) {
	case *array.Int64Builder:
		builder.Append(int64(v))
	case *array.Float64Builder:
		if v == 0 {
			v = 0 // Not −0.
		}
		builder.Append(v)
	}
}

// label fills in the leading columns of the rows that lack them.
func (w *tableWriter) label() {
	n := w.unlabelled
	if n == 0 {
		return
	}
	w.unlabelled = 0
	w.repeat(w.leading[0], w.point.Case, n)
	w.repeat(w.leading[1], w.point.Label, n)
	for i, key := range w.swept {
		if text, ok := w.point.Swept[key.Key]; ok {
			w.repeat(w.leading[2+i], text, n)
		} else {
			w.leading[2+i].AppendNulls(n)
		}
	}
}

// repeat appends n times the value that a text gives in the column's type.
func (w *tableWriter) repeat(builder array.Builder, text string, n int) {
	var err error
	var one func()
	switch builder := builder.(type) {
	case *array.StringBuilder:
		one = func() { builder.Append(text) }
	case *array.Int64Builder:
		var v int64
		v, err = strconv.ParseInt(text, 10, 64)
		one = func() { builder.Append(v) }
	case *array.BooleanBuilder:
		var v bool
		v, err = strconv.ParseBool(text)
		one = func() { builder.Append(v) }
	default:
		var v float64
		v, err = strconv.ParseFloat(text, 64)
		one = func() { appendNumber(builder, v) }
	}
	if err != nil && w.err == nil {
		w.err = fmt.Errorf("a swept value of %s: %w", w.point.Label, err)
	}
	builder.Reserve(n)
	for range n {
		one()
	}
}

func (w *tableWriter) flush() {
	w.label()
	batch := w.builder.NewRecord()
	defer batch.Release()
	if w.err == nil && w.rows > 0 {
		w.err = cmp.Or(w.encoder.Write(batch), w.file.err)
	}
	w.rows = 0
}

// close finishes the file, and returns its checksum.
func (w *tableWriter) close() (string, error) {
	w.flush()
	w.builder.Release()
	if w.err == nil {
		w.err = w.encoder.Close()
	}
	sum, err := w.file.finish()
	return sum, cmp.Or(err, w.err)
}
