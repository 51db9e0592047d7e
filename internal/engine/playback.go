package engine

import (
	"math"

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
	// Controlled and Kicked report whether the shots have the control and the kicks that a loop applied.
	Controlled(loop int) bool
	Kicked(loop int) bool
	// Increments, Controls and Kicks fill an excerpt with a loop's dy, its f, and the angle as each sample starts.
	Increments(loop int, w Excerpt) error
	Controls(loop int, w Excerpt) error
	Kicks(loop int, w Excerpt) error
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

// controlTolerance is how far apart two controls or kicks may be after a trip through a text file.
const controlTolerance = 1e-5

// playback steps a batch with its shots' samples, in place of noise.
type playback struct {
	*Batch
	shots   Samples
	excerpt Excerpt
	// advance takes a step, given each loop's sample.
	advance func(dy [][]float64) error
	// tracks holds all that is read of the shots, and dy each loop's row among them.
	tracks []track
	dy     [][]float64
}

// track brings one quantity of one loop from the shots to a row.
type track struct {
	loop int
	read func(loop int, w Excerpt) error
	// ahead holds the excerpt's values, and row its present sample by lane.
	ahead, row []float64
}

func (b *Batch) play(shots Samples) run {
	b.useTags(shots)
	b.useOutcomes(shots)
	return b.playWith(shots, b.Follow)
}

func (b *Batch) playWith(shots Samples, advance func(dy [][]float64) error) run {
	// The pitch keeps the shots of one sample from competing for one set of the cache.
	e := Excerpt{FirstShot: b.block.First, Shots: b.block.Count, Pitch: min(excerptSamples, b.plan.Steps)&^15 + 24}
	p, take := &playback{Batch: b, shots: shots, excerpt: e, advance: advance}, b.lanes.Take
	for k, d := range b.drives {
		p.dy = append(p.dy, b.lanes.Rows(1))
		p.addTrack(k, shots.Increments, p.dy[k])
		if shots.Controlled(k) {
			p.addTrack(k, shots.Controls, d.override())
		}
		if shots.Kicked(k) {
			d.kicks.recorded = b.lanes.Rows(1)
			p.addTrack(k, shots.Kicks, d.kicks.recorded)
		}
		var disagreements, first []float64
		if shots.Controlled(k) || shots.Kicked(k) {
			disagreements, first = take(e.Shots), lanes.Fill(take(e.Shots), math.NaN())
		}
		d.kicks.disagreements = disagreements
		b.block.Disagreements = append(b.block.Disagreements, disagreements)
		b.block.FirstDisagreement = append(b.block.FirstDisagreement, first)
	}
	return run{b, func(int) error { return p.follow() }, p.finish}
}

func (p *playback) addTrack(loop int, read func(int, Excerpt) error, row []float64) {
	p.tracks = append(p.tracks, track{loop, read, p.lanes.Take(p.excerpt.Shots * p.excerpt.Pitch), row})
}

func (p *playback) follow() error {
	step := p.step
	if step%excerptSamples == 0 {
		if err := p.readAhead(); err != nil {
			return err
		}
	}
	for _, t := range p.tracks {
		p.sample(t.ahead, t.row)
	}
	if err := p.advance(p.dy); err != nil {
		return err
	}
	for k := range p.drives {
		p.compare(k, step)
	}
	return nil
}

func (p *playback) readAhead() error {
	e := &p.excerpt
	e.FirstSample, e.Samples = p.step, min(excerptSamples, p.plan.Steps-p.step)
	for _, t := range p.tracks {
		e.Values = t.ahead
		if err := t.read(t.loop, *e); err != nil {
			return err
		}
	}
	return nil
}

// sample gathers the coming sample of all shots into a row. Lanes without a shot keep their zeros.
func (p *playback) sample(excerpt, row []float64) {
	at := p.step - p.excerpt.FirstSample
	for lane := range row[:p.excerpt.Shots] {
		row[lane] = excerpt[at]
		at += p.excerpt.Pitch
	}
}

// compare counts where a loop's recorded control or kick is not its law's choice.
func (p *playback) compare(k, step int) {
	d, counts := p.drives[k], p.block.Disagreements[k]
	agree := func(a, b float64) bool { return math.Abs(a-b) <= controlTolerance }
	for lane := range counts {
		sameKick := d.kicks.applied == nil || agree(d.kicks.applied[lane], angleOf(d.kicks.chosen, lane))
		if sameKick && agree(d.applied[lane], d.chosen[lane]) {
			continue
		}
		counts[lane]++
		if counts[lane] == 1 {
			p.block.FirstDisagreement[k][lane] = p.plan.StepTime(step)
		}
	}
}

// finish adds the likelihoods.
func (p *playback) finish() (*Block, error) {
	sums, err := p.LogLikelihoods()
	if err != nil {
		return nil, err
	}
	p.block.LogLikelihood = sums
	for lane, v := range p.block.LogLikelihood {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, p.notFinite(lane)
		}
	}
	return p.Finish()
}
