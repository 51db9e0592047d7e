package stepsize

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/small"
)

// findStiffness sets Plan.Stiff if the dissipators of a density matrix, with the part of H that their offsets can take
// over, are so much faster than all else that their dense map and a long step beat a sparse map and a short one. The
// choice must not depend on dt, or on what is rounded to it, since a stored spec has those filled in.
func (p draft) findStiffness() {
	const fewestSteps, fewStates = 20, 12
	if !p.Density || !measurable(p.Plan) || p.Dim() <= fewStates || p.Setup.Mapped() || p.Setup.Exact() ||
		p.Belief != nil || p.Idle {
		return
	}
	motion, brightest := p.Motion(), 0.0
	rate := func(c *model.Operator) float64 { return p.size(p.Envelope(c).Dag().Mul(p.Envelope(c))) }
	for _, v := range motion.Unobserved {
		brightest = max(brightest, rate(v))
	}
	offsets, h := make([]complex128, len(motion.Unobserved)), motion.H.Constant.Centred()
	for i, v := range motion.Unobserved {
		if !v.Varies() && rate(v) > brightest/10 {
			offsets[i], h = takeOver(v.Constant, h)
		}
	}
	rest := p.size(p.Envelope(&model.Operator{Constant: h, Terms: motion.H.Terms}).Centred())
	steps := fewestSteps / p.Setup.Simulation.Duration // in a unit of time
	for k, c := range motion.Observed {
		rest += rate(c.Op)
		if motion.Drives[k] != nil {
			rest += p.size(p.Envelope(motion.Drives[k]))
		}
		period := p.Setup.Model.Loops[k].Controller.Period
		if period > 0 {
			steps = max(steps, 1/period)
		}
	}
	dearer := max(4, squared(float64(p.Dim()))/100)
	if 3*brightest <= dearer*max(steps, 5*rest) || slices.ContainsFunc(motion.Unobserved, (*model.Operator).Varies) {
		return
	}
	p.Stiff = offsets
	if !small.AffordsExactDecay(p.Plan) {
		p.Stiff = nil
	}
}

// takeOver returns the z for which D[c + z] holds most of a Hamiltonian, and what is left of that.
func takeOver(c, h *op.Op) (z complex128, _ *op.Op) {
	for _, unit := range [...]complex128{1, 1i} {
		part := model.OffsetHamiltonian(model.Constant(c), unit).Constant.Centred()
		if part.RMS() < 1e-6*c.RMS() {
			continue
		}
		share := complex(real(part.Inner(h))/squared(part.RMS()), 0)
		z, h = z+share*unit, h.Sub(part.Scale(share))
	}
	return z, h
}

// supple returns a copy of a plan that takes no account of stiffness, as one with state vectors cannot.
func (p draft) supple() draft {
	plan := new(*p.Plan)
	plan.Stiff = nil
	return draft{plan}
}
