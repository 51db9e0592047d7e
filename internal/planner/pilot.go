package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// A pilot runs the closed loop in floating point, to see the ranges that interval arithmetic leaves open. It has a seed
// of its own, and its size follows from the plan's estimated cost. So the ranges are the same for any bits, seed,
// number of states and machine.
const (
	pilotSeed = -1 << 62
	// It takes as many trajectories as fit in pilotSeconds, up to mostPiloted, and follows each to the end of the run.
	// Only one that would take over longestPilot even with the fewest is cut short.
	pilotSeconds, longestPilot = 0.1, 20
	mostPiloted                = 4096
)

// pilot runs when it is first asked, and then watches every formula of every program, so that one run serves all loops.
type pilot struct {
	plan *model.Plan
	// programs and seen are by loop. A loop that stays in floating point has no program here.
	programs []*program.Program
	seen     []map[formula.Digest]formula.Interval
	// reached is the time up to which it has run.
	reached float64
}

// ranges returns the least and the greatest value of some formulas of a loop's program. Both are 0 for one that never
// had a value.
func (p *pilot) ranges(loop int, formulas []*formula.Expr) ([]formula.Interval, error) {
	unseen := func(e *formula.Expr) bool {
		_, seen := p.seen[loop][e.Digest()]
		return !seen
	}
	if p.seen == nil || slices.ContainsFunc(formulas, unseen) {
		err := p.run(loop, formulas)
		if err != nil {
			return nil, fmt.Errorf("the pilot in floating point, which finds the numbers' ranges, has failed: %w; "+
				"if a number in the controller has no usable range, clamp it", err)
		}
	}
	ranges := make([]formula.Interval, len(formulas))
	for i, e := range formulas {
		seen := p.seen[loop][e.Digest()]
		if seen.Low <= seen.High {
			ranges[i] = seen
		}
	}
	return ranges, nil
}

// run watches some further formulas of one loop too.
func (p *pilot) run(loop int, further []*formula.Expr) error {
	plan, watched := p.trial(), make([][]program.Extremes, len(p.programs))
	for k, text := range p.programs {
		if text == nil {
			continue
		}
		roots := text.Formulas()
		for _, line := range text.Lines {
			roots = append(roots, line.Value)
		}
		if k == loop {
			roots = append(roots, further...)
		}
		plan.Loops[k].Fixed = &model.Fixed{}
		plan.Loops[k].Fixed.Program, watched[k] = text.Watching(roots)
	}
	count, chunk := p.size(plan)
	closed := engine.Compile(plan)
	p.seen, p.reached = make([]map[formula.Digest]formula.Interval, len(p.programs)), plan.StepTime(plan.Steps)
	for k := range p.seen {
		p.seen[k] = map[formula.Digest]formula.Interval{}
	}
	batch, err := engine.NewBatch(closed, 0, chunk)
	for first := chunk; err == nil; first += chunk {
		err = finish(batch, plan.Steps)
		if err != nil {
			break
		}
		p.note(batch, chunk, watched)
		if first >= count {
			break
		}
		err = batch.Reset(first, chunk)
	}
	return err
}

// trial returns a copy of the plan that saves next to nothing.
func (p *pilot) trial() *model.Plan {
	plan := new(*p.plan)
	plan.Loops, plan.Warnings, plan.Cutoffs, plan.Stretch = slices.Clone(plan.Loops), nil, nil, model.Stretch{}
	s := &plan.Setup
	s.Observables, s.Output = nil, model.Output{Target: s.Output.Target, TargetMoments: s.Output.TargetMoments}
	s.Ensemble.Seed, s.Ensemble.States, s.Ensemble.Repeats = pilotSeed, mostPiloted, 1
	plan.SaveSteps = plan.Steps
	// A loop that a caller steers has its stand-in.
	s.Model.Loops = slices.Clone(s.Model.Loops)
	for _, k := range s.Model.Asking() {
		s.Model.Loops[k].Controller.Program = stepsize.Unattended(p.plan, k)
	}
	return plan
}

// size returns the number of trajectories, and of those in a batch. It shortens a trial that would take too long.
func (p *pilot) size(trial *model.Plan) (count, chunk int) {
	const watching = 3 // times the cost of a step
	demand := engine.Estimate(trial)
	fewest, step := min(demand.Chunk, max(demand.Abreast, 4)), watching*demand.StepSeconds
	affordable := longestPilot / (step * float64(fewest))
	if float64(trial.Steps) > affordable {
		trial.Steps = int(affordable) + 1
		trial.SaveSteps = trial.Steps
	}
	count = int(min(pilotSeconds/(step*float64(trial.Steps)), mostPiloted))
	chunk = min(max(count/simd.Tile*simd.Tile, fewest), demand.Chunk)
	return count, chunk
}

func finish(batch *engine.Batch, steps int) error {
	for batch.Steps() < steps {
		err := batch.Step()
		if err != nil {
			return err
		}
	}
	_, err := batch.Finish()
	return err
}

// note widens the ranges by what a batch has seen.
func (p *pilot) note(batch *engine.Batch, lanes int, watched [][]program.Extremes) {
	for k, all := range watched {
		for _, e := range all {
			low, high := slices.Min(batch.Kept(k, e.Least)[:lanes]), slices.Max(batch.Kept(k, e.Greatest)[:lanes])
			known, seen := p.seen[k][e.Formula.Digest()]
			if seen {
				low, high = math.Min(low, known.Low), math.Max(high, known.High)
			}
			p.seen[k][e.Formula.Digest()] = formula.Interval{Low: low, High: high}
		}
	}
}
