// Package gaussian is the plant whose states are means and covariances, side by side in lanes.
//
// It steps the system of package linear exactly, and conditions on each sample. The covariance is one for all lanes
// unless a coefficient that shapes it differs between them.
package gaussian

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Plant holds the states of one batch.
type Plant struct {
	algebra
	*compiled
	now float64
	// mean and covariance are those of the quadratures and the records. Between steps the records' parts are 0.
	mean, covariance matrix
	// gains and variances are each loop's in the last step. Settled says that they and the covariance no longer change.
	gains, variances []matrix
	settled          bool

	motion *propagator
	kicks  []*propagator
	// drives, increments and fed have a row for each loop. Wires holds the increments that are on their way.
	drives, increments, fed, angle []float64
	wires                          []*lanes.Delay
	streams                        []*noise.Stream
	// predicted holds each loop's mean and variance before the last sample.
	predicted     [][2]matrix
	logLikelihood matrix

	rows    [][]float64
	readers []func(out matrix)
	// These last for one operation: like the mean, like the covariance, like one of its columns, and 1×1.
	spareMean, innovation, term matrix
	spare                       [2]matrix
	spareColumn, spareNumber    matrix
}

func (c *compiled) Start(source *noise.Source, variables calc.Variables) plant.Plant {
	p := &Plant{algebra: newAlgebra(source.Lanes), compiled: c}
	p.allocate()
	variables = variables.Clone()
	variables.Rows[angleVariable().Name()] = p.angle
	for k := range c.plan.Loops {
		variables.Rows[linear.Control(k).Name()] = p.Lanes.Row(p.drives, k)
		variables.Rows[linear.Fed(k).Name()] = p.Lanes.Row(p.fed, k)
		p.streams = append(p.streams, source.Stream(noise.Wiener, k))
	}
	for _, k := range c.wired {
		p.wires[k] = plant.NewWire(&p.Lanes, c.plan, k)
	}
	p.motion = c.flow.start(&p.algebra, variables)
	for _, kick := range c.turns {
		p.kicks = append(p.kicks, kick.start(&p.algebra, variables))
	}
	for _, start := range c.readings {
		row, read := start(p, variables)
		p.rows, p.readers = append(p.rows, row), append(p.readers, read)
	}
	initial := c.plan.Setup.Ensemble.Moments
	filled(p.mean, initial.Mean)
	for i := range initial.Mean {
		filled(p.covariance.entry(i, 0), initial.Covariance.RawRowView(i))
	}
	return p
}

func (p *Plant) allocate() {
	n, loops, width := p.flow.size, len(p.plan.Loops), simd.Tile
	if p.ownCovariances {
		width = p.Width
	}
	p.mean, p.spareMean = p.matrix(n, 1, p.Width), p.matrix(n, 1, p.Width)
	p.covariance, p.spare = p.matrix(n, n, width), [2]matrix{p.matrix(n, n, width), p.matrix(n, n, width)}
	p.spareColumn, p.spareNumber = p.matrix(n, 1, width), p.matrix(1, 1, width)
	p.innovation, p.term, p.logLikelihood = ofRow(p.Rows(1)), ofRow(p.Rows(1)), ofRow(p.Rows(1))
	p.drives, p.increments, p.fed, p.angle = p.Rows(loops), p.Rows(loops), p.Rows(loops), p.Rows(1)
	p.wires = make([]*lanes.Delay, loops)
	for range loops {
		p.gains, p.variances = append(p.gains, p.matrix(n, 1, width)), append(p.variances, p.matrix(1, 1, width))
		p.predicted = append(p.predicted, [2]matrix{ofRow(p.Rows(1)), ofRow(p.Rows(1))})
	}
}

// SetTime implements [plant.Plant].
func (p *Plant) SetTime(t float64) { p.now = t }

// Drive implements [plant.Plant].
func (p *Plant) Drive(f [][]float64) {
	for k := range f {
		copy(p.Lanes.Row(p.drives, k), f[k])
	}
}

