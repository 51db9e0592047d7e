package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// compiledFilter is the plant of the controllers' own model.
type compiledFilter struct {
	plant plant.Compiled
	// health is a mean that is finite as long as the state is.
	health plant.Quantity
}

// finishFilter compiles the plant, once the controllers have asked its builder for all that they need.
func finishFilter(plan *model.Plan, builder plant.Builder, intermittent bool) *compiledFilter {
	if plan.Setup.Gaussian() {
		health := builder.Fidelity()
		return &compiledFilter{builder.Finish(intermittent), health}
	}
	number := op.Diagonal(plan.Dim(), func(i int) complex128 { return complex(float64(i+1), 0) })
	health := builder.Mean(model.Constant(number))
	return &compiledFilter{builder.Finish(intermittent), health}
}

// filter is a batch's second plant. It is given the first one's records and the controllers' actions, and nothing else.
type filter struct {
	plant.Plant
	follower plant.Follower
	// records holds the last increments, by loop and lane. They are 0 in the lanes that only fill the last tile.
	records [][]float64
}

func (b *Batch) newFilter(started plant.Plant) *filter {
	f := &filter{Plant: started, follower: started.(plant.Follower)}
	for range b.records {
		f.records = append(f.records, b.lanes.Rows(1))
	}
	return f
}

// followSystem takes the filter, if there is one, through the step that the system has just taken.
func (b *Batch) followSystem() error {
	const checkEvery = 32
	f, count := b.filter, b.lanes.Count
	if f == nil {
		return nil
	}
	for k, row := range f.records {
		copy(row[:count], b.Record(k))
	}
	dark := f.follower.Follow(b.step, f.records)
	if dark != nil {
		return b.darkToFilter(dark)
	}
	// A comparison in a program would hide a state that has failed.
	steps := b.step + 1
	if steps%checkEvery != 0 && steps != b.plan.Steps {
		return nil
	}
	health := f.Read(b.belief.health)[:count]
	lane := slices.IndexFunc(health, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if lane < 0 {
		return nil
	}
	return fmt.Errorf("%s: its state stopped being finite by t = %g in %s, since its model finds the record "+
		"all but impossible; bring it nearer to the system, or take a smaller simulation.dt",
		model.FilterKey, b.plan.StepTime(steps), b.trajectory(lane))
}

func (b *Batch) darkToFilter(dark *plant.DarkClick) error {
	rate := model.InFilter(b.plan.Setup.Model.Loops[dark.Loop].Key("system.dark_rate"))
	cause := "the model of [filter] cannot give this click, since its state is dark here; " +
		"allow for clicks that it does not expect with a small " + rate
	if b.plan.Setup.Replay != nil {
		return &ShotError{b.block.First + dark.Lane, RecordError{dark.Loop, b.step, cause}}
	}
	return fmt.Errorf("a click at t = %g in %s: %s", b.plan.StepTime(b.step), b.trajectory(dark.Lane), cause)
}

// withFilter adds the cost of a filter's plant to that of the system's. The filter steps whole tiles, however few
// trajectories a large system takes at a time.
func withFilter(system plant.Cost, filter *model.Plan) plant.Cost {
	own := systemCost(filter)
	chunk := min(system.Chunk, own.Chunk)
	return plant.Cost{
		Chunk:   chunk,
		Tables:  system.Tables + own.Tables,
		Rows:    system.Rows + own.Rows + float64(len(filter.Loops)),
		Floats:  system.Floats + own.Floats,
		Seconds: system.Seconds + own.Seconds*max(1, simd.Tile/float64(chunk)),
	}
}
