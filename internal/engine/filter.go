package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// filter conditions a batch's states on measured samples, and adds up the record's log-likelihood: the logarithm of the
// trace that the linear steps would leave if they kept every factor. Under homodyne detection that is against white noise,
// and under counting it is the probability of the counts.
//
// A sample is shared evenly among its steps. The record is then a smooth path, for which the steps converge because
// they all have the term in dy² − dt (Wong and Zakai).
type filter struct {
	*lanePlant
	// sum is the log-likelihood by lane, but for the states' present traces.
	sum, share, buffer []float64
}

// omission is what an integrator leaves out of one loop's likelihood, as factors that are the same for all states. Every
// counter also leaves out tⁿ/n!, and hands the trace of each click to the system.
type omission struct {
	// gaussian says that its factors have exp(−dy²/2dt) in them.
	gaussian bool
	// offset is what centring has taken from the mean of dy/dt, and rate what is missing from the rate of clicks.
	offset, rate float64
}

func newFilter(s *lanePlant) *filter {
	f := &filter{lanePlant: s, sum: s.rows(1), share: s.rows(1), buffer: s.rows(1)}
	s.evidence = f.sum
	return f
}

// follow takes the states through one sample, whose increments are by loop and lane.
func (f *filter) follow(sample int, dy [][]float64) {
	steps, dt := f.plan.StepsPerSample(), f.plan.Setup.Simulation.Dt
	for j := range steps {
		for k := range dy {
			f.give(k, f.shareOf(k, dy[k], j, steps))
		}
		f.setTime((float64(sample) + (float64(j)+0.5)/float64(steps)) * dt)
		f.integrator.step(sample*steps+j, true)
		f.rebase()
	}
	for k := range dy {
		if f.restore(k, dy[k], dt); steps > 1 {
			f.give(k, dy[k]) // The laws see whole samples.
		}
	}
}

func (f *filter) give(k int, dy []float64) {
	row := f.row(f.increments, k)
	copy(row, f.bySlot(dy, row))
}

// shareOf returns the part of a sample that falls to its j-th step. Each click comes in the middle of its part of the time.
func (f *filter) shareOf(k int, dy []float64, j, steps int) []float64 {
	if steps == 1 {
		return dy
	}
	if f.plan.Setup.Model.Loops[k].Detection != model.Counting {
		f.affine(f.share, 1/float64(steps), dy, 0, dy, 0)
		return f.share
	}
	for lane, clicks := range dy {
		f.share[lane] = math.Round(clicks*float64(j+1)/float64(steps)) - math.Round(clicks*float64(j)/float64(steps))
	}
	return f.share
}

// restore adds the factors that one sample's steps have left out.
func (f *filter) restore(k int, dy []float64, dt float64) {
	o := f.program.scheme.omissions[k]
	if o.gaussian {
		f.multiply(f.buffer, dy, dy)
		f.affine(f.sum, 1, f.sum, 0.5/dt, f.buffer, 0)
	}
	if o.offset != 0 || o.rate != 0 {
		f.affine(f.sum, 1, f.sum, o.offset, dy, -(o.offset*o.offset/2+o.rate)*dt)
	}
	if f.plan.Setup.Model.Loops[k].Detection != model.Counting {
		return
	}
	for lane, clicks := range dy {
		if clicks > 0 {
			logFactorial, _ := math.Lgamma(clicks + 1)
			f.sum[lane] += float64(clicks*math.Log(dt)) - logFactorial
		}
	}
}

// rebase moves the traces into the sums now and then, and sooner that of a state which finds its record very unlikely.
func (f *filter) rebase() {
	const far = 1e40
	f.unnormalised++
	traces, all, first := f.traces(), f.unnormalised >= normalInterval, 0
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
		if f.sum[f.lane(slot)] += math.Log(trace); !f.density {
			trace = math.Sqrt(trace)
		}
		traces[slot] = 1 / trace
	}
	args := simd.Rescale{Tiles: f.tiles, Count: f.size / simd.Tile, By: simd.Row(traces), State: f.reals(f.data)}
	if all {
		f.unnormalised, args.Tiny = 0, negligibleEntry
	}
	f.Rescale(&args)
	f.touched(f.tiles)
}

// logLikelihoods returns those of the samples so far, by lane.
func (f *filter) logLikelihoods() []float64 {
	for slot, trace := range f.traces() {
		f.buffer[f.lane(slot)] = f.sum[f.lane(slot)] + math.Log(trace)
	}
	return f.buffer
}
