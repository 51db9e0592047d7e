package exact

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
)

// combined returns a number from the levels so far, with how far it has last moved. Where the clock is refined, each
// two levels are extrapolated to a period of 0.
func (s *solver) combined(of func(l *level) float64) Value {
	var last [3]float64 // from the finest level back
	for i := range last {
		last[i] = of(s.levels[max(len(s.levels)-1-i, 0)])
	}
	if s.order == 0 {
		change, before := math.Abs(last[0]-last[1]), math.Abs(last[1]-last[2])
		if s.rough { // With no noise to smooth a grid, the error falls slowly and unevenly.
			return Value{last[0], 2 * max(change, before)}
		}
		// Two levels may agree by chance, so one refinement is trusted to shrink the error only by so much.
		const contraction, slowest = 30, 0.9
		if before == 0 {
			return Value{last[0], change}
		}
		// Where they shrink slowly, the changes that are still to come add up to more than the last.
		ratio := min(change/before, slowest)
		return Value{last[0], max(change, before/contraction, 2*change*ratio/(1-ratio))}
	}
	share := s.extrapolation()
	fine, coarse := last[0]+share*(last[0]-last[1]), last[1]+share*(last[1]-last[2])
	if math.IsNaN(coarse) { // An estimate may only just have come to exist.
		return Value{last[0], math.Abs(last[0])}
	}
	return Value{fine, math.Abs(fine - coarse)}
}

// missed returns what a combined number has missed, from what each level has. Extrapolating adds up those of two.
func (s *solver) missed(of func(l *level) float64) float64 {
	fine := of(s.levels[len(s.levels)-1])
	if s.order == 0 {
		return fine
	}
	return fine + s.extrapolation()*(fine+of(s.levels[len(s.levels)-2]))
}

// extrapolation is the share of the change between two clocks that remains on the way to a period of 0.
func (s *solver) extrapolation() float64 { return 1 / float64(int(1)<<s.order-1) }

// estimate returns the solution so far, and says what falls short of the tolerance, if anything does. If that is a
// small chance which is hidden by what the levels have dropped, affordable is what they could have. Otherwise it is 1.
func (s *solver) estimate(tolerance float64) (_ *Solution, shortfall string, affordable float64) {
	finest, loops := s.levels[len(s.levels)-1], len(s.plan.Loops)
	solution := &Solution{Distributions: finest.distributions, Nodes: finest.nodes, Rate: Value{math.NaN(), math.NaN()}}
	objective, _ := s.plan.Setup.Output.Objective()
	recent := s.levels[max(len(s.levels)-3, 0):]
	settled := !slices.ContainsFunc(recent, func(l *level) bool { return l.stationary == nil })
	worst, affordable := 1.0, 1.0
	for i, name := range finest.names {
		within := s.rangeOf(finest, i)
		width, reach := within.High-within.Low, max(within.High, -within.Low, finest.farthest(name))
		judge := func(v *Value, missed float64, final bool) {
			allowed, lost := tolerance*width, reach*(missed+rounding)
			v.Error += lost
			if final && name == objective {
				// A small chance is wanted to a share of itself, as far as rounding allows.
				share := 100 * tolerance * max(within.distance(v.Mean)-lost, 0)
				if s.mostLost == leastLost {
					share = max(share, 30*lost)
				}
				allowed = min(allowed, max(share, 1e-12*width))
				if lost > allowed && s.mostLost > leastLost {
					affordable = min(affordable, max(allowed/reach/100, leastLost))
				}
			}
			if v.Error > worst*allowed {
				worst, shortfall = v.Error/allowed, fmt.Sprintf("%s has an error of %.2g", name, v.Error)
			}
		}
		curve := s.curve(i, within)
		for time := range curve {
			missed := s.missed(func(l *level) float64 { return l.missed[time] })
			judge(&curve[time], missed, time == len(curve)-1)
		}
		solution.Curves = append(solution.Curves, curve)
		if finest.steady != nil {
			mean, drift := s.steady(i)
			judge(&mean, s.missed(func(l *level) float64 { return l.steady.missed }), false)
			solution.Steady, solution.Drifts = append(solution.Steady, mean), append(solution.Drifts, drift)
		}
		if settled {
			limit := s.combined(func(l *level) float64 { return l.stationary.limits[i] })
			judge(&limit, s.missed(func(l *level) float64 { return l.stationary.missed }), true)
			solution.Limits = append(solution.Limits, limit)
		}
	}
	if settled {
		solution.Rate = s.combined(func(l *level) float64 { return l.stationary.rate })
		// A perturbation splits m eigenvalues that coincide by m times what each one's condition says.
		const coinciding = 30
		solution.Rate.Error += coinciding * finest.stationary.rateMissed
		if !(solution.Rate.Error < solution.Rate.Mean/2) {
			solution.Rate = Value{math.NaN(), math.NaN()}
		}
	}
	for i := range finest.totals {
		total := s.combined(func(l *level) float64 { return l.totals[i] })
		total.Error += total.Mean * (slices.Max(finest.missed) + rounding)
		solution.Switches = append(solution.Switches, total)
	}
	solution.Switches, solution.OnTime = solution.Switches[:loops:loops], solution.Switches[loops:]
	solution.MeanState = s.meanState()
	return solution, shortfall, affordable
}

