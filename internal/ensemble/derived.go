package ensemble

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// propagate returns a derived value at a time with its standard error, to first order. Cell finds an observable's.
func (e *estimator) propagate(d model.Derived, time float64, cell func(observable string) int) Value {
	// The slopes are taken well within the errors, so that those of correlated means can cancel.
	const share = 0.01
	inputs := d.Inputs()
	means, steps, terms := make([]float64, len(inputs)), make([]float64, len(inputs)), make([]term, len(inputs))
	for i, name := range inputs {
		terms[i].cell = cell(name)
		means[i], steps[i] = e.all.mean[terms[i].cell], share*e.sem(terms[i].cell)
	}
	value, slopes := d.Linearise(time, means, steps)
	for i, slope := range slopes {
		terms[i].factor = slope
	}
	if math.IsNaN(value) {
		return Value{value, value, value}
	}
	return Value{Mean: value, SEM: e.uncertainty(terms...).sem, Std: math.NaN()}
}

// derivedCurve returns one from the estimator of the inputs.
func (l *layout) derivedCurve(e *estimator, d model.Derived) Curve {
	c := Curve{Observable: d.Name}
	for i, time := range l.times {
		c.add(e.propagate(d, time, func(name string) int { return i*len(e.Names) + slices.Index(e.Names, name) }))
	}
	return c
}

// deriveExactly returns a derived value at a time, from values whose errors are numerical. Those may all add up.
func deriveExactly(d model.Derived, time float64, of func(observable string) Value) Value {
	var means, errors []float64
	for _, name := range d.Inputs() {
		v := of(name)
		means, errors = append(means, v.Mean), append(errors, v.SEM)
	}
	value, slopes := d.Linearise(time, means, errors)
	derived := Value{Mean: value, SEM: 0 * value, Std: math.NaN()}
	for i, slope := range slopes {
		derived.SEM += math.Abs(slope) * errors[i]
	}
	return derived
}

// Limit returns the stationary value of an observable or a derived name, in an exact summary. It is NaN if there is
// none.
func (s *Summary) Limit(name string) Value {
	for _, d := range s.formulas {
		if d.Name == name {
			return deriveExactly(d, math.NaN(), s.Limit)
		}
	}
	k := slices.IndexFunc(s.Curves, func(c Curve) bool { return c.Observable == name })
	if s.Solution.Limits == nil || k < 0 {
		return Value{math.NaN(), math.NaN(), math.NaN()}
	}
	return Value{s.Solution.Limits[k].Mean, s.Solution.Limits[k].Error, math.NaN()}
}

// analyseSolution adds the steady and the derived values to an exact summary.
func (l *layout) analyseSolution(s *Summary) {
	s.formulas = l.derived
	for k, v := range s.Solution.Steady[:min(len(s.Solution.Steady), l.shown())] {
		drift := s.Solution.Drifts[k]
		s.Steady = append(s.Steady, Steady{
			Observable: l.observables[k], Value: Value{v.Mean, v.Error + 0*v.Mean, math.NaN()},
			Drift: drift.Mean, DriftSEM: drift.Error, Freedom: math.Inf(1),
		})
	}
	for _, d := range l.derived {
		c := Curve{Observable: d.Name}
		for i, time := range s.Times {
			c.add(deriveExactly(d, time, func(name string) Value { return s.Curve(name).at(i) }))
		}
		s.Derived = append(s.Derived, c)
		if s.Steady != nil {
			v := deriveExactly(d, math.NaN(), func(name string) Value { return s.SteadyOf(name).Value })
			s.Steady = append(s.Steady, Steady{Observable: d.Name, Value: v})
		}
	}
}
