package exact

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// automaton is all of a plan's controllers as one machine that runs once a tick. Its formulas read its variables as
// they were before the run, the tick's inputs, and the time of the run.
type automaton struct {
	plan *model.Plan
	// tick is in steps. Unless the automaton is timed, its formulas come to repeat after cycle ticks.
	tick, cycle int
	timed       bool
	variables   []*variable
	inputs      []input
	actuators   []actuator
	// drives holds each loop's f, in the actuators' names and the time.
	drives []*formula.Expr
	// readouts are the controllers' saved numbers after a run, in the order of their names among the observables.
	readouts []readout
	// rises holds, for each loop, whether a run takes its f up to 1.
	rises []*formula.Expr
	// checks must stay finite.
	checks []check
	// realResults says which of the results are real.
	realResults []bool
	// events repeat with the cycle from the tick called regular on. Unless gatesWait, no gate depends on the run or the
	// kicks of its instant, and so all go before them.
	events    []event
	regular   int
	gatesWait bool
}

// variable is a number that the automaton keeps.
type variable struct {
	name  string
	start float64
	next  *formula.Expr
	// label names it for the user, and key is that of its controller.
	label, key string
	// real says that it goes on a grid, and read that a later run depends on it.
	real, read bool
	// outcome says that it is an event's.
	outcome bool
}

// input is a loop's sample, or with a negative loop a random number or an outcome.
type input struct {
	name           string
	loop           int
	counts, normal bool
	// of is the event of an outcome, and entry its place in an ending.
	of    *event
	entry int
}

// actuator is a loop's f, kick or name in memory, as it acts within a tick: early up to offset steps, and then late.
// Both are formulas of the variables after the last run, and of its time.
type actuator struct {
	name        string
	loop        int
	kick        bool
	offset      int
	early, late *formula.Expr
}

type readout struct {
	// value is the number after a run. Kept, if not nil, gives the same from the variables as they are then.
	value, kept *formula.Expr
	// start is the value before the first run, and from the time before which there is none.
	start, from float64
}

type check struct {
	program.Check
	key string
}

func constant(x float64) *formula.Expr { return formula.Const(x) }

func choose(condition, a, b *formula.Expr) *formula.Expr {
	return formula.Call(formula.OpIf, condition, a, b)
}

// newAutomaton joins a plan's controllers. The labels in gridded name numbers that take too many values to be listed.
func newAutomaton(plan *model.Plan, gridded map[string]bool) (*automaton, error) {
	a := &automaton{plan: plan, cycle: 1}
	programs, periods := make([]*program.Program, len(plan.Loops)), make([]int, len(plan.Loops))
	for k, lp := range plan.Loops {
		programs[k] = lp.Law.Write(plan, k, 1)
		if math.IsInf(programs[k].Period, 1) {
			continue
		}
		periods[k] = int(math.Round(programs[k].Period / plan.Setup.Simulation.Dt))
		a.tick, a.cycle = numeric.GCD(a.tick, periods[k]), a.cycle/numeric.GCD(a.cycle, lp.PeriodSteps)*lp.PeriodSteps
		remembers := lp.Estimator != nil && !lp.Estimator.Forgets
		a.timed = a.timed || remembers || lp.Estimator == nil && programs[k].Uses(formula.Time)
	}
	a.timed = a.timed || plan.Setup.Uses(formula.Time)
	a.addEvents()
	a.tick = cmp.Or(a.tick, a.beat(), plan.SaveSteps)
	a.cycle = max(a.cycle/a.tick, 1)
	a.joinTimetables()
	for k, p := range programs {
		if periods[k] == 0 {
			a.addConstant(k, p.F)
			continue
		}
		err := a.addProgram(k, p, periods[k]/a.tick, gridded)
		if err != nil {
			return nil, err
		}
	}
	a.keepOutcomes()
	a.smooth(gridded)
	a.prune()
	for _, e := range a.results() {
		a.realResults = append(a.realResults, a.isReal(e))
	}
	return a, a.checkEvents()
}

// addConstant adds a law whose f never changes, once its delay is over.
func (a *automaton) addConstant(k int, f *formula.Expr) {
	delay := a.plan.Setup.Model.Loops[k].Controller.Delay
	if delay > 0 {
		f = formula.Mul(f, formula.Call(formula.OpLessEqual, constant(delay), formula.Var(formula.Time)))
		a.timed = a.timed || f.Uses(formula.Time)
	}
	a.drives, a.rises = append(a.drives, f), append(a.rises, constant(0))
}

func (a *automaton) add(label, key string, start float64) (*variable, *formula.Expr) {
	v := &variable{name: "s" + strconv.Itoa(len(a.variables)), label: label, key: key, start: start}
	v.next, a.variables = formula.Var(v.name), append(a.variables, v)
	return v, v.next
}

func (a *automaton) input(in input) *formula.Expr {
	if !slices.Contains(a.inputs, in) {
		a.inputs = append(a.inputs, in)
	}
	return formula.Var(in.name)
}

// afterRun takes a formula of the variables, and returns what it will be after the run.
func (a *automaton) afterRun(e *formula.Expr) *formula.Expr {
	return e.Replace(func(name string) *formula.Expr {
		v := a.variable(name)
		if v != nil {
			return v.next
		}
		return nil
	})
}

// beforeRun takes a formula in which the time is that of the last run, and returns it as the next run sees it.
func (a *automaton) beforeRun(e *formula.Expr) *formula.Expr { return a.shifted(e, -1) }

// shifted moves the time in a formula by some ticks. The time stays a whole number of ticks, as a decimal where it can.
func (a *automaton) shifted(e *formula.Expr, ticks int) *formula.Expr {
	return e.Replace(func(name string) *formula.Expr {
		offset, timed := timeOffset(name)
		if !timed {
			return nil
		}
		return formula.Var(timeName(offset + ticks))
	})
}

// timeName names the variable that holds the time of the run so many ticks after the present one.
func timeName(ticks int) string {
	if ticks == 0 {
		return formula.Time
	}
	return fmt.Sprintf("%s%+d", formula.Time, ticks)
}

func timeOffset(name string) (ticks int, timed bool) {
	rest, timed := strings.CutPrefix(name, formula.Time)
	ticks, _ = strconv.Atoi(rest)
	return ticks, timed
}

func (a *automaton) variable(name string) *variable {
	i := slices.IndexFunc(a.variables, func(v *variable) bool { return v.name == name })
	if i < 0 {
		return nil
	}
	return a.variables[i]
}

// tooLarge refuses a controller that keeps too much.
func tooLarge(key, cause string) error {
	const advice = "leave simulation.method out, to sample trajectories"
	return model.Refuse(key, `%s, which is too much for the method "exact"; %s`, cause, advice)
}
