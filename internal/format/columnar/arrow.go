package columnar

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/numeric"
)

// recordReader gives the record batches of an Arrow file or stream, and then io.EOF itself.
type recordReader interface {
	Schema() *arrow.Schema
	Read() (arrow.Record, error)
}

func openArrowFile(file *io.SectionReader) (recordReader, error) {
	return ipc.NewFileReader(file, ipc.WithAllocator(unpackedHeap(file)))
}

func openArrowStream(file *io.SectionReader) (recordReader, error) {
	const padding = 64
	messages := ipc.NewMessageReader(file, ipc.WithAllocator(boundedHeap(file.Size()+padding)))
	return ipc.NewReaderFromMessageReader(wholeMessages{messages, file}, ipc.WithAllocator(unpackedHeap(file)))
}

// boundedHeap panics if a damaged length asks for more bytes than this. That can be recovered from, and running out of
// memory cannot.
type boundedHeap int64

// unpackedHeap allows what a file can hold when compressed: at best, Zstandard packs 128 KiB into four bytes.
func unpackedHeap(file *io.SectionReader) boundedHeap {
	return boundedHeap(min(file.Size()<<15, 1<<32))
}

func (h boundedHeap) Allocate(size int) []byte { return h.Reallocate(size, nil) }
func (boundedHeap) Free([]byte)                {}

func (h boundedHeap) Reallocate(size int, old []byte) []byte {
	if int64(size) > int64(h) {
		panic(fmt.Sprintf("it asks for %d bytes at once, where %d is the most", size, h))
	}
	return memory.NewGoAllocator().Reallocate(size, old)
}

var errCutShort = errors.New("the stream is cut short")

// wholeMessages ends a stream only at the end of the file, and between two messages. Arrow's own reader also takes some
// cuts within a message for the end, and ignores what follows an end mark.
type wholeMessages struct {
	ipc.MessageReader
	file *io.SectionReader
}

func (w wholeMessages) Message() (*ipc.Message, error) {
	if w.atEnd() {
		return nil, io.EOF
	}
	if err := vetMessage(w.file, w.position()); err != nil {
		return nil, err
	}
	message, err := w.MessageReader.Message()
	switch marked := err == io.EOF; { //nolint:errorlint // A wrapped io.EOF is a cut, and a bare one is the end mark.
	case marked && !w.atEnd():
		return nil, errors.New("more data follows the end of the stream; if streams were joined, save them as one")
	case !marked && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)):
		return nil, errCutShort
	}
	return message, err
}

func (w wholeMessages) position() int64 {
	at, _ := w.file.Seek(0, io.SeekCurrent)
	return at
}

func (w wholeMessages) atEnd() bool { return w.position() == w.file.Size() }

func openArrow(file *io.SectionReader, check func(*io.SectionReader) (*vetted, error), open func(*io.SectionReader) (recordReader, error)) (*File, error) {
	checked, err := check(file)
	if err != nil {
		return nil, fmt.Errorf("the Arrow file is damaged: %w", err)
	}
	fromStart := func() (recordReader, error) { return open(io.NewSectionReader(checked, 0, file.Size())) }
	reader, err := fromStart()
	if err != nil {
		return nil, fmt.Errorf("the Arrow file is damaged, or of a kind that qcool cannot read: %w", err)
	}
	f := &File{}
	for i, field := range reader.Schema().Fields() {
		kind := arrowKind(field.Type)
		if checked.hidden[i] != nil {
			kind = Number
		}
		f.Fields = append(f.Fields, Field{Name: field.Name, Kind: kind, Type: field.Type.String()})
	}
	f.start = func(columns []int) func() (Batch, error) {
		pass := &arrowPass{open: fromStart, fields: f.Fields, columns: columns}
		pass.batch = make(Batch, len(columns))
		for _, c := range columns {
			pass.meanings = append(pass.meanings, meaning{hidden: checked.hidden[c]})
		}
		return pass.next
	}
	return f, nil
}

// arrowPass cuts record batches into batches.
type arrowPass struct {
	open     func() (recordReader, error)
	reader   recordReader
	fields   []Field
	columns  []int
	meanings []meaning
	batch    Batch
	// record is the count-th record batch, and has been read up to row.
	record     arrow.Record
	count, row int
}

// meaning turns one column's values into numbers.
type meaning struct {
	// clock converts timestamps, and is nil until the first.
	clock func(int64) float64
	// hidden is the true type of values that appear as bytes.
	hidden *digits
}

func (p *arrowPass) next() (batch Batch, err error) {
	if p.reader == nil {
		if p.reader, err = p.open(); err != nil {
			return nil, err
		}
	}
	for p.record == nil || p.row == int(p.record.NumRows()) {
		p.count, p.row = p.count+1, 0
		if p.record, err = p.reader.Read(); err == io.EOF { //nolint:errorlint // A wrapped io.EOF is damage.
			return nil, nil
		} else if err != nil {
			return nil, fmt.Errorf("record batch %d is damaged: %w", p.count, err)
		}
		for _, values := range p.record.Columns() {
			if values.Len() != int(p.record.NumRows()) {
				return nil, fmt.Errorf("record batch %d is damaged: it counts %d rows, but a column has %d", p.count, p.record.NumRows(), values.Len())
			}
		}
	}
	end := min(p.row+batchRows, int(p.record.NumRows()))
	for i, c := range p.columns {
		values, column := p.record.Column(c), &p.batch[i]
		if p.row == 0 && countsMonths(values) {
			return nil, fmt.Errorf("column %q %w", p.fields[c].Name, errMonths)
		}
		if p.fields[c].Kind == Number {
			column.Numbers = appendRows(column.Numbers[:0], values, p.row, end, math.NaN(), p.meanings[i].numbersOf)
		} else {
			column.Texts = appendRows(column.Texts[:0], values, p.row, end, "", textsOf)
		}
	}
	p.row = end
	return p.batch, nil
}

