package adequacy

import (
	"context"
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// simulation draws shots from a record's model, in steps that are summed into the record's samples.
type simulation struct {
	*Innovations
	plan *model.Plan
	// parts is the number of steps in a sample.
	shots, samples, parts int
}

// newSimulation takes as many shots, and as much of their length, as so many seconds allow.
func newSimulation(r *Innovations, seconds float64) (*simulation, error) {
	const (
		fewestShots, fewestSamples = simd.Tile, 8
		// More shots than these would hardly narrow the error of the difference.
		plentyOfShots, shotsForEach = 256, 8
		// summingSeconds is the cost of adding a step's record to its sample.
		summingSeconds = 2e-9
	)
	values := mostCompared / len(r.Plan.Loops)
	samples := min(r.Plan.Steps, values/fewestShots)
	plan, err := ordinaryPlan(r.Plan, samples)
	if err != nil {
		return nil, err
	}
	s := &simulation{Innovations: r, parts: plan.Steps / samples}
	stepSeconds := engine.Estimate(plan).StepSeconds + summingSeconds*float64(len(plan.Loops))
	values = int(min(float64(values), seconds/(stepSeconds*float64(s.parts))))
	s.samples = min(samples, values/fewestShots)
	if s.samples < min(samples, fewestSamples) {
		return nil, errors.New("simulating the model would take too long")
	}
	s.shots = min(values/s.samples, max(plentyOfShots, shotsForEach*r.Count))
	s.plan = bare(plan, s.samples*s.parts)
	return s, nil
}

// ordinaryPlan turns a replay's plan into that of a run of some samples, with a step that divides one. Its laws decide
// when and as the replay's do.
func ordinaryPlan(replay *model.Plan, samples int) (*model.Plan, error) {
	// The default step is chosen for the mean state, whereas a sample must also average over its own time.
	const fewestParts = 4
	setup, dt := replay.Simulated(), replay.Setup.Simulation.Dt
	setup.Simulation.SaveEvery, setup.Simulation.Duration = dt, float64(samples)*dt
	plan, err := planner.Prepare(setup)
	if err != nil {
		return nil, err
	}
	parts := plan.Steps / samples
	return stepsize.Refined(plan, (fewestParts+parts-1)/parts)
}

// run adds the shots to each loop's summary.
func (s *simulation) run(ctx context.Context, loops []*summary) error {
	closed, chunk := engine.Compile(s.plan), min(engine.Estimate(s.plan).Chunk, s.shots)
	drawn, shots := newSeries(len(loops), chunk, s.samples), s.stencil()
	var worker engine.Worker
	for first := 0; first < s.shots; first += chunk {
		count := min(chunk, s.shots-first)
		clear(drawn.values)
		_, err := worker.Imitate(ctx, closed, shots, first, count, func(b *engine.Batch) error {
			sample := (b.Steps() - 1) / s.parts
			for k := range loops {
				drawn.addColumn(k, sample, b.Record(k)[:count])
			}
			return nil
		})
		if err != nil {
			return err
		}
		for k, summary := range loops {
			for lane := range count {
				summary.add(drawn.row(k, lane))
			}
		}
	}
	return nil
}

// stencil gives the simulated shots the starts of measured ones, and the actions that their laws would not take. Its
// samples are the simulation's steps.
type stencil struct {
	selection
	overruled []bool
	parts     int
}

func (s *simulation) stencil() stencil {
	return stencil{selection{s.Shots, spread(s.shots, s.Count)}, s.overruled, s.parts}
}

// Trajectory keeps the state, which decides the start, and takes a repeat whose noise no record of qcool's has had.
func (s stencil) Trajectory(shot int) (state, repeat int) {
	state, _ = s.selection.Trajectory(shot)
	return state, -1 - shot
}

func (s stencil) Controlled(loop int) bool { return s.overruled[loop] && s.selection.Controlled(loop) }

func (s stencil) Kicked(loop int) bool { return s.overruled[loop] && s.selection.Kicked(loop) }

func (stencil) Increments(int, engine.Excerpt) error { return nil }

// Controls holds each sample's control through its steps.
func (s stencil) Controls(loop int, w engine.Excerpt) error {
	return s.stretch(s.selection.Controls, loop, w, s.parts)
}

// Kicks gives each sample's kick to its first step.
func (s stencil) Kicks(loop int, w engine.Excerpt) error {
	return s.stretch(s.selection.Kicks, loop, w, 1)
}

// stretch gives each sample's value to so many of its steps, and 0 to the rest.
func (s stencil) stretch(read func(int, engine.Excerpt) error, loop int, w engine.Excerpt, steps int) error {
	samples := w
	samples.FirstSample = w.FirstSample / s.parts
	samples.Samples = (w.FirstSample+w.Samples-1)/s.parts - samples.FirstSample + 1
	if err := read(loop, samples); err != nil {
		return err
	}
	for shot := range w.Shots {
		row := w.Row(shot)
		for i := range slices.Backward(row) {
			step := w.FirstSample + i
			row[i] = row[step/s.parts-samples.FirstSample]
			if step%s.parts >= steps {
				row[i] = 0
			}
		}
	}
	return nil
}
