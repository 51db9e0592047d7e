package precision

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Uneventful reports whether a plan has no event that an ensemble could miss. Its trajectories are then all the same,
// or differ only by a little Gaussian noise. It errs on the side of false.
func Uneventful(plan *model.Plan) bool {
	setup := &plan.Setup
	if setup.Gaussian() || setup.Model.Events != nil {
		return false
	}
	if setup.Ensemble.Random() || len(setup.Random) > 0 || plan.Sampled || len(plan.Wires()) > 0 || plan.Belief != nil {
		return false
	}
	for k := range plan.Loops {
		if readsChance(plan, k) {
			return false
		}
	}
	learns := func(l model.Loop) bool { return !learnsNothing(plan, l.L) }
	return barelyMeasures(plan) || !slices.ContainsFunc(setup.Model.Loops, learns)
}

// barelyMeasures reports whether all detectors are homodyne and together too weak to start a collapse, and no law could
// make much of what little they do to the state.
func barelyMeasures(plan *model.Plan) bool {
	const slight = 0.01
	strength := 0.0
	for k, loop := range plan.Setup.Model.Loops {
		lp := &plan.Loops[k]
		if loop.Detection != model.Homodyne || loop.L.Varies() || lp.Law.ReadsState || lp.Estimator != nil {
			return false
		}
		size := loop.L.Constant.NormBound()
		strength += size * size
	}
	return strength*plan.Setup.Simulation.Duration <= slight
}

// readsChance reports whether a loop's law reads a record or draws random numbers.
func readsChance(plan *model.Plan, k int) bool {
	loops, lp := plan.Setup.Model.Loops, &plan.Loops[k]
	text := loops[k].Controller.Program
	if text == nil {
		return lp.Law.Drive == model.Noisy || lp.Estimator != nil && !lp.Estimator.ReadsState
	}
	reads := func(e *formula.Expr) bool {
		return slices.ContainsFunc(loops, func(l model.Loop) bool {
			return e.Uses(program.Current(l.Name)) || e.Uses(program.Clicks(l.Name))
		})
	}
	return len(text.Draws) > 0 || slices.ContainsFunc(text.Formulas(), reads)
}

// learnsNothing reports whether a measured operator acts as a number throughout: it is one, or the state starts in one
// of its eigenspaces and nothing leads out of that.
func learnsNothing(plan *model.Plan, measured *model.Operator) bool {
	l, ket := measured.Constant, plan.Setup.Ensemble.Ket
	switch {
	case measured.Varies():
		return false
	case l.Shift(-l.Mean()).RMS() == 0:
		return true
	case ket == nil || !isEigenvector(l, ket):
		return false
	}
	motion := plan.Motion()
	acting := slices.Concat([]*model.Operator{motion.H}, motion.Drives, motion.Unobserved)
	for _, channel := range motion.Observed {
		acting = append(acting, channel.Op)
	}
	return !slices.ContainsFunc(acting, func(o *model.Operator) bool { return o != nil && !conserves(o, l) })
}

func isEigenvector(a *op.Op, ket []complex128) bool {
	image := a.Apply(ket)
	cmplxs.AddScaled(image, -cmplxs.Dot(ket, image)/cmplxs.Dot(ket, ket), ket)
	return cmplxs.Norm(image, 2) <= model.Finest*a.NormBound()
}

// conserves reports whether each part of an operator, and its adjoint, commutes with l.
func conserves(o *model.Operator, l *op.Op) bool {
	commutes := func(a *op.Op) bool { return a.ExactlyCommutes(l) && a.Dag().ExactlyCommutes(l) }
	return commutes(o.Constant) && !slices.ContainsFunc(o.Terms, func(t model.Term) bool { return !commutes(t.Op) })
}
