package formula

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Interval holds all the values that a formula can take, and perhaps more. Its ends may be infinite.
type Interval struct {
	Low, High float64
	// Undefined says that the value may also be NaN.
	Undefined bool
}

// Between returns the smallest interval that holds some numbers.
func Between(x ...float64) Interval {
	if low, high := slices.Min(x), slices.Max(x); low <= high {
		return Interval{Low: low, High: high}
	}
	return anything()
}

func anything() Interval { return Interval{math.Inf(-1), math.Inf(1), true} }

// Size returns the largest magnitude in the interval.
func (a Interval) Size() float64 { return max(-a.Low, a.High) }

// Finite reports whether every value in the interval is finite.
func (a Interval) Finite() bool { return !a.Undefined && a.Size() <= math.MaxFloat64 }

// Union returns the smallest interval that holds both.
func (a Interval) Union(b Interval) Interval {
	return Interval{min(a.Low, b.Low), max(a.High, b.High), a.Undefined || b.Undefined}
}

func (a Interval) holds(x float64) bool { return a.Low <= x && x <= a.High }

// truths returns the values of the condition that the number is not 0.
func (a Interval) truths() Interval { return possible(a.Undefined || a.Size() > 0, a.holds(0)) }

func possible(yes, no bool) Interval {
	return Interval{Low: numeric.Indicator(!no), High: numeric.Indicator(yes)}
}

// Bounds returns an interval for the formula, given one for each variable.
func (e *Expr) Bounds(of func(name string) Interval) Interval { return e.tape().bounds(of) }

// AllBounds is [Expr.Bounds] for several formulas, which works out what they share once.
func AllBounds(of func(name string) Interval, roots ...*Expr) []Interval {
	known := nodeBounds(of, roots)
	all := make([]Interval, len(roots))
	for i, e := range roots {
		all[i] = known[e.digest]
	}
	return all
}

// nodeBounds returns an interval for each node of some formulas.
func nodeBounds(of func(name string) Interval, roots []*Expr) map[Digest]Interval {
	known := map[Digest]Interval{}
	lists := map[Digest][]Interval{}
	operands := func(e *Expr) []Interval {
		if e.list != nil && lists[e.list.digest] != nil {
			return lists[e.list.digest]
		}
		x := make([]Interval, len(e.args))
		for i, a := range e.args {
			x[i] = known[a.digest]
		}
		if e.list != nil {
			lists[e.list.digest] = x
		}
		return x
	}
	Walk(func(e *Expr) {
		if e.Wide() {
			known[e.digest] = e.wideBound(operands(e))
			return
		}
		var x [maxArgs]Interval
		for i, a := range e.args {
			x[i] = known[a.digest]
		}
		if e.op == OpVar {
			known[e.digest] = of(e.name)
		} else {
			known[e.digest] = e.bound(x[0], x[1], x[2])
		}
	}, roots...)
	return known
}

func (e *Expr) bound(x, y, z Interval) Interval {
	undefined := x.Undefined || y.Undefined || z.Undefined
	switch e.op { // the others pass NaN on
	case OpConst:
		return Between(e.value)
	case OpEntry:
		return e.constants.entryBound(x)
	case OpAdd:
		if x.Finite() && y.Finite() { // Long sums are common, and two corners do.
			return Interval{x.Low + y.Low, x.High + y.High, undefined}
		}
	case OpLess, OpLessEqual:
		return possible(e.Apply(x.Low, y.High, 0) == 1, undefined || e.Apply(x.High, y.Low, 0) == 0)
	case OpEqual, OpNotEqual:
		same, apart := x.Low <= y.High && y.Low <= x.High, undefined || x.Low != y.High || x.High != y.Low
		if e.op == OpNotEqual {
			same, apart = apart, same
		}
		return possible(same, apart)
	case OpAnd, OpOr, OpNot:
		return e.corners(x.truths(), y.truths(), z)
	case OpIf:
		if condition := x.truths(); condition.Low == 1 {
			return y
		} else if condition.High == 0 {
			return z
		}
		return y.Union(z)
	}
	result := e.arithmetic(x, y, z)
	result.Undefined = result.Undefined || undefined
	return result
}

