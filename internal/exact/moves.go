package exact

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/numeric"
)

// mostReals is how many variables a grid can have.
const mostReals = 3

// place is a value of all variables: a mode, which numbers the values of those off the grid, and a node on each axis.
type place struct {
	mode int32
	at   [mostReals]int32
}

// moves says where a run takes one group.
type moves struct {
	// targets holds nodes, and weights the weight of each term of the map for each of them in turn.
	targets []int32
	weights []float64
	// tallies holds the weights of the terms' traces in each tally in turn.
	tallies []float64

	// places stand for the targets until they have their nodes. Their modes count among those listed here.
	places []place
	modes  [][]float64
	// steady holds the results that are not real, at the middle of the input, if the run has no branch. A later rule
	// that differs only in its branches, and gives the same, has the same moves.
	steady []float64
	// work is about what working them out has taken, in multiplications.
	work float64
}

// leftAxisError says that a variable has landed off its axis, or has stopped being finite.
type leftAxisError struct {
	variable *variable
	value    float64
}

func (e *leftAxisError) Error() string { return e.variable.label + " has left its grid" }

// mover works out moves. It serves one goroutine.
type mover struct {
	*quadrature
	moves *moves
	// room holds the slices in which moves grow, before they are copied.
	room   moves
	known  map[place]int
	failed *leftAxisError
	values []float64
}

func newMover(g *grid) *mover { return &mover{quadrature: newQuadrature(g), known: map[place]int{}} }

// from returns the moves from some values of the variables.
func (m *mover) from(r *rule, values []float64) (*moves, error) {
	terms := m.sampled.Terms
	m.moves, m.failed = &moves{tallies: make([]float64, (len(r.formulas)-len(values))*terms)}, nil
	m.moves.weights, m.moves.places = m.room.weights[:0], m.room.places[:0]
	clear(m.known)
	m.integrate(r, values, m.land)
	if m.failed != nil {
		return nil, m.failed
	}
	m.conserve()
	m.room = *m.moves
	m.moves.weights, m.moves.places = slices.Clone(m.room.weights), slices.Clone(m.room.places)
	return m.moves, nil
}

// land shares one point of the quadrature among the nodes around it.
func (m *mover) land(weights []float64) {
	const negligible = 1e-12
	variables, outputs := m.automaton.variables, m.rule.outputs
	m.moves.work += float64(10*len(m.rule.operations) + 20*len(weights))
	m.values = m.values[:0]
	for i, v := range variables {
		m.values = append(m.values, m.slots[outputs[i]])
		if !numeric.Finite(m.values[i]) {
			m.failed = cmp.Or(m.failed, &leftAxisError{v, m.values[i]})
			return
		}
	}
	var shares [mostReals][mostOrder]float64
	first, counts := place{mode: m.mode(m.values[:len(m.quanta)])}, [mostReals]int{1, 1, 1}
	for d := range shares {
		shares[d][0] = 1
		if d < len(m.axes) {
			first.at[d], counts[d] = m.axes[d].share(m.values[len(m.quanta)+d], &shares[d])
		}
		if counts[d] == 0 && floats.Norm(weights, 1) > negligible {
			m.failed = cmp.Or(m.failed, &leftAxisError{variables[len(m.quanta)+d], m.values[len(m.quanta)+d]})
		}
	}
	m.moves.work += float64(counts[0] * counts[1] * counts[2] * (50 + len(weights)))
	for i, a := range shares[0][:counts[0]] {
		for j, b := range shares[1][:counts[1]] {
			for k, c := range shares[2][:counts[2]] {
				at := [mostReals]int32{first.at[0] + int32(i), first.at[1] + int32(j), first.at[2] + int32(k)}
				addScaled(m.row(place{first.mode, at}), a*b*c, weights)
			}
		}
	}
	for i, slot := range outputs[len(variables):len(m.rule.formulas)] {
		x := m.slots[slot]
		if x != 0 {
			addScaled(m.moves.tallies[i*len(weights):], x, weights)
		}
	}
}

func addScaled(out []float64, a float64, x []float64) {
	out = out[:len(x)]
	for i, value := range x {
		out[i] += float64(a * value)
	}
}

func (m *mover) mode(values []float64) int32 {
	for i, known := range slices.Backward(m.moves.modes) {
		if slices.Equal(known, values) {
			return int32(i)
		}
	}
	m.moves.modes = append(m.moves.modes, slices.Clone(values))
	return int32(len(m.moves.modes) - 1)
}

func (m *mover) row(p place) []float64 {
	terms := m.sampled.Terms
	i, known := m.known[p]
	if !known {
		i, m.known[p] = len(m.moves.places), len(m.moves.places)
		m.moves.places, m.moves.weights = append(m.moves.places, p), append(m.moves.weights, make([]float64, terms)...)
	}
	return m.moves.weights[i*terms:][:terms]
}

// conserve gives the heaviest target what the quadrature has missed of each term's total. A run then leaves the mean
// state exactly as the master equation does, and no error in the trace adds up over many ticks.
func (m *mover) conserve() {
	missed, heaviest, most := slices.Clone(m.sampled.Totals), []float64(nil), math.Inf(-1)
	for row := range slices.Chunk(m.moves.weights, len(missed)) {
		addScaled(missed, -1, row)
		if row[0] > most {
			heaviest, most = row, row[0]
		}
	}
	if heaviest != nil {
		addScaled(heaviest, 1, missed)
	}
}

// steady returns the results that are not real, if they are the same for every value of the one input that is read.
func (m *mover) steady(r *rule, values []float64) []float64 {
	input := slices.Index(r.used, true)
	if input < 0 || slices.Contains(r.used[input+1:], true) || m.automaton.inputs[input].counts {
		return nil
	}
	m.rule, m.slots = r, r.load(m.slots, values)
	for i := range input {
		r.set(m.slots, i, 0)
	}
	if len(m.cut(input)) > 2 {
		return nil
	}
	for i := input; i < len(r.used); i++ {
		r.set(m.slots, i, m.expansions[i].high)
	}
	results := []float64{float64(input)}
	for i, slot := range r.outputs[:len(r.formulas)] {
		if !m.automaton.realResults[i] {
			results = append(results, m.slots[slot])
		}
	}
	return results
}
