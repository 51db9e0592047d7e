package unravel

import (
	"slices"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// Observable is a compiled Hermitian operator.
type Observable struct {
	sum      Sum
	compiled ket.Observable
}

// Observable prepares an operator for [Work.Mean].
func (s *Integrator) Observable(a Sum) *Observable {
	a = a.merged()
	return &Observable{a, s.Space.Observable(a.ops()...)}
}

// Signal prepares the operator whose mean is a channel's x: L†L for a counter, and else L + L†.
func (s *Integrator) Signal(channel Channel) *Observable {
	if channel.Counting {
		return s.Observable(channel.L.squared())
	}
	both := slices.Clone(channel.L)
	for _, t := range channel.L {
		both = append(both, Term{t.Op.Dag(), t.By})
	}
	return s.Observable(both)
}

// Mean returns an observable's mean in a trajectory's state.
func (w *Work) Mean(o *Observable, t *Trajectory, c []float64) float64 {
	return w.Kets.Mean(o.compiled, w.weights(o.sum, c, 1), w.State(t))
}
