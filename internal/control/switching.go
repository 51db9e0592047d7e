package control

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// switchingLaw is the paper's law on the estimate s. To cool,
//
//	f = 1 when s ≥ 2λ₂ − γ,   f = 0 when s ≤ 2λ₂ − 2γ,   and in between f stays as it is.
//
// Until the estimate exists, f = 0.
func switchingLaw() *model.Law {
	return &model.Law{
		Name: "switching", Help: "Switches the drive on and off as an estimate of the signal crosses two thresholds.",
		Drive: model.Gated, Switches: true, Seeks: true, Proved: true, Write: writeSwitching,
		Uses: []string{
			"controller.gamma", "controller.on_at", "controller.off_at", "controller.period", "controller.direct", "estimator.kind",
		},
		Saves: func(*model.Loop) []string { return []string{"estimate"} },
	}
}

func writeSwitching(p *model.Plan, k, tick int) *program.Program {
	lp := &p.Loops[k]
	if lp.Estimator.ReadsState {
		tick = lp.PeriodSteps
	}
	b := program.NewBuilder(p.StepTime(tick))
	b.AtStart = lp.Estimator.ReadsState
	estimate, kept := lp.Estimator.Write(b, p, k)
	wait := p.StepTime(lp.StartStep)
	b.Readouts = []program.Readout{{Value: kept, From: wait}}

	on, off, _ := p.Thresholds(k)
	on, off = formula.Sub(on, formula.Const(lp.Shift)), formula.Add(off, formula.Const(lp.Shift))
	set, reset := atMost(on, estimate), atMost(estimate, off)
	if lp.Sign < 0 {
		set, reset = atMost(estimate, formula.Neg(on)), atMost(formula.Neg(off), estimate)
	}
	if lp.StartStep > tick {
		set = formula.Call(formula.OpAnd, atMost(formula.Const(wait), formula.Var(formula.Time)), set)
	}
	if lp.PeriodSteps > tick {
		due := formula.Call(formula.OpNot, formula.Call(formula.OpMod, b.Runs(), formula.Const(float64(lp.PeriodSteps/tick))))
		set, reset = formula.Call(formula.OpAnd, due, set), formula.Call(formula.OpAnd, due, reset)
	}
	b.F = b.Latch(set, reset, 0)
	return &b.Program
}

func atMost(a, b *formula.Expr) *formula.Expr { return formula.Call(formula.OpLessEqual, a, b) }

// Estimators describes the estimators of the switching law.
func Estimators() []*model.EstimatorKind {
	wait := []string{"estimator.beta", "estimator.epsilon"}
	window := append(slices.Clip(wait), "estimator.samples", "estimator.window")
	return []*model.EstimatorKind{{
		Name: "ideal", Help: "The signal of the conditional state.", ReadsState: true, Write: writeIdeal,
	}, {
		Name: "ergodic", Help: "The mean of the whole record so far.", Uses: wait, Write: weighted(ergodic),
	}, {
		Name: "window", Help: "The mean of the record over the last Δ.", Uses: window,
		Variance: 1, Diffusion: 2, Forgets: true, Drops: true, Write: weighted(sliding),
	}, {
		Name: "exponential", Help: "The mean of the record with the weights exp(−age/τ).", Uses: window,
		Variance: 0.5, Diffusion: 1, Forgets: true, Write: weighted(exponential),
	}}
}

// writeIdeal gives s = x, which only a filter of the whole state could know.
func writeIdeal(_ *program.Builder, p *model.Plan, k int) (next, kept *formula.Expr) {
	x := formula.Var(program.Signal(p.Setup.Model.Loops[k].Name))
	return x, x
}

// weighting keeps a weighted sum of the increments dy, for a window of so many periods. It also returns the sum of the
// weights.
type weighting func(b *program.Builder, dy *formula.Expr, window float64) (sum program.Cell, weights *formula.Expr)

// weighted gives the weighted mean of the current. It takes off the dark counts' share r/η, so that s estimates the signal
// that the thresholds refer to.
func weighted(w weighting) func(*program.Builder, *model.Plan, int) (next, kept *formula.Expr) {
	return func(b *program.Builder, p *model.Plan, k int) (next, kept *formula.Expr) {
		loop := &p.Setup.Model.Loops[k]
		window := decimal.Tidy(p.StepTime(p.Loops[k].WindowSteps) / b.Period)
		sum, weights := w(b, formula.Var(program.Clicks(loop.Name)), window)
		scale := formula.Div(formula.Const(1), formula.Scale(loop.RecordScale()*b.Period, weights))
		mean := func(sum *formula.Expr) *formula.Expr {
			return formula.Sub(formula.Mul(scale, sum), formula.Const(loop.DarkRate/loop.Efficiency))
		}
		return mean(sum.Next), mean(formula.Var(sum.Var))
	}
}

func ergodic(b *program.Builder, dy *formula.Expr, _ float64) (program.Cell, *formula.Expr) {
	return b.FadingSum(dy, 1), b.Runs()
}

func sliding(b *program.Builder, dy *formula.Expr, window float64) (program.Cell, *formula.Expr) {
	periods := math.Ceil(window * (1 - 1e-13))
	sum, _ := b.SlidingSum(dy, int(periods))
	return sum, formula.Call(formula.OpMin, b.Runs(), formula.Const(periods))
}

func exponential(b *program.Builder, dy *formula.Expr, window float64) (program.Cell, *formula.Expr) {
	factor := math.Exp(-1 / window)
	// 1 − e⁻ˣ is 2 tanh(x/2)/(1 + tanh(x/2)), which keeps its digits in a long window.
	half := formula.Call(formula.OpTanh, formula.Scale(0.5/window, b.Runs()))
	filled := formula.Div(formula.Scale(2, half), formula.Add(half, formula.Const(1)))
	return b.FadingSum(dy, factor), formula.Scale(-1/math.Expm1(-1/window), filled)
}
