package exact

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/sample"
)

// class holds the nodes whose actuators do the same throughout a tick.
type class struct {
	// phases follow the offsets.
	phases []phase
	// script is what the schedule's events do. It is nil until it is needed.
	schedule *schedule
	script   *script
	// matrix, if not nil, takes a packed state to the terms of each branch in the tick called made. Missed bounds its
	// error.
	matrix []float64
	made   int
	missed float64
	// members counts the nodes in the present tick.
	members int
}

// phase is a part of a tick in which the actuators hold still. It starts with the kicks that are due.
type phase struct {
	values   map[string]float64
	equation *sample.Equation
	kicks    []actuator
}

// classes sorts nodes by their actuators.
type classes struct {
	// offsets are the steps within a tick at which its phases start.
	offsets []int
	// formulas holds each actuator's early and late value. The tape gives those in the tick called at.
	formulas []*formula.Expr
	tape     *tape
	at       int
	// known holds the classes of each schedule. The present one is called by its key.
	known    map[string]map[string]*class
	schedule *schedule
	key      string
	// timed says that each tick has classes of its own.
	timed bool
	// drives holds each loop's gain·F0, if it kicks.
	drives []*model.Operator
	// varies says that the operators depend on the time, and stored counts the numbers in the classes' matrices.
	varies bool
	stored float64
}

func newClasses(g *grid) classes {
	a := g.automaton
	c := classes{offsets: []int{0}, drives: make([]*model.Operator, len(a.drives))}
	c.varies = a.plan.Setup.Dynamics().Uses(formula.Time) || usesTime(a.drives...)
	for _, act := range a.actuators {
		c.offsets, c.formulas = append(c.offsets, act.offset), append(c.formulas, act.early, act.late)
		if act.kick {
			c.drives[act.loop] = a.plan.Drive(act.loop)
		}
	}
	c.timed, c.varies = a.eventsVary() || usesTime(c.formulas...), c.varies || a.eventsVary()
	slices.Sort(c.offsets)
	c.offsets = slices.Compact(c.offsets)
	return c
}

// classify gives each node its class in a tick.
func (c *chain) classify(tick int) {
	all := &c.classes
	if all.tape == nil || tick != all.at {
		c.enter(tick)
	}
	known := all.known[all.key]
	var slots []float64
	for i := len(c.nodes) - 1; i >= 0 && c.nodes[i].class == nil; i-- {
		slots = all.tape.load(slots, c.nodes[i].values)
		values := make([]float64, len(all.formulas))
		for j, slot := range all.tape.outputs {
			values[j] = slots[slot]
		}
		key := bits(values, nil)
		if known[key] == nil {
			known[key] = c.newClass(values)
		}
		c.nodes[i].class = known[key]
	}
}

// enter goes to another tick, and takes the nodes out of their classes unless those still hold.
func (c *chain) enter(tick int) {
	all := &c.classes
	stale := all.tape == nil || all.timed
	if stale {
		variables, _ := c.automaton.names()
		all.tape = newTape(variables, nil, c.automaton.at(tick, all.formulas))
		all.known, all.stored = map[string]map[string]*class{}, 0
	}
	if stale || c.automaton.events != nil {
		all.schedule = c.automaton.scheduleAt(tick)
		key := all.schedule.key()
		stale, all.key = stale || key != all.key, key
	}
	if all.known[all.key] == nil {
		all.known[all.key] = map[string]*class{}
	}
	for i := 0; stale && i < len(c.nodes); i++ {
		c.nodes[i].class = nil
	}
	all.at = tick
}

// newClass takes each actuator's early and late value.
func (c *chain) newClass(values []float64) *class {
	made := &class{made: -1, schedule: c.classes.schedule}
	for _, offset := range c.classes.offsets {
		p := phase{values: c.automaton.plan.Setup.Nominal()}
		for i, act := range c.automaton.actuators {
			p.values[act.name] = values[2*i]
			if act.offset <= offset {
				p.values[act.name] = values[2*i+1]
			}
			if act.kick && act.offset == offset && p.values[act.name] != 0 {
				p.kicks = append(p.kicks, act)
			}
		}
		p.equation = c.model.Under(p.values)
		made.phases = append(made.phases, p)
	}
	return made
}

// largestMatrix is the size of a packed state up to which the matrix of a tick is quicker than integrating each node.
const largestMatrix = 256

