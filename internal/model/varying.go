package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Place is one of a setup's operators, with the key that gives it.
type Place struct {
	Key      string
	Operator **Operator
	// Hermitian says that the operator must be so.
	Hermitian bool
}

// Places lists the setup's operators that are given and may vary.
func (s *Setup) Places() []Place {
	m := &s.Model
	places := []Place{{"system.H0", &m.H0, true}}
	for k := range m.Loops {
		l := &m.Loops[k]
		places = append(places, Place{l.Key("system.L"), &l.L, false}, Place{l.Key("system.F0"), &l.F0, true},
			Place{l.Key("controller.direct"), &l.Controller.Direct, true})
	}
	for i := range m.Dissipators {
		places = append(places, Place{"system.dissipators", &m.Dissipators[i], false})
	}
	for i := range m.Events {
		places = append(places, m.Events[i].places()...)
	}
	for i := range s.Observables {
		places = append(places, Place{"observables." + s.Observables[i].Name, &s.Observables[i].Operator, true})
	}
	return slices.DeleteFunc(places, func(p Place) bool { return *p.Operator == nil })
}

// Coefficient is a number that varies, with the key in which it stands.
type Coefficient struct {
	Key     string
	Formula *formula.Expr
}

// Coefficients lists all that varies: the terms of the operators, and then the loops' numbers.
func (s *Setup) Coefficients() []Coefficient {
	var all []Coefficient
	for _, place := range s.Places() {
		for _, term := range (*place.Operator).Terms {
			all = append(all, Coefficient{place.Key, term.Coefficient})
		}
	}
	for _, l := range s.Model.Loops {
		for _, key := range slices.Sorted(maps.Keys(l.Controller.Varying)) {
			all = append(all, Coefficient{l.Key(key), l.Controller.Varying[key]})
		}
	}
	return all
}

// VaryingKeys lists the keys in which something varies.
func (s *Setup) VaryingKeys() (keys []string) {
	for _, c := range s.Coefficients() {
		keys = append(keys, c.Key)
	}
	return slices.Compact(keys)
}

// Uses reports whether any coefficient holds the variable.
func (s *Setup) Uses(variable string) bool {
	return slices.ContainsFunc(s.Coefficients(), func(c Coefficient) bool { return c.Formula.Uses(variable) })
}

// Varies reports whether anything that moves the state varies. Observables do not count.
func (s *Setup) Varies() bool { return len(s.Dynamics().Coefficients()) > 0 }

// Dynamics returns the part of the setup that moves the state, which leaves out the observables.
func (s *Setup) Dynamics() *Setup { return &Setup{Model: s.Model} }

// Nominal returns the values from which levels and assumptions are derived: t = 0, each random number at its mean, and a
// program's memory as it starts.
func (s *Setup) Nominal() map[string]float64 {
	values := map[string]float64{formula.Time: 0}
	for _, r := range s.Random {
		values[r.Var()] = r.Mean()
	}
	for _, l := range s.Model.Loops {
		if p := l.Controller.Program; p != nil {
			for _, cell := range p.Memory {
				values[program.Applied(cell.Name, l.Name)] = cell.Start
			}
		}
	}
	return values
}

// Farthest is a number of standard deviations that no draw reaches.
const Farthest = 12

// Bounds returns an interval for each variable of the coefficients, which holds over the whole run while normal numbers stay
// within so many standard deviations. A program's memory that nothing clamps has the whole line of finite numbers.
func (s *Setup) Bounds(deviations float64) map[string]formula.Interval {
	bounds := map[string]formula.Interval{formula.Time: formula.Between(0, s.Simulation.Duration)}
	for _, r := range s.Random {
		bounds[r.Var()] = r.Within(deviations)
	}
	for _, e := range s.Model.Events {
		if e.Measure != nil {
			bounds[e.Outcome()] = formula.Between(NoOutcome, float64(e.Outcomes()-1))
		}
	}
	for _, l := range s.Model.Loops {
		if p := l.Controller.Program; p != nil {
			of := ProgramBounds(p, bounds)
			for _, cell := range p.Memory {
				bounds[program.Applied(cell.Name, l.Name)] = of(cell.Var)
			}
		}
	}
	return bounds
}

