package ensemble

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
)

// Value is a mean with its standard error, and the scatter of the trajectories. NaN stands for what does not exist.
type Value struct{ Mean, SEM, Std float64 }

// Steady is the average of an observable over the stretch, or a value that is derived from such averages.
type Steady struct {
	Observable string
	Value
	// Drift is how much the mean of the stretch's last three quarters exceeds that of its first. DriftSEM is its
	// error, which has so many degrees of Freedom. A derived value has none of these.
	Drift, DriftSEM, Freedom float64
	// Persistence is the correlation of neighbouring blocks, if the error rests on them, and otherwise 0.
	Persistence float64
}

// Series is a spectrum or a correlation, at the multiples of a spacing from 0.
type Series struct {
	// Quantities holds the one name of a spectrum, or the two of a correlation.
	Quantities []string
	Spacing    float64
	Mean, SEM  []float64
	// Samples is about how many independent ones stand behind each point, at least. Rounding is the size that
	// rounding alone could give one.
	Samples, Rounding float64
}

// SteadyOf returns the steady value of an observable or a derived name, or nil.
func (s *Summary) SteadyOf(observable string) *Steady {
	i := slices.IndexFunc(s.Steady, func(v Steady) bool { return v.Observable == observable })
	if i < 0 {
		return nil
	}
	return &s.Steady[i]
}

func (c *Curve) add(v Value) {
	c.Mean, c.SEM, c.Std = append(c.Mean, v.Mean), append(c.SEM, v.SEM), append(c.Std, v.Std)
}

func (c *Curve) at(time int) Value { return Value{c.Mean[time], c.SEM[time], c.Std[time]} }

// analyse completes a summary from the parts of the whole ensemble.
func (l *layout) analyse(s *Summary, total *node) {
	for i, part := range l.parts {
		e := l.newEstimator(part, total.parts[i])
		switch part.Kind { // A drift belongs to the steady values before it.
		case engine.SteadyPart:
			s.Steady = l.steadyValues(e, l.newEstimator(l.parts[i+1], total.parts[i+1]))
		case engine.SpectrumPart:
			s.Spectra = append(s.Spectra, e.spectrum())
		case engine.CorrelationPart:
			s.Correlations = append(s.Correlations, e.correlation())
		case averagePart:
			s.Averages = e.named(l.observables[:part.Cells])
		case columnPart:
			s.Columns = e.named(part.Names)
		case inputPart:
			for _, d := range l.derived {
				s.Derived = append(s.Derived, l.derivedCurve(e, d))
			}
		}
	}
}

func (e *estimator) named(names []string) map[string]Value {
	values := make(map[string]Value, len(names))
	for cell, name := range names {
		values[name] = e.value(cell)
	}
	return values
}

func (l *layout) steadyValues(e, drifts *estimator) (all []Steady) {
	// From so many units on, their own drifts give the error of the mean one. Below that it is the steady value's,
	// scaled to a quarter and three quarters of the stretch.
	const enoughUnits, quarters = 8, 4 + 4.0/3
	for cell, name := range l.observables[:e.Cells] {
		own, drift := e.uncertainty(term{cell, 1}), drifts.acrossUnits(term{cell, 1})
		if e.units < enoughUnits && e.within > 0 {
			drift = uncertainty{sem: own.sem * math.Sqrt(quarters), freedom: own.freedom}
		}
		all = append(all, Steady{name, e.value(cell), drifts.all.mean[cell], drift.sem, drift.freedom, own.persistence})
	}
	for _, d := range l.derived {
		v := e.propagate(d, math.NaN(), func(name string) int { return slices.Index(l.observables, name) })
		all = append(all, Steady{Observable: d.Name, Value: v})
	}
	return all
}

func (e *estimator) series(cells int) Series {
	s := Series{Quantities: e.Names, Spacing: e.Spacing, Samples: float64(e.size() * e.Blocks)}
	for cell := range cells {
		s.Mean, s.SEM = append(s.Mean, e.all.mean[cell]), append(s.SEM, e.sem(cell))
	}
	return s
}

// rounding is the share of a series' largest value that a transform may spread over the others.
const rounding = 1e-13

// correlation gives 0 where no product was anything else, as for clicks that never came together.
func (e *estimator) correlation() Series {
	s := e.series(e.Cells)
	s.Rounding = rounding * max(slices.Max(s.Mean), -slices.Min(s.Mean))
	for lag, mean := range s.Mean {
		if math.Abs(mean) < s.Rounding {
			s.Mean[lag], s.SEM[lag] = 0, 0*s.SEM[lag]
		}
	}
	return s
}

// spectrum takes the quantity's mean from the lowest frequencies. The square of a sampled mean is too large by its
// variance, which is given back.
func (e *estimator) spectrum() Series {
	frequencies := e.Cells - engine.MeanHarmonics
	s := e.series(frequencies)
	s.Rounding = rounding * s.Mean[0]
	for k := range engine.MeanHarmonics {
		mean := e.value(frequencies + k)
		s.Mean[k] += mean.SEM*mean.SEM - mean.Mean*mean.Mean
		s.SEM[k] = e.uncertainty(term{k, 1}, term{frequencies + k, -2 * mean.Mean}).sem
	}
	for k, mean := range s.Mean {
		s.Mean[k] = max(mean, 0) // Interpolating may undershoot beside a line.
	}
	return s
}
