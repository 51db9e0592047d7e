package adequacy

import (
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// Part is the first Samples of each of some Shots, which are spread over a record.
type Part struct{ Shots, Samples int }

// Whole returns all of the record as a part.
func (r Record) Whole() Part { return Part{r.Count, r.Plan.Steps} }

// partOf returns a part with at most so many values, whose shots are as long as they may be.
func (r Record) partOf(values, samples int) Part {
	samples = max(min(samples, values), 1)
	return Part{min(max(values/samples, 1), r.Count), samples}
}

// bare returns a copy of a plan that ends after some steps, and saves as little as it can.
func bare(plan *model.Plan, steps int) *model.Plan {
	p := new(*plan)
	p.Steps, p.SaveSteps = steps, steps
	p.Setup.Output.Record, p.Setup.Output.MeanState = false, false
	return p
}

// selection is a list of a record's shots, in which one may come again.
type selection struct {
	all   engine.Shots
	shots []int
}

// selection returns so many of the shots.
func (r Record) selection(count int) engine.Shots {
	if count == r.Count {
		return r.Shots
	}
	return selection{r.Shots, spread(count, r.Count)}
}

// spread picks a shot from each of some equal stretches of all. It does so at random, so that preparations keep their
// shares whether they come in blocks or take turns. No shot comes twice unless there are too few.
func spread(count, all int) []int {
	shots, random := make([]int, count), rand.New(rand.NewPCG(0, 0))
	for i := range shots {
		first, end := i*all/count, (i+1)*all/count
		shots[i] = first + random.IntN(max(end-first, 1))
	}
	return shots
}

func (s selection) Trajectory(shot int) (state, repeat int) { return s.all.Trajectory(s.shots[shot]) }

func (s selection) Controlled(loop int) bool { return s.all.Controlled(loop) }

func (s selection) Kicked(loop int) bool { return s.all.Kicked(loop) }

func (s selection) Increments(loop int, w engine.Excerpt) error {
	return s.fill(s.all.Increments, loop, w)
}

func (s selection) Controls(loop int, w engine.Excerpt) error { return s.fill(s.all.Controls, loop, w) }

func (s selection) Kicks(loop int, w engine.Excerpt) error { return s.fill(s.all.Kicks, loop, w) }

func (s selection) Outcomes(measurement int, w engine.Excerpt) error {
	return s.fill(s.all.(engine.Outcomes).Outcomes, measurement, w)
}

func (s selection) Tagged(loop int) bool { return s.Until() > 0 && s.all.(engine.Tags).Tagged(loop) }

func (s selection) Tags(loop, shot, sample int) []float64 {
	return s.all.(engine.Tags).Tags(loop, s.shots[shot], sample)
}

func (s selection) Until() float64 {
	tags, tagged := s.all.(engine.Tags)
	if !tagged {
		return 0
	}
	return tags.Until()
}

func (s selection) fill(read func(int, engine.Excerpt) error, loop int, w engine.Excerpt) error {
	for i := range w.Shots {
		one := w
		one.FirstShot, one.Shots, one.Values = s.shots[w.FirstShot+i], 1, w.Values[i*w.Pitch:]
		if err := read(loop, one); err != nil {
			return err
		}
	}
	return nil
}

// series holds the samples of a batch, by loop and lane.
type series struct {
	values                []float64
	lanes, samples, pitch int
}

func newSeries(loops, lanes, samples int) series {
	pitch := samples&^15 + 24 // so that the lanes of one sample do not compete for one set of the cache
	return series{make([]float64, loops*lanes*pitch), lanes, samples, pitch}
}

func (s series) row(loop, lane int) []float64 {
	return s.values[(loop*s.lanes+lane)*s.pitch:][:s.samples]
}

// addColumn adds each lane's value to one of its samples.
func (s series) addColumn(loop, sample int, values []float64) {
	at := loop*s.lanes*s.pitch + sample
	for _, x := range values {
		s.values[at] += x
		at += s.pitch
	}
}
