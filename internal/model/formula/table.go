package formula

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Table is a function given by points: linear between them, and constant beyond the ends.
type Table struct {
	name   string
	x, y   []float64
	digest Digest
	// values finds the extremes of y, and slopes those of the magnitude of the slope that leads to each point.
	values, slopes extremes
}

// NewTable returns the function through the points (x[i], y[i]), whose x must rise. The name is for printing alone.
func NewTable(name string, x, y []float64) (*Table, error) {
	if len(x) == 0 || len(x) != len(y) {
		return nil, errors.New("a table needs at least one row of two numbers")
	}
	text, slopes := make([]byte, 0, 16*len(x)), make([]float64, len(x))
	for i := range x {
		if math.IsNaN(x[i]-x[i]) || math.IsNaN(y[i]-y[i]) {
			return nil, fmt.Errorf("row %d holds a number that is not finite", i+1)
		}
		if i > 0 && x[i] <= x[i-1] {
			return nil, fmt.Errorf("the first column must rise, but row %d has %v after %v", i+1, x[i], x[i-1])
		}
		text = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(text, math.Float64bits(x[i])), math.Float64bits(y[i]))
		if i > 0 {
			slopes[i] = math.Abs(y[i]-y[i-1]) / (x[i] - x[i-1])
		}
	}
	x, y = slices.Clone(x), slices.Clone(y)
	return &Table{name, x, y, sha256.Sum256(text), newExtremes(y), newExtremes(slopes)}, nil
}

// Points returns the table's two columns. They must not be changed.
func (t *Table) Points() (x, y []float64) { return t.x, t.y }

// At returns the function's value.
func (t *Table) At(x float64) float64 {
	i, found := slices.BinarySearch(t.x, x)
	switch {
	case math.IsNaN(x):
		return x
	case found || i == 0:
		return t.y[i]
	case i == len(t.x):
		return t.y[i-1]
	}
	return math.FMA((x-t.x[i-1])/(t.x[i]-t.x[i-1]), t.y[i]-t.y[i-1], t.y[i-1])
}

// widen stretches some values to those of the points within an interval.
func (t *Table) widen(values, within Interval) Interval {
	low, high := t.values.among(sort.SearchFloat64s(t.x, within.Low), sort.SearchFloat64s(t.x, within.High))
	return Interval{min(values.Low, low), max(values.High, high), values.Undefined}
}

// steepest returns the greatest magnitude of the slope within an interval.
func (t *Table) steepest(within Interval) float64 {
	end := min(sort.SearchFloat64s(t.x, within.High)+1, len(t.x))
	_, high := t.slopes.among(sort.SearchFloat64s(t.x, within.Low), end)
	return max(high, 0)
}

// Lookup returns the table's function of x.
func Lookup(table *Table, x *Expr) *Expr {
	if at, ok := x.Constant(); ok {
		return Const(table.At(at))
	}
	return sealed(Expr{op: OpLookup, table: table, args: []*Expr{x}})
}
