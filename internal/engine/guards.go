package engine

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// compileGuards returns nil if the plan has none.
func compileGuards(plan *model.Plan) *calc.Code {
	if len(plan.Guards) == 0 {
		return nil
	}
	formulas := make([]*formula.Expr, len(plan.Guards))
	for i, g := range plan.Guards {
		formulas[i] = g.Formula
	}
	return calc.Compile(formulas...)
}

// guardWatch ends a run in which one of the plan's guards fails.
type guardWatch struct {
	*calc.Watch
	machine *calc.Machine
}

func (b *Batch) newGuardWatch() *guardWatch {
	if b.guards == nil {
		return nil
	}
	m := b.guards.Bind(b.lanes, b.variables)
	all := make([]int, len(b.plan.Guards))
	for i := range all {
		all[i] = i
	}
	return &guardWatch{m.Watch(all...), m}
}

// checkGuards looks at the time when a share of the coming step has passed.
func (b *Batch) checkGuards(share float64) error {
	if b.watch == nil {
		return nil
	}
	simulation := b.plan.Setup.Simulation
	t := min((float64(b.step)+share)*simulation.Dt, simulation.Duration)
	b.watch.machine.Run(t)
	i, lane, failed := b.watch.Failed()
	if !failed {
		return nil
	}
	g := b.plan.Guards[i]
	return fmt.Errorf("%s: %s at t = %.6g in %s%s",
		g.Key, b.causeOf(g, t, lane), t, b.trajectory(lane), b.valuesOf(g.Formula, lane))
}

func (b *Batch) causeOf(g model.Guard, t float64, lane int) string {
	return g.CauseAt(t, func(name string) float64 { return b.Variable(name)[lane] })
}

// valuesOf lists a lane's values of the variables in a formula, but for the time.
func (b *Batch) valuesOf(e *formula.Expr, lane int) string {
	text, word := "", ", where"
	for _, name := range e.Vars() {
		if name != formula.Time {
			text += fmt.Sprintf("%s %s = %.6g", word, name, b.Variable(name)[lane])
			word = " and"
		}
	}
	return text
}
