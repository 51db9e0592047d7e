package sample

import (
	"context"
	"math"
	"slices"
	"unsafe"
)

// hierarchy holds the terms of a map for some states side by side, while a generator moves them. Of all the products of
// its detectors' terms it keeps those that can matter. It serves one goroutine.
type hierarchy struct {
	// integrator holds a row for each coordinate, which has a run of columns for each term. Two real numbers make one
	// of its complex ones.
	integrator
	generator *generator
	course    *course
	detectors []*Expansion
	// indices holds, for each term, that of each detector. The last one's runs fastest.
	indices [][]int
	// couplings is by detector, and decays by term.
	couplings      [][]coupling
	decays         []float64
	columns, width int
	// logScale is the logarithm of a factor that the terms have been divided by.
	logScale float64
	// entries holds those of each of the generator's maps at the present time.
	entries      [][]float64
	product, sum []float64
}

// coupling adds a weight times C or J of one term to the derivative of another.
type coupling struct {
	from, to int
	weight   float64
}

func newHierarchy(g *generator) *hierarchy {
	h := &hierarchy{generator: g, entries: make([][]float64, len(g.maps)), sum: make([]float64, 2*len(g.coordinates))}
	h.of = h
	return h
}

// reals views complex numbers as their parts.
func reals(z []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(z))), 2*len(z))
}

// productTerms lists the products of the detectors' terms whose size can exceed an accuracy, or just over most of them.
func productTerms(detectors []*Expansion, accuracy float64, most int) (all [][]int) {
	index := make([]int, len(detectors))
	var extend func(d int, size float64)
	extend = func(d int, size float64) {
		if d == len(detectors) {
			all = append(all, slices.Clone(index))
			return
		}
		for n := 0; n < detectors[d].Terms && size > accuracy && len(all) <= most; n++ {
			index[d] = n
			extend(d+1, size)
			size *= detectors[d].fall(n + 1)
		}
	}
	extend(0, 1)
	return all
}

// start begins with some states, which have a row for each coordinate. Each detector's signal is tilted by exp(λy), which
// brings a far sample to the middle of its weights.
func (h *hierarchy) start(detectors []*Expansion, tilts []float64, accuracy float64, states []float64) {
	n := len(h.generator.coordinates)
	h.detectors, h.indices, h.columns = detectors, productTerms(detectors, accuracy, math.MaxInt), len(states)/n
	h.width = len(h.indices) * h.columns
	h.terms, h.product = resized(h.terms, (n*h.width+1)/2), resized(h.product, h.width)
	h.logScale, h.step, h.decays = 0, 0, resized(h.decays, len(h.indices))
	clear(h.terms)
	clear(h.decays)
	h.couplings = slices.Grow(h.couplings[:0], len(detectors))[:len(detectors)]
	for d := range detectors {
		h.couple(d, tilts[d])
	}
	for term, index := range h.indices {
		share := 1.0
		for d, own := range index {
			share *= detectors[d].start[own]
		}
		for i := 0; i < n && share != 0; i++ {
			addMultiple(h.run(i, term), share, states[i*h.columns:])
		}
	}
}

func (h *hierarchy) couple(d int, tilt float64) {
	e, all, target := h.detectors[d], h.couplings[d][:0], make([]int, len(h.detectors))
	for term, index := range h.indices {
		h.decays[term] += e.decay(index[d])
		if tilt != 0 {
			all = append(all, coupling{term, term, tilt})
		}
		for _, l := range e.links[index[d]] {
			copy(target, index)
			target[d] = l.to
			to, kept := slices.BinarySearchFunc(h.indices, target, slices.Compare)
			if kept {
				all = append(all, coupling{term, to, l.weight})
			}
		}
	}
	h.couplings[d] = all
}

// run returns one coordinate of one term, for each state.
func (h *hierarchy) run(coordinate, term int) []float64 {
	return reals(h.terms)[coordinate*h.width+term*h.columns:][:h.columns]
}

func (h *hierarchy) setTime(t float64) {
	h.course.setTime(t)
	for i, m := range h.generator.maps {
		h.entries[i] = m.entries(h.course.values, h.entries[i])
	}
}

