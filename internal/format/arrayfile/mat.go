package arrayfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

const matHeaderBytes = 128

// The classes of MATLAB's variables. Those from sparse to uint64 hold numbers.
const (
	structClass = 2
	sparseClass = 5
	uint64Class = 15
	opaqueClass = 17
)

// isMAT looks for the version and the mark of the byte order that end the header.
func isMAT(head []byte) bool {
	return len(head) >= matHeaderBytes &&
		slices.Contains([]string{"\x00\x01IM", "\x01\x00MI", "\x00\x02IM", "\x02\x00MI"}, string(head[matHeaderBytes-4:matHeaderBytes]))
}

// variable is the header of a variable or of a struct's field.
type variable struct {
	name             string
	class            int
	complex, logical bool
	shape            []int
}

func (v variable) isNumeric() bool { return v.class >= sparseClass && v.class <= uint64Class }

func openMAT(file *io.SectionReader, head []byte, name string, limit int64) (*Array, error) {
	var order binary.ByteOrder = binary.LittleEndian
	if head[matHeaderBytes-1] == 'I' {
		order = binary.BigEndian
	}
	if order.Uint16(head[matHeaderBytes-4:]) != 0x100 {
		return nil, fmt.Errorf("%w\n    Or save it again in MATLAB with the option -v7", hdf5Advice("a .mat file of version 7.3", strings.ReplaceAll(name, ".", "/"), "[()].T"))
	}
	top, fields, _ := strings.Cut(name, ".")
	s, err := findVariable(file, order, top)
	if err != nil {
		return nil, err
	}
	r, v, err := enter(s, order)
	if err == nil && s.size > limit {
		err = tooLarge(fmt.Sprintf("the variable %q", text.Clip(v.name)), float64(s.size), limit)
	}
	for err == nil && v.class == structClass && product(v.shape) == 1 {
		var field string
		field, fields, _ = strings.Cut(fields, ".")
		v, err = r.field(v.name, field)
	}
	switch {
	case err != nil:
		return nil, err
	case !v.isNumeric():
		return nil, fmt.Errorf("%q is no array of numbers, but text, a cell array, an array of structs or an object; save the numbers as a variable of their own", text.Clip(v.name))
	case fields != "":
		return nil, fmt.Errorf("%q is no struct, so it has no field %q", text.Clip(v.name), fields)
	case v.class == sparseClass:
		return r.sparseArray(v, limit), nil
	}
	start := *r
	d, count, err := r.values(v)
	// Octave gives a logical sparse matrix the class of a full one. Its indices then stand where bytes are due.
	if err == nil && v.logical && d.parts[0].numberType == (numberType{'i', 4, order}) {
		return start.sparseArray(v, limit), nil
	}
	if err == nil && float64(count) != product(v.shape) {
		err = damaged(fmt.Errorf("%q has the shape %v, but %d numbers", text.Clip(v.name), v.shape, count))
	}
	if err != nil {
		return nil, err
	}
	return &Array{Shape: v.shape, Complex: v.complex, dense: d}, nil
}

func (r *elements) sparseArray(v variable, limit int64) *Array {
	entries := func() ([]entry, error) { return r.sparse(v, limit) }
	return &Array{Shape: v.shape, Complex: v.complex, entries: entries, boolean: v.logical}
}

// findVariable returns the variable with a name. With no name it passes over those that cannot hold numbers.
func findVariable(file *io.SectionReader, order binary.ByteOrder, name string) (stream, error) {
	r, err := elementsOf(plainStream(file), order)
	if err != nil {
		return stream{}, err
	}
	var names []string
	var streams []stream
	for r.next = matHeaderBytes; r.next < file.Size(); {
		e, err := r.tag()
		if err != nil {
			return stream{}, err
		}
		s, err := unpack(file, e, order)
		if err != nil {
			return s, err
		}
		_, v, err := enter(s, order)
		if err != nil {
			return s, err
		}
		// MATLAB keeps the state of its objects in a variable with no name.
		if v.name != "" && (v.isNumeric() || v.class == structClass || v.name == name) {
			names, streams = append(names, v.name), append(streams, s)
		}
	}
	at, err := choose(names, name)
	if err != nil {
		return stream{}, err
	}
	return streams[at], nil
}

