package sample

import (
	"math"
	"slices"
)

// Expansion writes the map of one detector's sample y as Σₙ wₙ(y)·ρₙ, with terms that obey linear equations.
//
// With the Liouvillian G and Cρ = √η(Lρ + ρL†), the integral y of a homodyne record over a time T has
//
//	K(y) = (1/2π) ∫ dk exp(−iky − k²T/2) exp((G + ikC)T).
//
// Expanding in k gives Hermite polynomials of y, with ρₙ′ = Gρₙ + Cρₙ₋₁. A strong measurement would need too many of
// those, and takes the integral as a sum over k instead. For a counter, ρₙ is the state after n clicks, with
// ρₙ′ = (G − J)ρₙ + Jρₙ₋₁ and Jρ = ηLρL† + rρ.
type Expansion struct {
	Loop     int
	Counting bool
	// Terms is their number. The sample lies between Low and High, and its noise has the deviation Noise.
	Terms            int
	Low, High, Noise float64
	// Dimmest and Brightest bound the mean of the sample.
	Dimmest, Brightest float64
	// Totals holds each weight's integral, or sum, over all y.
	Totals []float64

	// start holds each term's share of the first state, and links[n] the terms that C or J takes term n to.
	start []float64
	links [][]link
	// centre is the part of the signal that the weights account for, over the time T. Spacing is that of k, or 0.
	centre, time, spacing float64
	// strength is how many deviations of the noise the signal may lie from the centre.
	strength float64
	// gain multiplies each click, where their number is known.
	gain float64
}

type link struct {
	to     int
	weight float64
}

// tails is how many deviations of its noise a sample may lie beyond its signal.
const tails = 8

// signal bounds a homodyne detector: its mean dy/dt lies between low and high, and turn is the spread of the quadrature
// that it does not see.
type signal struct{ low, high, turn float64 }

func homodyne(s signal, time, accuracy float64) *Expansion {
	const strongest = 2.5
	noise := math.Sqrt(time)
	e := &Expansion{Low: s.low*time - tails*noise, High: s.high*time + tails*noise, Noise: noise}
	e.Dimmest, e.Brightest = s.low*time, s.high*time
	e.centre, e.time = (s.low+s.high)/2, time
	strength := math.Hypot(s.high-s.low, s.turn) / 2 * noise
	e.strength = strength
	if strength > strongest {
		e.sumOverK(tails/noise + s.turn/2)
		return e
	}
	// The terms are scaled so that the n-th has at most the size strengthⁿ/√n!.
	for size := 1.0; size > accuracy || e.Terms < 3; size *= strength / math.Sqrt(float64(e.Terms)) {
		e.Terms++
		e.links = append(e.links, []link{{e.Terms, math.Sqrt(float64(e.Terms) / time)}})
	}
	e.links[e.Terms-1] = nil
	e.start, e.Totals = first(e.Terms), first(e.Terms)
	return e
}

func first(terms int) []float64 {
	unit := make([]float64, terms)
	unit[0] = 1
	return unit
}

// sumOverK takes the Hermitian parts A and B of each ρ(k) = A + iB as two terms, after the one of k = 0.
func (e *Expansion) sumOverK(largest float64) {
	e.spacing = 2 * math.Pi / (e.High - e.Low)
	e.start, e.links = []float64{1}, [][]link{nil}
	for j := 1; float64(j)*e.spacing <= largest; j++ {
		k := float64(j) * e.spacing
		e.start = append(e.start, 1, 0)
		e.links = append(e.links, []link{{2 * j, k}}, []link{{2*j - 1, -k}})
	}
	e.Terms, e.Totals = len(e.start), first(len(e.start))
}

// counter takes clicks that come at most at a rate. Its last term stands for that many or more.
func counter(rate, time, accuracy float64) *Expansion {
	e, mean := &Expansion{Counting: true, Brightest: rate * time, time: time}, rate*time
	for logChance := -mean; logChance > math.Log(accuracy) || float64(e.Terms) <= mean+1; {
		e.links = append(e.links, []link{{e.Terms, -1}, {e.Terms + 1, 1}})
		e.Terms++
		logChance += math.Log(mean / float64(e.Terms))
	}
	e.links, e.High = append(e.links, nil), float64(e.Terms)
	e.Terms++
	e.start, e.Totals = first(e.Terms), slices.Repeat([]float64{1}, e.Terms)
	return e
}

// CountTo makes a counter's last term stand for so many clicks or more.
func (e *Expansion) CountTo(clicks int) {
	e.Terms, e.High, e.links = clicks+1, float64(clicks), append(e.links[:clicks], nil)
	e.start, e.Totals = e.start[:e.Terms], e.Totals[:e.Terms]
}

// Weights sets each term's wₙ(y).
func (e *Expansion) Weights(y float64, w []float64) {
	if e.Counting {
		clear(w)
		w[int(y)] = 1
		return
	}
	y -= e.centre * e.time
	if e.spacing > 0 {
		w[0] = e.spacing / (2 * math.Pi)
		for j := 1; 2*j < len(w); j++ {
			k := float64(j) * e.spacing
			sin, cos := math.Sincos(k * y)
			w[2*j-1], w[2*j] = 2*w[0]*cos, 2*w[0]*sin
		}
		return
	}
	z := y / e.Noise
	w[0] = math.Exp(-z*z/2) / (math.Sqrt(2*math.Pi) * e.Noise)
	w[1] = z * w[0]
	for n, root := 1, 1.0; n+1 < len(w); n++ {
		next := math.Sqrt(float64(n + 1))
		w[n+1], root = (z*w[n]-root*w[n-1])/next, next
	}
}

// decay returns the rate k²/2 at which a term of the sum over k fades, which keeps it from growing.
func (e *Expansion) decay(term int) float64 {
	k := float64((term+1)/2) * e.spacing
	return k * k / 2
}

// Map is that of a sample of some detectors. Its terms are all the products of theirs, and the last one's index runs
// fastest. With no detector, its one term obeys the master equation.
type Map struct {
	Detectors []*Expansion
	Terms     int
	// Totals holds the products of the detectors'.
	Totals []float64
	start  []float64
}

// NewMap joins the expansions of some detectors.
func NewMap(detectors ...*Expansion) *Map {
	m := &Map{Detectors: detectors, Totals: []float64{1}, start: []float64{1}}
	for _, d := range detectors {
		m.Totals, m.start = Kron(nil, m.Totals, d.Totals), Kron(nil, m.start, d.start)
	}
	m.Terms = len(m.start)
	return m
}

// Kron appends all products of the numbers in a and b, with the index of b running fastest.
func Kron(out, a, b []float64) []float64 {
	for _, x := range a {
		for _, y := range b {
			out = append(out, x*y)
		}
	}
	return out
}
