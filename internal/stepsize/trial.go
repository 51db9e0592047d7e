package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/small"
	"github.com/qcool-project/qcool/internal/simd"
)

// A trial is made only where it is quick beside the run, and where states differ enough for it to matter.
const (
	trialDimension, trialQubitDimension, trialStructuredDimension = 1024, 64, 1 << 14
	trialSteps                                                    = 4096
	// A run with a schedule may do anything at any time, so its trial is longer. These are its steps times the
	// dimension.
	scheduledSteps = 1 << 20
)

// scheduled reports whether the time stands in the model or in a program.
func scheduled(p *model.Plan) bool {
	timed := func(l model.Loop) bool { return l.Controller.Program != nil && l.Controller.Program.Uses(formula.Time) }
	return p.Setup.Model.Events != nil || p.Setup.Dynamics().Uses(formula.Time) ||
		slices.ContainsFunc(p.Setup.Model.Loops, timed)
}

// triable reports whether a plan's system is small enough for a trial.
func triable(p *model.Plan, largest int) bool {
	return p.Dim() <= trialQubitDimension || p.Dim() <= largest && slices.Max(p.Setup.Model.Dims) > 2
}

// trialPlan returns a copy of a plan for a trial, which has a seed of its own and saves nothing. It has state vectors
// unless it is stiff or idle, and a step of at most limit. It returns nil if no step fits, which the run will then
// report.
func (p draft) trialPlan(limit float64, c *coefficients) *model.Plan {
	t := draft{new(*p.Plan)}
	t.Loops, t.Setup.Model.Loops, t.Warnings = slices.Clone(p.Loops), slices.Clone(p.Setup.Model.Loops), nil
	t.Cutoffs, t.Setup.Observables, t.Setup.Output = nil, nil, model.Output{Target: p.Setup.Output.Target}
	if t.fitStep(min(limit, t.controllerStep()), c) != nil || t.countSteps() != nil {
		return nil
	}
	if t.Schedule != nil && !small.AffordsTimetables(t.Plan, float64(t.Steps)) {
		return nil
	}
	for k := range t.Loops {
		t.Setup.Model.Loops[k].Controller.Program = Unattended(p.Plan, k)
	}
	t.Method, t.SaveSteps = engine.Catalog().Method(plant.Split), t.Steps // which is stable at any step
	t.Setup.Ensemble.Seed, t.Setup.Ensemble.Repeats = 0, 1
	if p.Stiff == nil && !p.Idle {
		t.Density, t.Sampled = false, p.Density || p.Sampled
	}
	return t.Plan
}

// try shows each step of a few trajectories to a visitor. It reports whether they have come to the end of the run.
func (p draft) try(limit float64, c *coefficients, visit func(b *engine.Batch, lanes, steps int)) bool {
	lanes, most := simd.Tile, trialSteps
	if p.Dim() > trialDimension/4 {
		lanes = 2
	}
	if scheduled(p.Plan) {
		most = max(most, scheduledSteps/p.Dim())
	}
	most = min(most, p.affordableSteps())
	// A step some times too long is worth it, if that reaches the end.
	if reaching := 1.25 * p.Setup.Simulation.Duration / float64(most); reaching < 10*limit {
		limit = max(limit, reaching)
	}
	plan := p.trialPlan(limit, c)
	if plan == nil {
		return false
	}
	steps := min(plan.Steps, most)
	b, err := engine.NewBatch(engine.Compile(plan), 0, lanes)
	for err == nil && b.Steps() < steps {
		err = b.Step()
		if err == nil {
			visit(b, lanes, steps)
		}
	}
	return err == nil && steps == plan.Steps
}

// output is a program's f, or a name in its memory that acts on the state.
type output struct {
	name string
	// loop is negative for a name in memory.
	loop int
	// within holds it for any likely record, and rms is the largest that a trial has seen in one stretch of time.
	within formula.Interval
	rms    float64
	// asked says that a caller decides it, who may hold it anywhere within its bounds.
	asked bool
}

func (o *output) row(b *engine.Batch) []float64 {
	if o.loop < 0 {
		return b.Variable(o.name)
	}
	return b.Applied(o.loop)
}

// rare reports whether the output can go far beyond what a trial has seen, but not without bound.
func (o *output) rare() bool { return o.within.Size() < 1e50 && o.within.Size() > 6*o.rms }

// outputs lists those of a plan's programs. The built-in laws keep |f| within 1, but these may have any size.
func (p draft) outputs() (all []*output) {
	for k, loop := range p.Setup.Model.Loops {
		text := loop.Controller.Program
		switch {
		case text.Asks():
			all = append(all, p.askedOutputs(k)...)
		case text != nil:
			all = append(all, p.outputsOf(k, p.likelyInputs(text))...)
		}
	}
	return all
}

// likelyInputs bounds what a program reads, for any likely record.
func (p draft) likelyInputs(text *program.Program) map[string]formula.Interval {
	const clicks, deviations = 2, 4
	inputs := p.Setup.Bounds(deviations)
	for j, read := range p.Setup.Model.Loops {
		levels := p.Loops[j].Levels
		size := 2*max(-levels[0], levels[len(levels)-1]) + deviations/math.Sqrt(read.Efficiency*text.Period)
		inputs[program.Current(read.Name)] = formula.Between(-size, size)
		if read.Detection == model.Counting {
			most := clicks * (1 + 2*levels[len(levels)-1]*text.Period)
			inputs[program.Clicks(read.Name)] = formula.Between(0, most)
			inputs[program.Current(read.Name)] = formula.Between(0, most/(read.Efficiency*text.Period))
		}
	}
	return inputs
}

// outputsOf lists those of one loop's program, given the bounds of its inputs.
func (p draft) outputsOf(k int, inputs map[string]formula.Interval) []*output {
	loop, dynamics := &p.Setup.Model.Loops[k], p.Setup.Dynamics()
	text := loop.Controller.Program
	bounds := model.ProgramBounds(text, inputs)
	all := []*output{{name: loop.Observable(model.Control), loop: k, within: text.F.Bounds(bounds)}}
	for _, cell := range text.Memory {
		name := program.Applied(cell.Name, loop.Name)
		if dynamics.Uses(name) {
			all = append(all, &output{name: name, loop: -1, within: bounds(cell.Var)})
		}
	}
	return all
}

// findReach sets the sizes that the outputs commonly have.
func (p draft) findReach(outputs []*output) {
	const stretch = 32
	large := slices.ContainsFunc(outputs, func(o *output) bool { return o.within.Size() > 1 })
	squares := make([]float64, len(outputs))
	add := func(b *engine.Batch, lanes, steps int) {
		for i, o := range outputs {
			for _, x := range o.row(b)[:lanes] {
				squares[i] = math.FMA(x, x, squares[i])
			}
			if b.Steps()%stretch == 0 || b.Steps() == steps {
				o.rms, squares[i] = max(o.rms, math.Sqrt(squares[i]/float64(min(stretch, steps)*lanes))), 0
			}
		}
	}
	whole := large && triable(p.Plan, trialDimension) && p.try(math.Inf(1), nil, add)
	p.Reach = map[string]float64{}
	provokes := whole && measurable(p.Plan)
	for _, o := range outputs {
		common := max(1, 2*o.rms)
		p.Reach[o.name] = min(o.within.Size(), common)
		if o.rare() && !provokes {
			p.Reach[o.name] = o.within.Size() // Nothing will measure what a rare trajectory does with the rest.
		}
		if o.asked && o.bounded() {
			p.Reach[o.name] = o.within.Size()
		}
	}
}
