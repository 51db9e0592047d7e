package control

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Periodic returns a loop's law as hardware would run it: once in each controller.period, or in each step if there is
// none. In floating point, a simulation's switching law takes in the record at every step in any case.
func Periodic(plan *model.Plan, k int) *program.Program {
	lp := &plan.Loops[k]
	if lp.Fixed != nil {
		return lp.Fixed.Program
	}
	return lp.Law.Write(plan.Believed(k), k, lp.PeriodSteps)
}

// Portable refuses a loop whose controller needs more than records, outcomes, memory and the time. The cause ends by
// saying so, and the caller may add a remedy. The error is a [*model.SettingError].
func Portable(plan *model.Plan, k int) error {
	return refusal(plan, k, "on hardware", func(model.Random) bool { return true })
}

// Roundable is like [Portable] for a simulation in fixed point, where the model's random numbers are further inputs.
// The unknowns of a search are not, since the words would have to serve all their settings at once.
func Roundable(plan *model.Plan, k int) error {
	return refusal(plan, k, "in fixed point", func(r model.Random) bool { return r.Distribution == model.Tuned })
}

func refusal(plan *model.Plan, k int, where string, refused func(model.Random) bool) error {
	key, what := unportable(plan, k, refused)
	if key == "" {
		return nil
	}
	return model.Refuse(key, "%s, which a controller %s cannot do", what, where)
}

func unportable(plan *model.Plan, k int, refused func(model.Random) bool) (key, what string) {
	loop, lp := &plan.Setup.Model.Loops[k], &plan.Loops[k]
	key, what = plan.StateReader(k)
	switch {
	case key != "":
		return key, what + " reads the quantum state"
	case lp.Law.Drive == model.Noisy:
		return loop.Key("controller.law"), fmt.Sprintf("the law %q drives with white noise", lp.Law.Name)
	case lp.Law.Drive == model.Wired:
		return loop.Key("controller.law"), fmt.Sprintf("the law %q feeds back with no sampling", lp.Law.Name)
	case loop.Controller.Direct != nil:
		return loop.Key("controller.direct"), "this feeds back with no sampling"
	case loop.Controller.Program.Asks():
		return loop.Key(programKey), model.HandsOver
	}
	key = loop.Key(programKey)
	if lp.Law.Switches {
		key = loop.Key("controller.on_at")
	}
	read := Periodic(plan, k).Variables()
	for _, r := range plan.Setup.Random {
		if read[r.Var()] && refused(r) {
			return key, fmt.Sprintf("it reads %s, a number that differs from one trajectory to the next", r.Name)
		}
	}
	return "", ""
}
