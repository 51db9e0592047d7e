package calc

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// A latch and a sliding sum each take one kernel, which changes the cell's row. They give the bits of their formulas.

// private reports whether each of some nodes has one reader only.
func (c *compiler) private(nodes ...*formula.Expr) bool {
	return !slices.ContainsFunc(nodes, func(e *formula.Expr) bool { return c.uses[e.Digest()] != 1 })
}

// choice returns the condition and the other branch of if(condition, x, other) for a constant x, or nil.
func choice(e *formula.Expr, x float64) (condition, other *formula.Expr) {
	if e == nil || e.Op() != formula.OpIf || !formula.Equal(e.Args()[1], formula.Const(x)) {
		return nil, nil
	}
	return e.Args()[0], e.Args()[2]
}

// threshold reads a comparison as sign·value ≥ bound, with a uniform bound. The value is nil if it cannot.
func threshold(e *formula.Expr) (sign float64, value, bound *formula.Expr) {
	x := e.Args()
	switch {
	case e.Op() != formula.OpLess && e.Op() != formula.OpLessEqual, uniform(x[0]) == uniform(x[1]):
		return 0, nil, nil
	case uniform(x[0]):
		sign, value, bound = 1, x[1], x[0]
	default:
		sign, value, bound = -1, x[0], formula.Neg(x[1])
	}
	if e.Op() == formula.OpLessEqual {
		return sign, value, bound
	}
	bound = justAbove(bound)
	if bound == nil {
		return 0, nil, nil
	}
	return sign, value, bound
}

// justAbove returns the next float after a constant, which may be gated. It returns nil for any other formula.
func justAbove(e *formula.Expr) *formula.Expr {
	x, constant := e.Constant()
	if constant {
		return formula.Const(math.Nextafter(x, math.Inf(1)))
	}
	if e.Op() != formula.OpIf {
		return nil
	}
	first, second := justAbove(e.Args()[1]), justAbove(e.Args()[2])
	if first == nil || second == nil {
		return nil
	}
	return e.With(e.Args()[0], first, second)
}

// factor splits a formula into a uniform factor and the rest.
func factor(e *formula.Expr) (number, rest *formula.Expr) {
	number, rest = split(e, formula.OpMul)
	return cmp.Or(number, formula.Const(1)), rest
}

// findLatch looks for if(set, 1, if(reset, 0, old)), where set and reset compare one value with uniform thresholds.
func (c *compiler) findLatch(kept program.Cell) {
	set, held := choice(kept.Next, 1)
	reset, old := choice(held, 0)
	if old == nil || old.Name() != kept.Var || !c.private(old, held) {
		return
	}
	sign, value, on := threshold(set)
	opposite, other, off := threshold(reset)
	if value == nil || !formula.Equal(value, other) || opposite != -sign {
		return
	}
	c.patterns[kept.Next.Digest()] = func() step {
		scale, x := factor(value)
		s := c.call(kept.Next, simd.Set.CalcLatch, []*formula.Expr{x}, formula.Scale(sign, scale), on, formula.Neg(off))
		s.into = kept.Var
		return s
	}
}

// findSlide looks for old + (x − leaving), where leaving is a history of x. The kernel then keeps that history too.
func (c *compiler) findSlide(kept program.Cell) {
	if kept.Next.Op() != formula.OpAdd {
		return
	}
	old, change := kept.Next.Args()[0], kept.Next.Args()[1]
	if old.Name() != kept.Var {
		old, change = change, old
	}
	if old.Name() != kept.Var || change.Op() != formula.OpSub {
		return
	}
	x, leaving := change.Args()[0], change.Args()[1]
	i := slices.IndexFunc(c.histories, func(h history) bool {
		return h.Var == leaving.Name() && formula.Equal(h.Input, x)
	})
	if i < 0 || uniform(x) || !c.private(old, change, leaving) {
		return
	}
	periods := c.histories[i].Periods
	c.histories = slices.Delete(c.histories, i, i+1)
	c.patterns[kept.Next.Digest()] = func() step {
		scale, rest := factor(x)
		s := c.call(kept.Next, simd.Set.CalcSlide, []*formula.Expr{rest}, scale)
		s.into, s.window = kept.Var, periods
		return s
	}
}

func slide(window *lanes.Delay) kernel {
	return func(set simd.Set, args *simd.Operands) {
		args.Y = simd.Row(window.Oldest())
		set.CalcSlide(args)
		window.Advance()
	}
}
