package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/simd"
)

// joint is Hermitian channels that are diagonal. They are measured exactly, and all at once:
//
//	draw a basis state a by its weight;   dyₖ = 2Lₖ(a)dt + √dt·N(0, 1);   ψ ← exp(−Σ(dyₖ − 2Lₖdt)²/4dt)ψ
type joint struct {
	channels []indexed
	levels   *ket.Diagonals
}

// measuredJointly reports whether a channel can be part of a joint measurement.
func (s Sum) measuredJointly() bool { return len(s) == 1 && s[0].Op.IsDiagonal() && s.hermitian() }

// worthJoining reports whether a joint measurement of some channels is the quickest. A lone one with two levels has its
// own way.
func worthJoining(channels []indexed) bool {
	if len(channels) != 1 {
		return len(channels) > 1
	}
	_, _, binary := channels[0].twoLevels()
	return !binary
}

func operatorsOf(channels []indexed) (operators []*op.Op) {
	for _, l := range channels {
		operators = append(operators, l.Sum[0].Op)
	}
	return operators
}

// joinDiagonals puts one measurement in the place of all that can be joint. Those must all last equally long.
func (s *Integrator) joinDiagonals(measurements []measurement) []measurement {
	var others []measurement
	var channels []indexed
	for _, m := range measurements {
		if m.measuredJointly() {
			channels = append(channels, m.indexed)
		} else {
			others = append(others, m)
		}
	}
	if !worthJoining(channels) {
		return measurements
	}
	all := &joint{channels, s.Diagonals(operatorsOf(channels)...)}
	return append(others, measurement{indexed: channels[0], time: measurements[0].time, joint: all})
}

func (w *Work) measureJointly(m *measurement, t *Trajectory, c, increments []float64) {
	j, root := m.joint, math.Sqrt(m.time)
	w.rates = slices.Grow(w.rates[:0], len(j.channels))[:len(j.channels)]
	w.Kets.Draw(j.levels, t.ket, w.random.Float64(), w.rates)
	w.likelihoods = w.likelihoods[:0]
	for k, l := range j.channels {
		weight, level, noise := l.Sum[0].weight(c), w.rates[k], root*t.currents[l.channel].NormFloat64()
		increments[l.channel] += 2*weight*level*m.time + noise
		w.likelihoods = append(w.likelihoods,
			simd.Gaussian{Centre: level, Slope: weight * noise, Curvature: weight * weight * m.time})
	}
	w.Kets.Reweigh(j.levels, t.ket, w.likelihoods)
}
