package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/fit/maximum"
)

// checkStart refuses a start at which the records cannot happen. Where the records' moments make a likelier start than
// the flags do, it takes that.
func (p *Problem) checkStart(ctx context.Context) error {
	guess, err := p.fromMoments()
	if err != nil {
		return err
	}
	starts, err := p.evaluate(ctx, maximum.Whole, slices.CompactFunc([][]float64{p.start(), guess}, slices.Equal)...)
	if err != nil {
		return err
	}
	given, guessed := starts[0], starts[len(starts)-1]
	if given.cause != nil {
		return fmt.Errorf("%w\n    So the likelihood is 0 at the start of the fit", given.cause)
	}
	p.doubtTimeScale(floats.Sum(given.terms))
	if guessed.cause == nil && floats.Sum(guessed.terms) > floats.Sum(given.terms) {
		for i := range p.Unknowns {
			p.Unknowns[i].Start = guess[i]
		}
	}
	return nil
}

// doubtTimeScale warns of time tags that seem to be in too small a unit, since fitting those takes very long. Their
// log-likelihood is then about minus the number of clicks that the model expects.
func (p *Problem) doubtTimeScale(logLikelihood float64) {
	const farMore = 100
	clicks := 0
	for _, s := range p.sources {
		if s.job.Until() == 0 {
			return
		}
		clicks += s.job.Clicks()
	}
	if -logLikelihood > farMore*float64(clicks+1) {
		p.warn("at its start the model expects far more than the %d clicks that came; "+
			"check --time-scale, --until and the rates", clicks)
	}
}

// checkDependence refuses an unknown that moves no term of the likelihood. One may have no effect at the start only
// because another is 0 there, or only on a part of the data, so it gets further chances.
func (p *Problem) checkDependence(ctx context.Context) error {
	var idle []int
	elsewhere := p.start()
	for i, u := range p.Unknowns {
		if u.part == ofModel {
			idle, elsewhere[i] = append(idle, i), aside(u, u.Start)
		}
	}
	idle, err := p.idleAt(ctx, maximum.Part, p.start(), idle)
	for _, x := range [][]float64{p.start(), elsewhere} {
		if err == nil {
			idle, err = p.idleAt(ctx, maximum.Whole, x, idle)
		}
	}
	if err != nil || len(idle) == 0 {
		return err
	}
	return p.fault(p.Unknowns[idle[0]].Key, noDependence)
}

// aside returns a value well away from x, and at no round share of the range.
func aside(u Unknown, x float64) float64 {
	_, share := math.Modf((x-u.Low)/u.Width() + 1/math.Phi)
	return u.Low + share*u.Width()
}

// idleAt returns those of some unknowns whose move from a point changes the terms by no more than rounding does.
func (p *Problem) idleAt(ctx context.Context, extent maximum.Extent, x []float64, unknowns []int) ([]int, error) {
	const rounding = 1e-8
	if len(unknowns) == 0 {
		return nil, nil
	}
	points := [][]float64{x}
	for _, i := range unknowns {
		moved := slices.Clone(x)
		moved[i] = aside(p.Unknowns[i], x[i])
		points = append(points, moved)
	}
	all, err := p.evaluate(ctx, extent, points...)
	if err != nil || all[0].cause != nil {
		return unknowns, err
	}
	var idle []int
	for j, e := range all[1:] {
		if e.cause == nil && floats.EqualApprox(e.terms, all[0].terms, rounding) {
			idle = append(idle, unknowns[j])
		}
	}
	return idle, nil
}
