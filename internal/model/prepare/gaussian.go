package prepare

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/op"
)

// gaussianStages takes the place of the stages that deal with states, levels and cutoffs.
func (p draft) gaussianStages() []func() error {
	return []func() error{
		p.prepareWaivers, p.prepareModel, p.prepareEvents, p.admitFilter, p.prepareMoments,
		p.prepareEnsemble, p.prepareObservables,
		p.refuseNonlinear, p.prepareExact, p.prepareOutput, p.designLaws, p.prepareAnalysis, p.warnOfHiddenDisorder,
		p.prepareVarying, p.prepareSignals, p.prepareMethod, p.prepareFilter,
	}
}

// prepareMoments settles the start and the target, which are the vacuum by default.
func (p draft) prepareMoments() error {
	s, modes := &p.Setup, p.Setup.Modes()
	s.Simulation.State = cmp.Or(s.Simulation.State, model.AutoState)
	if s.Simulation.State != model.AutoState && s.Simulation.State != model.GaussianState {
		return model.Refuse(stateKey, "%q needs a cutoff for each mode; give system.dims in place of system.modes",
			s.Simulation.State)
	}
	if s.Ensemble.Initial != "" && s.Ensemble.Initial != model.Given {
		return model.Refuse(initialKey, "%q is not Gaussian; give a state such as thermal_state(100)", s.Ensemble.Initial)
	}
	s.Simulation.State, s.Ensemble.Initial = model.GaussianState, model.Given
	s.Ensemble.Moments = cmp.Or(s.Ensemble.Moments, boson.Vacuum(modes))
	s.Output.TargetMoments = cmp.Or(s.Output.TargetMoments, boson.Vacuum(modes))
	wrong := func(key string, state *boson.State) error {
		if state.Modes() == modes {
			return nil
		}
		return model.Refuse(key, "is a state of %d modes, but the system has %d; join states with kron(…)",
			state.Modes(), modes)
	}
	const largestVariance = 1e15
	variance := mat.Max(s.Ensemble.Moments.Covariance)
	if variance > 2*largestVariance && !s.Exact() {
		return model.Refuse(initialKey, "has a variance of %.3g quanta, and beyond %g rounding swamps what a detector "+
			"leaves of it; start colder", variance, largestVariance)
	}
	if !s.Output.TargetMoments.Pure() {
		return model.Refuse("output.target", "must be a pure state")
	}
	return cmp.Or(wrong(initialKey, s.Ensemble.Moments), wrong("output.target", s.Output.TargetMoments))
}

// refuseNonlinear names the first thing under which a state would not stay Gaussian, or that needs a cutoff.
func (p draft) refuseNonlinear() error {
	const otherwise = "; give the modes cutoffs in system.dims, with no system.modes or simulation.state"
	s := &p.Setup
	var fault error
	within := func(key string, o *model.Operator, most int, kind string) {
		for _, part := range parts(o) {
			if part.Dim() != op.Unbounded && fault == nil {
				fault = model.Refuse(key, "has a matrix, but with Gaussian states an operator is made of a, adag and num")
			}
			degree, term := part.Polynomial().Degree()
			if degree > most && fault == nil {
				fault = model.Refuse(key, "has the term %s, but with Gaussian states it must be %s in the ladder "+
					"operators"+otherwise, term, kind)
			}
		}
	}
	for _, v := range s.Model.Dissipators {
		within("system.dissipators", v, 1, "linear")
	}
	for k, loop := range s.Model.Loops {
		law := p.Loops[k].Law
		within(loop.Key("system.L"), loop.L, 1, "linear")
		within(loop.Key("controller.direct"), loop.Controller.Direct, 1, "linear")
		if loop.Controller.Program != nil {
			for _, e := range loop.Controller.Program.Expectations {
				within(loop.Key(model.ProgramKey), model.Constant(e.Op), 2, "at most quadratic")
			}
		}
		switch {
		case law.Drive == model.Wired:
			within(loop.Key("system.F0"), loop.F0, 1, fmt.Sprintf("under the law %q linear", law.Name))
		case loop.Detection == model.Counting:
			return model.Refuse(loop.Key("system.detection"), "a click makes a state that is not Gaussian"+otherwise)
		case law.Seeks && !law.Switches:
			return model.Refuse(loop.Key("controller.law"), "the law %q needs the levels of L, and with Gaussian states "+
				"it has none"+otherwise, law.Name)
		}
	}
	for _, place := range s.Places() {
		within(place.Key, *place.Operator, 2, "at most quadratic")
	}
	switch {
	case fault != nil:
		return fault
	case s.Output.MeanState:
		return model.Refuse("output.mean_state",
			"the mean of Gaussian states need not be one, so it needs a matrix"+otherwise)
	}
	return nil
}

// prepareSignals gives the loops what their levels would have. A quadrature has none, so one level at 0 stands in.
func (p draft) prepareSignals() error {
	for k := range p.Loops {
		loop, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
		if lp.Law.Switches && !loop.Controller.Free() {
			return model.Refuse(loop.Key("controller.on_at"), "is required with off_at under the law %q, since with "+
				"Gaussian states L has no levels to derive them from; or choose another controller.law", lp.Law.Name)
		}
		if loop.Controller.Level > 1 {
			return model.Refuse(loop.Key("controller.level"), "with Gaussian states L has no levels; give output.target")
		}
		if loop.Controller.Goal == model.Heat && !lp.Law.Switches {
			p.Warn("%s has no effect: with Gaussian states it only turns the law \"switching\" round; give output.maximize",
				loop.Key("controller.goal"))
		}
		lp.Spectrum = model.Spectrum{Levels: []float64{0}, Multiplicities: []int{1}, Hermitian: loop.L.Nominal().Hermitian()}
		if err := locateTarget(loop, &lp.Spectrum); err != nil {
			return err
		}
		if !loop.Controller.Free() {
			continue
		}
		if err := cmp.Or(setFreeThresholds(loop, lp), p.guardThresholds(k), p.setWait(loop, lp)); err != nil {
			return err
		}
	}
	return nil
}
