// Package small is the plant whose states lie side by side in lanes, as vectors or as density matrices.
package small

import (
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/sample"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// Plant hides from its callers that states may leave their lanes.
type Plant struct {
	*system
	compiled *compiled
	// stages holds those of the even steps and of the odd ones.
	stages [2][]stage
	// sole, where it is not nil, is all that they do while no drive is on.
	sole [2]stage
	// mapped takes their place, if it is not nil.
	mapped *sample.Follower
	// slotRows and laneRows hold each quantity's row. They are the same rows unless the states are grouped.
	slotRows, laneRows [][]float64
	// unnormalised counts the steps since a normalisation.
	unnormalised int
}

func (c *compiled) Start(source *noise.Source, variables calc.Variables) plant.Plant {
	s := newSystem(c, source.Lanes)
	s.bind(&c.needs, source, variables)
	s.prepare(c.initial, source)
	p := &Plant{system: s, compiled: c}
	if c.filter != nil {
		p.mapped = c.filter.Start(source.Lanes, s.withOwnRows(variables).Rows)
	} else {
		p.stages = c.scheme.start(s)
		p.sole = [2]stage{c.scheme.soleStage(p.stages[0]), c.scheme.soleStage(p.stages[1])}
	}
	p.slotRows, p.laneRows = make([][]float64, len(c.readings)), make([][]float64, len(c.readings))
	for q, r := range c.readings {
		if r.home != nil {
			p.slotRows[q] = r.home(s)
		} else {
			p.slotRows[q] = s.Rows(1)
		}
		p.laneRows[q] = p.slotRows[q]
		if s.grouped() {
			p.laneRows[q] = s.Rows(1)
		}
	}
	return p
}

// Evolve implements [plant.Plant].
func (p *Plant) Evolve(step int) {
	p.SetTime((float64(step) + 0.5) * p.plan.Setup.Simulation.Dt)
	sole := p.sole[step&1]
	if sole != nil && p.active == 0 {
		sole.apply(p.system, moment{step: step})
	} else {
		p.step(moment{step: step})
	}
	p.unnormalised++
	if p.unnormalised >= p.compiled.scheme.normaliseEvery {
		p.normalise()
		p.unnormalised = 0
	}
}

func (p *Plant) step(at moment) {
	p.receive()
	for _, stage := range p.stages[at.step&1] {
		stage.apply(p.system, at)
	}
	p.send()
}

// receive takes the increments that are due off the wires, and send puts this step's on them.
func (p *Plant) receive() {
	for _, k := range p.compiled.scheme.wired {
		if p.wires[k] != nil {
			due := p.system.Row(p.delayed, k)
			copy(due, p.bySlot(p.wires[k].Oldest(), due))
		}
	}
}

func (p *Plant) send() {
	for _, k := range p.compiled.scheme.wired {
		if p.wires[k] != nil {
			p.wires[k].Push(p.byLane(p.system.Row(p.increments, k), p.scratch))
		}
	}
}

// Row implements [plant.Plant].
func (p *Plant) Row(q plant.Quantity) []float64 { return p.laneRows[q] }

// Read implements [plant.Plant].
func (p *Plant) Read(q plant.Quantity) []float64 {
	update := p.compiled.readings[q].update
	if update != nil {
		update(p.system, p.slotRows[q])
	}
	return p.byLane(p.slotRows[q], p.laneRows[q])
}

// Current implements [plant.Eager].
func (p *Plant) Current(q plant.Quantity) bool {
	return p.compiled.readings[q].update == nil && !p.grouped()
}

// Rotate implements [plant.Plant].
func (p *Plant) Rotate(id plant.Rotation, angles []float64) {
	r, tiles := &p.compiled.rotations[id], p.Tiles
	if r.driven {
		tiles = p.active
	}
	r.apply(p.system, p.bySlot(angles, p.angle), tiles)
}

// Ket implements [plant.Amplitudes].
func (p *Plant) Ket(lane int) []complex128 {
	slot := p.slot(lane)
	return p.compiled.basis.ketFromFrame(p.ket(slot, p.traces()[slot]))
}

// SumStates implements [plant.Amplitudes].
func (p *Plant) SumStates(sum []complex128) {
	traces := p.traces()
	for lane := range p.Count {
		p.addMatrix(sum, p.slot(lane), traces[p.slot(lane)])
	}
	copy(sum, p.compiled.basis.fromFrame(sum[:p.n*p.n]).Data())
}
