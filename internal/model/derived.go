package model

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
)

// StaysPure reports whether the conditional state does: it must start so, and nothing may be lost. The setup need not have
// its defaults yet.
func (s *Setup) StaysPure() bool {
	return !s.Ensemble.Mixed() && len(s.Model.Dissipators) == 0 &&
		!slices.ContainsFunc(s.Model.Events, func(e Event) bool { return e.Mixes() }) &&
		!slices.ContainsFunc(s.Model.Loops, func(l Loop) bool { return l.Efficiency > 0 && l.Efficiency < 1 || l.DarkRate > 0 })
}

// Gaussian reports whether the sites are modes with no cutoff, and the states Gaussian.
func (s *Setup) Gaussian() bool { return s.Model.H0 != nil && s.Model.H0.Dim() == op.Unbounded }

// Modes returns the number of those, or 0 if the states are not Gaussian.
func (s *Setup) Modes() int {
	if !s.Gaussian() {
		return 0
	}
	return len(s.Model.Dims)
}

// NeedsDensity decides between vectors and density matrices.
func (s *Setup) NeedsDensity() bool {
	large := s.Model.H0 != nil && s.Model.H0.Dim() > op.MaxDense
	required := s.Exact() || s.Mapped() || s.Simulation.State == MatrixState
	return required && !s.Gaussian() || s.Simulation.State != VectorState && !large && !s.StaysPure()
}

// ForTrial returns the setup without what a pilot or a trial has no use for: traces, records, the mean state, the
// early stop, and whatever of the user's observables and of the analysis the objective does not need.
func (s Setup) ForTrial() Setup {
	objective, _ := s.Output.Objective()
	inputs, derived := s.Output.ObjectiveInputs(), s.Output.Derived
	s.Observables = slices.DeleteFunc(slices.Clone(s.Observables), func(o Observable) bool {
		isPart := func(input string) bool { return input == o.Name+".re" || input == o.Name+".im" }
		return !slices.Contains(inputs, o.Name) && !slices.ContainsFunc(inputs, isPart)
	})
	derived = slices.DeleteFunc(slices.Clone(derived), func(d Derived) bool { return d.Name != objective })
	s.Output.Analysis, s.Output.NoTrajectories = Analysis{Derived: derived}, false
	s.Output.Traces, s.Output.Record, s.Output.MeanState, s.Ensemble.TargetSEM = 0, false, false, 0
	return s
}

// Simulated turns a replay's plan into the setup of a trial that draws its records. It has no step yet, and its laws
// decide when and as the replay's do.
func (p *Plan) Simulated() Setup {
	setup := p.Setup.ForTrial()
	setup.Replay, setup.Simulation.Dt, setup.Model.Loops = nil, 0, slices.Clone(setup.Model.Loops)
	setup.Circuits = p.Circuits()
	for k, lp := range p.Loops {
		controller := &setup.Model.Loops[k].Controller
		if lp.Law.Decides() && controller.Period == 0 {
			controller.Period = p.Setup.Simulation.Dt
		}
		if lp.Law.Switches {
			controller.Continuous = &lp.Continuous
		}
	}
	return setup
}

// Decides reports whether a law chooses its f once a period.
func (l *Law) Decides() bool { return slices.Contains(l.Uses, "controller.period") }

// Responds reports whether a law's drive depends on what is measured.
func (l *Law) Responds() bool { return l.Seeks || l.Drive != Undriven && l.Drive != Gated }

// MayKeepStructure reports whether a plan might do without full matrices: the states are vectors, and every operator is
// known as a sum of site products.
func (s *Setup) MayKeepStructure() bool {
	return !s.Matrices && !s.NeedsDensity() && !s.Output.MeanState &&
		!slices.ContainsFunc(s.Places(), func(p Place) bool { return !(*p.Operator).Constant.Structured() })
}
