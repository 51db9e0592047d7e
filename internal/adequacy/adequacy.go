// Package adequacy says whether a fitted model describes its records. [Judge] tests whether the innovations are white,
// and [Compare] sets a record's mean and spectrum beside the model's.
//
// An innovation is a sample less its mean given the earlier ones, over its deviation given them. Under the right model
// it has the mean 0 and the variance 1 whatever came before, but it need not be Gaussian.
package adequacy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// FalseAlarms bounds the chance that a right model fails any of the tests of its records.
const FalseAlarms = 1e-3

// Record is a calibrated record with the plan that replays it.
type Record struct {
	// Name is empty if the record is the only one.
	Name  string
	Plan  *model.Plan
	Shots engine.Shots
	// Count is the number of shots.
	Count int
}

// Kind is what a test looks at.
type Kind string

// The kinds of test. Course is the mean over a part of the shots' time, and Drift that over a run of shots.
const (
	Mean             Kind = "mean"
	Course           Kind = "mean against time"
	Drift            Kind = "mean against shot"
	Variance         Kind = "variance"
	Autocorrelation  Kind = "autocorrelation"
	Spectrum         Kind = "spectrum"
	CrossCorrelation Kind = "cross-correlation"
)

// Test is one statistic of a loop's innovations. White ones have a variance and a spectrum of 1, and all else 0.
type Test struct {
	Kind Kind
	// From and To are the times or shots of a mean, the angular frequencies of a spectrum, or both a correlation's lag.
	From, To float64
	// Leader is the loop whose innovations come first in a cross-correlation.
	Leader int
	// Score is how many standard errors the value is from that of white noise.
	Value, Error, Score float64
}

// Innovations is what the tests found in one record.
type Innovations struct {
	Record
	// Part is what they looked at.
	Part Part
	// Tests is by loop, and OutcomeTests by measurement. If there are none, Untested says why.
	Tests, OutcomeTests [][]Test
	Untested            string
	// means holds each loop's mean sample, and overruled whether its recorded actions differ from its law's.
	means     []float64
	overruled []bool
}

// Verdict is the outcome for all records of a fit.
type Verdict struct {
	Records []Innovations
	// Tests is their number. One fails if the size of its score is above Threshold.
	Tests     int
	Threshold float64
}

// Judge replays the records, and tests their innovations. Of a very large record it takes a part. It fails only
// if the context ends.
func Judge(ctx context.Context, records []Record) (*Verdict, error) {
	const mostValues = 1 << 23
	all := make([]Innovations, len(records))
	for i, r := range records {
		found, err := innovationsOf(ctx, r.resolved(), mostValues/len(records))
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			found.Untested = "its replay stopped: " + err.Error()
		}
		all[i] = found
	}
	return newVerdict(all), nil
}

// newVerdict shares the false alarms evenly among the tests. Fitting only narrows their scores.
func newVerdict(records []Innovations) *Verdict {
	v := &Verdict{Records: records}
	for _, r := range records {
		for _, tests := range slices.Concat(r.Tests, r.OutcomeTests) {
			v.Tests += len(tests)
		}
	}
	v.Threshold = -distuv.UnitNormal.Quantile(FalseAlarms / float64(2*max(v.Tests, 1)))
	return v
}

// Fails reports whether a test speaks against the model.
func (v *Verdict) Fails(t Test) bool { return math.Abs(t.Score) > v.Threshold }

// Complete reports whether every record was tested.
func (v *Verdict) Complete() bool {
	return !slices.ContainsFunc(v.Records, func(r Innovations) bool { return r.Untested != "" })
}
