package control

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// code is a loop's program, compiled for lanes. It needs no plant.
type code struct {
	program *program.Program
	plan    *model.Plan
	loop    int
	// period is in steps, of which a run has at most horizon. From the step settled on, the time plays no part.
	period, horizon, settled int
	times                    decimal.Multiples
	// records lists the loops whose records it reads.
	records []int
	// formulas gives f, the kick, and then the checks' values. readouts is nil if the program has none.
	formulas, readouts *calc.Code
	checks             []program.Check
	// saved is the part of the memory that is read out.
	saved []program.Cell
	// question is nil unless the program calls external(…).
	question *question
	// integers is nil unless the program stands for a circuit.
	integers *integers
}

// The places of the first outputs.
const (
	driveOutput = iota
	kickOutput
	checkOutputs
)

// endless is the horizon of a controller that runs on its own.
const endless = math.MaxInt / 4

func newCode(plan *model.Plan, k, horizon int) *code {
	dt := plan.Setup.Simulation.Dt
	c := &code{plan: plan, loop: k, horizon: horizon, times: decimal.MultiplesOf(dt)}
	switch fixed := plan.Loops[k].Fixed; {
	case fixed == nil:
		c.program = plan.Loops[k].Law.Write(plan.Believed(k), k, 1)
	case fixed.Circuit == nil:
		c.program = fixed.Program
	default:
		c.program, c.integers = lowered(fixed)
	}
	p := c.program
	c.saved = p.Saved()
	c.period = int(min(math.Round(p.Period/dt), endless))
	inputs := map[string]*formula.Expr{}
	for j, loop := range plan.Setup.Model.Loops {
		current, sum := program.Current(loop.Name), program.Clicks(loop.Name)
		if p.Uses(current) || p.Uses(sum) || c.integers.reads(current, sum) {
			c.records = append(c.records, j)
			inputs[current] = formula.Scale(1/(loop.RecordScale()*p.Period), formula.Var(sum))
		}
	}
	var histories []program.History
	for _, h := range p.Histories {
		if h.Periods > horizon/c.period {
			inputs[h.Var] = formula.Const(0) // Nothing comes through in time, so it takes no memory.
			continue
		}
		histories = append(histories, h)
	}
	substituted := func(roots ...*formula.Expr) []*formula.Expr {
		return formula.ReplaceAll(func(name string) *formula.Expr { return inputs[name] }, roots...)
	}

	bounds := plan.Setup.Bounds(model.Farthest)
	bounds[formula.Time] = formula.Between(float64(c.period)*dt*(1-1e-12), endless*dt)
	bounds[program.Acted] = formula.Between(0, 1)
	if c.integers == nil { // Integers are always finite.
		within := model.ProgramBounds(p, bounds)
		c.checks = p.Checks(within)
		if p.Asks() {
			c.question = c.compileQuestion(within, substituted)
		}
	}
	roots := []*formula.Expr{p.F, p.Kick}
	for _, check := range c.checks {
		roots = append(roots, check.Value)
	}
	outputs, cells := len(roots), slices.Concat(p.Memory, p.Cells)
	for _, cell := range cells {
		roots = append(roots, cell.Next)
	}
	for _, h := range histories {
		roots = append(roots, h.Input)
	}
	extras, given := c.integers.extras(), len(roots)
	roots = substituted(append(roots, extras.Formulas()...)...)
	for i := range cells {
		cells[i].Next = roots[outputs+i]
	}
	for i := range histories {
		histories[i].Input = roots[outputs+len(cells)+i]
	}
	c.formulas = extras.With(roots[given:]).Compile(roots[:outputs], cells, histories)
	c.settled = min(p.Settles(roots, horizon/c.period), endless/c.period) * c.period
	c.compileReadouts()
	return c
}

func (c *code) compileReadouts() {
	var values []*formula.Expr
	for _, r := range c.program.Readouts {
		values = append(values, r.Value)
	}
	if values != nil {
		c.readouts = calc.Compile(values...)
	}
}
