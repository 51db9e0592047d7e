package engine

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Outcomes is implemented by shots that hold what their measurements reported.
type Outcomes interface {
	// Outcomes fills an excerpt whose samples are the rounds of a measurement: the times at which it is due. The
	// measurements count in the order written. A round with no outcome has NaN or [model.NoOutcome].
	Outcomes(measurement int, w Excerpt) error
}

// OutcomeError is a [ShotError] in a round of a measurement. Both count from 0.
type OutcomeError struct {
	ShotError
	Measurement, Round int
}

func (e *OutcomeError) Unwrap() error { return &e.ShotError }

// outcomeTrack brings one measurement's outcomes from the shots to a batch.
type outcomeTrack struct {
	shots       Outcomes
	measurement int
	excerpt     Excerpt
	// innovations is its part of the block's, or nil.
	innovations []float64
}

// measurements returns the events that have outcomes.
func (b *Batch) measurements() []*event {
	return slices.DeleteFunc(slices.Clone(b.events), func(e *event) bool { return e.Measure == nil })
}

// useOutcomes has the measurements take the shots' outcomes, in place of drawing them.
func (b *Batch) useOutcomes(shots Samples) {
	outcomes, _ := shots.(Outcomes)
	for m, e := range b.measurements() {
		w := Excerpt{FirstShot: b.block.First, Shots: b.block.Count}
		w.Pitch = min(excerptSamples, e.Rounds(b.plan.Steps))&^15 + 24
		w.Values = b.lanes.Take(w.Shots * w.Pitch)
		e.track = &outcomeTrack{shots: outcomes, measurement: m, excerpt: w}
		if b.plan.Setup.Replay != nil && b.plan.Setup.Replay.Predict {
			e.track.innovations = make([]float64, w.Shots*e.Rounds(b.plan.Steps))
			b.block.Innovations = append(b.block.Innovations, e.track.innovations)
		}
		if b.logChances == nil {
			b.logChances = b.lanes.Rows(1)
		}
	}
}

// takeOutcomes sets a measurement's outcomes to the recorded ones, where it happens.
func (b *Batch) takeOutcomes(e *event) error {
	w := &e.track.excerpt
	if e.track.shots == nil {
		return model.Refuse(e.Key("measure"), "the record does not hold its outcomes")
	}
	if e.occurrence%excerptSamples == 0 {
		w.FirstSample, w.Samples = e.occurrence, min(excerptSamples, e.Rounds(b.plan.Steps)-e.occurrence)
		if err := e.track.shots.Outcomes(e.track.measurement, *w); err != nil {
			return err
		}
	}
	at, count := e.occurrence-w.FirstSample, float64(e.Outcomes())
	for lane, happens := range e.machine.Row(0)[:w.Shots] {
		v := w.Values[lane*w.Pitch+at]
		absent := math.IsNaN(v) || v == model.NoOutcome
		switch {
		case happens == 0 && absent:
		case happens == 0:
			return b.outcomeError(e, lane, "is %g, but %s leaves the event out here; leave the cell empty, or write -1",
				v, e.Key("when"))
		case absent:
			return b.outcomeError(e, lane, "is empty, text or -1, but the event happens here, and reports 0 to %g",
				count-1)
		case v < 0 || v >= count || v != math.Floor(v):
			return b.outcomeError(e, lane, "is %g, but the event reports whole numbers from 0 to %g", v, count-1)
		default:
			e.outcome[lane] = v
			if e.track.innovations != nil {
				e.track.innovations[lane*e.Rounds(b.plan.Steps)+e.occurrence] = e.innovation(lane)
			}
		}
	}
	return nil
}

