package fit

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/fit/maximum"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/replay"
)

// batch is the first samples of some consecutive shots, which one worker filters together.
type batch struct {
	first, shots, samples int
	// Each stretch of so many samples gives width terms. Shots share a term only if there are very many.
	stretch, width int
}

func (b batch) terms() int { return ceilDiv(b.samples, b.stretch) * b.width }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// divide lays the batches of both extents over the records. The part takes evenly spaced batches of each record, and of
// a record with few batches their first samples.
func (p *Problem) divide() {
	const partShare, leastPart = 1.0 / 16, 1 << 12
	all := 0.0
	for _, s := range p.sources {
		all += s.samples()
	}
	share := max(partShare, leastPart/all)
	if share > 0.5 {
		share = 1
	}
	for _, s := range p.sources {
		s.batches[maximum.Part], s.batches[maximum.Whole] = s.batchesOf(share), s.batchesOf(1)
	}
}

func (s *source) batchesOf(share float64) []batch {
	const terms, longShot = 1 << 13, 1 << 10
	count, steps, size := s.job.Count(), s.job.Steps, s.chunk
	if steps > longShot && share < 1 { // Lanes cost little, so fewer samples save more than fewer shots do.
		steps = max(int(math.Ceil(float64(steps)*max(share, share*float64(count)/float64(size)))), longShot)
		steps = min(steps, s.job.Steps)
		share *= float64(s.job.Steps) / float64(steps)
	}
	shots := min(int(math.Ceil(share*float64(count))), count)
	taken := ceilDiv(shots, size)
	if share < 1 {
		taken = max(int(math.Round(float64(shots)/float64(size))), 1)
		size = min(size, shots)
	}
	batches := make([]batch, taken)
	for i := range batches {
		first := i * ceilDiv(count, size) / taken * size
		b := batch{first: first, shots: min(size, count-first), samples: steps}
		b.stretch, b.width = ceilDiv(steps, ceilDiv(terms, shots)), ceilDiv(b.shots, ceilDiv(shots, 4*terms))
		batches[i] = b
	}
	return batches
}

// share returns how much of the samples an extent holds.
func (p *Problem) share(extent maximum.Extent) float64 {
	taken, all := 0.0, 0.0
	for _, s := range p.sources {
		all += s.samples()
		for _, b := range s.batches[extent] {
			taken += float64(b.shots) * float64(b.samples)
		}
	}
	return taken / all
}

// calibrated is a record under other calibrations than its flags'.
type calibrated struct {
	*replay.Job
	source       *source
	calibrations []record.Calibration
}

// Increments implements [engine.Samples].
func (c calibrated) Increments(loop int, w engine.Excerpt) error {
	return c.source.read(loop, c.calibrations[loop], record.Excerpt(w))
}

// Outcomes implements [engine.Outcomes].
func (c calibrated) Outcomes(measurement int, w engine.Excerpt) error {
	if err := c.Job.Outcomes(measurement, w); err != nil {
		return fatal{err}
	}
	return nil
}

// pass is one batch on its way through one model.
type pass struct {
	calibrated
	batch
	loop *engine.ClosedLoop
	// sums receives the batch's terms, and before holds each shot's log-likelihood at the end of the last stretch.
	sums, before []float64
}

var errPassed = errors.New("the batch has had all its samples")

func (p *pass) run(ctx context.Context, w *engine.Worker) error {
	p.before = make([]float64, p.shots)
	see := func(b *engine.Batch) error { return cmp.Or(ctx.Err(), p.see(b)) } // One map may take long to work out.
	_, err := w.Watch(ctx, p.loop, p, p.first, p.shots, see)
	if errors.Is(err, errPassed) {
		return nil
	}
	return err
}

// Increments also adds the density against which the filter takes its likelihood: that of the raw samples, if they were
// white noise.
func (p *pass) Increments(loop int, w engine.Excerpt) error {
	if err := p.calibrated.Increments(loop, w); err != nil {
		return fatal{err}
	}
	if p.Silent(loop) {
		return nil
	}
	c, samples := p.calibrations[loop], min(w.Samples, p.samples-w.FirstSample)
	constant := math.Log(math.Abs(c.Gain())) - math.Log(2*math.Pi*p.Dt)/2
	for lane := range w.Shots {
		row := w.Row(lane)[:samples]
		if err := p.refuseImpossible(loop, w.FirstShot+lane, w.FirstSample, row); err != nil {
			return err
		}
		for from := 0; from < samples && !c.Counting; {
			stretch := (w.FirstSample + from) / p.stretch
			dy := row[from:min((stretch+1)*p.stretch-w.FirstSample, samples)]
			p.sums[stretch*p.width+lane%p.width] += constant*float64(len(dy)) - floats.Dot(dy, dy)/(2*p.Dt)
			from += len(dy)
		}
	}
	return nil
}

// refuseImpossible names a sample that the filter cannot take. Of a homodyne record only the extremes can be such.
func (p *pass) refuseImpossible(loop, shot, first int, dy []float64) error {
	plan := p.loop.Plan()
	refuse := func(i int) error {
		cause := engine.ImpossibleIncrement(plan, loop, dy[i])
		if cause == "" {
			return nil
		}
		cause = plan.Setup.Model.Loops[loop].Prefix() + cause
		return &engine.ShotError{Shot: shot, RecordError: engine.RecordError{Loop: loop, Step: first + i, Cause: cause}}
	}
	for i := 0; p.calibrations[loop].Counting && i < len(dy); i++ {
		if dy[i] != math.Floor(dy[i]) {
			return refuse(i)
		}
	}
	if err := refuse(floats.MinIdx(dy)); err != nil {
		return err
	}
	return refuse(floats.MaxIdx(dy))
}

// see adds what the filter's log-likelihoods have gained, at the end of each stretch.
func (p *pass) see(b *engine.Batch) error {
	taken := b.Steps()
	if taken%p.stretch != 0 && taken < p.samples {
		return nil
	}
	sums := p.sums[(taken-1)/p.stretch*p.width:]
	likelihoods, err := b.LogLikelihoods()
	if err != nil {
		return err
	}
	for lane, now := range likelihoods {
		if !numeric.Finite(now) {
			const cause = "the model cannot give the shot's samples up to this one"
			return &engine.ShotError{Shot: p.first + lane, RecordError: engine.RecordError{Step: taken - 1, Cause: cause}}
		}
		sums[lane%p.width] += now - p.before[lane]
		p.before[lane] = now
	}
	if taken == p.samples {
		return errPassed
	}
	return nil
}
