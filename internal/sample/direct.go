package sample

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// stretch is one lane's records over some time.
type stretch struct {
	from, to float64
	// samples is by loop, and is 0 for a counter with tags. Clicks holds the tags of all those, in order.
	samples []float64
	clicks  []click
}

type click struct {
	time float64
	loop int
}

// halves shares the records evenly. It returns the logarithm of the chance of that share of the counts, among all.
func (s stretch) halves(counters []int) (first, second stretch, logChance float64) {
	middle := (s.from + s.to) / 2
	early, _ := slices.BinarySearchFunc(s.clicks, middle, func(c click, t float64) int { return cmp.Compare(c.time, t) })
	first = stretch{s.from, middle, make([]float64, len(s.samples)), s.clicks[:early]}
	second = stretch{middle, s.to, make([]float64, len(s.samples)), s.clicks[early:]}
	for k, y := range s.samples {
		half := y / 2
		if slices.Contains(counters, k) {
			half = math.Floor(half)
			logChance += logFactorial(y) - logFactorial(half) - logFactorial(y-half) - y*math.Ln2
		}
		first.samples[k], second.samples[k] = half, y-half
	}
	return first, second, logChance
}

func logFactorial(n float64) float64 {
	log, _ := math.Lgamma(n + 1)
	return log
}

// state returns a copy of a lane's.
func (w *Follower) state(lane int) []float64 {
	state := make([]float64, len(w.coordinates))
	for i := range state {
		state[i] = w.States[i*w.lanes.Width+lane]
	}
	return state
}

// directly takes the sample of some lanes under the same conditions, each by the terms of its own state.
func (w *Follower) directly(conditions []float64, members ...int) {
	const mostHalvings = 10
	if len(members) > 0 {
		w.hierarchy.course = w.courseUnder(conditions)
	}
	for _, lane := range members {
		state := w.state(lane)
		logLikelihood := w.through(w.stretchOf(lane), state, mostHalvings)
		if math.IsInf(logLikelihood, -1) && (w.dark < 0 || lane < w.dark) {
			w.dark = lane
		}
		w.LogLikelihoods[lane] += logLikelihood
		for i, x := range state {
			w.States[i*w.lanes.Width+lane] = flushed(x)
		}
	}
}

func (w *Follower) stretchOf(lane int) stretch {
	s := stretch{from: w.from, to: w.to}
	for k, row := range w.records {
		if w.Tags == nil || !w.Tags.Tagged(k) {
			s.samples = append(s.samples, row[lane])
			continue
		}
		s.samples = append(s.samples, 0)
		for _, time := range w.Tags.Tags(k, lane, w.sample) {
			s.clicks = append(s.clicks, click{min(max(time, w.from), w.to), k})
		}
	}
	slices.SortStableFunc(s.clicks, func(a, b click) int { return cmp.Compare(a.time, b.time) })
	return s
}

// through conditions a state on a stretch, and returns the log-likelihood. That is −∞ if the state cannot give it, and
// NaN if the equation is not finite.
//
// Records that the model all but rules out have a likelihood below the rounding of the terms. They are taken in equal
// halves, which is exact where nothing moves the measured levels.
func (w *Follower) through(s stretch, state []float64, halvings int) float64 {
	logLikelihood := w.atOnce(s, state)
	if !math.IsInf(logLikelihood, -1) || halvings == 0 {
		return logLikelihood
	}
	first, second, logChance := s.halves(w.counters)
	logLikelihood = w.through(first, state, halvings-1)
	if math.IsInf(logLikelihood, -1) {
		return logLikelihood
	}
	return logLikelihood + w.through(second, state, halvings-1) - logChance
}

func finite(signals []signal) bool {
	return !slices.ContainsFunc(signals, func(s signal) bool { return !(s.norm() <= math.MaxFloat64) })
}

// atOnce is like through, but leaves the state as it is and returns −∞ if the terms do not resolve the likelihood.
func (w *Follower) atOnce(s stretch, state []float64) float64 {
	h := w.hierarchy
	signals := h.signals(s.from, s.to)
	if !finite(signals) {
		return math.NaN()
	}
	var counts []float64
	for _, k := range w.counters {
		counts = append(counts, s.samples[k])
	}
	detectors, parts := w.expansions(signals, counts, s.to-s.from, directAccuracy)
	tilts := make([]float64, len(detectors))
	for d, e := range detectors {
		if !e.Counting {
			tilts[d] = e.beyond(s.samples[e.Loop]) / e.Noise
		}
	}
	h.start(detectors, tilts, directAccuracy, state)
	last := s.from
	for _, c := range s.clicks {
		if h.evolve(last, c.time, signals, parts, directAccuracy) != nil {
			return math.NaN()
		}
		h.click(c.loop, c.time)
		last = c.time
	}
	if h.evolve(last, s.to, signals, parts, directAccuracy) != nil {
		return math.NaN()
	}
	o, p, one := h.outcome(tilts, 0), &w.product, lanes.New(w.lanes.Kernels, nil, 1)
	p.weigh(&one, o.detectors, o.tilts, slices.Collect(slices.Chunk(s.samples, 1)), []int{0})
	next := make([]float64, len(state))
	for at, term := range o.terms {
		weight := 1 / o.largest
		for d, own := range o.indices[at] {
			weight *= p.weights[d][own*one.Width]
		}
		for i := range next {
			next[i] += weight * h.run(i, term)[0]
		}
	}
	trace := 0.0
	for _, i := range w.diagonal {
		trace += next[i]
	}
	if !(math.Log(trace) > math.Log(trusted*directAccuracy)+p.magnified[0]) {
		return math.Inf(-1)
	}
	for i := range state {
		state[i] = next[i] / trace
	}
	return math.Log(trace) + o.logScale + p.omitted[0]
}
