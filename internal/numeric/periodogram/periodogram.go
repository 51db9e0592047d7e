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
		dt: dt, edges: []int{1}, window: Hann(length, dt), segment: make([]float64, length),
		fft: fourier.NewFFT(length), harmonics: make([]complex128, length/2+1),
	}
	for edge, end := 1, len(w.harmonics); edge < end; bands-- {
		growth := math.Pow(float64(end)/float64(edge), 1/float64(bands))
		edge = max(edge+1, int(math.Round(float64(edge)*growth)))
		w.edges = append(w.edges, edge)
	}
	return w
}

// Hann returns the window for samples dt apart. It is scaled so that a squared harmonic estimates the spectrum.
func Hann(length int, dt float64) []float64 {
	window, power := make([]float64, length), 0.0
	for i := range window {
		window[i] = 1 - math.Cos(2*math.Pi*float64(i)/float64(length))
		power += window[i] * window[i]
	}
	for i := range window {
		window[i] *= math.Sqrt(dt / power)
	}
	return window
}

// Segments cuts a series into as many segments as fit while they overlap by up to a half.
type Segments struct{ Series, Length int }

// Count returns how many there are.
func (s Segments) Count() int { return 2*(s.Series-s.Length)/s.Length + 1 }

// Start returns the first sample of one.
func (s Segments) Start(segment int) int {
	return segment * (s.Series - s.Length) / max(s.Count()-1, 1)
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
	segments := Segments{len(series), len(w.window)}
	spectrum := make([]float64, len(w.edges)-1)
	for segment := range segments.Count() {
		start := segments.Start(segment)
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
		spectrum[band] /= float64(segments.Count() * (w.edges[band+1] - w.edges[band]))
	}
	return spectrum
}
