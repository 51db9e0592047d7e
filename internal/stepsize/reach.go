package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// The built-in laws keep |f| within 1, but a program's f, and the memory in its operators, may have any size. A step must
// allow for that size, which intervals bound where the program clamps them and a short trial measures in any case.

// withReach returns a plan that says how far its programs reach.
func withReach(p *model.Plan) *model.Plan {
	outputs := largeOutputs(p)
	if outputs == nil {
		return p
	}
	whole := tryPrograms(p, outputs)
	known := new(*p)
	known.Reach = map[string]float64{}
	for _, o := range outputs {
		switch common := 2 * o.rms; {
		case whole:
			known.Reach[o.name] = min(o.bound, common)
		case o.bound < 1e50:
			known.Reach[o.name] = o.bound
		default:
			known.Reach[o.name] = max(1, common)
		}
	}
	return known
}

// programOutput is a program's f or a name in its memory.
type programOutput struct {
	name string
	// bound holds for its magnitude, and rms is the largest that the trial has seen in one stretch of time.
	bound, rms float64
	row        func(*engine.Batch) []float64
}

// largeOutputs lists those that act on the state and may lie beyond ±1.
func largeOutputs(p *model.Plan) (outputs []*programOutput) {
	dynamics := model.Setup{Model: p.Setup.Model}
	for k, loop := range p.Setup.Model.Loops {
		text := loop.Controller.Program
		if text == nil {
			continue
		}
		bounds := model.ProgramBounds(text, p.Setup.Bounds(model.Farthest))
		add := func(name string, b formula.Interval, row func(*engine.Batch) []float64) {
			if b.Size() > 1 {
				outputs = append(outputs, &programOutput{name: name, bound: b.Size(), row: row})
			}
		}
		add(loop.Observable(model.Control), text.F.Bounds(bounds), func(b *engine.Batch) []float64 { return b.Applied(k) })
		for _, cell := range text.Memory {
			if name := program.Applied(cell.Name, loop.Name); dynamics.Uses(name) {
				add(name, bounds(cell.Var), func(b *engine.Batch) []float64 { return b.Variable(name) })
			}
		}
	}
	return outputs
}

// tryPrograms measures the outputs on one tile of trajectories, at the longest step that the periods allow. It reports
// whether that has covered the whole run.
func tryPrograms(plan *model.Plan, outputs []*programOutput) bool {
	if plan.Dim() > pilotDimension || plan.Dim() > pilotQubitDimension && slices.Max(plan.Setup.Model.Dims) == 2 {
		return false
	}
	b := pilotBatch(plan, math.Inf(1))
	if b == nil {
		return false
	}
	squares := make([]float64, len(outputs))
	for b.Steps() < b.Plan().Steps {
		steps := min(noise.Block, b.Plan().Steps-b.Steps())
		clear(squares)
		for range steps {
			if b.Step() != nil {
				return false
			}
			for i, o := range outputs {
				for _, x := range o.row(b) {
					squares[i] = math.FMA(x, x, squares[i])
				}
			}
		}
		for i, o := range outputs {
			o.rms = max(o.rms, math.Sqrt(squares[i]/float64(steps*simd.Tile)))
		}
	}
	return covers(b, plan)
}

// covers reports whether a trial has come to the end of a plan's run.
func covers(b *engine.Batch, plan *model.Plan) bool {
	return b.Plan().StepTime(b.Steps()) >= plan.Setup.Simulation.Duration*(1-1e-9)
}

// pilotBatch starts a few trajectories as state vectors, with a seed of its own and a step of at most limit. It returns
// nil if that cannot be done, which the run itself will then report.
func pilotBatch(plan *model.Plan, limit float64) *engine.Batch {
	p := pilot(plan, limit)
	if p == nil {
		return nil
	}
	p.Method = engine.Catalog().Method(plant.Split) // which is stable at any step
	p.Density, p.Sampled, p.Setup.Ensemble.Seed, p.Setup.Ensemble.Repeats = false, plan.Density || plan.Sampled, 0, 1
	most := pilotSteps
	if scheduled(p) {
		most = max(most, scheduledSteps/p.Dim())
	}
	p.Steps = min(p.Steps, most)
	p.SaveSteps = p.Steps
	b, err := engine.NewBatch(engine.Compile(p), 0, pilotLanes(p))
	if err != nil {
		return nil
	}
	return b
}

func pilotLanes(p *model.Plan) int {
	if p.Dim() > pilotDimension {
		return 2
	}
	return simd.Tile
}
