package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/fit/maximum"
)

// Outcome is the end of a fit. The result's axes are the unknowns.
type Outcome struct {
	*maximum.Result
	Unknowns []Unknown
	// Evaluations is the work that it took, in passes over all the data.
	Evaluations float64
	// Verdict is nil until [Outcome.Judge] sets it.
	Verdict *adequacy.Verdict

	problem *Problem
}

// Error returns an unknown's standard error, or NaN if it has none.
func (o *Outcome) Error(i int) float64 { return math.Sqrt(o.Covariance.At(i, i)) }

// Correlation returns that of two unknowns, or NaN if either has no error.
func (o *Outcome) Correlation(i, j int) float64 {
	return o.Covariance.At(i, j) / math.Sqrt(o.Covariance.At(i, i)*o.Covariance.At(j, j))
}

// Keys returns those of some unknowns.
func (o *Outcome) Keys(unknowns []int) []string {
	keys := make([]string, len(unknowns))
	for j, i := range unknowns {
		keys[j] = o.Unknowns[i].Key
	}
	return keys
}

// Warnings say which values are not to be taken as they stand.
func (o *Outcome) Warnings() (warnings []string) {
	const strong = 0.99
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	for _, group := range o.Undetermined {
		keys := o.Keys(group)
		last := len(keys) - 1
		if last == 0 {
			warn("the data do not determine %s within its range, so it has no error", keys[0])
			continue
		}
		warn("the data cannot tell %s and %s apart: a change in one is made up for by the rest, so they have no errors; "+
			"fix one of them, or add a record that separates them", strings.Join(keys[:last], ", "), keys[last])
	}
	for k, i := range o.AtEnd {
		u, leeway := o.Unknowns[i], ""
		if o.Failure == "" && !o.undetermined(i) {
			leeway = fmt.Sprintf(", though it may lie about %.2g within", o.Leeway[k])
		}
		warn("%s is at the end of its range [%g, %g], so it has no error%s; widen the range if the key allows that",
			u.Key, u.Low, u.High, leeway)
	}
	for i, u := range o.Unknowns {
		for j, earlier := range o.Unknowns[:i] {
			if math.Abs(o.Correlation(i, j)) > strong {
				warn("the data can hardly tell %s and %s apart: their correlation is %.4f",
					earlier.Key, u.Key, o.Correlation(i, j))
			}
		}
	}
	for _, rival := range o.Rivals {
		var values []string
		for i, u := range o.Unknowns {
			if !(math.Abs(rival.X[i]-o.X[i]) <= o.Error(i)) {
				values = append(values, fmt.Sprintf("%s = %.4g", u.Key, rival.X[i]))
			}
		}
		if len(values) > 0 && o.Failure == "" && len(o.Undetermined) == 0 {
			warn("another maximum, with %s, has a log-likelihood within %.2g of this one; narrow the ranges to choose",
				strings.Join(values, ", "), math.Abs(o.LogLikelihood-rival.LogLikelihood))
		}
	}
	if o.Verdict != nil {
		warnings = append(warnings, o.Verdict.Warnings()...)
	}
	return warnings
}

// Record is one of the records, under the fitted values.
type Record struct {
	// Point is the label of the point that explains it.
	Point, Path string
	// Shots has Count shots of so many Samples, with the fitted calibration. It lasts until the problem is closed.
	Shots          engine.Shots
	Count, Samples int
	// Rounds is how many each shot has if the record holds only outcomes, and otherwise 0.
	Rounds int
	// Settings give replay that calibration. There are none unless a part of it was fitted.
	Settings []Setting

	source *source
}

// Records returns the records in the order of the inputs.
func (o *Outcome) Records() []Record {
	p := o.problem
	records := make([]Record, len(p.sources))
	for i, s := range p.sources {
		records[i] = Record{
			Point: s.point.Label, Path: s.job.Path(), Shots: calibrated{s.job, s, p.calibrationsAt(s, o.X)},
			Count: s.job.Count(), Samples: s.job.Steps, Settings: p.settingsAt(s, o.X), source: s,
		}
		if s.job.OnlyOutcomes() {
			records[i].Rounds = s.job.Rows()
		}
	}
	return records
}

func (o *Outcome) undetermined(i int) bool {
	return slices.Contains(slices.Concat(o.Undetermined...), i)
}

// note says why an unknown has no error.
func (o *Outcome) note(i int) string {
	switch {
	case o.Failure != "":
		return "not converged"
	case o.undetermined(i):
		return "not determined"
	}
	return "at the end of its range"
}
