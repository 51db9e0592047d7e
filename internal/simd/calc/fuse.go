package calc

import (
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
)

// term is (a·x + b)·c with uniform a, b and c, which one kernel works out. Stages counts the operations that it stands
// for.
type term struct {
	x, a, b, c *formula.Expr
	stages     int
}

// split returns the uniform operand of a sum, a difference or a product, and the other one. It returns nil if there is
// none.
func split(e *formula.Expr, op formula.Op) (number, rest *formula.Expr) {
	x := e.Args()
	switch {
	case e.Op() != op:
	case uniform(x[0]):
		return x[0], x[1]
	case uniform(x[1]):
		return x[1], x[0]
	}
	return nil, e
}

// term takes as many stages off e as it can. A node that others read too is left whole, unless it is the one being
// compiled.
func (c *compiler) term(e *formula.Expr, root bool) term {
	t := term{x: e, a: formula.Const(1), b: formula.Const(0), c: formula.Const(1)}
	take := func(op formula.Op, into **formula.Expr) bool {
		number, rest := split(t.x, op)
		if number == nil || c.uses[t.x.Digest()] > 1 && (!root || t.x != e) {
			return false
		}
		*into, t.x, t.stages = number, rest, t.stages+1
		return true
	}
	take(formula.OpMul, &t.c)
	difference := t.x
	subtracted := !take(formula.OpAdd, &t.b) && take(formula.OpSub, &t.b)
	take(formula.OpMul, &t.a)
	switch {
	case !subtracted:
	case uniform(difference.Args()[0]):
		t.a = formula.Neg(t.a)
	default:
		t.b = formula.Neg(t.b)
	}
	return t
}

// sum compiles the sum or the difference of two operands that differ between lanes, as (a·x + b)·c + d·y.
func (c *compiler) sum(e *formula.Expr) step {
	x := e.Args()
	t, y, swapped := c.term(x[0], false), x[1], false
	other := c.term(x[1], false)
	if other.stages > t.stages {
		t, y, swapped = other, x[0], true
	}
	d := formula.Const(1)
	number, rest := split(y, formula.OpMul)
	if number != nil && c.uses[y.Digest()] == 1 {
		d, y = number, rest
	}
	switch {
	case e.Op() == formula.OpAdd:
	case swapped:
		t.c = formula.Neg(t.c)
	default:
		d = formula.Neg(d)
	}
	return c.call(e, simd.Set.CalcSum, []*formula.Expr{t.x, y}, t.a, t.b, t.c, d)
}
