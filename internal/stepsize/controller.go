package stepsize

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/model"
)

// Consulting a window only once a step raises the fidelity by about 0.04·√(dt/Δ).
const stepsInWindow = 25

// controllerStep returns the largest step at which the laws act as they would in continuous time.
func (p draft) controllerStep() float64 {
	limit := math.Inf(1)
	for k, loop := range p.Setup.Model.Loops {
		window := cmp.Or(loop.Estimator.Window, math.Inf(1))
		// A law with a period acts on its own clock, which the step divides.
		period := loop.Controller.Period
		if _, onClock := whole(window, period); !onClock {
			limit = min(limit, window/stepsInWindow)
		}
		if p.Loops[k].Law.Seeks && period == 0 && !p.Setup.Gaussian() {
			limit = min(limit, p.gapStep(k), p.driveStep(k))
		}
	}
	return limit
}

// gapStep returns a step in which the state moves little: a share of the time 1/δ² in which a homodyne detector tells
// the target from its neighbour, or of a quarter of the time 1/2δ in which a counter does.
func (p draft) gapStep(k int) float64 {
	loop, lp, share := &p.Setup.Model.Loops[k], &p.Loops[k], 0.05
	if lp.Delta == 0 || lp.Law.Switches && loop.Controller.Free() && !lp.ReadsState() {
		return math.Inf(1) // The levels play no part, and the window bounds the step.
	}
	if lp.Law.Switches {
		// A band narrower than δ/5 is crossed in one step at any affordable dt, and then its width hardly matters.
		band := max((lp.OnAt-lp.OffAt)/lp.Delta, 0.2)
		share = min(0.15, 2.5*band*band)
	}
	if loop.Detection == model.Counting {
		return share / (8 * lp.Delta)
	}
	return share / (lp.Delta * lp.Delta)
}

// driveStep returns a step in which a loop's drive turns the state little. A law that looks once a step is late by half
// of one, which biases the fidelity by a share of that angle even once the thresholds are shifted. These angles keep
// the bias near 0.002 on qubits and qutrits.
func (p draft) driveStep(k int) float64 {
	lp, coupling := &p.Loops[k], p.targetCoupling(k)
	switch {
	case lp.Law.Drive == model.Noisy: // The coupling is then the root of a rate, as δ is.
		return min(0.012/(coupling*lp.Delta), 0.1/(coupling*coupling))
	case !lp.Law.Switches:
		return 0.0125 / coupling
	case lp.ReadsState():
		return 0.025 / coupling
	case p.Setup.Model.Loops[k].Detection == model.Counting:
		return 0.0125 / coupling
	}
	return 0.04 / coupling
}

// targetCoupling returns the size of the entries by which a loop's drive F leaves a state of the target Π, which is the
// root of Tr[ΠF(1 − Π)F]/Tr Π. Neither a cutoff nor an idle site changes it.
func (p draft) targetCoupling(k int) float64 {
	target := p.TargetProjector().Nominal()
	size := target.RMS()
	if size == 0 {
		return 0
	}
	return p.Envelope(p.Drive(k)).Commutator(target).RMS() / (math.Sqrt2 * size)
}
