package stepsize

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// fitStep sets dt to a round number within a limit that divides all the plan's times, and meets the coefficients'
// jumps.
func (p draft) fitStep(limit float64, c *coefficients) error {
	s := &p.Setup.Simulation
	intervals := p.intervals()
	if s.SaveEvery == 0 && !p.Setup.Model.OnlyEvents() {
		saving := interval{key: "simulation.duration", time: defaultSaveEvery(s.Duration)}
		intervals = slices.Insert(intervals, 1, saving)
	}
	for _, each := range intervals {
		limit = min(limit, each.time)
	}
	if !(s.Duration/limit <= maxSteps) {
		return intervals[0].count(limit)
	}
	grain := s.Duration
	for _, each := range intervals[1:] {
		grain = commonDivisor(grain, each.time, limit/1000)
		if grain == 0 {
			return model.Refuse(each.key, "no step of a sensible size divides both %.12g and the other times, "+
				"such as the duration %.12g; round them, or give simulation.dt", each.time, s.Duration)
		}
	}
	s.Dt = p.stepDividing(grain, min(limit, grain))
	if s.Dt < limit/10 {
		times := "the duration, save_every, the delay and the period"
		if p.Setup.Model.Events != nil {
			times = "the events' times, " + times
		}
		p.Warn("the default dt is only %.3g, since it must divide %s; rounder times would allow %.2g",
			s.Dt, times, limit)
	}
	s.Dt = c.meetJumps(s.Dt, grain, s.Duration)
	return nil
}

// manySteps is more than a user expects of a default step.
const manySteps = 1e7

// meetJumps shortens a step that divides grain until the jumps are near enough to its edges. It leaves the step alone
// if that would take too many. A round step is preferred, and more so if it has the jumps exactly on its edges.
func (c *coefficients) meetJumps(dt, grain, duration float64) float64 {
	on := func(dt float64) bool {
		return !slices.ContainsFunc(c.courses, func(each *course) bool { return !each.onEdges(dt) })
	}
	near := func(dt float64) bool {
		return !slices.ContainsFunc(c.courses, func(each *course) bool {
			angle, _ := each.atJumps(dt)
			return angle > allowedAngle
		})
	}
	round := func(least float64, good func(dt float64) bool) float64 {
		for x := range roundNumbers(dt, least) {
			_, fits := whole(grain, x)
			if fits && good(x) {
				return x
			}
		}
		return 0
	}
	if c == nil || on(dt) {
		return dt
	}
	shortest := min(dt/10, duration/manySteps)
	for parts := math.Round(grain / dt); grain/parts >= shortest; parts += math.Ceil(parts / 256) {
		x := divide(grain, parts)
		if on(x) {
			return cmp.Or(round(x/2, on), x)
		}
		if near(x) {
			return cmp.Or(round(x/10, on), round(x/3, near), x)
		}
	}
	return dt
}

// stepDividing returns a step of at most limit that divides grain. It keeps the windows' lengths, and is round, if that
// costs little.
func (p draft) stepDividing(grain, limit float64) float64 {
	steps, fewest := slices.Collect(roundNumbers(limit, limit/10)), math.Ceil(grain/limit*(1-1e-9))
	for parts := fewest; parts < 2*fewest; parts += math.Ceil(parts / 256) {
		steps = append(steps, divide(grain, parts))
	}
	for _, dt := range steps {
		_, fits := whole(grain, dt)
		for _, loop := range p.Setup.Model.Loops {
			if window := loop.Estimator.Window; window > 0 {
				_, moved := roundWindow(window, dt)
				fits = fits && !moved
			}
		}
		if fits {
			return dt
		}
	}
	return divide(grain, fewest)
}

// divide cleans a quotient of rounding noise only, since the multiples of one that was cut short would miss the saved
// times.
func divide(time, parts float64) float64 {
	if tidy := decimal.Tidy(time / parts); math.Abs(tidy*parts-time) <= 5e-16*time {
		return tidy
	}
	return time / parts
}

// commonDivisor returns the largest time of which a and b are whole multiples, or 0 if that is below least. It expands
// b/a as a continued fraction.
func commonDivisor(a, b, least float64) float64 {
	ratio := b / a
	previous, parts := 0.0, 1.0
	for rest := ratio; a/parts >= least; {
		if count := parts * ratio; math.Abs(count-math.Round(count)) <= 1e-12*count {
			return a / parts
		}
		rest = 1 / (rest - math.Floor(rest+1e-9))
		if !(rest > 0) {
			break
		}
		previous, parts = parts, math.Floor(rest+1e-9)*parts+previous
	}
	return 0
}

// roundNumbers yields the numbers 1, 2, 2.5, 4 and 5 times a power of ten, from high down to low.
func roundNumbers(high, low float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		if !(low > 1e-300 && high < 1e300) {
			return
		}
		for exponent := int(math.Floor(math.Log10(high))) + 1; ; exponent-- {
			for _, mantissa := range [...]float64{5, 4, 2.5, 2, 1} {
				x := decimal.Tidy(mantissa * math.Pow10(exponent))
				if x < low || x <= high*(1+1e-9) && !yield(x) {
					return
				}
			}
		}
	}
}
