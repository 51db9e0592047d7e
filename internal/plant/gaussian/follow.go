package gaussian

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/plant"
)

// Follow implements [plant.Follower]. An innovation e of the variance s adds −e²/2s − ½ log s to the log-likelihood,
// and white noise would have had dy for e and dt for s.
func (p *Plant) Follow(step int, records [][]float64) *plant.DarkClick {
	dt, sum := p.plan.Setup.Simulation.Dt, p.logLikelihood
	p.advance(step)
	for k, given := range records {
		dy := ofRow(p.Lanes.Row(p.increments, k))
		copy(dy.data, given)
		p.multiply(p.innovation, dy, -1, p.mean.entry(2*p.modes+k, 0), p.one)
		p.learn(k)
		p.inverse(p.spareNumber, p.variances[k])
		p.scale(p.term, p.innovation, p.spareNumber)
		p.multiply(sum, sum, -0.5, p.term, p.innovation)
		p.multiply(sum, sum, 0.5/dt, dy, dy)
		p.log(p.spareNumber, p.variances[k])
		p.multiply(sum, sum, -0.5, p.spareNumber, p.one)
		p.multiply(sum, sum, 0.5*math.Log(dt), p.one, p.one)
	}
	p.finish()
	return nil
}

// LogLikelihoods implements [plant.Follower].
func (p *Plant) LogLikelihoods() []float64 { return slices.Clone(p.logLikelihood.data) }

func (p *Plant) predicts() bool { return p.plan.Setup.Replay != nil && p.plan.Setup.Replay.Predict }

// predict keeps each record's distribution, before any of this sample's is known.
func (p *Plant) predict() {
	for k := 0; k < len(p.predicted) && p.predicts(); k++ {
		y := 2*p.modes + k
		p.add(p.predicted[k][0], p.zero, p.mean.entry(y, 0))
		if !p.settled {
			p.add(p.predicted[k][1], p.zero, p.covariance.entry(y, y))
		}
	}
}

// Predictions implements [plant.Predictor].
func (p *Plant) Predictions(loop int) (mean, variance []float64) {
	if !p.predicts() {
		return nil, nil
	}
	return p.predicted[loop][0].data, p.predicted[loop][1].data
}
