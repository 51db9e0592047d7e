package maximum

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Why a search may fail.
const (
	noTop    = "the likelihood does not fall in every direction from the best point that was found"
	noRoom   = "the likelihood is 0 right beside the best point that was found"
	noAscent = "the likelihood is too rough to climb, as it is in a threshold or a time that is rounded to samples"
)

// conclude measures the curvature at a summit, and takes Newton's steps until they are far shorter than the errors.
func (s search) conclude(ctx context.Context, top summit) (*Result, error) {
	const rounds, negligible, tolerable = 6, 0.02, 0.125
	r := &Result{Covariance: mat.NewSymDense(len(s.Axes), nil)}
	stop := func(failure string) (*Result, error) {
		r.Point, r.Failure, r.AtEnd = Point{top.x, top.total}, failure, s.atEnds(top.x)
		r.blank()
		return r, nil
	}
	if top.exhausted {
		return stop(fmt.Sprintf("the likelihood was still rising at the limit of %d iterations", s.Iterations))
	}
	for range rounds {
		information, err := s.withEvenAxes(ctx, top)
		if err != nil {
			return nil, err
		}
		ends := s.atEnds(top.x)
		r.Undetermined = s.undetermined(information)
		frame := s.frameOf(information, ends)
		b, failure, err := s.bowlAt(ctx, top.site, s.cheapened(frame.firm, ends))
		if err != nil {
			return nil, err
		}
		if failure != "" {
			return stop(failure)
		}
		r.Covariance = b.covariance
		for _, direction := range frame.loose {
			r.Covariance.SymRankOne(r.Covariance, 1, vector(direction))
		}
		r.loosen(ends, information, top.slope.gradient, s.ridge(information))
		next, err := s.along(ctx, top.site, b)
		if err != nil {
			return nil, err
		}
		stuck := next.total == top.total
		top.site = next
		switch {
		case !slices.Equal(ends, s.atEnds(top.x)):
		case b.promised < negligible, stuck && b.promised < tolerable:
			return stop("")
		case stuck:
			return stop(noAscent)
		}
		top, err = s.climb(ctx, Whole, top.site, top.slope)
		if err != nil {
			return nil, err
		}
	}
	return stop(noAscent)
}

// loosen sets the leeway of the axes at their ends, and adds to the covariance of the rest how far they would follow.
// An axis that the data press hard against its end adds nothing.
func (r *Result) loosen(ends []int, information *mat.SymDense, gradient, ridge []float64) {
	const hard = 3
	n := len(gradient)
	m, held := quadratic{gradient: make([]float64, n), curvature: mat.NewSymDense(n, nil)}, make([]bool, n)
	m.curvature.CopySym(information)
	for i := range n {
		m.curvature.SetSym(i, i, information.At(i, i)+ridge[i])
		held[i] = slices.Contains(ends, i)
	}
	r.Leeway = nil
	for _, i := range ends {
		valley := with(make([]float64, n), i, 1)
		floats.Add(valley, m.newton(valley, held, 0))
		deviation := 1 / math.Sqrt(-2*m.gain(valley))
		pressure := math.Abs(floats.Dot(gradient, valley)) * deviation
		leeway := deviation / (math.Hypot(pressure, 1) + pressure)
		r.Leeway = append(r.Leeway, leeway)
		if pressure < hard {
			r.Covariance.SymRankOne(r.Covariance, leeway*leeway, vector(valley))
		}
	}
}

// blank puts NaN where the covariance has no meaning.
func (r *Result) blank() {
	without := slices.Concat(append(slices.Clone(r.Undetermined), r.AtEnd)...)
	for i := range r.X {
		if r.Failure == "" && !slices.Contains(without, i) {
			continue
		}
		for j := range r.X {
			r.Covariance.SetSym(i, j, math.NaN())
		}
	}
}

func (s search) atEnds(x []float64) (axes []int) {
	for i, a := range s.Axes {
		if !a.closed() && (x[i] == a.Low || x[i] == a.High) {
			axes = append(axes, i)
		}
	}
	return axes
}

