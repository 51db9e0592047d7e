package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control"
)

// Decision is what the programs of a batch hand to their caller, loop after loop. Its rows are by lane.
type Decision struct {
	// The caller fills the rows of Actions before it next uses the batch.
	Observations, Actions [][]float64
}

// ResetWithSeed is like [Batch.Reset], with another seed in place of the plan's.
func (b *Batch) ResetWithSeed(seed int64, first, count int) error {
	loop, plan := *b.ClosedLoop, *b.plan
	plan.Setup.Ensemble.Seed, loop.plan = seed, &plan
	b.ClosedLoop = &loop
	return b.Reset(first, count)
}

// Await takes a batch whose programs call external(…) to their next decision, which it puts into d. The measurements
// of that instant have been made then, and no controller has decided.
func (b *Batch) Await(d *Decision) error {
	asking := b.plan.Setup.Model.Asking()
	for range b.plan.Loops[asking[0]].PeriodSteps {
		err := b.Step()
		if err != nil {
			return err
		}
	}
	err := b.open()
	if err != nil {
		return err
	}
	d.Observations, d.Actions = d.Observations[:0], d.Actions[:0]
	for _, k := range asking {
		observations, actions, fault := b.controllers[k].(control.Asker).Ask(b.step)
		if fault != nil {
			return fmt.Errorf("%s in %s", fault.Message, b.trajectory(fault.Lane))
		}
		d.Observations, d.Actions = append(d.Observations, observations...), append(d.Actions, actions...)
	}
	return nil
}

// Peek is like [Batch.Read] while a decision is awaited. It also reaches the weights of the cutoffs' top levels, which
// follow the observables. A value that is not finite is an error.
func (b *Batch) Peek(observable int) ([]float64, error) {
	row := b.probes[observable](b)
	if row == nil {
		return nil, nil
	}
	lane := slices.IndexFunc(row[:b.lanes.Count], func(x float64) bool { return !(math.Abs(x) <= largestSaved) })
	if lane >= 0 {
		return nil, b.unsavable(observable, lane, row[lane])
	}
	return row, nil
}
