package environment

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
)

// Warnings returns those that are known before the first episode.
func (e *Environment) Warnings() (all []string) {
	if e.unused != nil {
		all = append(all, "an environment saves nothing, so it has no use for "+strings.Join(e.unused, ", "))
	}
	if e.reward.derived != nil && !linear(e.reward.derived) {
		all = append(all, fmt.Sprintf("derived.%s is not linear in the observables, and each reward takes it of one "+
			"trajectory, so the mean reward is not the value that a run takes of the means", e.reward.name))
	}
	return all
}

func unusedKeys(s *model.Setup) (keys []string) {
	note := func(key string, given bool) {
		if given {
			keys = append(keys, key)
		}
	}
	o := s.Output
	note("ensemble.target_sem", s.Ensemble.TargetSEM != 0)
	note("output.traces", o.Traces > 0)
	note("output.record", o.Record)
	note("output.mean_state", o.MeanState)
	note(model.SteadyKey, o.SteadyAfter != nil)
	note(model.SpectraKey, len(o.Spectra) > 0)
	note(model.CorrelationsKey, len(o.Correlations) > 0)
	note("[per_shot]", len(o.PerShot) > 0)
	return keys
}

// warn adds a warning to the outcome, and notes that its subject has had one.
func (e *Environment) warn(subject, text string) {
	e.warned[subject], e.outcome.Warnings = true, append(e.outcome.Warnings, text)
}

// warnOfActions looks for one that is larger than the default step was chosen for.
func (e *Environment) warnOfActions(actions []float64) {
	const subject = "action"
	simulation, width := &e.plan.Setup.Simulation, len(e.actions)
	if !simulation.ChosenDt || simulation.ExactStep || e.warned[subject] {
		return
	}
	for column, within := range e.actions {
		for i := column; within.Assumed && i < len(actions); i += width {
			if actions[i] >= within.Low && actions[i] <= within.High {
				continue
			}
			e.warn(subject, fmt.Sprintf("action[%d, %d] is %g, and the default dt = %.6g holds only for actions from "+
				"%g to %g, since the program does not bound their effect; write clamp(…) around the action, or give "+
				"simulation.dt", i/width, column, actions[i], simulation.Dt, within.Low, within.High))
			return
		}
	}
}

// warnOfCutoffs looks for an oscillator that the actions have driven to its top level.
func (e *Environment) warnOfCutoffs() {
	for i, cutoff := range e.plan.Cutoffs {
		subject := "site " + strconv.Itoa(cutoff.Site)
		if e.warned[subject] {
			continue
		}
		weight := 0.0
		for _, g := range e.groups {
			weight += g.tops[i] / float64(len(e.outcome.Rewards))
		}
		text := theory.TopLevelWarning(cutoff.Site, cutoff.Size, weight, now(e.groups[0].Batch))
		if text != "" {
			e.warn(subject, text)
		}
	}
}
