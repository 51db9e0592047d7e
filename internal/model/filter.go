package model

import (
	"errors"
	"slices"
)

// FilterKey names the table that gives the controllers a model of their own.
const FilterKey = "filter"

// InFilter returns the name that a key has in that table.
func InFilter(key string) string { return FilterKey + "." + key }

// InFilterError moves a [*SettingError] to that name of its key.
func InFilterError(err error) error {
	fault, ok := errors.AsType[*SettingError](err)
	if !ok {
		return err
	}
	return &SettingError{Key: InFilter(fault.Key), Cause: fault.Cause}
}

// Filter returns the plan of the controllers' own model, on this plan's time grid, or nil if they read the true state.
// The grid is taken anew at each call, so a copy of a plan with another step needs to do nothing for its filter.
func (p *Plan) Filter() *Plan {
	if p.Belief == nil {
		return nil
	}
	f := *p.Belief
	f.Steps, f.SaveSteps, f.Method = p.Steps, p.SaveSteps, p.Method
	f.Setup.Simulation, f.Setup.Replay = p.Setup.Simulation, p.Setup.Replay
	f.Setup.Simulation.State = p.Belief.Setup.Simulation.State
	if p.Setup.Mapped() {
		f.takeMaps(&p.Setup)
	}
	f.Loops, f.Setup.Model.Loops = slices.Clone(f.Loops), slices.Clone(f.Setup.Model.Loops)
	for k, from := range p.Loops {
		to, loop := &f.Loops[k], &f.Setup.Model.Loops[k]
		to.Continuous, to.StartStep = from.Continuous, from.StartStep
		to.WindowSteps, to.DelaySteps, to.PeriodSteps = from.WindowSteps, from.DelaySteps, from.PeriodSteps
		actual := &p.Setup.Model.Loops[k]
		loop.Estimator = actual.Estimator
		loop.Controller.Period, loop.Controller.Delay = actual.Controller.Period, actual.Controller.Delay
	}
	return &f
}

// takeMaps fits a filter's plan to a replay by maps. Those act on density matrices, and are tabled if the shots are
// many. Only the system's model predicts the samples.
func (p *Plan) takeMaps(system *Setup) {
	replay := *system.Replay
	replay.Predict = false
	p.Density, p.Setup.Replay = true, &replay
	p.Setup.Ensemble.States, p.Setup.Ensemble.Repeats = system.Ensemble.States, system.Ensemble.Repeats
}

// Believed returns the plan from which a loop's law takes its operators and levels: the filter's, if the law reads one.
func (p *Plan) Believed(loop int) *Plan {
	if p.Belief == nil || !p.Loops[loop].ReadsState() {
		return p
	}
	return p.Filter()
}
