package formula

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
)

// constants holds the weights of a combination, or the entries of an [OpEntry], which alone has extremes. They are not
// nodes, since a matrix may have a million.
type constants struct {
	values   []float64
	digest   Digest
	finite   bool
	extremes extremes
}

func newConstants(values []float64) *constants {
	c := &constants{values: values, finite: true}
	text := make([]byte, 0, 8*len(values))
	for _, x := range values {
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(x))
		c.finite = c.finite && math.Abs(x) <= math.MaxFloat64
	}
	c.digest = sha256.Sum256(text)
	return c
}

// Constants returns the weights of an [OpCombination] or the entries of an [OpEntry]. They must not be changed.
func (e *Expr) Constants() []float64 { return e.constants.values }

// Wide reports whether the outermost node takes any number of operands, and so needs [Expr.ApplyWide].
func (e *Expr) Wide() bool {
	return e.op == OpDot || e.op == OpCombination || e.op == OpPick || e.op == OpCurve
}

// ApplyWide is [Expr.Apply] for a wide node, whose operands have the given places among some values.
func (e *Expr) ApplyWide(values []float64, places []int) (result float64) {
	switch e.op {
	case OpPick:
		index := values[places[0]]
		if math.IsNaN(index) {
			return index
		}
		return values[places[1+Place(index, len(places)-1)]]
	case OpCurve:
		return e.table.through(gather(values, places[1:]), values[places[0]])
	case OpCombination:
		for i, weight := range e.constants.values {
			result += float64(weight * values[places[i]])
		}
	default:
		a, b := halves(places)
		for i := range a {
			result += float64(values[a[i]] * values[b[i]])
		}
	}
	return result
}

// Operations counts the additions, multiplications, comparisons and function values of the outermost node.
func (e *Expr) Operations() int {
	switch e.op {
	case OpConst, OpVar:
		return 0
	case OpClamp:
		return 2
	case OpCurve: // a pick, or some picks and their weighted sum
		return [...]int{Hold: 1, Linear: 5, Cubic: 11}[e.table.between]
	case OpDot:
		return len(e.args) - 1
	case OpCombination:
		count := len(e.args) - 1
		for _, weight := range e.constants.values {
			if math.Abs(weight) != 1 {
				count++
			}
		}
		return count
	}
	return 1
}

func (e *Expr) wideBound(x []Interval) Interval {
	switch e.op {
	case OpPick:
		return pickBound(x[0], x[1:])
	case OpCurve:
		return e.table.throughBound(x[1:], x[0])
	case OpCombination:
		return combinationBound(e.constants.values, x)
	}
	return e.dotBound(x)
}

func (e *Expr) wideChange(x []Change) Change {
	values := make([]Interval, len(x))
	for i := range x {
		values[i] = x[i].Value
	}
	c := Change{Value: e.wideBound(values)}
	if c.Value.Low == c.Value.High {
		return c
	}
	if e.op == OpCurve { // A formula of the time alone has none.
		return Change{c.Value, math.Inf(1), true}
	}
	if e.op == OpPick {
		first, end := x[0].Value.reach(len(x) - 1)
		x, c.Jumps = x[1:][first:end], end > first+1
	}
	for i, operand := range x {
		c.Jumps = c.Jumps || operand.Jumps
		switch e.op {
		case OpPick:
			c.Slope = max(c.Slope, operand.Slope)
		case OpCombination:
			c.Slope += times(operand.Slope, math.Abs(e.constants.values[i]))
		default:
			c.Slope += times(operand.Slope, values[(i+len(x)/2)%len(x)].Size())
		}
	}
	return c
}

// gather returns what is known of some places.
func gather[T any](known []T, places []int) []T {
	found := make([]T, len(places))
	for i, place := range places {
		found[i] = known[place]
	}
	return found
}
