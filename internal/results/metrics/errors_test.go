package metrics

import (
	"math"
	"testing"
)

func TestTheErrorOfAThresholdsTime(t *testing.T) {
	times := []float64{0, 1, 2, 3, 4}
	line := Input{Times: times, Mean: []float64{0, 0.2, 0.4, 0.6, 0.8}, Threshold: 0.5}
	line.SEM = []float64{0, 0.01, 0.01, 0.01, 0.01}
	if got := line.crossingError(); math.Abs(got-0.01/0.2) > 1e-12 {
		t.Errorf("on a line: %g, not the error over the slope", got)
	}
	line.Threshold = 0.795
	if got := line.crossingError(); !math.IsNaN(got) {
		t.Errorf("a crossing that may not be one has the error %g", got)
	}
	bent := Input{Times: times, Mean: []float64{0, 0.01, 0.04, 0.09, 0.16}, SEM: make([]float64, 5), Threshold: 0.0625}
	missed := 2.5 - firstCrossing(times, bent.Mean, bent.Threshold)
	if got := bent.crossingError(); math.Abs(got-missed) > 0.05*missed {
		t.Errorf("on a parabola: %g, but the line misses by %g", got, missed)
	}
}