// rounding is the share of an observable that float64 loses over a run.
const rounding = 1e-13

// curve returns an observable's. The change between two levels passes through 0 now and then, where the error does not,
// so each time takes the largest change around it. Near an end of the range that is scaled down, since a small chance
// has a small error.
func (s *solver) curve(observable int, within span) []Value {
	changes := make([]Value, s.plan.SavedTimes())
	for time := range changes {
		changes[time] = s.combined(func(l *level) float64 { return l.curves[observable][time] })
	}
	curve, around := slices.Clone(changes), max(len(changes)/16, 2)
	for time := range curve {
		own := &curve[time]
		for _, other := range changes[max(time-around, 0):min(time+around+1, len(changes))] {
			share := min(1, within.distance(own.Mean)/within.distance(other.Mean))
			scaled := share * other.Error
			if scaled > own.Error {
				own.Error = scaled
			}
		}
		if math.IsNaN(own.Mean) {
			own.Error = math.NaN()
		}
	}
	return curve
}

func (s *solver) meanState() [][]complex128 {
	var states [][]complex128
	for time, entries := range s.levels[0].meanState {
		state := make([]complex128, len(entries))
		for at := range state {
			re := s.combined(func(l *level) float64 { return real(l.meanState[time][at]) })
			im := s.combined(func(l *level) float64 { return imag(l.meanState[time][at]) })
			state[at] = complex(re.Mean, im.Mean)
		}
		states = append(states, state)
	}
	return states
}

// farthest returns the largest size in an observable's distribution, or 0. What is dropped lies in the tails.
func (l *level) farthest(name string) float64 {
	for _, d := range l.distributions {
		if d.Observable == name {
			return d.Farthest
		}
	}
	return 0
}

// span is an observable's range. One that is guessed from the solution has no true ends.
type span struct {
	Low, High float64
	guessed   bool
}

// distance is that from the nearer end.
func (r span) distance(x float64) float64 {
	if r.guessed {
		return r.High - r.Low
	}
	return math.Abs(min(x-r.Low, r.High-x))
}

// rangeOf returns an observable's range if it has one, and otherwise one that holds what it commonly takes.
func (s *solver) rangeOf(l *level, observable int) span {
	name := l.names[observable]
	known := precision.RangeOf(&s.plan.Setup, name)
	if known != (precision.Range{}) {
		return span{Low: known.Low, High: known.High}
	}
	for _, e := range s.plan.Setup.Model.Events {
		if e.Outcomes() > 1 && e.Outcome() == name {
			return span{High: float64(e.Outcomes() - 1)}
		}
	}
	size := 0.0
	for _, x := range l.curves[observable] {
		if !math.IsNaN(x) {
			size = max(size, math.Abs(x))
		}
	}
	for _, d := range l.distributions {
		if d.Observable == name {
			squares := make([]float64, len(d.Values))
			size = max(size, math.Sqrt(floats.Dot(d.Chances, floats.MulTo(squares, d.Values, d.Values))))
		}
	}
	size = cmp.Or(max(size, l.sizes[observable]), 1)
	return span{Low: -size, High: size, guessed: true}
}