// along returns the higher site that Newton's step or a part of it reaches, or else the same one.
func (s search) along(ctx context.Context, from site, b bowl) (site, error) {
	const pointless = 1e-6
	for share := 1.0; share > 0.1 && b.promised > pointless; share /= 2 {
		next, err := s.visitOne(ctx, Whole, s.moved(from.x, share, b.step))
		if err != nil || next.total > from.total {
			return next, err
		}
	}
	return from, nil
}

// bowl is the second-order expansion of the log-likelihood along some directions.
type bowl struct {
	covariance *mat.SymDense
	// step leads to its top, which is higher by the promised gain.
	step     []float64
	promised float64
}

// reach is the length of the second differences, in errors.
const reach = 0.2

// bowlAt takes second differences along directions that are each about one error long, and nearly uncorrelated.
func (s search) bowlAt(ctx context.Context, at site, directions [][]float64) (b bowl, failure string, err error) {
	n, k := len(at.x), len(directions)
	b = bowl{covariance: mat.NewSymDense(n, nil), step: make([]float64, n)}
	if k == 0 {
		return b, "", nil
	}
	offsets := stencil(directions)
	centre := s.centreFor(at.x, offsets)
	heights, err := s.heightsAround(ctx, at, centre, offsets)
	if err != nil {
		return b, "", err
	}
	if math.IsInf(floats.Min(heights), -1) {
		return b, noRoom, nil
	}
	middle, up, down, both := heights[0], heights[1:][:k], heights[1+k:][:k], heights[1+2*k:]
	gradient, curvature, basis := make([]float64, k), mat.NewSymDense(k, nil), mat.NewDense(n, k, nil)
	for i := range k {
		basis.SetCol(i, directions[i])
		gradient[i] = (up[i] - down[i]) / (2 * reach)
		curvature.SetSym(i, i, (2*middle-up[i]-down[i])/(reach*reach))
		for j := range i {
			curvature.SetSym(i, j, (up[i]+up[j]-middle-both[0])/(reach*reach))
			both = both[1:]
		}
	}
	var factors mat.Cholesky
	var inverse mat.SymDense
	if !factors.Factorize(curvature) || factors.InverseTo(&inverse) != nil {
		return b, noTop, nil //nolint:nilerr // A singular curvature is a finding, and no error.
	}
	var spread, covariance mat.Dense
	spread.Mul(basis, &inverse)
	covariance.Mul(&spread, basis.T())
	b.covariance = mat.NewSymDense(n, covariance.RawMatrix().Data)
	vector(b.step).MulVec(&spread, vector(gradient))
	floats.Add(b.step, difference(centre, at.x))
	b.promised = middle + mat.Inner(vector(gradient), &inverse, vector(gradient))/2 - at.total
	return b, "", nil
}

// stencil returns no offset, one along each direction, one against each, and one along each pair.
func stencil(directions [][]float64) [][]float64 {
	n := len(directions[0])
	offsets := [][]float64{make([]float64, n)}
	for _, sign := range []float64{1, -1} {
		for _, d := range directions {
			offsets = append(offsets, floats.ScaleTo(make([]float64, n), sign*reach, d))
		}
	}
	for i := range directions {
		for j := range i {
			offsets = append(offsets, floats.AddTo(make([]float64, n), offsets[1+i], offsets[1+j]))
		}
	}
	return offsets
}

// centreFor returns the nearest point from which all offsets stay in the box.
func (s search) centreFor(x []float64, offsets [][]float64) []float64 {
	centre := slices.Clone(x)
	for _, offset := range offsets {
		for i, a := range s.Axes {
			a = a.bounds()
			centre[i] = Axis{Low: a.Low - offset[i], High: a.High - offset[i]}.Clamp(centre[i])
		}
	}
	return centre
}

// heightsAround returns the log-likelihood at each offset from a centre. The first offset is 0.
func (s search) heightsAround(ctx context.Context, at site, centre []float64, offsets [][]float64) ([]float64, error) {
	var heights []float64
	if slices.Equal(centre, at.x) {
		heights, offsets = []float64{at.total}, offsets[1:]
	}
	points := make([][]float64, len(offsets))
	for i, offset := range offsets {
		points[i] = s.moved(centre, 1, offset)
	}
	sites, err := s.visit(ctx, Whole, points...)
	for _, other := range sites {
		heights = append(heights, other.total)
	}
	return heights, err
}
