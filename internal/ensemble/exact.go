package ensemble

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
)

// The exact method has no ensemble. Its job is one chunk of one blank trajectory, whose node carries the solution, so
// that stores, resuming and shards treat it like any other.

// solving returns the job of solving a plan exactly.
func (j Job) solving(plan *model.Plan) Job {
	const mostBytes = 1 << 50
	forecast, err := exact.Assess(plan)
	j.exact, j.refusal, j.repeats, j.trajectories, j.steps = true, err, 1, 1, 1
	j.demand = engine.Demand{Chunk: 1, WorkerBytes: int64(min(forecast.Bytes, mostBytes)), StepSeconds: forecast.Seconds}
	return j
}

// solve returns the only chunk of an exact job.
func (m *member) solve(ctx context.Context, cores int, progress *progress) (chunkResult, error) {
	told := 0.0
	tell := func(fraction float64) {
		progress.add(max(fraction-told, 0) * m.job.seconds())
		told = max(told, fraction)
	}
	solution, err := exact.Solve(ctx, m.plan, exact.Options{Workers: cores, Progress: tell})
	if err != nil {
		return chunkResult{}, fmt.Errorf("%s: %w", m.job.name, err)
	}
	tell(1)
	blank := Trajectory{Values: make([]float64, len(m.shape.Names()))}
	return chunkResult{&node{end: 1, solution: solution}, []Trajectory{blank}}, nil
}

// solution is nil unless the tally is an exact job's.
func (t *Tally) solution() *exact.Solution {
	if len(t.nodes) != 1 {
		return nil
	}
	return t.nodes[0].solution
}

// holds reports whether a solution has a value for each of the layout's cells.
func (l *layout) holds(s *exact.Solution) bool {
	misfit := func(curve []exact.Value) bool { return len(curve) != len(l.times) }
	return len(s.Curves) == len(l.observables) && !slices.ContainsFunc(s.Curves, misfit)
}

// summarise gives a solution the form of an ensemble's statistics.
func (l *layout) summarise(s *exact.Solution) *Summary {
	var curves []Curve
	for k, name := range l.observables {
		c := Curve{Observable: name}
		for _, v := range s.Curves[k] {
			if math.IsNaN(v.Mean) {
				v.Error = math.NaN()
			}
			c.Mean, c.SEM, c.Std = append(c.Mean, v.Mean), append(c.SEM, v.Error), append(c.Std, math.NaN())
		}
		curves = append(curves, c)
	}
	shown, tops := slices.Clip(curves[:l.shown()]), curves[l.shown():]
	summary := &Summary{Times: l.times, Curves: shown, Tops: tops, MeanState: s.MeanState, Solution: s}
	l.analyseSolution(summary)
	return summary
}

func appendSolution(data []byte, s *exact.Solution) ([]byte, error) {
	buffer := bytes.NewBuffer(data)
	err := gob.NewEncoder(buffer).Encode(s)
	return buffer.Bytes(), err
}

func decodeSolution(data []byte) (*exact.Solution, error) {
	s := new(exact.Solution)
	return s, gob.NewDecoder(bytes.NewReader(data)).Decode(s)
}
