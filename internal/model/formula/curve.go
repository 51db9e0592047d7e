package formula

import (
	"math"
	"slices"
)

// Curve returns, at x, the function through some values that may vary. They stand at the places of a table, whose own
// values play no part. Once they are all constant it is a [Lookup], whose course in time is known exactly.
func Curve(places *Table, values []*Expr, x *Expr) *Expr {
	if !slices.ContainsFunc(values, func(e *Expr) bool { return !Equal(e, values[0]) }) {
		return values[0]
	}
	if allConstant(values) {
		table, err := NewTable(places.name, places.x, valuesOf(values), places.between)
		if err != nil {
			return Const(math.NaN())
		}
		return Lookup(table, x)
	}
	curve := sealed(Expr{op: OpCurve, table: places, args: slices.Concat([]*Expr{x}, values)})
	if curve.Only(Time) {
		return curve.picked()
	}
	return curve
}

// AsPicks rewrites as picks each curve in some formulas, and each held table whose argument is more than the time.
func AsPicks(roots ...*Expr) []*Expr {
	picks := func(e *Expr) bool {
		return e.op == OpCurve || e.op == OpLookup && e.table.between == Hold && !e.Only(Time)
	}
	found := false
	Walk(func(e *Expr) { found = found || picks(e) }, roots...)
	if !found {
		return roots
	}
	return Rewrite(func(e *Expr) *Expr {
		switch {
		case !picks(e):
			return e
		case e.op == OpLookup:
			return entry(Lookup(e.table.numbering(), e.args[0]), newEntries(e.table.y))
		}
		return e.picked()
	}, roots...)
}

// picked writes a curve out. If its argument is the time, so that all lanes share the index and the weights, it takes a
// few operations however many values it has.
func (e *Expr) picked() *Expr {
	t, x, y := e.table, e.args[0], e.args[1:]
	last := len(y) - 1
	position := Lookup(t.numbering(), x)
	if t.between == Hold {
		return Pick(position, y)
	}
	one := Const(1)
	index := Call(OpMin, Call(OpFloor, position), Const(float64(last-1)))
	gone := Sub(position, index)
	left := Sub(one, gone)
	from, to := Pick(index, y[:last]), Pick(index, y[1:])
	if t.between == Linear {
		return Add(Mul(left, from), Mul(gone, to))
	}
	gaps, tangents := make([]*Expr, last), formulaTangents(t.x, y)
	for i := range gaps {
		gaps[i] = Const(t.x[i+1] - t.x[i])
	}
	arrived := Mul(Mul(gone, gone), Add(one, Scale(2, left)))
	bulge := Mul(Pick(index, gaps), Mul(gone, left))
	return Dot(
		[]*Expr{Sub(one, arrived), arrived, Mul(bulge, left), Neg(Mul(bulge, gone))},
		[]*Expr{from, to, Pick(index, tangents[:last]), Pick(index, tangents[1:])})
}

// numbering returns the linear table that reaches each index where that value starts.
func (t *Table) numbering() *Table {
	indices, starts := make([]float64, len(t.x)), t.x
	for i := range indices {
		indices[i] = float64(i)
	}
	if t.between == Hold {
		starts = t.values.at
	}
	numbering, _ := NewTable("", starts, indices, Linear) // The places have been checked.
	return numbering
}

// formulaTangents solves for a long spline's tangents in overlapping windows, so that no formula holds many variables.
// A value's weight at least halves with each point, so what lies beyond the margin is lost in rounding.
func formulaTangents(x []float64, y []*Expr) (tangents []*Expr) {
	const block, margin = 256, 56
	mix := func(a float64, p *Expr, b float64, q *Expr) *Expr {
		return Combination([]float64{a, b}, []*Expr{p, q})
	}
	for start := 0; start < len(x); start += block {
		first, end := max(start-margin, 0), min(start+block+margin, len(x))
		window := splineTangents(x[first:end], y[first:end], mix)
		tangents = append(tangents, window[start-first:min(start+block, end)-first]...)
	}
	return tangents
}

// through returns the value at x of the function through other values at the table's places.
func (t *Table) through(y []float64, x float64) float64 {
	other := Table{between: t.between, x: t.x, y: y, values: landmarks{at: t.values.at}}
	if t.between == Cubic {
		other.tangents = splineTangents(t.x, y, mixNumbers)
	}
	return other.At(x)
}

// throughBound bounds that. A spline strays from the values on either side by at most a quarter of the gap times the
// larger tangent.
func (t *Table) throughBound(y []Interval, x Interval) Interval {
	first, _ := slices.BinarySearch(t.x, x.Low)
	last, _ := slices.BinarySearch(t.x, x.High)
	first, last = max(first-1, 0), min(last+1, len(y)-1)
	all := pickBound(Interval{float64(first), float64(last), x.Undefined}, y)
	if t.between == Hold {
		return all
	}
	stray := 0.0
	if t.between == Cubic {
		tangents := splineTangents(t.x, y, func(a float64, p Interval, b float64, q Interval) Interval {
			return combinationBound([]float64{a, b}, []Interval{p, q})
		})
		for i := first; i < last; i++ {
			both := tangents[i].Union(tangents[i+1])
			stray = max(stray, (t.x[i+1]-t.x[i])*both.Size()/4)
			all.Undefined = all.Undefined || !both.Finite()
		}
	}
	if !all.Finite() {
		return anything()
	}
	return Interval{Low: all.Low - stray, High: all.High + stray}
}
