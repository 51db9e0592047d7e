package theory

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// These stand in for the tests that need a frame or full matrices, in a plan that has none.

func (p subject) framed() bool { return p.Frame.Basis != nil }

// commutatorWithH0 returns the size of [H0, K], relative to their sizes once centred, and whether rounding explains it.
func (p subject) commutatorWithH0(k int) (size float64, commute bool) {
	if p.framed() {
		return dense.Commutator(p.Setup.Model.H0.Matrix(), p.Loops[k].K)
	}
	h, measured := p.Setup.Model.H0.Nominal(), p.Loops[k].Structure.Operator()
	if h.ExactlyCommutes(measured) {
		return 0, true
	}
	return h.Commutator(measured).RMS() / (h.Centred().RMS() * measured.Centred().RMS()), h.Commutes(measured)
}

func (p subject) uniqueByStructure() Verdict {
	v := Verdict{Name: model.Unique, Needed: len(p.Loops) == 1 && p.relies(0), Waived: p.Waives(model.Unique)}
	h := p.Setup.Model.H0.Nominal()
	var channels []*op.Op
	for k, loop := range p.Setup.Model.Loops {
		if channels = append(channels, loop.L.Nominal()); p.driveGain(k) != 0 {
			h = h.Add(loop.F0.Nominal().Scale(complex(p.driveGain(k), 0)))
		}
	}
	if p.hermitianChannels() && spectrum.LinksEveryLevel(append(channels, h)...) {
		v.OK, v.Detail = true, "H0 + gain·F0 and L have no invariant subspace in common"
		return v
	}
	switch irreducible, decided := spectrum.Irreducible(h, channels); {
	case !decided || irreducible && !p.hermitianChannels():
		v.Unchecked, v.Detail = true, fmt.Sprintf("the test needs full matrices of size %d, and the operators' structure does not decide it", p.Dim())
	case irreducible:
		v.OK, v.Detail = true, "H0 + gain·F0 and L generate every Pauli string, so they have no invariant subspace in common"
	default:
		v.Detail = "an operator that is not a multiple of I commutes with every term of H0 + gain·F0 and L"
		v.Advice.Remedy = "A state cannot leave that operator's levels, so it may never reach the target. Choose an F0 that breaks the symmetry"
	}
	return v
}

// setsLevelByStructure is like setsLevel.
func (p subject) setsLevelByStructure(c model.Cutoff, k int) bool {
	const visible, longest = 1e-6, 100
	level := p.Loops[k].Structure.Projector(p.Setup.Model.Loops[k].Controller.Level - 1)
	if level == nil || level.Count() > longest {
		return false
	}
	sites := op.Union(p.Dim(), level.Support(), c.Top.Constant.Support())
	level, top := level.On(sites), c.Top.Constant.On(sites)
	ket := level.Apply(model.GaussianKet(rand.New(rand.NewPCG(1, 2)), level.Dim())) // any fixed ket will do
	once, tolerance := level.Apply(top.Apply(ket)), visible*cmplxs.Norm(ket, 2)
	return cmplxs.Distance(level.Apply(top.Apply(once)), once, 2) > tolerance || cmplxs.Distance(once, ket, 2) <= tolerance
}
