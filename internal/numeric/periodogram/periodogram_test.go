package periodogram

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAnAutoregressionHasItsClosedForm(t *testing.T) {
	const a, dt, mean, length, samples = 0.6, 0.1, 7.0, 128, 1 << 17
	random, series, x := rand.New(rand.NewPCG(1, 2)), make([]float64, samples), 0.0
	for i := range series {
		x = a*x + random.NormFloat64()
		series[i] = mean + x
	}
	w := New(length, dt, 24)
	omegas, spectrum := w.Omegas(), w.Estimate(series, mean)
	if len(omegas) != 24 || math.Abs(omegas[0]-2*math.Pi/(length*dt)) > 1e-12 || w.edges[24] != length/2+1 {
		t.Fatalf("the bands are at %v", omegas)
	}
	for band, omega := range omegas {
		want := dt / (1 + a*a - 2*a*math.Cos(omega*dt))
		if math.Abs(spectrum[band]/want-1) > 4/math.Sqrt(1.8*samples/length) {
			t.Errorf("S(%.3g) = %.4g, want %.4g", omega, spectrum[band], want)
		}
	}
}

func TestALineKeepsItsPlaceAndPower(t *testing.T) {
	const dt, length, harmonic = 0.5, 30, 4
	series := make([]float64, 100)
	for i := range series {
		series[i] = 3 * math.Cos(2*math.Pi*harmonic*float64(i)/length+1)
	}
	spectrum := New(length, dt, 100).Estimate(series, 0)
	// The variance, 9/2, is the integral of S over ±ω/2π. Hann's window leaves two thirds of it in the line's own band.
	want := 4.5 * length * dt / 2 * 2 / 3
	if len(spectrum) != length/2 || math.Abs(spectrum[harmonic-1]-want) > 1e-9 {
		t.Errorf("the spectrum is %.4g, want %g in band %d", spectrum, want, harmonic)
	}
}
