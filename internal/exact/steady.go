package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stretch integrates the observables from output.steady_after to the end. The saved times would not do, since they may
// all fall at one phase of a drive or of a controller's period.
type stretch struct {
	*observer
	// cuts are the start, the end of the first quarter, and the end, in steps.
	cuts [3]float64
	// integrals holds each observable's over the first quarter and over the rest, and doubts the errors of their sums.
	integrals [2][]float64
	doubts    []float64
	// pieces is how many the last phase was cut into, and tolerance the share of an operator that a mean may miss.
	pieces    int
	tolerance float64
	// lost is the most that bringing the states to a node has missed.
	lost float64
}

// newStretch returns nil if the plan asks for no steady values.
func newStretch(c *chain) *stretch {
	plan := c.automaton.plan
	after, end := plan.Setup.Output.SteadyAfter, float64(plan.Steps)
	if after == nil {
		return nil
	}
	start := *after / plan.Setup.Simulation.Dt
	s := &stretch{observer: newObserver(c), cuts: [3]float64{start, start + (end-start)/4, end}, pieces: 1}
	count := len(s.observables)
	s.integrals, s.doubts = [2][]float64{make([]float64, count), make([]float64, count)}, make([]float64, count)
	s.tolerance = plan.Setup.Simulation.Tolerance / 4
	return s
}

// add integrates over a tick, from the state at its start. Each smooth stretch is taken alone.
func (s *stretch) add(tick int, x, tallies []float64) error {
	const sliver = 1e-6
	offsets, origin := s.chain.classes.offsets, float64(tick*s.automaton.tick)
	if s.automaton.events != nil {
		s.classify(tick)
		offsets = slices.Concat(offsets, s.chain.classes.schedule.offsets())
		slices.Sort(offsets)
		offsets = slices.Compact(offsets)
	}
	for i, offset := range offsets {
		end := s.automaton.tick
		if i+1 < len(offsets) {
			end = offsets[i+1]
		}
		for part := range s.integrals {
			from, to := max(float64(offset), s.cuts[part]-origin), min(float64(end), s.cuts[part+1]-origin)
			if to-from < sliver*(s.cuts[part+1]-s.cuts[part])/s.cuts[2] {
				continue
			}
			err := s.integrate(tick, x, tallies, from, to, s.integrals[part])
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// integrate adds to some sums the integrals between two offsets, in as many pieces as the tolerance asks for.
func (s *stretch) integrate(tick int, x, tallies []float64, from, to float64, sums []float64) error {
	const mostPieces, halved = 1 << 9, 16
	for {
		if s.automaton.events == nil || s.tick != tick || s.offset > from {
			s.begin(tick, x)
		}
		values, errors, err := s.gauss(x, tallies, from, to)
		if err != nil {
			return err
		}
		worst := 0.0
		for i, o := range s.observables {
			if o.size > 0 {
				worst = max(worst, errors[i]/(s.tolerance*o.size*(to-from)))
			}
		}
		if worst > 1 && s.pieces < mostPieces {
			s.pieces *= 2
			continue
		}
		if 2*halved*worst < 1 {
			s.pieces = max(s.pieces/2, 1)
		}
		floats.Add(sums, values)
		floats.Add(s.doubts, errors)
		s.lost = max(s.lost, s.missed)
		return nil
	}
}

// gauss applies Gauss's rule of five nodes to each piece. The errors are its distances from the rule of degree 3 on the
// middle and the outer nodes. What a controller keeps holds still, and is read once.
func (s *stretch) gauss(x, tallies []float64, from, to float64) (values, errors []float64, _ error) {
	const inner, outer = 0.5384693101056831, 0.9061798459386640
	const middleWeight, innerWeight, outerWeight = 128.0 / 225, 0.4786286704993665, 0.2369268850561891
	const coarseWeight = 1 / (3 * outer * outer)
	nodes := [...]struct{ place, fine, coarse float64 }{
		{-outer, outerWeight, coarseWeight}, {-inner, innerWeight, 0}, {0, middleWeight, 2 - 2*coarseWeight},
		{inner, innerWeight, 0}, {outer, outerWeight, coarseWeight},
	}
	count, half := len(s.observables), (to-from)/float64(2*s.pieces)
	values, errors = make([]float64, count), make([]float64, count)
	for piece := range s.pieces {
		change := make([]float64, count)
		for n, node := range nodes {
			err := s.reach(from + half*(float64(2*piece+1)+node.place))
			if err != nil {
				return nil, nil, err
			}
			for i := range s.observables {
				o := &s.observables[i]
				if o.readout == nil {
					mean := half * s.mean(o, x, tallies)
					values[i], change[i] = values[i]+node.fine*mean, change[i]+(node.fine-node.coarse)*mean
				} else if piece == 0 && n == 0 {
					values[i] = (to - from) * s.mean(o, x, tallies)
				}
			}
		}
		for i := range errors {
			errors[i] += math.Abs(change[i])
		}
	}
	return values, errors, nil
}

// averages is what a level keeps of its stretch, by observable.
type averages struct {
	means, drifts, doubts []float64
	missed                float64
}

func (s *stretch) averages() *averages {
	a, length := &averages{missed: s.lost}, s.cuts[2]-s.cuts[0]
	for i, early := range s.integrals[0] {
		late := s.integrals[1][i]
		a.means, a.doubts = append(a.means, (early+late)/length), append(a.doubts, s.doubts[i]/length)
		a.drifts = append(a.drifts, late/(0.75*length)-early/(0.25*length))
	}
	return a
}

// steady returns an observable's steady value and its drift, from the levels so far.
func (s *solver) steady(observable int) (mean, drift Value) {
	mean = s.combined(func(l *level) float64 { return l.steady.means[observable] })
	drift = s.combined(func(l *level) float64 { return l.steady.drifts[observable] })
	doubt := s.missed(func(l *level) float64 { return l.steady.doubts[observable] })
	mean.Error += doubt
	drift.Error += 4 * doubt
	return mean, drift
}
