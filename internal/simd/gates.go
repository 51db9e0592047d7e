package simd

import (
	"slices"
	"unsafe"
)

// Side is the number of a ket's amplitudes that [Set.Block] takes at a time, and the side of a square that
// [Set.Transpose] turns.
const Side = 8

// Offsets is a list of distances in floats. The zero value is empty.
type Offsets struct {
	words   stream
	largest int
}

// NewOffsets lays out the distances.
func NewOffsets(offsets ...int) Offsets {
	o := Offsets{words: make(stream, 0, len(offsets)).offsets(offsets...)}
	for _, offset := range offsets {
		o.largest = max(o.largest, offset)
	}
	return o
}

func firstWord[T float64 | complex128 | Gaussian](numbers []T) *uint64 {
	return (*uint64)(unsafe.Pointer(unsafe.SliceData(numbers)))
}

// Places is an ascending list of distances in floats.
type Places struct {
	// gaps ends with a word that the kernels read and do not use.
	gaps stream
	last int
}

// NewPlaces lays out the distances.
func NewPlaces(places []int) Places {
	p := Places{gaps: make(stream, 0, len(places)+1)}
	for _, place := range places {
		p.gaps, p.last = p.gaps.offsets(place-p.last), place
	}
	p.gaps = p.gaps.count(0)
	return p
}

// Block says where a square matrix acts in a ket.
type Block struct {
	// args lacks the matrix and the views, and reach is the number of floats that the kernel may touch.
	args  blockArgs
	reach int
}

// NewBlock describes some rows of [Side] amplitudes, by their offsets from each of many places. Imag is the distance
// from a real part to its imaginary part.
func NewBlock(places Places, rows []int, imag int) *Block {
	const panel = 4
	var pairs stream
	size := len(rows)
	for j, row := range rows {
		pairs = pairs.offsets(row, 2*j*size)
	}
	return &Block{
		args: blockArgs{
			Tiles: 1, places: len(places.gaps) - 1, size: size, panels: size / panel, singles: size % panel,
			imag: imag * word, table: places.gaps.start(), rows: pairs.start(),
		},
		reach: places.last + slices.Max(rows) + NewOffsets(imag).largest + Side,
	}
}

// Block multiplies a block's rows by a matrix that lies column by column. Spare must have room for those of one place.
func (s Set) Block(b *Block, matrix []complex128, state, spare *Rows) {
	a := b.args
	state.need("Block.state", 1, 1, b.reach)
	spare.need("Block.spare", 1, 1, 2*Side*a.size)
	a.matrix, a.State.base, a.Spare.base = firstWord(matrix[:a.size*a.size:len(matrix)]), state.base, spare.base
	switch {
	case a.size == 1:
		s.block1(&a)
	case a.size == 2 && matrix[0] == matrix[3] && matrix[1] == matrix[2]:
		even, odd := matrix[0]+matrix[1], matrix[0]-matrix[1]
		halves := [...]float64{real(even) / 2, imag(even) / 2, real(odd) / 2, imag(odd) / 2}
		a.matrix = firstWord(halves[:])
		s.evenBlock(&a)
	case a.size == 2:
		s.block2(&a)
	case a.size == 3:
		s.block3(&a)
	case a.size == 4:
		s.block4(&a)
	default:
		s.anyBlock(&a)
	}
}

// Squares says where some squares of amplitudes lie in a ket.
type Squares struct {
	// Rows holds [Side] offsets for each square.
	Rows Offsets
	// Imag is the distance from a real part to its imaginary part.
	Imag int
}

// Transpose sets each square of dst to the transpose of that of src, which may be the same square.
func (s Set) Transpose(dst Rows, to *Squares, src Rows, from *Squares) {
	if len(to.Rows.words) != len(from.Rows.words) || min(to.Imag, from.Imag) < 0 {
		panic("simd: the squares do not match")
	}
	src.need("Transpose.src", 1, 1, from.Rows.largest+from.Imag+Side)
	dst.need("Transpose.dst", 1, 1, to.Rows.largest+to.Imag+Side)
	s.transpose(&transposeArgs{
		Tiles: 1, squares: len(to.Rows.words) / Side, srcImag: from.Imag * word, dstImag: to.Imag * word,
		from: from.Rows.words.start(), to: to.Rows.words.start(), Src: src, Dst: dst,
	})
}
