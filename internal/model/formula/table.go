package formula

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Interpolation says what a table gives between its points.
type Interpolation int

// The interpolations. Their numbers are stored in checkpoints.
const (
	Linear Interpolation = iota
	// Hold keeps each value until the next point.
	Hold
	// Cubic is the spline with not-a-knot ends.
	Cubic
)

// Interpolations names them, in order, as a spec does.
func Interpolations() []string { return []string{"linear", "hold", "cubic"} }

// Table is a function given by points, and constant beyond the ends.
type Table struct {
	name    string
	between Interpolation
	x, y    []float64
	// tangents holds a spline's slope at each point.
	tangents []float64
	digest   Digest
	// values has the places where the function may turn or jump, and slopes those where the magnitude of its slope may
	// be greatest.
	values, slopes landmarks
}

// landmarks are some values of a function, at places that rise.
type landmarks struct {
	at []float64
	extremes
}

// within returns the extremes of those in an interval, whose upper end is left out.
func (l landmarks) within(span Interval) (low, high float64) {
	return l.among(sort.SearchFloat64s(l.at, span.Low), sort.SearchFloat64s(l.at, span.High))
}

// NewTable returns the function through the points (x[i], y[i]), whose x must rise. The name is for printing alone.
func NewTable(name string, x, y []float64, between Interpolation) (*Table, error) {
	if len(x) == 0 || len(x) != len(y) {
		return nil, errors.New("a table needs at least one row of two numbers")
	}
	text := make([]byte, 0, 16*len(x)+1)
	for i := range x {
		if math.IsNaN(x[i]-x[i]) || math.IsNaN(y[i]-y[i]) {
			return nil, fmt.Errorf("row %d holds a number that is not finite", i+1)
		}
		if i > 0 && x[i] <= x[i-1] {
			return nil, fmt.Errorf("the first column must rise, but row %d has %v after %v", i+1, x[i], x[i-1])
		}
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(x[i]))
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(y[i]))
	}
	if between == Cubic && len(x) < 3 {
		between = Linear
	}
	if between != Linear {
		text = append(text, byte(between))
	}
	t := &Table{name: name, between: between, x: slices.Clone(x), y: slices.Clone(y), digest: sha256.Sum256(text)}
	switch between {
	case Linear:
		t.markLines()
	case Hold:
		t.values = landmarks{edges(t.x), newExtremes(t.y)}
	case Cubic:
		return t, t.fitSpline()
	default:
		return nil, errors.New("the interpolation is unknown")
	}
	return t, nil
}

// label stands for the table in a formula's text.
func (t *Table) label() string {
	if t.name == "" {
		return fmt.Sprintf("[%d points]", len(t.x))
	}
	return "'" + t.name + "'"
}

// markLines gives each point the slope that leads to it.
func (t *Table) markLines() {
	slopes := make([]float64, len(t.x))
	for i := 1; i < len(t.x); i++ {
		slopes[i] = math.Abs(t.y[i]-t.y[i-1]) / (t.x[i] - t.x[i-1])
	}
	t.values, t.slopes = landmarks{t.x, newExtremes(t.y)}, landmarks{t.x, newExtremes(slopes)}
}

// edges returns where each held value starts. That is a little before its point, so that an argument which misses the
// point by rounding alone, as 0.3 misses 3·0.1, gets the new value.
func edges(x []float64) []float64 {
	const rounding, mostOfGap = 4e-13, 1e-3
	starts := slices.Clone(x)
	for i := 1; i < len(x); i++ {
		gap := x[i] - x[i-1]
		starts[i] -= float64(min(rounding*max(math.Abs(x[i]), gap), mostOfGap*gap))
	}
	return starts
}

// At returns the function's value.
func (t *Table) At(x float64) float64 {
	places := t.x
	if t.between == Hold {
		places = t.values.at
	}
	i, found := slices.BinarySearch(places, x)
	switch {
	case math.IsNaN(x):
		return x
	case found || i == 0:
		return t.y[i]
	case i == len(t.x) || t.between == Hold:
		return t.y[i-1]
	}
	share := (x - t.x[i-1]) / (t.x[i] - t.x[i-1])
	if t.between == Cubic {
		return t.segment(i - 1).at(share)
	}
	return math.FMA(share, t.y[i]-t.y[i-1], t.y[i-1])
}

