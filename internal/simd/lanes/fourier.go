package lanes

import (
	"math"
	"math/bits"

	"github.com/qcool-project/qcool/internal/simd"
)

// Fourier holds a complex series for each lane, and transforms it in place. Each tile's series lies together, so that
// it stays in the cache while it is transformed.
type Fourier struct {
	// Size is the length of the series, a power of two.
	Size    int
	kernels simd.Set
	tiles   int
	// data is by tile, pitch apart, and then by entry.
	data  []float64
	pitch int
	// twiddles holds a cosine and a sine for each block of a stage. They are the same in every stage.
	twiddles []float64
}

// FourierRows returns how many rows a [Fourier] of some size takes, at most.
func FourierRows(size int) int { return 3*size + 2 }

// Fourier returns room for series of a size that is a power of two, and at least 2.
func (l *Lanes) Fourier(size int) *Fourier {
	// One more entry keeps the tiles of a row from competing for one set of the cache.
	f := &Fourier{Size: size, kernels: l.Kernels, tiles: l.Tiles, pitch: (size + 1) * simd.Entry}
	f.data, f.twiddles = l.Reuse(l.Tiles*f.pitch), l.Reuse(size)
	for block := range size / 2 {
		sin, cos := math.Sincos(-2 * math.Pi * float64(f.Place(2*block)) / float64(size))
		f.twiddles[2*block], f.twiddles[2*block+1] = cos, sin
	}
	return f
}

// Part returns the real parts of an entry for 0, and its imaginary parts for 1.
func (f *Fourier) Part(entry, part int) simd.Rows {
	return simd.View(f.data[entry*simd.Entry+part*simd.Tile:], f.pitch, 0)
}

// Place returns the entry in which Transform leaves a harmonic, which may be negative.
func (f *Fourier) Place(harmonic int) int {
	return int(bits.Reverse(uint(harmonic)) >> bits.LeadingZeros(uint(f.Size-1)))
}

// Transform replaces the series x by Σₙ xₙ exp(−2πi·kn/Size), with the harmonics k in the order of [Fourier.Place].
func (f *Fourier) Transform() {
	args := simd.Butterflies{Tiles: 1}
	for tile := range f.tiles {
		f.split(&args, f.data[tile*f.pitch:][:f.Size*simd.Entry], 0)
	}
}

// split does one block of a stage, and then the two that it leaves in the next.
func (f *Fourier) split(args *simd.Butterflies, data []float64, block int) {
	low, high := data[:len(data)/2], data[len(data)/2:]
	args.Count, args.Cos, args.Sin = len(low)/simd.Entry, f.twiddles[2*block], f.twiddles[2*block+1]
	args.LowRe, args.LowIm = simd.View(low, 0, simd.Entry), simd.View(low[simd.Tile:], 0, simd.Entry)
	args.HighRe, args.HighIm = simd.View(high, 0, simd.Entry), simd.View(high[simd.Tile:], 0, simd.Entry)
	f.kernels.Butterflies(args)
	if len(low) > simd.Entry {
		f.split(args, low, 2*block)
		f.split(args, high, 2*block+1)
	}
}

// Mix sets out = a·x + b·y, for views of any layout.
func (l *Lanes) Mix(out simd.Rows, a float64, x simd.Rows, b float64, y simd.Rows) {
	l.Kernels.Affine(&simd.Affine{Tiles: l.Tiles, A: a, B: b, X: x, Y: y, Out: out})
}

// AddProduct adds a·x·y to sum, for views of any layout. It overwrites the scratch row.
func (l *Lanes) AddProduct(sum simd.Rows, a float64, x, y, scratch simd.Rows) {
	l.Kernels.Multiply(&simd.Multiply{Tiles: l.Tiles, X: x, Y: y, Out: scratch})
	l.Mix(sum, 1, sum, a, scratch)
}
