package formula

import "math"

// Change bounds what a formula of one variable does while that stays within an interval.
type Change struct {
	Value Interval
	// Slope bounds the magnitude of the derivative between jumps. It takes no credit for terms that cancel.
	Slope float64
	// Jumps says that the formula may not be continuous.
	Jumps bool
}

// Changes returns a function that bounds the change of a formula with at most one variable. That function is quick to
// call often, but not from two goroutines.
func (e *Expr) Changes() func(Interval) Change {
	t := e.tape()
	known := make([]Change, len(t.nodes)+1)
	var changing []int
	for i, node := range t.nodes {
		if node.op == OpConst {
			known[i+1] = node.change(Change{}, Change{}, Change{})
		} else {
			changing = append(changing, i)
		}
	}
	return func(during Interval) Change {
		for _, i := range changing {
			node, from := t.nodes[i], t.operands[i]
			switch {
			case node.op == OpVar:
				known[i+1] = Change{Value: during, Slope: 1}
			case node.Wide():
				known[i+1] = node.wideChange(gather(known, t.lists[from[0]]))
			default:
				known[i+1] = node.change(known[from[0]], known[from[1]], known[from[2]])
			}
		}
		return known[len(t.nodes)]
	}
}

// least returns the smallest magnitude in the interval.
func (a Interval) least() float64 { return max(a.Low, -a.High, 0) }

// times is a product in which 0 outweighs infinity.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func (e *Expr) change(x, y, z Change) Change {
	value := e.bound(x.Value, y.Value, z.Value)
	if value.Low == value.High {
		return Change{Value: value}
	}
	c := Change{value, max(x.Slope, y.Slope, z.Slope), x.Jumps || y.Jumps || z.Jumps}
	switch e.op { // the others are continuous
	case OpLess, OpLessEqual, OpEqual, OpNotEqual, OpAnd, OpOr, OpNot, OpSign, OpFloor, OpRound, OpEntry:
		return Change{Value: value, Jumps: true}
	case OpIf:
		if condition := x.Value.truths(); condition.Low == 1 {
			return y
		} else if condition.High == 0 {
			return z
		}
		return Change{value, max(y.Slope, z.Slope), true}
	case OpMod:
		turns := Between(x.Value.Low/y.Value.Low, x.Value.Low/y.Value.High, x.Value.High/y.Value.Low, x.Value.High/y.Value.High)
		c.Slope, c.Jumps = x.Slope+times(turns.Size()+1, y.Slope), c.Jumps || math.Floor(turns.Low) != math.Floor(turns.High)
	case OpLookup:
		c.Slope, c.Jumps = times(x.Slope, e.table.steepest(x.Value)), c.Jumps || e.table.between == Hold
	case OpAtan2:
		c.Slope = times(x.Slope+y.Slope, 1/math.Hypot(x.Value.least(), y.Value.least()))
		c.Jumps = c.Jumps || x.Value.holds(0) && y.Value.Low <= 0
	default:
		c.Slope = e.slope(x, y, c)
	}
	if math.IsNaN(c.Slope) {
		c.Slope = math.Inf(1)
	}
	return c
}

// slope applies the chain rule. Own holds the node's value, and the greatest slope of an operand.
func (e *Expr) slope(x, y, own Change) float64 {
	switch value := own.Value; e.op { // the others are no steeper than their operands
	case OpAdd, OpSub:
		return x.Slope + y.Slope
	case OpMul:
		return times(x.Slope, y.Value.Size()) + times(y.Slope, x.Value.Size())
	case OpDiv:
		return (x.Slope + times(y.Slope, value.Size())) / y.Value.least()
	case OpPow:
		low, high := x.Value.least(), x.Value.Size()
		lowered := max(math.Pow(low, y.Value.Low-1), math.Pow(low, y.Value.High-1), math.Pow(high, y.Value.Low-1), math.Pow(high, y.Value.High-1))
		return times(x.Slope, y.Value.Size()*lowered) + times(y.Slope, value.Size()*max(-math.Log(low), math.Log(high)))
	case OpSqrt:
		return times(x.Slope, 0.5/value.least())
	case OpExp:
		return times(x.Slope, value.High)
	case OpLog:
		return times(x.Slope, 1/x.Value.least())
	case OpTan:
		return times(x.Slope, 1+value.Size()*value.Size())
	case OpTanh:
		return times(x.Slope, 1-value.least()*value.least())
	case OpCosh:
		return times(x.Slope, math.Sinh(x.Value.Size()))
	case OpSinh:
		return times(x.Slope, math.Cosh(x.Value.Size()))
	case OpAsin, OpAcos:
		return times(x.Slope, 1/otherLeg(x.Value.Size()))
	case OpAtan:
		return times(x.Slope, 1/(1+x.Value.least()*x.Value.least()))
	case OpErf:
		return times(x.Slope, 2/math.SqrtPi*math.Exp(-x.Value.least()*x.Value.least()))
	case OpLog10:
		return times(x.Slope, math.Log10E/x.Value.least())
	}
	return own.Slope
}
