package planner

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
)

// validExternal refuses decisions for a caller if there is none, or if they do not cut the run into equal periods.
func validExternal(s *model.Setup) error {
	asking := s.Model.Asking()
	if asking == nil {
		return nil
	}
	first := &s.Model.Loops[asking[0]]
	if !s.Attended {
		return model.Refuse(first.Key(model.ProgramKey), "%s, so only qcool.Env in Python runs this spec; "+
			"to run it here, write the rule in place of external(…)", model.HandsOver)
	}
	period, duration := first.Controller.Period, s.Simulation.Duration
	for _, k := range asking {
		loop := &s.Model.Loops[k]
		if loop.Controller.Period != period {
			return model.Refuse(loop.Key("controller.period"), "is %.12g, but the loops that call external(…) decide "+
				"together, and the period of %s is %.12g", loop.Controller.Period, first.Name, period)
		}
	}
	periods := math.Round(duration / period)
	if duration > 0 && (periods < 2 || math.Abs(duration/period-periods) > 1e-9*periods) {
		return model.Refuse("simulation.duration", "is %.6g periods, but with external(…) it must be a whole number "+
			"of them and at least 2, since the first decision ends the first period", duration/period)
	}
	return nil
}
