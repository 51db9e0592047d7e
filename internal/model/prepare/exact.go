package prepare

import (
	"cmp"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
)

// prepareExact refuses what the exact method cannot do, and warns of the settings that only one kind of method reads.
func (p draft) prepareExact() error {
	const toleranceKey, finest = "simulation.tolerance", 1e-10
	s := &p.Setup.Simulation
	if s.Audit != nil && *s.Audit && !p.Setup.Audited() {
		p.Warn("simulation.audit has no effect in a replay or under the method %q", model.ExactMethod)
	}
	if !p.Setup.Exact() {
		if s.Tolerance != 0 && s.Tolerance != model.DefaultTolerance {
			p.Warn("%s has no effect unless simulation.method is %q", toleranceKey, model.ExactMethod)
		}
		s.Tolerance = 0
		return nil
	}
	s.Tolerance = cmp.Or(s.Tolerance, model.DefaultTolerance)
	if err := (model.Range{Low: finest, High: 1, LowIn: true}).Check(toleranceKey, s.Tolerance); err != nil {
		return err
	}
	if e := p.Setup.Ensemble; e.States != defaultStates || e.Repeats != 1 || e.Seed != 0 || e.TargetSEM != 0 {
		p.Warn("ensemble.states, repeats, seed and target_sem have no effect under the method %q, which samples nothing", s.Method)
	}
	key, cause := p.NeedsSampling()
	if key == "" && s.State == model.VectorState {
		key, cause = stateKey, `"vector" samples pure states`
	}
	if key == "" {
		return nil
	}
	advice := "leave one of the two out"
	if strings.HasSuffix(key, "estimator.kind") {
		advice = `take the estimator "exponential" or "ergodic", or leave simulation.method out`
	}
	return model.Refuse(key, "%s, which the method %q cannot do; %s", cause, s.Method, advice)
}
