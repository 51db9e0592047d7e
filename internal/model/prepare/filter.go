package prepare

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// admitFilter refuses a filter that a law cannot use, and drops one that nothing reads.
func (p draft) admitFilter() error {
	if p.Setup.Filter == nil {
		return nil
	}
	for k, lp := range p.Loops {
		if lp.Law.Drive == model.Noisy {
			return model.Refuse(p.Setup.Model.Loops[k].Key("controller.law"),
				"the law %q keeps a filter of its own, and cannot use [filter]; set filter.enabled = false for it",
				lp.Law.Name)
		}
	}
	if !slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.ReadsState() }) {
		p.Warn("[filter] has no effect, since no controller reads the state")
		p.Setup.Filter = nil
		return nil
	}
	sameName := func(a, b model.Loop) bool { return a.Name == b.Name }
	if !slices.EqualFunc(p.Setup.Model.Loops, p.Setup.Filter.Model.Loops, sameName) {
		return model.Refuse(model.FilterKey, "must have the system's loops, whose records it follows")
	}
	return nil
}

// prepareFilter plans the controllers' own model. What it has to warn of is about the controllers, and has been said.
func (p draft) prepareFilter() error {
	if p.Setup.Filter == nil {
		return nil
	}
	setup := p.filterSetup()
	if setup.Gaussian() != p.Setup.Gaussian() {
		return model.Refuse(model.FilterKey, "must have Gaussian states if and only if the system has")
	}
	if err := FitsAsMatrices(&setup); err != nil && !setup.Gaussian() {
		return model.InFilterError(err)
	}
	belief, err := Plan(setup, p.catalog)
	if err != nil {
		return model.InFilterError(err)
	}
	p.Belief, belief.Warnings = belief, nil
	for _, g := range belief.Guards {
		g.Key = model.InFilter(g.Key)
		p.Guards = append(p.Guards, g)
	}
	for k := range p.Loops {
		lp, believed := &p.Loops[k], &belief.Loops[k]
		if lp.ReadsState() {
			lp.OnAt, lp.OffAt = believed.OnAt, believed.OffAt
		}
	}
	return nil
}

// filterSetup joins the filter's model to the system's controllers, which gives a closed loop that could run alone.
func (p draft) filterSetup() model.Setup {
	given := p.Setup.Filter
	s := model.Setup{
		Model: given.Model, Ensemble: given.Ensemble, Simulation: p.Setup.Simulation, Random: p.Setup.Random,
		Output: model.Output{Target: given.Output.Target}, Waive: p.Setup.Waive, Matrices: true,
	}
	s.Simulation.State = model.AutoState
	if (s.Ensemble.Initial == "" || s.Ensemble.Random()) && !s.Gaussian() {
		s.Ensemble.Initial = model.Mixed
	}
	// Only a law that follows the fidelity needs a target, so no other may fail for want of one.
	aims := slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Seeks && l.Law.ReadsState })
	if !aims && !s.Gaussian() {
		s.Output.Target = model.Constant(op.Identity(s.Model.H0.Dim(), 1))
	}
	s.Model.Events = slices.Clone(s.Model.Events)
	for i := range s.Model.Events {
		own, actual := &s.Model.Events[i], &p.Setup.Model.Events[i]
		own.When, own.Angle, own.At, own.Every = actual.When, actual.Angle, actual.At, actual.Every
	}
	s.Model.Loops = slices.Clone(s.Model.Loops)
	for k := range s.Model.Loops {
		loop := &s.Model.Loops[k]
		p.joinController(k, loop)
		p.matchWire(k, loop)
		// The theory is not checked for a filter, so it must be told if its levels give no thresholds.
		if p.Loops[k].ReadsState() && p.Loops[k].MeetsA3() {
			s.Waive = append(slices.Clip(s.Waive), model.A3)
		}
	}
	return s
}

// joinController gives one of the filter's loops the system's controller, but for the settings that scale its model.
func (p draft) joinController(k int, loop *model.Loop) {
	const gainKey = "controller.gain"
	actual, lp, own := &p.Setup.Model.Loops[k], &p.Loops[k], loop.Controller
	loop.Detection, loop.Estimator, loop.Controller = actual.Detection, actual.Estimator, actual.Controller
	c := &loop.Controller
	c.Gain, c.Direct, c.Gamma = own.Gain, own.Direct, own.Gamma
	c.Bits, c.InputBits, c.InputRange = 0, 0, 0 // The filter's plan runs no controller.
	c.Varying = map[string]*formula.Expr{}
	maps.Copy(c.Varying, actual.Controller.Varying)
	delete(c.Varying, gainKey)
	maps.Copy(c.Varying, own.Varying)
	if c.Goal != "" || !lp.Law.Seeks {
		c.Level = 0 // The highest level may have another number here.
	}
	if lp.Law.Switches && !lp.ReadsState() && !c.Free() {
		c.Gamma, c.OnAt, c.OffAt = 0, new(lp.Sign*lp.OnAt), new(lp.Sign*lp.OffAt)
	}
	if loop.F0 == nil && actual.F0 != nil {
		loop.F0 = model.Constant(op.Identity(p.Setup.Filter.Model.H0.Dim(), 0)) // as in a check of a spec with no drive
	}
}

// matchWire makes direct feedback turn the filter by the angles that the controller has applied. Those are dy/√η with
// the system's η, whichever the filter believes in.
func (p draft) matchWire(k int, loop *model.Loop) {
	believed := cmp.Or(loop.Efficiency, 1)
	scale := complex(math.Sqrt(believed/p.Setup.Model.Loops[k].Efficiency), 0)
	switch {
	case p.Loops[k].Law.Drive == model.Wired:
		loop.F0 = loop.F0.Scale(scale)
	case loop.Controller.Direct != nil:
		loop.Controller.Direct = loop.Controller.Direct.Scale(scale)
	}
}
