package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// system is the quantum side of a batch: the states, and each loop's drive and measured increment.
//
// Controllers and noise know a trajectory by its lane, which never changes. Its state sits in a slot, which may (see
// grouping.go). The rows here are by slot, and the methods say which they take and give.
type system struct {
	state
	placement
	plan        *model.Plan
	signals     []observable
	signalsVary bool
	// drives, increments and means have a row for each loop: f, the last step's dy, and x.
	drives, increments, means []float64
	// active is the number of tiles, from the first, in which any drive is on.
	active int
	// factors holds what the step's measurement multiplies each level by.
	factors []float64
	noise   streams
	lone    loneState
	// In a replay, evidence takes the logarithm of the trace that each click leaves, by lane, and dark the first that leaves none.
	evidence []float64
	dark     *darkClick

	// The rest serves coefficients; see coefficient.go. Variables holds the row of each name that a formula may read, and
	// delayed has a row for each loop: the increment that its wire feeds back in this step.
	now                    float64
	variables              map[string][]float64
	machines               []*calc.Machine
	kept                   [][]float64
	scratch, delayed, term []float64
}

// streams are the random numbers that the states meet. Those that a program does not need are nil.
type streams struct {
	// detectors and losses have one for each loop, and unread one for each half of a step.
	level             *stream
	detectors, losses []*stream
	unread            [2]*stream
}

func newSystem(p *laneProgram, l lanes) *system {
	loops := len(p.signals)
	s := &system{
		plan: p.plan, signalsVary: slices.ContainsFunc(p.signals, func(o observable) bool { return o.terms != nil }),
		state: newState(p.space, l), placement: newPlacement(l, p.grouped), signals: p.signals,
		drives: l.rows(loops), increments: l.rows(loops), means: l.rows(loops),
		factors: l.rows(len(p.space.levels)), scratch: l.rows(scratchRows), delayed: l.rows(loops), term: l.rows(1),
		noise: streams{detectors: make([]*stream, loops), losses: make([]*stream, loops)},
	}
	if s.variables = s.ownVariables(); p.jumping {
		s.lone = newLoneState(p.space)
	}
	return s
}

// mean returns a loop's x, by slot.
func (s *system) mean(k int) []float64 {
	x := s.row(s.means, k)
	if s.current>>k&1 == 0 {
		s.expect(&s.signals[k], x)
		s.current |= 1 << k
	}
	return x
}

// setDrives takes each loop's f, by lane.
func (s *system) setDrives(f [][]float64) {
	for k := range f {
		row := s.row(s.drives, k)
		copy(row, s.bySlot(f[k], row))
	}
	switch {
	case s.grouped():
		s.regroup()
	case anyNonzero(s.drives):
		s.active = s.tiles
	default:
		s.active = 0
	}
}

// The following fill in and return the arguments that both integrators' kernels share.

func (s *system) factorsFrom(a *simd.Factors) *simd.Factors {
	a.Tiles, a.DY, a.Out = s.tiles, simd.Grid(s.increments, s.width), s.byLevel(s.factors, 0)
	return a
}

func (s *system) matricesFrom(first, end int, a *simd.MatrixStep) *simd.MatrixStep {
	a.Tiles, a.Factors, a.Populations = end-first, s.byLevel(s.factors, first), s.byLevel(s.weights, first)
	a.State = s.entries(s.data[first*s.size:])
	return a
}

func anyNonzero(row []float64) bool {
	return slices.ContainsFunc(row, func(x float64) bool { return x != 0 })
}
