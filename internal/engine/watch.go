package engine

import "context"

// Watch is like Replay for one closed loop, and shows the batch to a function after each sample.
func (w *Worker) Watch(
	ctx context.Context, c *ClosedLoop, shots Shots, first, count int, see func(*Batch) error,
) (*Block, error) {
	if err := Replayable(c.plan); err != nil {
		return nil, err
	}
	b, err := w.batchOf(c, shots, first, count)
	if err != nil {
		return nil, err
	}
	return b.play(shots).watched(ctx, see)
}

// Imitate is like Watch for an ordinary plan. The batch has the shots' trajectories and takes their recorded actions,
// but draws its own increments.
func (w *Worker) Imitate(
	ctx context.Context, c *ClosedLoop, shots Shots, first, count int, see func(*Batch) error,
) (*Block, error) {
	b, err := w.batchOf(c, shots, first, count)
	if err != nil {
		return nil, err
	}
	r := b.playWith(shots, func([][]float64) error { return b.Step() })
	r.finish = b.Finish
	return r.watched(ctx, see)
}

func (w *Worker) batchOf(c *ClosedLoop, shots Shots, first, count int) (*Batch, error) {
	source, err := newSource(&w.memory, []*ClosedLoop{c}, first, count)
	if err != nil {
		return nil, err
	}
	source.Key = keysOf(shots, c.plan.Setup.Ensemble.Seed, first, count)
	return newBatch(c, source, first), nil
}

// watched takes a run to its end.
func (r run) watched(ctx context.Context, see func(*Batch) error) (*Block, error) {
	step := func(int) error {
		if err := r.step(r.batch.step + 1); err != nil {
			return err
		}
		return see(r.batch)
	}
	blocks, err := finish(ctx, []run{{r.batch, step, r.finish}}, nil)
	if err != nil {
		return nil, err
	}
	return blocks[0], nil
}
