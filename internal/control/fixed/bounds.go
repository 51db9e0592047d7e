package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// given bounds a variable that the program does not keep.
func (p *pass) given(name string) formula.Interval {
	in, found := p.Inputs[name]
	switch {
	case found:
		return formula.Between(float64(in.Low)*in.Scale, float64(in.High)*in.Scale)
	case name == formula.Time:
		return p.clock.times
	}
	return formula.Between(-math.MaxFloat64, math.MaxFloat64)
}

// boundCells takes the bounds of the program as it was written. Where those are open, a cell that forgets is bounded by
// what drives it.
func (p *pass) boundCells(written *program.Program) {
	widened := written.Bounds(p.given)
	var of func(name string) formula.Interval
	inputs := map[string]formula.Interval{}
	of = func(name string) formula.Interval {
		c, h := p.cellOf[name], p.histories[name]
		_, known := inputs[name]
		switch {
		case c != nil:
			return c.bounds
		case h.Var == "" || isClosed(widened(name)):
			return widened(name)
		case !known:
			inputs[name] = h.Input.Bounds(of).Union(formula.Between(0))
		}
		return inputs[name]
	}
	for _, c := range p.cells {
		c.bounds, c.branches = widened(c.Var), p.branches(c)
		c.proven = isClosed(c.bounds)
		c.clamped = c.proven
	}
	// Filters come before the memory that they feed.
	for _, c := range slices.Concat(p.cells[len(written.Memory):], p.cells[:len(written.Memory)]) {
		if !c.proven {
			c.count(of)
		}
		if !c.proven {
			c.narrow(func(e *formula.Expr) formula.Interval { return e.Bounds(of) })
		}
	}
	clear(inputs)
	for i, b := range formula.AllBounds(of, p.nodes...) {
		p.bounds[p.nodes[i].Digest()] = b
	}
}

// count bounds a counter that a condition turns back. It tries each constant of its formula for the end.
func (c *cell) count(of func(name string) formula.Interval) {
	const mostNodes = 64
	if c.grain.kind != counted || !isWhole(c.grain.step) || c.Next.Nodes() > mostNodes {
		return
	}
	var ends []float64
	formula.Walk(func(e *formula.Expr) {
		x, constant := e.Constant()
		if constant && math.Abs(x) < power(longest) {
			ends = append(ends, math.Floor(math.Abs(x)), math.Floor(math.Abs(x))+1)
		}
	}, c.Next)
	slices.Sort(ends)
	for _, end := range slices.Compact(ends) {
		for _, b := range []formula.Interval{formula.Between(0, end, c.Start), formula.Between(-end, end, c.Start)} {
			if c.staysIn(b, of) {
				c.bounds, c.proven, c.clamped = b, true, true
				return
			}
		}
	}
}

// staysIn says whether a whole number cannot leave a range. It halves the range where intervals do not show that.
func (c *cell) staysIn(whole formula.Interval, of func(name string) formula.Interval) bool {
	const mostTries = 400
	pending := []formula.Interval{whole}
	for tries := 0; len(pending) > 0; tries++ {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		next := c.Next.Bounds(func(name string) formula.Interval {
			if name == c.Var {
				return b
			}
			return of(name)
		})
		middle := math.Floor((b.Low + b.High) / 2)
		switch {
		case next.Low >= whole.Low && next.High <= whole.High:
		case b.Low == b.High || tries > mostTries:
			return false
		default:
			pending = append(pending, formula.Between(b.Low, middle), formula.Between(middle+1, b.High))
		}
	}
	return true
}

// narrow bounds a cell by the levels at which its branches would settle.
func (c *cell) narrow(of func(*formula.Expr) formula.Interval) {
	levels := formula.Between(c.Start)
	alternates := 0.0
	for _, f := range c.branches {
		kept, rest := f.without(c.Var)
		drive := rest.span(of)
		switch {
		case kept == 1 && drive.Size() == 0:
			continue
		case math.Abs(kept) >= 1 || c.wraps:
			return
		}
		alternates = min(alternates, kept)
		levels = levels.Union(formula.Between(drive.Low/(1-math.Abs(kept)), drive.High/(1-math.Abs(kept))))
	}
	if alternates < 0 {
		levels = formula.Between(-levels.Size(), levels.Size())
	}
	c.bounds = overlap(c.bounds, levels)
	c.proven = isClosed(c.bounds)
}
