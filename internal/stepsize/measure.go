package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/small"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// While f is held, the mean of a step is a linear map, which has no noise. A trial of the closed loop gives states and
// controls. Beside it, two density matrices for each trajectory take the mean step under those controls, one at dt and
// one in finer steps. Now and then both are moved to the trajectory's state, with their difference kept. So the error
// arises in the states that the loop visits, and then grows or fades as the motion has it.

// measurable reports whether a plan's step has a mean that the small plant can take.
func measurable(p *model.Plan) bool {
	const largest = 64
	noisy := slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Drive == model.Noisy })
	return p.Method.Name == plant.Split && !p.Structured && p.Dim() <= largest && !noisy && p.Motion().Wires == nil
}

// measurer compares steps.
type measurer struct {
	draft
	coefficients *coefficients
	// rare holds the outputs that can go far beyond what the trial has seen.
	rare []*output
	// budget is the estimated time in seconds that one comparison may take, and glance that of one which cannot
	// cover the run.
	budget, glance float64
}

// moment is the time in seconds that a comparison may always take.
const moment = 0.03

// newMeasurer may spend as much as a few trajectories take at some step, or a moment if that is more. A schedule
// cannot be used unmeasured, so it may spend what it spares some hundreds.
func (p draft) newMeasurer(c *coefficients, outputs []*output, dt float64) *measurer {
	const trajectories, spared, most = 24, 500, 1.5
	steps := trajectories * p.Setup.Simulation.Duration / dt
	if p.Schedule != nil {
		steps = max(steps, spared*p.Schedule.Spares)
	}
	seconds := steps * small.Estimate(p.Plan).Seconds
	seen := func(o *output) bool { return !o.rare() }
	return &measurer{p, c, slices.DeleteFunc(slices.Clone(outputs), seen), max(moment, min(seconds, most)), moment / 2}
}

// finding is what a comparison gives.
type finding struct {
	// dt is the step that fitted, and bias its largest error as a trace distance.
	dt, bias float64
	// whole says that the comparison has covered the run, or a good part of one that has no schedule. Beyond that
	// part the bias has been taken to go on growing as it did.
	whole bool
}

// meanPlant takes the mean step, in some parts.
type meanPlant struct {
	plant.Plant
	parts int
}

func meanPlan(trial *model.Plan, parts int) *model.Plan {
	p := new(*trial)
	p.Density, p.Sampled, p.Unconditional = true, false, true
	p.Setup.Simulation.Dt, p.Steps = p.Setup.Simulation.Dt/float64(parts), p.Steps*parts
	return p
}

// compare measures the step that fits within a limit against so many finer ones. It stops at a bias that is hopeless,
// and finds none if it cannot afford to look.
func (m *measurer) compare(limit float64, parts int, hopeless float64) finding {
	const fewestSteps, overhead, looks = 16, 4e-7, 48
	trial := m.trialPlan(limit, m.coefficients)
	if trial == nil {
		return finding{dt: limit}
	}
	found := finding{dt: trial.Setup.Simulation.Dt}
	seconds := 4 * (simd.Tile*small.Estimate(meanPlan(trial, 1)).Seconds + overhead)
	seconds += m.filterSeconds()
	if trial.Schedule != nil {
		seconds += float64(2+parts) * small.TimetableSeconds(meanPlan(trial, 1))
		if seconds*float64(trial.Steps) > m.budget {
			return found // Its timetables are made whole.
		}
	}
	steps := int(min(float64(trial.Steps), m.budget/seconds))
	whole := steps == trial.Steps || 3*steps >= trial.Steps && !scheduled(trial)
	if !whole {
		steps = int(min(float64(steps), m.glance/seconds))
	}
	if steps < min(fewestSteps, trial.Steps) {
		return found
	}
	c, err := m.start(trial, parts)
	halfway := 0.0
	for look := 1; look <= looks && err == nil && found.bias < hopeless; look++ {
		// The looks keep time with no period, and come more often at first.
		err = c.advance(int(math.Ceil(float64(steps)*math.Pow(float64(look)/looks, 1.5))), steps)
		if err == nil {
			found.bias = max(found.bias, c.rebase()/(1-1/float64(parts*parts)))
		}
		if 2*c.trial.Steps() <= steps {
			halfway = found.bias
		}
	}
	if err != nil || math.IsNaN(found.bias) {
		return finding{dt: found.dt}
	}
	found.whole = whole
	if steps < trial.Steps && halfway > 0 {
		found.bias *= math.Pow(float64(trial.Steps)/float64(steps), min(math.Log2(found.bias/halfway), 1))
	}
	return found
}

// comparison is a trial with its two mean plants, which have copies of its variables and of each loop's f.
type comparison struct {
	*measurer
	trial     *engine.Batch
	means     [2]meanPlant
	variables calc.Variables
	drives    [][]float64
}

func (m *measurer) start(trial *model.Plan, parts int) (*comparison, error) {
	b, err := engine.NewBatch(engine.Compile(trial), 0, simd.Tile)
	if err != nil {
		return nil, err
	}
	kernels, _ := simd.Chosen() // The batch has tried that.
	source := &noise.Source{Lanes: lanes.New(kernels, &lanes.Arena{}, simd.Tile)}
	source.Key = noise.Consecutive(trial.Setup.Ensemble, 0)
	c := &comparison{measurer: m, trial: b}
	c.variables, _ = control.NewVariables(trial, control.AppliedMemory(trial), source)
	for range trial.Loops {
		c.drives = append(c.drives, source.Rows(1))
	}
	for i, parts := range [...]int{1, parts} {
		own := &noise.Source{Lanes: source.Lanes, Key: source.Key}
		c.means[i] = meanPlant{small.NewBuilder(meanPlan(trial, parts)).Finish(false).Start(own, c.variables), parts}
	}
	small.Rebase(b.Plant(), c.means[0].Plant, c.means[1].Plant)
	return c, nil
}

// advance goes on up to a step, out of some in all.
func (c *comparison) advance(until, steps int) error {
	for step := c.trial.Steps(); step < until; step++ {
		if err := c.trial.Step(); err != nil {
			return err
		}
		for name, row := range c.variables.Rows {
			copy(row, c.trial.Variable(name))
		}
		for k, row := range c.drives {
			copy(row, c.trial.Applied(k))
		}
		c.provoke(step, steps)
		for _, mean := range c.means {
			mean.Drive(c.drives)
			for part := range mean.parts {
				mean.Evolve(step*mean.parts + part)
			}
		}
	}
	_, err := c.trial.Read(0) // which lets it kick
	return err
}

// provoked is the number of lanes that stand for the trajectories which a trial is too small to meet.
const provoked = 4

// provoke takes each rare output to an end of its range for a while, in each of those lanes at another time.
func (c *comparison) provoke(step, steps int) {
	const share = 32
	for _, o := range c.rare {
		row, length := c.variables.Rows[o.name], steps/share+1
		if o.loop >= 0 {
			row, length = c.drives[o.loop], max(length, c.trial.Plan().Loops[o.loop].PeriodSteps)
		}
		for lane := range provoked {
			since := step - lane*steps/provoked
			if 0 <= since && since < length {
				row[lane] = [...]float64{o.within.High, o.within.Low}[lane%2]
			}
		}
	}
}

// rebase returns the error so far.
func (c *comparison) rebase() float64 {
	const rarity = 0.25
	distances, sum := small.Rebase(c.trial.Plant(), c.means[0].Plant, c.means[1].Plant), 0.0
	for _, d := range distances[provoked:] {
		sum += d
	}
	return max(sum/(simd.Tile-provoked), rarity*slices.Max(distances[:provoked]))
}
