package prepare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// prepareVarying refuses a coefficient that is known to stop being finite, and an operator that is known to stop being
// Hermitian. What it can neither refuse nor rule out, it leaves as guards for the run. Afterwards each term of an operator
// that must be Hermitian is so by itself.
func (p draft) prepareVarying() error {
	for _, c := range p.Setup.Coefficients() {
		cause := fmt.Sprintf("the coefficient %s is not finite", clipped(c.Formula))
		c.Formula = c.Formula.ExposeIndices()
		if err := p.guard(model.Guard{Coefficient: c, Cause: cause}, false); err != nil {
			return err
		}
	}
	for _, place := range p.Setup.Places() {
		o := *place.Operator
		if !place.Hermitian || !o.Varies() {
			continue
		}
		if guard := hermitianGuard(o); guard != nil {
			if err := p.guard(model.Guard{Coefficient: model.Coefficient{Key: place.Key, Formula: guard}, Cause: "is not Hermitian"}, true); err != nil {
				return err
			}
			*place.Operator = o.Map(func(a *op.Op) *op.Op { return a.Add(a.Dag()).Scale(0.5) })
		}
	}
	return nil
}

// guard refuses the plan if the guard is known to fail, and otherwise leaves it to the run unless it is known to hold. Probe
// is as for [guardSearch.refute].
func (p draft) guard(g model.Guard, probe bool) error {
	if duration := p.Setup.Simulation.Duration; !(duration > 0 && numeric.Finite(duration)) {
		return nil // which a later stage refuses
	}
	search := guardSearch{setup: &p.Setup, bounds: p.Setup.Bounds(model.Farthest)}
	if g.Formula.Bounds(func(name string) formula.Interval { return search.bounds[name] }).Finite() {
		return nil
	}
	p.Guards = append(p.Guards, g)
	return search.refute(g, probe)
}

// guardThresholds holds a loop's thresholds to their order while they vary.
func (p draft) guardThresholds(k int) error {
	on, off, vary := p.Thresholds(k)
	if !vary || formula.Equal(on, off) {
		return nil
	}
	alarm := formula.FailsWhere(formula.Call(formula.OpLess, on, off))
	crossed := model.Coefficient{Key: p.Setup.Model.Loops[k].Key("controller.on_at"), Formula: alarm}
	return p.guard(model.Guard{Coefficient: crossed, Cause: "passes off_at, which puts the thresholds in the wrong order for the goal,"}, false)
}

// validNominalLevels refuses a loop whose L varies and has only one level at the start, if the plan needs its levels.
func (p draft) validNominalLevels(k int) error {
	l, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
	if !l.L.Varies() || len(lp.Levels) > 1 {
		return nil
	}
	var missing []string
	if objective, _ := p.Setup.Output.Objective(); p.Setup.Output.Target == nil && slices.Contains(p.Steering(), k) && (objective == model.Fidelity || lp.Law.Seeks && !lp.Law.Switches) {
		missing = append(missing, "the target (output.target)")
	}
	if lp.Law.Switches && !l.Controller.Free() {
		missing = append(missing, "the thresholds (controller.on_at and controller.off_at)")
	}
	if missing == nil {
		return nil
	}
	return model.Refuse(l.Key("system.L"), "has one level only at t = 0, with each random number at its mean, so give what would be derived from its levels: %s",
		strings.Join(missing, " and "))
}

func clipped(e *formula.Expr) string {
	const most = 80
	if text := []rune(e.String()); len(text) > most {
		return string(text[:most]) + "…"
	}
	return e.String()
}

// hermitianGuard returns a formula that is NaN where an operator is not Hermitian, or nil if each of its terms is. The terms'
// anti-Hermitian parts must cancel, and so must their components along each direction of an orthonormal basis.
func hermitianGuard(o *model.Operator) *formula.Expr {
	const tolerance = 1e-9
	var directions []*op.Op
	var components []*formula.Expr
	scale := formula.Const(0)
	for _, term := range append([]model.Term{{Coefficient: formula.Const(1), Op: o.Constant}}, o.Terms...) {
		size := term.Op.RMS()
		rest := term.Op.Sub(term.Op.Dag())
		if rest.RMS() <= tolerance*size {
			continue
		}
		// The floor keeps rounding from counting where all the coefficients pass through 0.
		scale = formula.Add(scale, formula.Scale(size, formula.Add(formula.Call(formula.OpAbs, term.Coefficient), formula.Const(1e-3))))
		for i, d := range directions {
			along := real(d.Inner(rest))
			rest, components[i] = rest.Sub(d.Scale(complex(along, 0))), formula.Add(components[i], formula.Scale(along, term.Coefficient))
		}
		if left := rest.RMS(); left > tolerance*size {
			directions, components = append(directions, rest.Scale(complex(1/left, 0))), append(components, formula.Scale(left, term.Coefficient))
		}
	}
	if directions == nil {
		return nil
	}
	excess := formula.Const(0)
	for _, c := range components {
		excess = formula.Add(excess, formula.Call(formula.OpAbs, c))
	}
	return formula.FailsWhere(formula.Call(formula.OpLess, formula.Scale(tolerance, scale), excess))
}
