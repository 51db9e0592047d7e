package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// switchingLaw is the paper's law on the estimate s. To cool,
//
//	f = 1 when s ≥ 2λ₂ − γ,   f = 0 when s ≤ 2λ₂ − 2γ,   and in between f stays as it is.
//
// Until the estimate exists, f = 0.
type switchingLaw struct {
	*feed
	estimator estimator
	// varying is nil if the thresholds are constant.
	varying *varyingLatch
}

func switchingRow() lawRow {
	return lawRow{model.Law{
		Name: "switching", Help: "Switches the drive on and off as an estimate of the signal crosses two thresholds.",
		Drive: model.Gated, Switches: true, Seeks: true, Proved: true,
		Uses:  []string{"controller.gamma", "controller.on_at", "controller.off_at", "controller.period", "controller.direct", "estimator.kind"},
		Saves: func(*model.Loop) []string { return []string{"estimate"} },
		Step: gapStep(func(p *model.Plan, k int) float64 {
			if p.Setup.Model.Loops[k].Controller.Free() && !p.Loops[k].Estimator.ReadsState {
				return math.Inf(1) // the levels play no part, and the window bounds the step
			}
			// A band narrower than δ/5 is crossed in one step at any affordable dt, and then its width hardly matters.
			band := max((p.Loops[k].OnAt-p.Loops[k].OffAt)/p.Loops[k].Delta, 0.2)
			return min(0.15, 2.5*band*band)
		}),
		Cost: func(p *model.Plan, k int) model.Cost {
			cost := latchCost().Plus(p.Loops[k].Estimator.Cost(p, k))
			if p.Setup.Model.Loops[k].Controller.Direct != nil {
				return cost.Plus(wireCost())
			}
			return cost
		},
	}, compileSwitching}
}

func compileSwitching(c *builder, k int) rule {
	thresholds := compileThresholds(c.plan, k)
	return rule{intermittent: true, saved: []loopProbe{estimate}, start: func(ch *channel) law {
		l := newSwitchingLaw(&ch.feed)
		l.varying = newVaryingLatch(thresholds, &ch.feed, ch.plant.names())
		return l
	}}
}

func estimate(c *channel, b *batch) []float64 {
	if b.step < c.plan.StartStep {
		return nil
	}
	values, scale := c.law.(*switchingLaw).estimator.read(b.step)
	c.affine(b.values, scale, values, 0, values, 0)
	return b.values
}

func newSwitchingLaw(f *feed) *switchingLaw {
	return &switchingLaw{feed: f, estimator: newEstimator(f)}
}

func (l *switchingLaw) decide(step int, f []float64) {
	if step < l.plan.StartStep {
		return
	}
	values, scale := l.estimator.read(step)
	if l.varying != nil {
		l.varying.decide(step, l.plan.Sign*scale, values, f)
		return
	}
	l.Latch(&simd.Latch{Tiles: l.tiles, Scale: l.plan.Sign * scale, On: l.plan.OnAt - l.plan.Shift, Off: l.plan.OffAt + l.plan.Shift, Value: simd.Row(values), State: simd.Row(f)})
}

func (l *switchingLaw) react(int) { l.estimator.absorb() }