// prepareClasses works out the matrices that some groups will use often enough.
func (c *chain) prepareClasses(tick int, groups []int32) error {
	c.classify(tick)
	var met []*class
	for _, g := range groups {
		for _, i := range c.groups[g].nodes {
			class := c.nodes[i].class
			if class.script == nil { // Its nodes have only just been met.
				continue
			}
			if class.members == 0 {
				met = append(met, class)
			}
			class.members++
		}
	}
	ticks := 1
	if !c.classes.varies && !c.classes.timed {
		ticks = c.automaton.plan.Steps / c.automaton.tick
		if tick > ticks { // The search for a stationary state has begun.
			ticks += fewestTicks
		}
	}
	met = slices.DeleteFunc(met, func(class *class) bool {
		worth := c.size <= largestMatrix && class.members*ticks > 2*c.size
		class.members = 0
		if c.classes.varies && class.made != tick {
			class.matrix, class.made = nil, -1
		}
		return class.matrix != nil || !worth
	})
	numbers := 0.0
	for _, class := range met {
		numbers += float64(len(class.script.endings) * c.size * c.size * c.sampled.Terms)
	}
	if c.bytes()+8*numbers > mostBytes/2 { // Each node is integrated instead.
		return nil
	}
	work := make([]float64, len(met))
	err := c.parallel(len(met), true, func(w *worker, i int) (err error) {
		work[i], err = c.makeMatrix(c.ready(w).state, met[i], tick)
		return err
	})
	c.work += floats.Sum(work)
	if !c.classes.varies {
		c.classes.stored += numbers
	}
	return err
}

func (c *chain) makeMatrix(state *bundle, of *class, tick int) (work float64, err error) {
	length := c.size * c.size * c.sampled.Terms
	of.matrix, of.made, of.missed = make([]float64, len(of.script.endings)*length), tick, 0
	unit := make([]float64, c.size)
	for column := range unit {
		clear(unit)
		unit[column] = 1
		state.start(unit)
		err := c.evolve(state, of, tick, beforeKicks, float64(c.automaton.tick))
		if err != nil {
			return work, err
		}
		for i, branch := range state.branches {
			branch.AddTo(of.matrix[i*length+column:], c.size)
		}
		missed, own := state.spent()
		of.missed, work = max(of.missed, missed), work+own
	}
	return work, nil
}

// beforeKicks is the offset of a state at the start of a tick, before the kicks that are due then.
const beforeKicks = -1

// evolve takes a state of a class from one offset in a tick to another, and through all that is due at that.
func (c *chain) evolve(state *bundle, of *class, tick int, from, to float64) error {
	a, offsets := c.automaton, c.classes.offsets
	first := 0
	if c.classes.varies {
		first = tick * a.tick
	}
	stages := of.script.stages
	next := sort.Search(len(stages), func(i int) bool { return float64(stages[i].offset) > from })
	for i, p := range of.phases {
		start, end := float64(offsets[i]), float64(a.tick)
		if i+1 < len(offsets) {
			end = float64(offsets[i+1])
		}
		for j := 0; from < start && start <= to && j < len(p.kicks); j++ {
			values := maps.Clone(p.values)
			values[formula.Time] = a.timeAt(first, start)
			drive := c.classes.drives[p.kicks[j].loop].At(func(name string) float64 { return values[name] })
			turn := c.model.Turn(drive, values[p.kicks[j].name])
			for _, branch := range state.branches {
				branch.Turn(turn)
			}
		}
		now := max(start, from)
		for ; next < len(stages); next++ {
			offset := float64(stages[next].offset)
			if offset > min(end, to) || offset == end && stages[next].late {
				break
			}
			err := c.drift(state, p.equation, first, now, offset)
			if err != nil {
				return err
			}
			state.happen(of.script, next)
			now = offset
		}
		err := c.drift(state, p.equation, first, now, min(end, to))
		if err != nil {
			return err
		}
	}
	return nil
}

// drift takes each branch from one offset after a step to another, by an equation.
func (c *chain) drift(state *bundle, by *sample.Equation, step int, from, to float64) (err error) {
	a := c.automaton
	for i := 0; from < to && i < len(state.branches) && err == nil; i++ {
		err = state.branches[i].Evolve(c.ctx, by, a.timeAt(step, from), a.timeAt(step, to), c.accuracy)
	}
	return err
}

// timeAt returns the time at an offset from a step. Offsets are in steps, and need not be whole.
func (a *automaton) timeAt(step int, offset float64) float64 {
	if offset == math.Floor(offset) {
		return a.plan.StepTime(step + int(offset))
	}
	return (float64(step) + offset) * a.plan.Setup.Simulation.Dt
}

// phaseAt returns a class's phase at an offset.
func (c *chain) phaseAt(of *class, offset int) *phase {
	return &of.phases[sort.SearchInts(c.classes.offsets, offset+1)-1]
}
