package model

import (
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Event is a measurement or a gate that takes no time. It has one of Measure, Gate and Rotate.
type Event struct {
	// Table is its name in the spec, and Name adds the index if that is repeated.
	Name, Table string
	// Measure holds a Kraus operator for each outcome. Before it is prepared, it may be one Hermitian operator.
	Measure []*Operator
	// Confusion[j][r] is the chance that the outcome j is reported as r. It is nil if all are reported as they are.
	Confusion [][]float64
	// Gate is a unitary, or Kraus operators whose outcome nobody sees.
	Gate []*Operator
	// Rotate is the A of exp(−i·Angle·A).
	Rotate *Operator
	Angle  *formula.Expr
	// When, unless it is nil, leaves the event out where it is 0.
	When *formula.Expr
	// It happens at At, and then after each Every unless that is 0.
	At    *float64
	Every float64
}

// EventPrefix starts the keys of an event, and OutcomePrefix the variable and the observable of its last outcome.
const (
	EventPrefix   = "event."
	OutcomePrefix = "outcome."
)

// NoOutcome is the outcome before the first.
const NoOutcome = -1

// Key returns the name in a spec of one of the event's keys.
func (e *Event) Key(name string) string { return EventPrefix + e.Table + "." + name }

// Outcome names its last reported outcome.
func (e *Event) Outcome() string { return OutcomePrefix + e.Name }

// IsOutcome reports whether a variable is one.
func IsOutcome(variable string) bool { return strings.HasPrefix(variable, OutcomePrefix) }

// Kraus returns the operators of a measurement or a gate, and nil for a rotation.
func (e *Event) Kraus() []*Operator {
	if e.Measure != nil {
		return e.Measure
	}
	return e.Gate
}

// Defect returns ΣK†K − I for some constant Kraus operators.
func Defect(kraus []*Operator, dim int) *op.Op {
	defect := op.Identity(dim, -1)
	for _, k := range kraus {
		defect = defect.Add(k.Constant.Dag().Mul(k.Constant))
	}
	return defect
}

// Outcomes returns how many a prepared measurement can report, and 0 for any other event.
func (e *Event) Outcomes() int {
	if e.Confusion != nil {
		return len(e.Confusion[0])
	}
	return len(e.Measure)
}

// Reported returns the chance that the true outcome j is reported as r.
func (e *Event) Reported(j, r int) float64 {
	switch {
	case e.Confusion != nil:
		return e.Confusion[j][r]
	case j == r:
		return 1
	}
	return 0
}

// Mixes reports whether the event leaves the observer unsure which of its Kraus operators has acted.
func (e *Event) Mixes() bool {
	for r := 0; e.Confusion != nil && r < e.Outcomes(); r++ {
		first := slices.IndexFunc(e.Confusion, func(row []float64) bool { return row[r] > 0 })
		if slices.ContainsFunc(e.Confusion[first+1:], func(row []float64) bool { return row[r] > 0 }) {
			return true
		}
	}
	return len(e.Gate) > 1
}

// StartsAfter reports whether a prepared event's first time lies beyond a duration, by more than rounding.
func (e *Event) StartsAfter(duration float64) bool { return *e.At > duration*(1+1e-12) }

// Formulas lists When and Angle, as far as they are given.
func (e *Event) Formulas() (all []Coefficient) {
	if e.When != nil {
		all = append(all, Coefficient{e.Key("when"), e.When})
	}
	if e.Angle != nil {
		all = append(all, Coefficient{e.Key("angle"), e.Angle})
	}
	return all
}

func (e *Event) places() []Place {
	places := []Place{{e.Key("rotate"), &e.Rotate, true}}
	for j := range e.Measure {
		places = append(places, Place{e.Key("measure"), &e.Measure[j], false})
	}
	for j := range e.Gate {
		places = append(places, Place{e.Key("gate"), &e.Gate[j], false})
	}
	return places
}

// Measurements returns the events that have outcomes.
func (m *Model) Measurements() (all []*Event) {
	for i := range m.Events {
		if m.Events[i].Measure != nil {
			all = append(all, &m.Events[i])
		}
	}
	return all
}

// EventsUse reports whether any event's When or Angle holds a variable.
func (m *Model) EventsUse(variable string) bool {
	return slices.ContainsFunc(m.Events, func(e Event) bool {
		return slices.ContainsFunc(e.Formulas(), func(c Coefficient) bool { return c.Formula.Uses(variable) })
	})
}

// Silent reports whether a loop of a model with events has no detector.
func (m *Model) Silent(loop int) bool {
	l := &m.Loops[loop]
	if m.Events == nil || l.L.Varies() || l.L.Constant.NormBound() > 0 || l.DarkRate > 0 {
		return false
	}
	reads := func(reader Loop) bool {
		text := reader.Controller.Program
		return text != nil && (text.Uses(program.Current(l.Name)) || text.Uses(program.Clicks(l.Name)))
	}
	return slices.Contains([]string{"off", "on", "program"}, l.Controller.Law) && !slices.ContainsFunc(m.Loops, reads)
}

// Unrecorded reports whether a measured record has outcomes in place of a loop's samples.
func (m *Model) Unrecorded(loop int) bool { return m.Measurements() != nil && m.Silent(loop) }

// OnlyEvents reports whether a model has events, and no detector beside them.
func (m *Model) OnlyEvents() bool {
	for k := range m.Loops {
		if !m.Silent(k) {
			return false
		}
	}
	return true
}

// Timetable says at which steps an event happens.
type Timetable struct {
	// Every is 0 for an event that happens once.
	First, Every int
}

// Timetable returns that of a prepared event.
func (p *Plan) Timetable(e *Event) Timetable {
	dt, duration := p.Setup.Simulation.Dt, p.Setup.Simulation.Duration
	if e.StartsAfter(duration) { // The step need not divide such a time, which must not be rounded into the run.
		return Timetable{First: int(math.Round(duration/dt)) + 1}
	}
	return Timetable{int(math.Round(*e.At / dt)), int(math.Round(e.Every / dt))}
}

// Rounds returns how many occurrences there are up to a step, with that step's own.
func (t Timetable) Rounds(step int) int {
	switch {
	case step < t.First:
		return 0
	case t.Every == 0:
		return 1
	}
	return (step-t.First)/t.Every + 1
}

// DueAt reports whether there is an occurrence at a step.
func (t Timetable) DueAt(step int) bool { return t.Rounds(step) > t.Rounds(step-1) }

// Step returns that of an occurrence, which counts from 0, or math.MaxInt if there is none.
func (t Timetable) Step(occurrence int) int {
	if occurrence > 0 && t.Every == 0 {
		return math.MaxInt
	}
	return t.First + occurrence*t.Every
}
