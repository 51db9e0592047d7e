package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/gaussian"
	"github.com/qcool-project/qcool/internal/plant/large"
	"github.com/qcool-project/qcool/internal/plant/small"
	"github.com/qcool-project/qcool/internal/simd"
)

// RecordRows is the most numbers that a [Record] holds for each loop and step.
const RecordRows = 3

// Demand is what a plan needs, known without compiling it.
type Demand struct {
	// Chunk is how many trajectories make one block: 1 to 128, from the dimension, Plan.Density and Plan.Structured
	// alone, and the same of the filter.
	Chunk int
	// SharedBytes is held once for the closed loop, and WorkerBytes by each worker that runs it, one Block included.
	SharedBytes, WorkerBytes int64
	// StepSeconds is a rough cost of one step of one trajectory on one core.
	StepSeconds float64
	// Abreast is how many trajectories take as long as one, since they are stepped side by side.
	Abreast int
	// EntanglementSeconds is what one trajectory's entropies and negativities take in all.
	EntanglementSeconds float64
}

// PlantCost returns that of the plant which a plan takes, with its filter's. The plan need not have its step yet.
func PlantCost(plan *model.Plan) plant.Cost {
	if plan.Belief != nil {
		return withFilter(systemCost(plan), plan.Filter())
	}
	return systemCost(plan)
}

func systemCost(plan *model.Plan) plant.Cost {
	if plan.Setup.Gaussian() {
		return gaussian.Estimate(plan)
	}
	if plan.Structured {
		return large.Estimate(plan)
	}
	return small.Estimate(plan)
}

// Estimate returns a plan's demand.
func Estimate(plan *model.Plan) Demand {
	cost := PlantCost(plan)
	for k, loop := range plan.Setup.Model.Loops {
		p := loop.Controller.Program
		if p != nil {
			operations := programNanoseconds(p) / float64(plan.Loops[k].PeriodSteps)
			cost.Seconds += 1e-9 * (operations + 2*float64(len(p.Draws)))
		}
	}
	ensemble, output, loops := plan.Setup.Ensemble, plan.Setup.Output, len(plan.Loops)
	tiles := math.Ceil(min(float64(cost.Chunk), float64(ensemble.States)*float64(ensemble.Repeats)) / simd.Tile)
	floats := cost.Floats + (cost.Rows+classicalRows(plan)+analysisRows(plan))*tiles*simd.Tile
	if output.Record {
		floats += RecordRows * float64(loops*min(output.Traces, cost.Chunk)) * float64(plan.Steps)
	}
	if output.MeanState {
		floats += 2 * float64(plan.SavedTimes()) * float64(plan.Dim()*plan.Dim())
	}
	abreast := simd.Tile
	if plan.Structured {
		abreast = 1
	}
	return Demand{
		Chunk: cost.Chunk, SharedBytes: bytesOf(cost.Tables), WorkerBytes: bytesOf(floats), StepSeconds: cost.Seconds,
		Abreast: abreast, EntanglementSeconds: float64(plan.SavedTimes()) * plant.EntanglementSeconds(plan),
	}
}

// programNanoseconds returns the time of one period's arithmetic in one lane. An operation within a product of arrays
// is far cheaper than one that takes a call of its own.
func programNanoseconds(p *program.Program) float64 {
	const alone, byLane, constant = 0.15, 0.07, 0.015
	sum := alone * float64(len(p.Draws))
	formula.Walk(func(e *formula.Expr) {
		switch {
		case e.Only(formula.Time):
		case e.Op() == formula.OpCombination:
			sum += constant * 2 * float64(len(e.Args()))
		case e.Op() == formula.OpDot:
			sum += byLane * float64(e.Operations())
		default:
			sum += alone * float64(e.Operations())
		}
	}, p.Formulas()...)
	return sum
}

// workingRows counts a program's intermediate results. A sum of products has one, however long it is.
func workingRows(p *program.Program) int {
	rows := len(p.Draws)
	formula.Walk(func(e *formula.Expr) {
		if !e.Only(formula.Time) && e.Op() != formula.OpVar {
			rows++
		}
	}, p.Formulas()...)
	return rows
}

func bytesOf(floats float64) int64 { return int64(min(8*floats, math.MaxInt64>>16)) }

// classicalRows counts what noise, controllers and results take. A program reuses most of its working rows.
func classicalRows(plan *model.Plan) float64 {
	const stream = noise.Block + 4
	loops, times, disorder := len(plan.Loops), float64(plan.SavedTimes()), len(plan.Setup.Disorder())
	rows := float64((2*loops+1)*(stream+12)+disorder+(len(plan.Setup.Random)-disorder)*(2*stream+2)) +
		(times+3)*float64(2+3*loops+len(plan.Setup.Observables))
	for k, lp := range plan.Loops {
		if lp.Estimator != nil && lp.Estimator.Drops && lp.WindowSteps <= plan.Steps {
			rows += float64(lp.WindowSteps)
		}
		delay := min(lp.DelaySteps, plan.Steps)
		rows += 2 * float64(delay)
		p := plan.Setup.Model.Loops[k].Controller.Program
		if p != nil {
			rows += float64(p.Stored() + workingRows(p) + len(p.Lines) + len(p.Formulas()) + 2*len(p.Expectations))
			rows += float64(len(p.Draws)*(stream+1)) + float64(len(p.Memory))*(times+float64(2+delay/lp.PeriodSteps))
		}
	}
	return rows
}
