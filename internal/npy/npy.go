// Package npy reads and writes NumPy's .npy files.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// Magic is how every file starts.
const Magic = "\x93NUMPY"

// Array is an array of numbers in row-major order.
type Array struct {
	Shape []int
	// Imag is nil unless the file's type is complex.
	Real, Imag []float64
}

type header struct {
	shape   []int
	count   int
	fortran bool
	order   binary.ByteOrder
	kind    byte
	size    int // bytes of one element
	body    []byte
}

// Shape returns the shape of a file that Read can decode, without decoding it.
func Shape(data []byte) ([]int, error) {
	h, err := readHeader(data)
	return h.shape, err
}

// Read decodes a file of booleans, integers, reals or complex numbers, in either order and byte order.
func Read(data []byte) (*Array, error) {
	h, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	a := &Array{Shape: h.shape, Real: make([]float64, h.count)}
	if h.kind == 'c' {
		a.Imag = make([]float64, h.count)
	}
	for i := range h.count {
		element := h.body[h.place(i)*h.size:][:h.size]
		if h.kind == 'c' {
			a.Real[i], a.Imag[i] = h.number(element[:h.size/2]), h.number(element[h.size/2:])
		} else {
			a.Real[i] = h.number(element)
		}
	}
	return a, nil
}

// place returns where the file keeps the element that is i-th in row-major order.
func (h *header) place(i int) int {
	if !h.fortran {
		return i
	}
	at := 0
	for axis := len(h.shape) - 1; axis >= 0; axis-- {
		at, i = at*h.shape[axis]+i%h.shape[axis], i/h.shape[axis]
	}
	return at
}

func (h *header) number(b []byte) float64 {
	bits := uint64(b[0])
	switch len(b) {
	case 2:
		bits = uint64(h.order.Uint16(b))
	case 4:
		bits = uint64(h.order.Uint32(b))
	case 8:
		bits = h.order.Uint64(b)
	}
	switch spare := 64 - 8*len(b); {
	case h.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case h.kind == 'u' || h.kind == 'b':
		return float64(bits)
	case len(b) == 2:
		return half(bits)
	case len(b) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// half decodes IEEE 754 half precision.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func readHeader(data []byte) (h header, err error) {
	dictionary, body, err := split(data)
	if err != nil {
		return h, err
	}
	field := func(name, pattern string) string {
		if match := regexp.MustCompile(`['"]` + name + `['"]\s*:\s*` + pattern).FindStringSubmatch(dictionary); match != nil {
			return match[1]
		}
		return ""
	}
	descr, order, shape := field("descr", `(\[|['"][^'"]*)`), field("fortran_order", `(True|False)`), field("shape", `(\([^)]*\))`)
	if descr == "" || order == "" || shape == "" {
		return h, errors.New("the .npy header is damaged")
	}
	h.fortran, h.body = order == "True", body
	if err := h.readType(descr); err != nil {
		return h, err
	}
	return h, h.readShape(shape)
}

// split returns the header's text and what follows it.
func split(data []byte) (dictionary string, body []byte, err error) {
	rest, ok := bytes.CutPrefix(data, []byte(Magic))
	switch {
	case bytes.HasPrefix(data, []byte("PK")):
		return "", nil, errors.New("this is a .npz archive; save the one array with numpy.save")
	case !ok || len(rest) < 6:
		return "", nil, errors.New("this is not a .npy file; write it with numpy.save, or give a text file the ending .txt")
	}
	var length int64
	switch rest[0] {
	case 1:
		length, rest = int64(binary.LittleEndian.Uint16(rest[2:])), rest[4:]
	case 2, 3:
		length, rest = int64(binary.LittleEndian.Uint32(rest[2:])), rest[6:]
	default:
		return "", nil, fmt.Errorf("version %d of the .npy format is unknown", rest[0])
	}
	if length > int64(len(rest)) {
		return "", nil, errors.New("the file is cut short in its header")
	}
	return string(rest[:length]), rest[length:], nil
}

func (h *header) readType(descr string) error {
	if descr == "[" {
		return errors.New("the array has named fields; save a plain array of numbers")
	}
	if h.order = binary.LittleEndian; strings.Contains(descr, ">") {
		h.order = binary.BigEndian
	}
	switch name := strings.TrimLeft(descr, `'"<>|=`); name {
	case "b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16":
		h.kind = name[0]
		h.size, _ = strconv.Atoi(name[1:])
		return nil
	case "O":
		return errors.New("the array holds Python objects; save the numbers themselves, from a Qobj's .full() or a sparse matrix's .toarray()")
	default:
		return fmt.Errorf("cannot read the type %q; save the array with .astype(float) or .astype(complex)", text.Clip(name))
	}
}

func (h *header) readShape(shape string) error {
	const mostAxes = 64
	count := 1.0 // a float64 cannot wrap round
	for field := range strings.FieldsFuncSeq(shape, func(r rune) bool { return strings.ContainsRune("(), L", r) }) {
		n, err := strconv.Atoi(field)
		if err != nil || n < 0 || len(h.shape) == mostAxes {
			return fmt.Errorf("the shape %s in the .npy header is damaged", text.Clip(shape))
		}
		h.shape, count = append(h.shape, n), count*float64(n)
	}
	switch need := count * float64(h.size); {
	case need == float64(len(h.body)):
		h.count = int(count)
		return nil
	case need < float64(len(h.body)):
		return fmt.Errorf("the shape %v needs %.0f bytes, but %d follow; the file may hold several arrays", h.shape, need, len(h.body))
	default:
		return fmt.Errorf("the file is cut short: the shape %v needs %.0f bytes, but %d follow", h.shape, need, len(h.body))
	}
}

// Write writes an array of complex128, given in row-major order.
func Write(w io.Writer, shape []int, data []complex128) error {
	var sizes strings.Builder
	for _, n := range shape {
		sizes.WriteString(strconv.Itoa(n) + ", ")
	}
	dictionary := "{'descr': '<c16', 'fortran_order': False, 'shape': (" + sizes.String() + "), }"
	// The data start at a multiple of 64 bytes.
	dictionary += strings.Repeat(" ", 63-(len(Magic)+4+len(dictionary))%64) + "\n"
	out := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(dictionary)))
	out = append(out, dictionary...)
	for _, z := range data {
		if len(out) >= 1<<16 {
			if _, err := w.Write(out); err != nil {
				return err
			}
			out = out[:0]
		}
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(real(z)))
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(imag(z)))
	}
	_, err := w.Write(out)
	return err
}
