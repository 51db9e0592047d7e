package sample

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// product is the room in which some lanes, side by side, take a table.
type product struct {
	// states has a row for each coordinate, and next too. Weighted holds the states times each weight of the last detector.
	states, next, weighted []float64
	// weights holds each detector's rows.
	weights [][]float64
	// These are single rows: a detector's residuals, the product of the other detectors' weights, and the sums of
	// [Expansion.factors].
	residuals, outer, omitted, magnified []float64
	doubtful                             []int
}

// trusted is how many times its possible error a likelihood must be.
const trusted = 1e4

func zeros(buffer []float64, n int) []float64 {
	buffer = resized(buffer, n)
	clear(buffer)
	return buffer
}

// weigh fills in the weights and factors of some samples, which are by detector and place.
func (p *product) weigh(l *lanes.Lanes, detectors []*Expansion, tilts []float64, sample func(loop, place int) float64) {
	p.residuals, p.omitted, p.magnified = zeros(p.residuals, l.Width), zeros(p.omitted, l.Width), zeros(p.magnified, l.Width)
	for len(p.weights) < len(detectors) {
		p.weights = append(p.weights, nil)
	}
	for d, e := range detectors {
		for place := range l.Count {
			y := sample(e.Loop, place)
			z := e.residual(y, tilts[d])
			omitted, magnified := e.factors(y, z)
			p.residuals[place] = z
			p.omitted[place] += omitted
			p.magnified[place] += magnified
		}
		p.weights[d] = resized(p.weights[d], e.Terms*l.Width)
		e.weigh(l, p.residuals, p.weights[d])
	}
}

// apply takes some lanes through a table. It returns those for which that is not accurate, and leaves them as they were.
func (w *Follower) apply(t *table, members []int) (doubtful []int) {
	if t.blocks == nil {
		return members
	}
	l, p, n := lanes.New(w.lanes.Kernels, nil, len(members)), &w.product, len(w.coordinates)
	p.weigh(&l, t.detectors, t.tilts, func(loop, place int) float64 { return w.records[loop][members[place]] })
	p.states, p.next = zeros(p.states, n*l.Width), zeros(p.next, n*l.Width)
	for i := range n {
		from, to := w.lanes.Row(w.States, i), l.Row(p.states, i)
		for place, lane := range members {
			to[place] = from[lane]
		}
	}
	p.multiply(&l, t, n)
	p.doubtful = p.doubtful[:0]
	least := math.Log(trusted * tableAccuracy)
	for place, lane := range members {
		trace := 0.0
		for _, i := range w.diagonal {
			trace += p.next[i*l.Width+place]
		}
		logTrace := math.Log(trace)
		if !(logTrace > least+p.magnified[place]) {
			p.doubtful = append(p.doubtful, lane)
			continue
		}
		w.LogLikelihoods[lane] += logTrace + t.logScale + p.omitted[place]
		for i := range n {
			w.States[i*w.lanes.Width+lane] = flushed(p.next[i*l.Width+place] / trace)
		}
	}
	return p.doubtful
}

// flushed keeps what a collapse has made negligible from turning subnormal, and slow.
func flushed(x float64) float64 {
	if math.Abs(x) < 1e-200 {
		return 0
	}
	return x
}

// multiply adds the table times the states, which have n coordinates, to next.
func (p *product) multiply(l *lanes.Lanes, t *table, n int) {
	// A product reads its source tile by tile.
	size := t.reach * n * simd.Tile
	p.weighted, p.outer = resized(p.weighted, size*l.Tiles), lanes.Fill(resized(p.outer, l.Width), 1)
	for term := range t.reach {
		weights := p.outer
		if len(t.detectors) > 0 {
			weights = l.Row(p.weights[len(t.detectors)-1], term)
		}
		for i := range n {
			l.Kernels.Multiply(&simd.Multiply{
				Tiles: l.Tiles, X: simd.Row(weights), Y: simd.Row(l.Row(p.states, i)),
				Out: simd.View(p.weighted[(term*n+i)*simd.Tile:], size, 0),
			})
		}
	}
	for _, b := range t.blocks {
		weights := p.outer
		for d, term := range b.outer {
			if d == 0 {
				weights = l.Row(p.weights[d], term)
				continue
			}
			l.Multiply(p.outer, weights, l.Row(p.weights[d], term))
			weights = p.outer
		}
		sum := simd.Grid(p.next, l.Width)
		l.Kernels.Product(b.matrix, n, &simd.Panels{
			Tiles: l.Tiles, Src: simd.View(p.weighted, size, simd.Tile), Base: sum, Weight: simd.Row(weights), Dst: sum,
		})
	}
}
