package runner

import (
	"context"
	"errors"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
)

// SKELETON: these signatures are fixed.

// Options tune a run. They never change its numbers.
type Options struct {
	// Workers is the number of goroutines that simulate. The default is one for each CPU.
	Workers int
	// Progress, if not nil, is told now and then what fraction of the work is done. Calls do not overlap.
	Progress func(fraction float64)
}

// Run simulates the plans and returns a result for each. It does not check the theory's assumptions.
func Run(ctx context.Context, plans []*physics.Plan, options Options) ([]*Result, error) {
	return nil, errors.New("not yet")
}

// Replay filters a measured record from the initial state of the given trajectory, and returns that one trajectory.
// It has a Trace, and a Record with the control that the law chose. See [loop.Program.Replay].
func Replay(ctx context.Context, plan *physics.Plan, record loop.Record, trajectory int) (*Result, error) {
	return nil, errors.New("not yet")
}

// Shard is part Index, counted from 1, of Count. The zero value is the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}
