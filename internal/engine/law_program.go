package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine/controller"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

const programKey = "controller.program"

func programRow() lawRow {
	return lawRow{model.Law{
		Name: "program", Help: "Runs the lines of `controller.program` once a period.",
		Drive: model.Graded, Uses: []string{"controller.period", programKey, "controller.memory.NAME"},
		Fit: fitProgram,
		Saves: func(l *model.Loop) (names []string) {
			for _, cell := range memoryOf(l) {
				names = append(names, program.Applied(cell.Name, ""))
			}
			return names
		},
		Refuses: func(l *model.Loop) error {
			if l.Controller.Period == 0 {
				return model.Refuse(l.Key("controller.period"), `is required under the law "program", which runs once a period`)
			}
			if l.Controller.Program == nil {
				return model.Refuse(l.Key(programKey), `is required under the law "program"`)
			}
			return nil
		},
		Cost: programCost,
	}, compileProgram}
}

func memoryOf(l *model.Loop) []program.Cell {
	if l.Controller.Program == nil {
		return nil
	}
	return l.Controller.Program.Memory
}

// fitProgram gives a program whose f can only be 0 or 1 the faster drive of the laws that switch.
func fitProgram(law *model.Law, l *model.Loop) {
	switch p := l.Controller.Program; {
	case p == nil || !p.Drives() && !p.Kicks():
		law.Drive = model.Undriven
	case p.Gated():
		law.Drive = model.Gated
	}
	law.ReadsState = l.Controller.Program != nil && len(l.Controller.Program.Expectations) > 0
}

func programCost(plan *model.Plan, k int) model.Cost {
	p := plan.Setup.Model.Loops[k].Controller.Program
	cost := model.Cost{Stored: int64(p.Stored()), Operations: int64(p.Operations())}
	if len(p.Expectations) == 0 {
		return cost
	}
	mean := 8 * int64(plan.Dim()*plan.Dim())
	if plan.Density {
		mean /= 4
	}
	return cost.Plus(filterCost(plan, k)).Plus(model.Cost{Operations: mean * int64(len(p.Expectations))})
}

// script is the part of a compiled program that needs no quantum state.
type script struct {
	*program.Program
	plan *model.Plan
	loop int
	code *controller.Code
	// records lists the loops whose records it reads, and timed says that it reads t.
	records []int
	timed   bool
}

// recordSum names the variable that holds a loop's increments, summed over a period.
func recordSum(k int) string { return fmt.Sprint("record#", k) }

func newScript(plan *model.Plan, k int) *script {
	c := plan.Setup.Model.Loops[k].Controller
	s := &script{Program: c.Program, plan: plan, loop: k, timed: c.Program.Uses(formula.Time)}
	inputs := map[string]*formula.Expr{}
	for j, loop := range plan.Setup.Model.Loops {
		current, clicks, sum := program.Current(loop.Name), program.Clicks(loop.Name), formula.Var(recordSum(j))
		if s.Uses(current) || s.Uses(clicks) {
			s.records = append(s.records, j)
			inputs[current], inputs[clicks] = formula.Scale(1/(recordScale(loop)*c.Period), sum), sum
		}
	}
	bounds := plan.Setup.Bounds(model.Farthest)
	// The first run is after one period, and a Stepper has no end.
	first := plan.StepTime(plan.Loops[k].PeriodSteps)
	bounds[formula.Time] = formula.Between(first, math.MaxInt64*plan.Setup.Simulation.Dt)
	within := model.ProgramBounds(c.Program, bounds)
	s.code = controller.Compile(c.Program.Watched(within), inputs, within)
	return s
}

// performance is a script that runs on some lanes.
type performance struct {
	*script
	lanes
	controller *controller.Controller
	period     int
	// inputs holds the rows of all its variables, and sums those of the records.
	inputs map[string][]float64
	sums   [][]float64
	// fresh says that the sums have been used, so that the next increments replace them.
	fresh bool
	draws []draw
	drive []float64
	// kick and applied are the kick and the memory as they act.
	kick    *latency
	applied []*latency
	fault   *controller.Fault
}

type draw struct {
	from *stream
	row  []float64
}

// start binds the script to the model's variables, and adds to them the memory that coefficients use. It is to run for at
// most so many steps.
func (s *script) start(n *noise, count, steps int, variables map[string][]float64) *performance {
	lp, loop := &s.plan.Loops[s.loop], &s.plan.Setup.Model.Loops[s.loop]
	p := &performance{script: s, lanes: n.lanes, period: lp.PeriodSteps, inputs: map[string][]float64{}, fresh: true}
	input := func(name string) []float64 {
		p.inputs[name] = n.rows(1)
		return p.inputs[name]
	}
	for _, j := range s.records {
		p.sums = append(p.sums, input(recordSum(j)))
	}
	for _, e := range s.Expectations {
		input(e.Var)
	}
	for i, d := range s.Draws {
		// The number keeps these streams apart from those of the loops and the channels.
		kind, number := chance, 1<<30+s.loop*program.MaxInputs+i
		if d.Normal {
			kind = agitation
		}
		p.draws = append(p.draws, draw{n.stream(kind, number), input(d.Var)})
	}
	for _, r := range s.plan.Setup.Random {
		p.inputs[r.Var()] = variables[r.Var()]
	}
	for _, cell := range s.Memory {
		var late *latency
		if name := program.Applied(cell.Name, loop.Name); s.plan.Setup.Uses(name) || s.Uses(name) {
			late = newLatency(n.lanes, lp, steps, fill(input(name), cell.Start))
			variables[name] = late.now
		}
		p.applied = append(p.applied, late)
	}
	p.controller = s.code.Bind(controller.Lanes{Set: n.Set, Width: n.width, Count: count, Take: n.take}, p.inputs, fixedVariables(&s.plan.Setup)...)
	if p.drive = p.controller.Drive(); s.Kicks() {
		p.kick = newLatency(n.lanes, lp, steps, n.rows(1))
		p.kick.from = p.controller.Kick()
	}
	for i, late := range p.applied {
		if late != nil {
			late.from = p.controller.Memory(i)
		}
	}
	p.applied = slices.DeleteFunc(p.applied, func(late *latency) bool { return late == nil })
	return p
}

