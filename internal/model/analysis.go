package model

import (
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// The keys of an [Analysis]. The last two are followed by a name.
const (
	SteadyKey       = "output.steady_after"
	SpectraKey      = "output.spectra"
	CorrelationsKey = "output.correlations"
	ResolutionKey   = "output.resolution"
	BandwidthKey    = "output.bandwidth"
	PerShotPrefix   = "per_shot."
	DerivedPrefix   = "derived."
)

// Analysis says what a run works out beside its curves. A quantity is a saved observable, or one of [Setup.Records].
type Analysis struct {
	// SteadyAfter, if not nil, asks for each observable's average from that time on.
	SteadyAfter *float64
	// Spectra and Correlations name quantities, which are taken from SteadyAfter on, or else from the start.
	Spectra      []string
	Correlations [][2]string
	// Resolution is the spacing of the angular frequencies, and Bandwidth the largest. They are 0 for their defaults.
	Resolution, Bandwidth float64
	// PerShot and Derived are sorted by name.
	PerShot []PerShot
	Derived []Derived
}

// Spectral reports whether the resolution and the bandwidth have a use.
func (a *Analysis) Spectral() bool { return len(a.Spectra)+len(a.Correlations) > 0 }

// DerivedIndex returns the place of a name in Derived, or −1.
func (a *Analysis) DerivedIndex(name string) int {
	return slices.IndexFunc(a.Derived, func(d Derived) bool { return d.Name == name })
}

// Derived is a function of the observables' means. The variables of its formula are the time and those of
// [QuantityVar].
type Derived struct {
	Name    string
	Formula *formula.Expr
}

// Inputs lists the observables that it reads.
func (d Derived) Inputs() []string { return QuantitiesIn(d.Formula) }

// Linearise returns the value at a time and at the means of its inputs, or NaN if that is not finite or reads one that
// is NaN. Each slope is taken over a step to either side, and is 0 for a step that is not positive.
func (d Derived) Linearise(time float64, means, steps []float64) (value float64, slopes []float64) {
	const leastStep = 1e-7
	values, inputs := map[string]float64{}, d.Inputs()
	for i, name := range inputs {
		values[QuantityVar(name)] = means[i]
	}
	value, slopes = d.Formula.At(values, time), make([]float64, len(inputs))
	timeless := math.IsNaN(time) && d.Formula.Uses(formula.Time)
	if math.IsInf(value, 0) || slices.ContainsFunc(means, math.IsNaN) || timeless {
		return math.NaN(), slopes
	}
	for i, name := range inputs {
		if !(steps[i] > 0) {
			continue
		}
		variable, step := QuantityVar(name), max(steps[i], leastStep*math.Abs(means[i]))
		values[variable] = means[i] + step
		above := d.Formula.At(values, time)
		values[variable] = means[i] - step
		slopes[i] = (above - d.Formula.At(values, time)) / (2 * step)
		values[variable] = means[i]
	}
	return value, slopes
}

// PerShot is a number that each trajectory gives. Its formula may read random numbers too.
type PerShot struct {
	Name      string
	Reduction Reduction
	Formula   *formula.Expr
}

// Reduction is a way to make one number of a formula's values in time.
type Reduction string

// The reductions. First is the time at which the formula is first not 0.
const (
	Final   Reduction = "final"
	Average Reduction = "average"
	Total   Reduction = "total"
	Least   Reduction = "min"
	Most    Reduction = "max"
	First   Reduction = "first"
)

// Integrates reports whether the reduction is an integral over time.
func (r Reduction) Integrates() bool { return r == Total || r == Average }

// Reductions lists them all.
func Reductions() []Reduction { return []Reduction{Final, Average, Total, Least, Most, First} }

// quantityMark keeps a quantity apart from the time and the random numbers, whatever its name.
const quantityMark = "@"

// QuantityVar names the variable that holds a quantity.
func QuantityVar(name string) string { return quantityMark + name }

// QuantitiesIn lists the quantities that a formula reads, in order.
func QuantitiesIn(e *formula.Expr) (names []string) {
	for _, variable := range e.Vars() {
		name, marked := strings.CutPrefix(variable, quantityMark)
		if marked {
			names = append(names, name)
		}
	}
	return names
}

// RecordQuantity is a loop's record as a quantity.
type RecordQuantity struct {
	Name string
	Loop int
	// Clicks says that it is a counter's count, and not the current.
	Clicks bool
}

// Records lists the loops' currents and the counters' clicks. Those of an only loop go by their plain names too. An
// observable of the same name hides one.
func (s *Setup) Records() (all []RecordQuantity) {
	for k, loop := range s.Model.Loops {
		names := []string{loop.Name}
		if loop.Name != "" && len(s.Model.Loops) == 1 {
			names = append(names, "")
		}
		for _, name := range names {
			all = append(all, RecordQuantity{program.Current(name), k, false})
			if loop.Detection == Counting {
				all = append(all, RecordQuantity{program.Clicks(name), k, true})
			}
		}
	}
	return all
}

// ObjectiveInputs names the observables by which a run is judged: its objective, or those from which that is derived.
func (o Output) ObjectiveInputs() []string {
	objective, _ := o.Objective()
	i := o.DerivedIndex(objective)
	if i < 0 {
		return []string{objective}
	}
	return o.Derived[i].Inputs()
}

// Stretch is the part of a run from which steady values, spectra and correlations are taken.
type Stretch struct {
	// From is its first step, and Steps its length.
	From, Steps int
	// Resolution and Bandwidth have their defaults filled in. They and the rest are 0 unless the analysis is spectral.
	Resolution, Bandwidth float64
	// Frequencies counts the multiples of Resolution from 0 up to Bandwidth.
	Frequencies int
	// Bin is how many steps make one sample, and Lags counts the multiples of that from 0 up to π/Resolution.
	Bin, Lags int
}
