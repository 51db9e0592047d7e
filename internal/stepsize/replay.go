package stepsize

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/model"
)

// mostStepsPerSample is far more than any record that resolves its model needs.
const mostStepsPerSample = 10_000

// splitSamples chooses how many steps of the state filter a measured sample takes.
func (p draft) splitSamples() error {
	replay, sample := p.Setup.Replay, p.Setup.Simulation.Dt
	if replay.StepsPerSample > 0 {
		if replay.StepsPerSample == 1 && !p.Setup.Simulation.ChosenDt {
			p.warnOfCoarseStep()
		}
		return nil
	}
	longest := min(p.estimate(limit{dt: sample}, 1).addMotion(1), cmp.Or(replay.LongestStep, sample))
	steps, counts := max(1, math.Ceil(sample/longest*(1-1e-9))), false
	for k, loop := range p.Setup.Model.Loops {
		if loop.Detection != model.Counting {
			continue
		}
		// An emitter must have time to be excited again between its clicks.
		if counts = true; !p.Loops[k].Hermitian {
			steps = max(steps, min(float64(replay.MostClicks), mostStepsPerSample))
		}
	}
	if !(steps <= mostStepsPerSample) {
		return model.Refuse("simulation.dt", "this model needs steps of %.3g, so a sample would take %.3g of "+
			"them, and the limit is %d; check the units of the times and of the operators, or set dt to the sample time",
			longest, steps, mostStepsPerSample)
	}
	p.Setup.Replay = new(*replay)
	if p.Setup.Replay.StepsPerSample = int(steps); counts {
		p.Setup.Replay.StepsPerSample |= 1 // so that a lone click comes in the middle of its sample
	}
	return nil
}
