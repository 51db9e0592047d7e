package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// probe reads one saved observable by lane, and gives nil if it has no value yet. It only reads, so that saving cannot
// change a trajectory.
type probe func(b *batch) []float64

// loopProbe is the same for an observable that each loop has.
type loopProbe func(c *channel, b *batch) []float64

func (read loopProbe) of(k int) probe {
	return func(b *batch) []float64 { return read(b.channels[k], b) }
}

// builtinRow is a built-in observable's descriptor, with the constructor of its probe or else its probe of a loop.
type builtinRow struct {
	model.Builtin
	compile func(c *builder) probe
	perLoop loopProbe
}

func builtins() []builtinRow {
	return []builtinRow{{
		Builtin: model.Builtin{Name: "fidelity", Help: "The weight of the target."},
		compile: func(c *builder) probe { return c.targetWeight().probe },
	}, {
		Builtin: model.Builtin{Name: "signal", Help: "The signal x of the conditional state.", PerLoop: true},
		perLoop: func(c *channel, _ *batch) []float64 { return c.signal() },
	}, {
		Builtin: model.Builtin{Name: "energy", Help: "The mean of H0."},
		compile: func(c *builder) probe { return c.meanOf(c.model.H0).probe },
	}, {
		Builtin: model.Builtin{Name: model.Control, Help: "The f that acts in the step that starts at this time.", PerLoop: true},
		perLoop: func(c *channel, _ *batch) []float64 { return c.applied },
	}}
}

// probes returns those of what [Observables] names, then those of the plan's cutoffs.
func (c *builder) probes(rules []rule) []probe {
	var all []probe
	for _, row := range builtins() {
		if !row.PerLoop {
			all = append(all, row.compile(c))
			continue
		}
		for k := range rules {
			all = append(all, row.perLoop.of(k))
		}
	}
	for k, rule := range rules {
		for _, read := range rule.saved {
			all = append(all, read.of(k))
		}
	}
	for _, o := range c.plan.Probed() {
		if o.Kind == model.Expectation {
			all = append(all, c.meanOf(o.Operator).probe)
		} else {
			all = append(all, c.nonlinear(o).probe)
		}
	}
	return all
}

func (q quantity) probe(b *batch) []float64 { return b.plant.read(q, b.values) }

// save puts the observables of the current time into the block.
func (b *batch) save() error {
	var none [simd.Tile]float64
	args := simd.Save{Tiles: b.tiles, Limit: largestSaved, Excess: simd.View(b.excess, 0, 0)}
	for i, read := range b.probes {
		out, values := b.block.row(b.saved, i), read(b)
		if values == nil {
			fill(out, math.NaN())
			continue
		}
		args.Values, args.Out = simd.Row(values), simd.Row(out)
		if b.Save(&args); simd.Same(b.excess, none[:]) {
			continue
		}
		clear(b.excess)
		// The lanes that only fill the last tile do not count.
		if lane := slices.IndexFunc(out[:b.block.Count], func(x float64) bool { return !(math.Abs(x) <= largestSaved) }); lane >= 0 {
			return b.unsavable(i, lane)
		}
	}
	if b.block.StateSum != nil {
		size := b.plan.Dim() * b.plan.Dim()
		b.plant.sumStates(b.block.StateSum[b.saved*size:][:size])
	}
	b.saved++
	return nil
}

// largestSaved keeps the sums of squares of an ensemble finite.
const largestSaved = 1e140

func (b *batch) unsavable(observable, lane int) error {
	x, names := b.block.Values(b.saved, observable)[lane], Observables(b.plan)
	if math.IsNaN(x) || math.IsInf(x, 0) || observable >= len(names) {
		return b.notFinite(lane)
	}
	return fmt.Errorf("%s has grown to %.3g by t = %g in %s, which is too large for its statistics to stay finite",
		names[observable], x, b.plan.StepTime(b.step), b.trajectory(lane))
}

func (b *batch) notFinite(lane int) error {
	return fmt.Errorf("%s stopped being finite by t = %g; take a smaller simulation.dt than %g, or rescale the model",
		b.trajectory(lane), b.plan.StepTime(b.step), b.plan.Setup.Simulation.Dt)
}
