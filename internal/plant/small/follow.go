package small

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// The log-likelihood of a given record is the logarithm of the trace that the linear steps would leave if they kept
// every factor.
//
// A long sample that cannot take its map is shared evenly among some steps. The record is then a smooth path, for which
// the steps converge because they all have the term in dy² − dt (Wong and Zakai).

// omission is what an integrator leaves out of one loop's likelihood, as factors that are the same for all states.
// Every counter also leaves out tⁿ/n!, and hands the trace of each click to the system.
type omission struct {
	// gaussian says that its factors have exp(−dy²/2dt) in them.
	gaussian bool
	// offset is what centring has taken from the mean of dy/dt, and rate what is missing from the rate of clicks.
	offset, rate float64
}

// Follow implements [plant.Follower].
func (p *Plant) Follow(sample int, records [][]float64) *plant.DarkClick {
	if p.mapped != nil {
		return p.followMap(sample, records)
	}
	steps, dt := p.plan.StepsPerSample(), p.plan.Setup.Simulation.Dt
	for j := range steps {
		for k, dy := range records {
			p.give(k, p.shareOf(k, dy, j, steps))
		}
		p.SetTime((float64(sample) + (float64(j)+0.5)/float64(steps)) * dt)
		p.step(moment{step: sample*steps + j, given: true})
		p.rebase()
	}
	for k, dy := range records {
		p.restore(k, dy, dt)
		if steps > 1 {
			p.give(k, dy) // The controllers see whole samples.
		}
	}
	return p.dark
}

func (s *system) give(k int, dy []float64) {
	row := s.Row(s.increments, k)
	copy(row, s.bySlot(dy, row))
}

// shareOf returns the part of a sample that falls to its j-th step. Each click comes in the middle of its part of the
// time.
func (s *system) shareOf(k int, dy []float64, j, steps int) []float64 {
	if steps == 1 {
		return dy
	}
	share := s.scratch
	if s.plan.Setup.Model.Loops[k].Detection != model.Counting {
		s.Affine(share, 1/float64(steps), dy, 0, dy, 0)
		return share
	}
	for lane, clicks := range dy {
		share[lane] = math.Round(clicks*float64(j+1)/float64(steps)) - math.Round(clicks*float64(j)/float64(steps))
	}
	return share
}

// restore adds the factors that one sample's steps have left out.
func (p *Plant) restore(k int, dy []float64, dt float64) {
	o, sum := p.compiled.scheme.omissions[k], p.logLikelihood
	if o.gaussian {
		p.Multiply(p.scratch, dy, dy)
		p.Affine(sum, 1, sum, 0.5/dt, p.scratch, 0)
	}
	if o.offset != 0 || o.rate != 0 {
		p.Affine(sum, 1, sum, o.offset, dy, -(o.offset*o.offset/2+o.rate)*dt)
	}
	if p.plan.Setup.Model.Loops[k].Detection != model.Counting {
		return
	}
	for lane, clicks := range dy {
		if clicks > 0 {
			logFactorial, _ := math.Lgamma(clicks + 1)
			sum[lane] += float64(clicks*math.Log(dt)) - logFactorial
		}
	}
}

// rebase moves the traces into the sums now and then, and sooner that of a state which finds its record very unlikely.
func (p *Plant) rebase() {
	const far = 1e40
	p.unnormalised++
	traces, all, first := p.traces(), p.unnormalised >= normalInterval, 0
	for !all && first < len(traces) && traces[first] > 1/far && traces[first] < far {
		first++
	}
	if first == len(traces) {
		return
	}
	for slot, trace := range traces {
		if !all && trace > 1/far && trace < far {
			traces[slot] = 1
			continue
		}
		p.logLikelihood[p.lane(slot)] += math.Log(trace)
		if !p.density {
			trace = math.Sqrt(trace)
		}
		traces[slot] = 1 / trace
	}
	args := simd.Rescale{Tiles: p.Tiles, Count: p.size / simd.Tile, By: simd.Row(traces), State: p.reals(p.data)}
	if all {
		p.unnormalised, args.Tiny = 0, negligibleEntry
	}
	p.Kernels.Rescale(&args)
	p.touched(p.Tiles)
}

// LogLikelihoods implements [plant.Follower].
func (p *Plant) LogLikelihoods() []float64 {
	if p.mapped != nil {
		return slices.Clone(p.mapped.LogLikelihoods)
	}
	total := make([]float64, p.Width)
	for slot, trace := range p.traces() {
		lane := p.lane(slot)
		total[lane] = p.logLikelihood[lane] + math.Log(trace)
	}
	return total
}
