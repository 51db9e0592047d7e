package strategy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// maximise runs a search from the middle of the box. Both trials of a pair get the same normal number.
func maximise(unknowns, trials int, score func(x []float64, noise float64) float64) *Search {
	s := New(slices.Repeat([]float64{0.5}, unknowns), NewSchedule(unknowns, trials), 1)
	random, x := rand.New(rand.NewPCG(2, 3)), make([]float64, unknowns)
	for s.Done < s.Rounds {
		r, noise := s.Round(), 0.0
		scores := make([]float64, r.Trials())
		for trial := range scores {
			if trial%2 == 0 {
				noise = random.NormFloat64()
			}
			for i := range x {
				x[i] = r.Places(i)[r.Choice(i, trial)]
			}
			scores[trial] = score(x, noise)
		}
		s.Learn(r, scores)
	}
	return s
}

const unknowns, trials = 16, 20_000

func top() []float64 { return floats.Span(make([]float64, unknowns), 0.2, 0.9) }

func distance(x []float64) float64 { return floats.Distance(x, top(), 2) }

func TestItFindsTheTopWhateverTheScoresUnitAndShape(t *testing.T) {
	for name, score := range map[string]func(x []float64, noise float64) float64{
		"a noisy bowl": func(x []float64, noise float64) float64 { return 100*noise - distance(x)*distance(x) },
		"a tiny bowl":  func(x []float64, _ float64) float64 { return -1e-12 * distance(x) * distance(x) },
		"an explosion": func(x []float64, _ float64) float64 { return -math.Exp(40 * distance(x)) },
		"failures beside the top": func(x []float64, _ float64) float64 {
			if x[unknowns-1] > 0.905 {
				return math.NaN()
			}
			return -distance(x)
		},
	} {
		if d := distance(maximise(unknowns, trials, score).Centre); !(d < 0.01) {
			t.Errorf("%s: it ends %.3g from the top", name, d)
		}
	}
}

func TestTheSpreadShrinksOnlyForASmoothScore(t *testing.T) {
	smooth := maximise(unknowns, trials, func(x []float64, noise float64) float64 {
		return noise*x[0] - distance(x)*distance(x)
	})
	jumping := maximise(unknowns, trials, func(x []float64, noise float64) float64 {
		return math.Floor(noise - 3*distance(x))
	})
	if smooth.Narrowing > jumping.Narrowing/3 {
		t.Errorf("the spreads shrank to %.3g and %.3g", smooth.Narrowing, jumping.Narrowing)
	}
	if d := distance(jumping.Centre); d > 0.15 {
		t.Errorf("through jumps it ends %.3g from the top", d)
	}
}

func TestItLeavesAPlaceWithNoSlopeAndStaysInTheBox(t *testing.T) {
	s := maximise(unknowns, trials, func(x []float64, _ float64) float64 {
		return math.Abs(floats.Sum(x) - unknowns/2)
	})
	if sum := floats.Sum(s.Centre); sum != 0 && sum != unknowns {
		t.Errorf("it ends at %v, and not in a corner", s.Centre)
	}
}

func TestAScheduleKeepsToItsBudget(t *testing.T) {
	for _, budget := range []int{FewestTrials, 1000, 54_321, UsualTrials(100), 1e9} {
		s := NewSchedule(100, budget)
		spent := 2 * s.Pairs * s.Rounds
		if spent > budget || 10*spent < 9*budget || s.Pairs%narrowEvery != 0 || s.Rounds < 10 {
			t.Errorf("%d trials are spent as %+v", budget, s)
		}
	}
}
