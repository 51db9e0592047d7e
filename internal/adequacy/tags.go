package adequacy

import (
	"math"
	"sort"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
)

// resolved lays a finer grid over a record of time tags, if it can. The likelihood is the same on any grid, so a fit
// takes a coarse one, but the tests see nothing within a sample.
func (r Record) resolved() Record {
	const samplesForClick, mostSamples = 16, 1 << 18
	tags, tagged := r.Shots.(engine.Tags)
	samples := r.Count * r.Plan.Steps
	if !tagged || !r.onlyListens(tags) || 2*samples > mostSamples {
		return r
	}
	clicks := 0
	for i := range samples {
		for k := range r.Plan.Loops {
			clicks += len(tags.Tags(k, i/r.Plan.Steps, i%r.Plan.Steps))
		}
	}
	parts := min(samplesForClick*clicks, mostSamples) / samples
	if parts < 2 {
		return r
	}
	fine := subdivided{Shots: r.Shots, coarse: tags, parts: parts, dt: r.Plan.Setup.Simulation.Dt / float64(parts)}
	fine.samples = int(math.Ceil(tags.Until() / fine.dt * (1 - 1e-12)))
	setup := r.Plan.Setup.ForTrial()
	setup.Simulation.Dt, setup.Simulation.Duration = fine.dt, float64(fine.samples)*fine.dt
	setup.Simulation.SaveEvery = setup.Simulation.Duration
	plan, err := planner.Prepare(setup)
	if err == nil && plan.Setup.Mapped() {
		r.Plan, r.Shots = plan, fine
	}
	return r
}

// onlyListens reports whether every loop has tags, and none has a controller whose acts depend on the grid.
func (r Record) onlyListens(tags engine.Tags) bool {
	for k, loop := range r.Plan.Setup.Model.Loops {
		acts := r.Plan.Loops[k].Law.Drive != model.Undriven || loop.Controller.Program != nil
		if acts || tags.Until() == 0 || !tags.Tagged(k) {
			return false
		}
	}
	return true
}

// subdivided is a record of time tags with each sample cut into parts. It has so many samples of the length dt, and no
// actions.
type subdivided struct {
	engine.Shots
	coarse         engine.Tags
	parts, samples int
	dt             float64
}

func (subdivided) Controlled(int) bool { return false }
func (subdivided) Kicked(int) bool     { return false }
func (subdivided) Tagged(int) bool     { return true }
func (s subdivided) Until() float64    { return s.coarse.Until() }

// Tags cuts only within a coarse sample, so that rounding can neither lose a click nor repeat one.
func (s subdivided) Tags(loop, shot, sample int) []float64 {
	times := s.coarse.Tags(loop, shot, sample/s.parts)
	next := sample + 1
	if next%s.parts != 0 && next < s.samples {
		times = times[:sort.SearchFloat64s(times, float64(next)*s.dt)]
	}
	if sample%s.parts != 0 {
		times = times[sort.SearchFloat64s(times, float64(sample)*s.dt):]
	}
	return times
}

func (s subdivided) Increments(loop int, w engine.Excerpt) error {
	for shot := range w.Shots {
		row := w.Row(shot)
		for i := range row {
			row[i] = float64(len(s.Tags(loop, w.FirstShot+shot, w.FirstSample+i)))
		}
	}
	return nil
}
