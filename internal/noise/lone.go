package noise

import (
	"math"
	"math/bits"

	"github.com/qcool-project/qcool/internal/simd"
)

// A batch of one trajectory gets the numbers that it would get in any other, without those of a whole tile. Its
// Box–Muller pairs of several blocks lie side by side, where the lanes' would.
const (
	halfBlock  = Block / 2
	loneBlocks = simd.Span / halfBlock
)

// halves returns the two sides of a block's pairs.
func (s *Stream) halves(block int) [2]*[halfBlock]float64 {
	at := block % loneBlocks * halfBlock
	return [2]*[halfBlock]float64{(*[halfBlock]float64)(s.ahead[at:]), (*[halfBlock]float64)(s.ahead[simd.Span+at:])}
}

func (s *Stream) drawLone() {
	block := s.first / Block
	if block%loneBlocks == 0 {
		s.drawAhead()
	}
	rows, halves := (*[Block * simd.Tile]float64)(s.rows), s.halves(block)
	for i := range halfBlock {
		rows[i*simd.Tile], rows[(halfBlock+i)*simd.Tile] = halves[0][i], halves[1][i]
	}
}

func (s *Stream) drawAhead() {
	for block := range loneBlocks {
		for _, half := range s.halves(block) {
			uniforms((*[seedWords * simd.Tile]float64)(s.seeds), half)
		}
	}
	if !s.kind.uniform() {
		first, second := simd.View(s.ahead, simd.Span, 0), simd.View(s.ahead[simd.Span:], simd.Span, 0)
		s.source.Kernels.BoxMuller(&simd.BoxMuller{Tiles: 1, A: first, B: second})
	}
}

// uniforms is [simd.Uniform] for the first lane of a tile.
func uniforms(seeds *[seedWords * simd.Tile]float64, out *[halfBlock]float64) {
	word := func(i int) uint64 { return math.Float64bits(seeds[i*simd.Tile]) }
	a, b, c, d := word(0), word(1), word(2), word(3)
	for i := range out {
		random := bits.RotateLeft64(a+d, 23) + a
		out[i] = 2 - math.Float64frombits(random>>12|math.Float64bits(1))
		c, d = c^a, d^b
		a, b, c, d = a^d, b^c, c^b<<17, bits.RotateLeft64(d, 45)
	}
	for i, x := range [seedWords]uint64{a, b, c, d} {
		seeds[i*simd.Tile] = math.Float64frombits(x)
	}
}
