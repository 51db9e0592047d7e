package exact

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// Events happen within the ticks. A measurement splits a node's state into a branch for each outcome that something
// will read, and branches join again once nothing will. The outcomes at the end of a tick are inputs of the run, which
// keeps those that are still to be read.

// event is one of the plan's.
type event struct {
	*model.Event
	times model.Timetable
	// when and angle are formulas of the outcomes, the time and the actuators.
	when, angle *formula.Expr
	// readers are the events that read its outcome, and periods those of the programs that do, in steps. A measurement
	// that may be left out reads its own, since the last one stands then.
	readers, periods []int
	// touches lists the events whose outcomes it reads or sets.
	touches []int
}

func (e *event) read() bool { return e.readers != nil || e.periods != nil }

// never is the step of what does not happen again.
const never = math.MaxInt

// from returns the first step at which the event happens, from a given one on.
func (e *event) from(step int) int {
	switch {
	case step <= e.times.First:
		return e.times.First
	case e.times.Every == 0:
		return never
	}
	return e.times.Step((step - e.times.First + e.times.Every - 1) / e.times.Every)
}

// addEvents adds those of the plan. One that lies after the run has no steps, and leaves no stationary state.
func (a *automaton) addEvents() {
	all := a.plan.Setup.Model.Events
	for i := range all {
		e := event{Event: &all[i], times: a.plan.Timetable(&all[i]), when: all[i].When, angle: all[i].Angle}
		if e.StartsAfter(a.plan.Setup.Simulation.Duration) {
			e.times, a.timed = model.Timetable{First: never}, true
		}
		a.events = append(a.events, e)
	}
	for i := range a.events {
		e := &a.events[i]
		var read []string
		for _, c := range e.Formulas() {
			read = append(read, c.Formula.Vars()...)
		}
		for j := range a.events {
			other := &a.events[j]
			if other.Measure == nil {
				continue
			}
			reads := i == j && e.When != nil || read != nil && slices.Contains(read, other.Outcome())
			if reads {
				other.readers = append(other.readers, i)
			}
			if reads || i == j {
				e.touches = append(e.touches, j)
			}
		}
	}
	a.timed = a.timed || a.eventsVary()
}

// eventsVary reports whether any depends on the time.
func (a *automaton) eventsVary() bool {
	return a.eventsRead(func(name string) bool { return name == formula.Time })
}

// eventsRead reports whether any event holds a variable of some kind, in a formula or in its axis.
func (a *automaton) eventsRead(kind func(name string) bool) bool {
	holds := func(e *formula.Expr) bool { return e != nil && slices.ContainsFunc(e.Vars(), kind) }
	return slices.ContainsFunc(a.events, func(e event) bool {
		inAxis := func(term model.Term) bool { return holds(term.Coefficient) }
		return holds(e.When) || holds(e.Angle) || e.Rotate != nil && slices.ContainsFunc(e.Rotate.Terms, inAxis)
	})
}

// beat returns the greatest number of steps that divides the period of each event, or 0 if none repeats.
func (a *automaton) beat() (steps int) {
	for _, e := range a.events {
		steps = numeric.GCD(steps, e.times.Every)
	}
	return steps
}

// joinTimetables lengthens the cycle until the events repeat with it, and finds the tick from which on they do.
func (a *automaton) joinTimetables() {
	const longestCycle = 1 << 16
	cycle, regular := a.cycle, 0
	for _, e := range a.events {
		ticks := max(e.times.Every/numeric.GCD(e.times.Every, a.tick), 1)
		if ticks > longestCycle || cycle/numeric.GCD(cycle, ticks)*ticks > longestCycle || e.times.First == never {
			a.timed = true
			return
		}
		cycle, regular = cycle/numeric.GCD(cycle, ticks)*ticks, max(regular, e.times.First, 1)
		if e.times.Every == 0 {
			regular = max(regular, e.times.First+1)
		}
	}
	a.cycle, a.regular = cycle, (regular+cycle*a.tick-1)/(cycle*a.tick)*cycle
}

// outcomeInput returns the input that holds an outcome at the end of a tick: as the programs see it, or as it is kept.
func (a *automaton) outcomeInput(event int, kept bool) *formula.Expr {
	in := input{name: fmt.Sprint("o", event), loop: -1, counts: true, of: &a.events[event], entry: 2 * event}
	if kept {
		in.name, in.entry = fmt.Sprint("k", event), in.entry+1
	}
	return a.input(in)
}

