package engine

import (
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

const (
	// FewTrajectories is the size of an ensemble from which the scatter between trajectories gives a good enough error.
	// A smaller one also measures the scatter between the blocks within each.
	FewTrajectories = 32
	// mostBlocks leaves each block long, and still gives an error to an eighth of itself.
	mostBlocks = 32
)

// Averages holds one [Part] of a block.
type Averages struct {
	// Scatter is nil unless the block is one of few trajectories. It sums, over those, the variances of a trajectory's
	// cells and then the covariances of its pairs, as they would be if its blocks were independent. They come twice:
	// from the blocks' distances to their mean, and from the steps between neighbours, which a correlation makes
	// smaller.
	Scatter []float64
	// values is by cell and lane.
	values       []float64
	width, count int
}

// Values returns one cell for each trajectory.
func (a *Averages) Values(cell int) []float64 { return a.values[cell*a.width:][:a.count] }

func (b *Batch) newAverages(cells int) *Averages {
	a := &Averages{values: b.lanes.Rows(cells), width: b.lanes.Width, count: b.lanes.Count}
	b.block.Averages = append(b.block.Averages, a)
	return a
}

// averager works out Averages block by block. Until it has finished, their values are the sums of the closed blocks.
type averager struct {
	*Averages
	pairs [][2]int
	lanes *lanes.Lanes
	// open holds the sums of the open block, by cell and lane. weights and closed are by cell: the weight of the open
	// block, and of all before it.
	open, weights, closed []float64
	// The rest serves Scatter. last holds the means of the last block, lastWeights its weights, and blocks counts them.
	last, lastWeights, blocks []float64
}

func (b *Batch) newAverager(p Part) *averager {
	l, setup := &b.lanes, &b.plan.Setup
	a := &averager{
		Averages: b.newAverages(p.Cells), pairs: p.Pairs, lanes: l,
		open: l.Rows(p.Cells), weights: l.Take(p.Cells), closed: l.Take(p.Cells),
	}
	// No block shows what another draw would give, nor what the repeats of a state have in common.
	hidden := setup.StatesDiffer() && (setup.Ensemble.Repeats > 1 || len(setup.Disorder()) > 0)
	if b.block.First+l.Count < FewTrajectories && p.Blocks > 1 && !hidden {
		a.Scatter = l.Take(2 * (p.Cells + len(p.Pairs)))
		a.last, a.lastWeights, a.blocks = l.Rows(p.Cells), l.Take(p.Cells), l.Take(p.Cells)
	}
	return a
}

// sum returns a cell's row in the open block.
func (a *averager) sum(cell int) simd.Rows { return simd.Row(a.lanes.Row(a.open, cell)) }

// add adds a multiple of a row to a cell, and leaves its weight to the caller.
func (a *averager) add(cell int, factor float64, x simd.Rows) {
	a.lanes.Mix(a.sum(cell), 1, a.sum(cell), factor, x)
}

// weigh adds to the weight of every cell.
func (a *averager) weigh(weight float64) {
	for cell := range a.weights {
		a.weights[cell] += weight
	}
}

// pass closes the block if the piece that was just added, one of so many, is its last. It finishes after the last
// piece.
func (a *averager) pass(piece, pieces int) {
	blocks := min(pieces, mostBlocks)
	if piece*blocks/pieces != (piece+1)*blocks/pieces {
		a.close()
	}
	if piece+1 == pieces {
		a.finish()
	}
}

func (a *averager) close() {
	if a.Scatter != nil {
		a.measure()
	}
	for cell, weight := range a.weights {
		total := simd.Row(a.lanes.Row(a.values, cell))
		a.lanes.Mix(total, 1, total, 1, a.sum(cell))
		a.closed[cell] += weight
	}
	clear(a.open)
	clear(a.weights)
}

// entry returns the two cells of a place in either half of Scatter.
func (a *averager) entry(place int) (i, j int) {
	if place < len(a.weights) {
		return place, place
	}
	pair := a.pairs[place-len(a.weights)]
	return pair[0], pair[1]
}

// measure enters the open block in Scatter, by West's update of a weighted variance. Paired cells have equal weights.
func (a *averager) measure() {
	half := len(a.Scatter) / 2
	for place := range half {
		i, j := a.entry(place)
		weight, closed, before := a.weights[i], a.closed[i], a.lastWeights[i]
		if weight == 0 || closed == 0 {
			continue
		}
		toMean, toLast := weight*closed/(weight+closed), weight*before/(weight+before)
		for lane := range a.count {
			p, q := i*a.width+lane, j*a.width+lane
			x, y := a.open[p]/weight, a.open[q]/weight
			a.Scatter[place] += (x - a.values[p]/closed) * (y - a.values[q]/closed) * toMean
			a.Scatter[half+place] += (x - a.last[p]) * (y - a.last[q]) * toLast
		}
	}
	for cell, weight := range a.weights {
		if weight > 0 {
			a.lanes.Mix(simd.Row(a.lanes.Row(a.last, cell)), 1/weight, a.sum(cell), 0, a.sum(cell))
			a.lastWeights[cell] = weight
			a.blocks[cell]++
		}
	}
}

func (a *averager) finish() {
	for cell, weight := range a.closed {
		values := a.Values(cell)
		for lane := range values {
			values[lane] /= weight
		}
	}
	for place := range a.Scatter {
		cell, _ := a.entry(place % (len(a.Scatter) / 2))
		a.Scatter[place] /= (a.blocks[cell] - 1) * a.closed[cell]
	}
}
