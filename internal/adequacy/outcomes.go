package adequacy

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// HasSamples reports whether a record holds those of any detector, and not only outcomes.
func (r Record) HasSamples() bool {
	for k := range r.Plan.Loops {
		if !r.Plan.Setup.Model.Unrecorded(k) {
			return true
		}
	}
	return false
}

// rounds gathers the innovations of one measurement's outcomes. One is 0 in a round in which the event is left out,
// which can only shrink the scores.
type rounds struct {
	*model.Event
	*whiteness
	count int
}

func newRounds(plan *model.Plan, shots int) (all []rounds) {
	for _, e := range plan.Setup.Model.Measurements() {
		count := plan.Timetable(e).Rounds(plan.Steps)
		all = append(all, rounds{e, newWhiteness(Part{shots, count}, 1), count})
	}
	return all
}

// add takes the innovations of some shots, one shot after another, and overwrites them.
func (r rounds) add(innovations []float64) {
	scratch := make([]float64, r.count)
	for shot := range slices.Chunk(innovations, max(r.count, 1)) {
		addShot([]*whiteness{r.whiteness}, [][]float64{shot}, scratch)
	}
}

// outcomeTests is like [innovator.tests], by measurement.
func (in *innovator) outcomeTests(shots int) (byMeasurement [][]Test) {
	for _, r := range in.measurements {
		var tests []Test
		if r.count > 0 {
			tests = in.testsOf(r.whiteness, r.Every, shots)
		}
		for i, t := range tests {
			if t.Kind == Course {
				tests[i].From, tests[i].To = *r.At+t.From, *r.At+t.To-r.Every
			}
		}
		byMeasurement = append(byMeasurement, tests)
	}
	return byMeasurement
}

func causesInOutcomes(t Test) string {
	const dynamics = "a missed decay or heating, a wrong confusion, and a wrong gate"
	switch t.Kind {
	case Drift:
		return "a drift from shot to shot, and shots that were prepared in different ways"
	case Mean, Course:
		return "a wrong initial state, " + dynamics
	default:
		return "leakage to a level that the model lacks, rates that differ from shot to shot, " + dynamics
	}
}
