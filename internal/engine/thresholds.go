package engine

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// The variables of a decision: the estimate times the goal's sign, and the last f.
const (
	signedEstimate = "estimate#"
	lastDecision   = "f#"
)

// compileThresholds returns the switching law's decision for thresholds that vary, and nil for constant ones.
func compileThresholds(plan *model.Plan, k int) *calc.Code {
	on, off, vary := plan.Thresholds(k)
	if !vary {
		return nil
	}
	s := formula.Var(signedEstimate)
	held := formula.Call(formula.OpIf, formula.Call(formula.OpLessEqual, s, off), formula.Const(0), formula.Var(lastDecision))
	return calc.Compile(formula.Call(formula.OpIf, formula.Call(formula.OpLessEqual, on, s), formula.Const(1), held))
}

// varyingLatch decides against thresholds that vary.
type varyingLatch struct {
	*feed
	machine        *calc.Machine
	estimate, last []float64
}

// newVaryingLatch returns nil if there is no code.
func newVaryingLatch(code *calc.Code, f *feed, variables map[string][]float64) *varyingLatch {
	if code == nil {
		return nil
	}
	l := &varyingLatch{feed: f, estimate: f.rows(1), last: f.rows(1)}
	variables[signedEstimate], variables[lastDecision] = l.estimate, l.last
	l.machine = code.Bind(f.Set, f.width, f.take, variables)
	return l
}

func (l *varyingLatch) decide(step int, scale float64, values, f []float64) {
	l.affine(l.estimate, scale, values, 0, values, 0)
	l.machine.Run(decimal.Tidy(float64(step) * l.dt))
	copy(l.last, l.machine.Row(0))
	copy(f, l.last)
}
