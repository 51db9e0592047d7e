package adequacy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/sample"
)

// innovationsOf tests about so many values of a record, at most.
func innovationsOf(ctx context.Context, r Record, values int) (Innovations, error) {
	const fewestSamples = 64
	loops := len(r.Plan.Loops)
	// A pair of loops costs about a tenth of what one loop does.
	samples := values / (loops + loops*loops/10)
	found := Innovations{
		Record: r, Tests: make([][]Test, loops), means: make([]float64, loops), overruled: make([]bool, loops),
	}
	plan, affordable := predicting(r)
	switch {
	case plan == nil:
		found.Untested = "the exact map of a sample, which predicts it, is out of reach for this model"
	case affordable < float64(min(fewestSamples, r.Count*r.Plan.Steps)):
		found.Untested = "predicting the samples of this model would take too long"
	default:
		samples = int(min(float64(samples), affordable))
	}
	if found.Untested != "" {
		plan = r.Plan
	}
	found.Part = r.partOf(samples, r.Plan.Steps)
	err := found.replay(ctx, bare(plan, found.Part.Samples))
	return found, err
}

// predicting returns the plan that predicts a record's samples, or nil, and how many of them are worth their time. A
// fit replays its record many times, so the tests may take as long as a few of its replays, or a few seconds.
func predicting(r Record) (plan *model.Plan, affordable float64) {
	const replays, seconds = 10, 3
	setup := r.Plan.Setup.ForTrial()
	setup.Replay = new(*setup.Replay)
	setup.Replay.Predict = true
	if !r.HasSamples() { // The state gives the chances of outcomes, however it is stepped.
		plan = new(*r.Plan)
		plan.Setup.Replay = setup.Replay
		return plan, math.Inf(1)
	}
	plan, err := planner.Prepare(setup)
	if err != nil || !plan.Setup.Mapped() && !setup.Gaussian() {
		return nil, 0
	}
	if r.Plan.Setup.Mapped() || setup.Gaussian() {
		return plan, math.Inf(1)
	}
	oneReplay := engine.Estimate(r.Plan).StepSeconds * float64(r.Count) * float64(r.Plan.Steps)
	return plan, max(seconds, replays*oneReplay) / predictionSeconds(plan, r.Count)
}

// predictionSeconds is roughly what one sample of one of so many shots costs. The maps of a small, constant model whose
// drives are on or off are worked out once, and kept in tables.
func predictionSeconds(plan *model.Plan, shots int) float64 {
	const toMultiply, forBatch, smallDim, tablesGain = 1e-9, 2e-6, 8, 50
	seconds := toMultiply * sample.FilterWork(plan, plan.Setup.Replay.MostClicks)
	graded := slices.ContainsFunc(plan.Loops, func(l model.LoopPlan) bool { return l.Law.Drive == model.Graded })
	if plan.Dim() <= smallDim && !graded && !plan.Setup.Varies() {
		seconds /= tablesGain
	}
	return seconds + forBatch/float64(shots)
}

// replay follows the part of the record, and tests it if the plan predicts.
func (r *Innovations) replay(ctx context.Context, plan *model.Plan) error {
	closed, shots, chunk := engine.Compile(plan), r.selection(r.Part.Shots), engine.Estimate(plan).Chunk
	in := newInnovator(plan, min(chunk, r.Part.Shots), r.Part.Shots)
	var worker engine.Worker
	for first := 0; first < r.Part.Shots; first += chunk {
		count := min(chunk, r.Part.Shots-first)
		block, err := worker.Watch(ctx, closed, shots, first, count, func(b *engine.Batch) error {
			in.see(b, count)
			return nil
		})
		if err != nil {
			return err
		}
		if r.Untested == "" {
			in.addShots(count)
			for m, innovations := range block.Innovations {
				in.measurements[m].add(innovations)
			}
		}
		for k, counts := range block.Disagreements {
			r.overruled[k] = r.overruled[k] || floats.Sum(counts) > 0
		}
	}
	if r.Untested == "" {
		r.Tests, r.OutcomeTests = in.tests(r.Count), in.outcomeTests(r.Count)
	}
	floats.ScaleTo(r.means, 1/float64(r.Part.Shots*r.Part.Samples), in.totals)
	return nil
}

// innovator gathers the innovations of a record's batches.
type innovator struct {
	plan         *model.Plan
	loops        []*whiteness
	measurements []rounds
	// series holds those of the present batch, and totals each loop's sum of samples.
	series series
	totals []float64
	// unrecorded is by loop.
	unrecorded []bool
}

func newInnovator(plan *model.Plan, lanes, shots int) *innovator {
	loops := len(plan.Loops)
	in := &innovator{plan: plan, series: newSeries(loops, lanes, plan.Steps), totals: make([]float64, loops)}
	in.measurements = newRounds(plan, shots)
	for k := range loops {
		in.unrecorded = append(in.unrecorded, plan.Setup.Model.Unrecorded(k))
		in.loops = append(in.loops, newWhiteness(Part{shots, plan.Steps}, loops))
	}
	return in
}

// see takes the sample that a batch has just followed.
func (in *innovator) see(b *engine.Batch, lanes int) {
	predictor, can := b.Plant().(plant.Predictor)
	for k := range in.loops {
		dy := b.Record(k)[:lanes]
		in.totals[k] += floats.Sum(dy)
		if !can || !in.plan.Setup.Replay.Predict || in.unrecorded[k] {
			continue
		}
		means, variances := predictor.Predictions(k)
		for lane := range lanes {
			in.add(k, lane, b.Steps()-1, dy[lane], means[lane], variances[lane])
		}
	}
}

// add takes one sample with its predictions. One that is certain, as of a dark state, has the innovation 0.
func (in *innovator) add(k, lane, sample int, dy, mean, variance float64) {
	const certain = 1e-100
	innovation := &in.series.row(k, lane)[sample]
	*innovation = 0
	if !(variance > certain) {
		return
	}
	*innovation = (dy - mean) / math.Sqrt(variance)
	counting, shotNoise := in.plan.Setup.Model.Loops[k].Detection == model.Counting, in.plan.Setup.Simulation.Dt
	if counting {
		shotNoise = mean
	}
	in.loops[k].scatter.add(dy-mean, variance, shotNoise, counting)
}

// addShots takes the first lanes' innovations, once they are complete.
func (in *innovator) addShots(lanes int) {
	shot, scratch := make([][]float64, len(in.loops)), make([]float64, in.plan.Steps)
	for lane := range lanes {
		for k := range shot {
			shot[k] = in.series.row(k, lane)
		}
		addShot(in.loops, shot, scratch)
	}
}

// tests is for a part that is spread over so many shots. A mixed start may stand for pure ones in any order, such as
// all ground states first, and so only a pure one has its mean tested against the shot.
func (in *innovator) tests(shots int) (byLoop [][]Test) {
	byLoop = make([][]Test, len(in.loops))
	for k, w := range in.loops {
		if !in.unrecorded[k] {
			byLoop[k] = in.testsOf(w, in.plan.Setup.Simulation.Dt, shots)
		}
	}
	return byLoop
}

func (in *innovator) testsOf(w *whiteness, spacing float64, shots int) []Test {
	tests := w.tests(spacing)
	if !in.plan.Setup.Ensemble.Mixed() {
		tests = append(tests, w.byShot.tests(Drift, float64(shots)/float64(w.byShot.length))...)
	}
	return tests
}
