package replay

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/seal"
)

// doubtScale warns of each homodyne channel whose noise is far from that of increments.
func (j *Job) doubtScale() error {
	const enoughSamples, mostSamples, factor = 50, 1 << 16, 3
	w := engine.Excerpt{Samples: min(j.Steps, mostSamples)}
	w.Shots, w.Pitch = min(j.Count(), mostSamples/w.Samples), w.Samples
	w.Values = make([]float64, w.Shots*w.Pitch)
	differences := w.Shots * (w.Samples - 1)
	for k, loop := range j.loops {
		if loop.Counting || loop.Silent || differences+1 < enoughSamples {
			continue
		}
		if err := j.Increments(k, w); err != nil {
			return err
		}
		// Differences of neighbours hold the noise twice, and hardly any of a slow signal.
		squares := 0.0
		for shot := range w.Shots {
			for i, dy := 1, w.Row(shot); i < len(dy); i++ {
				squares += (dy[i] - dy[i-1]) * (dy[i] - dy[i-1])
			}
		}
		ratio := squares / float64(2*differences) / j.Dt
		if ratio > factor*(1+j.loudest(loop.Name)) || ratio < 1.0/factor {
			j.warn(scaleDoubt+"%s is %.3g times the square root of the sample time, "+
				"where a homodyne record has 1; check --current, --scale and the unit of time",
				loop.Suffix(), math.Sqrt(ratio))
		}
	}
	return nil
}

// loudest returns how many times the shot noise's power a loop's signal may have in a sample. A hot mode's is far
// beyond it, and need not be slow. That of a system with levels counts as 0.
func (j *Job) loudest(name string) (power float64) {
	const margin = 100 // for the scatter of a thermal start, and for feedback that heats
	for _, point := range j.Points {
		setup, err := seal.Setup(point)
		if err != nil || !setup.Gaussian() {
			continue
		}
		if setup.Varies() {
			return math.Inf(1)
		}
		for _, loop := range setup.Model.Loops {
			if loop.Name == name {
				signal := 2 * weight(loop.L, setup.Modes()) * j.reach(&setup)
				power = max(power, margin*signal*signal*j.Dt)
			}
		}
	}
	return power
}

// reach estimates the length of the vector of quadratures, from the start, the noise and the constant forces.
func (j *Job) reach(s *model.Setup) float64 {
	modes, duration := s.Modes(), j.Dt*float64(j.Steps)
	start := s.Ensemble.Moments
	if start == nil {
		start = boson.Vacuum(modes)
	}
	variance := mat.Trace(start.Covariance)
	for _, v := range s.Model.Dissipators {
		variance += duration * math.Pow(weight(v, modes), 2)
	}
	for _, loop := range s.Model.Loops {
		variance += duration * math.Pow(weight(loop.L, modes), 2)
	}
	force := s.Model.H0.Nominal().Polynomial().Quadratic(modes).RawRowView(2 * modes)[:2*modes]
	return floats.Norm(start.Mean, 2) + math.Sqrt(variance) + duration*floats.Norm(force, 2)
}

// weight returns the length of the c of a channel cᵀr.
func weight(channel *model.Operator, modes int) float64 {
	if channel == nil {
		return 0
	}
	return cmplxs.Norm(channel.Nominal().Polynomial().Linear(modes)[:2*modes], 2)
}