// absorb takes in one step's increments of each record that the program reads.
func (p *performance) absorb(increments func(loop int, buffer []float64) []float64, buffer []float64) {
	for i, j := range p.records {
		if sum := p.sums[i]; !p.fresh {
			p.affine(sum, 1, sum, 1, increments(j, buffer), 0)
		} else if row := increments(j, sum); &row[0] != &sum[0] {
			copy(sum, row)
		}
	}
	p.fresh = false
}

// decide runs the program at the end of each period. The caller has filled in the expectation values.
func (p *performance) decide(step int, f []float64) {
	if step == 0 {
		return
	}
	for _, d := range p.draws {
		copy(d.row, d.from.at(step))
	}
	t := 0.0
	if p.timed {
		t = p.plan.StepTime(step)
	}
	p.fault, p.fresh = p.controller.Run(t), true
	copy(f, p.drive)
}

// release lets what was set one delay ago act. It returns the kick, or nil if none is due.
func (p *performance) release(step int) []float64 {
	for _, late := range p.applied {
		late.pass(step)
	}
	if p.kick != nil && p.kick.pass(step) {
		return p.kick.now
	}
	return nil
}

func (p *performance) failure(step int) error {
	key := p.plan.Setup.Model.Loops[p.loop].Key(programKey)
	return fmt.Errorf("%s: %s at t = %g", key, p.fault.What, p.plan.StepTime(step))
}

// latency passes a row on one delay after the end of each period.
type latency struct {
	from, now     []float64
	period, delay int
	// ring holds the rows that are on their way.
	ring []float64
}

func newLatency(l lanes, plan *model.LoopPlan, steps int, now []float64) *latency {
	delay := min(plan.DelaySteps, steps) // one beyond the end of the run needs only to outlast it
	return &latency{now: now, period: plan.PeriodSteps, delay: delay, ring: l.rows(delay/plan.PeriodSteps + 1)}
}

func (l *latency) slot(step int) []float64 {
	return l.ring[step/l.period%(len(l.ring)/len(l.now))*len(l.now):][:len(l.now)]
}

// pass must be called at every step, and reports whether a row has arrived.
func (l *latency) pass(step int) bool {
	if step%l.period == 0 {
		copy(l.slot(step), l.from)
	}
	sent := step - l.delay
	if sent <= 0 || sent%l.period != 0 {
		return false
	}
	copy(l.now, l.slot(sent))
	return true
}

// programLaw runs a user's program in a simulation.
type programLaw struct {
	*performance
	plant        plant
	expectations []quantity
	turn         turning
	buffer       []float64
	increments   func(loop int, buffer []float64) []float64
}

func compileProgram(c *builder, k int) rule {
	s := newScript(c.plan, k)
	var expectations []quantity
	for _, e := range s.Expectations {
		expectations = append(expectations, c.meanOf(model.Constant(e.Op)))
	}
	var turn turning
	if s.Kicks() {
		turn, _ = c.turningAbout(c.plan.Drive(k), false)
	}
	_, steady := s.F.Constant()
	r := rule{continuous: !s.Gated(), intermittent: s.Gated() && !steady}
	for i := range s.Memory {
		r.saved = append(r.saved, func(c *channel, _ *batch) []float64 { return c.law.(*programLaw).controller.Memory(i) })
	}
	r.start = func(ch *channel) law {
		return &programLaw{
			performance: s.start(ch.noise, ch.count, ch.steps, ch.plant.names()), plant: ch.plant, expectations: expectations, turn: turn, buffer: ch.rows(1),
			increments: ch.plant.record,
		}
	}
	return r
}

func (l *programLaw) decide(step int, f []float64) {
	for i, e := range l.Expectations {
		row := l.inputs[e.Var]
		copy(row, l.plant.read(l.expectations[i], row))
	}
	l.performance.decide(step, f)
}

func (l *programLaw) act(b *batch) error {
	if l.fault != nil {
		return fmt.Errorf("%w in %s", l.failure(b.step), b.trajectory(l.fault.Lane))
	}
	if kick := l.release(b.step); kick != nil {
		l.plant.turn(l.turn, kick)
	}
	return nil
}

func (l *programLaw) react(int) { l.absorb(l.increments, l.buffer) }
