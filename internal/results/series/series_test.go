package series

import (
	"math"
	"testing"
)

func TestAtInterpolatesAndEndsWithTheSeries(t *testing.T) {
	s := Series{X: []float64{0, 0.1, 0.3}, Mean: []float64{4, 8, 0}, SEM: []float64{1, 3, 7}}
	for x, want := range map[float64][2]float64{0: {4, 1}, 0.025: {5, 1.5}, 0.25: {2, 6}, 0.3 + 1e-12: {0, 7}} {
		mean, sem := s.At(x)
		if !(math.Hypot(mean-want[0], sem-want[1]) < 1e-12) {
			t.Errorf("at %v: %v ± %v, want %v", x, mean, sem, want)
		}
	}
	beyond, _ := s.At(0.31)
	if !math.IsNaN(beyond) {
		t.Errorf("beyond the end: %v", beyond)
	}
}
