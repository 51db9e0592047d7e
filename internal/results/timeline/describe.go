// Package timeline describes a plan's events, and lays them out in time.
package timeline

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/output"
)

// Never is the When of an event that is switched off.
const Never = "0"

// Events returns a manifest's entries, in the order written.
func Events(plan *model.Plan) (all []output.Event) {
	for _, e := range plan.Setup.Model.Events {
		d := output.Event{Name: e.Name, Kind: output.Gate, At: *e.At, Every: e.Every, Operators: len(e.Kraus())}
		if e.Measure != nil {
			d.Kind, d.Outcomes = output.Measure, e.Outcomes()
			d.Confused = e.Mixes()
		}
		if e.Rotate != nil {
			d.Kind, d.Angle = output.Rotate, e.Angle.String()
		}
		if e.When != nil {
			d.When = e.When.String()
		}
		all = append(all, d)
	}
	return all
}

// Action says what an event does, as in "applies a unitary when outcome.read == 1".
func Action(e output.Event) string {
	action := "applies a unitary"
	switch {
	case e.When == Never:
		return "is left out"
	case e.Kind == output.Rotate:
		action = "rotates by " + e.Angle
	case e.Confused:
		action = fmt.Sprintf("measures, with %d outcomes that may be misread", e.Outcomes)
	case e.Kind == output.Measure:
		action = fmt.Sprintf("measures, with %d outcomes", e.Outcomes)
	case e.Operators > 1:
		action = fmt.Sprintf("applies %d Kraus operators, unseen", e.Operators)
	}
	if e.When == "" || e.When == "1" {
		return action
	}
	return action + " when " + e.When
}

// Times says when it is due.
func Times(e output.Event) string {
	switch e.Every {
	case 0:
		return fmt.Sprintf("once, at %.6g", e.At)
	case e.At:
		return fmt.Sprintf("every %.6g", e.Every)
	}
	return fmt.Sprintf("every %.6g from %.6g", e.Every, e.At)
}
