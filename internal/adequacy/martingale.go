package adequacy

import "math"

// martingale is a sum of terms that each have the mean 0 given the earlier ones, if the model is right.
type martingale struct {
	sum float64
	// observed adds the terms' squares, and expected their variances given the past.
	observed, expected float64
	// count is what the sum is divided by to give an estimate.
	count float64
}

func (m *martingale) join(other martingale) {
	m.sum += other.sum
	m.observed += other.observed
	m.expected += other.expected
	m.count += other.count
}

// weigh adds the products of weights, which only the past may decide, with innovations of some variance.
func (m *martingale) weigh(weights, innovations []float64, variance float64) {
	var sum, observed, expected float64
	for i, u := range innovations {
		w := weights[i]
		sum += w * u
		observed += w * u * w * u
		expected += w * w
	}
	m.join(martingale{sum, observed, expected * variance, float64(len(innovations)) * variance})
}

// deviation is the scale on which the sum has nearly normal tails. Either variation alone fails for rare clicks: the
// observed one if none came, and the expected one if one did. With these shares their errors cancel to first order in
// the skewness, and exp(λ·sum − λ²·deviation²/2) has a mean of at most 1 for any law of the terms.
func (m martingale) deviation() float64 { return math.Sqrt(m.observed/3 + 2*m.expected/3) }

// test returns the sum as a test whose value is ideal + factor·sum/count.
func (m martingale) test(kind Kind, ideal, factor float64) Test {
	t := Test{Kind: kind, Value: ideal + factor*m.sum/m.count, Error: factor * m.deviation() / m.count}
	if t.Error > 0 {
		t.Score = m.sum / m.deviation()
	}
	return t
}

// scatter compares the squares of a loop's residuals with their predicted variances.
type scatter struct {
	martingale
	// excess is the part of the count that lies above the shot noise.
	excess float64
}

// add takes a sample's residual, its variance, and the part of that which is shot noise. The weight and the expected
// variation are those of Gaussian or Poisson noise.
func (s *scatter) add(residual, variance, shotNoise float64, counting bool) {
	weight := 1 / (2 * variance)
	if counting {
		weight = 1 / (1 + 2*variance)
	}
	term := weight * (residual*residual - variance)
	s.join(martingale{term, term * term, weight * variance, weight * variance})
	s.excess += weight * max(variance-shotNoise, 0)
}

// test knows no fourth moment, so it trusts the expected variation only where that is the larger. A variance above the
// shot noise may be owed to jumps that are too rare to have come, so its lack is no evidence.
func (s scatter) test() Test {
	s.expected = max(s.expected, s.observed)
	t := s.martingale.test(Variance, 1, 1)
	if t.Score < 0 {
		t.Score = min(s.sum+s.excess, 0) / s.deviation()
	}
	return t
}
