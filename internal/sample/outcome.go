package sample

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// This file has what an expansion needs where the sample is known.

// clicksOf returns the expansion whose last term is the state after exactly so many clicks, times a gain for each.
func clicksOf(clicks int, brightest, time float64) *Expansion {
	e := &Expansion{Counting: true, Terms: clicks + 1, time: time, start: first(clicks + 1), gain: 1}
	if brightest > 0 {
		e.gain = max(1, float64(clicks)/(brightest*time))
	}
	for n := range clicks {
		e.links = append(e.links, []link{{n, -1}, {n + 1, e.gain}})
	}
	e.links = append(e.links, []link{{clicks, -1}})
	return e
}

// momentsOf returns the expansion whose traces are 1, the mean of a sample, and half of what its square has beyond the
// shot noise.
func momentsOf(loop int) *Expansion {
	return &Expansion{Loop: loop, Counting: true, Terms: 3, start: first(3), links: [][]link{{{1, 1}}, {{2, 1}}, nil}}
}

func (e *Expansion) hermite() bool { return !e.Counting && e.spacing == 0 }

// fall bounds the size of term n as a share of that before it, but is at most 1.
func (e *Expansion) fall(n int) float64 {
	if !e.hermite() {
		return 1
	}
	return min(1, e.strength/math.Sqrt(float64(n)))
}

// beyond returns by how many deviations of its noise a homodyne sample lies above or below every signal.
func (e *Expansion) beyond(y float64) float64 {
	return (max(y-e.Brightest, 0) + min(y-e.Dimmest, 0)) / e.Noise
}

// addFactors adds to two rows of logarithms, for homodyne samples y and the squares of their residuals. The first is of
// the factor that takes the sum of the weighted terms to a likelihood against white noise. The second is of how far the
// weights may magnify an error.
func (e *Expansion) addFactors(l *lanes.Lanes, omitted, magnified, y, squares []float64) {
	l.Affine(omitted, 1, omitted, e.centre, y, -e.centre*e.centre*e.time/2)
	if e.hermite() {
		l.Affine(magnified, 1, magnified, 0.25, squares, 0)
		return
	}
	l.Affine(omitted, 1, omitted, 0.5, squares, 0)
}

// weigh fills a row for each term with its weights, given a row of residuals. Those are what the centre and a tilt
// leave of the samples, in deviations of their noise.
func (e *Expansion) weigh(l *lanes.Lanes, z, weights []float64) {
	if e.hermite() {
		lanes.Fill(l.Row(weights, 0), 1)
		copy(l.Row(weights, 1), z)
		for n := 1; n+1 < e.Terms; n++ {
			next, root := l.Row(weights, n+1), math.Sqrt(float64(n+1))
			l.Multiply(next, z, l.Row(weights, n))
			l.Affine(next, 1/root, next, -math.Sqrt(float64(n))/root, l.Row(weights, n-1), 0)
		}
		return
	}
	angle := e.spacing * e.Noise
	share := angle / math.Sqrt(2*math.Pi)
	lanes.Fill(l.Row(weights, 0), share)
	for lane := range l.Count {
		sin, cos := math.Sincos(angle * z[lane])
		wave := complex(2*share, 0)
		for n := 1; n < e.Terms; n += 2 {
			wave *= complex(cos, sin)
			weights[n*l.Width+lane], weights[(n+1)*l.Width+lane] = real(wave), imag(wave)
		}
	}
}
