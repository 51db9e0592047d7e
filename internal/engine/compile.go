// Package engine joins a plant, its controllers and the accumulators of what is saved. [Compile] turns a plan into a
// [ClosedLoop]. A [Batch] steps some of its trajectories, and a [Worker] runs batches to their end.
package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/gaussian"
	"github.com/qcool-project/qcool/internal/plant/large"
	"github.com/qcool-project/qcool/internal/plant/small"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// Revision changes whenever the same plan gives other bits, so that stored partial sums are not mixed with new ones.
const Revision = 5

// Mended says which biases of an earlier revision this one no longer has, since they make its results differ.
func Mended(since int) []string {
	mended := []string{
		"revision 2 mends biases of first order in dt under split: " +
			"of direct feedback, and of dissipators above 12 states",
		"revision 3 keeps the terms of a Hamiltonian that are below 1e-9 of the rest",
		"revision 4 keeps a drift's future from programs and observables, measures a Hermitian L with a coefficient " +
			"by its levels, and mends the biases of a continuous switching law at τs and under ideal and ergodic",
	}
	return mended[min(max(since-1, 0), len(mended)):]
}

// Kernel names the instruction set that runs: "avx512", "avx2", "neon" or "portable". That is the fastest one that the
// CPU has, unless the environment variable QCOOL_KERNEL names another. All give the same bits.
func Kernel() (string, error) {
	set, err := simd.Chosen()
	return set.String(), err
}

// ClosedLoop is a compiled plan. It is immutable, and safe to share between goroutines.
type ClosedLoop struct {
	plan  *model.Plan
	plant plant.Compiled
	// belief is nil unless the plan has a filter.
	belief *compiledFilter
	// controllers and records are by loop.
	controllers    []*control.Compiled
	records        []plant.Quantity
	applied        []program.Cell
	compiledEvents []*compiledEvent
	probes         []probe
	analysis       analysis
	// guards is nil if the plan has none.
	guards *calc.Code
	chunk  int
	// varies says that the plan has coefficients or random numbers.
	varies bool
}

// Compile prepares a plan for its plant. Unless the plan is structured, that costs O(N³).
func Compile(plan *model.Plan) *ClosedLoop { return compileWith(plan, nil) }

// compileWith asks the controllers whether some f is intermittent, unless it is told.
func compileWith(plan *model.Plan, intermittent *bool) *ClosedLoop {
	c := &ClosedLoop{plan: plan, applied: control.AppliedMemory(plan), guards: compileGuards(plan)}
	c.varies = len(plan.Setup.Coefficients())+len(plan.Setup.Random) > 0
	builder, chunk := newBuilder(plan)
	c.chunk = chunk
	var filterBuilder plant.Builder
	filter := plan.Filter()
	if filter != nil {
		filterBuilder, chunk = newBuilder(filter)
		c.chunk = min(c.chunk, chunk)
		c.varies = c.varies || filter.Setup.Varies()
	}
	for k := range plan.Loops {
		c.controllers = append(c.controllers, control.Compile(plan, k, builder, filterBuilder))
		c.records = append(c.records, builder.Record(k))
	}
	c.compiledEvents = compileEvents(plan, builder, filterBuilder)
	c.probes, c.analysis = c.compileProbes(builder), compileAnalysis(plan)
	if intermittent == nil {
		intermittent = new(slices.ContainsFunc(c.controllers, (*control.Compiled).Intermittent))
	}
	c.plant = builder.Finish(*intermittent)
	if filter != nil {
		c.belief = finishFilter(filter, filterBuilder, *intermittent)
	}
	return c
}

func newBuilder(plan *model.Plan) (_ plant.Builder, chunk int) {
	switch {
	case plan.Setup.Gaussian():
		return gaussian.NewBuilder(plan), gaussian.Estimate(plan).Chunk
	case plan.Structured:
		return large.NewBuilder(plan), large.Chunk(plan)
	}
	return small.NewBuilder(plan), small.Chunk(plan)
}

// Plan returns the plan that was compiled.
func (c *ClosedLoop) Plan() *model.Plan { return c.plan }
