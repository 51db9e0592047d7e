package loop

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/physics"
)

// probe is one saved observable. It only reads, so that saving cannot change a trajectory.
type probe struct {
	name string
	// read returns the values by lane, or nil if there are none yet.
	read func(b *batch) []float64
}

func (c *compiler) probes(p *Program) []probe {
	all := []probe{{"fidelity", expectation(p.fidelity)}}
	perLoop := func(name string, wanted func(rule) bool, read func(c *channel, b *batch) []float64) {
		for k, loop := range c.model.Loops {
			full := name
			if loop.Name != "" {
				full += "." + loop.Name
			}
			if wanted(p.rules[k]) {
				all = append(all, probe{full, func(b *batch) []float64 { return read(b.channels[k], b) }})
			}
		}
	}
	always := func(rule) bool { return true }
	perLoop("signal", always, func(c *channel, _ *batch) []float64 { return c.signal() })
	all = append(all, probe{"energy", expectation(c.observable(c.hamiltonian()))})
	perLoop("control", always, func(c *channel, _ *batch) []float64 { return c.applied })
	perLoop("estimate", func(r rule) bool { return r.estimates }, estimate)
	for _, o := range c.plan.Setup.Observables {
		if o.Kind == physics.Expectation {
			all = append(all, probe{o.Name, expectation(c.observable(c.inFrame(o.Operator)))})
		} else {
			all = append(all, probe{o.Name, c.nonlinear(o)})
		}
	}
	return all
}

func expectation(o observable) func(*batch) []float64 {
	return func(b *batch) []float64 {
		b.system.expect(&o, b.values)
		return b.system.byLane(b.values, b.buffer)
	}
}

func estimate(c *channel, b *batch) []float64 {
	if b.step < c.plan.StartStep {
		return nil
	}
	values, scale := c.estimator.read(b.step)
	c.affine(b.values, scale, values, 0, values, 0)
	return b.values
}

// save puts the observables of the current time into the block.
func (b *batch) save() error {
	for i, p := range b.probes {
		out, values := b.block.Values(b.saved, i), p.read(b)
		if values == nil {
			fill(out, math.NaN())
			continue
		}
		for lane := range out {
			if out[lane] = values[lane] + 0; !(math.Abs(out[lane]) <= math.MaxFloat64) { // adding 0 turns −0 into 0
				return b.notFinite(lane)
			}
		}
	}
	if b.block.StateSum != nil {
		b.sumStates()
	}
	b.saved++
	return nil
}

func (b *batch) notFinite(lane int) error {
	trajectory, repeats := b.block.First+lane, b.plan.Setup.Ensemble.Repeats
	return fmt.Errorf("the trajectory of state %d, repeat %d stopped being finite by t = %g; take a smaller simulation.dt than %g, or rescale the model",
		trajectory/repeats, trajectory%repeats, b.StepTime(b.step), b.plan.Setup.Simulation.Dt)
}
