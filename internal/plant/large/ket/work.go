package ket

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd"
)

// Ket is a state vector, which need not be normalised.
type Ket struct {
	// data has a group of zeros at each end, since a diagonal may reach past the amplitudes where its pattern is 0.
	data []float64
	// Weight is the squared norm. Every operation keeps it up to date.
	Weight float64
}

// Swap exchanges two kets' contents.
func (k *Ket) Swap(other *Ket) { *k, *other = *other, *k }

// from views a slab for a table, whose offsets allow for the zeros in front. whole views the amplitudes as plain
// numbers.
func (k *Ket) from(start int) simd.Rows { return simd.View(k.data[start:], 0, 0) }
func (k *Ket) whole() simd.Rows         { return simd.View(k.data[group:], stretch, 0) }

// stretch is the length of a tile of the kernels that treat a ket as plain numbers.
const stretch = 64

// Work holds one goroutine's spare memory.
type Work struct {
	*Space
	set  simd.Set
	take func(floats int) []float64
	free []*Ket
	// squares and means collect the kernels' sums lane by lane, and ignored those that nobody wants.
	squares, means, ignored []float64
	weights                 []complex128
	calls                   []call
	routes                  map[*Route]routeMemory
	// These serve [Diagonals].
	blockSums, factors, patterns []float64
	functions                    []simd.Gaussian
}

// NewWork returns a workspace that gets aligned zeros from take.
func NewWork(s *Space, set simd.Set, take func(floats int) []float64) *Work {
	return &Work{
		Space: s, set: set, take: take, squares: take(stretch), means: take(stretch), ignored: take(stretch),
		routes: map[*Route]routeMemory{},
	}
}

// Borrow returns a ket with any finite contents.
func (w *Work) Borrow() *Ket {
	last := len(w.free) - 1
	if last >= 0 {
		k := w.free[last]
		w.free = w.free[:last]
		return k
	}
	return &Ket{data: w.take(w.Floats())}
}

// Return takes borrowed kets back.
func (w *Work) Return(kets ...*Ket) { w.free = append(w.free, kets...) }

// Load sets a ket's amplitudes, which it asks for in order.
func (w *Work) Load(k *Ket, amplitude func(i int) complex128) {
	for first := 0; first < w.n; first += w.block {
		block := k.data[group+w.address(first):]
		for i := range w.block {
			z := amplitude(first + i)
			block[i], block[w.span+i] = real(z), imag(z)
		}
	}
	k.Weight = w.Dot(k, k)
}

// Amplitudes returns a normalised copy of a ket.
func (w *Work) Amplitudes(k *Ket) []complex128 {
	out, scale := make([]complex128, w.n), 1/math.Sqrt(k.Weight)
	for i := range out {
		at := group + w.address(i)
		out[i] = complex(k.data[at]*scale, k.data[at+w.span]*scale)
	}
	return out
}

// Copy sets dst = src.
func (w *Work) Copy(dst, src *Ket) {
	copy(dst.data, src.data)
	dst.Weight = src.Weight
}

// total adds up a row of sums, and empties it.
func total(sums []float64) float64 {
	all := sum(sums)
	clear(sums)
	return all
}

// sum adds up a row in a fixed order.
func sum(sums []float64) float64 {
	var a, b, c, d float64
	for i := 0; i+3 < len(sums); i += 4 {
		a, b, c, d = a+sums[i], b+sums[i+1], c+sums[i+2], d+sums[i+3]
	}
	return (a + b) + (c + d)
}

func (w *Work) plain(dst *Ket, a float64, x *Ket, b float64, y *Ket) simd.Stretch {
	return simd.Stretch{
		Tiles: w.size() / stretch, A: a, B: b, X: x.whole(), Y: y.whole(),
		Out: dst.whole(), Sum: simd.View(w.squares, 0, 0),
	}
}

// Blend sets dst = a·x + b·y.
func (w *Work) Blend(dst *Ket, a float64, x *Ket, b float64, y *Ket) {
	args := w.plain(dst, a, x, b, y)
	w.set.Blend(&args)
	dst.Weight = total(w.squares)
}

// Dot returns Re x†y.
func (w *Work) Dot(x, y *Ket) float64 {
	args := w.plain(x, 0, x, 0, y)
	w.set.Dot(&args)
	return total(w.squares)
}

