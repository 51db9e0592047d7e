package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// correlationCode says how the mean of first(t)·second(t + lag) is estimated.
//
// A record's sample is its mean over a bin, and an observable's is its value in the middle of one. The first series is
// cut into pieces, and each is correlated with the second by a transform that is long enough for all lags.
type correlationCode struct {
	Part
	quantities [2]quantity
	stretch    model.Stretch
	// samples is the length of the series, piece that of a piece, and size that of the transform.
	samples, piece, size int
}

func newCorrelationCode(plan *model.Plan, names [2]string) *correlationCode {
	s := plan.Stretch
	c := &correlationCode{stretch: s, samples: s.Steps / s.Bin, size: powerOfTwoFrom(2 * s.Lags)}
	c.quantities = [2]quantity{quantityOf(plan, names[0]), quantityOf(plan, names[1])}
	c.piece = min(c.size-s.Lags+1, max(s.Lags, c.samples/mostBlocks))
	c.Part = Part{
		Kind: CorrelationPart, Names: names[:], Spacing: binTime(plan), Cells: s.Lags,
		Blocks: min(c.pieces(), mostBlocks),
	}
	return c
}

func (c *correlationCode) pieces() int { return (c.samples + c.piece - 1) / c.piece }

func (c *correlationCode) rows() int { return 2*(c.size+lanes.FourierRows(c.size)) + 4 }

// correlation accumulates one.
type correlation struct {
	*correlationCode
	lanes *lanes.Lanes
	means *averager
	// bins and done count the bins and the pieces that are complete.
	bins, done int
	// These are by quantity. open holds the open bin's reading or sum, which unit turns into a sample, and rings the
	// last samples.
	open, rings [2][]float64
	unit        [2]float64
	series      [2]*lanes.Fourier
	scratch     simd.Rows
}

func (c *correlationCode) start(b *Batch) *correlation {
	l := &b.lanes
	a := &correlation{correlationCode: c, lanes: l, means: b.newAverager(c.Part), scratch: simd.Row(l.Rows(1))}
	for i, q := range c.quantities {
		a.open[i], a.rings[i], a.series[i], a.unit[i] = l.Rows(1), l.Reuse(c.size*l.Width), l.Fourier(c.size), q.scale
		if q.isRecord() {
			a.unit[i] /= c.Spacing
		}
	}
	return a
}

func (c *correlation) observe(b *Batch) (int, error) {
	from, bin := c.stretch.From, c.stretch.Bin
	switch {
	case b.step < from:
		return from, nil
	case c.bins == c.samples:
		return math.MaxInt, nil
	}
	for i, q := range c.quantities {
		if q.isRecord() && b.step > from {
			c.lanes.Affine(c.open[i], 1, c.open[i], 1, q.read(b), 0)
		}
	}
	if b.step == from+(c.bins+1)*bin {
		c.endBin(&b.plan.Setup.Model)
	}
	for i, q := range c.quantities {
		if !q.isRecord() && b.step == from+c.bins*bin+bin/2 {
			copy(c.open[i], q.read(b))
		}
	}
	return b.step + 1, nil
}

func (c *correlation) sample(quantity, index int) simd.Rows {
	return simd.Row(c.lanes.Row(c.rings[quantity], index%c.size))
}

func (c *correlation) endBin(m *model.Model) {
	for i, open := range c.open {
		c.lanes.Mix(c.sample(i, c.bins), c.unit[i], simd.Row(open), 0, simd.Row(open))
		clear(open)
	}
	c.bins++
	for c.done < c.pieces() && c.bins == min((c.done+1)*c.piece+c.Cells-1, c.samples) {
		start := c.done * c.piece
		length := min(c.piece, c.samples-start)
		c.correlate(start, length)
		c.removeShotNoise(m, start, length)
		c.means.pass(c.done, c.pieces())
		c.done++
	}
}

// correlate adds the products whose first sample lies in a piece.
func (c *correlation) correlate(start, length int) {
	first, second := c.series[0], c.series[1]
	for i, count := range [...]int{length, c.bins - start} {
		for n := range count {
			x := c.sample(i, start+n)
			c.lanes.Mix(c.series[i].Part(n, 0), 1, x, 0, x)
		}
		zero(c.lanes, c.series[i], 0, count)
		zero(c.lanes, c.series[i], 1, 0)
		c.series[i].Transform()
	}
	// First becomes first·conj(second), and goes to the natural order in second.
	re, im := simd.Row(c.open[0]), simd.Row(c.open[1])
	for n := range c.size {
		c.lanes.AddProduct(re, 1, first.Part(n, 0), second.Part(n, 0), c.scratch)
		c.lanes.AddProduct(re, 1, first.Part(n, 1), second.Part(n, 1), c.scratch)
		c.lanes.AddProduct(im, 1, first.Part(n, 1), second.Part(n, 0), c.scratch)
		c.lanes.AddProduct(im, -1, first.Part(n, 0), second.Part(n, 1), c.scratch)
		c.lanes.Mix(first.Part(n, 0), 1, re, 0, re)
		c.lanes.Mix(first.Part(n, 1), 1, im, 0, im)
		clear(c.open[0])
		clear(c.open[1])
	}
	for n := range c.size {
		for part := range 2 {
			x := first.Part(first.Place(n), part)
			c.lanes.Mix(second.Part(n, part), 1, x, 0, x)
		}
	}
	second.Transform()
	for lag := range min(c.Cells, c.samples-start) {
		c.means.add(lag, 1/float64(c.size), second.Part(second.Place(lag), 0))
		c.means.weights[lag] += float64(min(length, c.samples-start-lag))
	}
}

// removeShotNoise takes from the lag 0 of a record with itself the δ of its noise: each click times itself, or dW².
func (c *correlation) removeShotNoise(m *model.Model, start, length int) {
	first, second := c.quantities[0], c.quantities[1]
	if !first.isRecord() || !second.isRecord() || first.loop != second.loop {
		return
	}
	if m.Loops[first.loop].Detection == model.Counting {
		for n := range length {
			c.means.add(0, -c.unit[1], c.sample(0, start+n))
		}
		return
	}
	sum := c.lanes.Row(c.means.open, 0)
	c.lanes.Affine(sum, 1, sum, 0, sum, -float64(length)*c.unit[0]*c.unit[1]*c.Spacing)
}
