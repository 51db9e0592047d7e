package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/spec"
)

// A vector that samples the losses costs less than a density matrix, and scatters more. The time to an answer is the
// product of the two. The plants' cost models give the costs, and a pilot the variances.
const (
	// Vectors are advised if they are worthGain times sooner, and that saves worthSeconds.
	worthGain, worthSeconds = 3, 3
	// A pilot may take pilotShare of the run's time, and pilotSeconds at most.
	pilotShare, pilotSeconds = 0.1, 1.5
	// A run of longSeconds is told the costs even if no pilot is affordable.
	longSeconds = 300
)

// vectorAdviser looks for points that state vectors would serve better than density matrices.
type vectorAdviser struct {
	// points counts the spec's, and dearest is the time of the last that was looked into.
	points  int
	dearest float64
}

// advise returns a warning, or "". Of a sweep it looks into the first point that may gain, and then only into one that
// takes several times as long.
func (a *vectorAdviser) advise(ctx context.Context, point *spec.Point, matrices *model.Plan) string {
	const dearer = 4
	if !vectorsGiveAll(matrices) {
		return ""
	}
	// The variance is not known yet, so it is taken for that of a fidelity which scatters by 0.1.
	seconds := runSeconds(matrices, 0.01)
	whole := seconds * float64(a.points)
	if whole < worthSeconds || seconds < dearer*a.dearest {
		return ""
	}
	a.dearest = seconds
	vectors := asVectors(point)
	if vectors == nil {
		return ""
	}
	cheaper := trajectorySeconds(matrices) / trajectorySeconds(vectors)
	if cheaper < worthGain {
		return ""
	}
	found, measured := compareVariances(ctx, matrices, vectors, min(pilotShare*whole, pilotSeconds))
	if !measured && seconds < longSeconds {
		return ""
	}
	if !measured {
		return fmt.Sprintf(`as density matrices this takes one core about %s; with simulation.state = "vector" a `+
			"trajectory is about %s times cheaper and gives the same means, so that pays unless it raises their "+
			"variance as much", text.Roughly(seconds), twoDigits(cheaper))
	}
	seconds = runSeconds(matrices, found.objective)
	gain := cheaper / found.ratio
	if gain < worthGain || seconds*(1-1/gain)*float64(a.points) < worthSeconds {
		return ""
	}
	return fmt.Sprintf(`as density matrices this takes one core about %s; simulation.state = "vector" with %s times `+
		"the trajectories gives the same means and standard errors in about %s, by a pilot up to t = %.3g",
		text.Roughly(seconds), twoDigits(found.ratio), text.Roughly(seconds/gain), found.until)
}

func twoDigits(x float64) string { return fmt.Sprint(decimal.Round(x, 2)) }

// vectorsGiveAll reports whether a plan has density matrices by default, and asks only for what vectors give too. Their
// means are the same, but what one trajectory does is not.
func vectorsGiveAll(plan *model.Plan) bool {
	s := &plan.Setup
	if !plan.Density || s.Exact() || s.Replay != nil || s.Simulation.State == model.MatrixState {
		return false
	}
	key, _ := plan.NeedsMatrix()
	traced := s.Output.Traces > 0 && !s.Output.Record
	return key == "" && !traced && !plan.Fluctuations && s.Output.Threshold == model.DefaultThreshold
}

// asVectors plans a point with state vectors, or returns nil if they are refused.
func asVectors(point *spec.Point) *model.Plan {
	setup, err := seal.Setup(point)
	if err != nil {
		return nil
	}
	setup.Simulation.State = model.VectorState
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		return nil
	}
	return plan
}

func trajectorySeconds(plan *model.Plan) float64 {
	return engine.Estimate(plan).StepSeconds * float64(plan.Steps)
}

// runSeconds is the time of a point on one core, given the objective's variance, by which it may stop early.
func runSeconds(plan *model.Plan, variance float64) float64 {
	e := plan.Setup.Ensemble
	count := float64(e.States) * float64(e.Repeats)
	if e.TargetSEM > 0 {
		count = min(count, variance/(e.TargetSEM*e.TargetSEM))
	}
	return max(count, simd.Tile) * trajectorySeconds(plan)
}

