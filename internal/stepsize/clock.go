package stepsize

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// chooseClock gives the exact method its dt, which is only the clock of the controllers and of the saved times. A law
// with no period starts from a coarse one, which the solver refines.
func (p draft) chooseClock() error {
	const looksInWindow = 10
	s := &p.Setup.Simulation
	if s.Dt != 0 {
		if !s.ChosenDt && !slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Switches }) {
			p.Warn("simulation.dt has no effect under the method %q, which takes no steps", s.Method)
		}
		return nil
	}
	limit := s.Duration
	for k, loop := range p.Setup.Model.Loops {
		if p.Loops[k].Law.Switches && loop.Controller.Period == 0 {
			limit = min(limit, 2*p.gapStep(k), cmp.Or(loop.Estimator.Window, limit)/looksInWindow)
		}
	}
	s.ChosenDt = true
	warnings := p.Warnings // A fine clock costs a program nothing.
	err := p.fitStep(limit, nil)
	p.Warnings = warnings
	return err
}
