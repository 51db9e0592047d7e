// Package lanes holds what every part of a batch is built with. A lane is one trajectory, and a row is one number of
// each lane.
package lanes

import "github.com/qcool-project/qcool/internal/simd"

// Lanes is a batch's width, kernels and memory.
type Lanes struct {
	*Arena
	Kernels simd.Set
	// Count is the number of lanes in use. Width rounds that up to whole Tiles.
	Count, Width, Tiles int
}

// New returns room for so many trajectories.
func New(kernels simd.Set, memory *Arena, count int) Lanes {
	tiles := (count + simd.Tile - 1) / simd.Tile
	return Lanes{memory, kernels, count, tiles * simd.Tile, tiles}
}

// Steady returns the promises of arguments that are kept, and work on all lanes.
func (l *Lanes) Steady() simd.Promises { return simd.Promises{Steady: true, Lone: l.Count == 1} }

// Rows returns count rows of zeros, one after another.
func (l *Lanes) Rows(count int) []float64 { return l.Take(count * l.Width) }

// Row returns one of several rows.
func (l *Lanes) Row(rows []float64, index int) []float64 { return rows[index*l.Width:][:l.Width] }

// Affine sets out = a·x + b·y + c.
func (l *Lanes) Affine(out []float64, a float64, x []float64, b float64, y []float64, c float64) {
	l.Kernels.Affine(&simd.Affine{Tiles: l.Tiles, A: a, B: b, C: c, X: simd.Row(x), Y: simd.Row(y), Out: simd.Row(out)})
}

// Multiply sets out = x·y.
func (l *Lanes) Multiply(out, x, y []float64) {
	l.Kernels.Multiply(&simd.Multiply{Tiles: l.Tiles, X: simd.Row(x), Y: simd.Row(y), Out: simd.Row(out)})
}

// Fill sets a whole row to one value, and returns it.
func Fill(row []float64, value float64) []float64 {
	row[0] = value
	for done := 1; done < len(row); done *= 2 {
		copy(row[done:], row[:done])
	}
	return row
}

// Delay holds rows back. Wires, the outputs of controllers and the windows of programs all use it.
type Delay struct {
	ring        []float64
	head, width int
}

// Delay returns a line of so many rows, which start as zeros.
func (l *Lanes) Delay(length int) *Delay { return &Delay{ring: l.Rows(length), width: l.Width} }

// Oldest returns the row that the next one will replace.
func (d *Delay) Oldest() []float64 { return d.ring[d.head:][:d.width] }

// Advance makes the oldest row the newest, once the caller has overwritten it.
func (d *Delay) Advance() {
	d.head += d.width
	if d.head == len(d.ring) {
		d.head = 0
	}
}

// Push replaces the oldest row.
func (d *Delay) Push(row []float64) {
	copy(d.Oldest(), row)
	d.Advance()
}
