package small

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// workingFrame chooses the basis in which lanes are stepped. The plan's frame makes a Hermitian measurement diagonal,
// and so exact and cheap. Without such a measurement it would only fill in operators that are sparse as the user wrote
// them. The Basis is then left nil, and the frame has those of the user's basis states that the run can reach.
func workingFrame(plan *model.Plan) model.Frame {
	loops, frame := plan.Setup.Model.Loops, plan.Frame
	worthwhile := plan.Method.Name != plant.Split
	frame.Level = slices.Clone(frame.Level)
	for k, loop := range loops {
		absorbed := loop.Controller.Delay == 0 &&
			(plan.Loops[k].Law.Drive == model.Wired || loop.Controller.Direct != nil)
		unseen := loop.L.Varies() && len(plan.Loops[k].Levels) == 1 // as a pulse is that has not begun
		worthwhile = worthwhile || loop.Detection == model.Homodyne &&
			plan.Loops[k].Hermitian && frame.Level[k] != nil && !absorbed && !unseen
		if loop.L.Varies() {
			frame.Level[k] = nil
		}
	}
	if !worthwhile || plan.Setup.Mapped() {
		return model.Frame{
			Level: make([][]int, len(loops)), Target: make([]bool, cmp.Or(len(plan.Reachable), plan.Dim())),
		}
	}
	if plan.Setup.Model.H0.Varies() {
		frame.Energies = nil
	}
	return frame
}

// basis takes kets and matrices from the user's basis into the working frame, and back.
type basis struct {
	// vectors holds the frame's as columns. If it is nil, they are the user's own of the numbers in kept, or all of
	// them.
	vectors, adjoint *operator.Matrix
	kept             []int
	dim              int
	// negligible is the share of an operator's largest entry up to which others are dropped.
	negligible float64
}

func newBasis(plan *model.Plan, frame model.Frame) basis {
	negligible := plan.Negligible(dense.RoundingFloor)
	if frame.Basis == nil {
		return basis{kept: plan.Reachable, dim: plan.Dim(), negligible: negligible}
	}
	return basis{vectors: frame.Basis, adjoint: frame.Basis.Dag(), negligible: negligible}
}

// inFrame turns an operator from the user's basis into the frame.
func (b basis) inFrame(m *operator.Matrix) *operator.Matrix {
	if b.vectors != nil {
		m = b.adjoint.Mul(m.Mul(b.vectors))
	} else if b.kept != nil {
		var entries []complex128
		for _, i := range b.kept {
			entries = append(entries, b.ketInFrame(m.Data()[i*b.dim:][:b.dim])...)
		}
		m = operator.New(len(b.kept), entries)
	}
	return dense.Without(m, b.negligible)
}

func (b basis) ketInFrame(ket []complex128) []complex128 {
	switch {
	case b.vectors != nil:
		return b.adjoint.Apply(ket)
	case b.kept == nil:
		return ket
	}
	part := make([]complex128, len(b.kept))
	for at, i := range b.kept {
		part[at] = ket[i]
	}
	return part
}

func (b basis) ketFromFrame(ket []complex128) []complex128 {
	switch {
	case b.vectors != nil:
		return b.vectors.Apply(ket)
	case b.kept == nil:
		return ket
	}
	whole := make([]complex128, b.dim)
	for at, i := range b.kept {
		whole[i] = ket[at]
	}
	return whole
}

// fromFrame turns the entries of a Hermitian matrix into the user's basis.
func (b basis) fromFrame(entries []complex128) *operator.Matrix {
	switch {
	case b.vectors != nil:
		return b.vectors.Mul(b.vectors.Mul(operator.New(b.vectors.Dim(), entries)).Dag())
	case b.kept == nil:
		return operator.New(b.dim, entries)
	}
	whole, n := make([]complex128, b.dim*b.dim), len(b.kept)
	for at, i := range b.kept {
		copy(whole[i*b.dim:], b.ketFromFrame(entries[at*n:][:n]))
	}
	return operator.New(b.dim, whole)
}
