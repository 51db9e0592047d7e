package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A .mat file is a series of elements, each a tag with a type and a size, and then that many bytes. These types hold
// other elements.
const (
	matrixElement     = 14
	compressedElement = 15
	tagBytes          = 8
)

var errElement = damaged(errors.New("a variable's header makes no sense"))

// element is where one lies in a stream. Next is the offset of the one after it.
type element struct {
	kind               uint32
	offset, size, next int64
}

// elements reads a stream's elements in turn.
type elements struct {
	*cursor
	stream stream
	order  binary.ByteOrder
	next   int64
}

func elementsOf(s stream, order binary.ByteOrder) (*elements, error) {
	c, err := s.start(0, false)
	return &elements{cursor: c, stream: s, order: order}, err
}

// tag moves to the start of the next element's content.
func (r *elements) tag() (element, error) {
	var word [4]byte
	if err := r.moveTo(r.next); err != nil {
		return element{}, err
	}
	if err := r.read(word[:]); err != nil {
		return element{}, err
	}
	e := element{kind: r.order.Uint32(word[:])}
	if short := int64(e.kind >> 16); short > 0 { // up to four bytes share eight with their tag
		e = element{kind: e.kind & 0xffff, offset: r.at, size: short, next: r.at + 4}
	} else {
		if err := r.read(word[:]); err != nil {
			return e, err
		}
		e.offset, e.size = r.at, int64(r.order.Uint32(word[:]))
		if e.next = e.offset + e.size; e.kind != compressedElement {
			e.next += -e.size & 7
		}
	}
	if r.next = e.next; e.offset+e.size > min(e.next, r.size) {
		return e, damaged(io.ErrUnexpectedEOF)
	}
	return e, nil
}

// content returns all of the next element, which is part of a header.
func (r *elements) content() ([]byte, error) {
	const longest = 1 << 20
	e, err := r.tag()
	if err != nil {
		return nil, err
	} else if e.size > longest {
		return nil, errElement
	}
	content := make([]byte, e.size)
	return content, r.read(content)
}

// words returns the next element's 32-bit numbers, of which there must be some.
func (r *elements) words() ([]int, error) {
	content, err := r.content()
	if err != nil {
		return nil, err
	}
	var words []int
	for ; len(content) >= 4; content = content[4:] {
		words = append(words, int(int32(r.order.Uint32(content))))
	}
	if words == nil {
		return nil, errElement
	}
	return words, nil
}

// numbers returns where the next element's numbers are, and how many. MATLAB stores them in the smallest type that holds them.
func (r *elements) numbers() (part, int64, error) {
	e, err := r.tag()
	if err != nil {
		return part{}, 0, err
	}
	return e.numbers(r.order)
}

// byteElement is the type of unsigned bytes.
const byteElement = 2

func (e element) numbers(order binary.ByteOrder) (part, int64, error) {
	const kinds, sizes = " iuiuiuf f  iu", "01122444080088"
	if e.kind >= uint32(len(kinds)) || kinds[e.kind] == ' ' {
		return part{}, 0, damaged(fmt.Errorf("it has numbers of the unknown type %d", e.kind))
	}
	t := numberType{kind: kinds[e.kind], size: int(sizes[e.kind] - '0'), order: order}
	return part{t, e.offset}, e.size / int64(t.size), nil
}

// unpack returns the stream of a top-level element with its tag. A compressed one states its size in its first bytes.
func unpack(file *io.SectionReader, e element, order binary.ByteOrder) (stream, error) {
	if e.kind != compressedElement {
		return plainStream(io.NewSectionReader(file, e.offset-tagBytes, e.size+tagBytes)), nil
	}
	s := stream{size: tagBytes, open: func() (io.Reader, error) { return zlib.NewReader(io.NewSectionReader(file, e.offset, e.size)) }}
	c, err := s.start(0, false)
	if err != nil {
		return s, err
	}
	var tag [tagBytes]byte
	err = c.read(tag[:])
	s.size += int64(order.Uint32(tag[4:]))
	return s, err
}

func cString(b []byte) string {
	s, _, _ := bytes.Cut(b, []byte{0})
	return string(s)
}
