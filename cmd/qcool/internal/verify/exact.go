package verify

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/runner"
)

// solvedRounding is the share of an exact mean, or of 1 if that is more, that is put down to rounding.
const solvedRounding = 1e-12

// exact reports whether the pair's means were not sampled.
func (p Pair) exact() bool { return p.Stored.N == 0 }

// addSolved compares exact means, which may differ by the sum of their numerical errors. It names the first that fails.
func (o *Outcome) addSolved(pair Pair, stored, fresh *runner.Curve) {
	var first string
	for i, time := range pair.Stored.Times {
		a, b := precision.Solved(stored.Mean[i], stored.SEM[i]), precision.Solved(fresh.Mean[i], fresh.SEM[i])
		if math.IsNaN(a.Mean) {
			continue
		}
		o.Values++
		distance := math.Abs(a.Mean-b.Mean) - solvedRounding*max(math.Abs(a.Mean), 1)
		if distance <= 0 {
			continue
		}
		o.Numerical = true
		if first == "" && !(distance <= a.SEM+b.SEM) {
			first = fmt.Sprintf("%s: %s at t = %g was %s and is now %s",
				pair.Point, stored.Observable, time, a.PlusMinus(), b.PlusMinus())
		}
	}
	if first != "" {
		o.Mismatches = append(o.Mismatches, first)
	}
}
