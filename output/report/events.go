package report

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/output"
)

func (r *results) eventsTable() page.Table {
	t := page.NewTable("events", "Events", "points:label", "event:word", "due:label", "action:label")
	return r.merged(t, func(p *point) (rows [][]string) {
		for _, e := range p.Events {
			rows = append(rows, []string{e.Name, timeline.Times(e), timeline.Action(e)})
		}
		return rows
	})
}

// A trace holds outcomes and memory at the saved times, and nothing of gates. What an event did is worked out from
// those, wherever a saved time still shows what the event has read.

// mostTracedEvents is how many of each kind the trajectory shows.
const mostTracedEvents = 6

// eventPanels returns those of the outcomes, of the gates that acted, and of the angles.
func (r *results) eventPanels() (panels []chart.Panel) {
	if r.trace.of.Events == nil {
		return nil
	}
	h := history{r.trace, r.setup(r.trace.of)}
	outcomes := chart.Panel{Y: chart.Axis{Label: "outcome", Whole: true, Include: []float64{0, 1}}, Short: true}
	gates := chart.Panel{Y: chart.Axis{Label: "gates"}, Short: true}
	angles := chart.Panel{Y: chart.Axis{Label: "angle", Include: []float64{0}}, Short: true}
	byKind := map[output.EventKind]*chart.Panel{output.Measure: &outcomes, output.Gate: &gates, output.Rotate: &angles}
	for i, e := range h.of.Events {
		panel := byKind[e.Kind]
		if panel == nil || len(panel.Series) == mostTracedEvents {
			continue
		}
		s := h.series(i)
		if s.X == nil {
			continue
		}
		s.Style = chart.Distinct(len(panel.Series))
		if e.Kind == output.Gate {
			s.Label, s.Y = "", slices.Repeat([]float64{float64(len(gates.Series))}, len(s.X))
			gates.Y.Categories = append(gates.Y.Categories, e.Name)
		}
		panel.Series = append(panel.Series, s)
	}
	return slices.DeleteFunc([]chart.Panel{outcomes, gates, angles}, func(p chart.Panel) bool { return p.Series == nil })
}

// history is a trace with its point's setup, which may be nil. Its methods give NaN for what the trace does not show.
type history struct {
	*trace
	setup *model.Setup
}

// clock counts the times of something that repeats in steps.
func (h history) clock(first, every float64) model.Timetable {
	return model.Timetable{First: h.step(first), Every: h.step(every)}
}

func (h history) step(time float64) int { return int(math.Round(time / h.of.Dt)) }

func (h history) timetable(event int) model.Timetable {
	return h.clock(h.of.Events[event].At, h.of.Events[event].Every)
}

// latest returns the last occurrence up to a step, or −1.
func latest(t model.Timetable, step int) int { return t.Rounds(step) - 1 }

// series has a dot for the last occurrence before each saved time, if the event is known to have happened then.
func (h history) series(event int) chart.Series {
	e, times, last := h.of.Events[event], h.timetable(event), -1
	s := chart.Series{Label: e.Name, Dots: true, Loose: true}
	for _, saved := range h.Times {
		occurrence := latest(times, h.step(saved))
		if occurrence == last {
			continue
		}
		last = occurrence
		value := h.effect(event, times.Step(occurrence))
		if !math.IsNaN(value) {
			s.X, s.Y = append(s.X, e.At+float64(occurrence)*e.Every), append(s.Y, value)
		}
	}
	return s
}

// effect returns the outcome, the angle, or 1 for a gate. It is NaN too if the event was left out.
func (h history) effect(event, step int) float64 {
	e := h.of.Events[event]
	if (e.When != "" || e.Angle != "") && (h.setup == nil || len(h.setup.Model.Events) != len(h.of.Events)) {
		return math.NaN()
	}
	if e.When != "" && !(math.Abs(h.evaluate(h.setup.Model.Events[event].When, event, step)) > 0) {
		return math.NaN()
	}
	switch e.Kind {
	case output.Measure:
		return h.held(model.OutcomePrefix+e.Name, h.timetable(event), step)
	case output.Rotate:
		return h.evaluate(h.setup.Model.Events[event].Angle, event, step)
	default:
		return 1
	}
}

func (h history) evaluate(x *formula.Expr, event, step int) float64 {
	values := map[string]float64{}
	for _, name := range x.Vars() {
		if name == formula.Time {
			continue
		}
		values[name] = h.read(name, event, step)
		if math.IsNaN(values[name]) {
			return math.NaN()
		}
	}
	e := h.of.Events[event]
	return x.At(values, e.At+float64(latest(h.timetable(event), step))*e.Every)
}

// read returns a variable as an event finds it. What is set later in the same instant still has its former value.
func (h history) read(name string, event, step int) float64 {
	beforeProgram := false
	for i, e := range h.of.Events {
		if e.Kind != output.Measure {
			continue
		}
		beforeProgram = beforeProgram || i >= event && h.timetable(i).DueAt(step)
		switch {
		case name != model.OutcomePrefix+e.Name:
		case i < event:
			return h.held(name, h.timetable(i), step)
		case step <= h.timetable(i).First:
			return model.NoOutcome
		default:
			return h.held(name, h.timetable(i), step-1)
		}
	}
	for _, loop := range h.setup.Model.Loops {
		c := loop.Controller
		named := func(cell string) bool { return program.Applied(cell, loop.Name) == name }
		if !slices.ContainsFunc(h.of.Memory[loop.Name], named) {
			continue
		}
		decided := step - h.step(c.Delay)
		if beforeProgram {
			decided--
		}
		return h.held(name, h.clock(c.Period, c.Period), max(decided, 0))
	}
	return math.NaN()
}

// held returns the value at the end of a step of an observable that changes only by a timetable.
func (h history) held(observable string, changes model.Timetable, step int) float64 {
	occurrence, since := latest(changes, step), 0
	if occurrence >= 0 {
		since = changes.Step(occurrence)
	}
	at, _ := slices.BinarySearchFunc(h.Times, since, func(time float64, step int) int { return h.step(time) - step })
	curve := h.Curve(observable)
	if curve == nil || at == len(h.Times) || h.step(h.Times[at]) >= changes.Step(occurrence+1) {
		return math.NaN()
	}
	return curve.Mean[at]
}
