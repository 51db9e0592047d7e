package expr

import (
	"math"

	f "github.com/qcool-project/qcool/internal/model/formula"
)

// pair is a complex number that may vary. A function of a real one is the real function, so that the root of a negative
// number is not finite here, although that of a negative constant is imaginary.
type pair struct{ re, im *f.Expr }

func constantPair(z complex128) pair { return pair{f.Const(real(z)), f.Const(imag(z))} }
func realPair(x *f.Expr) pair        { return pair{x, f.Const(0)} }

// pair returns a value that is a number.
func (v Value) pair() pair {
	if v.Varies() {
		return pair{v.varying.re, v.varying.im}
	}
	if x, err := v.Real(); err == nil {
		return realPair(f.Const(x))
	}
	return constantPair(v.number)
}

func (z pair) value() Value {
	re, constantRe := z.re.Constant()
	if im, constantIm := z.im.Constant(); constantRe && constantIm {
		return Scalar(complex(re, im))
	}
	return Value{kind: varyingValue, varying: &varying{re: z.re, im: z.im}}
}

func (z pair) isReal() bool         { return isZero(z.im) }
func (z pair) add(w pair) pair      { return pair{f.Add(z.re, w.re), f.Add(z.im, w.im)} }
func (z pair) sub(w pair) pair      { return pair{f.Sub(z.re, w.re), f.Sub(z.im, w.im)} }
func (z pair) times(x *f.Expr) pair { return pair{f.Mul(z.re, x), f.Mul(z.im, x)} }
func (z pair) conj() pair           { return pair{z.re, f.Neg(z.im)} }
func (z pair) squared() *f.Expr     { return f.Add(f.Mul(z.re, z.re), f.Mul(z.im, z.im)) }

func (z pair) mul(w pair) pair {
	return pair{f.Sub(f.Mul(z.re, w.re), f.Mul(z.im, w.im)), f.Add(f.Mul(z.re, w.im), f.Mul(z.im, w.re))}
}

func (z pair) div(w pair) pair {
	by := w.re
	if !w.isReal() {
		z, by = z.mul(w.conj()), w.squared()
	}
	return pair{f.Div(z.re, by), f.Div(z.im, by)}
}

func (z pair) abs() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpAbs, z.re))
	}
	return realPair(f.Call(f.OpSqrt, z.squared()))
}

func turn(angle *f.Expr) pair { return pair{f.Call(f.OpCos, angle), f.Call(f.OpSin, angle)} }

func (z pair) exp() pair { return turn(z.im).times(f.Call(f.OpExp, z.re)) }

func (z pair) log() pair {
	if x, constant := z.re.Constant(); z.isReal() && (!constant || x > 0) {
		return realPair(f.Call(f.OpLog, z.re))
	}
	return pair{f.Call(f.OpLog, z.abs().re), f.Call(f.OpAtan2, z.im, z.re)}
}

func (z pair) sqrt() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpSqrt, z.re))
	}
	return turn(f.Scale(0.5, f.Call(f.OpAtan2, z.im, z.re))).times(f.Call(f.OpSqrt, z.abs().re))
}

// hyperbolic returns the cosh and the sinh of the imaginary part.
func (z pair) hyperbolic() (cosh, sinh *f.Expr) {
	up, down := f.Call(f.OpExp, z.im), f.Call(f.OpExp, f.Neg(z.im))
	return f.Scale(0.5, f.Add(up, down)), f.Scale(0.5, f.Sub(up, down))
}

func (z pair) sin() pair {
	cosh, sinh := z.hyperbolic()
	return pair{f.Mul(f.Call(f.OpSin, z.re), cosh), f.Mul(f.Call(f.OpCos, z.re), sinh)}
}

func (z pair) cos() pair {
	cosh, sinh := z.hyperbolic()
	return pair{f.Mul(f.Call(f.OpCos, z.re), cosh), f.Neg(f.Mul(f.Call(f.OpSin, z.re), sinh))}
}

func (z pair) tan() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpTan, z.re))
	}
	return z.sin().div(z.cos())
}

func (z pair) timesI() pair { return pair{f.Neg(z.im), z.re} }
func (z pair) overI() pair  { return pair{z.im, f.Neg(z.re)} }

func (z pair) cosh() pair {
	phase := turn(z.im)
	return pair{f.Mul(f.Call(f.OpCosh, z.re), phase.re), f.Mul(f.Call(f.OpSinh, z.re), phase.im)}
}

func (z pair) sinh() pair {
	phase := turn(z.im)
	return pair{f.Mul(f.Call(f.OpSinh, z.re), phase.re), f.Mul(f.Call(f.OpCosh, z.re), phase.im)}
}

func (z pair) log10() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpLog10, z.re))
	}
	return z.log().times(f.Const(math.Log10E))
}

func (z pair) asin() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpAsin, z.re))
	}
	root := constantPair(1).sub(z.mul(z)).sqrt()
	return z.timesI().add(root).log().overI()
}

func (z pair) acos() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpAcos, z.re))
	}
	return constantPair(math.Pi / 2).sub(z.asin())
}

func (z pair) atan() pair {
	if z.isReal() {
		return realPair(f.Call(f.OpAtan, z.re))
	}
	above, below := constantPair(1).add(z.timesI()), constantPair(1).sub(z.timesI())
	return above.log().sub(below.log()).overI().times(f.Const(0.5))
}

func (z pair) pow(w pair) pair {
	const mostProducts = 64
	n, constant := w.re.Constant()
	switch {
	case z.isReal() && w.isReal():
		return realPair(f.Call(f.OpPow, z.re, w.re))
	case !constant || !w.isReal() || n != math.Floor(n) || n < 0 || n > mostProducts:
		return w.mul(z.log()).exp()
	}
	result := constantPair(1)
	for range int(n) {
		result = result.mul(z)
	}
	return result
}
