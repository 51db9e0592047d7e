package ket

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// Diagonals is some real diagonal operators, whose levels are known in every basis state. A product of functions of
// them takes one pass: it is a factor for each block of the ket, times a pattern that many blocks share.
type Diagonals struct {
	// outer lists the operators that have one level in each block, and inner the others.
	outer, inner []int
	// levels holds a row for each outer operator with its level in each block, and the inner ones' distinct rows with
	// their levels within a block.
	levels    []float64
	outerRows []int
	// Blocks with the same rows are one class. classOf is by block, and innerRows by class and inner operator.
	classOf   []int
	innerRows [][]int
	// These are the same lists for the kernels.
	outerAt, patternAt simd.Offsets
	innerAt            []simd.Offsets
}

func (s *Space) blockCount() int { return s.n / s.block }

func wholeGroups(n int) int { return (n + group - 1) / group * group }

// Diagonals compiles some operators.
func (s *Space) Diagonals(operators ...*op.Op) *Diagonals {
	d, home := &Diagonals{}, s.sitesFrom(s.high)
	rows := make([][]int, s.blockCount())
	for k, a := range operators {
		l := s.Local(a)
		entries := l.Op.DiagonalEntries()
		starts, within := localStates(l.Sites, s.sites[:s.high]), localStates(l.Sites, s.sites[s.high:])
		if s.setOf(l.Sites)&home == 0 {
			d.outer, d.outerRows = append(d.outer, k), append(d.outerRows, d.addRow(entries, starts))
			continue
		}
		d.inner = append(d.inner, k)
		for block, row := range d.addRows(entries, starts, within) {
			rows[block] = append(rows[block], row)
		}
	}
	d.classify(rows, s.span)
	d.outerAt = simd.NewOffsets(d.outerRows...)
	// The kernel asks for room for a row even where it reads none.
	aligned := simd.Aligned(max(len(d.levels), s.span, wholeGroups(s.blockCount())))
	copy(aligned, d.levels)
	d.levels = aligned
	return d
}

// DiagonalsCost returns about how many diagonals of a [Table] take as long as a draw and a reweighing, and how many
// floats the operators' levels and patterns may take. An operator on sites both inside and outside the block is taken
// to need a pattern for each of the outer ones' states.
func (s *Space) DiagonalsCost(operators ...*op.Op) (diagonals, floats float64) {
	const passes, perPattern, perOperator = 2, 1.5, 0.25
	if len(operators) == 0 {
		return 0, 0
	}
	inside := s.sitesFrom(s.high)
	var outer siteSet
	for _, a := range operators {
		sites := s.setOf(s.Cover(a.Support()))
		if sites&inside != 0 {
			outer |= sites &^ inside
			floats += float64(s.states(sites&^inside) * s.span)
		}
	}
	patterns := float64(s.states(outer) * s.span)
	return passes + patterns/float64(s.n)*(perPattern+perOperator*float64(len(operators))), floats + patterns
}

// localStates returns what each state of some sites adds to the number of a state of an operator's own sites.
func localStates(own, some []op.Site) []int {
	sites := slices.Clone(some)
	for i, site := range some {
		sites[i].Stride = 0
		at := slices.Index(own, site)
		if at >= 0 {
			sites[i].Stride = op.Size(own[at+1:])
		}
	}
	return op.Offsets(sites)
}

// addRow appends some entries, padded to whole groups, and returns where they begin.
func (d *Diagonals) addRow(entries []complex128, states []int) int {
	first := len(d.levels)
	for at := range wholeGroups(len(states)) {
		d.levels = append(d.levels, real(entries[states[min(at, len(states)-1)]]))
	}
	return first
}

// addRows returns the row of each block, and appends those that are new.
func (d *Diagonals) addRows(entries []complex128, starts, within []int) (rows []int) {
	byStart, byHash := map[int]int{}, map[uint64]int{}
	for _, start := range starts {
		row, seen := byStart[start]
		if !seen {
			row = d.share(d.addRow(entries[start:], within), byHash)
			byStart[start] = row
		}
		rows = append(rows, row)
	}
	return rows
}

// share drops the last row if an earlier one is the same, and returns the one to use.
func (d *Diagonals) share(last int, byHash map[uint64]int) int {
	row, hash := d.levels[last:], uint64(0)
	for _, level := range row {
		hash = (hash ^ hash>>29 ^ math.Float64bits(level)) * 0x9e3779b97f4a7c15
	}
	earlier, seen := byHash[hash]
	if seen && slices.Equal(d.levels[earlier:][:len(row)], row) {
		d.levels = d.levels[:last]
		return earlier
	}
	byHash[hash] = last
	return last
}

