package formula

import (
	"errors"
	"math"
	"slices"
)

// splineTangents returns the slopes, at three or more points, of the cubic spline whose third derivative is also
// continuous at the second point and at the last but one. Through three points that is the parabola.
//
// The values are numbers or formulas, of which mix returns a·p + b·q.
func splineTangents[T any](x []float64, y []T, mix func(a float64, p T, b float64, q T) T) []T {
	last := len(x) - 1
	gaps, secants := make([]float64, last), make([]T, last)
	for i := range gaps {
		gaps[i] = x[i+1] - x[i]
		secants[i] = mix(1/gaps[i], mix(1, y[i+1], -1, y[i]), 0, y[i])
	}
	// Row i of the equations is below[i]·s[i−1] + diagonal[i]·s[i] + above[i]·s[i+1] = right[i].
	below, diagonal, above := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	right := make([]T, len(x))
	for i := 1; i < last; i++ {
		share := gaps[i] / (gaps[i-1] + gaps[i])
		below[i], diagonal[i], above[i] = share, 2, 1-share
		right[i] = mix(3*share, secants[i-1], 3*(1-share), secants[i])
	}
	end := func(outer, inner int) (own float64, side T) {
		if last == 2 {
			return 1, mix(2, secants[outer], 0, secants[inner])
		}
		share := gaps[outer] / (gaps[outer] + gaps[inner])
		return 1 - share, mix((2+share)*(1-share), secants[outer], share*share, secants[inner])
	}
	above[0], below[last] = 1, 1
	diagonal[0], right[0] = end(0, 1)
	diagonal[last], right[last] = end(last-1, last-2)

	for i := 1; i <= last; i++ {
		factor := below[i] / diagonal[i-1]
		diagonal[i] = math.FMA(-factor, above[i-1], diagonal[i])
		right[i] = mix(1, right[i], -factor, right[i-1])
	}
	right[last] = mix(1/diagonal[last], right[last], 0, right[last])
	for i := last - 1; i >= 0; i-- {
		right[i] = mix(1/diagonal[i], right[i], -above[i]/diagonal[i], right[i+1])
	}
	return right
}

// mixNumbers rounds each product, so that every processor gives the same bits.
func mixNumbers(a, p, b, q float64) float64 { return float64(a*p) + float64(b*q) }

// fitSpline works out the tangents, and marks where the spline and its slope turn.
func (t *Table) fitSpline() error {
	t.tangents = splineTangents(t.x, t.y, mixNumbers)
	var values, slopes []float64
	for i, start := range t.x {
		t.values.at, values = append(t.values.at, start), append(values, t.y[i])
		t.slopes.at, slopes = append(t.slopes.at, start), append(slopes, math.Abs(t.tangents[i]))
		if i == len(t.x)-1 {
			break
		}
		c, gap := t.segment(i), t.x[i+1]-start
		if math.IsNaN(c.at(1) - c.at(1)) {
			return errors.New("the spline through the points is not finite")
		}
		place := func(share float64) float64 { return min(math.FMA(share, gap, start), t.x[i+1]) }
		for _, share := range c.turns() {
			t.values.at, values = append(t.values.at, place(share)), append(values, c.at(share))
		}
		inflection := -c[2] / (3 * c[3])
		if inflection > 0 && inflection < 1 {
			t.slopes.at = append(t.slopes.at, place(inflection))
			slopes = append(slopes, math.Abs(c.slope(inflection))/gap)
		}
	}
	t.values.extremes, t.slopes.extremes = newExtremes(values), newExtremes(slopes)
	return nil
}

// steepness returns the magnitude of a spline's slope.
func (t *Table) steepness(x float64) float64 {
	i, found := slices.BinarySearch(t.x, x)
	switch {
	case found:
		return math.Abs(t.tangents[i])
	case i == 0 || i == len(t.x):
		return 0
	}
	gap := t.x[i] - t.x[i-1]
	return math.Abs(t.segment(i-1).slope((x-t.x[i-1])/gap)) / gap
}

// segment is a spline between two points: the coefficients of the powers of the share of the way, from the power 0.
type segment [4]float64

// segment returns the one that starts at point i.
func (t *Table) segment(i int) segment {
	gap, rise := t.x[i+1]-t.x[i], t.y[i+1]-t.y[i]
	first, second := float64(gap*t.tangents[i]), float64(gap*t.tangents[i+1])
	cube := (first - rise) + (second - rise)
	return segment{t.y[i], first, (rise - first) - cube, cube}
}

func (c segment) at(u float64) float64 {
	return math.FMA(math.FMA(math.FMA(c[3], u, c[2]), u, c[1]), u, c[0])
}

func (c segment) slope(u float64) float64 { return math.FMA(math.FMA(3*c[3], u, 2*c[2]), u, c[1]) }

// turns returns, in order, the shares between 0 and 1 at which the slope is 0.
func (c segment) turns() []float64 {
	size := max(math.Abs(c[1]), math.Abs(c[2]), math.Abs(c[3])) // The squares must not overflow or vanish.
	square, half, constant := 3*c[3]/size, c[2]/size, c[1]/size
	q := -half - math.Copysign(math.Sqrt(mixNumbers(half, half, -square, constant)), half)
	roots := slices.DeleteFunc([]float64{q / square, constant / q}, func(u float64) bool { return !(u > 0 && u < 1) })
	slices.Sort(roots)
	return roots
}
