package model

import (
	"math"
	"testing"
)

func TestEntriesOfAnArrayAreIndependentNormals(t *testing.T) {
	const n = 20_000
	draw := func(name string, seed int64, state int) float64 {
		return Random{Name: name, Distribution: Normal, Arguments: []float64{0, 1}}.Draw(seed, state)
	}
	sums := map[string]float64{}
	for state := range n {
		x := draw("h[1]", 0, state)
		sums["mean"] += x
		sums["variance"] += (x*x - 1) / math.Sqrt2
		sums["next entry"] += x * draw("h[2]", 0, state)
		sums["next state"] += x * draw("h[1]", 0, state+1)
		sums["next seed"] += x * draw("h[1]", 1, state)
	}
	for name, sum := range sums {
		if score := sum / math.Sqrt(n); math.Abs(score) > 4 {
			t.Errorf("%s is off by %.1f standard errors", name, score)
		}
	}
}
