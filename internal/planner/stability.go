package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/moments"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// judgeStability warns of a linear loop that is unstable, and refuses one whose numbers would overflow. A replay
// follows records that exist, whatever its model would do.
func judgeStability(plan *model.Plan) error {
	// The variance of a spectrum is of the eighth degree in an amplitude, and e^(8·75) is 1e260.
	const mostExponent = 75
	modal := plan.Modal()
	if modal == nil || plan.Setup.Replay != nil {
		return nil
	}
	found := WarnIfUnstable(plan, modal)
	exponent := found.growth * plan.Setup.Simulation.Duration
	if exponent <= mostExponent || !plan.Setup.Gaussian() {
		return nil
	}
	return model.Refuse(found.key, "%s, by a factor of 1e%.0f in the run, which would overflow; %s, or end the run "+
		"before t = %.3g", found.finding, exponent/math.Ln10, found.remedy, mostExponent/found.growth)
}

// Instability is the rate at which a loop's amplitudes grow, with the parts of a message. It is zero if none is known.
type Instability struct {
	growth               float64
	key, finding, remedy string
}

// WarnIfUnstable takes a plan and the same as modes. It can judge a loop that is linear, and not too large.
func WarnIfUnstable(plan, modal *model.Plan) Instability {
	const mostVariables = 160
	loop, err := moments.Close(stepsize.ResolvingWires(modal), mostVariables)
	if err != nil {
		return Instability{}
	}
	stability, err := loop.Stability()
	if err != nil || stability.Verdict != moments.Unstable {
		return Instability{}
	}
	found := Instability{growth: stability.Growth, key: "system.H0", remedy: "damp the modes"}
	k := slices.IndexFunc(plan.Loops, func(l model.LoopPlan) bool { return l.Law.Drive != model.Undriven })
	if k >= 0 {
		found.key = plan.Setup.Model.Loops[k].Key("controller.law")
		found.remedy = "check the sign, the gain and the delay of the feedback"
	}
	if k >= 0 && plan.Loops[k].Design != nil {
		found.remedy = "the law's model must match the system, and it must see and reach every unstable mode"
	}
	found.finding = fmt.Sprintf("the loop is unstable: its amplitudes grow at the rate %.3g", found.growth)
	if len(plan.Setup.Random) > 0 {
		found.finding += " with each random number at its mean"
	}
	plan.Warn("%s, so they double in a time of %.3g and there is no steady state; %s",
		found.finding, math.Ln2/found.growth, found.remedy)
	return found
}
