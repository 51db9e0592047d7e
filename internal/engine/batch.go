package engine

import "github.com/qcool-project/qcool/internal/simd"

// batch is one program running on consecutive trajectories.
type batch struct {
	*Program
	lanes
	plant    plant
	channels []*channel
	// applied holds each channel's row of that name.
	applied [][]float64
	block   *Block
	random  randomRows
	actors  []actor
	guards  *guards
	// given, if not nil, replaces the noise.
	given *playback
	// step is the next step, and saved the number of times saved so far.
	step, saved int
	values      []float64
	// excess is a tile that marks values too large to save.
	excess []float64
}

func newBatch(p *Program, n *noise, count int) *batch {
	s := p.quantum.start(n, count)
	b := &batch{Program: p, lanes: n.lanes, plant: s, values: n.rows(1), excess: n.take(simd.Tile)}
	b.random = newRandomRows(&p.plan.Setup, n, s.names())
	for k := range p.rules {
		c := newChannel(p, k, s, n, count)
		if a, acts := c.law.(actor); acts {
			b.actors = append(b.actors, a)
		}
		b.channels, b.applied = append(b.channels, c), append(b.applied, c.applied)
	}
	s.bind()
	b.block = newBlock(p, n.lanes, n.first, count)
	b.guards = b.newGuards()
	return b
}

func (b *batch) done() bool { return b.step > b.plan.Steps }

// advance goes on up to the given step, or to the end, where it decides and saves once more.
func (b *batch) advance(until int) error {
	for ; b.step < until && !b.done(); b.step++ {
		if b.step == b.plan.Steps {
			b.finish() // first, since the last decision is saved but never acts
		}
		if b.given != nil {
			if err := b.given.advance(b); err != nil {
				return err
			}
		}
		b.random.advance(b.step)
		b.steer()
		if err := b.act(); err != nil {
			return err
		}
		if b.step == min(b.saved*b.plan.SaveSteps, b.plan.Steps) {
			if err := b.save(); err != nil {
				return err
			}
		}
		if b.step < b.plan.Steps {
			b.evolve()
		}
	}
	return nil
}

// steer sets the drives of the coming step, from earlier increments alone.
func (b *batch) steer() {
	b.plant.setTime(float64(b.step) * b.plan.Setup.Simulation.Dt)
	changed := false
	for k, c := range b.channels {
		f := c.timing.control(c.law, b.step)
		if b.step < b.plan.Steps {
			for lane, record := range b.block.Records {
				record.Control[k][b.step] = f[lane]
			}
		}
		if b.given != nil {
			f = b.given.control(b, k, f)
		}
		changed = c.apply(f, b.step) || changed
	}
	if changed {
		b.plant.setDrives(b.applied)
	}
}

// act lets the laws do what they do beside setting f, and then checks the coefficients of the coming step.
func (b *batch) act() error {
	for _, a := range b.actors {
		if err := a.act(b); err != nil {
			return err
		}
	}
	if b.guards == nil {
		return nil
	}
	return b.checkGuards()
}

func (b *batch) evolve() {
	if b.given != nil {
		b.given.evolve(b.step)
	} else {
		b.plant.setTime((float64(b.step) + 0.5) * b.plan.Setup.Simulation.Dt)
		b.plant.evolve(b.step)
	}
	for k, c := range b.channels {
		if c.law.react(b.step); b.block.Records == nil {
			continue
		}
		increments := c.record()
		for lane, record := range b.block.Records {
			record.DY[k][b.step] = increments[lane]
		}
	}
}

func (b *batch) finish() {
	for _, c := range b.channels {
		switches, onTime := c.totals(b.block.Count)
		b.block.Switches, b.block.OnTime = append(b.block.Switches, switches), append(b.block.OnTime, onTime)
	}
}
