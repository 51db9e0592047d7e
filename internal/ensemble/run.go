package ensemble

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
)

// Run simulates the plans and returns a result for each. It does not check the theory's assumptions.
func Run(ctx context.Context, plans []*model.Plan, options Options) ([]*Result, error) {
	if options.Shard != (Shard{}) {
		return nil, errors.New("a shard needs a store: use Stream")
	}
	jobs := make([]Job, len(plans))
	kept := 0.0
	for i, plan := range plans {
		jobs[i] = NewJob(fmt.Sprintf("plan %d", i), plan, func() (*model.Plan, error) { return plan, nil })
		if n := jobs[i].trajectories; jobs[i].stopRule.sem == 0 {
			kept += jobs[i].sizes.rows(0, n) + float64(n)*float64(unsafe.Sizeof(Trajectory{}))
		}
	}
	if limit := options.limit(); kept > limit {
		return nil, fmt.Errorf("the trajectories take about %s, and this machine has %s of memory: write them to a results folder",
			machine.Size(kept), machine.Size(limit))
	}
	store := make(memoryStore, len(plans))
	if err := Stream(ctx, jobs, store, options); err != nil {
		return nil, err
	}
	results := make([]*Result, len(plans))
	for i, kept := range store {
		results[i] = &Result{*kept.tally.Summary(), kept.trajectories}
		if jobs[i].exact {
			results[i].Trajectories = nil
		}
	}
	return results, nil
}

// memoryStore is a Store that serves one run.
type memoryStore []struct {
	tally        *Tally
	trajectories []Trajectory
}

func (memoryStore) Load(int) (*Tally, error)         { return nil, nil }
func (memoryStore) Rewind(_, _, _ int) (bool, error) { return false, nil }

func (s memoryStore) Append(job int, trajectories []Trajectory) error {
	s[job].trajectories = append(s[job].trajectories, trajectories...)
	return nil
}

func (s memoryStore) Save(job int, tally *Tally) error {
	s[job].tally = tally
	return nil
}

// Replay filters a measured record from the initial state of the given trajectory, and returns that one trajectory.
// It has a Trace, and a Record with the control that the law chose. See [engine.ClosedLoop.Replay].
func Replay(ctx context.Context, plan *model.Plan, record engine.Record, trajectory int) (*Result, error) {
	block, err := engine.Compile(plan).Replay(ctx, record, trajectory)
	if err != nil {
		return nil, err
	}
	r := newReducer(plan, engine.Estimate(plan).Chunk)
	r.output.Traces = block.First + 1
	p := r.reduce(block)
	tally := Tally{layout: r.layout, nodes: []*node{p.node}}
	return &Result{*tally.Summary(), p.trajectories}, nil
}
