package engine

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// lyapunovLaw reads the whole conditional state, after Mirrahimi and van Handel. With p = Tr Πρ,
//
//	f = −Tr(i[F, ρ]Π)/‖F‖ once p ≥ θ,   f = 1 once p ≤ θ/2,   and in between the last of these (f = 1 at first).
//
// In the first mode dp/dt = ‖F‖f², so the drive never lowers p.
type lyapunovLaw struct {
	*channel
	theta           float64
	fidelity, slope quantity
	// far is 1 in the lanes that are in the second mode.
	far, values []float64
}

const lyapunovThreshold = "controller.threshold"

func lyapunovRow() lawRow {
	return lawRow{model.Law{
		Name: "lyapunov", Help: "Follows the gradient of the fidelity, from the whole conditional state.",
		Drive: model.Graded, Uses: []string{"controller.period"}, Seeks: true, Alone: true, ReadsState: true,
		Own: []model.Number{{
			Key: lyapunovThreshold, Range: model.Range{High: 1}, Default: new(0.4),
			Help: "The fidelity θ above which the drive follows the gradient.",
		}},
		Step: gapStep(filterShare),
		Cost: func(p *model.Plan, k int) model.Cost {
			// The drive is the mean of one more operator.
			mean := model.Cost{Operations: 8 * int64(p.Dim()*p.Dim())}
			if p.Density {
				mean.Operations /= 4
			}
			return latchCost().Plus(filterCost(p, k)).Plus(mean)
		},
	}, compileLyapunov}
}

func compileLyapunov(c *builder, k int) rule {
	loop, half := c.model.Loops[k], c.plan.Drive(k).Mul(c.target()).Scale(1i)
	gradient := half.Add(half.Dag())
	// With the user's own target the norm is that of i[F, Π], which a cutoff does not change.
	unit := gradient
	if c.plan.Setup.Output.Target == nil && loop.Controller.Varying["controller.gain"] == nil {
		unit = scaled(loop.F0, *loop.Controller.Gain)
	}
	fidelity, slope := c.targetWeight(), c.meanOf(scaled(gradient, 1/cmp.Or(c.norm(envelope(c.plan, unit)), 1)))
	return rule{continuous: true, start: func(ch *channel) law {
		return &lyapunovLaw{ch, loop.Controller.Own[lyapunovThreshold], fidelity, slope, fill(ch.rows(1), 1), ch.rows(1)}
	}}
}

func (l *lyapunovLaw) decide(_ int, f []float64) {
	l.Latch(&simd.Latch{Tiles: l.tiles, Scale: -1, On: -l.theta / 2, Off: -l.theta, Value: l.mean(l.fidelity), State: simd.Row(l.far)})
	l.Override(&simd.Override{Tiles: l.tiles, Mode: simd.Row(l.far), Value: l.mean(l.slope), Out: simd.Row(f)})
}

func (l *lyapunovLaw) mean(q quantity) simd.Rows { return simd.Row(l.plant.read(q, l.values)) }

func (l *lyapunovLaw) react(int) {}
