package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Worker holds one goroutine's buffers, and reuses them from one Run to the next. The zero value is ready to use.
type Worker struct {
	memory lanes.Arena
}

// Run simulates trajectories first to first+count−1 of each closed loop, side by side so that their noise is drawn
// once. The loops must agree in seed and repeats, and count must not exceed any one's Demand.Chunk. The blocks are
// valid until the next Run. Progress, if not nil, is told now and then how many more trajectory-steps are done.
func (w *Worker) Run(
	ctx context.Context, loops []*ClosedLoop, first, count int, progress func(steps int64),
) ([]*Block, error) {
	source, err := newSource(&w.memory, loops, first, count)
	if err != nil {
		return nil, err
	}
	runs := make([]run, len(loops))
	for i, c := range loops {
		if count > c.chunk {
			return nil, errors.New("loop: more trajectories than a chunk holds")
		}
		b := newBatch(c, source, first)
		runs[i] = b.drawing()
	}
	return finish(ctx, runs, progress)
}

// Refine is like Run for one loop whose steps are those of another, each cut into parts. Its trajectories have the
// other's starts and draws, and the same noise as far as they take it from streams.
func (w *Worker) Refine(ctx context.Context, fine *ClosedLoop, parts, first, count int) (*Block, error) {
	source, err := newSource(&w.memory, []*ClosedLoop{fine}, first, count)
	if err != nil {
		return nil, err
	}
	source.Parts = parts
	b := newBatch(fine, source, first)
	blocks, err := finish(ctx, []run{b.drawing()}, nil)
	if err != nil {
		return nil, err
	}
	return blocks[0], nil
}

// mostLanes is as many as grouping can number.
const mostLanes = 256

// newSource takes back an arena's memory, and returns the noise of some trajectories.
func newSource(memory *lanes.Arena, loops []*ClosedLoop, first, count int) (*noise.Source, error) {
	kernels, err := simd.Chosen()
	if err != nil {
		return nil, err
	}
	if len(loops) == 0 || first < 0 || count < 1 {
		return nil, errors.New("loop: there is nothing to run")
	}
	if count > mostLanes {
		return nil, fmt.Errorf("loop: a batch holds at most %d trajectories", mostLanes)
	}
	ensemble := loops[0].plan.Setup.Ensemble
	for _, c := range loops {
		own := c.plan.Setup.Ensemble
		if own.Seed != ensemble.Seed || own.Repeats != ensemble.Repeats {
			return nil, errors.New("loop: programs that run together must have the same seed and repeats")
		}
	}
	memory.Reset()
	return &noise.Source{Lanes: lanes.New(kernels, memory, count), Key: noise.Consecutive(ensemble, first)}, nil
}

// run is a batch with the way to take its steps.
type run struct {
	batch *Batch
	// step takes one step or more, but none beyond the end.
	step   func(end int) error
	finish func() (*Block, error)
}

// drawing returns the run in which a batch draws its records.
func (b *Batch) drawing() run {
	plain := b.plain()
	step := func(end int) error {
		if plain && b.step < b.observed {
			return b.glide(min(end, b.observed))
		}
		return b.Step()
	}
	return run{b, step, b.Finish}
}

// finish takes all batches through one block of noise after another. It looks up from a large state after every step.
func finish(ctx context.Context, runs []run, progress func(steps int64)) ([]*Block, error) {
	const slowDimension = 1 << 14
	stride := noise.Block
	slow := func(r run) bool { return r.batch.plan.Dim() >= slowDimension && !r.batch.plan.Setup.Gaussian() }
	if slices.ContainsFunc(runs, slow) {
		stride = 1
	}
	blocks := make([]*Block, len(runs))
	for until := stride; slices.Contains(blocks, nil); until += stride {
		steps := 0
		for i, r := range runs {
			if blocks[i] != nil {
				continue
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			from := r.batch.step
			block, err := r.advance(until)
			if err != nil {
				return nil, err
			}
			blocks[i] = block
			steps += (r.batch.step - from) * r.batch.lanes.Count
		}
		if progress != nil {
			progress(int64(steps))
		}
	}
	return blocks, nil
}

// advance goes on up to a step. It returns the block if the last decision comes before that.
func (r run) advance(until int) (*Block, error) {
	b := r.batch
	for end := min(until, b.plan.Steps); b.step < end; {
		if err := r.step(end); err != nil {
			return nil, err
		}
	}
	if until <= b.plan.Steps {
		return nil, nil
	}
	return r.finish()
}
