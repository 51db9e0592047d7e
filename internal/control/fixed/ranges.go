package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

const (
	// margin is by how much a number may exceed what the pilot saw of it. Bounds are taken as they are if they exceed
	// it by no more than tolerable, or than loose if a clamp sets them. A number that is not kept has upper bits until
	// it reaches headroom.
	margin    = 4
	tolerable = 16
	loose     = 1024
	headroom  = 64
	// open is beyond any bound that means something.
	open = 1e100
)

func isClosed(b formula.Interval) bool { return b.Size() < open }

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
	needed := slices.ContainsFunc(p.cells, func(c *cell) bool { return !c.clamped || p.isLoose(c) })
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
	p.foresee()
	return nil
}

// foresee makes room for what a condition or an outcome would add, though the pilot has never seen it happen.
func (p *pass) foresee() {
	jumps := map[formula.Digest]float64{}
	reach := func(e *formula.Expr) float64 {
		x, _ := e.Constant()
		return max(math.Abs(x), jumps[e.Digest()])
	}
	for _, e := range p.nodes {
		id, args, jump := e.Digest(), e.Args(), 0.0
		switch {
		case e.Op() == formula.OpConst:
		case e.Boolean(), e.Op() == formula.OpEntry:
			jump = p.bounds[id].Size()
		case p.Inputs[e.Name()].kind() == counted:
			jump = 1
		case linear(e) != nil:
			for i, weight := range linear(e) {
				jump = max(jump, math.Abs(weight)*jumps[args[i].Digest()])
			}
		case e.Op() == formula.OpMul:
			for i, factor := range args {
				other := args[1-i].Digest()
				jump = max(jump, jumps[factor.Digest()]*max(jumps[other], p.seen[other].Size()))
			}
		case e.Op() == formula.OpIf, e.Op() == formula.OpPick:
			for _, way := range choices(e) {
				jump = max(jump, reach(way))
			}
		}
		seen, found := p.seen[id]
		jumps[id] = jump
		if found && jump > seen.Size() {
			p.seen[id] = cut(p.bounds[id], jump)
		}
	}
}

// isLoose says whether a cell's bounds dwarf all that varies in it, as those of a clamp do that is only a precaution.
func (p *pass) isLoose(c *cell) bool {
	return !p.keepsExact(c.grain, c.bounds.Size(), p.Bits) && slices.ContainsFunc(c.branches, func(f form) bool {
		_, rest := f.without(c.Var)
		step := rest.span(func(e *formula.Expr) formula.Interval { return p.bounds[e.Digest()] }).Size()
		return len(f.parts) > 0 && step > 0 && c.bounds.Size() > loose*step
	})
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

// usual returns the range for a word that has no upper bits to spare: its bounds, unless they are uselessly wide.
func (p *pass) usual(e *formula.Expr, bounds formula.Interval) formula.Interval {
	seen := p.seen[e.Digest()].Size()
	if p.fits(e, bounds, seen) {
		return bounds
	}
	return cut(bounds, margin*seen)
}

// fits says whether a formula's bounds are of use, given the size that it was seen to have, or 0.
func (p *pass) fits(e *formula.Expr, bounds formula.Interval, seen float64) bool {
	asked := e.Op() == formula.OpClamp && p.bounds[e.Digest()].Size() <= loose*seen
	return asked || seen == 0 || bounds.Size() <= tolerable*seen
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
	if seen == 0 || t.size() <= headroom*seen {
		return t
	}
	most := int64(2) << log2(headroom*seen/math.Abs(t.weight)+1)
	return term{p.Saturate(t.word, -most, most-1), t.weight}
}
