package sample

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// ErrNotFinite says that a coefficient has stopped being finite, or changes too fast to be followed.
var ErrNotFinite = errors.New("the equation of motion is not finite, or cannot be resolved")

// linearEquation is one that an [integrator] solves.
type linearEquation interface {
	setTime(t float64)
	// derive sets out to a factor times the derivative of x, at the time that was last set.
	derive(out, x []complex128, factor float64)
}

// integrator moves some terms by an equation.
type integrator struct {
	of    linearEquation
	terms []complex128
	// Error bounds what integrating has missed since the start, in the trace norm.
	Error  float64
	stages [][]complex128
	// step is the last good one of the Runge–Kutta method, or 0.
	step float64
}

// Evolve takes the terms from one time to another. It aims at an error of at most accuracy, as a share of their size.
func (s *State) Evolve(ctx context.Context, e *Equation, from, to, accuracy float64) error {
	whole := size(s.terms)
	if !(to > from) || whole == 0 {
		return nil
	}
	allowed := max(accuracy*whole, math.SmallestNonzeroFloat64) / (to - from)
	s.equation = e
	if !e.Varies() {
		s.setTime(from)
		damping := s.damping()
		rate := s.rate(damping)
		if s.Detectors != nil {
			damping = rate
		}
		return s.bySeries(ctx, to-from, allowed, rate, damping)
	}
	last := from
	for _, end := range e.ends(formula.Between(from, to), accuracy/100) {
		err := s.byRungeKutta(ctx, last, end, allowed)
		if err != nil {
			return fmt.Errorf("%w near t = %.6g", err, last)
		}
		last = end
	}
	return nil
}

// ends cuts a span of time where an integrator must stop, so that it steps over no jump and no pulse.
func (e *Equation) ends(during formula.Interval, negligible float64) []float64 {
	ends := []float64{during.High}
	for _, b := range append([]bound{e.drift}, e.channels...) {
		for _, part := range b.timed {
			ends = appendStops(ends, part.coefficient, during, negligible/b.norm(part.entries))
		}
	}
	slices.Sort(ends)
	return slices.Compact(ends)
}

// appendStops appends the ends of a coefficient's pieces, and the middle of each that holds a peak. A Runge–Kutta step
// looks at nothing from 3/10 to 4/5 of its length, where a pulse that starts and ends at 0 would otherwise hide.
func appendStops(stops []float64, e *formula.Expr, during formula.Interval, negligible float64) []float64 {
	for piece := range e.Pieces(during, negligible) {
		at := func(share float64) float64 { return e.At(nil, math.FMA(share, piece.High-piece.Low, piece.Low)) }
		ends, within := formula.Between(at(0.3), at(0.8)), formula.Between(at(1./3), at(0.5), at(2./3))
		if ends.Union(within) != ends {
			stops = append(stops, (piece.Low+piece.High)/2)
		}
		stops = append(stops, piece.High)
	}
	return stops
}

func (s *integrator) room(stages int) [][]complex128 {
	for len(s.stages) < stages {
		s.stages = append(s.stages, nil)
	}
	for i := range stages {
		s.stages[i] = resized(s.stages[i], len(s.terms))
	}
	return s.stages
}

// resized returns room for n numbers, whatever they are, in a buffer if that is large enough.
func resized[T float64 | complex128](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// dormandPrince returns the tableau of Dormand and Prince's method of order 5: each stage's time and weights, and the
// weights of the error. The last stage is the next step's first.
func dormandPrince() (nodes [7]float64, weights [7][6]float64, miss [7]float64) {
	return [...]float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1},
		[...][6]float64{
			{}, {1. / 5}, {3. / 40, 9. / 40}, {44. / 45, -56. / 15, 32. / 9},
			{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
			{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
			{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
		},
		[...]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
}

// byRungeKutta takes the terms through a piece of time in which the coefficients are continuous.
func (s *integrator) byRungeKutta(ctx context.Context, from, to, allowed float64) error {
	const shortest = 1e-14
	nodes, weights, miss := dormandPrince()
	room := s.room(len(nodes) + 2)
	slopes, trial, missed := room[:len(nodes)], room[len(nodes)], room[len(nodes)+1]
	// A jump may lie exactly at an end, so the coefficients are taken just inside.
	inside := func(t float64) float64 { return min(max(t, math.Nextafter(from, to)), math.Nextafter(to, from)) }
	s.of.setTime(inside(from))
	s.of.derive(slopes[0], s.terms, 1)
	s.step = cmp.Or(s.step, to-from)
	for t, floor := from, rounding*size(s.terms); t < to; {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		h := (to - t) / math.Ceil((to-t)/s.step)
		for i := 1; i < len(nodes); i++ {
			copy(trial, s.terms)
			for j, w := range weights[i][:i] {
				addScaled(trial, h*w, slopes[j])
			}
			s.of.setTime(inside(t + h*nodes[i]))
			s.of.derive(slopes[i], trial, 1)
		}
		clear(missed)
		for j, w := range miss {
			addScaled(missed, h*w, slopes[j])
		}
		local, limit := size(missed), max(allowed*h, floor)
		// The step within which a jump has been located is taken whatever its error.
		tiny := h <= 100*shortest*to
		if math.IsNaN(local) || tiny && local > 1e8*floor {
			return ErrNotFinite
		}
		next := h * min(max(0.9*math.Pow(limit/local, 0.25), 0.2), 5)
		if local > limit && !tiny {
			s.step = next
			continue
		}
		copy(s.terms, trial)
		slopes[0], slopes[len(nodes)-1] = slopes[len(nodes)-1], slopes[0]
		s.Error += local + floor
		t += h
		if to-t < h/2 {
			t = to
		}
		if next > s.step || h > s.step/2 { // A short piece says nothing against a longer step.
			s.step = max(next, shortest*to)
		}
	}
	return nil
}
