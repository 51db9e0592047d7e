package engine

import "github.com/qcool-project/qcool/internal/simd"

// arena hands out zeroed buffers. After a reset it hands out the same memory again, if asked for the same sizes in the
// same order, so a worker allocates once and yet no trajectory can see what an earlier one left.
type arena struct {
	buffers [][]float64
	used    int
}

func (a *arena) reset() { a.buffers, a.used = a.buffers[:a.used], 0 }

func (a *arena) take(n int) []float64 {
	buffer, fresh := a.next(n)
	if !fresh {
		clear(buffer)
	}
	return buffer
}

// reuse is take without the zeros, for a large buffer of which nothing is read before it is written.
func (a *arena) reuse(n int) []float64 {
	buffer, _ := a.next(n)
	return buffer
}

func (a *arena) next(n int) (_ []float64, fresh bool) {
	if a.used == len(a.buffers) {
		a.buffers = append(a.buffers, nil)
	}
	buffer := &a.buffers[a.used]
	a.used++
	if fresh = n > len(*buffer) || n < len(*buffer)/8; fresh {
		*buffer = nil // so that the collector may free it first
		*buffer = simd.Aligned(n)
	}
	return (*buffer)[:n:n], fresh
}

// lanes is what every part of a batch is built with: its width, its kernels and its memory.
type lanes struct {
	simd.Set
	*arena
	width, tiles int
}

func newLanes(set simd.Set, memory *arena, count int) lanes {
	tiles := (count + simd.Tile - 1) / simd.Tile
	return lanes{set, memory, tiles * simd.Tile, tiles}
}

// rows returns count rows of zeros, one after another.
func (l lanes) rows(count int) []float64 { return l.take(count * l.width) }

// row returns one of several rows.
func (l lanes) row(rows []float64, index int) []float64 { return rows[index*l.width:][:l.width] }

// affine sets out = a·x + b·y + c.
func (l lanes) affine(out []float64, a float64, x []float64, b float64, y []float64, c float64) {
	l.Affine(&simd.Affine{Tiles: l.tiles, A: a, B: b, C: c, X: simd.Row(x), Y: simd.Row(y), Out: simd.Row(out)})
}

func (l lanes) multiply(out, x, y []float64) {
	l.Multiply(&simd.Multiply{Tiles: l.tiles, X: simd.Row(x), Y: simd.Row(y), Out: simd.Row(out)})
}

func fill(row []float64, value float64) []float64 {
	for i := range row {
		row[i] = value
	}
	return row
}
