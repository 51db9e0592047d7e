package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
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
	// drives, increments, means and delayed have a row for each loop: f, the last step's dy, x, and the dy that its
	// wire feeds back in this step.
	drives, increments, means, delayed []float64
	// wires[loop] holds the increments that are on their way, by lane. It is nil if none are fed back later.
	wires []*lanes.Delay
	// active is the number of tiles, from the first, in which any drive is on.
	active int
	// factors holds what the step's measurement multiplies each level by.
	factors []float64
	lone    loneState
	outcome outcome
	// logLikelihood is that of the given records but for the states' present traces, by lane, and dark is the first of
	// their clicks that cannot be.
	logLikelihood []float64
	dark          *plant.DarkClick

	// now is the time that coefficients see.
	now float64
	// machines, buffers and streams are by the index that the compiler handed out when a stage asked for one.
	machines []*calc.Machine
	buffers  [][]float64
	streams  []*noise.Stream
	// These rows last for one stage: a rotation's angle, ⟨Γ⟩ of some jumps, the moments of a homodyne record, the
	// random numbers, one term of a mean, and a row that no other function may be asked to read.
	angle, rate, uniform, normal, term, scratch []float64
	// nothing stays 0.
	nothing []float64
	moments [3][]float64
}

func newSystem(p *compiled, l lanes.Lanes) *system {
	loops := len(p.signals)
	s := &system{
		state: newState(p.space, l), placement: newPlacement(l, p.grouped && l.Tiles > 1),
		plan: p.plan, signals: p.signals,
		signalsVary: slices.ContainsFunc(p.signals, func(o observable) bool { return o.terms != nil }),
		drives:      l.Rows(loops), increments: l.Rows(loops), means: l.Rows(loops), delayed: l.Rows(loops),
		factors: l.Rows(len(p.space.levels)), logLikelihood: l.Rows(1), wires: make([]*lanes.Delay, loops),
		angle: l.Rows(1), rate: l.Rows(1), uniform: l.Rows(1), normal: l.Rows(1), term: l.Rows(1), scratch: l.Rows(1),
		moments: [3][]float64{l.Rows(1), l.Rows(1), l.Rows(1)}, nothing: l.Rows(1),
	}
	for _, k := range p.scheme.wired {
		s.wires[k] = plant.NewWire(&l, p.plan, k)
	}
	return s
}

// mean returns a loop's x, by slot.
func (s *system) mean(k int) []float64 {
	x := s.Row(s.means, k)
	if s.current>>k&1 == 0 {
		s.expect(&s.signals[k], x)
		s.current |= 1 << k
	}
	return x
}

// Drive takes each loop's f, by lane.
func (s *system) Drive(f [][]float64) {
	for k := range f {
		row := s.Row(s.drives, k)
		copy(row, s.bySlot(f[k], row))
	}
	switch {
	case s.grouped():
		s.regroup()
	case anyNonzero(s.drives):
		s.active = s.Tiles
	default:
		s.active = 0
	}
}

// The following fill in and return the arguments that both integrators' kernels share.

func (s *system) factorsFrom(a *simd.Factors) *simd.Factors {
	a.Tiles, a.DY, a.Out = s.Tiles, simd.Grid(s.increments, s.Width), s.byLevel(s.factors, 0)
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
