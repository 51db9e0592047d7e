package tune

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune/strategy"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/noise"
)

// population simulates the rounds of the evolution strategy, with one trajectory for each trial.
type population struct {
	*Problem
	loop    *engine.ClosedLoop
	workers []engine.Worker
	// batch is how many trials a worker takes at once, which changes no bit.
	batch  int
	scored scored

	// The rest belongs to the round in hand. values is by unknown and then by the round's choice.
	round  strategy.Design
	seed   int64
	values [][strategy.Choices]float64
	// readings is by time, column and trial, as [scored] has them, and failures by trial.
	readings [][][]float64
	failures []error
}

func (p *Problem) newPopulation(options ensemble.Options) (*population, error) {
	plan, trials := p.lean(p.lanes.plan), 2*p.lanes.schedule.Pairs
	plan.Setup.Ensemble.States, plan.Setup.Ensemble.Repeats, plan.Cutoffs = max(trials, 1<<12), 1, nil
	if p.Objective != Average {
		plan.SaveSteps = plan.Steps
	}
	forecast, err := ensemble.Estimate([]ensemble.Job{ensemble.NewJob(p.name(), plan, nil)}, options)
	if err != nil {
		return nil, err
	}
	const tile = 16
	share := (trials/forecast.Workers + tile) / tile * tile
	pop := &population{
		Problem: p, loop: engine.Compile(plan), workers: make([]engine.Worker, forecast.Workers),
		batch: min(engine.Estimate(plan).Chunk, share), scored: p.newScored(plan),
		values: make([][strategy.Choices]float64, len(p.axes)), failures: make([]error, trials),
	}
	for range pop.scored.times {
		columns := make([][]float64, len(pop.scored.columns))
		for k := range columns {
			columns[k] = make([]float64, trials)
		}
		pop.readings = append(pop.readings, columns)
	}
	return pop, nil
}

// score returns that of each trial, or NaN for one that failed. Each round has a seed of its own.
func (p *population) score(ctx context.Context, round strategy.Design, number int) ([]float64, error) {
	p.round, p.seed = round, p.Problem.seed+int64(number+1)*seedsApart
	for i, a := range p.axes {
		for choice, place := range round.Places(i) {
			p.values[i][choice] = a.exactly(place)
		}
	}
	clear(p.failures)
	var taken atomic.Int64
	var group sync.WaitGroup
	for i := range p.workers {
		group.Go(func() {
			for {
				first := int(taken.Add(1)-1) * p.batch
				if first >= round.Trials() {
					return
				}
				p.simulate(ctx, &p.workers[i], first, min(p.batch, round.Trials()-first))
			}
		})
	}
	group.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !slices.Contains(p.failures, nil) {
		return slices.Repeat([]float64{math.NaN()}, round.Trials()), nil
	}
	scores := p.scores()
	if !slices.ContainsFunc(scores, func(x float64) bool { return !math.IsNaN(x) }) {
		return nil, p.noValue()
	}
	return scores, nil
}

// simulate reads some trials. One failure stops a batch, so it halves the batch until it has found the trials at fault.
func (p *population) simulate(ctx context.Context, worker *engine.Worker, first, count int) {
	trial := func(lane int) int { return first + min(lane, count-1) }
	block, err := worker.Try(ctx, p.loop, engine.Trials{
		Count: count,
		Key:   func(lane int) noise.Key { return noise.Key{Seed: p.seed, State: trial(lane) / 2} },
		Tuned: func(variable string, row []float64) {
			unknown := p.lanes.unknownOf[variable]
			for lane := range row {
				row[lane] = p.values[unknown][p.round.Choice(unknown, trial(lane))]
			}
		},
	})
	switch {
	case err == nil:
		p.read(block, first)
	case count == 1 || ctx.Err() != nil:
		p.failures[first] = err
	default:
		p.simulate(ctx, worker, first, count/2)
		p.simulate(ctx, worker, first+count/2, count-count/2)
	}
}

func (p *population) read(block *engine.Block, first int) {
	for time, columns := range p.readings {
		for k, column := range p.scored.columns {
			if p.Objective == Steady {
				copy(columns[k][first:], block.Averages[0].Values(column)[:block.Count])
			} else {
				copy(columns[k][first:], block.Values(time, column))
			}
		}
	}
}

// scores turns the readings into scores. A trial that failed borrows another's readings, to keep the means finite.
func (p *population) scores() []float64 {
	sound := slices.Index(p.failures, nil)
	for trial, failure := range p.failures {
		if failure == nil {
			continue
		}
		for _, row := range slices.Concat(p.readings...) {
			row[trial] = row[sound]
		}
	}
	scores := p.scored.plainScores(p.readings)
	for trial, failure := range p.failures {
		if failure != nil || math.IsInf(scores[trial], 0) {
			scores[trial] = math.NaN()
		}
	}
	return scores
}

// failed counts the last round's failures, and returns the first.
func (p *population) failed() (count int, first error) {
	for _, failure := range p.failures {
		if failure != nil {
			count, first = count+1, cmp.Or(first, failure)
		}
	}
	return count, first
}