// innovation is that of a lane's outcome, once the chances have been read. It is 0 if the outcome is certain.
func (e *event) innovation(lane int) float64 {
	var mean, square float64
	for j, effect := range e.onSystem.effects {
		chance := max(e.onSystem.plant.Row(effect)[lane], 0)
		for r := range e.Outcomes() {
			weight, gap := chance*e.Reported(j, r), e.outcome[lane]-float64(r)
			mean, square = mean+float64(weight*gap), square+float64(weight*gap*gap)
		}
	}
	variance := square - float64(mean*mean)
	if !(variance > impossible) {
		return 0
	}
	return mean / math.Sqrt(variance)
}

// addLogChances adds those of the outcomes that the system has just been given.
func (b *Batch) addLogChances(e *event) error {
	for lane, chance := range e.onSystem.chance[:b.lanes.Count] {
		if !(chance > impossible) {
			return b.outcomeError(e, lane, "is %g, which the model cannot give here; check ensemble.initial and "+
				"the order of the outcomes, or allow for it with a small chance in %s",
				e.outcome[lane], e.Key("confusion"))
		}
		b.logChances[lane] += math.Log(chance)
	}
	return nil
}

func (b *Batch) outcomeError(e *event, lane int, format string, args ...any) error {
	cause := fmt.Sprintf("%s at t = %g ", e.Outcome(), b.plan.StepTime(b.step)) + fmt.Sprintf(format, args...)
	fault := ShotError{b.block.First + lane, RecordError{Step: b.step, Cause: cause}}
	return &OutcomeError{fault, e.track.measurement, e.occurrence}
}

// endsUnmeasured reports whether a measurement is due at the final time of a record that stops short of it. No event
// happens then.
func (b *Batch) endsUnmeasured() bool {
	replay := b.plan.Setup.Replay
	return replay != nil && replay.OpenEnd && b.measuresAtEnd()
}

func (b *Batch) measuresAtEnd() bool {
	return slices.ContainsFunc(b.measurements(), func(e *event) bool { return e.DueAt(b.plan.Steps) })
}

// LogLikelihoods returns that of each lane's samples so far, and of the outcomes that came before the last of them
// ended. Once the batch has taken all its steps, those of the final time count too.
func (b *Batch) LogLikelihoods() ([]float64, error) {
	follower, can := b.plant.(plant.Follower)
	if !can {
		return nil, errNoFollower
	}
	sums := follower.LogLikelihoods()[:b.block.Count] // first, since the last decision's kicks must not touch them
	if b.logChances == nil {
		return sums, nil
	}
	if b.step == b.plan.Steps {
		if err := b.decide(); err != nil {
			return nil, err
		}
	}
	floats.Add(sums, b.logChances[:len(sums)])
	return sums, nil
}

// outcomeRows returns the empty ones of a [Record].
func (b *Batch) outcomeRows() (rows [][]float64) {
	length := b.plan.Steps
	if b.measuresAtEnd() && !b.endsUnmeasured() {
		length++
	}
	for range b.measurements() {
		rows = append(rows, lanes.Fill(b.lanes.Take(length), math.NaN()))
	}
	return rows
}

// recordOutcomes keeps those of the measurements that have just happened.
func (b *Batch) recordOutcomes(measurements []*event) {
	for m, e := range measurements {
		if e.occurrence == 0 || e.Step(e.occurrence-1) != b.step {
			continue
		}
		for lane, record := range b.block.Records {
			if e.machine.Row(0)[lane] != 0 {
				record.Outcome[m][b.step] = e.outcome[lane]
			}
		}
	}
}

// Outcomes implements [Outcomes].
func (s loneShot) Outcomes(measurement int, w Excerpt) error {
	e, row := s.plan.Setup.Model.Measurements()[measurement], lanes.Fill(w.Row(0), math.NaN())
	if measurement >= len(s.Outcome) {
		return model.Refuse(e.Key("measure"), "this kind of record holds no outcomes; use the command qcool replay")
	}
	for i := range row {
		step := s.plan.Timetable(e).Step(w.FirstSample + i)
		if step < len(s.Outcome[measurement]) {
			row[i] = s.Outcome[measurement][step]
		}
	}
	return nil
}
