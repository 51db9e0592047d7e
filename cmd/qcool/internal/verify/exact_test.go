package verify

import (
	"testing"

	"github.com/qcool-project/qcool/runner"
)

func TestExactMeansMayDifferByTheirTwoErrors(t *testing.T) {
	solved := func(mean, sem float64) *runner.Summary {
		curve := runner.Curve{Observable: "fail", Mean: []float64{mean}, SEM: []float64{sem}}
		return &runner.Summary{Times: []float64{1}, Curves: []runner.Curve{curve}}
	}
	for mean, want := range map[float64]Verdict{1.363e-6: Identical, 1.366e-6: Consistent, 1.368e-6: Differs} {
		outcome := Summaries([]Pair{{"main", solved(1.363e-6, 2e-9), solved(mean, 2e-9), 1, ""}})
		if outcome.Verdict != want || len(outcome.Blind) > 0 {
			t.Errorf("%g: the outcome is %+v, want %s", mean, outcome, want)
		}
	}
}
