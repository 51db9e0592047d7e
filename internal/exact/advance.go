package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// outcome is what one tick gives beside the next state.
type outcome struct {
	tallies []float64
	// missed bounds the chance that was dropped, and the error of integrating the states.
	missed float64
}

const (
	mostStripes = 8
	// stripeWork is enough multiplications to be worth a goroutine.
	stripeWork = 1e5
)

// advance takes a state through the tick that starts at the given one, and through the run that ends it.
func (c *chain) advance(tick int, x []float64, grow bool) ([]float64, outcome, error) {
	active, dropped := c.choose(x, grow)
	err := c.findEndings(tick, active)
	if err != nil {
		return nil, outcome{}, err
	}
	r, err := c.ruleAt(tick+1, active)
	if err == nil {
		err = c.prepareClasses(tick, active)
	}
	if err != nil {
		return nil, outcome{}, err
	}
	work := 0.0
	for _, g := range active {
		for _, ending := range c.groups[g].endings {
			weights := r.known(source{g, ending}).weights
			work += float64(c.size*len(weights)) + float64(len(c.groups[g].nodes)*c.size*c.size*c.sampled.Terms)
		}
	}
	count := max(min(int(work/stripeWork), mostStripes, len(active)), 1)
	c.stripes = append(c.stripes, make([]stripe, max(count-len(c.stripes), 0))...)
	c.stripes[0].next = nil // It becomes the result.
	err = c.parallel(count, true, func(w *worker, i int) error {
		return c.move(c.ready(w), &c.stripes[i], tick, r, x, active[i*len(active)/count:(i+1)*len(active)/count])
	})
	if err != nil {
		return nil, outcome{}, err
	}
	whole := &c.stripes[0]
	for _, s := range c.stripes[1:count] {
		floats.Add(whole.next, s.next)
		floats.Add(whole.tallies, s.tallies)
		whole.missed, whole.work = whole.missed+s.missed, whole.work+s.work
	}
	c.work += whole.work + tickWork
	if grow && slices.ContainsFunc(c.instruments, func(i instrument) bool { return i.leaks }) {
		whole.missed += math.Abs(c.trace(x) - c.trace(whole.next))
	}
	return whole.next, outcome{slices.Clone(whole.tallies), whole.missed + dropped}, nil
}

// trace returns that of a state.
func (c *chain) trace(x []float64) (sum float64) {
	for rho := range slices.Chunk(x, c.size) {
		sum += c.model.Trace(rho)
	}
	return sum
}

// tickWork is what a tick takes however small it is.
const tickWork = 2000

func zeros(buffer []float64, n int) []float64 {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

// move fills a stripe from some groups.
func (c *chain) move(w *worker, s *stripe, tick int, r *rule, x []float64, groups []int32) error {
	tallies := len(c.results) - len(c.automaton.variables)
	*s = stripe{next: zeros(s.next, len(c.nodes)*c.size), tallies: zeros(s.tallies, tallies)}
	terms := c.sampled.Terms
	for _, g := range groups {
		err := c.sample(w, s, tick, x, g)
		if err != nil {
			return err
		}
		for place, ending := range c.groups[g].endings {
			m, own := r.known(source{g, ending}), c.termsAt(w, place)
			for i, target := range m.targets {
				addProduct(c.matrix(s.next, target), own, m.weights[i*terms:][:terms])
			}
			addProduct(s.tallies, m.tallies, w.traces)
			s.work += float64(len(m.weights) * c.size)
		}
	}
	return nil
}

// sample leaves the terms of a group's map in the worker.
func (c *chain) sample(w *worker, s *stripe, tick int, x []float64, group int32) error {
	g, length := &c.groups[group], c.size*c.sampled.Terms
	w.terms = zeros(w.terms, len(g.endings)*length)
	terms := func(ending int32) []float64 {
		place, _ := slices.BinarySearch(g.endings, ending)
		return w.terms[place*length:][:length]
	}
	for _, i := range g.nodes {
		rho, class := c.matrix(x, i), c.nodes[i].class
		switch {
		case rho == nil:
		case class.matrix != nil:
			for branch, ending := range class.script.endings {
				addProduct(terms(ending), class.matrix[branch*length*c.size:], rho)
			}
			s.missed, s.work = s.missed+class.missed*floats.Norm(rho, 1), s.work+float64(len(class.matrix))
		default:
			w.state.start(rho)
			err := c.evolve(w.state, class, tick, beforeKicks, float64(c.automaton.tick))
			if err != nil {
				return err
			}
			for branch, ending := range class.script.endings {
				w.state.branches[branch].AddTo(terms(ending), 1)
			}
			missed, work := w.state.spent()
			s.missed, s.work = s.missed+missed, s.work+work
		}
	}
	return nil
}

// termsAt returns a worker's for one of its group's endings, and leaves their traces in it.
func (c *chain) termsAt(w *worker, place int) []float64 {
	length := c.size * len(w.traces)
	terms := w.terms[place*length:][:length]
	clear(w.traces)
	for at := 0; at < c.size; at += c.model.N + 1 {
		floats.Add(w.traces, terms[at*len(w.traces):][:len(w.traces)])
	}
	return terms
}

// addProduct adds a matrix, which lies row by row, times x to out.
func addProduct(out, matrix, x []float64) {
	n := len(x)
	for ; len(out) >= 3; out, matrix = out[3:], matrix[3*n:] {
		first, second, third := matrix[:n], matrix[n:][:n], matrix[2*n:][:n]
		var a, b, c float64
		for j, value := range x {
			a, b, c = a+first[j]*value, b+second[j]*value, c+third[j]*value
		}
		out[0], out[1], out[2] = out[0]+a, out[1]+b, out[2]+c
	}
	for i := range out {
		out[i] += floats.Dot(matrix[i*n:][:n], x)
	}
}
