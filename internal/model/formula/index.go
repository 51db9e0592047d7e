package formula

import (
	"fmt"
	"math"
)

// indexSlack forgives rounding, so that 0.3/0.1 is the index 3.
const indexSlack = 1e-6

// Index reads x as an index from 1 to count. Its place counts from 0 and is always in range. Valid is 1 where x is one
// of those whole numbers, and 0 elsewhere.
func Index(x *Expr, count int) (place, valid *Expr) {
	nearest := Call(OpClamp, Call(OpRound, x), Const(1), Const(float64(count)))
	return Sub(nearest, Const(1)), Call(OpLess, Call(OpAbs, Sub(x, nearest)), Const(indexSlack))
}

// WhereValid returns an entry that is NaN unless its [Index] is valid. The NaN is a root of −1, since a formula with
// a constant one would not be [Expr.Finite].
func WhereValid(valid, entry *Expr) *Expr {
	return Call(OpIf, valid, entry, Call(OpSqrt, Sub(valid, Const(1))))
}

// checksIndex reports whether [WhereValid] made the outermost node.
func (e *Expr) checksIndex() bool {
	if e.op != OpIf || e.args[2].op != OpSqrt {
		return false
	}
	return e.args[0].op == OpLess && e.args[0].args[1].is(indexSlack)
}

// Indexed reports whether the formula holds a [WhereValid].
func (e *Expr) Indexed() (found bool) {
	Walk(func(n *Expr) { found = found || n.checksIndex() }, e)
	return found
}

// ExposeIndices returns the formula, but NaN also where a comparison or a condition would hide an invalid index.
func (e *Expr) ExposeIndices() *Expr {
	if !e.Indexed() {
		return e
	}
	anything := func(string) Interval { return Between(-math.MaxFloat64, math.MaxFloat64) }
	return Add(e, HiddenNaNs(anything, e)[0])
}

// IndexFault says which index makes the formula NaN at some values of its variables. It is "" if none does.
func (e *Expr) IndexFault(value func(name string) float64) string {
	isNaN := func(n *Expr) bool { return math.IsNaN(n.Eval(value)) }
	for e != nil && isNaN(e) {
		operands := e.args
		switch {
		case e.checksIndex() && e.args[0].Eval(value) == 0:
			return describeIndex(e.args[0], value)
		case e.op == OpIf && e.args[0].Eval(value) == 0:
			operands = operands[2:]
		}
		e = nil
		for i := 0; i < len(operands) && e == nil; i++ {
			if isNaN(operands[i]) {
				e = operands[i]
			}
		}
	}
	return ""
}

// describeIndex takes the valid of [Index] apart. Its own clamp comes after any that the index holds.
func describeIndex(valid *Expr, value func(name string) float64) string {
	var nearest *Expr
	Walk(func(n *Expr) {
		if n.op == OpClamp && n.args[0].op == OpRound {
			nearest = n
		}
	}, valid)
	if nearest == nil {
		return "an index is out of range"
	}
	index, count := nearest.args[0].args[0].Eval(value), nearest.args[2].value
	return fmt.Sprintf("an index must be a whole number from 1 to %.0f, but is %.7g", count, index)
}
