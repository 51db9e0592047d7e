package engine

import (
	"context"

	"github.com/qcool-project/qcool/internal/noise"
)

// Trials are trajectories whose noise and tuned numbers the caller chooses. Lanes with one key have the same initial
// state, disorder and noise.
type Trials struct {
	// Count must not exceed the plan's Demand.Chunk. Both functions must also serve the lanes that fill the last tile.
	Count int
	Key   func(lane int) noise.Key
	// Tuned fills in one of the plan's random numbers of the kind [model.Tuned], by lane.
	Tuned func(variable string, row []float64)
}

// Try runs trials to their end. The block is valid until the worker is next used.
func (w *Worker) Try(ctx context.Context, c *ClosedLoop, trials Trials) (*Block, error) {
	source, err := newSource(&w.memory, []*ClosedLoop{c}, 0, trials.Count)
	if err != nil {
		return nil, err
	}
	source.Key, source.Tuned = trials.Key, trials.Tuned
	blocks, err := finish(ctx, []run{newBatch(c, source, 0).drawing()}, nil)
	if err != nil {
		return nil, err
	}
	return blocks[0], nil
}
