package moments

import (
	"context"
	"math/big"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/linear"
)

// skimSamples is how many cycles of a stretch the fidelity is read in, for each piece.
const skimSamples = 16

// strideOf returns the largest prime up to a number of cycles, which keeps out of step with a round frequency. It
// returns 1 where skimming would not pay.
func strideOf(most int) int {
	const least = 7
	for stride := most; stride >= least; stride-- {
		if big.NewInt(int64(stride)).ProbablyPrime(0) {
			return stride
		}
	}
	return 1
}

// skim integrates a.Readings over skimSamples·a.Pieces strides of cycles, and returns the state after them too. What is
// quadratic comes exactly from the mixture of all those cycles' states, and the fidelity from each stride's middle.
func (l *Loop) skim(ctx context.Context, s State, stride int, a Average) ([]float64, State, error) {
	samples := skimSamples * a.Pieces
	a.From, a.To = float64(l.settled), float64(l.settled+l.cycle)
	mixture, err := l.mixture(s, samples*stride)
	if err != nil {
		return nil, s, err
	}
	means, err := l.Average(ctx, mixture, a)
	if err != nil {
		return nil, s, err
	}
	for k, r := range a.Readings {
		if r.form != nil {
			continue
		}
		means[k], err = l.sampledFidelity(ctx, s, stride, a)
		if err != nil {
			return nil, s, err
		}
	}
	floats.Scale(float64(samples*stride*l.cycle), means)
	whole, err := l.span(samples * stride)
	if err != nil {
		return nil, s, err
	}
	return means, s.Then(whole), nil
}

// sampledFidelity returns the mean of the averages over the middle cycle of each stride.
func (l *Loop) sampledFidelity(ctx context.Context, s State, stride int, cycle Average) (mean float64, _ error) {
	samples, cycles := skimSamples*cycle.Pieces, stride/2
	cycle.Readings = []Reading{{}}
	for range samples {
		span, err := l.span(cycles)
		if err != nil {
			return 0, err
		}
		s, cycles = s.Then(span), stride
		value, err := l.Average(ctx, s, cycle)
		if err != nil {
			return 0, err
		}
		mean += value[0] / float64(samples)
	}
	return mean, nil
}

// mixture returns the mean and the covariance of the states at the starts of some cycles, taken together.
func (l *Loop) mixture(s State, cycles int) (State, error) {
	all, block := s, s // of the first cycles: as many as the bits below j count, and 2^j
	for j := 0; cycles>>j > 0; j++ {
		later, err := l.power(j)
		if err != nil {
			return s, err
		}
		if cycles>>j&1 == 1 {
			below := cycles & (1<<j - 1)
			all = mix(block, all.Then(later), float64(below)/float64(below+1<<j))
		}
		block = mix(block, block.Then(later), 0.5)
	}
	return all, nil
}

// mix returns the moments of a mixture, in which b has a share.
func mix(a, b State, share float64) State {
	apart := linear.Sum(b.Phi, -1, a.Phi)
	var covariance mat.Dense
	within := linear.Sum(a.Q, share, linear.Sum(b.Q, -1, a.Q))
	covariance.RankOne(within, share*(1-share), apart.ColView(0), apart.ColView(0))
	return State{Phi: linear.Sum(a.Phi, share, apart), Q: &covariance}
}

// averageBeforeDrives is [Loop.Average] for a loop with no controller, in which a constant f has yet to arrive. Up to
// then its steps repeat too.
func (l *Loop) averageBeforeDrives(ctx context.Context, s State, a Average) ([]float64, error) {
	from, arrival := int(a.From), l.nextAction(int(a.From))
	waiting, early, late := *l, a, a
	waiting.settled, waiting.powers, waiting.spanned = from, nil, 0
	early.To, late.From = min(a.To, float64(arrival)), float64(arrival)
	means, err := waiting.Average(ctx, s, early)
	if err != nil || early.To == a.To {
		return means, err
	}
	s, err = l.Advance(s, from, arrival)
	if err != nil {
		return nil, err
	}
	later, err := l.Average(ctx, s, late)
	if err != nil {
		return nil, err
	}
	share := (early.To - a.From) / (a.To - a.From)
	floats.Scale(share, means)
	floats.AddScaled(means, 1-share, later)
	return means, nil
}
