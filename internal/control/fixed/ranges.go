package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

const (
	// margin is by how much a number may exceed what the pilot saw of it. Bounds are taken as they are if they exceed it
	// by no more than tolerable. A number that is not kept has upper bits until it reaches headroom.
	margin    = 4
	tolerable = 16
	headroom  = 64
	// open is beyond any bound that means something.
	open = 1e100
)

func isClosed(b formula.Interval) bool { return b.Size() < open }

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
			c.narrow(func(e *formula.Expr) formula.Interval { return e.Bounds(of) })
		}
	}
	clear(inputs)
	for i, b := range formula.AllBounds(of, p.nodes...) {
		p.bounds[p.nodes[i].Digest()] = b
	}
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

func overlap(a, b formula.Interval) formula.Interval {
	return formula.Interval{Low: max(a.Low, b.Low), High: min(a.High, b.High)}
}

// cut returns the part of an interval that is no larger than some size.
func cut(b formula.Interval, size float64) formula.Interval {
	return formula.Between(min(max(b.Low, -size), size), min(max(b.High, -size), size))
}

// survey finds how large the numbers usually are.
func (p *pass) survey() error {
	var asked []*formula.Expr
	needed := slices.ContainsFunc(p.cells, func(c *cell) bool { return !c.clamped })
	for _, e := range p.nodes {
		switch {
		case e.Op() == formula.OpConst:
		case e.Only(formula.Time):
			p.note(e, p.course(e))
		default:
			asked, needed = append(asked, e), needed || spreads(e)
		}
	}
	if !needed || p.Pilot == nil {
		return nil
	}
	for _, c := range p.cells {
		if c.change().Op() != formula.OpConst {
			asked = append(asked, c.change())
		}
	}
	seen, err := p.Pilot(asked)
	if err != nil {
		return err
	}
	for i, b := range seen {
		p.note(asked[i], b)
	}
	p.piloted = true
	return nil
}

func (p *pass) note(e *formula.Expr, b formula.Interval) {
	if b.Low <= b.High && isClosed(b) {
		p.seen[e.Digest()] = b
	}
}

// spreads says whether a node's bounds may be far wider than its values.
func spreads(e *formula.Expr) bool {
	switch e.Op() { // the others do not
	case formula.OpMul:
		return linear(e) == nil && !e.Args()[0].Boolean() && !e.Args()[1].Boolean()
	case formula.OpDiv:
		return linear(e) == nil
	case formula.OpDot, formula.OpExp, formula.OpLog, formula.OpLog10, formula.OpAtan2:
		return true
	}
	return false
}

// course bounds a formula of the time alone. Where intervals cannot, samples do.
func (p *pass) course(e *formula.Expr) formula.Interval {
	const growth = 1.005
	b := p.bounds[e.Digest()]
	if b.Finite() && isClosed(b) {
		return b
	}
	b = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	for runs := 1.0; runs <= float64(p.Horizon); runs = math.Floor(runs*growth) + 1 {
		x := e.At(nil, runs*p.program.Period)
		if math.Abs(x) < open {
			b = b.Union(formula.Between(x))
		}
	}
	return b
}

// extent returns what is known of a formula's usual values.
func (p *pass) extent(e *formula.Expr) formula.Interval {
	seen := p.seen[e.Digest()]
	if seen.Size() > 0 {
		return seen
	}
	return p.bounds[e.Digest()]
}

// usual returns the range for a word that has no upper bits to spare: its bounds, unless they are uselessly wide and the
// program has not set them itself.
func (p *pass) usual(e *formula.Expr, bounds formula.Interval) formula.Interval {
	seen := p.seen[e.Digest()].Size()
	if seen == 0 || bounds.Size() <= tolerable*seen || e.Op() == formula.OpClamp {
		return bounds
	}
	return cut(bounds, margin*seen)
}

func (p *pass) length(e *formula.Expr) int { return min(p.Bits+p.extra[e.Digest()], longest) }

