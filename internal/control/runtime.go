package control

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// runtime is a program at work on some lanes.
type runtime struct {
	*code
	lanes             lanes.Lanes
	timing            timing
	machine, readings *calc.Machine
	watch             *calc.Watch
	// sums holds, for each record that is read, its increments added up over the period. It is nil if that is one step.
	sums [][]float64
	// fresh says that the sums have been used, and timeless that the machine has seen a time from which on none
	// matters.
	fresh, timeless bool
	draws           []draw
	f, kick         output
	memory          []handover
	// generators stand in place of the draws in fixed point, and value is a row for what a kept integer stands for.
	generators []generators
	value      []float64
}

type draw struct {
	from *noise.Stream
	row  []float64
}

// handover takes a name in memory to the row from which operators read it.
type handover struct {
	output
	to    []float64
	scale float64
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
		const together = 256
		number := noise.ProgramStreams + (i/together*model.MaxLoops+c.loop)*together + i%together
		r.draws = append(r.draws, draw{source.Stream(kind, number), variables.Rows[d.Var]})
	}
	if c.integers != nil {
		repeats := c.plan.Setup.Ensemble.Repeats
		r.generators = c.integers.startGenerators(source, repeats, firstStream(c.plan, c.loop), variables)
		r.value = r.lanes.Rows(1)
	}
	r.machine = c.formulas.Bind(r.lanes, variables)
	r.f = r.timing.output(&r.lanes, r.machine.Row(driveOutput))
	if p.Kicks() {
		r.kick = r.timing.output(&r.lanes, r.machine.Row(kickOutput))
	}
	for _, cell := range p.Memory {
		applied := variables.Rows[program.Applied(cell.Name, loops[c.loop].Name)]
		if applied != nil {
			kept := r.timing.output(&r.lanes, r.machine.Kept(cell.Var))
			r.memory = append(r.memory, handover{kept, applied, c.integers.scale(cell.Var)})
		}
	}
	r.startWatch()
	if c.readouts != nil {
		for _, cell := range slices.Concat(p.Memory, p.Cells) {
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
	for i := range r.generators {
		r.generators[i].draw()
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
			return r.fault(r.checks[output-checkOutputs], step, lane)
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

func (r *runtime) fault(failed program.Check, step, lane int) *Fault {
	key := r.plan.Setup.Model.Loops[r.loop].Key(programKey)
	return &Fault{fmt.Sprintf("%s: %s at t = %g", key, failed.Failure, r.times.At(step)), lane}
}

// deliver hands over the memory that has arrived. It returns the kick that has, or nil if the program has none.
func (r *runtime) deliver() []float64 {
	for i := range r.memory {
		h := &r.memory[i]
		copy(h.to, r.scaled(h.due(), h.scale))
	}
	return r.kick.due()
}

// scaled returns a row times a factor, which is 1 in floating point. The result lasts until the next call.
func (r *runtime) scaled(row []float64, factor float64) []float64 {
	if factor == 1 {
		return row
	}
	r.lanes.Affine(r.value, factor, row, 0, row, 0)
	return r.value
}

// Kept implements [Controller].
func (r *runtime) Kept(variable string) []float64 {
	return r.scaled(r.machine.Kept(variable), r.integers.scale(variable))
}

// Saturations implements [Controller].
func (r *runtime) Saturations() (rows [][]float64) {
	if r.integers == nil {
		return nil
	}
	for i := range r.integers.counters {
		rows = append(rows, r.machine.Counter(i))
	}
	return rows
}

// Readout implements [Controller].
func (r *runtime) Readout(index, step int) []float64 {
	memory := r.saved
	if index < len(memory) {
		return r.Kept(memory[index].Var)
	}
	lastRun := step - step%r.period
	unstarted := lastRun == 0 && !r.program.AtStart
	if unstarted || r.times.At(step) < r.program.Readouts[index-len(memory)].From {
		return nil
	}
	r.readings.Run(r.times.At(lastRun))
	return r.readings.Row(index - len(memory))
}
