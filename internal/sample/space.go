package sample

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

// Space holds the basis states that a plan can reach. A Hermitian matrix on them is packed into N² real numbers, as
// Re ρᵢⱼ + Im ρᵢⱼ, so that Tr Aρ is the dot product of the two.
type Space struct {
	N int
	// kept lists the states among the plan's dim, and places gives each of those its place, or −1.
	kept, places []int
}

// NewSpace returns that of a plan.
func NewSpace(plan *model.Plan) *Space {
	s := &Space{kept: plan.Reachable, places: slices.Repeat([]int{-1}, plan.Dim())}
	for i := 0; plan.Reachable == nil && i < plan.Dim(); i++ {
		s.kept = append(s.kept, i)
	}
	for place, i := range s.kept {
		s.places[i] = place
	}
	s.N = len(s.kept)
	return s
}

func (s *Space) entries(a *op.Op, visit func(row, column int, z complex128)) {
	a.Entries(func(row, column int, z complex128) {
		if s.places[row] >= 0 && s.places[column] >= 0 && z != 0 {
			visit(s.places[row], s.places[column], z)
		}
	})
}

func (s *Space) matrix(a *op.Op) *operator.Matrix {
	data := make([]complex128, s.N*s.N)
	s.entries(a, func(row, column int, z complex128) { data[row*s.N+column] += z })
	return operator.New(s.N, data)
}

// Pack returns the numbers of a Hermitian operator.
func (s *Space) Pack(a *op.Op) []float64 {
	packed := make([]float64, s.N*s.N)
	s.entries(a, func(row, column int, z complex128) { packed[row*s.N+column] += real(z) + imag(z) })
	return packed
}

// Whole returns the entries of a packed matrix on all the plan's states.
func (s *Space) Whole(packed []float64) []complex128 {
	dim, part := len(s.places), make([]complex128, len(packed))
	unpack(part, packed, s.N)
	whole := make([]complex128, dim*dim)
	for at, z := range part {
		whole[s.kept[at/s.N]*dim+s.kept[at%s.N]] = z
	}
	return whole
}

// Trace returns that of a packed matrix.
func (s *Space) Trace(packed []float64) (sum float64) {
	for i := range s.N {
		sum += packed[i*(s.N+1)]
	}
	return sum
}

func unpack(rho []complex128, packed []float64, n int) {
	for i := range n {
		for j := range n {
			a, b := packed[i*n+j], packed[j*n+i]
			rho[i*n+j] = complex((a+b)/2, (a-b)/2)
		}
	}
}
