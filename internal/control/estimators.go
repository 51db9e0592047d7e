package control

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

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
		Variance: 1, Forgets: true, Drops: true, Write: weighted(sliding),
	}, {
		Name: "exponential", Help: "The mean of the record with the weights exp(−age/τ).", Uses: window,
		Variance: 0.5, Forgets: true, Write: weighted(exponential),
	}}
}

// writeIdeal gives s = x, which only a filter of the whole state could know.
func writeIdeal(b *program.Builder, p *model.Plan, k int) model.Estimate {
	loop := &p.Setup.Model.Loops[k]
	x := formula.Var(program.Signal(loop.Name))
	e := model.Estimate{Next: x, Kept: x, Scatter: formula.Const(0)}
	if !p.Loops[k].Continuous {
		return e
	}
	motion, signal := p.Motion(), loop.L.Dag().Mul(loop.L)
	if loop.Detection == model.Homodyne {
		signal = loop.L.Add(loop.L.Dag())
		// A channel c moves x = ⟨X⟩ by √η(⟨Xc + c†X⟩ − x⟨c + c†⟩)dW, which is 4√η·Var(L)·dW for a Hermitian c = L.
		c, quadrature := motion.Observed[k], x
		if c.Op != loop.L {
			quadrature = expectDoubled(b, c.Op)
		}
		covariance := formula.Sub(expectDoubled(b, signal.Mul(c.Op)), formula.Mul(x, quadrature))
		e.Scatter = formula.Scale(math.Sqrt(c.Efficiency*b.Period), formula.Call(formula.OpAbs, covariance))
	}
	// A Hamiltonian H moves it at the rate ⟨i[H, X]⟩.
	turn := complex(0, b.Period)
	e.TrendOff = expectDoubled(b, motion.H.Mul(signal).Scale(turn))
	e.TrendOn = formula.Add(e.TrendOff, expectDoubled(b, motion.Drives[k].Mul(signal).Scale(turn)))
	return e
}

// expectDoubled returns ⟨A + A†⟩ in the conditional state. It spends no time on a part that is only rounding.
func expectDoubled(b *program.Builder, a *model.Operator) *formula.Expr {
	part := func(half *op.Op) *formula.Expr {
		whole := half.Add(half.Dag())
		size := 1e-14 * half.RMS()
		if whole.Centred().RMS() <= size {
			return formula.Const(real(whole.Mean()))
		}
		return b.Expect(whole)
	}
	mean := part(a.Constant)
	for _, term := range a.Terms {
		mean = formula.Add(mean, formula.Mul(term.Coefficient, part(term.Op)))
	}
	return mean
}

// weighting keeps a weighted sum of the increments dy, for a window of so many periods. It also returns the sum of the
// weights.
type weighting func(b *program.Builder, dy *formula.Expr, window float64) (sum program.Cell, weights *formula.Expr)

// weighted gives the weighted mean of the current. It takes off the dark counts' share r/η, so that s estimates the
// signal that the thresholds refer to.
func weighted(w weighting) func(*program.Builder, *model.Plan, int) model.Estimate {
	return func(b *program.Builder, p *model.Plan, k int) model.Estimate {
		loop := &p.Setup.Model.Loops[k]
		window := decimal.Tidy(loop.Estimator.Window / b.Period)
		sum, weights := w(b, formula.Var(program.Clicks(loop.Name)), window)
		scale := formula.Div(formula.Const(1), formula.Scale(loop.RecordScale()*b.Period, weights))
		mean := func(sum *formula.Expr) *formula.Expr {
			return formula.Sub(formula.Mul(scale, sum), formula.Const(loop.DarkRate/loop.Efficiency))
		}
		// One increment enters in each period, and another leaves a window that has filled.
		increments := formula.Const(1)
		if p.Loops[k].Estimator.Drops {
			increments = formula.Add(increments, atMost(formula.Const(window), b.Runs()))
		}
		scatter := formula.Mul(scale, formula.Call(formula.OpSqrt, formula.Scale(b.Period, increments)))
		return model.Estimate{Next: mean(sum.Next), Kept: mean(formula.Var(sum.Var)), Scatter: scatter}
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
