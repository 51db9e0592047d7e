// Package columnar reads the Parquet and Arrow files of other programs as batches of numbers and text.
//
// A file is read whole or ends in an error: no row is passed over. Columns that are not asked for may be of any type.
package columnar

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"
)

// Kind says how a column is read.
type Kind int

// The kinds. Truth values are the numbers 0 and 1. Durations, intervals and times of day are numbers of seconds, and
// so are timestamps, which count from the first that the column stores. A categorical column is of its categories'
// kind.
const (
	Other Kind = iota
	Number
	Text
)

// Field describes a column.
type Field struct {
	Name string
	Kind Kind
	// Type names the type of a column of the kind Other.
	Type string
}

// Column is a column's part of a batch, in the slice of its kind. A null is NaN or "".
type Column struct {
	Numbers []float64
	Texts   []string
}

func (c Column) len() int { return len(c.Numbers) + len(c.Texts) }

// Batch is consecutive rows of the columns that were asked for. It is valid until the next one.
type Batch []Column

// batchRows bounds the rows of a batch.
const batchRows = 1 << 14

// File is an open Parquet file, Arrow file or Arrow stream.
type File struct {
	Fields []Field
	// Rows is the number of rows, or 0 if the file does not say it beforehand.
	Rows int64
	// Apart says that the columns are stored apart, so that reading them one by one costs no more than together.
	Apart bool

	// start begins a pass over some columns. Its function gives each batch, and then nil.
	start func(columns []int) func() (Batch, error)
}

// The bytes with which files start.
const (
	parquetMagic   = "PAR1"
	encryptedMagic = "PARE"
	arrowMagic     = "ARROW1"
	streamMagic    = "\xff\xff\xff\xff"
	featherMagic   = "FEA1"
)

// Recognise reports whether a file is one for [Open] to read or to refuse.
func Recognise(data []byte) bool {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	encloses := func(magic string) bool { return starts(magic) && bytes.HasSuffix(data, []byte(magic)) }
	return starts(parquetMagic) || starts(arrowMagic) || starts(streamMagic) || encloses(encryptedMagic) || encloses(featherMagic)
}

var errEncrypted = errors.New("the Parquet file is encrypted; save it without encryption")

// Open reads the description of a file of the given size.
func Open(source io.ReaderAt, size int64) (*File, error) {
	whole := io.NewSectionReader(source, 0, size)
	head, err := readAt(whole, 0, min(size, int64(len(arrowMagic))))
	if err != nil {
		return nil, err
	}
	return guard(func() (*File, error) {
		switch starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }; {
		case starts(parquetMagic):
			return openParquet(whole)
		case starts(arrowMagic):
			return openArrow(whole, vetFile, openArrowFile)
		case starts(streamMagic):
			return openArrow(whole, vetStream, openArrowStream)
		case starts(encryptedMagic):
			return nil, errEncrypted
		case starts(featherMagic):
			return nil, errors.New("the file is in version 1 of Feather; save it in version 2, or as Parquet")
		default:
			return nil, errors.New("the file is neither Parquet nor Arrow")
		}
	})
}

// Batches reads the columns at the given places in Fields, which must not be of the kind Other. It holds one of the
// file's row groups or record batches at a time. An error ends the batches.
func (f *File) Batches(columns []int) iter.Seq2[Batch, error] {
	return func(yield func(Batch, error) bool) {
		for _, c := range columns {
			if field := f.Fields[c]; field.Kind == Other {
				yield(nil, fmt.Errorf("column %q holds %s, which is neither numbers nor text", field.Name, field.Type))
				return
			}
		}
		for next := f.start(columns); len(columns) > 0; {
			batch, err := guard(next)
			if batch == nil && err == nil || !yield(batch, err) || err != nil {
				return
			}
		}
	}
}

// guard turns the panic with which a decoder meets some damaged files into an error.
func guard[T any](read func() (T, error)) (result T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged: %v", cause)
		}
	}()
	return read()
}

func readAt(file *io.SectionReader, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > file.Size()-offset {
		return nil, errors.New("it lies outside the file")
	}
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(file, offset, length), data)
	return data, err
}

// seconds returns the conversion of ticks to seconds.
func seconds(tick time.Duration) func(int64) float64 {
	perSecond := float64(time.Second / tick)
	return func(ticks int64) float64 { return float64(ticks) / perSecond }
}

// sinceFirst is like seconds, but counts from the first value that it is given. A float64 cannot hold a date to the
// nanosecond.
func sinceFirst(tick time.Duration) func(int64) float64 {
	var origin int64
	started, convert := false, seconds(tick)
	return func(ticks int64) float64 {
		if !started {
			origin, started = ticks, true
		}
		return convert(ticks - origin)
	}
}
