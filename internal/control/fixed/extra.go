package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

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
		p.release(e, min(reads[id], feeds[id]))
		if e.Boolean() {
			feeds[id] = 0
		}
		if e.Boolean() || p.storedIn[id] != nil {
			asked = 0
		}
		asked = max(asked, p.magnified(e))
		if e.Op() == formula.OpMul && linear(e) == nil && !e.Boolean() {
			asked = max(asked, p.extra[id]) // A filter's coefficient that varies places its poles.
		}
		for _, operand := range e.Args() {
			feeds[operand.Digest()] = max(feeds[operand.Digest()], feeds[id])
			p.extra[operand.Digest()] = max(p.extra[operand.Digest()], asked, p.besideQuotient(e, operand))
		}
	}
}

// release lets a formula's users have it before it is rounded for a cell, if that would cost them bits that they need.
// A filter's output that is also a name in memory thus keeps its guard bits.
func (p *pass) release(e *formula.Expr, guard int) {
	c := p.storedIn[e.Digest()]
	if c == nil || c.window.Var != "" {
		return
	}
	if c.guard < guard || c.guard < p.extra[e.Digest()] && !e.Uses(c.Var) {
		delete(p.storedIn, e.Digest())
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
		return min(p.depth(args[0]), p.depth(args[1])) + p.excess(args[:1], 1)
	case formula.OpExp, formula.OpSin, formula.OpCos, formula.OpFloor, formula.OpRound:
		return p.excess(args, 0.5)
	case formula.OpTanh, formula.OpErf:
		return p.excess(args, 8)
	case formula.OpMod:
		return p.excess(args[:1], p.extent(args[1]).Size())
	case formula.OpClamp, formula.OpMin, formula.OpMax:
		return p.excess(args, p.extent(e).Size())
	case formula.OpLess, formula.OpLessEqual:
		return p.excess(args, min(p.extent(args[0]).Size(), p.extent(args[1]).Size()))
	}
	return 0
}

// excess counts the bits by which the largest of some formulas exceeds a size, up to a word's.
func (p *pass) excess(formulas []*formula.Expr, size float64) (count int) {
	for _, e := range formulas {
		if size > 0 && e.Op() != formula.OpConst {
			count = max(count, log2(p.extent(e).Size()/size))
		}
	}
	return min(count, p.Bits)
}

// besideQuotient counts the bits that a factor needs since a quotient beside it is large where it is small, as in a
// mean.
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
