package control

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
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
	p, dt := plan.Loops[k].Law.Write(plan, k, 1), plan.Setup.Simulation.Dt
	c := &code{program: p, plan: plan, loop: k, horizon: horizon, times: decimal.MultiplesOf(dt)}
	c.period = int(min(math.Round(p.Period/dt), endless))
	inputs := map[string]*formula.Expr{}
	for j, loop := range plan.Setup.Model.Loops {
		current, sum := program.Current(loop.Name), program.Clicks(loop.Name)
		if p.Uses(current) || p.Uses(sum) {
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
	c.checks = p.Checks(model.ProgramBounds(p, bounds))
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
	roots = substituted(roots...)
	for i := range cells {
		cells[i].Next = roots[outputs+i]
	}
	for i := range histories {
		histories[i].Input = roots[outputs+len(cells)+i]
	}
	c.formulas = calc.CompileRecurrence(roots[:outputs], cells, histories)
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

// runtime is a program at work on some lanes.
type runtime struct {
	*code
	lanes             lanes.Lanes
	timing            timing
	machine, readings *calc.Machine
	watch             *calc.Watch
	// sums holds, for each record that is read, its increments added up over the period. It is nil if that is one step.
	sums [][]float64
	// fresh says that the sums have been used, and timeless that the machine has seen a time from which on none matters.
	fresh, timeless bool
	draws           []draw
	f, kick         output
	memory          []handover
}

type draw struct {
	from *noise.Stream
	row  []float64
}

// handover takes a name in memory to the row from which operators read it.
type handover struct {
	output
	to []float64
}

// start binds the code. The variables are its own, and hold the means that it reads. Records holds the row of each
// loop's last increment that it reads.
func (c *code) start(source *noise.Source, variables calc.Variables, records [][]float64) *runtime {
	p, loops := c.program, c.plan.Setup.Model.Loops
	r := &runtime{code: c, lanes: source.Lanes, fresh: true}
	r.timing = newTiming(c.period, c.plan.Loops[c.loop].DelaySteps, c.horizon, p.AtStart)
	for i, j := range c.records {
		sum := records[i]
		if c.period > 1 {
			sum = r.lanes.Rows(1)
			r.sums = append(r.sums, sum)
		}
		variables.Rows[program.Clicks(loops[j].Name)] = sum
	}
	for i, d := range p.Draws {
		kind := noise.Chance
		if d.Normal {
			kind = noise.Dither
		}
		variables.Rows[d.Var] = r.lanes.Rows(1)
		// The number keeps these streams apart from those of the loops and the channels.
		r.draws = append(r.draws, draw{source.Stream(kind, 1<<30+c.loop*program.MaxInputs+i), variables.Rows[d.Var]})
	}
	r.machine = c.formulas.Bind(r.lanes, variables)
	r.f = r.timing.output(&r.lanes, r.machine.Row(driveOutput))
	if p.Kicks() {
		r.kick = r.timing.output(&r.lanes, r.machine.Row(kickOutput))
	}
	for _, cell := range p.Memory {
		applied := variables.Rows[program.Applied(cell.Name, loops[c.loop].Name)]
		if applied != nil {
			r.memory = append(r.memory, handover{r.timing.output(&r.lanes, r.machine.Kept(cell.Var)), applied})
		}
	}
	r.startWatch()
	if c.readouts != nil {
		for _, cell := range p.Cells {
			variables.Rows[cell.Var] = r.machine.Kept(cell.Var)
		}
		r.readings = c.readouts.Bind(r.lanes, variables)
	}
	return r
}

func (r *runtime) startWatch() {
	var outputs []int
	for i := range r.checks {
		outputs = append(outputs, checkOutputs+i)
	}
	if outputs != nil {
		r.watch = r.machine.Watch(outputs...)
	}
}

// absorb adds one step's increments of the records to their sums.
func (r *runtime) absorb(records [][]float64) {
	for i, sum := range r.sums {
		if r.fresh {
			copy(sum, records[i])
		} else {
			r.lanes.Affine(sum, 1, sum, 1, records[i], 0)
		}
	}
	r.fresh = false
}

// run takes the program through the period that ends at a step, and sends its outputs on their way.
func (r *runtime) run(step int) *Fault {
	for _, d := range r.draws {
		copy(d.row, d.from.At(step))
	}
	if r.timeless {
		r.machine.Rerun()
	} else {
		r.machine.Run(r.times.At(step))
		r.timeless = step >= r.settled
	}
	if r.watch != nil {
		output, lane, failed := r.watch.Failed()
		if failed {
			key, failure := r.plan.Setup.Model.Loops[r.loop].Key(programKey), r.checks[output-checkOutputs].Failure
			return &Fault{fmt.Sprintf("%s: %s at t = %g", key, failure, r.times.At(step)), lane}
		}
	}
	r.machine.Keep()
	r.fresh = true
	r.f.send()
	r.kick.send()
	for i := range r.memory {
		r.memory[i].send()
	}
	return nil
}

// deliver hands over the memory that has arrived. It returns the kick that has, or nil if the program has none.
func (r *runtime) deliver() []float64 {
	for i := range r.memory {
		copy(r.memory[i].to, r.memory[i].due())
	}
	return r.kick.due()
}

// Readout implements [Controller].
func (r *runtime) Readout(index, step int) []float64 {
	memory := r.program.Memory
	if index < len(memory) {
		return r.machine.Kept(memory[index].Var)
	}
	t := r.times.At(step)
	if t < r.program.Readouts[index-len(memory)].From {
		return nil
	}
	r.readings.Run(t)
	return r.readings.Row(index - len(memory))
}
