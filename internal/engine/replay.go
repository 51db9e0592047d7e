package engine

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
)

// Replay is like Run, but filters the shots from first to first+count−1 in place of drawing records. Where they have a
// loop's control or kicks, those drive the filter. Their numbers must have passed [ImpossibleIncrement],
// [ImpossibleControl] and [ImpossibleKick]. A click that a state cannot give is refused with a [*ShotError].
func (w *Worker) Replay(
	ctx context.Context, loops []*ClosedLoop, shots Shots, first, count int, progress func(steps int64),
) ([]*Block, error) {
	source, err := newSource(&w.memory, loops, first, count)
	if err != nil {
		return nil, err
	}
	source.Key = keysOf(shots, loops[0].plan.Setup.Ensemble.Seed, first, count)
	runs := make([]run, len(loops))
	for i, c := range loops {
		if err := Replayable(c.plan); err != nil {
			return nil, err
		}
		runs[i] = newBatch(c, source, first).play(shots)
	}
	return finish(ctx, runs, progress)
}

// keysOf gives each lane the key of its shot.
func keysOf(shots Shots, seed int64, first, count int) func(lane int) noise.Key {
	return func(lane int) noise.Key {
		state, repeat := shots.Trajectory(first + min(lane, count-1))
		return noise.Key{Seed: seed, State: state, Repeat: repeat}
	}
}

var errNoFollower = errors.New("loop: a replay needs a plan with full matrices")

// Replayable refuses a plan whose state a record does not determine.
func Replayable(plan *model.Plan) error {
	err := plan.Setup.Replayable()
	switch {
	case err != nil:
		return err
	case plan.Sampled:
		return model.Refuse("simulation.state",
			`a replay follows the conditional density matrix, and "vector" samples pure states in its place; `+
				`leave it out`)
	case plan.Structured:
		return errNoFollower
	}
	return nil
}

// Replay filters a measured record of Plan.Steps steps, from the initial state of the given trajectory. If the record
// has a loop's Control (Control[k] not nil), that drives the filter. The block holds one trajectory, and its one Record
// has the control that the law chose, as it would have been applied. A record that the model cannot have given is
// refused with a [*RecordError].
func (p *ClosedLoop) Replay(ctx context.Context, record Record, trajectory int) (*Block, error) {
	if err := Replayable(p.plan); err != nil {
		return nil, err
	}
	if record.Control == nil {
		record.Control = make([][]float64, len(p.controllers))
	}
	if len(record.DY) != len(p.controllers) || len(record.Control) != len(p.controllers) {
		return nil, fmt.Errorf("loop: the record is of %d loops, and the model has %d",
			len(record.DY), len(p.controllers))
	}
	for k := range p.controllers {
		if err := p.checkRecord(k, record.DY[k], record.Control[k]); err != nil {
			return nil, err
		}
	}
	b, err := NewBatch(p, trajectory, 1)
	if err != nil {
		return nil, err
	}
	b.accumulators = append(b.accumulators, b.newRecorder(1, true))
	blocks, err := finish(ctx, []run{b.play(loneShot{record, p.plan})}, nil)
	if err != nil {
		return nil, err
	}
	return blocks[0], nil
}

// loneShot is a record in memory.
type loneShot struct {
	Record
	plan *model.Plan
}

func (s loneShot) Controlled(loop int) bool { return s.Control[loop] != nil }

func (s loneShot) Increments(loop int, w Excerpt) error {
	copy(w.Row(0), s.DY[loop][w.FirstSample:])
	return nil
}

func (s loneShot) Controls(loop int, w Excerpt) error {
	copy(w.Row(0), s.Control[loop][w.FirstSample:])
	return nil
}

func (s loneShot) Kicked(loop int) bool { return s.Kick != nil && len(s.Kick[loop]) > 0 }

func (s loneShot) Kicks(loop int, w Excerpt) error {
	copy(w.Row(0), s.Kick[loop][w.FirstSample:])
	return nil
}

