package ensemble

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/stepsize"
)

const (
	// AuditParts is how many parts the audit cuts a step into. Halves would alias with a carrier as the step does.
	AuditParts = 3
	// auditShare trajectories earn one pair, and a paired step costs about pairedCost times as much as a plain one.
	auditShare, pairedCost = 20, 1.5
	// trifle is the time, in seconds, that the first pairs may take before they are earned.
	trifle = 0.06
)

// audit says which trajectories are run again with finer steps. That depends on their numbers and not on the size of
// the ensemble. The zero value pairs none.
type audit struct {
	// parts is how many parts a step is cut into. One trajectory in share is paired, and at least the first head.
	parts, share, head int
}

// pairs counts the paired trajectories in the chunks that begin below a number. They are the first of their chunks. A
// narrow batch costs much more for each lane, so only the first come as part of a chunk.
func (a audit) pairs(below, chunk int) int {
	if a.parts == 0 {
		return 0
	}
	covered := chunksIn(below, chunk) * chunk
	earned, head := covered/a.share, min(a.head, covered)
	part := max(chunk*3/8/simd.Tile, 1) * simd.Tile
	switch {
	case earned >= chunk:
		return max(earned/chunk*chunk, head)
	case earned >= part:
		return part
	}
	return head
}

// pairsIn counts those from first up to end, where first begins a chunk.
func (a audit) pairsIn(first, end, chunk int) int {
	last := max(end/chunk*chunk, first)
	inLast := a.pairs(last+chunk, chunk) - a.pairs(last, chunk)
	return a.pairs(last, chunk) - a.pairs(first, chunk) + min(inLast, end-last)
}

// Audited returns the job with the audit that its plan asks for, if any.
func (j Job) Audited(plan *model.Plan) (Job, error) {
	if !plan.Setup.Audited() {
		return j, nil
	}
	a := audit{parts: AuditParts, share: auditShare}
	// A batch of one tile costs about twice as much for each lane.
	if plan.Setup.Simulation.Audit != nil || 2*AuditParts*pairedCost*simd.Tile*j.seconds() < trifle {
		a.head = simd.Tile
	}
	return j.paired(plan, a)
}

func (j Job) paired(plan *model.Plan, a audit) (Job, error) {
	fine, err := a.refine(plan)
	if err != nil {
		return j, err
	}
	demand := engine.Estimate(fine)
	j.audit, j.sizes.node = a, j.sizes.node+16*j.sizes.cells
	j.demand.SharedBytes += demand.SharedBytes
	j.demand.WorkerBytes = max(j.demand.WorkerBytes, demand.WorkerBytes) + int64(8*j.sizes.cells)*int64(demand.Chunk)
	return j, nil
}

func (a audit) refine(plan *model.Plan) (*model.Plan, error) {
	fine, err := stepsize.Refined(plan, a.parts)
	if err != nil {
		return nil, a.blame(err)
	}
	saved := &fine.Setup.Output
	saved.Traces, saved.Record, saved.MeanState = 0, false, false
	return fine, nil
}

func (a audit) blame(err error) error {
	return fmt.Errorf("with steps of dt/%d, to measure the step's bias (simulation.audit): %w", a.parts, err)
}

// Paired simulates a plan with every trajectory paired with one whose steps are cut into parts.
func Paired(ctx context.Context, plan *model.Plan, parts int, options Options) (*Summary, error) {
	job := NewJob("pilot", plan, func() (*model.Plan, error) { return plan, nil })
	job, err := job.paired(plan, audit{parts: parts, share: 1})
	if err != nil {
		return nil, err
	}
	store := make(memoryStore, 1)
	if err := Stream(ctx, []Job{job}, store, options); err != nil {
		return nil, err
	}
	return store[0].tally.Summary(), nil
}

// pair runs the first trajectories of a chunk again, and enters the differences in the chunk's node. Coarse is what
// [layout.pairedValues] gave for them.
func (m *member) pair(ctx context.Context, worker *engine.Worker, n *node, coarse [][]float64) error {
	program, err := m.fine()
	if err != nil {
		return err
	}
	count := len(coarse[0])
	block, err := worker.Refine(ctx, program, m.audit.parts, n.first, count)
	if err != nil {
		return m.audit.blame(err)
	}
	for cell, fine := range m.pairedValues(block, count) {
		if cell >= m.cells() {
			coarse = append(coarse, slices.Clone(coarse[cell]))
		}
		for i := range fine {
			coarse[cell][i] -= fine[i]
		}
	}
	n.paired = newMoments(len(coarse))
	for cell, sample := range coarse {
		sample = m.independent(sample, n.first)
		n.paired.set(block.Kernels, cell, sample)
		n.pairs = len(sample)
	}
	return nil
}

// pairedValues copies a block's first trajectories: every cell, then each loop's switches and time on.
func (l *layout) pairedValues(block *engine.Block, count int) (values [][]float64) {
	for cell := range l.cells() {
		values = append(values, slices.Clone(block.Values(cell/len(l.observables), cell%len(l.observables))[:count]))
	}
	for k, switches := range block.Switches {
		values = append(values, floats(switches[:count]), slices.Clone(block.OnTime[k][:count]))
	}
	return values
}

// independent averages the repeats of each random state, in the values of the trajectories from first on.
func (l *layout) independent(values []float64, first int) (means []float64) {
	if !l.nested() {
		return values
	}
	for size := l.repeats - first%l.repeats; len(values) > 0; size = l.repeats {
		size = min(size, len(values))
		means, values = append(means, sum(values[:size])/float64(size)), values[size:]
	}
	return means
}

// Audit holds what the paired trajectories gave.
type Audit struct {
	// Parts is how many parts a step was cut into, and Pairs the number of independent differences.
	Parts, Pairs int
	// Differences are the values at dt less those with the finer steps. They follow the summary's curves, then Totals.
	Differences []Curve
	// Totals has each loop's switches and time on, as nameless curves of one time. Their SEM is the whole ensemble's.
	Totals []Curve
}

// audited returns nil if there are too few pairs for a standard error.
func (t *Tally) audited(total *node) *Audit {
	if total.pairs < 2 {
		return nil
	}
	curve := func(cell, stride, times, samples int) (c Curve) {
		for ; len(c.Mean) < times; cell += stride {
			std := total.paired.std(cell, total.pairs)
			c.Mean, c.Std = append(c.Mean, total.paired.mean[cell]), append(c.Std, std)
			c.SEM = append(c.SEM, std/math.Sqrt(float64(samples)))
		}
		return c
	}
	a, samples := &Audit{Parts: t.audit.parts, Pairs: total.pairs}, total.size()
	if t.nested() {
		samples = chunksIn(samples, t.repeats)
	}
	for k := range t.shown() {
		a.Differences = append(a.Differences, curve(k, len(t.observables), len(t.times), a.Pairs))
	}
	totals := (len(total.paired.mean) - t.cells()) / 2
	for k := range totals {
		a.Differences = append(a.Differences, curve(t.cells()+k, 0, 1, a.Pairs))
		a.Totals = append(a.Totals, curve(t.cells()+totals+k, 0, 1, samples))
	}
	return a
}
