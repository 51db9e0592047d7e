package record

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"os"
	"slices"
)

// store holds numbers that several goroutines can read at once, from any place. It is an array where it lies in its
// file, or a spool.
type store interface {
	// Read gives Re(z/along) for the numbers z from the first-th on. Along has the modulus 1.
	Read(first int64, along complex128, into []float64) error
}

// series is numbers that lie evenly spaced in a store.
type series struct {
	store
	start, stride int64
	// complex says that they have imaginary parts.
	complex bool
}

// from returns the series without its first n numbers.
func (s series) from(n int) series {
	s.start += int64(n) * s.stride
	return s
}

// blockNumbers is how many numbers are read at a time.
const blockNumbers = 1 << 14

// runs fills into with runs of a length, of which one starts at each of the series' numbers.
func (s series) runs(along complex128, length int, into []float64) error {
	const worthSkipping = 1024
	if s.stride == int64(length) || len(into) == length {
		return s.Read(s.start, along, into)
	}
	if s.stride > worthSkipping {
		for run := range slices.Chunk(into, length) {
			if err := s.Read(s.start, along, run); err != nil {
				return err
			}
			s.start += s.stride
		}
		return nil
	}
	stride := int(s.stride)
	together := min(blockNumbers/stride, len(into)/length)
	buffer := make([]float64, (together-1)*stride+length)
	for some := range slices.Chunk(into, together*length) {
		n := len(some) / length
		if err := s.Read(s.start, along, buffer[:(n-1)*stride+length]); err != nil {
			return err
		}
		for i := range n {
			copy(some[i*length:][:length], buffer[i*stride:])
		}
		s = s.from(n)
	}
	return nil
}

// head returns the real parts of the first n numbers.
func (s series) head(n int) ([]float64, error) {
	values := make([]float64, n)
	return values, s.runs(1, 1, values)
}

// blocks yields the real parts of the first n numbers, a block at a time.
func (s series) blocks(n int) iter.Seq2[[]float64, error] {
	return func(yield func([]float64, error) bool) {
		for first := 0; first < n; first += blockNumbers {
			block, err := s.from(first).head(min(blockNumbers, n-first))
			if !yield(block, err) || err != nil {
				return
			}
		}
	}
}

// spool is a store for the numbers of a file that can only be read in order. It must be sealed before it is read.
type spool struct {
	count int64
	// im stays empty while all numbers are real.
	re, im tape
}

func (s *spool) add(z complex128) {
	s.re.add(real(z))
	if imag(z) != 0 || s.im.count > 0 {
		for s.im.count < s.count {
			s.im.add(0)
		}
		s.im.add(imag(z))
	}
	s.count++
}

// failure returns the first error in writing, or else says if there are too many numbers.
func (s *spool) failure(limit int64) error {
	switch {
	case s.re.err != nil:
		return s.re.err
	case s.count > limit:
		return tooMany(limit)
	}
	return s.im.err
}

func tooMany(limit int64) error {
	return fmt.Errorf("a record may have at most %d numbers, unless it is an array that is not compressed; split it, "+
		"or save it with numpy.save", limit)
}

func (s *spool) seal() error {
	for _, t := range []*tape{&s.re, &s.im} {
		if t.file != nil {
			t.spill()
			t.held = nil
		}
	}
	return s.failure(math.MaxInt64)
}

func (s *spool) Read(first int64, along complex128, into []float64) error {
	clear(into)
	err := s.re.addTo(into, first, real(along))
	if err != nil || s.im.count == 0 || imag(along) == 0 {
		return err
	}
	return s.im.addTo(into, first, imag(along))
}

func (s *spool) Close() error {
	for _, file := range []*os.File{s.re.file, s.im.file} {
		if file != nil {
			// It was only read, and is gone already where the system allows that.
			_, _ = file.Close(), os.Remove(file.Name())
		}
	}
	return nil
}

// tape holds real numbers in memory while they are few, and then in a temporary file.
type tape struct {
	count int64
	held  []byte
	file  *os.File
	err   error
}

const heldBytes = 4 << 20

func (t *tape) add(v float64) {
	t.count++
	t.held = binary.LittleEndian.AppendUint64(t.held, math.Float64bits(v))
	if len(t.held) >= heldBytes {
		t.spill()
	}
}

func (t *tape) spill() {
	held := t.held
	t.held = t.held[:0]
	if t.err != nil {
		return
	}
	var err error
	if t.file == nil {
		t.file, err = os.CreateTemp("", "qcool-record-")
		if err == nil {
			_ = os.Remove(t.file.Name()) // so that not even a kill leaves it behind
		}
	}
	if err == nil {
		_, err = t.file.Write(held)
	}
	if err != nil {
		t.err = fmt.Errorf("its numbers cannot be kept in a temporary file: %w; TMPDIR names another folder for that",
			err)
	}
}

// addTo adds a multiple of the numbers from the first-th on.
func (t *tape) addTo(into []float64, first int64, factor float64) error {
	var scratch [1 << 13]byte
	for run := range slices.Chunk(into, len(scratch)/8) {
		data := scratch[:8*len(run)]
		if t.file == nil {
			data = t.held[8*first:][:len(data)]
		} else if _, err := t.file.ReadAt(data, 8*first); err != nil {
			return err
		}
		for i := range run {
			run[i] += float64(factor * math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:])))
		}
		first += int64(len(run))
	}
	return nil
}