// corners bounds a function that is monotonic in each operand, while the others stay as they are.
func (e *Expr) corners(x, y, z Interval) Interval {
	if len(e.args) == 1 {
		return Between(e.Apply(x.Low, 0, 0), e.Apply(x.High, 0, 0))
	}
	return Between(e.Apply(x.Low, y.Low, z.Low), e.Apply(x.Low, y.High, z.Low), e.Apply(x.High, y.Low, z.High), e.Apply(x.High, y.High, z.High))
}

func (e *Expr) arithmetic(x, y, z Interval) Interval {
	result := e.corners(x, y, z)
	switch e.op { // the others are monotonic
	case OpMul:
		return productBound(x, y, Equal(e.args[0], e.args[1]))
	case OpAbs:
		return Between(x.least(), math.Abs(x.Size()))
	case OpDiv:
		if y.holds(0) {
			return anything()
		}
	case OpPow:
		return power(x, y, result)
	case OpCosh:
		return Between(math.Cosh(x.least()), math.Cosh(x.Size()))
	case OpAsin, OpAcos:
		if x.Size() > 1 {
			whole := Between(e.Apply(-1, 0, 0), e.Apply(1, 0, 0))
			return Interval{whole.Low, whole.High, true}
		}
	case OpSqrt, OpLog, OpLog10:
		if x.Low < 0 && x.High > 0 {
			return Interval{e.Apply(0, 0, 0), e.Apply(x.High, 0, 0), true}
		}
	case OpMod:
		return remainder(x, y, result)
	case OpSin, OpCos, OpTan:
		return e.periodic(x, result)
	case OpAtan2:
		if x.holds(0) && y.Low <= 0 {
			return Between(-math.Pi, math.Pi)
		}
	case OpLookup:
		return e.table.widen(result, x)
	}
	return result
}

func power(x, y, corners Interval) Interval {
	whole := y.Low == y.High && y.Low == math.Floor(y.Low)
	switch {
	case x.Low < 0 && !whole, x.holds(0) && y.Low < 0:
		return anything()
	case x.holds(0):
		return corners.Union(Between(0))
	}
	return corners
}

func remainder(x, y, corners Interval) Interval {
	switch {
	case y.holds(0) || !x.Finite() || !y.Finite():
		return anything()
	case y.Low == y.High && math.Floor(x.Low/y.Low) == math.Floor(x.High/y.Low):
		return corners
	}
	return Between(0, y.Low, y.High)
}

func (e *Expr) periodic(x, ends Interval) Interval {
	passes := func(angle, period float64) bool {
		return math.Ceil((x.Low-angle)/period) <= math.Floor((x.High-angle)/period)
	}
	peak := math.Pi / 2
	if e.op == OpCos {
		peak = 0
	}
	switch {
	case e.op == OpTan && (!x.Finite() || passes(peak, math.Pi)):
		return anything()
	case e.op == OpTan:
		return ends
	case !x.Finite():
		return Interval{-1, 1, true}
	}
	if passes(peak, 2*math.Pi) {
		ends.High = 1
	}
	if passes(peak+math.Pi, 2*math.Pi) {
		ends.Low = -1
	}
	return ends
}

// SettledFrom reports whether all parts of some formulas that depend on the time alone keep their values from a time on.
func SettledFrom(t float64, roots ...*Expr) bool {
	var timed []*Expr
	note := func(nodes []*Expr) {
		for _, e := range nodes {
			if e.Only(Time) {
				timed = append(timed, e)
			}
		}
	}
	note(roots)
	Walk(func(e *Expr) {
		if !e.Only(Time) {
			note(e.args)
		}
	}, roots...)
	timed = slices.DeleteFunc(timed, func(e *Expr) bool { return e.op == OpConst })
	const forEver = 1e150
	later := AllBounds(func(string) Interval { return Between(t, forEver) }, timed...)
	return !slices.ContainsFunc(later, func(b Interval) bool { return b.Undefined || b.Low != b.High })
}

// Narrowed returns the formulas with a constant in place of each part that the variables' bounds leave one value.
func Narrowed(of func(name string) Interval, roots ...*Expr) []*Expr {
	roots = ReplaceAll(func(name string) *Expr {
		b := of(name)
		if b.Low == b.High {
			return Const(b.Low)
		}
		return nil
	}, roots...)
	known := nodeBounds(of, roots)
	return Substitute(func(e *Expr) *Expr {
		b := known[e.digest]
		if b.Low == b.High && !b.Undefined {
			return Const(b.Low)
		}
		return nil
	}, roots...)
}
