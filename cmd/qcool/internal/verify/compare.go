// Package verify says whether regenerated results are those that were stored.
package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/runner"
)

// Verdict is the outcome of a comparison.
type Verdict string

// The verdicts.
const (
	Identical  Verdict = "identical"
	Consistent Verdict = "statistically consistent"
	Differs    Verdict = "differs"
)

// relativeRounding is the share of a curve's size, or of 1 if that is more, that is put down to rounding. A value that
// is the same in every trajectory has no scatter, yet its last bits depend on the processor.
const relativeRounding = 1e-8

// Pair holds two summaries of one point.
type Pair struct {
	Point         string
	Stored, Fresh *runner.Summary
	// Group is the number of trajectories that make one independent unit: the repeats of a random state, or else 1.
	Group int
	// Axis names what stands in place of the time, if anything does.
	Axis string
}

// Outcome is a verdict with its grounds.
type Outcome struct {
	Verdict Verdict
	// Values is how many means were compared, and Limit the deviation that none may pass.
	Values int
	Limit  float64
	// Worst is the mean that deviates most. It is nil if none deviates beyond rounding.
	Worst *Deviation
	// Mismatches name the curves, times and values that only one side has, and the exact means that disagree.
	Mismatches []string
	// Numerical says that an exact mean has moved by more than rounding.
	Numerical bool
	// Blind lists the points that are not identical, but have too few units for any deviation to pass the limit.
	Blind []string
}

// Deviation is the disagreement at one mean.
type Deviation struct {
	Point, Observable   string
	Time, Stored, Fresh float64
	// Score is in standard errors.
	Score float64
	// Axis is that of the pair.
	Axis string
}

// Summaries compares each pair.
func Summaries(pairs []Pair) Outcome {
	var outcome Outcome
	var changed []Pair
	for _, pair := range pairs {
		if mismatch := pair.mismatch(); mismatch != "" {
			outcome.Mismatches = append(outcome.Mismatches, pair.Point+": "+mismatch)
			continue
		}
		for _, curve := range pair.Stored.Curves {
			if pair.exact() {
				outcome.addSolved(pair, &curve, pair.Fresh.Curve(curve.Observable))
			} else {
				outcome.addCurve(pair, &curve, pair.Fresh.Curve(curve.Observable))
			}
		}
		if !pair.identical() {
			changed = append(changed, pair)
		}
	}
	outcome.Limit = limit(outcome.Values)
	for _, pair := range changed {
		if !pair.exact() && highestScore(pair.units(pair.Stored), pair.units(pair.Fresh)) <= outcome.Limit {
			outcome.Blind = append(outcome.Blind, pair.Point)
		}
	}
	outcome.Blind = slices.Compact(outcome.Blind)
	switch {
	case len(outcome.Mismatches) > 0 || outcome.Worst != nil && outcome.Worst.Score > outcome.Limit:
		outcome.Verdict = Differs
	case len(changed) > 0:
		outcome.Verdict = Consistent
	default:
		outcome.Verdict = Identical
	}
	return outcome
}

func (o *Outcome) addCurve(pair Pair, stored, fresh *runner.Curve) {
	size := 1.0
	for _, mean := range stored.Mean {
		if math.Abs(mean) > size {
			size = math.Abs(mean)
		}
	}
	for i, time := range pair.Stored.Times {
		a := sample{stored.Mean[i], stored.SEM[i], pair.units(pair.Stored)}
		b := sample{fresh.Mean[i], fresh.SEM[i], pair.units(pair.Fresh)}
		if math.IsNaN(a.mean) {
			continue
		}
		o.Values++
		if z := score(a, b, relativeRounding*size); z > 0 && (o.Worst == nil || z > o.Worst.Score) {
			o.Worst = &Deviation{pair.Point, stored.Observable, time, a.mean, b.mean, z, pair.Axis}
		}
	}
}

func (p Pair) units(s *runner.Summary) float64 { return float64(s.N / p.Group) }

// mismatch describes the first value that only one side has, if there is one.
func (p Pair) mismatch() string {
	sameTime := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*a }
	if !slices.EqualFunc(p.Stored.Times, p.Fresh.Times, sameTime) {
		return fmt.Sprintf("the saved times are not the same (%d stored, %d now)", len(p.Stored.Times), len(p.Fresh.Times))
	}
	for _, fresh := range p.Fresh.Curves {
		if p.Stored.Curve(fresh.Observable) == nil {
			return fresh.Observable + " is not among the stored observables"
		}
	}
	for _, stored := range p.Stored.Curves {
		fresh := p.Fresh.Curve(stored.Observable)
		if fresh == nil {
			return stored.Observable + " is no longer saved"
		}
		for i, time := range p.Stored.Times {
			if math.IsNaN(stored.Mean[i]) != math.IsNaN(fresh.Mean[i]) {
				return fmt.Sprintf("%s at t = %g has a value on one side only", stored.Observable, time)
			}
		}
	}
	return ""
}

func (p Pair) identical() bool {
	same := func(a, b []float64) bool { return slices.Compare(a, b) == 0 } // unlike ==, this takes NaN for equal to NaN
	for _, stored := range p.Stored.Curves {
		fresh := p.Fresh.Curve(stored.Observable)
		if !same(stored.Mean, fresh.Mean) || !same(stored.SEM, fresh.SEM) || !same(stored.Std, fresh.Std) {
			return false
		}
	}
	return p.Stored.N == p.Fresh.N
}
