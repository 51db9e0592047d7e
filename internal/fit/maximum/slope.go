package maximum

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// slope is what one difference along each axis tells of a site.
type slope struct {
	gradient []float64
	// information is the sum of the outer products of the terms' scores, less their mean.
	information *mat.SymDense
	// walls is +1 or −1 for an axis along which the likelihood is 0 just above or just below the site.
	walls []float64
	// coarse says that a difference spanned more than an error, as the first may in a very wide range.
	coarse bool
}

// increments returns the lengths of the differences. Each is a small share of the distance over which the likelihood
// falls by ½, as far as the last slope tells, and yet moves it by far more than its rounding.
func (s search) increments(x []float64, last *slope) []float64 {
	const ofError, ofWidth, ofValue, least = 0.02, 1e-4, 1e-4, 1e-11
	h := make([]float64, len(x))
	for i, a := range s.Axes {
		h[i] = ofWidth * a.Width()
		if last != nil {
			h[i] = min(10*h[i], ofError/math.Sqrt(last.information.At(i, i)))
		} else if a.Low*a.High > 0 {
			h[i] = min(h[i], ofValue*math.Abs(x[i]))
		}
		h[i] = max(h[i], min(least*math.Abs(x[i]), a.Width()/2))
		if x[i]+h[i] > a.High {
			h[i] = -h[i]
		}
	}
	return h
}

func (s search) slopeAt(ctx context.Context, extent Extent, at site, last *slope) (*slope, error) {
	n, h := len(at.x), s.increments(at.x, last)
	points := make([][]float64, n)
	for i := range points {
		points[i] = with(at.x, i, at.x[i]+h[i])
	}
	beside, err := s.visit(ctx, extent, points...)
	if err != nil {
		return nil, err
	}
	found := &slope{gradient: make([]float64, n), information: mat.NewSymDense(n, nil), walls: make([]float64, n)}
	var hemmed []int
	scores := mat.NewDense(n, len(at.terms), nil)
	for i, other := range beside {
		if !other.possible() {
			found.walls[i] = math.Copysign(1, h[i])
			other, err = s.visitOne(ctx, extent, with(at.x, i, s.Axes[i].bounds().Clamp(at.x[i]-h[i])))
		}
		if err != nil {
			return nil, err
		}
		if !other.possible() || other.x[i] == at.x[i] {
			hemmed = append(hemmed, i)
			continue
		}
		h[i] = other.x[i] - at.x[i]
		row := floats.SubTo(scores.RawRowView(i), other.terms, at.terms)
		floats.Scale(1/h[i], row)
		found.gradient[i] = floats.Sum(row)
		if len(row) > 2*n {
			floats.AddConst(-found.gradient[i]/float64(len(row)), row)
		}
	}
	found.information.SymOuterK(1, scores)
	for i := range n {
		found.gradient[i] += h[i] / 2 * found.information.At(i, i) // The difference gave the slope halfway along it.
		if slices.Contains(hemmed, i) {
			// All that is known is that the error is well below the difference.
			found.information.SetSym(i, i, 100/(h[i]*h[i]))
		}
		found.coarse = found.coarse || h[i]*h[i]*found.information.At(i, i) > 1
	}
	return found, nil
}

// ridge returns the least curvature that counts along each axis. With less, the error would exceed the range, or the
// differences could not tell it from none.
func (s search) ridge(information *mat.SymDense) []float64 {
	const resolved = 1e-6
	r := make([]float64, len(s.Axes))
	for i, a := range s.Axes {
		r[i] = 1/(a.Width()*a.Width()) + resolved*information.At(i, i)
	}
	return r
}
