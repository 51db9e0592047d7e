package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Shots are measured records of equal length. Several engines read them at once.
type Shots interface {
	// Trajectory says whose initial state and random numbers a shot has.
	Trajectory(shot int) (state, repeat int)
	Samples
}

// Samples is what shots hold.
type Samples interface {
	// Controlled reports whether the shots have the control that a loop applied.
	Controlled(loop int) bool
	// Increments and Controls fill an excerpt with a loop's dy and f.
	Increments(loop int, w Excerpt) error
	Controls(loop int, w Excerpt) error
}

// Excerpt is room for some consecutive samples of some consecutive shots.
type Excerpt struct {
	FirstShot, Shots, FirstSample, Samples int
	// Values holds one shot after another, Pitch apart.
	Values []float64
	Pitch  int
}

// Row returns the samples of the excerpt's i-th shot.
func (w Excerpt) Row(i int) []float64 { return w.Values[i*w.Pitch:][:w.Samples] }

// excerptSamples is how many samples of each shot a batch holds at a time.
const excerptSamples = 1024

// controlTolerance is how far apart two controls may be after a trip through a text file.
const controlTolerance = 1e-5

// playback steps a batch with its shots' samples, in place of noise.
type playback struct {
	*Batch
	shots   Samples
	excerpt Excerpt
	// advance takes a step, given each loop's sample.
	advance func(dy [][]float64) error
	// increments and controls hold each loop's excerpt, and dy and f its present sample by lane. Controls and f are nil
	// where the shots have none.
	increments, controls, dy, f [][]float64
}

func (b *Batch) play(shots Samples) run {
	b.useTags(shots)
	return b.playWith(shots, b.Follow)
}

func (b *Batch) playWith(shots Samples, advance func(dy [][]float64) error) run {
	// The pitch keeps the shots of one sample from competing for one set of the cache.
	e := Excerpt{FirstShot: b.block.First, Shots: b.block.Count, Pitch: min(excerptSamples, b.plan.Steps)&^15 + 24}
	p, take := &playback{Batch: b, shots: shots, excerpt: e, advance: advance}, b.lanes.Take
	for k, d := range b.drives {
		var controls, f, disagreements, first []float64
		if shots.Controlled(k) {
			controls, f = take(e.Shots*e.Pitch), d.override()
			disagreements, first = take(e.Shots), lanes.Fill(take(e.Shots), math.NaN())
		}
		p.increments, p.dy = append(p.increments, take(e.Shots*e.Pitch)), append(p.dy, b.lanes.Rows(1))
		p.controls, p.f = append(p.controls, controls), append(p.f, f)
		b.block.Disagreements = append(b.block.Disagreements, disagreements)
		b.block.FirstDisagreement = append(b.block.FirstDisagreement, first)
	}
	return run{b, p.follow, p.finish}
}

func (p *playback) follow() error {
	step := p.step
	if step%excerptSamples == 0 {
		if err := p.readAhead(); err != nil {
			return err
		}
	}
	for k := range p.dy {
		p.sample(p.increments[k], p.dy[k])
		p.sample(p.controls[k], p.f[k])
	}
	if err := p.advance(p.dy); err != nil {
		return err
	}
	for k, f := range p.f {
		if f != nil {
			p.compare(k, step)
		}
	}
	return nil
}

func (p *playback) readAhead() error {
	e := &p.excerpt
	e.FirstSample, e.Samples = p.step, min(excerptSamples, p.plan.Steps-p.step)
	for k := range p.increments {
		e.Values = p.increments[k]
		if err := p.shots.Increments(k, *e); err != nil {
			return err
		}
		e.Values = p.controls[k]
		if e.Values == nil {
			continue
		}
		if err := p.shots.Controls(k, *e); err != nil {
			return err
		}
	}
	return nil
}

// sample gathers the coming sample of all shots into a row, if there is one. Lanes without a shot keep their zeros.
func (p *playback) sample(excerpt, row []float64) {
	at := p.step - p.excerpt.FirstSample
	for lane := range row[:min(p.excerpt.Shots, len(row))] {
		row[lane] = excerpt[at]
		at += p.excerpt.Pitch
	}
}

// compare counts where a loop's recorded control is not its law's choice.
func (p *playback) compare(k, step int) {
	d, counts := p.drives[k], p.block.Disagreements[k]
	for lane := range counts {
		if math.Abs(d.applied[lane]-d.chosen[lane]) <= controlTolerance {
			continue
		}
		counts[lane]++
		if counts[lane] == 1 {
			p.block.FirstDisagreement[k][lane] = p.plan.StepTime(step)
		}
	}
}

// finish adds the likelihoods, which the last decision's kicks must not touch.
func (p *playback) finish() (*Block, error) {
	follower, can := p.plant.(plant.Follower)
	if !can {
		return nil, errNoFollower
	}
	p.block.LogLikelihood = follower.LogLikelihoods()[:p.block.Count]
	for lane, v := range p.block.LogLikelihood {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, p.notFinite(lane)
		}
	}
	return p.Finish()
}
