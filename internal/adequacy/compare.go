package adequacy

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/numeric/periodogram"
)

// Comparison sets a record beside records that its model has drawn. Both are taken as a current, dy/(dt·√η), or as a
// rate of clicks.
type Comparison struct {
	// Part is what was taken of the record, and Simulated how many shots of that length were drawn.
	Part      Part
	Simulated int
	// Loops follows the plan's.
	Loops []LoopComparison
}

// LoopComparison is that of one loop.
type LoopComparison struct {
	// Mean is against time. Spectrum is against ω, about the record's overall mean, and is empty for very short shots.
	Mean, Spectrum Curves
	// Floor is the spectrum of the shot noise alone.
	Floor float64
	// Overruled says that the simulation took the recorded actions, since they are not the law's.
	Overruled bool
}

// Curves holds one quantity of both records. Error is that of their difference, if the model is right.
type Curves struct{ X, Measured, Model, Error []float64 }

// mostCompared bounds the values that a comparison takes of either record.
const mostCompared = 1 << 23

// Compare simulates a record's model for about so many seconds, at most. How much that is follows from the plan and
// not from a clock.
func Compare(ctx context.Context, r *Innovations, seconds float64) (*Comparison, error) {
	sim, err := newSimulation(r, seconds)
	if err != nil {
		return nil, err
	}
	part := r.partOf(mostCompared/len(r.Plan.Loops), sim.samples)
	measured, drawn := r.newSummaries(part), r.newSummaries(part)
	if err := summarise(ctx, r.selection(part.Shots), part, measured); err != nil {
		return nil, err
	}
	if err := sim.run(ctx, drawn); err != nil {
		return nil, err
	}
	c := &Comparison{Part: part, Simulated: sim.shots}
	for k, s := range measured {
		loop := &r.Plan.Setup.Model.Loops[k]
		l := LoopComparison{Mean: curvesOf(s.times(), s.means, drawn[k].means), Overruled: r.overruled[k]}
		if s.welch != nil {
			l.Spectrum = curvesOf(s.welch.Omegas(), s.spectra, drawn[k].spectra)
		}
		l.Floor = 1 / loop.Efficiency
		if loop.Detection == model.Counting {
			l.Floor = s.centre
		}
		c.Loops = append(c.Loops, l)
	}
	return c, nil
}

// summarise reads a part of a record into each loop's summary.
func summarise(ctx context.Context, shots engine.Shots, part Part, loops []*summary) error {
	const valuesAtOnce = 1 << 16
	most := max(valuesAtOnce/part.Samples, 1)
	e := engine.Excerpt{Samples: part.Samples, Pitch: part.Samples, Values: make([]float64, most*part.Samples)}
	for ; e.FirstShot < part.Shots && ctx.Err() == nil; e.FirstShot += most {
		e.Shots = min(most, part.Shots-e.FirstShot)
		for k, s := range loops {
			if err := shots.Increments(k, e); err != nil {
				return err
			}
			for i := range e.Shots {
				s.add(e.Row(i))
			}
		}
	}
	return ctx.Err()
}

// summary gathers the mean and the spectrum of one loop's shots.
type summary struct {
	// scale turns a sample into a current or a rate, of which centre is the measured mean.
	dt, scale, centre float64
	samples, bins     int
	// welch is nil if the shots are too short for a spectrum.
	welch          *periodogram.Welch
	means, spectra moments
}

func (r *Innovations) newSummaries(part Part) (loops []*summary) {
	const mostBins, mostBands, shortestSegment = 128, 160, 4
	dt, length := r.Plan.Setup.Simulation.Dt, segmentLength(part)
	for k, loop := range r.Plan.Setup.Model.Loops {
		s := &summary{dt: dt, scale: 1 / dt, samples: part.Samples, bins: min(part.Samples, mostBins)}
		if loop.Detection != model.Counting {
			s.scale /= loop.RecordScale()
		}
		s.centre = s.scale * r.means[k]
		if length >= shortestSegment {
			s.welch = periodogram.New(length, dt, mostBands)
		}
		loops = append(loops, s)
	}
	return loops
}

// segmentLength is the longest that leaves enough segments to average, and has a fast transform.
func segmentLength(part Part) int {
	const fewestSegments, anyLength, longest = 32, 128, 1 << 16
	length := min(part.Samples, max(part.Shots*part.Samples/fewestSegments, 16), longest)
	if length <= anyLength {
		return length
	}
	return 1 << (bits.Len(uint(length)) - 1)
}

func (s *summary) edge(bin int) int { return bin * s.samples / s.bins }

func (s *summary) times() []float64 {
	times := make([]float64, s.bins)
	for bin := range times {
		times[bin] = s.dt * float64(s.edge(bin)+s.edge(bin+1)) / 2
	}
	return times
}

// add takes one shot's samples, and overwrites them.
func (s *summary) add(shot []float64) {
	floats.Scale(s.scale, shot)
	means := make([]float64, s.bins)
	for bin := range means {
		part := shot[s.edge(bin):s.edge(bin+1)]
		means[bin] = floats.Sum(part) / float64(len(part))
	}
	s.means.add(means)
	if s.welch != nil {
		s.spectra.add(s.welch.Estimate(shot, s.centre))
	}
}

// moments holds the running mean of some shots' curves, and their summed squares about it.
type moments struct {
	count         float64
	mean, squares []float64
}

func (m *moments) add(curve []float64) {
	if m.count == 0 {
		m.mean, m.squares = make([]float64, len(curve)), make([]float64, len(curve))
	}
	m.count++
	for i, x := range curve {
		change := x - m.mean[i]
		m.mean[i] += change / m.count
		m.squares[i] += change * (x - m.mean[i])
	}
}

// curvesOf takes the scatter of one shot from the model's shots, since the record may have only one.
func curvesOf(x []float64, measured, drawn moments) Curves {
	c := Curves{X: x, Measured: measured.mean, Model: drawn.mean}
	for _, squares := range drawn.squares {
		c.Error = append(c.Error, math.Sqrt(squares/(drawn.count-1)*(1/measured.count+1/drawn.count)))
	}
	return c
}
