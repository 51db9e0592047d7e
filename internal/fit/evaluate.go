package fit

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/fit/maximum"
)

// evaluation is the terms of a point's log-likelihood, or else the first cause for which the likelihood is 0.
type evaluation struct {
	terms []float64
	cause error
}

// task is a pass that waits for its model and for a worker.
type task struct {
	pass
	point int
	model *compiled
	err   error
}

func (t *task) do(ctx context.Context, w *engine.Worker) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	loop, err := t.model.loop()
	if err != nil {
		return err
	}
	t.loop = loop
	return t.run(ctx, w)
}

// likelihood is a [maximum.Likelihood].
func (p *Problem) likelihood(ctx context.Context, extent maximum.Extent, points [][]float64) ([][]float64, error) {
	all, err := p.evaluate(ctx, extent, points...)
	terms := make([][]float64, len(all))
	for i, e := range all {
		terms[i] = e.terms
	}
	return terms, err
}

// evaluate takes as many points at a time as there are workers, so that they prepare their models side by side. Every
// term has one batch as its source, so the workers change no bit.
func (p *Problem) evaluate(ctx context.Context, extent maximum.Extent, points ...[]float64) ([]evaluation, error) {
	all := make([]evaluation, len(points))
	for places := range slices.Chunk(p.byModel(points), len(p.workers)) {
		var group [][]float64
		for _, i := range places {
			group = append(group, points[i])
		}
		evaluations, tasks := p.tasksOf(extent, group)
		p.perform(ctx, tasks)
		for _, t := range tasks {
			if isFatal(t.err) {
				return nil, t.source.job.Explain(t.err)
			}
			if t.err != nil && evaluations[t.point].cause == nil {
				evaluations[t.point] = evaluation{cause: t.source.job.Explain(t.err)}
			}
		}
		for j, i := range places {
			all[i] = evaluations[j]
		}
		p.count(p.share(extent), len(group))
	}
	return all, nil
}

// byModel orders the places of some points so that those which share a model follow one another. Models that are still at
// hand come first.
func (p *Problem) byModel(points [][]float64) []int {
	s := p.sources[0]
	var models [][]string
	for _, c := range s.recent {
		models = append(models, c.overrides)
	}
	places, ranks := make([]int, len(points)), make([]int, len(points))
	for i, x := range points {
		own := p.overridesAt(s, x)
		models = append(models, own)
		places[i], ranks[i] = i, slices.IndexFunc(models, func(other []string) bool { return slices.Equal(other, own) })
	}
	slices.SortStableFunc(places, func(i, j int) int { return ranks[i] - ranks[j] })
	return places
}

func (p *Problem) tasksOf(extent maximum.Extent, points [][]float64) ([]evaluation, []*task) {
	terms := 0
	for _, s := range p.sources {
		for _, b := range s.batches[extent] {
			terms += b.terms()
		}
	}
	evaluations := make([]evaluation, len(points))
	for i := range evaluations {
		evaluations[i].terms = make([]float64, terms)
	}
	var tasks []*task
	at := 0
	for _, s := range p.sources {
		models, records := make([]*compiled, len(points)), make([]calibrated, len(points))
		for i, x := range points {
			models[i], records[i] = p.modelAt(s, x), calibrated{s.job, s, p.calibrationsAt(s, x)}
		}
		for _, b := range s.batches[extent] {
			for i := range points {
				sums := evaluations[i].terms[at:][:b.terms()]
				tasks = append(tasks, &task{pass: pass{calibrated: records[i], batch: b, sums: sums}, point: i, model: models[i]})
			}
			at += b.terms()
		}
	}
	return evaluations, tasks
}

func (p *Problem) perform(ctx context.Context, tasks []*task) {
	var taken atomic.Int64
	var workers sync.WaitGroup
	for w := range min(len(p.workers), len(tasks)) {
		workers.Go(func() {
			for i := taken.Add(1); i <= int64(len(tasks)); i = taken.Add(1) {
				tasks[i-1].err = tasks[i-1].do(ctx, &p.workers[w])
			}
		})
	}
	workers.Wait()
}

// count adds to the work that is done. How much a search needs is not known beforehand, so beyond the usual amount the
// progress slows, and never reaches its end.
func (p *Problem) count(share float64, points int) {
	const steady = 0.8
	for range points { // One by one, so that the rounding does not depend on the workers.
		p.evaluations += share
	}
	if p.progress == nil {
		return
	}
	n := float64(len(p.Unknowns))
	usual := n*(n+3)/2 + 4*(n+1) + 25*n*p.share(maximum.Part)
	fraction := steady * p.evaluations / usual
	if fraction > steady {
		fraction = 1 - (1-steady)*math.Exp(1-fraction/steady)
	}
	p.progress(fraction)
}