// enter reads the header of the variable in a stream.
func enter(s stream, order binary.ByteOrder) (*elements, variable, error) {
	r, err := elementsOf(s, order)
	if err != nil {
		return nil, variable{}, err
	}
	v, err := r.variable()
	return r, v, err
}

// variable reads the header of the next variable, and stops before its content.
func (r *elements) variable() (variable, error) {
	e, err := r.tag()
	switch {
	case err != nil:
		return variable{}, err
	case e.kind != matrixElement:
		return variable{}, errElement
	case e.size == 0: // an empty field
		return variable{}, nil
	}
	r.next = e.offset
	flags, err := r.words()
	if err != nil {
		return variable{}, err
	}
	v := variable{class: flags[0] & 0xff, complex: flags[0]&0x800 != 0, logical: flags[0]&0x200 != 0}
	if v.class != opaqueClass {
		if v.shape, err = r.words(); err != nil {
			return v, err
		} else if slices.Min(v.shape) < 0 {
			return v, errElement
		}
	}
	name, err := r.content()
	v.name = cString(name)
	return v, err
}

// field moves from a struct's header to that of a field, or of its only one if the name is empty.
func (r *elements) field(owner, name string) (variable, error) {
	width, err := r.words()
	if err != nil {
		return variable{}, err
	} else if width[0] < 1 || len(owner) > 1000 {
		return variable{}, errElement
	}
	packed, err := r.content()
	if err != nil {
		return variable{}, err
	}
	var names []string
	for field := range slices.Chunk(packed, width[0]) {
		names = append(names, owner+"."+cString(field))
	}
	if name != "" {
		name = owner + "." + name
	}
	at, err := choose(names, name)
	for i := 0; i < at && err == nil; i++ {
		_, err = r.tag()
	}
	if err != nil {
		return variable{}, err
	}
	v, err := r.variable()
	v.name = names[at]
	return v, err
}

// values returns where the real parts are, and the imaginary ones that may follow them.
func (r *elements) values(v variable) (*dense, int64, error) {
	re, count, err := r.numbers()
	d := &dense{stream: r.stream, byColumns: true, parts: []part{re}}
	if err != nil || !v.complex {
		return d, count, err
	}
	im, imaginaryCount, err := r.numbers()
	if d.parts = append(d.parts, im); err == nil && imaginaryCount != count {
		err = errElement
	}
	return d, count, err
}

// truthValues is like values for a logical sparse matrix, given its room for entries and its columns' starts.
// MATLAB stores a byte for each entry under the tag of doubles, whereas other programs give the true type.
func (r *elements) truthValues(room int, starts []int) (*dense, int64, error) {
	e, err := r.tag()
	if err != nil {
		return nil, 0, err
	}
	if e.size == int64(room) || len(starts) > 0 && e.size == int64(starts[len(starts)-1]) {
		e.kind = byteElement
	}
	values, count, err := e.numbers(r.order)
	return &dense{stream: r.stream, byColumns: true, parts: []part{values}}, count, err
}

// sparse reads the rows of the entries, where each column starts among them, and their values. It leaves r as it is.
func (r *elements) sparse(v variable, limit int64) ([]entry, error) {
	again, err := elementsOf(r.stream, r.order)
	if err != nil {
		return nil, err
	}
	again.next = r.next
	flat := func(d *dense, count int64, err error) ([]complex128, error) {
		if err != nil {
			return nil, err
		} else if count > limit/entryBytes {
			return nil, tooLarge("the sparse matrix", float64(count)*entryBytes, limit)
		}
		return d.flat([]int{int(count)})
	}
	var indices [2][]int
	for k := range indices {
		values, err := flat(again.values(variable{}))
		if err == nil {
			indices[k], err = wholeNumbers(values)
		}
		if err != nil {
			return nil, err
		}
	}
	var values []complex128
	if v.logical {
		values, err = flat(again.truthValues(len(indices[0]), indices[1]))
	} else {
		values, err = flat(again.values(v))
	}
	if err != nil {
		return nil, err
	}
	if len(v.shape) != 2 {
		return nil, errElement
	}
	return compressedColumns(v.shape[1], indices[1], indices[0], values)
}
