package sample

import (
	"context"
	"math"
)

// rounding is the share of the largest term of a series that is lost.
const rounding = 1e-15

// bySeries sums a series for the exponential of a constant equation, in steps short enough for it to keep its digits.
// Allowed is the error for each unit of time. Rate bounds the equation's norm, and damping its part that does not just
// turn the terms.
func (s *integrator) bySeries(ctx context.Context, span, allowed, rate, damping float64) error {
	const shortReach, longReach, mostSteps, mostDamped = 10, 20, 1e12, 0.25
	// Terms grow by at most exp(reach) before they fall. Longer steps take fewer in all, if there are digits to spare.
	reach := min(max(math.Log(allowed/size(s.terms)*span/rounding), shortReach), longReach)
	damped := damping / rate
	turns := span*rate > shortReach && damped < mostDamped
	if turns {
		reach = min(reach/math.Sqrt(2*damped), longestTurn)
	}
	steps := math.Ceil(span * rate / reach)
	if !(steps <= mostSteps) {
		return ErrNotFinite
	}
	h := span / steps
	for range int(steps) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		least := rounding / 10 * size(s.terms)
		if turns {
			s.byChebyshev(h, rate, max(allowed*h/10, least))
			continue
		}
		// A fast part that is still too small to see may grow by another hundred times.
		s.byTaylor(h, max(allowed*h/100, least))
	}
	return nil
}

// byTaylor takes one step, and ends with a term that is small enough.
func (s *integrator) byTaylor(h, enough float64) {
	const mostTerms = 120
	room := s.room(2)
	term, next := room[0], room[1]
	copy(term, s.terms)
	last := size(term)
	for k, peak := 1, last; k < mostTerms; k++ {
		s.of.derive(next, term, h/float64(k))
		now := addWithSize(s.terms, next)
		term, next, peak = next, term, max(peak, now)
		if now <= enough && now <= last/2 {
			s.Error += 2*now + rounding*peak
			return
		}
		last = now
	}
	s.Error += last
}

// longestTurn bounds the angle of one step by Chebyshev's series.
const longestTurn = 100

// byChebyshev takes one step of an equation that mostly turns the state, with about a term for each radian where
// Taylor's series needs three: exp(hG) = J₀(R) + 2 Σ Jₖ(R) φₖ, with R = h·rate and φₖ₊₁ = 2Gφₖ/rate + φₖ₋₁.
func (s *integrator) byChebyshev(h, rate, enough float64) {
	room, angle := s.room(3), h*rate
	older, term, next := room[0], room[1], room[2]
	copy(term, s.terms)
	clear(older)
	clear(s.terms)
	bessel := bessels(angle)
	addScaled(s.terms, bessel[0], term)
	// The even coefficients add up to 1, so the last takes what is left, and a stationary state stays as it is.
	left, peak, last := 1-bessel[0], size(term), math.Inf(1)
	for k := 1; k < len(bessel); k++ {
		s.of.derive(next, term, float64(min(k, 2))/rate)
		recur(s.terms, 2*bessel[k], next, older)
		older, term, next = term, next, older
		if k%2 == 1 {
			continue
		}
		left -= 2 * bessel[k]
		if float64(k) < angle { // The terms have not begun to fall.
			continue
		}
		now := 2 * bessel[k] * size(term)
		peak = max(peak, now)
		if now <= enough && now <= last/4 {
			addScaled(s.terms, left, term)
			last = now
			break
		}
		last = now
	}
	s.Error += 8*last + float64(len(bessel))*rounding*peak
}

// recur adds older to next, and then a·next to sum, in one pass.
func recur(sum []complex128, a float64, next, older []complex128) {
	next, older = next[:len(sum)], older[:len(sum)]
	for i := range sum {
		z := next[i] + older[i]
		next[i], sum[i] = z, sum[i]+times(a, z)
	}
}

// bessels returns Jₖ(x) from k = 0 to where they are far below rounding, by Miller's recurrence. It takes x ≥ 1.
func bessels(x float64) []float64 {
	j := make([]float64, int(2*x)+60)
	j[len(j)-2] = 1e-200
	sum := 0.0
	for k := len(j) - 2; k > 0; k-- {
		j[k-1] = 2*float64(k)/x*j[k] - j[k+1]
		if k%2 == 0 {
			sum += 2 * j[k]
		}
	}
	sum += j[0]
	for k := range j {
		j[k] /= sum
	}
	return j[:len(j)-1]
}
