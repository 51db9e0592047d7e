package arrayfile

import (
	"encoding/binary"
	"io"
	"iter"
	"math"
	"slices"
	"sync"
)

// Strides returns how many entries lie between neighbours along each axis, in the order of [Array.Stored].
func (a *Array) Strides() []int64 {
	strides, stride := make([]int64, len(a.Shape)), int64(1)
	axes := slices.Backward(a.Shape)
	if a.dense != nil && a.dense.byColumns {
		axes = slices.All(a.Shape)
	}
	for axis, side := range axes {
		strides[axis], stride = stride, stride*int64(side)
	}
	return strides
}

// Stored yields all entries in runs, in the order in which they are cheapest to read. An error ends the sequence.
func (a *Array) Stored() iter.Seq2[[]complex128, error] {
	if a.dense == nil {
		return a.Rows()
	}
	return func(yield func([]complex128, error) bool) {
		p, err := a.dense.begin(true)
		run, count := make([]complex128, 1<<12), int64(product(a.Shape))
		for first := int64(0); first < count && err == nil; first += int64(len(run)) {
			run = run[:min(int64(len(run)), count-first)]
			if err = p.read(first, run); err == nil && !yield(run, nil) {
				return
			}
		}
		if err == nil {
			err = p.finish()
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// Direct reads any part of an array where it lies in the file. Several goroutines may use it at once.
type Direct struct {
	file    *io.SectionReader
	parts   []part
	scratch sync.Pool
}

const scratchBytes = 1 << 15

// Direct returns nil if the array is compressed or sparse. It first verifies the checksum, if there is one.
func (a *Array) Direct() (*Direct, error) {
	if a.dense == nil || a.dense.plain == nil {
		return nil, nil
	}
	p, err := a.dense.begin(true)
	if err == nil {
		err = p.finish()
	}
	if err != nil {
		return nil, err
	}
	d := &Direct{file: a.dense.plain, parts: a.dense.parts}
	d.scratch.New = func() any { return new([scratchBytes]byte) }
	return d, nil
}

// Read gives Re(z/along) for the entries z from the first-th on, in the order of [Array.Stored]. Along has the modulus 1.
func (d *Direct) Read(first int64, along complex128, into []float64) error {
	scratch, _ := d.scratch.Get().(*[scratchBytes]byte)
	defer d.scratch.Put(scratch)
	for k, part := range d.parts {
		at := part.offset + first*int64(part.size)
		for run := range slices.Chunk(into, scratchBytes/part.size) {
			data := scratch[:len(run)*part.size]
			if n, err := d.file.ReadAt(data, at); n < len(data) {
				return damaged(err)
			}
			at += int64(len(data))
			if k == 0 {
				part.project(data, along, run)
				continue
			}
			for i := range run {
				run[i] += float64(imag(along) * real(part.decode(data[i*part.size:])))
			}
		}
	}
	return nil
}

// project sets into to Re(z/along). The usual types have loops of their own, which are several times faster.
func (t numberType) project(data []byte, along complex128, into []float64) {
	little, cos, sin := binary.LittleEndian, real(along), imag(along)
	switch t {
	case numberType{'f', 8, little}:
		for i := range into {
			into[i] = cos * math.Float64frombits(little.Uint64(data[8*i:]))
		}
	case numberType{'f', 4, little}:
		for i := range into {
			into[i] = cos * float64(math.Float32frombits(little.Uint32(data[4*i:])))
		}
	case numberType{'i', 2, little}:
		for i := range into {
			into[i] = cos * float64(int16(little.Uint16(data[2*i:])))
		}
	case numberType{'c', 16, little}:
		for i := range into {
			re, im := math.Float64frombits(little.Uint64(data[16*i:])), math.Float64frombits(little.Uint64(data[16*i+8:]))
			into[i] = float64(cos*re) + float64(sin*im)
		}
	default:
		for i := range into {
			z := t.decode(data[i*t.size:])
			into[i] = float64(cos*real(z)) + float64(sin*imag(z))
		}
	}
}
