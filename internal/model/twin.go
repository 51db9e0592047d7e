package model

import (
	"cmp"
	"math"
	"slices"
)

// The keys that a law with a model of its own reads.
const (
	ReadsKey    = "controller.reads"
	EffortKey   = "controller.effort"
	MinimizeKey = "output.minimize"
)

// Energy names the mean of H0, which every run saves.
const Energy = "energy"

// Twins are a setup's model as modes with no cutoff, with each random number at its mean. Each holds what a Filter
// does, and the observable that is to be minimised. Its start is nil unless that is Gaussian.
type Twins struct {
	// Believed is what a law is designed for. It is Actual itself unless the spec has [filter].
	Believed *Setup
	// Actual is nil if the system is not made of modes.
	Actual *Setup
}

// Design is what a law has worked out from its model.
type Design struct {
	// Team lists the loops that were designed as one controller, and Reads those whose records it reads.
	Team, Reads []int
	// Kalman has a row for each of Reads: how far the estimate of each quadrature moves for a unit of current that was
	// not foreseen.
	Kalman [][]float64
	// Regulator holds the factor in f of each quadrature, as predicted for the end of the team's shortest delay, and
	// then a constant.
	Regulator []float64
	// Limit is the least objective that any controller could keep with these records, or NaN if there is none.
	Limit float64
}

// Modal returns the plan with its system as modes, or nil if that is not known.
func (p *Plan) Modal() *Plan {
	twins := p.Setup.Twins
	switch {
	case p.Setup.Gaussian():
		return p
	case twins == nil || twins.Actual == nil:
		return nil
	}
	return p.AsModes(twins.Actual)
}

// AsModes returns a copy of a plan, in which the controllers act on a twin's model.
func (p *Plan) AsModes(twin *Setup) *Plan {
	modal := &Plan{Method: p.Method, Steps: p.Steps, SaveSteps: p.SaveSteps, Loops: slices.Clone(p.Loops)}
	modal.Setup = Setup{
		Model: twin.Model, Ensemble: twin.Ensemble, Observables: twin.Observables, Random: p.Setup.Random,
		Simulation: p.Setup.Simulation, Output: Output{Minimize: p.Setup.Output.Minimize},
	}
	modal.Setup.Model.Loops, modal.Setup.Model.Events = slices.Clone(twin.Model.Loops), p.Setup.Model.Events
	for k, actual := range p.Setup.Model.Loops {
		loop := &modal.Setup.Model.Loops[k]
		own, c := loop.Controller, &loop.Controller
		loop.Detection, loop.Efficiency, *c = actual.Detection, cmp.Or(loop.Efficiency, 1), actual.Controller
		c.Gain, c.Direct, c.Varying = cmp.Or(own.Gain, new(1.0)), own.Direct, own.Varying
		loop.F0 = cmp.Or(loop.F0, twin.Model.H0.Scale(0))
		// A wire's angles are dy/√η with the system's η, whichever the twin has.
		scale := complex(math.Sqrt(loop.Efficiency/actual.Efficiency), 0)
		if p.Loops[k].Law.Drive == Wired {
			loop.F0 = loop.F0.Scale(scale)
		} else if c.Direct != nil {
			c.Direct = c.Direct.Scale(scale)
		}
	}
	return modal
}
