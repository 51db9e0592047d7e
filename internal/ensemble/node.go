package ensemble

import (
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/exact"
)

// layout says what the statistics of one ensemble consist of.
type layout struct {
	times       []float64
	observables []string
	// chunk is the number of trajectories in a chunk, and repeats that from one initial state.
	chunk, repeats int
	// random says that the states differ, in how they start or in what they draw.
	random bool
	// tops is how many of the last observables are the weights of top levels, which belong in no table.
	tops  int
	audit audit
	// counters is how many counts of saturations the controllers keep.
	counters int
	analysis
}

// shown returns the number of the observables that belong in tables.
func (l *layout) shown() int { return len(l.observables) - l.tops }

func (l *layout) cells() int { return len(l.times) * len(l.observables) }

// nested reports whether trajectories are correlated, because several start from one random state.
func (l *layout) nested() bool { return l.random && l.repeats > 1 }

// node holds the statistics of the trajectories from first up to end, in the tree over the chunks. It is immutable.
type node struct {
	first, end int
	all        moments
	// In a nested ensemble, states describes the means of the states that lie wholly in the node, and head and tail
	// sum the trajectories before and after those. A node strictly inside one state is all head.
	states     moments
	head, tail []float64
	// density sums the density matrices, as real and imaginary parts, if the mean state is wanted.
	density []float64
	// paired describes so many pairs of the audit: the differences in every cell and in each loop's switches and time
	// on, and then those totals themselves.
	paired moments
	pairs  int
	// saturations holds, for each counter, its sum and the number of trajectories in which it is not 0.
	saturations []float64
	// parts has a node of the same trajectories for each part of the analysis. Such a node has no more than the first
	// four fields above and the sum of [engine.Averages.Scatter], which is nil unless all its trajectories have one.
	parts   []*node
	scatter []float64
	// solution stands in place of all those in the only node of an exact job.
	solution *exact.Solution
}

func (n *node) size() int { return n.end - n.first }

// whole returns the trajectories of the node's whole states. From exceeds to if the node is strictly inside a state.
func (n *node) whole(repeats int) (from, to int) {
	return (n.first + repeats - 1) / repeats * repeats, n.end / repeats * repeats
}

// wholeStates counts them. It is negative if the node is strictly inside a state.
func (n *node) wholeStates(repeats int) int {
	from, to := n.whole(repeats)
	return (to - from) / repeats
}

// measure returns the node of a block's trajectories.
func (l *layout) measure(block *engine.Block) *node {
	n := l.measureCells(block, l.cells(), nil, func(cell int) []float64 {
		return block.Values(cell/len(l.observables), cell%len(l.observables))
	})
	n.density = make([]float64, 2*len(block.StateSum))
	for i, z := range block.StateSum {
		n.density[2*i], n.density[2*i+1] = real(z), imag(z)
	}
	for _, counts := range block.Saturations {
		total, trajectories := 0.0, 0.0
		for _, count := range counts[:block.Count] {
			total, trajectories = total+count, trajectories+min(count, 1)
		}
		n.saturations = append(n.saturations, total, trajectories)
	}
	return n
}

// measureCells returns the node of some numbers that each of a block's trajectories has. The values of cells that
// are paired must last.
func (l *layout) measureCells(block *engine.Block, cells int, pairs [][2]int, values func(cell int) []float64) *node {
	first, count := block.First, block.Count
	n := &node{first: first, end: first + count, all: newPairedMoments(cells, len(pairs))}
	if l.nested() {
		n.states, n.head, n.tail = newPairedMoments(cells, len(pairs)), make([]float64, cells), make([]float64, cells)
	}
	from, _ := n.whole(l.repeats)
	head := min(from-first, count)
	means := make([]float64, max(n.wholeStates(l.repeats), 0))
	for cell := range cells {
		sample := values(cell)
		n.all.set(block.Kernels, cell, sample)
		if !l.nested() {
			continue
		}
		n.states.set(block.Kernels, cell, l.stateMeans(means, sample[head:]))
		n.head[cell], n.tail[cell] = sum(sample[:head]), sum(sample[head+len(means)*l.repeats:])
	}
	others := make([]float64, len(means)*min(len(pairs), 1))
	for i, pair := range pairs {
		x, y := values(pair[0]), values(pair[1])
		n.all.setPair(i, pair, x, y)
		if l.nested() {
			n.states.setPair(i, pair, l.stateMeans(means, x[head:]), l.stateMeans(others, y[head:]))
		}
	}
	return n
}

// stateMeans fills means with those of the whole states with which a sample starts, and returns it.
func (l *layout) stateMeans(means, sample []float64) []float64 {
	for i := range means {
		means[i] = sum(sample[i*l.repeats:][:l.repeats]) / float64(l.repeats)
	}
	return means
}

// join returns the node of a followed by b.
func (l *layout) join(a, b *node) *node {
	n := l.joinCells(a, b, nil)
	n.density, n.parts = added(a.density, b.density), l.joinParts(a, b)
	n.saturations = added(a.saturations, b.saturations)
	n.paired, n.pairs = pool(a.paired, a.pairs, b.paired, b.pairs), a.pairs+b.pairs
	return n
}

func (l *layout) joinCells(a, b *node, pairs [][2]int) *node {
	n := &node{first: a.first, end: b.end, all: pool(a.all, a.size(), b.all, b.size(), pairs...)}
	if !l.nested() {
		return n
	}
	na, nb := a.wholeStates(l.repeats), b.wholeStates(l.repeats)
	switch {
	case na < 0:
		n.head, n.states, n.tail = added(a.head, b.head), b.states, b.tail
	case nb < 0:
		n.head, n.states, n.tail = a.head, a.states, added(a.tail, b.head)
	default:
		left := a.states
		if a.end%l.repeats != 0 {
			// The state that was cut in two is now whole.
			mended := moments{added(a.tail, b.head), make([]float64, len(left.m2))}
			for i := range mended.mean {
				mended.mean[i] /= float64(l.repeats)
			}
			left, na = pool(left, na, mended, 1, pairs...), na+1
		}
		n.head, n.states, n.tail = a.head, pool(left, na, b.states, nb, pairs...), b.tail
	}
	return n
}