// Rotate implements [plant.Plant].
func (p *Plant) Rotate(r plant.Rotation, angles []float64) {
	copy(p.angle, angles)
	p.move(p.kicks[r], p.now)
}

// move lets a flow act.
func (p *Plant) move(by *propagator, t float64) {
	by.update(t)
	p.multiply(p.spareMean, p.zero, 1, by.phi, p.mean)
	p.multiply(p.mean, p.spareMean, 1, by.g, by.u)
	if by.idle || p.settled {
		return
	}
	p.multiply(p.spare[0], p.zero, 1, by.phi, p.covariance)
	p.multiply(p.covariance, by.q, 1, p.spare[0], by.phi.transposed())
}

// Evolve implements [plant.Plant].
func (p *Plant) Evolve(step int) {
	p.advance(step)
	for k, stream := range p.streams {
		dy, y := ofRow(p.Lanes.Row(p.increments, k)), 2*p.modes+k
		p.root(p.spareNumber, p.variances[k])
		p.scale(p.innovation, ofRow(stream.At(step)), p.spareNumber)
		p.add(dy, p.mean.entry(y, 0), p.innovation)
		p.learn(k)
	}
	p.finish()
}

// advance takes the states and the records' distribution through a step, and the covariance through its conditioning
// too, which needs no record. A coefficient that varies within a measured sample has several parts.
func (p *Plant) advance(step int) {
	const checkEvery = 16
	dt, parts := p.plan.Setup.Simulation.Dt, p.plan.StepsPerSample()
	for _, k := range p.wired {
		due := p.wires[k].Oldest()
		p.Affine(p.Lanes.Row(p.fed, k), 1/dt, due, 0, due, 0)
	}
	checks := p.maySettle && !p.settled && step%checkEvery == 0
	var before []float64
	if checks {
		before = p.sharedCovariance()
	}
	for part := range parts {
		p.move(p.motion, (float64(step)+(float64(part)+0.5)/float64(parts))*dt)
	}
	p.predict()
	if !p.settled {
		p.condition()
	}
	if checks {
		p.settled = alike(before, p.sharedCovariance(), p.flow.size)
	}
}

func (p *Plant) condition() {
	n, v := 2*p.modes, p.covariance
	for k := range p.gains {
		p.add(p.variances[k], p.zero, v.entry(n+k, n+k))
		p.eliminate(v, n+k, p.gains[k], p.spareColumn, p.spareNumber)
	}
	// Rounding must not leave the records a part, nor build up an antisymmetric one.
	both := p.spare[0]
	clear(both.data)
	p.add(both.part(0, 0, n, n), v.part(0, 0, n, n), v.part(0, 0, n, n).transposed())
	p.scale(v, both, p.half)
}

// learn moves the means by a loop's innovation.
func (p *Plant) learn(k int) { p.multiply(p.mean, p.mean, 1, p.gains[k], p.innovation) }

func (p *Plant) finish() {
	clear(p.mean.data[2*p.modes*p.Width:])
	for _, k := range p.wired {
		for range p.plan.StepsPerSample() {
			p.wires[k].Push(p.Lanes.Row(p.increments, k))
		}
	}
}

// sharedCovariance returns the entries of the first lane's.
func (p *Plant) sharedCovariance() (entries []float64) {
	for row := range slices.Chunk(p.covariance.data, p.covariance.width) {
		entries = append(entries, row[0])
	}
	return entries
}

// alike reports whether two covariances of size n differ by rounding alone.
func alike(a, b []float64, n int) bool {
	for at := range a {
		i, j := at/n, at%n
		if !(math.Abs(a[at]-b[at]) <= 2e-15*math.Sqrt(b[i*n+i]*b[j*n+j])) {
			return false
		}
	}
	return true
}

// Row implements [plant.Plant].
func (p *Plant) Row(q plant.Quantity) []float64 { return p.rows[q] }

// Read implements [plant.Plant].
func (p *Plant) Read(q plant.Quantity) []float64 {
	if p.readers[q] != nil {
		p.readers[q](ofRow(p.rows[q]))
	}
	return p.rows[q]
}
