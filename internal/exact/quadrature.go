package exact

import (
	"math"

	"github.com/qcool-project/qcool/internal/sample"
)

// quadrature integrates a rule over its inputs, for one value of the variables. It serves one goroutine.
type quadrature struct {
	*grid
	rule  *rule
	slots []float64
	// ending holds the outcomes with which the tick has ended.
	ending []float64
	// weights[i] holds the weight of each term of the map that the first i inputs have given so far, and own[i] those
	// of input i alone.
	weights, own [][]float64
	// cuts holds, for each input, where its range is cut, and probes room for the places at which it is tried.
	cuts   [][]float64
	probes []probe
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
	case q.automaton.inputs[input].of != nil:
		q.point(input, q.ending[q.automaton.inputs[input].entry], e.totals())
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
