package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// evolution takes the state from one homodyne measurement to the next. All counters and dissipators share it: the norm
// that exp(Gt) leaves is the chance that none has clicked, and only a click asks which one it was.
type evolution struct {
	half *propagator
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

func (s *Integrator) compileEvolution(g Sum, counters []indexed) *evolution {
	d := &evolution{}
	var rate Sum
	for _, v := range counters {
		square := v.squared()
		d.counters = append(d.counters, counter{v, s.Compile(v.ops()...), s.Observable(square)})
		rate = append(rate, square...)
	}
	d.rate, g = rate.merged().bounded(), slices.Concat(g, rate.scaled(-0.5))
	d.half = s.propagator(g, s.dt/2)
	if len(counters) > 0 {
		d.whole = s.generator(g)
	}
	return d
}

// evolve takes half a step under G, and adds its clicks to the increments.
func (w *Work) evolve(t *Trajectory, c, increments []float64) {
	d, k := w.evolution, t.Ket
	if len(d.counters) == 0 {
		w.propagate(d.half, k, c)
		return
	}
	weight := k.Weight
	if t.hazard > d.rate.norm(c)*d.half.tau {
		t.hazard += w.propagate(d.half, k, c) + math.Log(k.Weight/weight)
		w.keepInRange(k)
		return
	}
	start := w.Kets.Borrow()
	for left := d.half.tau; left > 0 && k.Weight > 0; {
		w.Kets.Copy(start, k)
		var fall float64
		if left == d.half.tau {
			fall = -w.propagate(d.half, k, c)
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
		w.Kets.Copy(t.Ket, start)
		reached := -w.exponentiate(w.evolution.whole, t.Ket, c, time)
		reached -= math.Log(t.Ket.Weight / start.Weight)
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
		w.Kets.Apply(image, v.jump, w.weights(v.Sum, c, 1), t.Ket)
		if image.Weight > 0 {
			t.Ket.Swap(image)
			increments[v.channel]++
		}
		w.Kets.Return(image)
	}
	w.Kets.Normalise(t.Ket)
	t.hazard = t.clicks.ExpFloat64()
}

// draw picks a place by its weight, given a uniform number. It returns −1 if no weight is positive.
func draw(weights []float64, uniform float64) int {
	total, chosen := 0.0, -1
	for _, weight := range weights {
		total += weight
	}
	rest := uniform * total
	for at, weight := range weights {
		if weight > 0 && rest >= 0 {
			chosen = at
		}
		rest -= weight
	}
	return chosen
}
