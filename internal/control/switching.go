package control

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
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
			"controller.gamma", "controller.on_at", "controller.off_at", "controller.period",
			"controller.direct", model.ContinuousKey, "estimator.kind",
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
	e := lp.Estimator.Write(b, p, k)
	estimate := e.Next
	b.Readouts = []program.Readout{{Value: e.Kept, From: p.StepTime(lp.StartStep)}}

	on, off, _ := p.Thresholds(k)
	if lp.Continuous {
		if p.Setup.Model.Loops[k].Detection == model.Counting {
			e.Scatter = formula.Const(0)
		}
		e.Scatter = formula.Scale(math.Sqrt(float64(lp.PeriodSteps/tick)), e.Scatter)
		lowered, raised := shifted(on, off, e, lp.Sign)
		if b.AtStart { // Nothing has been missed before the first look.
			started := formula.Call(formula.OpLess, formula.Const(0), formula.Var(formula.Time))
			lowered = formula.Call(formula.OpIf, started, lowered, on)
			raised = formula.Call(formula.OpIf, started, raised, off)
		}
		on, off = lowered, raised
	}
	set, reset := atMost(on, estimate), atMost(estimate, off)
	if lp.Sign < 0 {
		set, reset = atMost(estimate, formula.Neg(on)), atMost(formula.Neg(off), estimate)
	}
	ready := waited(b, p, k)
	if ready != nil {
		set = formula.Call(formula.OpAnd, ready, set)
	}
	if lp.PeriodSteps > tick {
		due := formula.Call(formula.OpNot,
			formula.Call(formula.OpMod, b.Runs(), formula.Const(float64(lp.PeriodSteps/tick))))
		set, reset = formula.Call(formula.OpAnd, due, set), formula.Call(formula.OpAnd, due, reset)
	}
	b.F = b.Latch(set, reset, 0)
	return &b.Program
}

// waited returns the condition that the initial wait is over, or nil if it always is. A continuous law starts at one of
// the two looks around τs, with the chances that make τs the mean.
func waited(b *program.Builder, p *model.Plan, k int) *formula.Expr {
	loop, lp, t := &p.Setup.Model.Loops[k], &p.Loops[k], formula.Var(formula.Time)
	look, wait := p.StepTime(lp.PeriodSteps), p.StepTime(lp.StartStep)
	switch {
	case !lp.Continuous || lp.Estimator.ReadsState:
	case p.Setup.Exact():
		return atMost(formula.Const(lp.TauS), formula.Add(t, formula.Scale(b.Period, b.Draw(false))))
	case loop.Detection == model.Counting:
		wait = lp.TauS - look/2 // Clicks have no digits to draw from, so this is the nearest look.
	case lp.TauS > look:
		chance := formula.Scale(1/look, formula.Sub(t, formula.Const(lp.TauS-look)))
		chance = formula.Call(formula.OpClamp, chance, formula.Const(0), formula.Const(1))
		return formula.Call(formula.OpLess, lowDigits(loop, b.Period), chance)
	}
	if wait > b.Period {
		return atMost(formula.Const(wait), t)
	}
	return nil
}

// lowDigits returns a uniform number from the low digits of a homodyne increment, which say nothing of the state.
// Unlike a draw, it leaves the control a function of the record, so that a replay decides as the run did.
func lowDigits(loop *model.Loop, period float64) *formula.Expr {
	const wraps = 256 // in a standard deviation
	increment := formula.Var(program.Clicks(loop.Name))
	scaled := formula.Scale(wraps/math.Sqrt(period), increment)
	return formula.Sub(scaled, formula.Call(formula.OpFloor, scaled))
}

// shifted moves the thresholds towards their middle, so that a law that looks once a period acts as one that looks all
// the time. It would act as if each lay further off, by as much as the estimate has passed it when that is seen.
func shifted(on, off *formula.Expr, e model.Estimate, sign float64) (_, _ *formula.Expr) {
	down, up := overshoot(e.Scatter, e.TrendOff, sign), overshoot(e.Scatter, e.TrendOn, -sign)
	on, off = formula.Sub(on, down), formula.Add(off, up)
	// Thresholds that would pass each other meet halfway.
	middle := formula.Scale(0.5, formula.Add(on, off))
	return formula.Call(formula.OpMax, on, middle), formula.Call(formula.OpMin, off, middle)
}

// overshoot returns the mean distance by which a random walk first passes a threshold that lies in a direction. With no
// trend that is −ζ(½)/√(2π) times the scatter (Broadie, Glasserman and Kou). A weak trend adds a quarter of itself,
// and a strong one leaves half of itself alone. The formula joins these limits.
func overshoot(scatter, trend *formula.Expr, direction float64) *formula.Expr {
	diffusive := formula.Scale(0.5826, scatter)
	if trend == nil || formula.Equal(trend, formula.Const(0)) {
		return diffusive
	}
	quarter := formula.Scale(direction/4, trend)
	squares := formula.Add(formula.Mul(diffusive, diffusive), formula.Mul(quarter, quarter))
	return formula.Add(quarter, formula.Call(formula.OpSqrt, squares))
}

func atMost(a, b *formula.Expr) *formula.Expr { return formula.Call(formula.OpLessEqual, a, b) }
