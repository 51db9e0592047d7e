package fixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// findGuards gives each cell the bits by which its loop magnifies an error of rounding.
func (p *pass) findGuards() {
	for _, c := range p.cells {
		c.sums = slices.ContainsFunc(c.branches, func(f form) bool {
			kept, rest := f.without(c.Var)
			return kept == 1 && (len(rest.parts) > 0 || rest.offset != 0)
		})
	}
	for _, c := range p.cells {
		c.guard = p.smallStep(c)
	}
	for _, group := range p.coupled() {
		for i, gain := range p.gains(group) {
			group[i].guard = max(group[i].guard, min(log2(gain), longest))
			group[i].slow = gain > margin*float64(p.Horizon)
		}
	}
}

// smallStep counts the bits between a cell's size and what a period changes it by, which must keep its own precision.
func (p *pass) smallStep(c *cell) (guard int) {
	size := p.usualSize(c)
	for _, f := range c.branches {
		kept, rest := f.without(c.Var)
		step := rest.span(p.extent).Size()
		if kept == 1 && step > 0 {
			guard = max(guard, log2(size/step)-1)
		}
		follows := func(x part) bool { return x.Uses(c.Var) && !x.Boolean() }
		c.curved = c.curved || slices.ContainsFunc(rest.parts, follows)
	}
	if !c.curved {
		return min(guard, longest)
	}
	// Poles that vary are not known. The filters take them to be as slow as the run is long.
	if !c.declared && c.Name != "latch" {
		guard = max(guard, log2(float64(p.Horizon)))
	}
	step := p.seen[c.change().Digest()].Size()
	if step > 0 {
		guard = max(guard, log2(size/step))
	}
	// A probability that is multiplied must not be lost while it is small.
	if p.seen[c.Next.Digest()].Low > 0 {
		guard = max(guard, p.depth(c.Next))
	}
	return min(guard, longest)
}

// recurrence returns the branch in which a cell follows the cells most, other than by staying as it is.
func (p *pass) recurrence(c *cell) (best []part) {
	for _, f := range c.branches {
		parts := slices.DeleteFunc(slices.Clone(f.parts), func(x part) bool { return p.cellOf[x.Name()] == nil })
		stays := len(parts) == 1 && parts[0].Name() == c.Var && parts[0].weight == 1
		if !stays && len(parts) > len(best) {
			best = parts
		}
	}
	return best
}

// coupled returns groups of cells that act on one another linearly. A group too large to study is taken cell by cell.
func (p *pass) coupled() (groups [][]*cell) {
	const largest = 128
	neighbours := map[*cell][]*cell{}
	for _, c := range p.cells {
		for _, x := range p.recurrence(c) {
			other := p.cellOf[x.Name()]
			neighbours[c], neighbours[other] = append(neighbours[c], other), append(neighbours[other], c)
		}
	}
	placed := map[*cell]bool{}
	for _, c := range p.cells {
		if placed[c] || neighbours[c] == nil {
			continue
		}
		group := []*cell{c}
		placed[c] = true
		for i := 0; i < len(group); i++ {
			for _, other := range neighbours[group[i]] {
				if !placed[other] {
					group, placed[other] = append(group, other), true
				}
			}
		}
		if len(group) > largest {
			groups = slices.AppendSeq(groups, slices.Chunk(group, 1))
		} else {
			groups = append(groups, group)
		}
	}
	return groups
}

// gains estimates, for an error in each cell, the sum over all later periods of the largest error that it leaves in
// any. Each is measured against its cell's size. A loop that never forgets is followed for the length of a run.
func (p *pass) gains(group []*cell) []float64 {
	const doublings, forgotten = 30, 1e-3
	n := len(group)
	step := mat.NewDense(n, n, nil)
	for i, c := range group {
		for _, x := range p.recurrence(c) {
			j := slices.Index(group, p.cellOf[x.Name()])
			if j >= 0 && p.usualSize(c) > 0 {
				step.Set(i, j, x.weight*p.usualSize(group[j])/p.usualSize(c))
			}
		}
	}
	gains := make([]float64, n)
	for k := range doublings {
		if mat.Norm(step, 1) < forgotten {
			return gains
		}
		for j := range gains {
			gains[j] += power(k) * mat.Norm(step.ColView(j), math.Inf(1))
		}
		step.Mul(step, step)
	}
	return slices.Repeat([]float64{float64(p.Horizon)}, n)
}
