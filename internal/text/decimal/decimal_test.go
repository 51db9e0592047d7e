package decimal

import (
	"math"
	"testing"
)

func TestRound(t *testing.T) {
	for _, c := range []struct {
		x      float64
		digits int
		want   float64
	}{{math.Pi, 1, 3}, {-1234.5678, 6, -1234.57}, {0.000999951, 4, 0.001}, {math.MaxFloat64, 1, math.MaxFloat64}} {
		if got := Round(c.x, c.digits); got != c.want {
			t.Errorf("Round(%v, %d) = %v, want %v", c.x, c.digits, got, c.want)
		}
	}
	if got := Tidy(math.Nextafter(0.3, 1)); got != 0.3 {
		t.Errorf("Tidy leaves %v", got)
	}
}

func TestMultiplesAreThoseThatTidyGives(t *testing.T) {
	for _, x := range []float64{0.1, 0.0025, 3, 2.5e-11, 1.0 / 3, 0.123456789012, 1e-30, 4e20} {
		multiples := MultiplesOf(x)
		for n := 0; n < 1e15; n = n*3/2 + 1 {
			if got, want := multiples.At(n), Tidy(float64(n)*x); got != want {
				t.Errorf("%d × %v: got %v, want %v", n, x, got, want)
			}
		}
	}
}
