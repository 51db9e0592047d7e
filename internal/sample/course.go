package sample

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// course is what a generator's coefficients do over a span of time, while its variables are held.
type course struct {
	// values holds each coefficient at the time that was last set. Timed holds those that change, and nil for the rest.
	values []float64
	timed  []*formula.Expr
	// ends cuts the span into pieces in which they are smooth. It is nil if none changes.
	ends []float64
}

// course gives the variables their values.
func (g *generator) course(variable func(name string) float64, from, to float64) *course {
	n := len(g.coefficients)
	c := &course{values: make([]float64, n), timed: make([]*formula.Expr, n)}
	during := formula.Between(from, to)
	// A jump at either end is none within the sample, although the time of that end is rounded.
	margin := 1e-14 * to
	inside := formula.Between(from+margin, to-margin)
	for i, e := range g.coefficients {
		if !e.Uses(formula.Time) {
			c.values[i] = e.Eval(variable)
			continue
		}
		if !e.Only(formula.Time) {
			e = e.Replace(func(name string) *formula.Expr {
				if name == formula.Time {
					return nil
				}
				return formula.Const(variable(name))
			})
		}
		bounds := e.Bounds(func(string) formula.Interval { return inside })
		if bounds.Finite() && bounds.Low == bounds.High {
			c.values[i] = bounds.Low
			continue
		}
		c.timed[i] = e
		c.ends = appendStops(c.ends, e, during, directAccuracy/g.weight(i))
	}
	slices.Sort(c.ends)
	c.ends = slices.Compact(c.ends)
	return c
}

// weight returns the largest entry that a coefficient multiplies.
func (g *generator) weight(coefficient int) (largest float64) {
	for _, m := range g.maps {
		for _, part := range m.parts {
			if slices.Contains(part.factors[:], coefficient) {
				largest = max(largest, slices.Max(part.values), -slices.Min(part.values))
			}
		}
	}
	return largest
}

func (c *course) varies() bool { return c.ends != nil }

func (c *course) setTime(t float64) {
	for i, e := range c.timed {
		if e != nil {
			c.values[i] = e.At(nil, t)
		}
	}
}

// pieces visits the smooth pieces between two times.
func (c *course) pieces(from, to float64, visit func(from, to float64)) {
	for _, end := range c.ends {
		if from < end && end < to {
			visit(from, end)
			from = end
		}
	}
	if from < to {
		visit(from, to)
	}
}

// probe visits some times that stand for the span, each with the share of it that it stands for. No carrier hides
// between them, since they are unevenly spaced.
func (c *course) probe(from, to float64, visit func(t, share float64)) {
	const points = 6
	if !c.varies() {
		visit(from, 1)
		return
	}
	c.pieces(from, to, func(start, end float64) {
		for i := range points {
			_, jitter := math.Modf(float64(i+1) * math.Phi)
			visit(start+(end-start)*(float64(i)+jitter)/points, (end-start)/(to-from)/points)
		}
	})
}
