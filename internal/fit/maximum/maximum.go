// Package maximum finds the maximum of a log-likelihood within a box, and its covariance, in few evaluations.
//
// It needs the log-likelihood as many terms, each conditional on those before it. The outer products of their scores
// then estimate the information (Berndt, Hall, Hall and Hausman), so a gradient comes with a matrix to step by.
package maximum

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Extent says how much of the data an evaluation takes.
type Extent int

// Part is a share of the data that is enough to tell one hill of the likelihood from another.
const (
	Part Extent = iota
	Whole
)

// Likelihood returns for each point the terms of its log-likelihood, or nil where the likelihood is 0. An error ends
// the search.
type Likelihood func(ctx context.Context, extent Extent, points [][]float64) ([][]float64, error)

// Axis is the range of one unknown.
type Axis struct {
	Low, High float64
	// Unimodal says that the likelihood has one hill along the axis, so that no scan is needed.
	Unimodal bool
	// Cheap says that points which differ only along such axes share much of their work.
	Cheap bool
	// Period is that of an angle, and otherwise 0. A range that holds a whole turn has no ends.
	Period float64
}

// Width returns the length of the range.
func (a Axis) Width() float64 { return a.High - a.Low }

// Clamp returns the nearest value within the range.
func (a Axis) Clamp(x float64) float64 { return min(max(x, a.Low), a.High) }

// closed reports whether the range holds a whole turn, or falls short only by a π that was rounded.
func (a Axis) closed() bool { return a.Period > 0 && a.Width() > 0.999*a.Period }

// bounds returns the values that a search may take. It may go round a closed axis.
func (a Axis) bounds() Axis {
	if a.closed() {
		return Axis{Low: math.Inf(-1), High: math.Inf(1)}
	}
	return a
}

// unwound brings an angle that has left its range as near to the middle as whole turns can.
func (a Axis) unwound(x float64) float64 {
	if a.Period == 0 || a.Clamp(x) == x {
		return x
	}
	return a.Middle() + math.Remainder(x-a.Middle(), a.Period)
}

// Problem is a likelihood with the box in which to look.
type Problem struct {
	Likelihood Likelihood
	Axes       []Axis
	// Start lies in the box.
	Start []float64
	// HasPart says that a Part costs much less than the Whole. Otherwise only the Whole is evaluated.
	HasPart bool
	// Iterations bounds the steps of each climb.
	Iterations int
}

// Point is a place in the box, with the log-likelihood of the whole data.
type Point struct {
	X             []float64
	LogLikelihood float64
}

// Result is the best point that a search found.
type Result struct {
	Point
	// Failure says why the point is not known to be a maximum, and is empty if it is one.
	Failure string
	// Covariance is the inverse of the observed information. It has NaN in the rows and columns of the axes that are
	// AtEnd or Undetermined, and everywhere after a Failure.
	Covariance *mat.SymDense
	// AtEnd lists the axes on which the point lies at an end of the range.
	AtEnd []int
	// Leeway says for each of those how far within its range the likelihood has fallen by ½, if the others follow.
	Leeway []float64
	// Undetermined lists groups of axes. Those of a group can move together with no change in the likelihood.
	Undetermined [][]int
	// Rivals are other maxima that are nearly as likely.
	Rivals []Point
}

// ErrImpossibleStart says that the likelihood is 0 at the start.
var ErrImpossibleStart = errors.New("the likelihood is 0 at the start")

// search is one run of [Problem.Solve].
type search struct{ Problem }

// Solve looks for the highest hill on a part of the data, climbs it on the whole, and measures its top.
func (p Problem) Solve(ctx context.Context) (*Result, error) {
	const rivalGap = 3
	s := search{p}
	summits, err := s.summits(ctx)
	if err != nil {
		return nil, err
	}
	result, err := s.conclude(ctx, summits[0])
	if err != nil {
		return nil, err
	}
	for _, other := range summits[1:] {
		if other.arrived && other.total > result.LogLikelihood-rivalGap {
			result.Rivals = append(result.Rivals, Point{s.unwound(other.x), other.total})
		}
	}
	result.X = s.unwound(result.X)
	return result, nil
}

func (s search) unwound(x []float64) []float64 {
	within := make([]float64, len(x))
	for i, a := range s.Axes {
		within[i] = a.unwound(x[i])
	}
	return within
}

// site is an evaluated point. Its total is −∞ if the likelihood is 0.
type site struct {
	x, terms []float64
	total    float64
}

func (s site) possible() bool { return s.terms != nil }

func (s search) visit(ctx context.Context, extent Extent, points ...[]float64) ([]site, error) {
	terms, err := s.Likelihood(ctx, extent, points)
	if err != nil {
		return nil, err
	}
	sites := make([]site, len(points))
	for i, x := range points {
		sites[i] = site{x, terms[i], math.Inf(-1)}
		if terms[i] != nil {
			sites[i].total = floats.SumCompensated(terms[i])
		}
	}
	return sites, nil
}

func (s search) visitOne(ctx context.Context, extent Extent, x []float64) (site, error) {
	sites, err := s.visit(ctx, extent, x)
	if err != nil {
		return site{}, err
	}
	return sites[0], nil
}

// moved returns x + share·step, within the box. A move to within rounding of an end lands on it.
func (s search) moved(x []float64, share float64, step []float64) []float64 {
	const rounding = 1e-14
	to := make([]float64, len(x))
	for i, a := range s.Axes {
		a = a.bounds()
		to[i] = a.Clamp(x[i] + share*step[i])
		for _, end := range []float64{a.Low, a.High} {
			if math.Abs(to[i]-end) <= rounding*math.Abs(step[i]) {
				to[i] = end
			}
		}
	}
	return to
}

// with returns a copy of x with one coordinate replaced.
func with(x []float64, axis int, value float64) []float64 {
	x = slices.Clone(x)
	x[axis] = value
	return x
}

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func vector(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }
