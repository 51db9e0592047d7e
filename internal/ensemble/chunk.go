package ensemble

import (
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// chunkResult is what is kept of one block. It shares no memory with it.
type chunkResult struct {
	node         *node
	trajectories []Trajectory
}

// reducer turns the blocks of one program into results.
type reducer struct {
	layout
	output model.Output
	shape  Shape
	seed   int64
}

func newReducer(plan *model.Plan, chunk int) reducer {
	e := plan.Setup.Ensemble
	observables := engine.Observables(plan)
	for _, top := range plan.Probed()[len(plan.Setup.Observables):] {
		observables = append(observables, top.Name)
	}
	return reducer{
		layout{
			times: plan.Times(), observables: observables, chunk: chunk, repeats: e.Repeats,
			random: plan.Setup.StatesDiffer(), tops: len(plan.Cutoffs), analysis: analysisOf(plan, plan.SavedTimes()),
			counters: len(plan.Counters()),
		},
		plan.Setup.Output, ShapeOf(plan), e.Seed,
	}
}

func (r *reducer) reduce(block *engine.Block) chunkResult {
	var columns [][]float64
	for _, column := range Columns() {
		for part := range column.Parts(r.shape) {
			columns = append(columns, column.measure(r, block, part))
		}
	}
	rows, width := make([]Trajectory, block.Count), len(columns)
	values := make([]float64, len(rows)*width)
	for i := range rows {
		state, repeat := block.Trajectory(i)
		rows[i] = Trajectory{State: state, Repeat: repeat, Values: slices.Clip(values[i*width:][:width])}
		for k, column := range columns {
			rows[i].Values[k] = column[i]
		}
		if block.First+i < r.output.Traces {
			rows[i].Trace, rows[i].Steady = r.trace(block, i), r.steady(block, i)
		}
		if i < len(block.Records) {
			own := block.Records[i]
			rows[i].Record = &engine.Record{
				DY: cloned(own.DY), Control: cloned(own.Control), Kick: cloned(own.Kick), Outcome: cloned(own.Outcome),
			}
		}
	}
	n := r.measure(block)
	n.parts = r.measureParts(block, columns)
	return chunkResult{n, rows}
}

func (r *reducer) trace(block *engine.Block, trajectory int) [][]float64 {
	trace := make([][]float64, len(r.times))
	all, width := make([]float64, len(r.times)*r.shown()), r.shown()
	for time := range trace {
		trace[time] = slices.Clip(all[time*width:][:width])
		for k := range width {
			trace[time][k] = block.Values(time, k)[trajectory]
		}
	}
	return trace
}

func (r *reducer) steady(block *engine.Block, trajectory int) (values []float64) {
	if r.parts[0].Kind != engine.SteadyPart {
		return nil
	}
	for cell := range r.parts[0].Cells {
		values = append(values, block.Averages[0].Values(cell)[trajectory])
	}
	return values
}

func cloned(rows [][]float64) [][]float64 {
	clone := slices.Clone(rows)
	for i, row := range rows {
		clone[i] = slices.Clone(row)
	}
	return clone
}