func (h *hierarchy) derive(derivative, terms []complex128, factor float64) {
	clear(derivative)
	maps, x, c := h.generator.maps, reals(terms), h.columns
	for i := range h.generator.coordinates {
		out, own := reals(derivative)[i*h.width:][:h.width], x[i*h.width:][:h.width]
		maps[0].addRow(out, i, factor, h.entries[0], x)
		for d, e := range h.detectors {
			for j, v := range own {
				h.product[j] = -factor * e.centre * v
			}
			maps[1+e.Loop].addRow(h.product, i, factor, h.entries[1+e.Loop], x)
			for _, l := range h.couplings[d] {
				addMultiple(out[l.to*c:][:c], l.weight, h.product[l.from*c:])
			}
		}
		for term, decay := range h.decays {
			if decay != 0 {
				addMultiple(out[term*c:][:c], -factor*decay, own[term*c:])
			}
		}
	}
}

// signals returns the range of each of the generator's maps over some time. One that moves is given its mean centre, and
// the mean distance of its farther end from that.
func (h *hierarchy) signals(from, to float64) []signal {
	var shares []float64
	var seen []signal
	centres := make([]float64, len(h.entries))
	h.course.probe(from, to, func(t, share float64) {
		h.setTime(t)
		shares = append(shares, share)
		for i, m := range h.generator.maps {
			now := m.extent(h.entries[i], h.sum)
			seen = append(seen, now)
			centres[i] += share * (now.low + now.high) / 2
		}
	})
	all := make([]signal, len(centres))
	for at, now := range seen {
		i, share := at%len(all), shares[at/len(all)]
		reach := max(now.high-centres[i], centres[i]-now.low)
		all[i].low += share * (centres[i] - reach)
		all[i].high += share * (centres[i] + reach)
		all[i].turn += share * now.turn
	}
	return all
}

// rates bounds the norm of the derivative, and the rate at which it changes the size of the terms.
func (h *hierarchy) rates(signals []signal) (rate, growth float64) {
	for d, e := range h.detectors {
		s := signals[1+e.Loop]
		norm := signal{s.low - e.centre, s.high - e.centre, s.turn}.norm()
		own, onward := 0.0, 0.0
		for _, l := range h.couplings[d] {
			if l.from == l.to {
				own = max(own, math.Abs(l.weight))
			} else {
				onward = max(onward, math.Abs(l.weight))
			}
		}
		if e.spacing == 0 && !e.Counting { // Each term feeds only the next, so the series ends sooner than this says.
			onward /= math.Sqrt(float64(e.Terms))
		}
		rate, growth = rate+(own+onward)*norm, growth+own*norm
	}
	return rate + signals[0].norm() + slices.Max(h.decays), growth
}

// evolve takes the terms from one time to another in at least so many parts. The terms of many clicks are tiny at
// first, and keep their digits only if they grow by a little in each part.
func (h *hierarchy) evolve(from, to float64, signals []signal, parts int, accuracy float64) (err error) {
	const mostGrowth, mostParts = 4, 1e7
	rate, growth := h.rates(signals)
	count := max(float64(parts), math.Ceil(growth*(to-from)/mostGrowth))
	if !(count <= mostParts) {
		return ErrNotFinite
	}
	if !h.course.varies() {
		h.setTime(from)
	}
	span := (to - from) / count
	for i := 0.0; i < count && span > 0 && err == nil && h.normalise(); i++ {
		if !h.course.varies() {
			err = h.bySeries(context.Background(), span, accuracy/(to-from), rate, rate)
			continue
		}
		h.course.pieces(from+i*span, min(from+(i+1)*span, to), func(start, end float64) {
			if err == nil {
				err = h.byRungeKutta(context.Background(), start, end, accuracy*float64(h.columns)/(to-from))
			}
		})
	}
	return err
}

// normalise divides the terms by the largest of their numbers, and reports whether there is one.
func (h *hierarchy) normalise() bool {
	x, largest := reals(h.terms), 0.0
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	if !(largest > 1e-290 && largest <= math.MaxFloat64) {
		return false
	}
	for i := range x {
		x[i] /= largest
	}
	h.logScale += math.Log(largest)
	return true
}

// click applies a counter's J at a time.
func (h *hierarchy) click(loop int, t float64) {
	h.setTime(t)
	after := h.room(1)[0]
	clear(after)
	for i := range h.generator.coordinates {
		h.generator.maps[1+loop].addRow(reals(after)[i*h.width:][:h.width], i, 1, h.entries[1+loop], reals(h.terms))
	}
	copy(h.terms, after)
}