// Pieces returns the function as rows of six numbers: where a piece starts, its length, and a cubic in the share of that
// length, from the power 0. The last piece is constant, and before the first the function is as at its start.
func (t *Table) Pieces() (rows []float64) {
	for i, start := range t.x {
		length, cubic := 1.0, segment{t.y[i]}
		switch {
		case t.between == Hold:
			start = t.values.at[i]
		case i == len(t.x)-1:
		case t.between == Cubic:
			length, cubic = t.x[i+1]-start, t.segment(i)
		default:
			length, cubic[1] = t.x[i+1]-start, t.y[i+1]-t.y[i]
		}
		rows = append(append(rows, start, length), cubic[:]...)
	}
	return rows
}

// widen stretches the values at the ends of an interval to all those within it.
func (t *Table) widen(values, within Interval) Interval {
	low, high := t.values.within(within)
	return Interval{min(values.Low, low), max(values.High, high), values.Undefined}
}

// steepest returns the greatest magnitude of the slope within an interval, between any jumps.
func (t *Table) steepest(within Interval) float64 {
	switch t.between {
	case Hold:
		return 0
	case Cubic:
		_, high := t.slopes.within(within)
		return max(high, t.steepness(within.Low), t.steepness(within.High))
	default:
		end := min(sort.SearchFloat64s(t.x, within.High)+1, len(t.x))
		_, high := t.slopes.among(sort.SearchFloat64s(t.x, within.Low), end)
		return max(high, 0)
	}
}

// Lookup returns the table's function of x.
func Lookup(table *Table, x *Expr) *Expr {
	if at, ok := x.Constant(); ok {
		return Const(table.At(at))
	}
	return sealed(Expr{op: OpLookup, table: table, args: []*Expr{x}})
}

// timedTables calls a function with each table of one kind whose argument is start + slope·t.
func (e *Expr) timedTables(between Interpolation, visit func(t *Table, start, slope float64)) {
	slopes := map[Digest]float64{}
	Walk(func(node *Expr) {
		slopes[node.digest] = node.linearSlope(slopes)
		if node.op == OpLookup && node.table.between == between && !math.IsNaN(slopes[node.args[0].digest]) {
			visit(node.table, node.args[0].At(nil, 0), slopes[node.args[0].digest])
		}
	}, e)
}

// HeldEdges returns, in order, the times at which the held tables in a formula change their values, for those whose
// argument is linear in the time.
func (e *Expr) HeldEdges(during Interval) (times []float64) {
	e.timedTables(Hold, func(t *Table, start, slope float64) {
		for i := 1; i < len(t.y); i++ {
			time := (t.values.at[i] - start) / slope
			if t.y[i] != t.y[i-1] && during.holds(time) {
				times = append(times, time)
			}
		}
	})
	slices.Sort(times)
	return slices.Compact(times)
}

// Corner is a time at which a linear table changes its slope. Room is the time to the table's nearest other point.
type Corner struct{ Time, Room float64 }

// Corners returns, in order, the sharpest few of each linear table in a formula whose argument is linear in the time.
func (e *Expr) Corners(during Interval, most int) (corners []Corner) {
	e.timedTables(Linear, func(t *Table, start, slope float64) {
		var places []int
		for i, x := range t.x {
			if t.bend(i) > 0 && during.holds((x-start)/slope) {
				places = append(places, i)
			}
		}
		slices.SortFunc(places, func(i, j int) int { return cmp.Or(cmp.Compare(t.bend(j), t.bend(i)), i-j) })
		for _, i := range places[:min(len(places), most)] {
			corners = append(corners, Corner{(t.x[i] - start) / slope, t.room(i) / math.Abs(slope)})
		}
	})
	slices.SortStableFunc(corners, func(a, b Corner) int { return cmp.Compare(a.Time, b.Time) })
	return slices.CompactFunc(corners, func(a, b Corner) bool { return a.Time == b.Time })
}

// bend returns by how much a linear table's slope changes at a point.
func (t *Table) bend(i int) float64 {
	slopeTo := func(i int) float64 {
		if i == 0 || i == len(t.x) {
			return 0
		}
		return (t.y[i] - t.y[i-1]) / (t.x[i] - t.x[i-1])
	}
	return math.Abs(slopeTo(i+1) - slopeTo(i))
}

// room returns the distance from a point to the nearest other.
func (t *Table) room(i int) float64 {
	room := math.Inf(1)
	for j := max(i, 1); j < min(i+2, len(t.x)); j++ {
		room = min(room, t.x[j]-t.x[j-1])
	}
	return room
}

// Points returns the places of the table's values, which must not be changed, and what lies between them.
func (t *Table) Points() (x []float64, between Interpolation) { return t.x, t.between }
