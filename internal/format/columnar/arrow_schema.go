package columnar

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	flatbuffers "github.com/google/flatbuffers/go"
)

// A stored Arrow schema is walked here before Arrow's own reader sees it. That reader allocates whatever a damaged
// length asks for, and gives up on the whole schema at one type that it does not know.

// The slots of the tables in Arrow's Message.fbs, File.fbs and Schema.fbs.
const (
	messageHeader  = 8
	footerSchema   = 6
	schemaFields   = 6
	schemaMetadata = 8
	schemaFeatures = 10
	fieldName      = 4
	fieldTypeID    = 8
	fieldType      = 10
	fieldChildren  = 14
	fieldMetadata  = 16
	// typeFirst is an integer's bits, a decimal's precision, a duration's unit and a fixed binary's bytes.
	typeFirst    = 4
	intSigned    = 6
	decimalScale = 6
	decimalBits  = 8
	unionIDs     = 6
)

// The numbers of the types in Schema.fbs.
const (
	intID         = 2
	decimalID     = 7
	unionID       = 14
	fixedBinaryID = 15
	durationID    = 18
	runEndsID     = 22
)

// node is a table in a flatbuffer. Its methods panic if the buffer is damaged.
type node struct{ flatbuffers.Table }

func nodeAt(data []byte, pointer flatbuffers.UOffsetT) *node {
	return &node{flatbuffers.Table{Bytes: data, Pos: pointer + flatbuffers.GetUOffsetT(data[pointer:])}}
}

func (n *node) offset(slot flatbuffers.VOffsetT) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(n.Offset(slot))
}

func (n *node) child(slot flatbuffers.VOffsetT) *node { return nodeAt(n.Bytes, n.Pos+n.offset(slot)) }

// length returns that of a list, which must fit in the buffer.
func (n *node) length(slot flatbuffers.VOffsetT) int {
	if n.offset(slot) == 0 {
		return 0
	}
	length := n.VectorLen(n.offset(slot))
	if length < 0 || length > len(n.Bytes)/4 {
		panic("a list in its schema is longer than the schema")
	}
	return length
}

func (n *node) list(slot flatbuffers.VOffsetT) []*node {
	nodes := make([]*node, n.length(slot))
	for i := range nodes {
		nodes[i] = nodeAt(n.Bytes, n.Vector(n.offset(slot))+flatbuffers.UOffsetT(4*i))
	}
	return nodes
}

// durationTicks returns the tick of each column of durations in a schema message, by name.
func durationTicks(message []byte) map[string]time.Duration {
	message = []byte(strings.TrimPrefix(string(message), streamMagic))[4:]
	units := [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
	ticks := map[string]time.Duration{}
	for _, field := range nodeAt(message, 0).child(messageHeader).list(schemaFields) {
		if name := field.offset(fieldName); name != 0 && field.GetByteSlot(fieldTypeID, 0) == durationID {
			ticks[field.String(field.Pos+name)] = units[field.child(fieldType).GetInt16Slot(typeFirst, 1)]
		}
	}
	return ticks
}

// vetted is an Arrow file or stream whose schema has been checked. In it, numbers of a width that Arrow 17 lacks are
// plain bytes of that width.
type vetted struct {
	file *io.SectionReader
	// schema replaces the file's bytes from start.
	schema []byte
	start  int64
	// hidden holds the true type of each top-level field whose values became bytes, and nil for the others.
	hidden []*digits
}

// digits is a type of number that is stored as a little-endian integer, which is to be divided.
type digits struct {
	signed  bool
	divisor float64
}

func (d *digits) decode(stored []byte) float64 {
	value := 0.0
	if d.signed && stored[len(stored)-1] >= 0x80 {
		value = -1
	}
	for _, b := range slices.Backward(stored) {
		value = 256*value + float64(b)
	}
	return value / d.divisor
}

func (v *vetted) ReadAt(to []byte, offset int64) (int, error) {
	n, err := v.file.ReadAt(to, offset)
	if first, end := max(offset, v.start), min(offset+int64(n), v.start+int64(len(v.schema))); first < end {
		copy(to[first-offset:end-offset], v.schema[first-v.start:])
	}
	return n, err
}

// vetStream finds the schema in the first message, after a mark and its length.
func vetStream(file *io.SectionReader) (*vetted, error) {
	head, err := readAt(file, 0, 8)
	if err != nil {
		return nil, errCutShort
	}
	return vet(file, 8, int64(binary.LittleEndian.Uint32(head[4:])), messageHeader)
}

// vetFile finds the schema in the footer, before its length and a mark.
func vetFile(file *io.SectionReader) (*vetted, error) {
	const tailBytes = int64(4 + len(arrowMagic))
	tail, err := readAt(file, file.Size()-tailBytes, tailBytes)
	if err != nil || string(tail[4:]) != arrowMagic {
		return nil, errors.New("it has no footer, so it was cut short or is still being written")
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	v, err := vet(file, file.Size()-tailBytes-length, length, footerSchema)
	if err != nil {
		return nil, err
	}
	return v, vetBlocks(file, nodeAt(v.schema, 0), v.start)
}

func vet(file *io.SectionReader, start, length int64, slot flatbuffers.VOffsetT) (*vetted, error) {
	data, err := readAt(file, start, length)
	if err != nil {
		return nil, errors.New("its schema lies outside the file")
	}
	v, schema := &vetted{file: file, schema: data, start: start}, nodeAt(data, 0).child(slot)
	schema.length(schemaMetadata)
	schema.length(schemaFeatures)
	budget := len(data)
	for _, field := range schema.list(schemaFields) {
		v.hidden = append(v.hidden, vetField(field, &budget))
	}
	return v, nil
}

// vetField returns the true type of a field that it turned into bytes. The budget of fields ends any cycle among them.
func vetField(field *node, budget *int) (hidden *digits) {
	if *budget--; *budget < 0 {
		panic("its schema has no end")
	}
	field.length(fieldMetadata)
	var lastChild *digits
	for _, child := range field.list(fieldChildren) {
		lastChild = vetField(child, budget)
	}
	var bits int32
	switch field.GetByteSlot(fieldTypeID, 0) {
	case runEndsID:
		return lastChild
	case unionID:
		field.child(fieldType).length(unionIDs)
	case intID:
		if bits = field.child(fieldType).GetInt32Slot(typeFirst, 0); bits == 128 {
			hidden = &digits{signed: field.child(fieldType).GetBoolSlot(intSigned, false), divisor: 1}
		}
	case decimalID:
		if bits = field.child(fieldType).GetInt32Slot(decimalBits, 128); bits == 32 || bits == 64 {
			scale := field.child(fieldType).GetInt32Slot(decimalScale, 0)
			hidden = &digits{signed: true, divisor: math.Pow10(int(scale))}
		}
	}
	if hidden != nil {
		field.MutateByteSlot(fieldTypeID, fixedBinaryID)
		field.child(fieldType).MutateInt32Slot(typeFirst, bits/8)
	}
	return hidden
}
