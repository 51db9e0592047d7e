package exact

import (
	"math"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/sample"
)

// quadrature integrates a rule over its inputs, for one value of the variables. It serves one goroutine.
type quadrature struct {
	*grid
	rule  *rule
	slots []float64
	// weights[i] holds the weight of each term of the map that the first i inputs have given so far, and own[i] those
	// of input i alone.
	weights, own [][]float64
	// cuts holds, for each input, where its range is cut, and probes room for the branches' values at two places.
	cuts   [][]float64
	probes [2][]float64
	// visit sees each point, while the slots hold its results.
	visit func(weights []float64)
}

func newQuadrature(g *grid) *quadrature {
	inputs := len(g.automaton.inputs)
	q := &quadrature{grid: g, weights: make([][]float64, inputs+1), cuts: make([][]float64, inputs)}
	q.weights[0] = []float64{1}
	for _, e := range g.expansions {
		q.own = append(q.own, make([]float64, e.terms()))
	}
	return q
}

// integrate visits the points at which the rule is to be taken, from some values of the variables.
func (q *quadrature) integrate(r *rule, values []float64, visit func(weights []float64)) {
	q.rule, q.slots, q.visit = r, r.load(q.slots, values), visit
	q.over(0)
}

func (q *quadrature) over(input int) {
	if input == len(q.expansions) {
		q.visit(q.weights[input])
		return
	}
	e := &q.expansions[input]
	switch {
	case !q.rule.used[input]:
		q.point(input, 0, e.totals())
	case e.counts():
		for clicks := 0.0; clicks <= e.high; clicks++ {
			e.weights(clicks, 1, q.own[input])
			q.point(input, clicks, q.own[input])
		}
	default:
		cuts := q.cut(input)
		for i := 1; i < len(cuts); i++ {
			q.piece(input, cuts[i-1], cuts[i])
		}
	}
}

func (q *quadrature) point(input int, value float64, weights []float64) {
	q.rule.set(q.slots, input, value)
	q.weights[input+1] = sample.Kron(q.weights[input+1][:0], q.weights[input], weights)
	q.over(input + 1)
}

// piece integrates over a stretch of an input in which the rule is smooth, in panels of Gauss and Legendre.
func (q *quadrature) piece(input int, low, high float64) {
	e := &q.expansions[input]
	panels := math.Ceil((high - low) / e.panel)
	width := (high - low) / panels
	for panel := 0.0; panel < panels; panel++ {
		for i, at := range q.abscissas {
			y := low + (panel+at)*width
			e.weights(y, q.shares[i]*width, q.own[input])
			q.point(input, y, q.own[input])
		}
	}
}

// cut returns the ends of an input's range, and between them each place at which the rule jumps or bends.
func (q *quadrature) cut(input int) []float64 {
	const probesInPanel = 3
	e, branches := &q.expansions[input], q.rule.branches[input]
	cuts := q.cuts[input][:0]
	cuts = append(cuts, e.low)
	if len(branches) > 0 {
		probes := probesInPanel * math.Ceil((e.high-e.low)/e.panel)
		before, after := q.probe(input, e.low, q.probes[0]), q.probes[1]
		for i, last := 1.0, e.low; i <= probes; i++ {
			next := e.low + (e.high-e.low)*i/probes
			after = q.probe(input, next, after)
			cuts = q.between(input, cuts, last, next, before, after, mostCuts)
			before, after, last = after, before, next
		}
		q.probes = [2][]float64{before, after}
	}
	q.cuts[input] = append(cuts, e.high)
	return q.cuts[input]
}

// probe returns the value of each of an input's branches.
func (q *quadrature) probe(input int, at float64, values []float64) []float64 {
	q.rule.set(q.slots, input, at)
	values = values[:0]
	for _, b := range q.rule.branches[input] {
		values = append(values, q.slots[b.slot])
	}
	return values
}

// mostCuts bounds how often the stretch between two probes is divided.
const mostCuts = 8

// between appends the cuts between two places, at which the branches have the given values.
func (q *quadrature) between(
	input int, cuts []float64, low, high float64, atLow, atHigh []float64, depth int,
) []float64 {
	for i, b := range q.rule.branches[input] {
		if b.side(atLow[i]) == b.side(atHigh[i]) || math.IsNaN(atLow[i]+atHigh[i]) || depth == 0 {
			continue
		}
		left, right := q.locate(input, b, low, high, atLow[i], atHigh[i])
		cuts = q.between(input, cuts, low, left, atLow, q.probe(input, left, nil), depth-1)
		cuts = append(cuts, (left+right)/2)
		return q.between(input, cuts, right, high, q.probe(input, right, nil), atHigh, depth-1)
	}
	return cuts
}

// locate closes in on a place at which a branch changes sides. A linear one takes two probes, on either side of its
// root.
func (q *quadrature) locate(input int, b branch, low, high, atLow, atHigh float64) (left, right float64) {
	near, first, boundary := 1e-11*(high-low), b.side(atLow), 0.0
	if b.whole {
		boundary = first + numeric.Indicator(atHigh > atLow)
	}
	try := func(y float64) {
		if !(low < y && y < high) {
			return
		}
		q.rule.set(q.slots, input, y)
		x := q.slots[b.slot]
		if b.side(x) == first {
			low, atLow = y, x
		} else {
			high, atHigh = y, x
		}
	}
	for range 64 {
		root := low + (high-low)*(boundary-atLow)/(atHigh-atLow)
		try(root - near)
		try(root + near)
		if high-low <= 4*near {
			break
		}
		try((low + high) / 2)
	}
	return low, high
}