// unit returns the binary point of a formula whose value is given.
func (p *pass) unit(e *formula.Expr, v value) float64 { return p.unitWithin(e, v.span(), v.wild) }

func (p *pass) unitWithin(e *formula.Expr, bounds formula.Interval, wild bool) float64 {
	seen, found := p.seen[e.Digest()]
	if seen.Size() > 0 {
		bounds = cut(bounds, margin*seen.Size())
	}
	if wild || p.piloted && !found {
		return binaryUnit(bounds, widest)
	}
	return binaryUnit(bounds, p.length(e))
}

// limited saturates a rounded number that its bounds would make far longer than it is seen to be.
func (p *pass) limited(e *formula.Expr, t term) term {
	seen := p.seen[e.Digest()].Size()
	if seen == 0 {
		return t
	}
	most := integer(power(log2(headroom*seen/math.Abs(t.weight)+1) + 1))
	return term{p.Saturate(t.word, -most, most-1), t.weight}
}

// findExtra gives more bits to what lies within a filter's loop, and to what a function magnifies.
func (p *pass) findExtra() {
	reads, feeds := map[formula.Digest]int{}, map[formula.Digest]int{}
	for _, c := range p.cells {
		reads[c.old.Digest()] = c.guard
		feeds[c.Next.Digest()] = max(feeds[c.Next.Digest()], c.guard)
	}
	for _, e := range p.nodes {
		for _, operand := range e.Args() {
			reads[e.Digest()] = max(reads[e.Digest()], reads[operand.Digest()])
		}
	}
	for _, e := range slices.Backward(p.nodes) {
		id := e.Digest()
		asked := p.extra[id]
		p.extra[id] = max(asked, min(reads[id], feeds[id]))
		if e.Boolean() {
			continue
		}
		if p.storedIn[id] != nil {
			asked = 0
		}
		asked = max(asked, p.magnified(e))
		if e.Op() == formula.OpMul && linear(e) == nil {
			asked = max(asked, p.extra[id]) // A filter's coefficient that varies places its poles.
		}
		for _, operand := range e.Args() {
			feeds[operand.Digest()] = max(feeds[operand.Digest()], feeds[id])
			p.extra[operand.Digest()] = max(p.extra[operand.Digest()], asked, p.besideQuotient(e, operand))
		}
	}
}

// magnified counts the bits that a node's operands need beyond its own.
func (p *pass) magnified(e *formula.Expr) int {
	args := e.Args()
	switch e.Op() { // the others magnify nothing
	case formula.OpDiv:
		return p.depth(args[1])
	case formula.OpSqrt, formula.OpLog, formula.OpLog10:
		return p.depth(args[0])
	case formula.OpAtan2:
		return min(p.depth(args[0]), p.depth(args[1])) + min(max(log2(p.extent(args[0]).Size()), 0), p.Bits)
	case formula.OpExp, formula.OpSin, formula.OpCos, formula.OpTanh, formula.OpErf, formula.OpFloor, formula.OpRound:
		return min(max(log2(p.extent(args[0]).Size())+1, 0), p.Bits)
	case formula.OpMod:
		return min(max(log2(p.extent(args[0]).Size()/p.extent(args[1]).Size()), 0), p.Bits)
	}
	return 0
}

// besideQuotient counts the bits that a factor needs since a quotient beside it is large where it is small, as in a mean.
func (p *pass) besideQuotient(e, factor *formula.Expr) int {
	if e.Op() != formula.OpMul || linear(e) != nil {
		return 0
	}
	for _, other := range e.Args() {
		if other != factor && other.Op() == formula.OpDiv && linear(other) == nil {
			return p.depth(other)
		}
	}
	return 0
}

// depth counts the bits between a formula's largest size and its smallest, up to a word's.
func (p *pass) depth(e *formula.Expr) int {
	b := p.extent(e)
	if b.Low <= 0 && b.High >= 0 {
		return p.Bits
	}
	return min(log2(b.Size()/min(math.Abs(b.Low), math.Abs(b.High))), p.Bits)
}
