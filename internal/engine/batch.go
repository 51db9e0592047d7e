package engine

import (
	"errors"
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Batch is some consecutive trajectories of a closed loop. Each step starts with the controllers' decisions, which are
// made when the batch is next stepped or read. A trajectory's bits depend on nothing but the plan and its number.
//
// The plant owns the states, each controller its memory, each drive its f, and each accumulator a part of the block.
type Batch struct {
	*ClosedLoop
	lanes     lanes.Lanes
	plant     plant.Plant
	filter    *filter // or nil
	variables calc.Variables
	disorder  *noise.Disorder
	// controllers, drives and applied are by loop. Applied holds each drive's row of that name.
	controllers []control.Controller
	drives      []*drive
	applied     [][]float64
	// acts and absorbs are the controllers' hooks.
	acts, absorbs []func(step int)
	// nextEvent is the next step at which one of the events is due.
	events    []*event
	nextEvent int
	// logChances adds up those of each lane's recorded outcomes. It is nil unless a replay has any.
	logChances   []float64
	watch        *guardWatch
	accumulators []accumulator
	// observed is the next step that an accumulator wants to see.
	observed int
	block    *Block
	// step is the next step. Opened says that all has happened which comes before its decisions, and decided that
	// those have been made.
	step            int
	opened, decided bool
	// later holds the events that wait for them.
	later []*event
}

// NewBatch returns the batch of trajectories first to first+count−1, at t = 0.
func NewBatch(c *ClosedLoop, first, count int) (*Batch, error) {
	b := &Batch{ClosedLoop: c, lanes: lanes.Lanes{Arena: &lanes.Arena{}}}
	return b, b.Reset(first, count)
}

// Reset starts the batch again with other trajectories. It reuses the memory, so the last block is no longer valid.
func (b *Batch) Reset(first, count int) error {
	source, err := newSource(b.lanes.Arena, []*ClosedLoop{b.ClosedLoop}, first, count)
	if err == nil {
		*b = *newBatch(b.ClosedLoop, source, first)
	}
	return err
}

func newBatch(c *ClosedLoop, source *noise.Source, first int) *Batch {
	b := &Batch{ClosedLoop: c, lanes: source.Lanes, block: newBlock(c, source, first)}
	b.variables, b.disorder = control.NewVariables(c.plan, c.applied, source)
	b.declareOutcomes()
	b.plant = c.plant.Start(source, b.variables)
	var believed plant.Plant
	if c.belief != nil {
		believed = c.belief.plant.Start(source, b.variables)
		b.filter = b.newFilter(believed)
	}
	for k, compiled := range c.controllers {
		d := newDrive(&source.Lanes, c.plan.Loops[k].Law.Drive)
		b.drives, b.applied = append(b.drives, d), append(b.applied, d.applied)
		inputs := control.Inputs{Plant: b.plant, Noise: source, Variables: b.variables, Applied: d.applied}
		inputs.Filter = believed
		inputs.RouteKick = d.kicks.route
		b.controllers = append(b.controllers, compiled.Start(inputs))
		act, absorb := b.controllers[k].Hooks()
		if act != nil {
			b.acts = append(b.acts, act)
		}
		if absorb != nil {
			b.absorbs = append(b.absorbs, absorb)
		}
	}
	b.startEvents(source)
	b.watch = b.newGuardWatch()
	b.accumulators = b.newAccumulators()
	return b
}

// Steps returns how many steps have been taken.
func (b *Batch) Steps() int { return b.step }

// Plant returns the states as they are between steps.
func (b *Batch) Plant() plant.Plant { return b.plant }

// Step takes one step, and draws its records. A state that stops being finite is an error when it is next saved.
func (b *Batch) Step() error {
	if err := b.begin(); err != nil {
		return err
	}
	b.plant.Evolve(b.step)
	return b.end()
}

// Follow takes one step with given increments, by loop and lane. It refuses a click that a state cannot give with a
// [*ShotError].
func (b *Batch) Follow(records [][]float64) error {
	follower, can := b.plant.(plant.Follower)
	if !can {
		return errNoFollower
	}
	if err := b.begin(); err != nil {
		return err
	}
	dark := follower.Follow(b.step, records)
	if dark != nil && dark.Lane < b.lanes.Count {
		return darkClickError(b.block.First+dark.Lane, dark.Loop, b.step)
	}
	return b.end()
}

// Record returns a loop's increments in the last step, by lane.
func (b *Batch) Record(loop int) []float64 { return b.plant.Read(b.records[loop]) }

// Read returns one of [Observables] as it is now, by lane, or nil if it has no value yet. The row lasts until the batch
// is next used.
func (b *Batch) Read(observable int) ([]float64, error) {
	if err := b.decide(); err != nil {
		return nil, err
	}
	return b.probes[observable](b), nil
}

// Applied returns a loop's f as last decided, by lane.
func (b *Batch) Applied(loop int) []float64 { return b.applied[loop] }

// Variable returns the row of a random number, or of a program's memory as it acts on the operators.
func (b *Batch) Variable(name string) []float64 { return b.variables.Rows[name] }

// Kept returns the value of a cell of a loop's program, by lane. The row lasts until the batch is next used.
func (b *Batch) Kept(loop int, variable string) []float64 { return b.controllers[loop].Kept(variable) }

// Finish returns what has been saved, once the batch has taken all the plan's steps.
func (b *Batch) Finish() (*Block, error) {
	if b.step < b.plan.Steps {
		return nil, fmt.Errorf("loop: the batch has taken %d of its %d steps", b.step, b.plan.Steps)
	}
	return b.block, b.decide()
}

func (b *Batch) begin() error {
	if b.step == b.plan.Steps {
		return errors.New("loop: the batch has taken all its steps")
	}
	if err := b.decide(); err != nil {
		return err
	}
	b.disorder.Advance(b.step)
	return b.checkGuards(0.5)
}

func (b *Batch) end() error {
	if err := b.followSystem(); err != nil {
		return err
	}
	for _, absorb := range b.absorbs {
		absorb(b.step)
	}
	b.disorder.Arrive()
	b.step++
	b.opened, b.decided = false, false
	return nil
}

// Arrive takes the batch to the moment before its next decisions, when its variables are as the controllers will read
// them.
func (b *Batch) Arrive() error { return b.open() }

// open lets all happen that comes before the decisions of the coming step.
func (b *Batch) open() error {
	if b.opened {
		return nil
	}
	b.opened = true
	if b.step == b.plan.Steps {
		b.closeDrives() // first, since the last decision is saved but never acts
	}
	if b.varies {
		b.setTime(float64(b.step) * b.plan.Setup.Simulation.Dt)
	}
	b.approach()
	before, after := b.dueEvents()
	b.later = after
	return b.happen(before)
}

// decide sets the drives of the coming step from earlier increments alone, lets the controllers act, and saves.
func (b *Batch) decide() error {
	if b.decided {
		return nil
	}
	b.decided = true
	if err := b.open(); err != nil {
		return err
	}
	if err := b.steer(); err != nil {
		return err
	}
	if b.step == b.plan.Steps {
		b.countSaturations()
	}
	for _, act := range b.acts {
		act(b.step)
	}
	if err := b.happen(b.later); err != nil {
		return err
	}
	if err := b.checkGuards(0); err != nil {
		return err
	}
	if b.step < b.observed {
		return nil
	}
	return b.observe()
}

// steer hands the controllers' decisions to the plant.
func (b *Batch) steer() error {
	changed := false
	for k, c := range b.controllers {
		f, fault := c.Decide(b.step)
		if fault != nil {
			return fmt.Errorf("%s in %s", fault.Message, b.trajectory(fault.Lane))
		}
		if !b.drives[k].holds(f) {
			changed = b.drives[k].apply(f, b.step) || changed
		}
	}
	if changed {
		b.drive()
	}
	return nil
}

// plain reports whether a step that no accumulator sees is no more than [Batch.steer] and the plant's evolution.
func (b *Batch) plain() bool {
	return !b.varies && b.filter == nil && b.watch == nil && b.acts == nil && b.absorbs == nil &&
		b.events == nil
}

// glide takes a plain batch up to a step. A lone trajectory would spend a fifth of its time on asking for the rest.
func (b *Batch) glide(end int) error {
	for ; b.step < end; b.step++ {
		if err := b.steer(); err != nil {
			return err
		}
		b.plant.Evolve(b.step)
	}
	return nil
}

func (b *Batch) setTime(t float64) {
	b.plant.SetTime(t)
	if b.filter != nil {
		b.filter.SetTime(t)
	}
}

func (b *Batch) drive() {
	b.plant.Drive(b.applied)
	if b.filter != nil {
		b.filter.Drive(b.applied)
	}
}

func (b *Batch) observe() error {
	b.observed = math.MaxInt
	for _, a := range b.accumulators {
		next, err := a.observe(b)
		if err != nil {
			return err
		}
		b.observed = min(b.observed, next)
	}
	return nil
}

func (b *Batch) closeDrives() {
	for _, d := range b.drives {
		switches, onTime := d.totals(b.step, b.plan.Setup.Simulation.Dt)
		b.block.Switches, b.block.OnTime = append(b.block.Switches, switches), append(b.block.OnTime, onTime)
	}
}

func (b *Batch) countSaturations() {
	for _, c := range b.controllers {
		b.block.Saturations = append(b.block.Saturations, c.Saturations()...)
	}
}

func (b *Batch) trajectory(lane int) string {
	state, repeat := b.block.Trajectory(lane)
	return fmt.Sprintf("the trajectory of state %d, repeat %d", state, repeat)
}
