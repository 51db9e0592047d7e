package small

import (
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// state holds a batch's state vectors or density matrices, which are normalised only now and then.
type state struct {
	*space
	lanes.Lanes
	data []float64
	// spare are buffers of data's size, for any operation to use while it runs.
	spare [3][]float64
	// weights holds each level's population, tile by tile. It is out of date in the first stale tiles.
	weights []float64
	stale   int
	// current has a bit for each loop whose signal has been worked out since the states last changed.
	current uint64
	// zero and one stand in for an absent base or weight of a product.
	zero, one simd.Rows
	sums      []float64
}

func newState(sp *space, l lanes.Lanes) state {
	s := state{space: sp, Lanes: l, data: l.Take(sp.size * l.Tiles), stale: l.Tiles}
	for i := range s.spare {
		s.spare[i] = l.Take(len(s.data))
	}
	s.weights, s.sums = l.Rows(len(sp.levels)), l.Rows(1)
	s.zero, s.one = simd.View(l.Take(simd.Entry), 0, 0), simd.View(lanes.Fill(l.Take(simd.Tile), 1), 0, 0)
	return s
}

// at is where a slot's real part of an entry lies in data. The imaginary part is simd.Tile further on.
func (s *state) at(slot, i, j int) int { return slot/simd.Tile*s.size + s.entry(i, j) + slot%simd.Tile }

func (s *state) get(slot, i, j int) complex128 {
	at := s.at(slot, i, j)
	return complex(s.data[at], s.data[at+simd.Tile])
}

func (s *state) set(slot, i, j int, z complex128) {
	at := s.at(slot, i, j)
	s.data[at], s.data[at+simd.Tile] = real(z), imag(z)
}

// adopt takes the states of the first tiles from the first spare buffer.
func (s *state) adopt(tiles int) {
	if tiles == s.Tiles {
		s.data, s.spare[0] = s.spare[0], s.data
	} else {
		copy(s.data, s.spare[0][:tiles*s.size])
	}
}

// entries views a buffer of states as complex entries, and reals as real rows.
func (s *state) entries(buffer []float64) simd.Rows { return simd.View(buffer, s.size, simd.Entry) }
func (s *state) reals(buffer []float64) simd.Rows   { return simd.View(buffer, s.size, simd.Tile) }

// byLevel views a buffer that has a row for each level, from the given tile on.
func (s *state) byLevel(buffer []float64, tile int) simd.Rows {
	size := len(s.levels) * simd.Tile
	return simd.View(buffer[tile*size:], size, simd.Tile)
}

// touched notes that the states of the first tiles have changed.
func (s *state) touched(tiles int) { s.stale, s.current = max(s.stale, tiles), 0 }

// stepped notes that a kernel has changed all states, and given their populations.
func (s *state) stepped() { s.stale, s.current = 0, 0 }

// populations returns the levels' populations, which are not normalised.
func (s *state) populations() simd.Rows {
	out := s.byLevel(s.weights, 0)
	switch {
	case s.stale == 0:
	case s.density:
		s.combine(s.diagonal, len(s.levels), out, s.reals(s.data), s.stale)
	default:
		psi := s.entries(s.data)
		s.Kernels.Overlap(s.sizes, &simd.Overlap{Tiles: s.stale, A: psi, B: psi, Out: out})
	}
	s.stale = 0
	return out
}

// combine sets dst = m·src, on real rows.
func (s *state) combine(m *simd.Matrix, rows int, dst, src simd.Rows, tiles int) {
	s.Kernels.Product(m, rows, &simd.Panels{Tiles: tiles, Src: src, Base: s.zero, Weight: s.one, Dst: dst})
}

// traces returns each state's trace or squared norm, in a row that the caller may overwrite.
func (s *state) traces() []float64 {
	s.combine(s.ones, 1, simd.Row(s.sums), s.populations(), s.Tiles)
	return s.sums
}

const negligibleEntry = 1e-100

// normalise brings each trace back to 1. It also zeroes entries that a collapse has made negligible, long before they
// turn subnormal and slow.
func (s *state) normalise() {
	by := s.traces()
	if !s.density {
		s.Kernels.CalcSqrt(&simd.Operands{Tiles: s.Tiles, X: simd.Row(by), Out: simd.Row(by)})
	}
	s.Kernels.Divide(&simd.Divide{Tiles: s.Tiles, X: s.one, Y: simd.Row(by), Out: simd.Row(by)})
	s.Kernels.Rescale(&simd.Rescale{
		Tiles: s.Tiles, Count: s.size / simd.Tile, Tiny: negligibleEntry, By: simd.Row(by), State: s.reals(s.data),
	})
	s.touched(s.Tiles)
}
