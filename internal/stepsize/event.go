package stepsize

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/small"
)

// longestStep is the time between saves. By default a plan with only events saves no more often than it steps.
func (p draft) longestStep() limit {
	s := p.Setup.Simulation
	if p.Setup.Model.OnlyEvents() {
		return limit{cmp.Or(s.SaveEvery, s.Duration), "simulation.save_every"}
	}
	return limit{cmp.Or(s.SaveEvery, defaultSaveEvery(s.Duration)), "simulation.save_every"}
}

// restsBetweenEvents reports whether nothing is watched, driven or varied between them.
func (p draft) restsBetweenEvents() bool {
	if !p.Setup.Model.OnlyEvents() || p.Method.Name != plant.Split || p.Setup.Gaussian() || p.Setup.Mapped() {
		return false
	}
	motion := p.Motion()
	for k := range p.Loops {
		if motion.Drives[k] != nil || p.Loops[k].Law.Drive == model.Noisy {
			return false
		}
	}
	for _, v := range motion.Unobserved {
		if v.Varies() {
			return false
		}
	}
	return !motion.H.Varies()
}

// findIdleness sets Plan.Idle and Simulation.ExactStep, also for the filter. Without dissipators the ordinary
// step is exact already.
func (p draft) findIdleness() {
	p.Idle = p.Density && p.restsBetweenEvents() && len(p.Setup.Model.Dissipators) > 0 && small.AffordsIdleMap(p.Plan)
	if p.Belief != nil {
		p.Belief.Method = p.Method
		draft{p.Belief}.findIdleness()
	}
	p.Setup.Simulation.ExactStep = p.exactBetweenEvents() && (p.Belief == nil || draft{p.Belief}.exactBetweenEvents())
}

// exactBetweenEvents reports whether a step of any length has no error.
func (p draft) exactBetweenEvents() bool {
	return p.Idle || !p.Structured && len(p.Setup.Model.Dissipators) == 0 && p.restsBetweenEvents()
}
