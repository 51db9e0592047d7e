package precision

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// Range holds the values that an observable can take in one trajectory. The zero value says that they are not known,
// and leaves the standard error to stand alone.
type Range struct {
	Low, High float64
	// LowGap and HighGap are 0 unless the values form a long ladder. They are then its first and its last step.
	LowGap, HighGap float64
}

// longLadder is the number of levels from which one event is no longer expected to cross them all.
const longLadder = 32

// Unit is the range of a fidelity.
func Unit() Range { return Range{High: 1} }

// Clamp returns the value in the range that is nearest to x. NaN stays NaN.
func (r Range) Clamp(x float64) float64 { return min(max(x, r.Low), r.High) }

// RangeOf returns the range of one of a setup's saved observables, if it knows it.
func RangeOf(setup *model.Setup, observable string) Range {
	isPurity := func(o model.Observable) bool { return o.Name == observable && o.Kind == model.Purity }
	if observable == model.Fidelity || slices.ContainsFunc(setup.Observables, isPurity) {
		return Unit()
	}
	if o := operatorOf(setup, observable); o != nil {
		return extremes(o)
	}
	return ofPrograms(setup, observable)
}

// ofPrograms returns the range of a program's f or of a name in its memory, if its lines keep that within limits, as a
// comparison or a clamp does. A wide one is taken to count in ones.
func ofPrograms(setup *model.Setup, observable string) Range {
	const unlimited = 1e50
	bounds := setup.Bounds(model.Farthest)
	var within formula.Interval
	if program.IsApplied(observable) {
		within = bounds[observable]
	}
	for _, loop := range setup.Model.Loops {
		if text := loop.Controller.Program; text != nil && observable == loop.Observable(model.Control) {
			within = text.F.Bounds(model.ProgramBounds(text, bounds)).Union(formula.Between(0))
		}
	}
	r := Range{Low: within.Low, High: within.High}
	if !(r.Low < r.High && within.Size() < unlimited) {
		return Range{}
	}
	if r.High-r.Low >= longLadder {
		r.LowGap, r.HighGap = 1, 1
	}
	return r
}

// TrueRangeOf is like [RangeOf], but knows no range that is only as wide as a cutoff lets it be, such as that of an
// oscillator's energy. A bound from it would say more of the cutoff than of the system. Nor does it know
// any for an [Uneventful] plan, whose means need no bound.
func TrueRangeOf(plan *model.Plan, observable string) Range {
	if Uneventful(plan) {
		return Range{}
	}
	r, o := RangeOf(&plan.Setup, observable), operatorOf(&plan.Setup, observable)
	if o == nil || r == (Range{}) {
		return r
	}
	for _, c := range plan.Cutoffs {
		below := c.Top.Scale(-1).Map(func(a *op.Op) *op.Op { return a.Shift(1) })
		lower := extremes(below.Mul(o).Mul(below).Add(c.Top.Scale(complex(real(o.Constant.Mean()), 0))))
		if lower.High-lower.Low < (1-1e-6)*(r.High-r.Low) {
			return Range{}
		}
	}
	return r
}

// operatorOf returns the operator whose mean an observable is, or nil if it has none or is the fidelity.
func operatorOf(setup *model.Setup, observable string) *model.Operator {
	if observable == "energy" {
		return setup.Model.H0
	}
	if i := slices.IndexFunc(setup.Observables, func(o model.Observable) bool { return o.Name == observable }); i >= 0 {
		return setup.Observables[i].Operator
	}
	return nil
}

// extremes leaves out an operator with one eigenvalue, whose expectation has no error, and one that varies or is too
// large to diagonalise.
func extremes(o *model.Operator) Range {
	const small = 256
	var values []float64
	switch {
	case o.Varies() || o.Dim() == op.Unbounded:
	case o.Dim() <= small || !o.Constant.Structured():
		values = o.Matrix().Eigenvalues()
	default:
		levels, _ := spectrum.ByStructure(o.Constant)
		values = levels.Values
	}
	levels := slices.Compact(slices.Clone(values))
	last := len(levels) - 1
	if last < 1 {
		return Range{}
	}
	r := Range{Low: levels[0], High: levels[last]}
	if len(levels) >= longLadder {
		r.LowGap, r.HighGap = levels[1]-levels[0], levels[last]-levels[last-1]
	}
	return r
}

// Stored is what a results folder keeps of an objective's range.
type Stored struct {
	Uneventful bool
	// Ends and Gaps each hold the lower and the upper one, or nothing.
	Ends, Gaps []float64
}

// Range returns the range of the fidelity, or else of the objective.
func (s Stored) Range(observable string) Range {
	var r Range
	switch {
	case s.Uneventful:
		return r
	case observable == model.Fidelity:
		return Unit()
	case len(s.Ends) == 2:
		r.Low, r.High = s.Ends[0], s.Ends[1]
	}
	if len(s.Ends) == 2 && len(s.Gaps) == 2 {
		r.LowGap, r.HighGap = s.Gaps[0], s.Gaps[1]
	}
	return r
}
