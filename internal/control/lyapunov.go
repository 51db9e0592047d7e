package control

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

const lyapunovThreshold = "controller.threshold"

// lyapunovLaw reads the whole conditional state, after Mirrahimi and van Handel. With p = Tr Πρ,
//
//	f = −Tr(i[F, ρ]Π)/‖F‖ once p ≥ θ,   f = 1 once p ≤ θ/2,   and in between the last of these (f = 1 at first).
//
// In the first mode dp/dt = ‖F‖f², so the drive never lowers p.
func lyapunovLaw(lanczos spectrum.Recurrence) *model.Law {
	return &model.Law{
		Name: "lyapunov", Help: "Follows the gradient of the fidelity, from the whole conditional state.",
		Drive: model.Graded, Uses: []string{"controller.period"}, Seeks: true, Alone: true, ReadsState: true,
		Own: []model.Number{{
			Key: lyapunovThreshold, Range: model.Range{High: 1}, Default: new(0.4),
			Help: "The fidelity θ above which the drive follows the gradient.",
		}},
		Write: func(p *model.Plan, k, _ int) *program.Program { return writeLyapunov(p, k, lanczos) },
	}
}

func writeLyapunov(p *model.Plan, k int, lanczos spectrum.Recurrence) *program.Program {
	loop := &p.Setup.Model.Loops[k]
	half := p.Drive(k).Mul(p.TargetProjector()).Scale(1i)
	gradient := half.Add(half.Dag())
	// With the user's own target the norm is that of i[F, Π], which a cutoff does not change.
	unit := gradient
	if p.Setup.Output.Target == nil && loop.Controller.Varying["controller.gain"] == nil {
		unit = loop.F0.Scale(complex(*loop.Controller.Gain, 0))
	}
	gradient = gradient.Scale(complex(1/cmp.Or(norm(p, p.Envelope(unit), lanczos), 1), 0))

	b := program.NewBuilder(p.StepTime(p.Loops[k].PeriodSteps))
	slope := b.Expect(gradient.Constant)
	for _, term := range gradient.Terms {
		slope = formula.Add(slope, formula.Mul(term.Coefficient, b.Expect(term.Op)))
	}
	theta, fidelity := loop.Controller.Own[lyapunovThreshold], formula.Var(program.Fidelity)
	far := b.Latch(atMost(fidelity, formula.Const(theta/2)), atMost(formula.Const(theta), fidelity), 1)
	b.AtStart, b.F = true, formula.Call(formula.OpIf, far, formula.Const(1), slope)
	return &b.Program
}

// norm returns a Hermitian operator's spectral norm.
func norm(p *model.Plan, a *op.Op, lanczos spectrum.Recurrence) float64 {
	if !p.Structured {
		return a.Matrix().Norm()
	}
	values := spectrum.Finder{Lanczos: lanczos}.Of(a).Values
	return max(-values[0], values[len(values)-1])
}
