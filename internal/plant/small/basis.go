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
			plan.Loops[k].Hermitian && frame.Level[k] != nil && !absorbed && !unseen && !plan.Setup.Model.Silent(k)
		if loop.L.Varies() {
			frame.Level[k] = nil
		}
	}
	if !worthwhile || plan.Setup.Mapped() {
		return usersFrame(plan)
	}
	if plan.Setup.Model.H0.Varies() {
		frame.Energies = nil
	}
	return frame
}

func usersFrame(plan *model.Plan) model.Frame {
	n := cmp.Or(len(plan.Reachable), plan.Dim())
	frame := model.Frame{Level: make([][]int, len(plan.Loops)), Target: make([]bool, n)}
	if plan.Setup.Model.Events != nil && n <= fewStates {
		// As a level of its own, each state has its population kept, from which the chances of a readout follow at once.
		frame.Level = append(frame.Level, make([]int, n))
		for i := range n {
			frame.Level[len(plan.Loops)][i] = i
		}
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
	// lag, if it is not nil, is a unitary that states have yet to take to be in the frame.
	lag *operator.Matrix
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
			entries = append(entries, b.keptOf(m.Data()[i*b.dim:][:b.dim])...)
		}
		m = operator.New(len(b.kept), entries)
	}
	if b.lag != nil {
		m = dense.InBasis(m, b.lag)
	}
	return dense.Without(m, b.negligible)
}

func (b basis) ketInFrame(ket []complex128) []complex128 {
	switch {
	case b.vectors != nil:
		ket = b.adjoint.Apply(ket)
	case b.kept != nil:
		ket = b.keptOf(ket)
	}
	if b.lag != nil {
		return b.lag.Dag().Apply(ket)
	}
	return ket
}

func (b basis) keptOf(ket []complex128) []complex128 {
	part := make([]complex128, len(b.kept))
	for at, i := range b.kept {
		part[at] = ket[i]
	}
	return part
}

func (b basis) ketFromFrame(ket []complex128) []complex128 {
	ket = b.ketCaughtUp(ket)
	switch {
	case b.vectors != nil:
		return b.vectors.Apply(ket)
	case b.kept == nil:
		return ket
	}
	return b.padded(ket)
}

func (b basis) padded(ket []complex128) []complex128 {
	whole := make([]complex128, b.dim)
	for at, i := range b.kept {
		whole[i] = ket[at]
	}
	return whole
}

// fromFrame turns the entries of a Hermitian matrix into the user's basis.
func (b basis) fromFrame(entries []complex128) *operator.Matrix {
	entries = b.caughtUp(entries)
	switch {
	case b.vectors != nil:
		return b.vectors.Mul(b.vectors.Mul(operator.New(b.vectors.Dim(), entries)).Dag())
	case b.kept == nil:
		return operator.New(b.dim, entries)
	}
	whole, n := make([]complex128, b.dim*b.dim), len(b.kept)
	for at, i := range b.kept {
		copy(whole[i*b.dim:], b.padded(entries[at*n:][:n]))
	}
	return operator.New(b.dim, whole)
}

func (b basis) ketCaughtUp(ket []complex128) []complex128 {
	if b.lag == nil {
		return ket
	}
	return b.lag.Apply(ket)
}

// caughtUp applies the lag to the entries of a Hermitian matrix.
func (b basis) caughtUp(entries []complex128) []complex128 {
	if b.lag == nil {
		return entries
	}
	return b.lag.Mul(b.lag.Mul(operator.New(b.lag.Dim(), entries)).Dag()).Data()
}
