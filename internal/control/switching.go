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
		due := formula.Call(formula.OpNot,
			formula.Call(formula.OpMod, b.Runs(), formula.Const(float64(lp.PeriodSteps/tick))))
		set, reset = formula.Call(formula.OpAnd, due, set), formula.Call(formula.OpAnd, due, reset)
	}
	b.F = b.Latch(set, reset, 0)
	return &b.Program
}

func atMost(a, b *formula.Expr) *formula.Expr { return formula.Call(formula.OpLessEqual, a, b) }
