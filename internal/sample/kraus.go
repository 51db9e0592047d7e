package sample

import (
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Kraus is an operator K that takes a state to KρK†.
type Kraus struct {
	*sparse
	n int
}

// Kraus returns one on the space.
func (s *Space) Kraus(k *op.Op) *Kraus { return &Kraus{s.sparse(model.Constant(k)), s.N} }

// Rotation returns exp(−iθA) for a Hermitian A.
func (m *Model) Rotation(a *op.Op, angle float64) *Kraus {
	own := &Space{N: m.N, places: make([]int, m.N)}
	for i := range own.places {
		own.places[i] = i
	}
	return own.Kraus(op.Dense(m.Turn(a, angle)))
}

// Entries counts those that it stores.
func (k *Kraus) Entries() int { return len(k.columns) }

// Work returns roughly the multiplications that one term's image takes.
func (k *Kraus) Work() float64 { return 8 * float64((k.Entries()+k.n)*k.n+20) }

// Fork returns a state of the same map whose terms are 0. It shares the room to work in, and so the goroutine.
func (s *State) Fork() *State {
	fork := *s
	fork.integrator = integrator{of: &fork, terms: make([]complex128, len(s.terms)), stages: s.stages}
	fork.Work = 0
	return &fork
}

// SetImage sets each term to KρK†, where ρ is that of another state.
func (s *State) SetImage(k *Kraus, of *State) {
	n := s.model.N
	clear(s.terms)
	for term := range s.Terms {
		clear(s.product)
		k.addProduct(s.product, k.parts[0], of.term(of.terms, term), n)
		for i := range n {
			for j := range i + 1 {
				s.product[i*n+j], s.product[j*n+i] = cmplx.Conj(s.product[j*n+i]), cmplx.Conj(s.product[i*n+j])
			}
		}
		k.addProduct(s.term(s.terms, term), k.parts[0], s.product, n)
	}
	s.Work += k.Work() * float64(s.Terms)
}

// Add adds a share of another state's terms.
func (s *State) Add(share float64, other *State) {
	addScaled(s.terms, share, other.terms)
	s.Work += 2 * float64(len(s.terms))
}

// Trace returns that of the first term.
func (s *State) Trace() (sum float64) {
	for i := range s.model.N {
		sum += real(s.terms[i*(s.model.N+1)])
	}
	return sum
}
