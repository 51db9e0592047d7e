package large

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
	"github.com/qcool-project/qcool/internal/simd"
)

// stepCost returns that of the step alone.
func stepCost(plan *model.Plan) unravel.Cost {
	u := newUnravelling(plan)
	usual := slices.Repeat([]float64{1}, u.coefficients())
	for k := range plan.Loops {
		usual[u.drive(k)], usual[u.delayed(k)] = plant.Duty(plan, k), 1/math.Sqrt(u.model.Dt)
	}
	for j, term := range u.varying {
		usual[u.formula(j)] = plan.Largest(term)
	}
	return unravel.Estimate(u.model, usual)
}

// StepSeconds estimates one step of one trajectory, without what is read from it.
func StepSeconds(plan *model.Plan) float64 { return stepCost(plan).Seconds }

// Chunk keeps a chunk's states within the cache, and makes it one trajectory once that takes long.
func Chunk(plan *model.Plan) int {
	chunk := simd.Tile
	for chunk > 1 && chunk*plan.Dim() > 4096 {
		chunk /= 2
	}
	return chunk
}

// Estimate returns a structured plan's cost.
func Estimate(plan *model.Plan) plant.Cost {
	step, chunk := stepCost(plan), Chunk(plan)
	terms := plan.Setup.Model.H0.Nominal().Count() + plan.TargetProjector().Nominal().Count()
	// Beside the step, each loop's signal and the fidelity take a few passes when they are read.
	reads := float64(4*len(plan.Loops)+terms+len(plan.Setup.Observables)) / float64(plan.SaveSteps)
	shows := 1 / float64(plan.SaveSteps)
	for k := range plan.Loops {
		if plan.Loops[k].ReadsState() {
			reads, shows = reads+2, 1
		}
	}
	held := chunk
	if step.ShowSeconds > 0 {
		held *= 2
	}
	// Drawing a first state takes up to two more kets, and the collector as many again.
	kets := float64(held+step.Kets+4) * 2 * float64(max(plan.Dim(), 64)) * 1.15
	return plant.Cost{
		Chunk: chunk, Tables: step.Floats + 1e4*float64(terms), Floats: kets,
		Seconds: step.Seconds + min(shows, 1)*step.ShowSeconds + reads*unravel.PassSeconds(plan.Dim()),
	}
}
