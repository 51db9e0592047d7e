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
	// These are single rows: a detector's samples and their residuals, the product of the other detectors' weights, the
	// sums of [Expansion.addFactors], and the traces with their logarithms.
	samples, residuals, outer, omitted, magnified, traces, logs []float64
	doubtful                                                    []int
}

// trusted is how many times its possible error a likelihood must be.
const trusted = 1e4

func zeros(buffer []float64, n int) []float64 {
	buffer = resized(buffer, n)
	clear(buffer)
	return buffer
}

// gather returns some lanes of a row, side by side, in room for a whole row.
func gather(room, row []float64, members []int) []float64 {
	if members[len(members)-1] == len(members)-1 {
		copy(room, row[:len(members)])
		return room
	}
	for place, lane := range members {
		room[place] = row[lane]
	}
	return room
}

// scatter undoes gather.
func scatter(row, gathered []float64, members []int) {
	if members[len(members)-1] == len(members)-1 {
		copy(row, gathered[:len(members)])
		return
	}
	for place, lane := range members {
		row[lane] = gathered[place]
	}
}

// weigh fills in the weights and factors of some lanes' samples, which are by loop.
func (p *product) weigh(l *lanes.Lanes, detectors []*Expansion, tilts []float64, samples [][]float64, members []int) {
	p.samples, p.residuals = zeros(p.samples, l.Width), resized(p.residuals, l.Width)
	p.omitted, p.magnified, p.outer = zeros(p.omitted, l.Width), zeros(p.magnified, l.Width), resized(p.outer, l.Width)
	for len(p.weights) < len(detectors) {
		p.weights = append(p.weights, nil)
	}
	for d, e := range detectors {
		y := gather(p.samples, samples[e.Loop], members)
		l.Affine(p.residuals, 1/e.Noise, y, 0, y, -(e.centre+tilts[d])*e.time/e.Noise)
		l.Multiply(p.outer, p.residuals, p.residuals)
		e.addFactors(l, p.omitted, p.magnified, y, p.outer)
		p.weights[d] = resized(p.weights[d], e.Terms*l.Width)
		e.weigh(l, p.residuals, p.weights[d])
	}
}

// apply takes some lanes, in ascending order, through a table. It returns those for which that is not accurate, and
// leaves them as they were.
func (w *Follower) apply(t *table, members []int) (doubtful []int) {
	if t.blocks == nil {
		return members
	}
	l, p, n := lanes.New(w.lanes.Kernels, nil, len(members)), &w.product, len(w.coordinates)
	p.weigh(&l, t.detectors, t.tilts, w.records, members)
	p.states, p.next = zeros(p.states, n*l.Width), zeros(p.next, n*l.Width)
	for i := range n {
		gather(l.Row(p.states, i), w.lanes.Row(w.States, i), members)
	}
	p.multiply(&l, t, n)
	p.normalise(&l, w.diagonal, n)
	p.doubtful = p.doubtful[:0]
	least := math.Log(trusted * tableAccuracy)
	for place, lane := range members {
		if p.logs[place] > least+p.magnified[place] {
			w.LogLikelihoods[lane] += p.logs[place] + t.logScale + p.omitted[place]
			continue
		}
		p.doubtful = append(p.doubtful, lane)
		for i := range n {
			l.Row(p.next, i)[place] = l.Row(p.states, i)[place]
		}
	}
	for i := range n {
		scatter(w.lanes.Row(w.States, i), l.Row(p.next, i), members)
	}
	return p.doubtful
}

// normalise divides the next states by their traces, and notes the logarithms of those.
func (p *product) normalise(l *lanes.Lanes, diagonal []int, n int) {
	p.traces, p.logs = zeros(p.traces, l.Width), resized(p.logs, l.Width)
	for _, i := range diagonal {
		l.Affine(p.traces, 1, p.traces, 1, l.Row(p.next, i), 0)
	}
	for lane := l.Count; lane < l.Width; lane++ {
		p.traces[lane] = 1
	}
	traces, ones := simd.Row(p.traces), simd.Row(lanes.Fill(p.outer, 1))
	l.Kernels.CalcLog(&simd.Operands{Tiles: l.Tiles, X: traces, Out: simd.Row(p.logs)})
	l.Kernels.CalcDiv(&simd.Operands{Tiles: l.Tiles, X: ones, Y: traces, Out: traces})
	l.Kernels.Rescale(&simd.Rescale{
		Tiles: l.Tiles, Count: n, Tiny: negligible, By: traces, State: simd.Grid(p.next, l.Width),
	})
}

// negligible is what a collapse leaves of a number shortly before that would turn subnormal, and slow.
const negligible = 1e-200

func flushed(x float64) float64 {
	if math.Abs(x) < negligible {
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
