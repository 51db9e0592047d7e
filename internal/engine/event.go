package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// compiledEvent is one of a plan's events, as the system takes it and as the filter believes it to be.
type compiledEvent struct {
	*model.Event
	model.Timetable
	code             *calc.Code
	system, believed *operation
	// timed says that the code reads the time, and doubtful lists its outputs that may not be finite.
	timed    bool
	doubtful []int
}

func compileEvents(plan *model.Plan, b, filter plant.Builder) (all []*compiledEvent) {
	if plan.Setup.Model.Events == nil {
		return nil
	}
	bounds := plan.Setup.Bounds(model.Farthest)
	for i := range plan.Setup.Model.Events {
		e := &plan.Setup.Model.Events[i]
		c := &compiledEvent{Event: e, Timetable: plan.Timetable(e), system: compileOperation(plan, e, b)}
		if filter != nil {
			c.believed = compileOperation(plan.Belief, &plan.Belief.Setup.Model.Events[i], filter)
		}
		for j, each := range e.Formulas() {
			c.timed = c.timed || each.Formula.Uses(formula.Time)
			if !each.Formula.Bounds(func(name string) formula.Interval { return bounds[name] }).Finite() {
				c.doubtful = append(c.doubtful, 1+j)
			}
		}
		c.code, all = compileConditions(e), append(all, c)
	}
	return all
}

// compileConditions gives 1 where an event happens and else 0, and then what its Formulas do.
func compileConditions(e *model.Event) *calc.Code {
	outputs := []*formula.Expr{formula.Const(1)}
	if e.When != nil {
		outputs = []*formula.Expr{formula.Call(formula.OpIf, e.When, formula.Const(1), formula.Const(0)), e.When}
	}
	if e.Angle != nil {
		outputs = append(outputs, formula.Call(formula.OpIf, outputs[0], e.Angle, formula.Const(0)))
	}
	return calc.Compile(outputs...)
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
	// onSystem and onFilter carry its operations out. Watch is over the formulas that may fail, or nil.
	onSystem, onFilter *performer
	watch              *calc.Watch
	// track gives the outcomes in a replay, and is nil while they are drawn.
	track *outcomeTrack
}

// declareOutcomes gives each measurement its row among the variables.
func (b *Batch) declareOutcomes() {
	for _, c := range b.compiledEvents {
		e := &event{compiledEvent: c, next: c.First}
		if c.Measure != nil {
			e.outcome = lanes.Fill(b.lanes.Rows(1), model.NoOutcome)
			b.variables.Rows[c.Outcome()] = e.outcome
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
		e.onSystem = e.system.start(b.plant, b.lanes, b.variables, e.machine.Row(0))
		if b.filter != nil {
			e.onFilter = e.believed.start(b.filter.Plant, b.lanes, b.variables, e.machine.Row(0))
		}
		if e.doubtful != nil {
			e.watch = e.machine.Watch(e.doubtful...)
		}
		if e.Measure != nil {
			e.reports = source.Stream(noise.Outcomes, 2*i)
		}
		if e.system.samples {
			e.truths = source.Stream(noise.Outcomes, 2*i+1)
		}
		b.nextEvent = min(b.nextEvent, e.next)
	}
}

// dueEvents splits the events after the last measurement that is due, which is where the controllers decide.
func (b *Batch) dueEvents() (before, after []*event) {
	if b.step != b.nextEvent || b.step == b.plan.Steps && b.endsUnmeasured() {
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
		now := 0.0
		if e.timed {
			now = b.plan.StepTime(b.step) // which is dear, since it is rounded to few digits
		}
		e.machine.Run(now)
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
	if e.watch == nil {
		return nil
	}
	output, lane, failed := e.watch.Failed()
	if !failed {
		return nil
	}
	g, t := model.Guard{Coefficient: e.Formulas()[output-1], Cause: "is not finite"}, b.plan.StepTime(b.step)
	return fmt.Errorf("%s: %s at t = %g in %s", g.Key, b.causeOf(g, t, lane), t, b.trajectory(lane))
}

func (b *Batch) operate(e *event) error {
	if e.Rotate != nil {
		angles := e.machine.Row(e.code.Outputs() - 1)
		b.plant.Rotate(e.system.rotation, angles)
		if b.filter != nil {
			b.filter.Rotate(e.believed.rotation, angles)
		}
		return nil
	}
	var truths []float64
	if e.truths != nil {
		truths = e.truths.At(e.occurrence)
	}
	e.onSystem.readChances()
	switch {
	case e.track != nil:
		if err := b.takeOutcomes(e); err != nil {
			return err
		}
	case e.Measure != nil:
		e.onSystem.draw(e.outcome, e.reports.At(e.occurrence))
	}
	e.onSystem.apply(truths)
	if e.track != nil {
		if err := b.addLogChances(e); err != nil {
			return err
		}
	}
	if b.filter == nil {
		return nil
	}
	e.onFilter.readChances()
	e.onFilter.apply(nil)
	return b.checkBelief(e)
}

// checkBelief fails if the filter cannot give an outcome that has just been reported.
func (b *Batch) checkBelief(e *event) error {
	if e.Measure == nil {
		return nil
	}
	lane := slices.IndexFunc(e.onFilter.chance[:b.lanes.Count], func(x float64) bool { return !(x > impossible) })
	if lane < 0 {
		return nil
	}
	if e.track != nil {
		return b.outcomeError(e, lane, "is %g, which the model of [filter] cannot give; allow for it with a small "+
			"chance in %s", e.outcome[lane], model.InFilter(e.Key("confusion")))
	}
	return fmt.Errorf("%s is %v at t = %g in %s, which the model of [filter] cannot give; allow for it with a small "+
		"chance in %s", e.Outcome(), e.outcome[lane], b.plan.StepTime(b.step), b.trajectory(lane),
		model.InFilter(e.Key("confusion")))
}