func appendRows[T any](to []T, values arrow.Array, first, end int, null T, plain func(arrow.Array) func(int) T) []T {
	value := decoded(values, null, plain)
	for row := first; row < end; row++ {
		to = append(to, value(row))
	}
	return to
}

// decoded returns a function that gives a column's values, through any dictionary or runs that they are stored in.
func decoded[T any](values arrow.Array, null T, plain func(arrow.Array) func(int) T) func(row int) T {
	var value func(int) T
	switch values := values.(type) {
	case *array.Null:
		return func(int) T { return null }
	case *array.RunEndEncoded:
		run := decoded(values.Values(), null, plain)
		return func(row int) T { return run(values.GetPhysicalIndex(row)) }
	case *array.Dictionary:
		category := decoded(values.Dictionary(), null, plain)
		value = func(row int) T { return category(values.GetValueIndex(row)) }
	default:
		value = plain(values)
	}
	return func(row int) T {
		if values.IsNull(row) {
			return null
		}
		return value(row)
	}
}

func arrowKind(t arrow.DataType) Kind {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return arrowKind(t.ValueType)
	case *arrow.RunEndEncodedType:
		return arrowKind(t.Encoded())
	}
	switch id := t.ID(); id {
	case arrow.STRING, arrow.LARGE_STRING, arrow.STRING_VIEW:
		return Text
	case arrow.NULL, arrow.BOOL, arrow.FLOAT16, arrow.FLOAT32, arrow.FLOAT64, arrow.DECIMAL128, arrow.DECIMAL256,
		arrow.DURATION, arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64,
		arrow.INTERVAL_DAY_TIME, arrow.INTERVAL_MONTH_DAY_NANO:
		return Number
	default:
		if arrow.IsInteger(id) {
			return Number
		}
		return Other
	}
}

func textsOf(values arrow.Array) func(int) string {
	texts := values.(interface{ Value(int) string })
	return func(row int) string { return strings.Clone(texts.Value(row)) }
}

func (m *meaning) numbersOf(values arrow.Array) func(int) float64 {
	switch v := values.(type) {
	case *array.Float64:
		return v.Value
	case *array.Float32:
		return widened(v.Value)
	case *array.Float16:
		return func(row int) float64 { return arrayfile.Half(v.Value(row).Uint16()) }
	case *array.Int64:
		return widened(v.Value)
	case *array.Int32:
		return widened(v.Value)
	case *array.Int16:
		return widened(v.Value)
	case *array.Int8:
		return widened(v.Value)
	case *array.Uint64:
		return widened(v.Value)
	case *array.Uint32:
		return widened(v.Value)
	case *array.Uint16:
		return widened(v.Value)
	case *array.Uint8:
		return widened(v.Value)
	case *array.Boolean:
		return func(row int) float64 { return numeric.Indicator(v.Value(row)) }
	case *array.Decimal128:
		return scaled(v.Value, v.DataType())
	case *array.Decimal256:
		return scaled(v.Value, v.DataType())
	case *array.FixedSizeBinary:
		return func(row int) float64 { return m.hidden.decode(v.Value(row)) }
	case *array.DayTimeInterval:
		return func(row int) float64 { return dayTimeSeconds(v.Value(row)) }
	case *array.MonthDayNanoInterval:
		return func(row int) float64 { return monthDayNanoSeconds(v.Value(row)) }
	case *array.Duration:
		return timed(v.Value, seconds(v.DataType().(*arrow.DurationType).Unit.Multiplier()))
	case *array.Time32:
		return timed(v.Value, seconds(v.DataType().(*arrow.Time32Type).Unit.Multiplier()))
	case *array.Time64:
		return timed(v.Value, seconds(v.DataType().(*arrow.Time64Type).Unit.Multiplier()))
	default:
		if m.clock == nil {
			m.clock = sinceFirst(v.DataType().(*arrow.TimestampType).Unit.Multiplier())
		}
		return timed(v.(*array.Timestamp).Value, m.clock)
	}
}

func widened[T float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](value func(int) T) func(int) float64 {
	return func(row int) float64 { return float64(value(row)) }
}

func timed[T ~int32 | ~int64](value func(int) T, convert func(int64) float64) func(int) float64 {
	return func(row int) float64 { return convert(int64(value(row))) }
}

func scaled[T interface{ ToFloat64(scale int32) float64 }](value func(int) T, t arrow.DataType) func(int) float64 {
	divisor := math.Pow10(int(t.(arrow.DecimalType).GetScale()))
	return func(row int) float64 { return value(row).ToFloat64(0) / divisor }
}
