package ensemble

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
)

// fewestSamples is how many independent samples must stand behind a standard error before it may end an ensemble.
const fewestSamples = 16

// stopRule says when an ensemble may stop early.
type stopRule struct {
	// sem is the target for the standard error, or 0 if there is none.
	sem float64
	// observable is the index of the one that is watched, and within its range. The i-th derived value has −1 − i.
	observable int
	within     precision.Range
}

// newStopRule watches a plan's objective.
func newStopRule(plan *model.Plan) stopRule {
	if plan.Setup.Ensemble.TargetSEM == 0 {
		return stopRule{}
	}
	objective, _ := plan.Setup.Output.Objective()
	derived := plan.Setup.Output.DerivedIndex(objective)
	if derived >= 0 {
		return stopRule{sem: plan.Setup.Ensemble.TargetSEM, observable: -1 - derived}
	}
	return stopRule{plan.Setup.Ensemble.TargetSEM, slices.Index(engine.Observables(plan), objective), precision.RangeOf(&plan.Setup, objective)}
}

// meets reports whether the ensemble may stop here: at all times the standard error is below the target, and events
// not yet seen could not move the mean as far.
func (t *Tally) meets(rule stopRule) bool {
	_, samples := t.Range()
	if rule.sem == 0 || t.nested() && samples%t.repeats != 0 {
		return false
	}
	if t.nested() {
		samples /= t.repeats
	}
	if samples < fewestSamples {
		return false
	}
	total := t.total()
	if rule.observable < 0 {
		i := slices.IndexFunc(t.parts, func(p engine.Part) bool { return p.Kind == inputPart })
		curve := t.derivedCurve(t.newEstimator(t.parts[i], total.parts[i]), t.derived[-1-rule.observable])
		return !slices.ContainsFunc(curve.SEM, func(sem float64) bool { return sem >= rule.sem })
	}
	for time := range t.times {
		cell := time*len(t.observables) + rule.observable
		e := precision.Estimate{Mean: total.all.mean[cell], SEM: t.sem(total, cell), Samples: float64(samples), Range: rule.within}
		if !math.IsNaN(e.Mean) && !e.Meets(rule.sem) { // An estimate has no value during its wait.
			return false
		}
	}
	return true
}
