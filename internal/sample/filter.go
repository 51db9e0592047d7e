package sample

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Filter conditions states on measured samples, by the map of each. It is safe to share between goroutines.
//
// Lanes whose drives and counts agree share a table, of which a sample is a polynomial. A lane that shares none, or whose
// sample is so unlikely that the table would lose its digits, evolves the terms of its own state.
type Filter struct {
	*generator
	plan  *model.Plan
	space *Space
	// variables names what the coefficients read, but for the time. Timed says that they read that.
	variables []string
	timed     bool
	// counters and homodynes list the loops.
	counters, homodynes []int
	// diagonal lists the places among the coordinates whose sum is the trace.
	diagonal []int
	shelf    shelf
}

const (
	// tableAccuracy and directAccuracy are the errors that a table, and a state's own terms, aim at.
	tableAccuracy, directAccuracy = 1e-10, 1e-13
	// mostTabled is the largest number of coordinates for which a table is faster than a state's own terms.
	mostTabled = 400
)

// Tabled reports whether a plan's states are small enough for tables.
func Tabled(plan *model.Plan) bool {
	n := cmp.Or(len(plan.Reachable), plan.Dim())
	return n*n <= mostTabled
}

// NewFilter takes each loop's f as a formula. The plan must have no wire with a delay. Occupied marks the numbers of a
// packed state that the start or a kick can make differ from 0, and is nil if those may be all.
func NewFilter(plan *model.Plan, f []*formula.Expr, occupied []bool) *Filter {
	motion, space := plan.Motion(), NewSpace(plan)
	filter := &Filter{
		generator: newGenerator(plan, space, motion, driven(motion, f), occupied), plan: plan, space: space,
		shelf: shelf{tables: map[string]*shelved{}},
	}
	for _, e := range filter.coefficients {
		filter.variables = append(filter.variables, e.Vars()...)
	}
	slices.Sort(filter.variables)
	filter.timed = slices.Contains(filter.variables, formula.Time)
	filter.variables = slices.DeleteFunc(slices.Compact(filter.variables), func(name string) bool {
		return name == formula.Time
	})
	for k, loop := range plan.Setup.Model.Loops {
		if loop.Detection == model.Counting {
			filter.counters = append(filter.counters, k)
		} else {
			filter.homodynes = append(filter.homodynes, k)
		}
	}
	for place, i := range filter.coordinates {
		if i%(space.N+1) == 0 {
			filter.diagonal = append(filter.diagonal, place)
		}
	}
	return filter
}

// Coordinates lists the numbers of a packed state that the filter keeps. All others stay 0.
func (f *Filter) Coordinates() []int { return f.coordinates }

// expansions returns those of the counters, with their clicks, and then those of the homodyne detectors.
func (f *Filter) expansions(signals []signal, clicks []float64, time, accuracy float64) (all []*Expansion, parts int) {
	const partsForClick, mostExtraParts, margin = 4, 48, 0.05
	total := 0
	for i, k := range f.counters {
		e := clicksOf(int(clicks[i]), signals[1+k].high, time)
		e.Loop, total = k, total+int(clicks[i])
		all = append(all, e)
	}
	for _, k := range f.homodynes {
		s := signals[1+k]
		if f.timed { // The range was only probed.
			more := margin * (s.high - s.low)
			s.low, s.high = s.low-more, s.high+more
		}
		e := homodyne(s, time, accuracy)
		e.Loop = k
		all = append(all, e)
	}
	return all, 1 + min(partsForClick*total, total+mostExtraParts)
}

// FilterWork returns roughly the multiplications that a filter takes for a sample of one state with no table, if no
// counter has more than so many clicks. It is infinite if the filter would not fit in memory.
func FilterWork(plan *model.Plan, clicks int) float64 {
	const mostEntries, mostNumbers, fewestOrders = 4e6, 3e7, 12
	if plan.Dim() > op.MaxDense {
		return math.Inf(1)
	}
	motion, space, time := plan.Motion(), NewSpace(plan), plan.Setup.Simulation.Dt
	n := float64(space.N)
	// measure returns the number of an operator's entries, and a bound on its norm.
	measure := func(o *model.Operator) (count, norm float64) {
		sums := make([]float64, space.N)
		for _, e := range space.list(plan.Envelope(o).Centred()) {
			count++
			sums[e.row] += math.Hypot(real(e.value), imag(e.value))
		}
		return count, slices.Max(sums)
	}
	var entries, rate float64
	for _, h := range append([]*model.Operator{motion.H}, motion.Drives...) {
		if h != nil {
			count, norm := measure(h)
			entries, rate = entries+2*n*count, rate+2*norm
		}
	}
	channels, parts := slices.Clone(motion.Unobserved), 1.0
	var detectors []*Expansion
	for k, c := range motion.Observed {
		channels = append(channels, c.Op)
		_, norm := measure(c.Op)
		if plan.Setup.Model.Loops[k].Detection == model.Counting {
			detectors, parts = append(detectors, &Expansion{Counting: true, Terms: clicks + 1}), parts+float64(clicks)
			continue
		}
		reach := 2 * math.Sqrt(c.Efficiency) * norm
		if !(reach*math.Sqrt(time) < 1e4) {
			return math.Inf(1)
		}
		detectors = append(detectors, homodyne(signal{-reach, reach, 0}, time, tableAccuracy))
	}
	for _, c := range channels {
		count, norm := measure(c)
		entries, rate = entries+count*count+4*n*count, rate+2*norm*norm
	}
	most := int(min(mostNumbers/(n*n), 1e5))
	terms := len(productTerms(detectors, tableAccuracy, most))
	if entries > mostEntries || terms > most {
		return math.Inf(1)
	}
	return (entries + n*n) * float64(terms) * (fewestOrders*parts + 3*rate*time)
}
