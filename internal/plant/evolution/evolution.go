// Package evolution works out the unitary of a Hamiltonian that depends on the time alone, once for a whole run.
package evolution

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/physics/operator"
)

// tolerance bounds what halving the fine steps may change in a typical column of U. The finer of the two is kept, whose
// error is a fifteenth of that, or a third if a coefficient has kinks.
const tolerance = 5e-4

// Evolution implements [model.Evolution]. It keeps U at some nodes of a fine grid, and steps on from those.
type Evolution struct {
	*splitting
	grid
	// kept holds U in the first factor's eigenbasis, at every stride-th node.
	kept   [][]complex128
	stride int
	// squares holds U at 1, 2, 4, … periods, if the grid covers only one.
	squares []*operator.Matrix
}

// New halves the fine steps from at most step on, until that changes nothing that matters, and returns nil if that
// would take over a second or two. Edges are the rising times between which the Hamiltonian is continuous, from 0 to
// the duration or to the end of its first period.
func New(h *model.Operator, edges []float64, duration, step float64) *Evolution {
	const mostSeconds = 1.5
	s := newSplitting(h)
	var coarse *Evolution
	for halvings := 0; ; halvings++ {
		steps := math.Ldexp(edges[len(edges)-1]/step+float64(len(edges)), halvings)
		if !(max(steps, math.Ldexp(steps, 1-halvings))*s.seconds() <= mostSeconds) {
			return nil
		}
		fine := s.along(newGrid(edges, step, 1<<halvings))
		fine.repeat(duration)
		if coarse != nil && fine.distance(coarse, duration) <= tolerance {
			return fine
		}
		coarse = fine
	}
}

func (s *splitting) along(g grid) *Evolution {
	const mostEntries, leastStride = 1 << 19, 2
	e := &Evolution{splitting: s, grid: g, stride: max(g.steps()*s.n*s.n/mostEntries+1, leastStride)}
	u := s.newUnitary()
	u.load(s.factors[0].vectors.Dag().Data())
	for node := 0; node <= g.steps(); node++ {
		if node > 0 {
			u.step(g.time(node-1), g.time(node))
		}
		if node%e.stride == 0 {
			e.kept = append(e.kept, u.entries())
		}
	}
	return e
}

func (e *Evolution) repeat(duration float64) {
	for time := e.end(); time < duration; time *= 2 {
		if e.squares == nil {
			e.squares = append(e.squares, e.withinGrid()(time))
			continue
		}
		last := e.squares[len(e.squares)-1]
		e.squares = append(e.squares, last.Mul(last))
	}
}

// distance compares U at the end, and at some times that keep time with no period.
func (e *Evolution) distance(other *Evolution, duration float64) (largest float64) {
	const looks = 32
	a, b := e.Follow(), other.Follow()
	for look := 1.0; look <= looks; look++ {
		t := duration * math.Pow(look/looks, math.Sqrt2)
		largest = max(largest, math.Sqrt(dense.SumSquares(a(t).Sub(b(t)).Data())/float64(e.n)))
	}
	return largest
}

// Follow implements [model.Evolution]. What it gives for a time does not depend on the earlier ones.
func (e *Evolution) Follow() func(t float64) *operator.Matrix {
	within := e.withinGrid()
	return func(t float64) *operator.Matrix {
		periods := min(int(t/e.end()), 1<<len(e.squares)-1)
		u := within(math.FMA(-float64(periods), e.end(), t))
		for bit, square := range e.squares {
			if periods>>bit&1 == 1 {
				u = u.Mul(square)
			}
		}
		return u
	}
}

func (e *Evolution) withinGrid() func(t float64) *operator.Matrix {
	u, partial, reached := e.newUnitary(), e.newUnitary(), -1
	return func(t float64) *operator.Matrix {
		node := e.before(t)
		first := node / e.stride * e.stride
		if reached < first || reached > node {
			u.load(e.kept[node/e.stride])
			reached = first
		}
		for ; reached < node; reached++ {
			u.step(e.time(reached), e.time(reached+1))
		}
		copy(partial.data, u.data)
		if t > e.time(node) {
			partial.step(e.time(node), t)
		}
		return e.factors[0].vectors.Mul(operator.New(e.n, partial.entries()))
	}
}
