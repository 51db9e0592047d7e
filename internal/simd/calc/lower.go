package calc

import (
	"cmp"
	"math"
	"slices"

	f "github.com/qcool-project/qcool/internal/model/formula"
)

// lower rewrites a node that is not uniform in the operations that have kernels. Its operands need no more of it.
func lower(e *f.Expr) *f.Expr {
	if uniform(e) {
		return e
	}
	x, zero, one := e.Args(), f.Const(0), f.Const(1)
	switch e.Op() { // the others have kernels
	case f.OpNot:
		return call(f.OpEqual, x[0], zero)
	case f.OpNotEqual:
		return f.Sub(one, call(f.OpEqual, x...))
	case f.OpAnd:
		gated := cmp.Or(gatedComparison(x[0], x[1]), gatedComparison(x[1], x[0]))
		if gated != nil {
			return gated
		}
		return call(f.OpIf, x[0], truth(x[1]), zero)
	case f.OpOr:
		return call(f.OpIf, x[0], one, truth(x[1]))
	case f.OpSign:
		return call(f.OpIf, call(f.OpLess, zero, x[0]), one,
			call(f.OpIf, call(f.OpLess, x[0], zero), f.Const(-1), x[0]))
	case f.OpRound:
		return f.Mul(call(f.OpSign, x[0]), call(f.OpFloor, f.Add(call(f.OpAbs, x[0]), f.Const(math.Nextafter(0.5, 0)))))
	case f.OpMod:
		return f.Sub(x[0], f.Mul(x[1], call(f.OpFloor, f.Div(x[0], x[1]))))
	case f.OpTan:
		return f.Div(call(f.OpSin, x[0]), call(f.OpCos, x[0]))
	case f.OpCosh:
		grown := call(f.OpExp, call(f.OpAbs, x[0]))
		return f.Scale(0.5, f.Add(grown, f.Div(one, grown)))
	case f.OpSinh:
		return f.Mul(call(f.OpTanh, x[0]), call(f.OpCosh, x[0]))
	case f.OpAsin:
		return call(f.OpAtan2, x[0], otherLeg(x[0]))
	case f.OpAcos:
		return call(f.OpAtan2, otherLeg(x[0]), x[0])
	case f.OpAtan:
		const steep = 1e100 // the kernel takes no infinity
		return call(f.OpAtan2, call(f.OpClamp, x[0], f.Const(-steep), f.Const(steep)), one)
	case f.OpErf:
		return erf(x[0])
	case f.OpLog10:
		return log10(x[0])
	case f.OpPow:
		return power(x[0], x[1])
	case f.OpClamp:
		if !uniform(x[1]) || !uniform(x[2]) {
			return call(f.OpMin, call(f.OpMax, x[0], x[1]), x[2])
		}
	}
	return e
}

func call(op f.Op, args ...*f.Expr) *f.Expr { return lower(f.Call(op, args...)) }

// gatedComparison folds a uniform condition into the uniform side of a comparison, which nothing passes while it is
// NaN. It returns nil if the two are not of those kinds.
func gatedComparison(gate, comparison *f.Expr) *f.Expr {
	op := comparison.Op()
	if !uniform(gate) || op != f.OpLess && op != f.OpLessEqual {
		return nil
	}
	sides := slices.Clone(comparison.Args())
	i := slices.IndexFunc(sides, uniform)
	if i < 0 {
		return nil
	}
	sides[i] = f.Call(f.OpIf, gate, sides[i], f.Const(math.NaN()))
	return f.Call(op, sides...)
}

// truth is 1 where x is not 0.
func truth(x *f.Expr) *f.Expr {
	if x.Boolean() {
		return x
	}
	return call(f.OpIf, x, f.Const(1), f.Const(0))
}

func power(x, y *f.Expr) *f.Expr {
	const mostProducts = 1024
	one := f.Const(1)
	n, constant := y.Constant()
	switch {
	case !constant:
	case n == 0.5:
		return call(f.OpSqrt, x)
	case n != math.Floor(n):
		return call(f.OpExp, f.Mul(y, call(f.OpLog, x)))
	case n < 0:
		return f.Div(one, power(x, f.Const(-n)))
	case n <= mostProducts:
		result := one
		for k := int(n); k > 0; k, x = k/2, f.Mul(x, x) {
			if k%2 == 1 {
				result = f.Mul(result, x)
			}
		}
		return result
	}
	// A negative number has powers only where the exponent is whole.
	size := call(f.OpExp, f.Mul(y, call(f.OpLog, call(f.OpAbs, x))))
	sign := call(f.OpIf, call(f.OpEqual, y, call(f.OpFloor, y)),
		f.Sub(one, f.Scale(2, call(f.OpMod, y, f.Const(2)))), f.Const(math.NaN()))
	return call(f.OpIf, y, f.Mul(size, call(f.OpIf, call(f.OpLess, x, f.Const(0)), sign, one)), one)
}

// otherLeg is √(1 − x²).
func otherLeg(x *f.Expr) *f.Expr {
	return call(f.OpSqrt, f.Mul(f.Sub(f.Const(1), x), f.Add(f.Const(1), x)))
}

func log10(x *f.Expr) *f.Expr {
	y := f.Scale(math.Log10E, call(f.OpLog, x))
	whole := call(f.OpFloor, f.Add(y, f.Const(0.5)))
	near := call(f.OpLess, call(f.OpAbs, f.Sub(y, whole)), f.Scale(f.Log10Slack, call(f.OpAbs, whole)))
	return call(f.OpIf, near, whole, y)
}

// erf applies the trapezoid rule to erf x = (2/π)∫exp(−u²)·sin(2xu)/u du, from 0 to ∞. With the step h, its error
// is about erfc(π/h − |x|). Clenshaw's recurrence sums the sines.
func erf(x *f.Expr) *f.Expr {
	const (
		flat  = 6 // from here on, erf rounds to 1
		h     = math.Pi / (2 * flat)
		terms = 23 // which takes u to flat
	)
	angle := f.Scale(2*h, x)
	twiceCos := f.Scale(2, call(f.OpCos, angle))
	last, before := f.Const(0), f.Const(0)
	for n := float64(terms); n > 0; n-- {
		weight := f.Const(2 / math.Pi * math.Exp(-n*n*h*h) / n)
		last, before = f.Sub(f.Add(f.Mul(twiceCos, last), weight), before), last
	}
	sum := f.Add(f.Scale(1/math.Pi, angle), f.Mul(last, call(f.OpSin, angle)))
	bounded := call(f.OpClamp, sum, f.Const(-1), f.Const(1))
	return call(f.OpIf, call(f.OpLess, call(f.OpAbs, x), f.Const(flat)), bounded, call(f.OpSign, x))
}