// Normalise also zeroes the amplitudes that a collapse has made negligible, long before they turn subnormal and slow.
func (w *Work) Normalise(k *Ket) {
	const negligible = 1e-100
	args := w.plain(k, 1/math.Sqrt(k.Weight), k, negligible, k)
	w.set.Prune(&args)
	k.Weight = total(w.squares)
}

// Gate is Base·I + Σ zⱼAⱼ, with the operators of a table.
type Gate struct {
	Table *Table
	Base  complex128
	Z     []complex128
}

// call is a gate with its weights worked out.
type call struct {
	*Table
	args  simd.Bands
	parts simd.Parts
}

// prepare works out a gate's weights. They last until w.weights is emptied.
func (w *Work) prepare(c *call, g Gate, sums []float64) {
	first, re, im := len(w.weights), imag(g.Base) != 0, imag(g.Base) != 0
	for _, weight := range g.Table.weights {
		z := weight.value * g.Z[weight.term]
		w.weights, re, im = append(w.weights, z), re || real(z) != 0, im || imag(z) != 0
	}
	c.Table = g.Table
	switch {
	case !im:
		c.parts = simd.RealParts
	case !re:
		c.parts = simd.ImagParts
	default:
		c.parts = simd.BothParts
	}
	a := &c.args
	a.Re, a.Im, a.Patterns, a.Sum = real(g.Base), imag(g.Base), simd.View(c.patterns, 0, 0), simd.View(sums, 0, 0)
	a.Bind(&c.layout, w.weights[first:], c.span)
}

func (c *call) apply(set simd.Set, dst, base, src simd.Rows) {
	c.args.Dst, c.args.Base, c.args.Src = dst, base, src
	set.Map(&c.layout, c.parts, &c.args)
}

func (c *call) mean(set simd.Set, k simd.Rows) {
	c.args.Base, c.args.Src = k, k
	set.Mean(&c.layout, c.parts, &c.args)
}

// Pass goes through a ket once. It applies gates that share a slab, and returns the mean in the new state of the
// operator in then, if that has a table. That table must have the same slab.
func (w *Work) Pass(k *Ket, gates []Gate, then Gate) float64 {
	if len(w.calls) <= len(gates) {
		w.calls = make([]call, len(gates)+1)
	}
	w.weights = w.weights[:0]
	calls, reader := w.calls[:len(gates)], &w.calls[len(gates)]
	for i, g := range gates {
		if i == len(gates)-1 {
			w.prepare(&calls[i], g, w.squares)
		} else {
			w.prepare(&calls[i], g, w.ignored)
		}
	}
	if then.Table != nil {
		w.prepare(reader, then, w.means)
	}
	spare := w.Borrow()
	for _, start := range w.calls[0].starts {
		for i := range calls {
			src := k.from(start)
			if calls[i].copied {
				calls[i].pack(spare, k, start)
				src = spare.from(0)
			}
			calls[i].apply(w.set, k.from(start), src, src)
		}
		if then.Table != nil {
			reader.mean(w.set, k.from(start))
		}
	}
	w.free = append(w.free, spare)
	if len(gates) > 0 {
		k.Weight = total(w.squares[:group])
	}
	if then.Table == nil {
		return 0
	}
	return total(w.means[:group]) / k.Weight
}

// pack puts one slab's blocks side by side in spare. That slab of k is left to be overwritten.
func (w *Slab) pack(spare, k *Ket, start int) {
	if len(w.starts) == 1 {
		spare.data, k.data = k.data, spare.data
		return
	}
	length := 2 * w.span
	for i, block := range w.blocks {
		copy(spare.data[group+i*length:][:length], k.data[group+start+block:])
	}
}

// add sets dst = g.Base·base + (Σ zⱼAⱼ)·src. Only base may be dst.
func (w *Work) add(dst, base, src *Ket, g Gate) {
	var c call
	w.weights = w.weights[:0]
	w.prepare(&c, g, w.squares)
	for _, start := range c.starts {
		c.apply(w.set, dst.from(start), base.from(start), src.from(start))
	}
	dst.Weight = total(w.squares[:group])
}
