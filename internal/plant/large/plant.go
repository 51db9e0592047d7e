// Package large is the plant for large systems. It steps one state vector at a time, and its operators keep their
// structure.
package large

import (
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Plant holds a batch's trajectories.
type Plant struct {
	*compiled
	lanes        lanes.Lanes
	work         *unravel.Work
	trajectories []*unravel.Trajectory
	machine      *calc.Machine
	now          float64
	// drives, increments and wires are by loop: f, the last step's dy, and the dy on their way to be fed back, or nil.
	drives, increments [][]float64
	wires              []*lanes.Delay
	// missed[loop][lane] decides which clicks a counter misses, and dark[loop][lane] gives its dark counts.
	missed, dark [][]*rand.Rand
	// losses[loop] is the noise of the light that a homodyne detector misses, or nil if it misses none.
	losses []*noise.Stream
	// rows[quantity][lane] is the value as last read.
	rows [][]float64
	// values holds one trajectory's coefficients, and perfect what perfect detectors give it, by channel.
	values, perfect []float64
}

func (c *compiled) Start(source *noise.Source, variables calc.Variables) plant.Plant {
	l := source.Lanes
	p := &Plant{
		compiled: c, lanes: l, work: c.integrator.NewWork(ket.NewWork(c.integrator.Space, l.Kernels, l.Take)),
		values: l.Take(c.coefficients()), perfect: l.Take(len(c.model.Channels)),
		wires: make([]*lanes.Delay, c.loops), losses: make([]*noise.Stream, c.loops),
		missed: make([][]*rand.Rand, c.loops), dark: make([][]*rand.Rand, c.loops),
	}
	for k, d := range c.detectors {
		p.drives, p.increments = append(p.drives, l.Rows(1)), append(p.increments, l.Rows(1))
		if d.Efficiency < 1 && !c.model.Channels[k].Counting {
			p.losses[k] = source.Stream(noise.Loss, k)
		}
	}
	for _, k := range c.wired {
		p.wires[k] = plant.NewWire(&l, c.plan, k)
	}
	for lane := range l.Count {
		p.begin(source.Key(lane))
	}
	for _, r := range c.readings {
		if r.value == nil {
			p.rows = append(p.rows, p.increments[r.loop])
		} else {
			p.rows = append(p.rows, l.Rows(1))
		}
	}
	if c.code != nil {
		p.machine = c.code.Bind(l, variables)
		for j := range c.varying {
			p.machine.Row(j)
		}
	}
	return p
}

// begin adds a trajectory.
func (p *Plant) begin(key noise.Key) {
	currents := make([]*rand.Rand, p.loops)
	for k := range currents {
		if !p.model.Channels[k].Counting {
			currents[k] = key.Generator(noise.Wiener, k)
			continue
		}
		p.missed[k] = append(p.missed[k], key.Generator(noise.Loss, k))
		p.dark[k] = append(p.dark[k], key.Generator(noise.Clicks, k))
	}
	first := p.initial(key)
	t := p.work.Start(func(i int) complex128 { return first[i] }, key.Generator(noise.Unravelling, 0), currents)
	p.trajectories = append(p.trajectories, t)
}

// SetTime implements [plant.Plant].
func (p *Plant) SetTime(t float64) { p.now = t }

// Drive implements [plant.Plant].
func (p *Plant) Drive(f [][]float64) {
	for k := range f {
		copy(p.drives[k], f[k])
	}
}

// each visits the trajectories, with values holding the coefficients of each in turn.
func (p *Plant) each(visit func(lane int, t *unravel.Trajectory)) {
	if p.machine != nil {
		p.machine.Run(p.now)
	}
	for lane, t := range p.trajectories {
		p.values[unity] = 1
		for k, f := range p.drives {
			p.values[p.drive(k)] = f[lane]
		}
		for _, k := range p.wired {
			p.values[p.delayed(k)] = p.wires[k].Oldest()[lane] / p.model.Dt
		}
		for j := range p.varying {
			p.values[p.formula(j)] = p.machine.Row(j)[lane]
		}
		visit(lane, t)
	}
}

// Evolve implements [plant.Plant].
func (p *Plant) Evolve(step int) {
	dt := p.model.Dt
	p.now = (float64(step) + 0.5) * dt
	p.each(func(lane int, t *unravel.Trajectory) {
		p.work.Step(t, p.values, p.perfect)
		for k, d := range p.detectors {
			if p.model.Channels[k].Counting {
				p.increments[k][lane] = d.Count(int(p.perfect[k]), dt, p.missed[k][lane], p.dark[k][lane])
			} else {
				p.increments[k][lane] = p.perfect[k] + d.Offset*dt
			}
		}
	})
	for k, lost := range p.losses {
		if lost != nil {
			p.detectors[k].Blur(&p.lanes, p.increments[k], lost.At(step), dt)
		}
	}
	for _, k := range p.wired {
		p.wires[k].Push(p.increments[k])
	}
}

// Row implements [plant.Plant].
func (p *Plant) Row(q plant.Quantity) []float64 { return p.rows[q] }

// Read implements [plant.Plant].
func (p *Plant) Read(q plant.Quantity) []float64 {
	row, value := p.rows[q], p.readings[q].value
	if value != nil {
		p.each(func(lane int, t *unravel.Trajectory) { row[lane] = value(p, t) })
	}
	return row
}

// Rotate implements [plant.Plant].
func (p *Plant) Rotate(r plant.Rotation, angles []float64) {
	p.each(func(lane int, t *unravel.Trajectory) {
		if angles[lane] != 0 {
			p.values[angle] = angles[lane]
			p.work.Rotate(p.rotations[r], t, p.values)
		}
	})
}

// Ket implements [plant.Amplitudes].
func (p *Plant) Ket(lane int) []complex128 {
	return p.work.Kets.Amplitudes(p.work.State(p.trajectories[lane]))
}

// SumStates implements [plant.Amplitudes].
func (p *Plant) SumStates(sum []complex128) {
	for lane := range p.trajectories {
		state := p.Ket(lane)
		for i, x := range state {
			row := sum[i*len(state):]
			for j, y := range state {
				row[j] += x * complex(real(y), -imag(y))
			}
			row[i] = complex(real(row[i]), 0)
		}
	}
}
