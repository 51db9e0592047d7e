// Package wire packs numbers and text into bytes, little-endian and exactly, for checkpoints.
package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// Writer appends values to Bytes.
type Writer struct{ Bytes []byte }

// Int appends an integer.
func (w *Writer) Int(v int) { w.Bytes = binary.AppendVarint(w.Bytes, int64(v)) }

// Bool appends a truth value.
func (w *Writer) Bool(v bool) {
	if v {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float appends a number's bits.
func (w *Writer) Float(v float64) {
	w.Bytes = binary.LittleEndian.AppendUint64(w.Bytes, math.Float64bits(v))
}

// Floats appends a list of numbers.
func (w *Writer) Floats(values []float64) {
	w.Int(len(values))
	w.Bytes = slices.Grow(w.Bytes, 8*len(values))
	for _, v := range values {
		w.Float(v)
	}
}

// Table appends a list of lists of numbers.
func (w *Writer) Table(rows [][]float64) {
	w.Int(len(rows))
	for _, row := range rows {
		w.Floats(row)
	}
}

// Text appends a string.
func (w *Writer) Text(s string) {
	w.Int(len(s))
	w.Bytes = append(w.Bytes, s...)
}

// Reader takes from Bytes what a Writer appended. Once they run out it returns zeros, and Close fails.
type Reader struct {
	Bytes  []byte
	broken bool
}

func (r *Reader) fail() { r.Bytes, r.broken = nil, true }

// Int takes an integer.
func (r *Reader) Int() int {
	v, n := binary.Varint(r.Bytes)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.Bytes = r.Bytes[n:]
	return int(v)
}

// Len takes the length of a list, which cannot exceed the bytes that are left.
func (r *Reader) Len() int {
	n := r.Int()
	if n < 0 || n > len(r.Bytes) {
		r.fail()
		return 0
	}
	return n
}

// Bool takes a truth value.
func (r *Reader) Bool() bool { return r.Int() != 0 }

// Float takes a number.
func (r *Reader) Float() float64 {
	if len(r.Bytes) < 8 {
		r.fail()
		return 0
	}
	bits := binary.LittleEndian.Uint64(r.Bytes)
	r.Bytes = r.Bytes[8:]
	return math.Float64frombits(bits)
}

// Floats takes a list of numbers. An empty one is nil.
func (r *Reader) Floats() []float64 { return r.AppendFloats(nil) }

// AppendFloats takes a list of numbers, and appends it to others.
func (r *Reader) AppendFloats(values []float64) []float64 {
	n := r.Len()
	values = slices.Grow(values, n)
	for range n {
		values = append(values, r.Float())
	}
	return values
}

// Table takes a list of lists of numbers. An empty one is nil.
func (r *Reader) Table() [][]float64 { return List(r, r.Floats) }

// List takes a length, then that many items. An empty list is nil.
func List[T any](r *Reader, item func() T) []T {
	n := r.Len()
	if n == 0 {
		return nil
	}
	items := make([]T, n)
	for i := range items {
		items[i] = item()
	}
	return items
}

// Text takes a string.
func (r *Reader) Text() string {
	n := r.Len()
	s := string(r.Bytes[:n])
	r.Bytes = r.Bytes[n:]
	return s
}

// Close fails unless exactly the bytes given were taken.
func (r *Reader) Close() error {
	if r.broken || len(r.Bytes) > 0 {
		return errors.New("the data is cut short or malformed")
	}
	return nil
}
