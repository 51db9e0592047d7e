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
	if guessed.cause == nil && floats.Sum(guessed.terms) > floats.Sum(given.terms) {
		for i := range p.Unknowns {
			p.Unknowns[i].Start = guess[i]
		}
	}
	return nil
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