// nameOutcomes gives a program those that it reads.
func (l *lowering) nameOutcomes(p *program.Program, ticks int) {
	for i := range l.events {
		e := &l.events[i]
		if e.Measure != nil && p.Uses(e.Outcome()) {
			l.names[e.Outcome()], e.periods = l.outcomeInput(i, false), append(e.periods, ticks*l.tick)
		}
	}
}

// keepOutcomes makes a variable of each that something reads. It acts on the next tick, as an actuator.
func (a *automaton) keepOutcomes() {
	for i := range a.events {
		e := &a.events[i]
		if e.read() {
			v, old := a.add(e.Outcome(), e.Key("measure"), model.NoOutcome)
			v.next, v.outcome = a.outcomeInput(i, true), true
			a.actuators = append(a.actuators, actuator{name: e.Outcome(), early: old, late: old})
		}
	}
	kicks := slices.ContainsFunc(a.actuators, func(act actuator) bool { return act.kick })
	a.gatesWait = kicks || a.eventsRead(program.IsApplied)
}

// nameEventParts makes an actuator of each largest part of an event's formulas that reads one loop's memory alone. A
// threshold on a real number then becomes a flag, as in a program.
func (l *lowering) nameEventParts(applied map[string]actuator) {
	foreign := func(name string) bool { return applied[name].name == "" }
	part := func(e *formula.Expr) *formula.Expr {
		names := e.Vars()
		if len(names) == 0 || slices.ContainsFunc(names, foreign) {
			return nil
		}
		act := applied[names[0]]
		act.name = fmt.Sprint("e", len(l.actuators))
		act.early = e.Replace(func(name string) *formula.Expr { return applied[name].early })
		act.late = e.Replace(func(name string) *formula.Expr { return applied[name].late })
		l.actuators = append(l.actuators, act)
		return formula.Var(act.name)
	}
	for i := range l.events {
		for _, e := range []**formula.Expr{&l.events[i].when, &l.events[i].angle} {
			if *e != nil {
				*e = formula.Substitute(part, l.withConstants(*e))[0]
			}
		}
	}
}

// withConstants replaces the random numbers, which are all constant.
func (a *automaton) withConstants(e *formula.Expr) *formula.Expr {
	return e.Replace(func(name string) *formula.Expr {
		for _, r := range a.plan.Setup.Random {
			if r.Var() == name {
				return constant(r.Mean())
			}
		}
		return nil
	})
}

// mostHappenings bounds the events of one tick.
const mostHappenings = 100_000

// happenings is about how often an event happens in a tick.
func (a *automaton) happenings(e *event) int {
	if e.times.Every == 0 {
		return 1
	}
	return 1 + a.tick/e.times.Every
}

// checkEvents refuses too many events, and a jump in a number on the grid that no flag stands for, since it would fall
// between the nodes.
func (a *automaton) checkEvents() error {
	count := 0
	for _, e := range a.events {
		count += a.happenings(&e)
		switch {
		case count > mostHappenings:
			return tooLarge(e.Key("every"), fmt.Sprintf("over %d events happen in one period", mostHappenings))
		case a.jumpsOnGrid(e.when):
			return refuseJump(e.Key("when"))
		case a.jumpsOnGrid(e.angle):
			return refuseJump(e.Key("angle"))
		}
	}
	return nil
}

func refuseJump(key string) error {
	return model.Refuse(key, "compares or rounds a real number in memory together with an outcome, the time or "+
		`another loop's memory, which the method "exact" cannot do; let the program decide`)
}

func (a *automaton) jumpsOnGrid(e *formula.Expr) (found bool) {
	if e == nil {
		return false
	}
	acting := e.Replace(func(name string) *formula.Expr {
		i := slices.IndexFunc(a.actuators, func(act actuator) bool { return act.name == name })
		if i < 0 || !a.isReal(a.actuators[i].late) {
			return nil
		}
		return formula.Var(a.reals()[0].name)
	})
	formula.Walk(func(node *formula.Expr) {
		found = found || slices.ContainsFunc(node.Args(), a.isReal) && (!a.isReal(node) || node.Op() == formula.OpMod)
	}, acting)
	return found
}
