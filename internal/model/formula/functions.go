package formula

import (
	"math"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Op names what a node does.
type Op int

// The operations. A condition holds where it is not 0, and comparisons and logic give 0 or 1.
const (
	OpConst Op = iota
	OpVar
	OpLookup
	// OpDot is a [Dot], whose operands are one list and then the other. OpCombination is one with constant weights.
	OpDot
	OpCombination
	// OpPick is a [Pick], whose operands are the index and then the entries. OpEntry is one with constant entries.
	OpPick
	OpEntry
	// OpCurve is a [Curve], whose operands are the argument and then the values.
	OpCurve
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpPow
	OpLess
	OpLessEqual
	OpEqual
	OpNotEqual
	OpAnd
	OpOr
	OpNot
	OpIf
	OpMin
	OpMax
	OpClamp
	OpAbs
	OpSign
	OpFloor
	OpRound
	OpMod
	OpSqrt
	OpExp
	OpLog
	OpSin
	OpCos
	OpTan
	OpAtan2
	OpTanh
	OpCosh
	OpSinh
	OpAsin
	OpAcos
	OpAtan
	OpErf
	OpLog10
	opCount
)

const maxArgs = 3

// Function describes an operation.
type Function struct {
	// Name is the function's name in an expression, or the operator's symbol.
	Name, Help string
	Arity      int
	// Binding is how tightly an operator holds its operands, and 0 for a function that is written as a call.
	Binding int
	// Scalar ignores the operands beyond Arity.
	Scalar func(x, y, z float64) float64
}

// Function returns the operation's row in the table.
func (op Op) Function() Function { return functions[op] }

// Ops lists the operations that [Call] takes.
func Ops() []Op {
	var ops []Op
	for op := OpAdd; op < opCount; op++ {
		ops = append(ops, op)
	}
	return ops
}

func unary(name, help string, f func(float64) float64) Function {
	return Function{Name: name, Help: help, Arity: 1, Scalar: func(x, _, _ float64) float64 { return f(x) }}
}

func pair(name, help string, binding int, f func(x, y float64) float64) Function {
	return Function{Name: name, Help: help, Arity: 2, Binding: binding, Scalar: func(x, y, _ float64) float64 { return f(x, y) }}
}

// functions is never written to.
var functions = [opCount]Function{ //nolint:gochecknoglobals // a constant table
	OpConst:       {Name: "constant"},
	OpVar:         {Name: "variable"},
	OpLookup:      {Name: "lookup", Arity: 1},
	OpDot:         {Name: "dot"},
	OpCombination: {Name: "combination"},
	OpPick:        {Name: "pick"},
	OpCurve:       {Name: "curve"},
	OpEntry:       {Name: "entry", Arity: 1},
	OpOr: pair("or", "1 if either is not 0", 1,
		func(x, y float64) float64 { return numeric.Indicator(x != 0 || y != 0) }),
	OpAnd: pair("and", "1 if neither is 0", 2,
		func(x, y float64) float64 { return numeric.Indicator(x != 0 && y != 0) }),
	OpNot: unary("not", "1 for 0, and 0 for any other number",
		func(x float64) float64 { return numeric.Indicator(x == 0) }),
	OpLess: pair("<", "1 if it is less", 4, func(x, y float64) float64 { return numeric.Indicator(x < y) }),
	OpLessEqual: pair("<=", "1 if it is not greater", 4,
		func(x, y float64) float64 { return numeric.Indicator(x <= y) }),
	OpEqual:    pair("==", "1 if they are equal", 4, func(x, y float64) float64 { return numeric.Indicator(x == y) }),
	OpNotEqual: pair("!=", "1 if they differ", 4, func(x, y float64) float64 { return numeric.Indicator(x != y) }),
	OpAdd:      pair("+", "the sum", 5, func(x, y float64) float64 { return x + y }),
	OpSub:      pair("-", "the difference", 5, func(x, y float64) float64 { return x - y }),
	OpMul:      pair("*", "the product", 6, func(x, y float64) float64 { return x * y }),
	OpDiv:      pair("/", "the quotient", 6, func(x, y float64) float64 { return x / y }),
	OpPow:      pair("^", "the power", 7, math.Pow),
	OpMin:      pair("min", "the smaller", 0, func(x, y float64) float64 { return min(x, y) }),
	OpMax:      pair("max", "the larger", 0, func(x, y float64) float64 { return max(x, y) }),
	OpMod:      pair("mod", "the remainder of X/Y, with the sign of Y", 0, mod),
	OpAtan2:    pair("atan2", "the angle of the point (X, Y), between −π and π", 0, atan2),
	OpAbs:      unary("abs", "the absolute value", math.Abs),
	OpSign:     unary("sign", "−1, 0 or 1", sign),
	OpFloor:    unary("floor", "the largest integer that is not greater", math.Floor),
	OpRound:    unary("round", "the nearest integer, with halves away from 0", math.Round),
	OpSqrt:     unary("sqrt", "the square root", math.Sqrt),
	OpExp:      unary("exp", "the exponential", math.Exp),
	OpLog:      unary("log", "the natural logarithm", math.Log),
	OpSin:      unary("sin", "the sine", math.Sin),
	OpCos:      unary("cos", "the cosine", math.Cos),
	OpTan:      unary("tan", "the tangent", math.Tan),
	OpTanh:     unary("tanh", "the hyperbolic tangent", math.Tanh),
	OpCosh:     unary("cosh", "the hyperbolic cosine", math.Cosh),
	OpSinh:     unary("sinh", "the hyperbolic sine", math.Sinh),
	OpAsin:     unary("asin", "the inverse sine", func(x float64) float64 { return atan2(x, otherLeg(x)) }),
	OpAcos:     unary("acos", "the inverse cosine", func(x float64) float64 { return atan2(otherLeg(x), x) }),
	OpAtan:     unary("atan", "the inverse tangent", math.Atan),
	OpErf:      unary("erf", "the error function", math.Erf),
	OpLog10:    unary("log10", "the logarithm to base 10", log10),
	OpIf:       {Name: "if", Help: "A where C is not 0, and B where it is", Arity: 3, Scalar: choose},
	OpClamp: {Name: "clamp", Help: "X, but no less than LOW and no more than HIGH", Arity: 3,
		Scalar: func(x, low, high float64) float64 { return min(max(x, low), high) }},
}

func choose(condition, a, b float64) float64 {
	if condition != 0 {
		return a
	}
	return b
}

func sign(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return numeric.Indicator(x > 0) - numeric.Indicator(x < 0)
}

// mod rounds as its lowering does. The conversion keeps the product from being fused into the difference.
func mod(x, y float64) float64 { return x - float64(y*math.Floor(x/y)) }

// atan2 takes no notice of the sign of a zero.
func atan2(y, x float64) float64 { return math.Atan2(y+0, x+0) }

// otherLeg returns √(1 − x²). It keeps the digits near ±1 that math.Asin and math.Acos lose.
func otherLeg(x float64) float64 { return math.Sqrt((1 - x) * (1 + x)) }

// Log10Slack is the relative distance from a whole number within which log10 gives that number, so that it is exact
// at the powers of ten.
const Log10Slack = 0x1p-51

func log10(x float64) float64 {
	y := float64(math.Log(x) * math.Log10E)
	whole := math.Round(y)
	if math.Abs(y-whole) < Log10Slack*math.Abs(whole) {
		return whole
	}
	return y
}
