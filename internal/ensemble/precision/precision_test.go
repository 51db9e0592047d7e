package precision

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// failures describes n trajectories, of which k are at the bottom of a range and the others at its top.
func failures(k, n int, r Range) Estimate {
	p, width := float64(k)/float64(n), r.High-r.Low
	std := width * math.Sqrt(p*(1-p))
	return New(r.High-p*width, std/math.Sqrt(float64(n)), std, n, r)
}

func TestMarginIsWilsonsInAnyRange(t *testing.T) {
	for _, r := range []Range{Unit(), {Low: -3, High: 17}} {
		for _, k := range []int{0, 1, 7} {
			const n = 500
			wilson := (float64(k) + z*z/2 + z*math.Sqrt(float64(k*(n-k))/n+z*z/4)) / (n + z*z)
			if got, want := failures(k, n, r).Interval().Low, r.High-wilson*(r.High-r.Low); math.Abs(got-want) > 1e-12 {
				t.Errorf("%d failures in %v: at least %g, want %g", k, r, got, want)
			}
		}
	}
}

func TestTheErrorOrTheBoundCoversAnyRateOfFailure(t *testing.T) {
	for _, n := range []int{16, 128, 2000} {
		for p := 0.5; p > 1e-5; p *= 0.9 {
			covered := 0.0
			for k := range n + 1 {
				e := failures(k, n, Unit())
				if in := e.Interval(); e.Doubtful() && in.Clamp(1-p) == 1-p || !e.Doubtful() && math.Abs(e.Mean-1+p) < 4*e.SEM {
					covered += distuv.Binomial{N: float64(n), P: p}.Prob(float64(k))
				}
			}
			if covered < 0.985 {
				t.Errorf("%d trajectories that fail at the rate %g are covered with the chance %g", n, p, covered)
			}
		}
	}
}

func TestText(t *testing.T) {
	for want, e := range map[string]Estimate{
		"1.0000 ± 0.0000 (at least 0.950)": New(0.99999999, 1e-8, 1e-8*math.Sqrt(128), 128, Unit()),
		"0.0000 ± 0.0000 (at most 0.050)":  New(0, 0, 0, 128, Unit()),
		"0.5000 ± 0.0000 (0.475 to 0.525)": New(0.5, 0, 0, 128, Unit()),
		"0.99879 ± 0.00011":                failures(121, 100_000, Unit()),
		"0.9000":                           New(0.9, math.NaN(), math.NaN(), 1, Unit()),
		"7.0000 ± 0.0000":                  New(7, 0, 0, 128, Range{}),
	} {
		if got := e.Qualify(e.PlusMinus()); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCorrelatedTrajectoriesCountForLess(t *testing.T) {
	// One state of 20 fails in all its 50 repeats.
	std := math.Sqrt(0.05 * 0.95)
	if e := New(0.95, std/math.Sqrt(20), std, 1000, Unit()); math.Abs(e.Samples-20) > 1e-9 || !e.Doubtful() {
		t.Errorf("got %+v", e)
	}
}

func TestMeetsScalesWithTheRange(t *testing.T) {
	for _, r := range []Range{Unit(), {Low: -3, High: 17}} {
		if target := 0.001 * (r.High - r.Low); failures(0, 2999, r).Meets(target) || !failures(0, 3001, r).Meets(target) {
			t.Errorf("in %v, an ensemble without failures should stop at 3000", r)
		}
	}
}

func TestRangeOf(t *testing.T) {
	setup := model.Setup{
		Model:       model.Model{H0: model.Dense(operator.Diagonal(2, -1))},
		Observables: []model.Observable{{Name: "p", Kind: model.Purity}, {Name: "n", Operator: model.Dense(operator.Diagonal(0, 5))}},
	}
	for name, want := range map[string]Range{
		"fidelity": {High: 1}, "energy": {Low: -1, High: 2}, "p": {High: 1}, "n": {High: 5}, "estimate": {},
	} {
		if got := RangeOf(&setup, name); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
