// Package periodogram estimates the spectrum of a sampled series by Welch's method.
package periodogram

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Welch averages the periodograms of segments that overlap by up to a half, under a Hann window. It estimates
// S(ω) = ∫ cov(τ) e^(iωτ) dτ, so white noise of variance σ² gives σ²·dt. It is not safe for concurrent use.
type Welch struct {
	dt float64
	// edges holds the first harmonic of each band, and then the one past the last.
	edges           []int
	window, segment []float64
	fft             *fourier.FFT
	harmonics       []complex128
}

// New returns the estimator for segments of at least two samples, dt apart. It joins the harmonics above 0 into at most
// so many bands, whose widths grow with their frequency. A length with a large prime factor is slow.
func New(length int, dt float64, bands int) *Welch {
	w := &Welch{
		dt: dt, edges: []int{1}, window: make([]float64, length), segment: make([]float64, length),
		fft: fourier.NewFFT(length), harmonics: make([]complex128, length/2+1),
	}
	power := 0.0
	for i := range w.window {
		w.window[i] = 1 - math.Cos(2*math.Pi*float64(i)/float64(length))
		power += w.window[i] * w.window[i]
	}
	for i := range w.window {
		w.window[i] *= math.Sqrt(dt / power)
	}
	for edge, end := 1, len(w.harmonics); edge < end; bands-- {
		growth := math.Pow(float64(end)/float64(edge), 1/float64(bands))
		edge = max(edge+1, int(math.Round(float64(edge)*growth)))
		w.edges = append(w.edges, edge)
	}
	return w
}

// Omegas returns the angular frequency in the middle of each band.
func (w *Welch) Omegas() []float64 {
	spacing := 2 * math.Pi / (float64(len(w.window)) * w.dt)
	omegas := make([]float64, len(w.edges)-1)
	for band := range omegas {
		omegas[band] = spacing * float64(w.edges[band]+w.edges[band+1]-1) / 2
	}
	return omegas
}

// Estimate returns the spectrum, by band, of a series about a mean. The series must fill a segment.
func (w *Welch) Estimate(series []float64, mean float64) []float64 {
	spare := len(series) - len(w.window)
	hops := 2 * spare / len(w.window)
	spectrum := make([]float64, len(w.edges)-1)
	for hop := range hops + 1 {
		start := hop * spare / max(hops, 1)
		for i, weight := range w.window {
			w.segment[i] = weight * (series[start+i] - mean)
		}
		w.fft.Coefficients(w.harmonics, w.segment)
		for band := range spectrum {
			for _, c := range w.harmonics[w.edges[band]:w.edges[band+1]] {
				spectrum[band] += real(c)*real(c) + imag(c)*imag(c)
			}
		}
	}
	for band := range spectrum {
		spectrum[band] /= float64((hops + 1) * (w.edges[band+1] - w.edges[band]))
	}
	return spectrum
}
