package model

import "slices"

// Cost is what a controller must hold and do in real time. A complex number counts as two, operators count as dense,
// and constants, the operators among them, are not counted as stored.
type Cost struct {
	// Stored is how many numbers change while the controller runs.
	Stored int64
	// Operations is how many additions, multiplications, comparisons and function values one sample takes.
	Operations int64
}

// Plus returns the cost of two parts together.
func (c Cost) Plus(d Cost) Cost { return Cost{c.Stored + d.Stored, c.Operations + d.Operations} }

// Cost returns the real-time cost of one loop's controller. The delay is the hardware's, and costs nothing.
func (p *Plan) Cost(loop int) (cost Cost) {
	p = p.Believed(loop)
	lp := &p.Loops[loop]
	// What makes up for the steps of a simulation is no part of a real controller.
	sampled := *p
	sampled.Loops = slices.Clone(p.Loops)
	sampled.Loops[loop].Continuous = false
	written, n := lp.Law.Write(&sampled, loop, lp.PeriodSteps), int64(p.Dim())
	cost = Cost{int64(written.Stored()), int64(written.Operations())}
	if lp.Law.Drive == Wired || p.Setup.Model.Loops[loop].Controller.Direct != nil {
		cost.Operations++
	}
	if lp.Law.Drive == Noisy { // a normal number, and its product with f
		cost.Operations += 2
	}
	if !lp.ReadsState() {
		return cost
	}
	// A state filter forms the step's operator, applies it (from both sides to a density matrix, as also each
	// unmonitored channel), and normalises. Then each mean takes a product.
	means := int64(len(written.Expectations))
	if p.Setup.Gaussian() { // A Kalman filter whose gain has settled.
		n = 2 * int64(p.Setup.Modes())
		return cost.Plus(Cost{n, (2+2*means)*n*n + 4*n*int64(len(p.Loops))})
	}
	if !p.Density {
		return cost.Plus(Cost{2 * n, (12+8*means)*n*n + 9*n})
	}
	channels := int64(1 + len(p.Setup.Model.Dissipators))
	return cost.Plus(Cost{n * n, 16*channels*n*n*n + (5+2*means)*n*n + 3*n})
}
