package runner

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
)

// piece is what is kept of one block. It shares no memory with it.
type piece struct {
	span         *span
	trajectories []Trajectory
}

// reducer turns the blocks of one program into pieces.
type reducer struct {
	layout
	output physics.Output
}

func newReducer(plan *physics.Plan, program *loop.Program) reducer {
	ensemble := plan.Setup.Ensemble
	return reducer{
		layout{program.Times(), program.Observables(), loop.Estimate(plan).Chunk, ensemble.Repeats, ensemble.Random()},
		plan.Setup.Output,
	}
}

func (r *reducer) reduce(block *loop.Block) piece {
	rows := make([]Trajectory, block.Count)
	loops := len(block.Switches)
	switches, onTime := make([]int64, len(rows)*loops), make([]float64, len(rows)*loops)
	initial, final := block.Values(0, 0), block.Values(len(r.times)-1, 0)
	hits := r.hitTimes(block)
	for i := range rows {
		number, from, to := block.First+i, i*loops, (i+1)*loops
		rows[i] = Trajectory{
			State: number / r.repeats, Repeat: number % r.repeats,
			InitialFidelity: initial[i], FinalFidelity: final[i], HitTime: hits[i],
			Switches: switches[from:to:to], OnTime: onTime[from:to:to],
		}
		for k := range loops {
			switches[from+k], onTime[from+k] = block.Switches[k][i], block.OnTime[k][i]
		}
		if number < r.output.Traces {
			rows[i].Trace = r.trace(block, i)
		}
		if i < len(block.Records) {
			rows[i].Record = &loop.Record{DY: cloned(block.Records[i].DY), Control: cloned(block.Records[i].Control)}
		}
	}
	return piece{r.measure(block.First, block.Count, block.Values, block.StateSum), rows}
}

// hitTimes visits, at each time, only the trajectories that have yet to reach the threshold.
func (r *reducer) hitTimes(block *loop.Block) []float64 {
	hits, waiting := make([]float64, block.Count), make([]int, block.Count)
	for i := range hits {
		hits[i], waiting[i] = math.NaN(), i
	}
	for k, time := range r.times {
		fidelity, still := block.Values(k, 0), waiting[:0]
		for _, i := range waiting {
			if fidelity[i] >= r.output.Threshold {
				hits[i] = time
			} else {
				still = append(still, i)
			}
		}
		waiting = still
	}
	return hits
}

func (r *reducer) trace(block *loop.Block, trajectory int) [][]float64 {
	trace := slices.Collect(slices.Chunk(make([]float64, r.cells()), len(r.observables)))
	for time, values := range trace {
		for k := range values {
			values[k] = block.Values(time, k)[trajectory]
		}
	}
	return trace
}

func cloned(rows [][]float64) [][]float64 {
	clone := make([][]float64, len(rows))
	for i, row := range rows {
		clone[i] = slices.Clone(row)
	}
	return clone
}
