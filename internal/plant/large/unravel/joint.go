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

// joinDiagonals puts one measurement in the place of all that can be joint.
func (s *Integrator) joinDiagonals(measurements []measurement) []measurement {
	var first measurement
	var channels []indexed
	var operators []*op.Op
	measurements = slices.DeleteFunc(measurements, func(m measurement) bool {
		if !m.measuredJointly() {
			return false
		}
		if channels == nil {
			first = m
		}
		channels, operators = append(channels, m.indexed), append(operators, m.Sum[0].Op)
		return true
	})
	if channels == nil {
		return measurements
	}
	first.joint = &joint{channels, s.Diagonals(operators...)}
	return append(measurements, first)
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
