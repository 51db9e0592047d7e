package stepsize

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// motionStep returns the largest step that the plan's method takes accurately, which is +Inf if nothing moves. It may
// save work once it knows that to be at least enough.
func (p draft) motionStep(enough float64) float64 {
	if p.Method.Name == plant.Rouchon {
		return rouchonStep(withReach(p.Plan), enough)
	}
	return splitStep(withReach(p.Plan), enough)
}

func (p draft) warnOfCoarseStep() {
	// A given step may be so many times the default before its error shows.
	s, coarse := p.Setup.Simulation, 3.0
	if p.Method.Order == 1 {
		coarse = 5
	}
	if limit := p.motionStep(s.Dt / coarse); s.Dt > coarse*limit {
		p.Warn("dt = %.6g is too coarse for this motion: %s wants about %.2g or less. "+
			"Leave dt out, or measure its bias with `qcool check --convergence`", s.Dt, s.Method, limit)
	}
	p.warnOfVariation(p.variation(s.Dt))
}

// chooseStep sets the default dt.
func (p draft) chooseStep() error {
	s := &p.Setup.Simulation
	limit := min(p.controllerStep(), cmp.Or(s.SaveEvery, defaultSaveEvery(s.Duration)))
	s.ChosenDt = true
	v := p.variation(limit)
	limit, cause := v.step(limit)
	motion := p.motionStep(limit)
	if err := p.fitStep(min(limit, motion), v); err != nil {
		return err
	}
	if cause != "" && limit <= motion && s.Duration/limit > manySteps {
		p.Warn("the default dt is only %.3g, to resolve %s", s.Dt, cause)
	}
	p.warnOfVariation(v)
	return nil
}

// pilot returns a copy of a plan that is being prepared, for a short trial that saves nothing. Its step is at most limit,
// and resolves the controller and the coefficients. It returns nil if no step fits the plan's times.
func pilot(plan *model.Plan, limit float64) *model.Plan {
	p := draft{Plan: new(*plan)}
	p.Loops, p.Setup.Model.Loops, p.Warnings = slices.Clone(p.Loops), slices.Clone(p.Setup.Model.Loops), nil
	v := p.variation(limit)
	limit, _ = v.step(limit)
	p.Cutoffs, p.Setup.Observables, p.Setup.Output = nil, nil, model.Output{Target: plan.Setup.Output.Target}
	if p.fitStep(min(limit, p.controllerStep()), v) != nil || p.countSteps() != nil {
		return nil
	}
	return p.Plan
}

// fitStep sets dt to a round number within a limit that divides all the plan's times, and meets the coefficients' jumps.
func (p draft) fitStep(limit float64, v *variation) error {
	s := &p.Setup.Simulation
	intervals := p.intervals()
	if s.SaveEvery == 0 {
		intervals = slices.Insert(intervals, 1, interval{key: "simulation.duration", time: defaultSaveEvery(s.Duration)})
	}
	for _, each := range intervals {
		limit = min(limit, each.time)
	}
	if !(s.Duration/limit <= maxSteps) {
		return intervals[0].count(limit)
	}
	grain := s.Duration
	for _, each := range intervals[1:] {
		if grain = commonDivisor(grain, each.time, limit/1000); grain == 0 {
			return model.Refuse(each.key, "no step of a sensible size divides both %.12g and the other times, such as the duration %.12g; "+
				"round them, or give simulation.dt", each.time, s.Duration)
		}
	}
	if s.Dt = p.stepDividing(grain, min(limit, grain)); s.Dt < limit/10 {
		p.Warn("the default dt is only %.3g, since it must divide the duration, save_every, the delay and the period; "+
			"rounder times would allow %.2g", s.Dt, limit)
	}
	s.Dt = v.meetJumps(s.Dt, grain)
	return nil
}

// stepDividing returns a step of at most limit that divides grain, and is round if that costs little.
func (p draft) stepDividing(grain, limit float64) float64 {
	for dt := range roundNumbers(limit, limit/10) {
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
	return divide(grain, math.Ceil(grain/limit*(1-1e-9)))
}

// divide cleans a quotient of rounding noise only, since the multiples of one that was cut short would miss the saved times.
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
