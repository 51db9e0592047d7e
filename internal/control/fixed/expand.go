package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// expanded returns copies in which each function is one that has a circuit of its own.
func expanded(written *program.Program, outputs []Output) (*program.Program, []Output) {
	p := *written
	outputs = slices.Clone(outputs)
	values := make([]**formula.Expr, len(outputs))
	for i := range outputs {
		values[i] = &outputs[i].Value
	}
	p.Rewrite(expand, values...)
	return &p, outputs
}

func expand(e *formula.Expr) *formula.Expr {
	args, one := e.Args(), formula.Const(1)
	of := func(op formula.Op) *formula.Expr { return formula.Call(op, args[0]) }
	switch e.Op() { // the others stay
	case formula.OpCurve:
		return formula.AsPicks(e)[0]
	case formula.OpTan:
		return formula.Div(of(formula.OpSin), of(formula.OpCos))
	case formula.OpCosh, formula.OpSinh:
		return hyperbolic(e)
	case formula.OpAtan:
		return formula.Call(formula.OpAtan2, args[0], one)
	case formula.OpAsin:
		return formula.Call(formula.OpAtan2, args[0], otherLeg(args[0]))
	case formula.OpAcos:
		return formula.Call(formula.OpAtan2, otherLeg(args[0]), args[0])
	case formula.OpPow:
		return raised(args[0], args[1])
	case formula.OpMod:
		return remainder(args[0], args[1])
	case formula.OpSub:
		if formula.Equal(args[1], of(formula.OpFloor)) {
			return remainder(args[0], one)
		}
	case formula.OpIf:
		// An index that is out of range gives NaN in floating point. Here it gives the nearest entry.
		if args[2].Op() == formula.OpSqrt && formula.Equal(args[2].Args()[0], formula.Sub(args[0], one)) {
			return args[1]
		}
	}
	return e
}

func hyperbolic(e *formula.Expr) *formula.Expr {
	x := e.Args()[0]
	sum := formula.Add(formula.Call(formula.OpExp, x), formula.Call(formula.OpExp, formula.Neg(x)))
	if e.Op() == formula.OpCosh {
		return formula.Scale(0.5, sum)
	}
	// The difference of the two would lose the digits of a small x.
	return formula.Mul(formula.Scale(0.5, sum), formula.Call(formula.OpTanh, x))
}

func otherLeg(x *formula.Expr) *formula.Expr {
	one := formula.Const(1)
	return formula.Call(formula.OpSqrt, formula.Mul(formula.Sub(one, x), formula.Add(one, x)))
}

// raised multiplies out a small whole power, which may be that of a negative number.
func raised(x, exponent *formula.Expr) *formula.Expr {
	const mostFactors = 1 << 10
	n, constant := exponent.Constant()
	switch {
	case !constant || math.Abs(n) > mostFactors || 2*n != math.Round(2*n):
		return general(x, exponent)
	case n < 0:
		return formula.Div(formula.Const(1), raised(x, formula.Const(-n)))
	case n == 0:
		return formula.Const(1)
	case n != math.Round(n):
		return formula.Mul(formula.Call(formula.OpSqrt, x), raised(x, formula.Const(n-0.5)))
	}
	root := raised(x, formula.Const(math.Floor(n/2)))
	if math.Mod(n, 2) == 0 {
		return formula.Mul(root, root)
	}
	return formula.Mul(x, formula.Mul(root, root))
}

// general is any power. That of a negative number has a whole exponent, or it would not be a number.
func general(x, exponent *formula.Expr) *formula.Expr {
	zero := formula.Const(0)
	logarithm := formula.Call(formula.OpLog, formula.Call(formula.OpAbs, x))
	size := formula.Call(formula.OpExp, formula.Mul(exponent, logarithm))
	if formula.Equal(x, zero) {
		size = zero
	}
	size = formula.Call(formula.OpIf, x, size, formula.Call(formula.OpNot, exponent))
	n, constant := exponent.Constant()
	if constant && n != math.Round(n) {
		return size
	}
	odd := formula.Call(formula.OpAnd, formula.Call(formula.OpLess, x, zero), remainder(exponent, formula.Const(2)))
	return formula.Call(formula.OpIf, odd, formula.Neg(size), size)
}

// remainder leaves only those by a positive constant. It takes that of a floor within the floor, where a count of the
// time can wrap round.
func remainder(x, y *formula.Expr) *formula.Expr {
	n, constant := y.Constant()
	switch {
	case !constant:
		return formula.Sub(x, formula.Mul(y, formula.Call(formula.OpFloor, formula.Div(x, y))))
	case n < 0:
		return formula.Neg(remainder(formula.Neg(x), formula.Const(-n)))
	case x.Op() == formula.OpFloor && n == math.Round(n):
		return formula.Call(formula.OpFloor, remainder(x.Args()[0], y))
	}
	return formula.Call(formula.OpMod, x, y)
}
