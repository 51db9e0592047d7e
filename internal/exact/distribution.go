package exact

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// weighted is a value with its chance.
type weighted struct{ value, chance float64 }

// distributions returns those of the readouts after the run that ends a tick, from the state at its start. They come
// from the points of the quadrature, so a number that is on no grid has one too.
func (o *observer) distributions(tick int, x []float64) ([]Distribution, error) {
	var shown []*observable
	var formulas []*formula.Expr
	for i := range o.observables {
		r := o.observables[i].readout
		if r != nil && o.automaton.time(tick+1) >= r.from {
			shown, formulas = append(shown, &o.observables[i]), append(formulas, r.value)
		}
	}
	if shown == nil {
		return nil, nil
	}
	active, _ := o.choose(x, true)
	err := o.findEndings(tick, active)
	if err == nil {
		err = o.prepareClasses(tick, active)
	}
	if err != nil {
		return nil, err
	}
	r, w := newRule(o.automaton, o.automaton.at(tick+1, formulas)), o.ready(o.workers[0])
	points, farthest := make([][]weighted, len(shown)), make([]float64, len(shown))
	visit := func(weights []float64) {
		chance := floats.Dot(weights, w.traces)
		for i := 0; i < len(shown) && math.Abs(chance) > 1e-14; i++ {
			farthest[i] = max(farthest[i], math.Abs(w.slots[r.outputs[i]]))
			points[i] = append(points[i], weighted{w.slots[r.outputs[i]], chance})
		}
	}
	for _, g := range active {
		err := o.sample(w, &stripe{}, tick, x, g)
		if err != nil {
			return nil, err
		}
		for place, ending := range o.groups[g].endings {
			o.termsAt(w, place)
			w.ending = o.endings[ending]
			w.integrate(r, o.nodes[o.groups[g].nodes[0]].values, visit)
		}
	}
	all := make([]Distribution, len(shown))
	for i := range all {
		all[i] = histogram(points[i], o.automaton.isReal(formulas[i]), len(active))
		all[i].Observable, all[i].Farthest = shown[i].name, farthest[i]
	}
	return all, nil
}

// histogram lists each value of a number that takes few. Otherwise it shares each point between the two nearest of some
// bins, which are no finer than the groups that the points come from, and leaves out the farthest tails.
func histogram(points []weighted, real bool, groups int) (d Distribution) {
	const mostValues, fewestBins, mostBins, tail = 64, 16, 60, 1e-7
	slices.SortStableFunc(points, func(a, b weighted) int { return cmp.Compare(a.value, b.value) })
	for _, p := range points {
		last := len(d.Values) - 1
		if last < 0 || p.value-d.Values[last] > 1e-9*math.Abs(p.value) {
			d.Values, d.Chances = append(d.Values, p.value), append(d.Chances, 0)
		}
		d.Chances[len(d.Values)-1] += p.chance
	}
	d.Discrete = len(d.Values) <= 1 || !real && len(d.Values) <= mostValues
	if !d.Discrete {
		below := floats.CumSum(make([]float64, len(d.Chances)), d.Chances)
		low := d.Values[max(slices.IndexFunc(below, func(x float64) bool { return x > tail }), 0)]
		high := d.Values[max(slices.IndexFunc(below, func(x float64) bool { return x >= below[len(below)-1]-tail }), 0)]
		d = binned(points, low, high, min(max(groups, fewestBins), mostBins))
	}
	for i, chance := range d.Chances {
		d.Chances[i] = max(chance, 0)
	}
	return d
}

func binned(points []weighted, low, high float64, bins int) Distribution {
	if high <= low {
		return Distribution{Values: []float64{low}, Chances: []float64{1}, Discrete: true}
	}
	d := Distribution{Values: floats.Span(make([]float64, bins), low, high), Chances: make([]float64, bins)}
	for _, p := range points {
		at := min(max((p.value-low)/(high-low), 0), 1) * float64(bins-1)
		bin := min(int(at), bins-2)
		d.Chances[bin] += (float64(bin+1) - at) * p.chance
		d.Chances[bin+1] += (at - float64(bin)) * p.chance
	}
	return d
}
