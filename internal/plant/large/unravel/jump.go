package unravel

import (
	"math"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// evolution takes the state from one homodyne measurement to the next. All counters and dissipators share it: the norm
// that exp(Gt) leaves is the chance that none has clicked, and only a click asks which one it was.
type evolution struct {
	// half is exact, and is compiled when it is first wanted. Splitting is nil if it can never take its place.
	half      func() *propagator
	splitting *splitting
	// whole serves the times that end at a click.
	whole    *generator
	counters []counter
	// rate is ΣV†V.
	rate bounded
}

type counter struct {
	indexed
	jump *ket.Operator
	rate *Observable
}

func (s *Integrator) compileEvolution(m Model, counters []indexed) *evolution {
	d := &evolution{}
	var rate Sum
	for _, v := range counters {
		square := v.squared()
		d.counters = append(d.counters, counter{v, s.Compile(v.ops()...), s.Observable(square)})
		rate = append(rate, square...)
	}
	g := slices.Concat(m.H.scaled(-1i), rate.scaled(-0.5))
	d.rate, d.splitting = rate.merged().bounded(), s.split(m, g)
	d.half = sync.OnceValue(func() *propagator { return s.propagator(g, s.dt/2) })
	if len(counters) > 0 {
		d.whole = s.generator(g)
	}
	return d
}

// mostFall bounds how far the logarithm of the squared norm falls in half a step.
func (w *Work) mostFall(c []float64) float64 { return w.evolution.rate.norm(c) * w.dt / 2 }

// drift takes half a step under G with no click: by the sweeps of the one half step that is given, or else exactly. It
// returns what [Work.propagate] does.
func (w *Work) drift(k *ket.Ket, c []float64, leaving, arriving *halfStep) (omitted float64) {
	if leaving == nil && arriving == nil {
		return w.propagate(w.evolution.half(), k, c)
	}
	return w.sweep(k, leaving, arriving)
}

// evolve is like drift, but adds the clicks to the increments. A half step that has one is taken exactly.
func (w *Work) evolve(t *Trajectory, c, increments []float64, leaving, arriving *halfStep) {
	d, k, tau := w.evolution, t.ket, w.dt/2
	if len(d.counters) == 0 {
		w.drift(k, c, leaving, arriving)
		return
	}
	weight := k.Weight
	if t.hazard > w.mostFall(c) {
		t.hazard += w.drift(k, c, leaving, arriving) + math.Log(k.Weight/weight)
		w.keepInRange(k)
		return
	}
	start := w.Kets.Borrow()
	for left := tau; left > 0 && k.Weight > 0; {
		w.Kets.Copy(start, k)
		var fall float64
		if left == tau {
			fall = -w.drift(k, c, leaving, arriving)
		} else {
			fall = -w.exponentiate(d.whole, k, c, left)
		}
		fall -= math.Log(k.Weight / start.Weight)
		if !(fall >= t.hazard) {
			t.hazard -= fall
			break
		}
		left -= w.findClick(t, start, c, left, fall)
		w.click(t, c, increments)
	}
	w.Kets.Return(start)
	w.keepInRange(k)
}

// findClick takes the state from start to the time at which the logarithm of its squared norm has fallen by the hazard,
// and returns that time. The fall is known at the end of the span. The search is by false position.
func (w *Work) findClick(t *Trajectory, start *ket.Ket, c []float64, span, fall float64) (time float64) {
	const rounds, close = 30, 0.01
	early, late, below, above := 0.0, span, 0.0, fall
	for round := range rounds {
		share := (t.hazard - below) / (above - below)
		if !(share > 0 && share <= 1) || round%3 == 2 {
			share = 0.5
		}
		time = early + share*(late-early)
		w.Kets.Copy(t.ket, start)
		reached := -w.exponentiate(w.evolution.whole, t.ket, c, time)
		reached -= math.Log(t.ket.Weight / start.Weight)
		switch {
		case math.Abs(reached-t.hazard) <= close*min(fall, 0.1):
			return time
		case reached < t.hazard:
			early, below = time, reached
		default:
			late, above = time, reached
		}
	}
	return time
}

// click applies one counter's operator, drawn by the counters' rates.
func (w *Work) click(t *Trajectory, c, increments []float64) {
	w.rates = w.rates[:0]
	for _, v := range w.evolution.counters {
		w.rates = append(w.rates, max(w.Mean(v.rate, t, c), 0))
	}
	at := draw(w.rates, t.clicks.Float64())
	if at >= 0 {
		v, image := &w.evolution.counters[at], w.Kets.Borrow()
		// A rate may be mere rounding.
		w.Kets.Apply(image, v.jump, w.weights(v.Sum, c, 1), t.ket)
		if image.Weight > 0 {
			t.ket.Swap(image)
			increments[v.channel]++
		}
		w.Kets.Return(image)
	}
	w.Kets.Normalise(t.ket)
	t.hazard = t.clicks.ExpFloat64()
}

// draw picks a place by its weight, given a uniform number. It returns −1 if no weight is positive.
func draw(weights []float64, uniform float64) int {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	at, _ := ket.Pick(weights, uniform*total)
	if !(total > 0) {
		return -1
	}
	return at
}
