package control

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// A program that calls external(…) runs in two passes. The first works out the observations, from what is kept, and
// changes none of that. The second is the run of any other program, with the actions among its inputs.

// Asker is the controller of a program that calls external(…).
type Asker interface {
	// Ask must come once before each run, at its step. It returns the rows of the observations, and those of the
	// actions, which the caller fills before the controller decides.
	Ask(step int) (observations, actions [][]float64, _ *Fault)
}

// question is the code of the first pass. Its outputs are the observations, and then the checks' values.
type question struct {
	formulas *calc.Code
	checks   []program.Check
}

// compileQuestion takes the bounds of the program's variables, and the function that puts its inputs into formulas.
// The pass keeps histories of its own, since a machine need not give a row to those of a sliding sum.
func (c *code) compileQuestion(
	bounds func(string) formula.Interval, substituted func(...*formula.Expr) []*formula.Expr,
) *question {
	p, external := c.program, c.program.External
	before := program.Program{Lines: p.Lines[:external.Lines]}
	q := &question{checks: before.Checks(bounds)}
	roots := slices.Clone(external.Observations)
	for _, check := range q.checks {
		roots = append(roots, check.Value)
	}
	var histories []program.History
	for _, h := range p.Histories[:external.Histories] {
		if h.Periods <= c.horizon/c.period {
			h.Input = substituted(h.Input)[0]
			histories = append(histories, h)
		}
	}
	q.formulas = calc.CompileRecurrence(substituted(roots...), nil, histories)
	return q
}

// askingController holds the first pass of a batch's program.
type askingController struct {
	*programController
	first                 *calc.Machine
	firstWatch            *calc.Watch
	observations, actions [][]float64
	// asked is the step of the last first pass.
	asked int
}

// declareActions gives each of a program's actions its row among the variables.
func declareActions(in Inputs, p *program.Program, variables calc.Variables) (rows [][]float64) {
	if !p.Asks() {
		return nil
	}
	for _, name := range p.External.Actions {
		variables.Rows[name] = in.Noise.Rows(1)
		rows = append(rows, variables.Rows[name])
	}
	return rows
}

// asking adds the first pass to a controller, whose runtime has been bound to the variables.
func (p *programController) asking(variables calc.Variables, actions [][]float64) *askingController {
	for _, cell := range slices.Concat(p.program.Memory, p.program.Cells) {
		variables.Rows[cell.Var] = p.machine.Kept(cell.Var)
	}
	p.reflex = false
	a := &askingController{programController: p, first: p.question.formulas.Bind(p.lanes, variables), actions: actions}
	for i := range p.program.External.Observations {
		a.observations = append(a.observations, a.first.Row(i))
	}
	var watched []int
	for i := range p.question.checks {
		watched = append(watched, len(a.observations)+i)
	}
	a.firstWatch = a.first.Watch(watched...)
	return a
}

func (a *askingController) Ask(step int) (observations, actions [][]float64, _ *Fault) {
	a.readInputs()
	for _, d := range a.draws {
		copy(d.row, d.from.At(step))
	}
	a.first.Run(a.times.At(step))
	output, lane, failed := a.firstWatch.Failed()
	if failed {
		return nil, nil, a.fault(a.question.checks[output-len(a.observations)], step, lane)
	}
	a.first.Keep()
	a.asked, a.read = step, true
	return a.observations, a.actions, nil
}

func (a *askingController) Decide(step int) ([]float64, *Fault) {
	if step == a.timing.nextRun && step != a.asked {
		key := a.plan.Setup.Model.Loops[a.loop].Key(programKey)
		return nil, &Fault{Message: fmt.Sprintf("%s: no caller answers external(…) at t = %g", key, a.times.At(step))}
	}
	return a.programController.Decide(step)
}