// ProgramBounds returns an interval for each variable of a program, given those of the model. Of its records it assumes
// only that they are far from overflowing.
func ProgramBounds(p *program.Program, model map[string]formula.Interval) func(name string) formula.Interval {
	const largestInput = 1e100
	return p.Bounds(func(name string) formula.Interval {
		if b, ok := model[name]; ok {
			return b
		}
		if program.IsApplied(name) {
			return formula.Between(-math.MaxFloat64, math.MaxFloat64)
		}
		return formula.Between(-largestInput, largestInput)
	})
}

// Guard is a formula that stays finite unless a run has gone wrong.
type Guard struct {
	Coefficient
	// Cause says what is wrong otherwise, as a sentence to which the time and the trajectory are added.
	Cause string
}

// Thresholds returns a loop's OnAt and OffAt as formulas, and whether either varies.
func (p *Plan) Thresholds(loop int) (on, off *formula.Expr, vary bool) {
	lp, varying := &p.Loops[loop], p.Setup.Model.Loops[loop].Controller.Varying
	signed := func(key string, constant float64) *formula.Expr {
		if varying[key] == nil {
			return formula.Const(constant)
		}
		vary = true
		return formula.Scale(lp.Sign, varying[key])
	}
	on, off = signed("controller.on_at", lp.OnAt), signed("controller.off_at", lp.OffAt)
	return on, off, vary
}

// Extremes returns the least and the greatest value that a term's coefficient commonly takes in the run. A program's
// memory that nothing clamps is taken to stay within its Reach, or else within ±1 or its first value.
func (p *Plan) Extremes(term Term) (low, high float64) {
	const deviations, stretches = 2, 64
	bounds, nominal := p.Setup.Bounds(deviations), p.Setup.Nominal()
	for name, b := range bounds {
		if size := max(1, math.Abs(nominal[name])); name != formula.Time && !(b.Size() < 1e50) {
			bounds[name] = formula.Between(-size, size)
		}
		if size, known := p.Reach[name]; known {
			bounds[name] = formula.Between(max(b.Low, -size), min(b.High, size))
		}
	}
	// Intervals overstate a formula that holds t twice, and less so the shorter they are.
	low, high = term.Nominal, term.Nominal
	during := formula.Between(0, p.Setup.Simulation.Duration)
	if p.During.High > 0 {
		during, low, high = p.During, math.Inf(1), math.Inf(-1)
	}
	for i, stretch := 0.0, (during.High-during.Low)/stretches; i < stretches; i++ {
		bounds[formula.Time] = formula.Between(during.Low+i*stretch, during.Low+(i+1)*stretch)
		b := term.Coefficient.Bounds(func(name string) formula.Interval { return bounds[name] })
		if !b.Finite() {
			nominal[formula.Time] = during.Low + (i+0.5)*stretch
			b = formula.Between(term.Coefficient.Eval(func(name string) float64 { return nominal[name] }))
		}
		if b.Finite() {
			low, high = min(low, b.Low), max(high, b.High)
		}
	}
	if low > high {
		return term.Nominal, term.Nominal
	}
	return low, high
}

// LargestControl returns the size that a loop's f commonly reaches.
func (p *Plan) LargestControl(loop int) float64 {
	if size, known := p.Reach[p.Setup.Model.Loops[loop].Observable(Control)]; known {
		return size
	}
	return 1
}

// Largest returns the extreme of a term's coefficient that is furthest from 0.
func (p *Plan) Largest(term Term) float64 {
	low, high := p.Extremes(term)
	if -low > high {
		return low
	}
	return high
}

// Envelope returns an operator with each coefficient at the value that makes its term count most.
func (p *Plan) Envelope(o *Operator) *op.Op {
	full := o.Constant
	for _, term := range o.Terms {
		low, high := p.Extremes(term)
		a, b := full.Add(term.Op.Scale(complex(low, 0))), full.Add(term.Op.Scale(complex(high, 0)))
		if full = b; a.RMS() > b.RMS() {
			full = a
		}
	}
	return full
}

// CauseAt says why the guard fails at a time and at some values of the other variables.
func (g Guard) CauseAt(t float64, value func(name string) float64) string {
	fault := g.Formula.IndexFault(func(name string) float64 {
		if name == formula.Time {
			return t
		}
		return value(name)
	})
	return cmp.Or(fault, g.Cause)
}