// variances is what a pilot finds up to a time.
type variances struct {
	until float64
	// ratio is the most by which vectors raise that of any observable, and objective is the matrices' own.
	ratio, objective float64
}

// compareVariances runs a pilot of each plan, within some seconds for both. It covers the whole duration if it can,
// and then takes more trajectories.
func compareVariances(ctx context.Context, matrices, vectors *model.Plan, budget float64) (_ variances, ok bool) {
	// Vectors get more trajectories, since they are cheap and may scatter by rare jumps.
	const moreVectors, mostTiles, leastShare = 4, 4, 0.04
	tile := simd.Tile * (trajectorySeconds(matrices) + moreVectors*trajectorySeconds(vectors))
	share, count := min(budget/tile, 1), simd.Tile*int(max(min(budget/tile, mostTiles), 1))
	if share < leastShare {
		return variances{}, false
	}
	until := share * matrices.Setup.Simulation.Duration
	ofMatrices, err := meanVariances(ctx, pilotPlan(matrices, until), count)
	if err != nil {
		return variances{}, false
	}
	ofVectors, err := meanVariances(ctx, pilotPlan(vectors, until), moreVectors*count)
	if err != nil {
		return variances{}, false
	}
	found, judged := variances{until: until, ratio: 1}, matrices.Setup.Output.ObjectiveInputs()
	for i, name := range engine.Observables(matrices) {
		if slices.Contains(judged, name) {
			found.objective = max(found.objective, ofMatrices[i])
		}
		if asksFor(matrices, name) && ofVectors[i] > found.ratio*ofMatrices[i] {
			found.ratio = ofVectors[i] / ofMatrices[i]
		}
	}
	return found, true
}

// asksFor reports whether an observable is the user's own, or the objective. A fidelity that the spec has done nothing
// to define does not count beside observables: it may be the weight of a cutoff's last level.
func asksFor(plan *model.Plan, name string) bool {
	s := &plan.Setup
	judged := slices.Contains(s.Output.ObjectiveInputs(), name)
	if judged && name == model.Fidelity {
		seeks := slices.ContainsFunc(plan.Loops, func(l model.LoopPlan) bool { return l.Law.Seeks })
		return seeks || s.Output.Target != nil || s.Output.Maximize+s.Output.Minimize != "" || len(s.Observables) == 0
	}
	return judged || slices.ContainsFunc(s.Observables, func(o model.Observable) bool { return o.Name == name })
}

// pilotPlan returns a copy of a plan that ends at a time, and keeps nothing but a few values of each observable.
func pilotPlan(plan *model.Plan, until float64) *model.Plan {
	const saves = 32
	pilot, output := *plan, plan.Setup.Output
	pilot.Steps = max(min(int(math.Round(until/plan.Setup.Simulation.Dt)), plan.Steps), 1)
	pilot.SaveSteps = max(min(plan.SaveSteps, pilot.Steps/4), pilot.Steps/saves, 1)
	pilot.Setup.Output = model.Output{Target: output.Target, Threshold: output.Threshold}
	pilot.Setup.Ensemble.Repeats = 1
	return &pilot
}

// meanVariances returns the variance of each observable between so many trajectories, averaged over the saved times
// after the start. One that is mere rounding counts as 0.
func meanVariances(ctx context.Context, plan *model.Plan, count int) ([]float64, error) {
	const rounding = 1e-20
	loops, chunk := []*engine.ClosedLoop{engine.Compile(plan)}, engine.Estimate(plan).Chunk
	observables, times := len(engine.Observables(plan)), plan.SavedTimes()-1
	samples := make([][]float64, observables*times)
	var worker engine.Worker
	for first := 0; first < count; first += chunk {
		blocks, err := worker.Run(ctx, loops, first, min(chunk, count-first), nil)
		if err != nil {
			return nil, err
		}
		for cell := range samples {
			samples[cell] = append(samples[cell], blocks[0].Values(1+cell/observables, cell%observables)...)
		}
	}
	means := make([]float64, observables)
	for cell, sample := range samples {
		mean, variance := stat.MeanVariance(sample, nil)
		if variance > rounding*max(mean*mean, 1e-8) { // An estimate is NaN during its wait.
			means[cell%observables] += variance / float64(times)
		}
	}
	return means, nil
}
