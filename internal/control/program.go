package control

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/plant"
)

// Compiled is the immutable part of one loop's controller: its program, with what it asks of its plant.
type Compiled struct {
	*code
	// increments follows the code's records, and means holds what the program reads of the state.
	increments []plant.Quantity
	means      []mean
	// rotation is the kick's in the plant, and filterRotation in the filter.
	rotation, filterRotation plant.Rotation
	// dither is that of a noisy drive.
	dither plant.Rotation
}

type mean struct {
	variable string
	quantity plant.Quantity
}

// Compile prepares a loop's controller, and asks the plant for what that reads and does. Filter is nil
// unless the plan has one.
func Compile(plan *model.Plan, k int, b, filter plant.Builder) *Compiled {
	c := &Compiled{code: newCode(plan, k, plan.Steps)}
	for _, j := range c.records {
		c.increments = append(c.increments, b.Record(j))
	}
	state := cmp.Or(filter, b)
	for _, e := range c.program.Expectations {
		c.means = append(c.means, mean{e.Var, state.Mean(model.Constant(e.Op))})
	}
	signal := program.Signal(plan.Setup.Model.Loops[k].Name)
	if c.program.Uses(signal) {
		c.means = append(c.means, mean{signal, state.Signal(k)})
	}
	if c.program.Uses(program.Fidelity) {
		c.means = append(c.means, mean{program.Fidelity, state.Fidelity()})
	}
	if c.program.Kicks() {
		c.rotation = b.Rotation(plan.Drive(k), false)
	}
	if c.noisy() {
		c.dither = compileDither(plan, k, b)
	}
	if c.program.Kicks() && filter != nil {
		c.filterRotation = filter.Rotation(plan.Filter().Drive(k), false)
	}
	return c
}

// Readouts counts the observables that the law's descriptor names.
func (c *Compiled) Readouts() int { return len(c.saved) + len(c.program.Readouts) }

// Intermittent reports whether f is often 0, but not always.
func (c *Compiled) Intermittent() bool {
	_, steady := c.program.F.Constant()
	if c.integers != nil {
		return !steady && c.plan.Loops[c.loop].Fixed.Program.Gated()
	}
	return !steady && (c.noisy() || c.program.Gated())
}

func (c *Compiled) noisy() bool { return c.plan.Loops[c.loop].Law.Drive == model.Noisy }

// programController runs a program in a batch.
type programController struct {
	*runtime
	compiled *Compiled
	// state is the plant whose state it reads: the filter if there is one.
	plant, filter, state plant.Plant
	// records holds the plant's rows of the increments.
	records [][]float64
	// unread lists those of them that the plant does not keep up to date.
	unread []plant.Quantity
	// arrived says that outputs have arrived at this step. Reflex says that a decision is no more than the formulas,
	// once the time no longer matters.
	arrived, reflex bool
	// read says that the inputs of the coming run have been read.
	read bool
	// routeKick is nil unless the program kicks.
	routeKick func(chosen []float64) []float64
	// dither is nil unless the drive is noisy.
	dither func(step int)
}

// Start joins the controller to a batch.
func (c *Compiled) Start(in Inputs) Controller {
	p := &programController{compiled: c, plant: in.Plant, filter: in.Filter, state: cmp.Or(in.Filter, in.Plant)}
	eager, _ := in.Plant.(plant.Eager)
	for _, q := range c.increments {
		p.records = append(p.records, in.Plant.Row(q))
		if eager == nil || !eager.Current(q) {
			p.unread = append(p.unread, q)
		}
	}
	if c.program.Kicks() {
		p.routeKick = in.RouteKick
	}
	if c.noisy() {
		p.dither = startDither(c.dither, c.loop, in)
	}
	variables := in.Variables.Clone()
	variables.Rows[program.Acted] = in.Applied
	for _, m := range c.means {
		variables.Rows[m.variable] = p.state.Row(m.quantity)
	}
	actions := declareActions(in, c.program, variables)
	p.runtime = c.start(in.Noise, variables, p.records)
	immediate := p.timing.period == 1 && p.timing.delay == 0
	p.reflex = immediate && p.unread == nil && c.means == nil && p.watch == nil &&
		p.draws == nil && p.generators == nil
	if c.program.Asks() {
		return p.asking(variables, actions)
	}
	return p
}

func (p *programController) readInputs() {
	if p.sums == nil {
		p.readRecords()
	}
	p.readState()
}

func (p *programController) readState() {
	for _, m := range p.compiled.means {
		p.state.Read(m.quantity)
	}
}

func (p *programController) Decide(step int) ([]float64, *Fault) {
	if p.reflex && p.timeless {
		p.machine.Rerun()
		p.machine.Keep()
		return p.f.row, nil
	}
	if p.timing.runs(step) {
		if !p.read {
			p.readInputs()
		}
		p.read = false
		fault := p.run(step)
		if fault != nil {
			return nil, fault
		}
	}
	p.arrived = p.timing.arrives(step)
	if !p.arrived {
		return nil, nil
	}
	return p.f.due(), nil
}

func (p *programController) Hooks() (act, absorb func(int)) {
	if p.program.Kicks() || p.memory != nil {
		act = p.act
	}
	if p.sums == nil {
		return act, p.dither
	}
	return act, func(step int) {
		p.readRecords()
		p.absorb(p.records)
		if p.dither != nil {
			p.dither(step)
		}
	}
}

func (p *programController) act(int) {
	var kick []float64
	if p.arrived {
		kick = p.deliver()
	}
	if p.routeKick != nil {
		kick = p.routeKick(kick)
	}
	if kick == nil {
		return
	}
	p.plant.Rotate(p.compiled.rotation, kick)
	if p.filter != nil {
		p.filter.Rotate(p.compiled.filterRotation, kick)
	}
}

func (p *programController) readRecords() {
	for _, q := range p.unread {
		p.plant.Read(q)
	}
}

func (p *programController) Readout(index, step int) []float64 {
	if index >= len(p.saved) {
		p.readState()
	}
	return p.runtime.Readout(index, step)
}
