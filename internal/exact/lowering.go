package exact

import (
	"fmt"
	"math"
	"strconv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// lowering is one program on its way into the automaton.
type lowering struct {
	*automaton
	loop *model.Loop
	key  string
	// due holds at the ticks at which it runs, and names gives the automaton's formula for each of its variables.
	due   *formula.Expr
	names map[string]*formula.Expr
}

// mostHeld bounds the periods for which a number may be on its way.
const mostHeld = 200

// mostRemembered bounds the numbers in a program's memory.
const mostRemembered = 256

func (a *automaton) addProgram(k int, p *program.Program, ticks int, gridded map[string]bool) error {
	loop, lp := &a.plan.Setup.Model.Loops[k], &a.plan.Loops[k]
	l := lowering{a, loop, loop.Key(model.ProgramKey), constant(1), map[string]*formula.Expr{}}
	if lp.Estimator != nil {
		l.key = loop.Key("estimator.kind")
	}
	if ticks > 1 {
		runs := formula.Call(formula.OpRound, formula.Div(formula.Var(formula.Time), constant(a.plan.StepTime(a.tick))))
		l.due = formula.Call(formula.OpNot, formula.Call(formula.OpMod, runs, constant(float64(ticks))))
	}
	held := lp.DelaySteps / a.tick
	if held > mostHeld {
		return tooLarge(loop.Key("controller.delay"), fmt.Sprintf("the delay keeps %d decisions on their way", held))
	}
	if len(p.Memory) > mostRemembered {
		return tooLarge(loop.Key("controller.memory"), fmt.Sprintf("the memory holds %d numbers", len(p.Memory)))
	}
	l.nameInputs(k, p)
	l.nameOutcomes(p, ticks)
	kept, err := l.nameMemory(p)
	if err != nil {
		return err
	}
	l.nameApplied(k, p)
	for i, next := range l.lowerAll(kept.nexts) {
		v := kept.variables[i]
		v.next = choose(l.due, next, formula.Var(v.name))
	}
	err = l.mayFit(p, kept.variables)
	if err != nil {
		return err
	}
	for i, cell := range p.Memory {
		if !cell.Unsaved {
			a.readouts = append(a.readouts, readout{value: kept.variables[i].next, start: cell.Start})
		}
	}
	for _, r := range p.Readouts {
		a.readouts = append(a.readouts, readout{a.afterRun(l.lower(r.Value)), l.lower(r.Value), math.NaN(), r.From})
	}
	l.addOutputs(k, p, gridded)
	for _, c := range p.Checks(model.ProgramBounds(p, a.plan.Setup.Bounds(model.Farthest))) {
		c.Value = choose(l.due, l.lower(c.Value), constant(0))
		a.checks = append(a.checks, check{c, l.key})
	}
	return nil
}

func (l *lowering) lower(e *formula.Expr) *formula.Expr { return l.lowerAll([]*formula.Expr{e})[0] }

func (l *lowering) lowerAll(all []*formula.Expr) []*formula.Expr {
	return formula.ReplaceAll(func(name string) *formula.Expr { return l.names[name] }, all...)
}

// mayFit refuses at once a program that reads a whole array of real numbers from its memory. Finishing its automaton,
// only to find the same, would take minutes.
func (l *lowering) mayFit(p *program.Program, kept []*variable) error {
	const hopeless = 16
	if len(p.Memory) <= hopeless {
		return nil
	}
	l.classify(nil)
	read := map[string]bool{}
	formula.Walk(func(e *formula.Expr) { read[e.Name()] = true }, p.Formulas()...)
	var reals []*variable
	for i, cell := range p.Memory {
		if kept[i].real && read[cell.Var] {
			reals = append(reals, kept[i])
		}
	}
	if len(reals) <= hopeless {
		return nil
	}
	return tooManyReals(reals)
}

// nameInputs gives the program its records and random numbers. One that runs less often than others adds its records
// up.
func (l *lowering) nameInputs(k int, p *program.Program) {
	for _, r := range l.plan.Setup.Random {
		l.names[r.Var()] = constant(r.Mean())
	}
	for i, d := range p.Draws {
		l.names[d.Var] = l.input(input{name: fmt.Sprint("u", k, ".", i), loop: -1, normal: d.Normal})
	}
	for j, loop := range l.plan.Setup.Model.Loops {
		current, clicks := program.Current(loop.Name), program.Clicks(loop.Name)
		if !p.Uses(current) && !p.Uses(clicks) {
			continue
		}
		sum := l.input(input{name: "y" + strconv.Itoa(j), loop: j, counts: loop.Detection == model.Counting})
		_, always := l.due.Constant()
		if !always {
			v, before := l.add(l.loop.Prefix()+"the sum of "+current+" within a period", l.key, 0)
			sum = formula.Add(before, sum)
			v.next = choose(l.due, constant(0), sum)
		}
		l.names[clicks], l.names[current] = sum, formula.Scale(1/(loop.RecordScale()*p.Period), sum)
	}
}

// cells pairs variables with the program's formulas for their next values.
type cells struct {
	variables []*variable
	nexts     []*formula.Expr
}

// nameMemory makes a variable of each name in memory, then of each filter's state, and of each slot of a history.
func (l *lowering) nameMemory(p *program.Program) (kept cells, err error) {
	add := func(label string, start float64, next *formula.Expr) *formula.Expr {
		v, old := l.add(l.loop.Prefix()+label, l.key, start)
		kept.variables, kept.nexts = append(kept.variables, v), append(kept.nexts, next)
		return old
	}
	for _, c := range p.Memory {
		l.names[c.Var] = add(c.Name, c.Start, c.Next)
	}
	for i, c := range p.Cells {
		label := fmt.Sprintf("%s(…), which is filter %d", c.Name, i+1)
		if len(p.Readouts) > 0 && i == 0 {
			label = "the estimate"
		}
		l.names[c.Var] = add(label, c.Start, c.Next)
	}
	for i, h := range p.Histories {
		if h.Periods > mostHeld {
			return kept, tooLarge(l.key, fmt.Sprintf("delayed(…) or boxcar(…) keeps %d samples", h.Periods))
		}
		slot := h.Input
		for age := range h.Periods {
			slot = add(fmt.Sprintf("sample %d of delayed(…) or boxcar(…) [%d]", age+1, i+1), 0, slot)
		}
		l.names[h.Var] = slot
	}
	return kept, nil
}

// actuate takes an output through its loop's delay, and returns its actuator. Latest is the output
// as of the last run, as a formula of the variables and of that run's time.
func (l *lowering) actuate(act actuator, label string, start float64, latest *formula.Expr) actuator {
	delay := l.plan.Loops[act.loop].DelaySteps
	act.offset, act.early, act.late = delay%l.tick, latest, latest
	for age := range (delay + l.tick - 1) / l.tick {
		label := fmt.Sprintf("%s%s on its way through the delay [%d]", l.loop.Prefix(), label, age+1)
		v, older := l.add(label, l.loop.Key("controller.delay"), start)
		v.next = l.beforeRun(act.early)
		act.early, act.late = older, act.early
	}
	if act.offset == 0 {
		act.late = act.early
	}
	return act
}

// nameApplied makes actuators of the names in memory that operators, events or the program read as they act.
func (l *lowering) nameApplied(k int, p *program.Program) {
	applied := map[string]actuator{}
	for _, c := range p.Memory {
		name := program.Applied(c.Name, l.loop.Name)
		whole := l.plan.Setup.Uses(name) || p.Uses(name)
		if whole || l.plan.Setup.Model.EventsUse(name) {
			applied[name] = l.actuate(actuator{name: name, loop: k}, c.Name, c.Start, l.names[c.Var])
		}
		if whole {
			l.names[name], l.actuators = applied[name].late, append(l.actuators, applied[name])
		}
	}
	l.nameEventParts(applied)
}

func (l *lowering) addOutputs(k int, p *program.Program, gridded map[string]bool) {
	name := "f" + strconv.Itoa(k)
	f := l.held("f", l.lower(p.F), true, gridded)
	l.actuators = append(l.actuators, l.actuate(actuator{name: name, loop: k}, "f", 0, f))
	reached := func(f *formula.Expr) *formula.Expr { return formula.Call(formula.OpLessEqual, constant(1), f) }
	rise := formula.Mul(reached(l.afterRun(f)), formula.Sub(constant(1), reached(l.beforeRun(f))))
	l.drives, l.rises = append(l.drives, formula.Var(name)), append(l.rises, rise)
	if p.Kicks() {
		kick := l.held("kick", l.lower(p.Kick), false, gridded)
		act := actuator{name: "kick" + strconv.Itoa(k), loop: k, kick: true}
		l.actuators = append(l.actuators, l.actuate(act, "kick", 0, kick))
	}
}

// held returns an output as a formula of the variables after a run. One that follows from the real numbers that the run
// keeps takes no place on the grid. Between the program's runs an output lasts, or is 0.
func (l *lowering) held(label string, output *formula.Expr, lasts bool, gridded map[string]bool) *formula.Expr {
	l.classify(gridded)
	_, always := l.due.Constant()
	if always && l.isReal(output) {
		derived := l.derived(output)
		if derived != nil {
			started, flag := l.add("whether the program has run", l.key, 0)
			started.next = constant(1)
			return choose(flag, derived, constant(0))
		}
	}
	v, old := l.add(l.loop.Prefix()+label, l.key, 0)
	if !lasts {
		v.next = choose(l.due, output, constant(0))
		return old
	}
	v.next = choose(l.due, output, old)
	return old
}