// ShotError is a [RecordError] in one of many shots.
type ShotError struct {
	Shot int
	RecordError
}

func (e *ShotError) Unwrap() error { return &e.RecordError }

func darkClickError(shot, loop, step int) error {
	const cause = "the model cannot give this click, since its state is dark here; " +
		"check ensemble.initial, or allow for dark counts with system.dark_rate"
	return &ShotError{shot, RecordError{loop, step, cause}}
}

// RecordError reports a sample that cannot be replayed.
type RecordError struct {
	// Loop and Step count from 0.
	Loop, Step int
	Cause      string
}

func (e *RecordError) Error() string { return fmt.Sprintf("sample %d: %s", e.Step+1, e.Cause) }

func (p *ClosedLoop) checkRecord(k int, dy, control []float64) error {
	if len(dy) != p.plan.Steps || control != nil && len(control) != p.plan.Steps {
		return fmt.Errorf("loop: the record does not have the plan's %d steps", p.plan.Steps)
	}
	for step, value := range dy {
		cause := ImpossibleIncrement(p.plan, k, value)
		if cause == "" && control != nil {
			cause = ImpossibleControl(p.plan, k, control[step])
		}
		if cause != "" {
			return &RecordError{k, step, cause}
		}
	}
	return nil
}

// ImpossibleIncrement says why a loop cannot have measured a sample, or returns "".
func ImpossibleIncrement(plan *model.Plan, k int, dy float64) string {
	// Noise never reaches this many standard deviations, and the levels' factors can still tell such a dy apart.
	const farthest = 20
	loop, levels, dt := plan.Setup.Model.Loops[k], plan.Loops[k].Levels, plan.Setup.Simulation.Dt
	if loop.Detection == model.Counting {
		if !(dy >= 0 && dy <= plant.MostClicks && dy == math.Floor(dy)) {
			return fmt.Sprintf(
				"dy = %g, but a counting record holds a whole number of clicks in each sample, from 0 to %d",
				dy, plant.MostClicks)
		}
		return ""
	}
	unit := 2 * loop.RecordScale() * dt
	beyond := max(unit*levels[0]-dy, dy-unit*levels[len(levels)-1]) / math.Sqrt(dt)
	if plan.Setup.Gaussian() && math.Abs(dy) < 1e50 { // Its signal has no bound.
		return ""
	}
	if !(beyond <= farthest) {
		return fmt.Sprintf(
			"dy = %g is %.3g standard deviations from any signal of the model, whose noise is √dt = %.3g; "+
				"check the record's scale and offset, and whether it is a current",
			dy, beyond, math.Sqrt(dt))
	}
	return ""
}

// ImpossibleControl says why a loop cannot have applied a control, or returns "".
func ImpossibleControl(plan *model.Plan, k int, f float64) string {
	controller, drive := &plan.Setup.Model.Loops[k].Controller, plan.Loops[k].Law.Drive
	law := controller.Law
	switch {
	case f == 0:
	case drive == model.Undriven:
		return fmt.Sprintf("control = %g, but the law %q has no drive; replay with another law", f, law)
	case (drive == model.Gated || drive == model.Wired) && f != 1:
		return fmt.Sprintf("control = %g, but the law %q applies only 0 or 1", f, law)
	case !(math.Abs(f) <= math.MaxFloat64):
		return fmt.Sprintf("control = %g is not finite", f)
	case controller.Program == nil && math.Abs(f) > 1+1e-9:
		return fmt.Sprintf("control = %g, but the law %q stays within ±1", f, law)
	}
	return ""
}

// ImpossibleKick says why a loop cannot have applied a kick, or returns "".
func ImpossibleKick(plan *model.Plan, k int, angle float64) string {
	if angle == 0 || plan.Kicks(k) {
		return ""
	}
	return fmt.Sprintf("kick = %g, but the law %q gives no kicks here; replay with a program whose kick "+
		"is not always 0, or ignore them with --kick-column none", angle, plan.Setup.Model.Loops[k].Controller.Law)
}
