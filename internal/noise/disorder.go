package noise

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
)

// The kinds of noise that drifts take.
const (
	driftStart Kind = 1<<16 + iota
	driftEnd
	driftMean
)

// Disorder holds a batch's values of the model's random numbers.
type Disorder struct {
	source *Source
	drifts []drift
}

// drift is a stationary Ornstein–Uhlenbeck process x with the deviation σ and the correlation time τ. With h = dt/τ, a
// step draws its end and then its mean from their exact distributions:
//
//	x′ = e⁻ʰx + σ√(1 − e⁻²ʰ)·n₁,   mean = (x + x′)·tanh(h/2)/h + σ√(2h − 4 tanh(h/2))/h·n₂.
//
// Within a step its row holds the mean, so that a phase which is linear in x is exact at any dt. Between steps the row
// holds x, since the mean would tell a controller of the future.
type drift struct {
	// These are the factors of x and n₁ in x′, and of x + x′ and n₂ in the mean.
	keep, renew, ends, within float64
	end, inner                *Stream
	x, row                    []float64
}

// NewDisorder draws a setup's random numbers, and puts their rows into variables. Each drift is at its start.
func NewDisorder(setup *model.Setup, s *Source, variables map[string][]float64) *Disorder {
	d := &Disorder{source: s}
	for _, random := range setup.Random {
		row := s.Rows(1)
		variables[random.Var()] = row
		if random.Distribution == model.Drift {
			d.drifts = append(d.drifts, newDrift(random, setup.Simulation.Dt, s, row))
			continue
		}
		if random.Distribution == model.Tuned && s.Tuned != nil {
			s.Tuned(random.Var(), row)
			continue
		}
		for lane := range row {
			key := s.Key(lane)
			row[lane] = random.Draw(key.Seed, key.State)
		}
	}
	return d
}

func newDrift(random model.Random, dt float64, s *Source, row []float64) drift {
	sigma, h, number := random.Arguments[0], dt/random.Arguments[1], int(random.Key()>>1)
	ends, variance := math.Tanh(h/2)/h, (2-4*math.Tanh(h/2)/h)/h
	if h < 0.01 { // where that difference would lose its digits
		ends, variance = 0.5-h*h/24+h*h*h*h/240, h/6-h*h*h/60
	}
	d := drift{
		keep: math.Exp(-h), renew: sigma * math.Sqrt(-math.Expm1(-2*h)),
		ends: ends, within: sigma * math.Sqrt(variance),
		end: s.Stream(driftEnd, number), inner: s.Stream(driftMean, number), x: s.Rows(1), row: row,
	}
	for lane := range d.x {
		d.x[lane] = sigma * s.Key(lane).Generator(driftStart, number).NormFloat64()
	}
	copy(row, d.x)
	return d
}

// Advance gives each drift its mean over the coming step.
func (d *Disorder) Advance(step int) {
	for i := range d.drifts {
		x := &d.drifts[i]
		d.source.Affine(x.row, x.ends, x.x, x.within, x.inner.At(step), 0)
		d.source.Affine(x.x, x.keep, x.x, x.renew, x.end.At(step), 0)
		d.source.Affine(x.row, 1, x.row, x.ends, x.x, 0)
	}
}

// Arrive gives each drift its value at the end of the step that was last advanced to.
func (d *Disorder) Arrive() {
	for i := range d.drifts {
		copy(d.drifts[i].row, d.drifts[i].x)
	}
}