func (d *Diagonals) classify(rowsByBlock [][]int, span int) {
	classes := map[string]int{}
	var patterns []int
	for _, rows := range rowsByBlock {
		key := fmt.Sprint(rows)
		class, seen := classes[key]
		if !seen {
			class, classes[key] = len(classes), len(classes)
			d.innerRows, d.innerAt = append(d.innerRows, rows), append(d.innerAt, simd.NewOffsets(rows...))
		}
		d.classOf, patterns = append(d.classOf, class), append(patterns, class*span)
	}
	d.patternAt = simd.NewOffsets(patterns...)
}

// grown returns a buffer of at least so many floats, which is the given one if that is long enough.
func (w *Work) grown(buffer []float64, floats int) []float64 {
	if len(buffer) < floats {
		return w.take(floats)
	}
	return buffer
}

// Draw picks a basis state by its weight in a ket, given a uniform number, and sets each operator's level there.
func (w *Work) Draw(d *Diagonals, k *Ket, uniform float64, levels []float64) {
	w.blockSums = w.grown(w.blockSums, group)
	w.factors = w.grown(w.factors, w.span/group)
	// The draw narrows down to a block, to a lane of its groups, and to one group.
	block, rest := w.pickBlock(k, uniform*k.Weight)
	lane, rest := Pick(w.blockSums, rest)
	weights, data := w.factors[:w.span/group], k.data[group+2*block*w.span+lane:]
	for i := range weights {
		re, im := data[i*group], data[i*group+w.span]
		weights[i] = re*re + im*im
	}
	row, _ := Pick(weights, rest)
	within := row*group + lane
	for i, operator := range d.outer {
		levels[operator] = d.levels[d.outerRows[i]+block]
	}
	for i, operator := range d.inner {
		levels[operator] = d.levels[d.innerRows[d.classOf[block]][i]+within]
	}
}

// pickBlock is like [Pick] for the weights of a ket's blocks, and reads no further than it must. It leaves the sums of
// that block's lanes.
func (w *Work) pickBlock(k *Ket, number float64) (block int, rest float64) {
	weigh := func(block int) float64 {
		w.set.BlockWeights(w.blockSums, k.from(group+2*block*w.span), w.span/group)
		return sum(w.blockSums)
	}
	for at := range w.blockCount() {
		weight := weigh(at)
		if number < weight {
			return at, number
		}
		if weight > 0 {
			block, rest = at, number
		}
		number -= weight
	}
	weigh(block)
	return block, rest
}

// Pick returns the place at which some weights add up to more than a number, and what is left of that before it.
// Where rounding leaves none, it takes the last place with any weight, or else the first.
func Pick(weights []float64, number float64) (place int, rest float64) {
	for at, weight := range weights {
		if weight > 0 {
			place, rest = at, number
		}
		number -= weight
		if number < 0 {
			break
		}
	}
	return place, rest
}

// Reweigh normalises a ket, and then multiplies it by a function of each operator.
func (w *Work) Reweigh(d *Diagonals, k *Ket, functions []simd.Gaussian) {
	levels := simd.View(d.levels, 0, 0)
	of := func(operators []int) []simd.Gaussian {
		w.functions = w.functions[:0]
		for _, operator := range operators {
			w.functions = append(w.functions, functions[operator])
		}
		return w.functions
	}
	blocks := wholeGroups(w.blockCount())
	w.factors, w.patterns = w.grown(w.factors, blocks), w.grown(w.patterns, len(d.innerAt)*w.span)
	w.set.Gaussians(w.factors[:blocks], of(d.outer), levels, &d.outerAt)
	scale := 1 / math.Sqrt(k.Weight)
	for block := range w.blockCount() {
		w.factors[block] *= scale
	}
	inner := of(d.inner)
	for class := range d.innerAt {
		w.set.Gaussians(w.patterns[class*w.span:][:w.span], inner, levels, &d.innerAt[class])
	}
	w.set.ScaleBlocks(w.squares, k.whole(), w.span/group, w.factors, simd.View(w.patterns, 0, 0), &d.patternAt)
	k.Weight = total(w.squares[:group])
}
