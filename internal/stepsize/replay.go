package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/sample"
)

const (
	// mostStepsPerSample is far more than any record that resolves its model needs.
	mostStepsPerSample = 10_000
	// A long sample takes its map, unless that needs over mostMapWork multiplications. So does one of over fineShare of
	// the longest step, up to cheapMapWork. Up to freeMapWork, a map that all samples share costs what a step does.
	mostMapWork, cheapMapWork, freeMapWork, fineShare = 2e10, 1e5, 6e3, 0.5
	// turnShare bounds the angle θ by which a signal turns in an ordinary step. That looks at the middle of the sample in
	// place of its mean, which is weaker by θ²/24.
	turnShare = 0.1
)

// splitSamples chooses how the state filter takes a measured sample.
func (p draft) splitSamples() error {
	replay, time := *p.Setup.Replay, p.Setup.Simulation.Dt
	inexact := func(each draft) bool { return !each.exactBetweenEvents() }
	if replay.StepsPerSample <= 1 && !slices.ContainsFunc(p.plants(), inexact) {
		replay.Mapped, replay.StepsPerSample = false, 1
		p.Setup.Replay = &replay
		return nil
	}
	if replay.StepsPerSample > 0 && (replay.Mapped || !replay.Predict) {
		if replay.StepsPerSample == 1 && !replay.Mapped && !p.Setup.Simulation.ChosenDt {
			p.warnOfCoarseStep()
			p.warnOfCoarseFilter()
		}
		return nil
	}
	longest, steps, varying := time/fineShare, 1.0, &coefficients{}
	for _, each := range p.plants() {
		e := each.estimate(limit{dt: time / fineShare}, 1)
		e.addMotion(1)
		longest = min(longest, e.safe.dt, turnShare/e.signalFrequency())
		varying.courses = append(varying.courses, e.coefficients.courses...)
		steps = each.stepsForClicks(max(steps, time/min(longest, cmp.Or(replay.LongestStep, time))))
	}
	long, obstacle := steps > 1, p.obstacleToMap()
	wanted := long || replay.Mapped || replay.Predict || varying.jumpWithin(time)
	p.Setup.Replay = &replay
	replay.Mapped, replay.StepsPerSample = false, 1
	affordable := 0.0
	switch {
	case wanted:
		affordable = p.mostWorkOfAMap()
	case longest < time/fineShare:
		affordable = cheapMapWork
	case p.expandsRecords() && p.sharesMaps():
		affordable = freeMapWork
	}
	if obstacle == "" && affordable > 0 {
		work := 0.0
		for _, each := range p.plants() {
			work += sample.FilterWork(each.Plan, replay.MostClicks)
		}
		replay.Mapped = work <= affordable
		obstacle = "this model has too many states, detectors or clicks for it"
		if p.Belief != nil {
			obstacle += ", with that of [filter]"
		}
	}
	switch {
	case replay.Mapped:
		p.Density = true
	case !(steps <= mostStepsPerSample):
		return model.Refuse("simulation.dt", "this model needs steps of %.3g, so a sample would take %.3g of "+
			"them, and the limit is %d; check the units of the times and of the operators, or set dt to the sample time",
			time/steps, steps, mostStepsPerSample)
	case long:
		replay.StepsPerSample = int(steps)
		p.Warn("samples of %.6g are long for this model, and their exact map is out of reach: %s. Each is shared evenly "+
			"among %d steps, which leaves out the noise within it, so likelihoods and fitted values are biased",
			time, obstacle, replay.StepsPerSample)
	default:
		p.warnOfJumps(varying)
	}
	return nil
}

// mostWorkOfAMap also holds the whole record to about an hour, if the system is too large for samples to share tables.
func (p draft) mostWorkOfAMap() float64 {
	const mostRecordWork = 4e12
	if sample.Tabled(p.Plan) {
		return mostMapWork
	}
	s := &p.Setup
	return min(mostMapWork, mostRecordWork*s.Simulation.Dt/s.Simulation.Duration/float64(max(s.Ensemble.States, 1)))
}

// signalFrequency is the highest rate at which a Hamiltonian turns what a detector sees.
func (p draft) signalFrequency() (frequency float64) {
	motion := p.Motion()
	hamiltonians := []*op.Op{p.Envelope(motion.H)}
	for k, drive := range motion.Drives {
		if drive != nil {
			hamiltonians = append(hamiltonians, p.Envelope(drive).Scale(complex(p.LargestControl(k), 0)))
		}
	}
	for k, c := range motion.Observed {
		l := p.Envelope(c.Op)
		signal := l.Add(l.Dag())
		if p.Setup.Model.Loops[k].Detection == model.Counting {
			signal = l.Dag().Mul(l)
		}
		speed := 0.0
		for _, h := range hamiltonians {
			speed += p.size(h.Commutator(signal))
		}
		size := p.size(signal.Centred())
		if size > 0 {
			frequency = max(frequency, speed/size)
		}
	}
	return frequency
}

// expandsRecords reports whether the ordinary step takes a homodyne sample by a series that it cuts short.
func (p draft) expandsRecords() bool {
	for k, c := range p.Motion().Observed {
		exact := c.Diagonal && p.Method.Name != plant.Rouchon
		if !exact && p.Setup.Model.Loops[k].Detection != model.Counting {
			return true
		}
	}
	return false
}

// sharesMaps reports whether a few maps serve all samples.
func (p draft) sharesMaps() bool {
	graded := func(l model.LoopPlan) bool { return l.Law.Drive == model.Graded }
	return !p.Setup.Varies() && !slices.ContainsFunc(p.Loops, graded)
}

// jumpWithin reports whether a coefficient may jump inside a sample.
func (c *coefficients) jumpWithin(time float64) bool {
	return slices.ContainsFunc(c.courses, func(each *course) bool {
		angle, _ := each.atJumps(time)
		return each.lost < each.duration || angle > fineShare*fineShare*lostAngle
	})
}

// stepsForClicks rounds up a number of steps in a sample, to one that its clicks can be shared among.
func (p draft) stepsForClicks(steps float64) float64 {
	steps = max(1, math.Ceil(steps*(1-1e-9)))
	for k, loop := range p.Setup.Model.Loops {
		if loop.Detection != model.Counting {
			continue
		}
		if !p.Loops[k].Hermitian { // An emitter must have time to be excited again between its clicks.
			steps = max(steps, min(float64(p.Setup.Replay.MostClicks), mostStepsPerSample-1))
		}
		steps += 1 - math.Mod(steps, 2) // so that a lone click comes in the middle of its sample
	}
	return steps
}

// obstacleToMap says why no map of one sample follows from the record, or returns "".
func (p draft) obstacleToMap() string {
	for _, loop := range p.Loops {
		if loop.Law.Drive == model.Noisy {
			return "the law's own noise is known only once a sample"
		}
	}
	if p.Motion().Wires != nil {
		return "direct feedback with a delay carries the noise within one sample into another"
	}
	if p.Sampled {
		return "the states are sampled vectors"
	}
	return ""
}
