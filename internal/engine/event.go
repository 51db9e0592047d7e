package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// compiledEvent is one of a plan's events, as the system takes it and as the filter believes it to be.
type compiledEvent struct {
	*model.Event
	model.Timetable
	// code gives 1 where the event happens and else 0, and then a rotation's angle.
	code             *calc.Code
	system, believed *operation
}

func compileEvents(plan *model.Plan, b, filter plant.Builder) (all []*compiledEvent) {
	for i := range plan.Setup.Model.Events {
		e := &plan.Setup.Model.Events[i]
		c := &compiledEvent{Event: e, Timetable: plan.Timetable(e), system: compileOperation(plan, e, b)}
		if filter != nil {
			c.believed = compileOperation(plan.Belief, &plan.Belief.Setup.Model.Events[i], filter)
		}
		outputs := []*formula.Expr{formula.Const(1)}
		if e.When != nil {
			outputs[0] = formula.Call(formula.OpIf, e.When, formula.Const(1), formula.Const(0))
		}
		if e.Angle != nil {
			outputs = append(outputs, formula.Call(formula.OpIf, outputs[0], e.Angle, formula.Const(0)))
		}
		c.code, all = calc.Compile(append(outputs, finiteWhere(e.When))...), append(all, c)
	}
	return all
}

// finiteWhere returns a condition, or 0 for none, so that a NaN in it can be seen.
func finiteWhere(condition *formula.Expr) *formula.Expr {
	if condition == nil {
		return formula.Const(0)
	}
	return condition
}

// event is one of a batch's.
type event struct {
	*compiledEvent
	machine *calc.Machine
	// occurrence counts how often it has been due, and next is the step at which it is next.
	occurrence, next int
	// outcome holds the last reported ones of a measurement, by lane.
	outcome []float64
	// reports and truths give the numbers that choose the reported outcome, and a vector's Kraus operator.
	reports, truths *noise.Stream
	weights         [][]float64
}

// declareOutcomes gives each measurement its row among the variables.
func (b *Batch) declareOutcomes() {
	for _, c := range b.compiledEvents {
		e := &event{compiledEvent: c, next: c.First}
		if c.Measure != nil {
			e.outcome = b.lanes.Rows(1)
			b.variables.Rows[c.Outcome()] = e.outcome
			for lane := range e.outcome {
				e.outcome[lane] = model.NoOutcome
			}
		}
		b.events = append(b.events, e)
	}
}

// startEvents numbers an event's random numbers by its occurrences, so they are the same at any step.
func (b *Batch) startEvents(shared *noise.Source) {
	source := &noise.Source{Lanes: shared.Lanes, Key: shared.Key}
	b.nextEvent = math.MaxInt
	for i, e := range b.events {
		e.machine = e.code.Bind(b.lanes, b.variables)
		for output := range e.code.Outputs() {
			e.machine.Row(output)
		}
		operators := len(e.Kraus())
		if e.believed != nil {
			operators = max(operators, len(e.believed.Kraus()))
		}
		for range operators + 1 {
			e.weights = append(e.weights, b.lanes.Rows(1))
		}
		if e.Measure != nil {
			e.reports = source.Stream(noise.Outcomes, 2*i)
		}
		if e.system.samples() {
			e.truths = source.Stream(noise.Outcomes, 2*i+1)
		}
		b.nextEvent = min(b.nextEvent, e.next)
	}
}

// dueEvents splits the events after the last measurement that is due, which is where the controllers decide.
func (b *Batch) dueEvents() (before, after []*event) {
	if b.step != b.nextEvent {
		return nil, nil
	}
	split := 0
	b.nextEvent = math.MaxInt
	for i, e := range b.events {
		if e.next != b.step {
			b.nextEvent = min(b.nextEvent, e.next)
			continue
		}
		b.nextEvent = min(b.nextEvent, e.Step(e.occurrence+1))
		if e.Measure != nil {
			split = i + 1
		}
	}
	return b.events[:split], b.events[split:]
}

// happen lets those of some events happen that are due.
func (b *Batch) happen(events []*event) error {
	for _, e := range events {
		if e.next != b.step {
			continue
		}
		e.machine.Run(b.plan.StepTime(b.step))
		if err := b.checkEvent(e); err != nil {
			return err
		}
		if err := b.operate(e); err != nil {
			return err
		}
		e.occurrence++
		e.next = e.Step(e.occurrence)
	}
	return nil
}

func (b *Batch) checkEvent(e *event) error {
	for output := 1; output < e.code.Outputs() && (e.When != nil || e.Angle != nil); output++ {
		lane := slices.IndexFunc(e.machine.Row(output)[:b.lanes.Count], func(x float64) bool { return !numeric.Finite(x) })
		if lane < 0 {
			continue
		}
		key := "when"
		if output < e.code.Outputs()-1 {
			key = "angle"
		}
		return fmt.Errorf("%s: is not finite at t = %g in %s", e.Key(key), b.plan.StepTime(b.step), b.trajectory(lane))
	}
	return nil
}

func (b *Batch) operate(e *event) error {
	when := e.machine.Row(0)
	if e.Rotate != nil {
		b.plant.Rotate(e.system.rotation, e.machine.Row(1))
		if b.filter != nil {
			b.filter.Rotate(e.believed.rotation, e.machine.Row(1))
		}
		return nil
	}
	var truths []float64
	if e.truths != nil {
		truths = e.truths.At(e.occurrence)
	}
	chances := e.system.chances(b.plant)
	if e.Measure != nil {
		e.system.report(e.outcome, chances, when, e.reports.At(e.occurrence))
	}
	e.system.apply(b.plant, e.weights, chances, when, e.outcome, truths)
	if b.filter == nil {
		return nil
	}
	lane := e.believed.apply(b.filter.Plant, e.weights, e.believed.chances(b.filter), when, e.outcome, nil)
	if lane < 0 || lane >= b.lanes.Count {
		return nil
	}
	return fmt.Errorf("%s is %v at t = %g in %s, which the model of [filter] cannot give; allow for it with a small chance in %s",
		e.Outcome(), e.outcome[lane], b.plan.StepTime(b.step), b.trajectory(lane), model.InFilter(e.Key("confusion")))
}
