package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// A caller's actions are unknown, and a learner seeks out the extremes. So the step is chosen for the whole range that
// a program lets through to the system, and its trials jump between the ends of that.

// Action is the range of one of a caller's actions.
type Action struct {
	// Interval is that of the program's clamp of the action. Without one it is the whole line, or else ±1 if Assumed.
	formula.Interval
	// Assumed says that a larger action drives the system ever harder, so a default step holds only within the range.
	Assumed bool
}

// Actions returns those of a loop whose program calls external(…).
func Actions(plan *model.Plan, loop int) []Action {
	const anySize = 1e100
	p, text := draft{plan}, plan.Setup.Model.Loops[loop].Controller.Program
	names, clamps, inputs := text.External.Actions, text.Clamps(), p.likelyInputs(text)
	actions := make([]Action, len(names))
	for i, name := range names {
		within, clamped := clamps[name]
		if !clamped {
			within = formula.Between(-1, 1)
		}
		actions[i].Interval, inputs[name] = within, within
	}
	limited := p.outputsOf(loop, inputs)
	// judge frees some actions at once, and looks at each half if that lets an output go.
	var judge func(from, to int)
	judge = func(from, to int) {
		for _, name := range names[from:to] {
			inputs[name] = formula.Between(-anySize, anySize)
		}
		freed := p.outputsOf(loop, inputs)
		for i := from; i < to; i++ {
			inputs[names[i]] = actions[i].Interval
		}
		switch {
		case slices.EqualFunc(limited, freed, func(a, b *output) bool { return a.bounded() == b.bounded() }):
		case to-from == 1:
			actions[from].Assumed = true
		default:
			judge(from, (from+to)/2)
			judge((from+to)/2, to)
		}
	}
	judge(0, len(names))
	grows := slices.ContainsFunc(limited, func(o *output) bool { return !o.bounded() })
	for i, name := range names {
		_, clamped := clamps[name]
		switch {
		case clamped || actions[i].Assumed:
		case grows:
			actions[i].Assumed = true
		default:
			actions[i].Interval = formula.Between(math.Inf(-1), math.Inf(1))
		}
	}
	return actions
}

func (o *output) bounded() bool { return o.within.Size() < 1e12 }

// Unattended returns a loop's program with a stand-in for its caller, if it has one.
func Unattended(p *model.Plan, loop int) *program.Program {
	const saturating = 100 // enough for a threshold or a tanh
	text := p.Setup.Model.Loops[loop].Controller.Program
	if !text.Asks() {
		return text
	}
	var ranges []formula.Interval
	for _, action := range Actions(p, loop) {
		if math.IsInf(action.High, 1) {
			action.Interval = formula.Between(-saturating, saturating)
		}
		ranges = append(ranges, action.Interval)
	}
	return text.Unattended(ranges)
}

// askedOutputs returns those of a loop whose program calls external(…).
func (p draft) askedOutputs(loop int) []*output {
	text := p.Setup.Model.Loops[loop].Controller.Program
	inputs := p.likelyInputs(text)
	for i, action := range Actions(p.Plan, loop) {
		if !math.IsInf(action.High, 1) {
			inputs[text.External.Actions[i]] = action.Interval
		}
	}
	outputs := p.outputsOf(loop, inputs)
	for _, o := range outputs {
		o.asked = true
	}
	return outputs
}

// warnOfBoundlessCaller names each output that a caller may drive beyond what a default step was chosen for.
func (p draft) warnOfBoundlessCaller() {
	for _, k := range p.Setup.Model.Asking() {
		for _, o := range p.askedOutputs(k) {
			name := o.name
			if o.loop >= 0 {
				name = "f"
			}
			if !o.bounded() {
				p.Warn("%sno bound on %s can be found even for bounded actions of external(…), so the default dt "+
					"holds only for the sizes that random actions give it; clamp it, or give simulation.dt",
					p.Setup.Model.Loops[k].Prefix(), name)
			}
		}
	}
}
