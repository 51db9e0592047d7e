package control

import (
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
			"controller.direct", "estimator.kind",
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
	if lp.Continuous && p.Setup.Model.Loops[k].Detection == model.Homodyne {
		on, off = shifted(on, off, e.Scatter)
	}
	set, reset := atMost(on, estimate), atMost(estimate, off)
	if lp.Sign < 0 {
		set, reset = atMost(estimate, formula.Neg(on)), atMost(formula.Neg(off), estimate)
	}
	if waited := waited(b, p, lp); waited != nil {
		set = formula.Call(formula.OpAnd, waited, set)
	}
	if lp.PeriodSteps > tick {
		due := formula.Call(formula.OpNot,
			formula.Call(formula.OpMod, b.Runs(), formula.Const(float64(lp.PeriodSteps/tick))))
		set, reset = formula.Call(formula.OpAnd, due, set), formula.Call(formula.OpAnd, due, reset)
	}
	b.F = b.Latch(set, reset, 0)
	return &b.Program
}

// waited returns the condition that the initial wait is over, or nil if it always is. The exact method starts at random
// in one of the two periods around τs, so that its results are smooth in the period.
func waited(b *program.Builder, p *model.Plan, lp *model.LoopPlan) *formula.Expr {
	t := formula.Var(formula.Time)
	if lp.Continuous && p.Setup.Exact() {
		return atMost(formula.Const(lp.TauS), formula.Add(t, formula.Scale(b.Period, b.Draw(false))))
	}
	if wait := p.StepTime(lp.StartStep); wait > b.Period {
		return atMost(formula.Const(wait), t)
	}
	return nil
}

// shifted moves the thresholds towards their middle, so that a law that looks once a period acts as one that looks all
// the time. It would miss the crossings that a diffusing estimate makes and undoes in between, as if each threshold lay
// further off by −ζ(½)/√(2π) times the estimate's scatter in a period (Broadie, Glasserman and Kou).
func shifted(on, off, scatter *formula.Expr) (_, _ *formula.Expr) {
	const overshoot = 0.5826
	shift := formula.Call(formula.OpMin, formula.Scale(overshoot, scatter), formula.Scale(0.5, formula.Sub(on, off)))
	return formula.Sub(on, shift), formula.Add(off, shift)
}

func atMost(a, b *formula.Expr) *formula.Expr { return formula.Call(formula.OpLessEqual, a, b) }
