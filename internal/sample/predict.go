package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// predict sets the means and variances of a group's coming samples.
func (w *Follower) predict(g group, tabled bool) {
	n := len(w.coordinates)
	var t *table
	if tabled {
		// The counts do not matter, and no map has more tilts than there are loops.
		conditions := slices.Concat(g.numbers[:len(w.rows)], make([]float64, len(w.counters)))
		t = w.tableOf(conditions, make([]float64, len(w.records)+1), func(from, to float64) *table {
			moments := w.moments(identity(n), from, to)
			return &table{moments: moments, bytes: 8 * len(moments)}
		})
	} else {
		w.hierarchy.course = w.courseUnder(g.numbers)
	}
	for _, lane := range g.lanes {
		state := w.state(lane)
		var moments []float64
		if tabled {
			for row := range slices.Chunk(t.moments, n) {
				moments = append(moments, floats.Dot(row, state))
			}
		} else {
			moments = w.moments(state, w.from, w.to)
		}
		for k := range w.records {
			mean, shotNoise := moments[2*k], w.to-w.from
			if slices.Contains(w.counters, k) {
				shotNoise = mean
			}
			w.lanes.Row(w.Means, k)[lane] = mean
			w.lanes.Row(w.Variances, k)[lane] = shotNoise + 2*moments[2*k+1] - mean*mean
		}
	}
}

// moments returns two rows for each loop, with the last two traces of [momentsOf] for each of some states.
func (w *Follower) moments(states []float64, from, to float64) (rows []float64) {
	h := w.hierarchy
	signals := h.signals(from, to)
	for k := range w.records {
		h.start([]*Expansion{momentsOf(k)}, []float64{0}, 0, states)
		err := h.evolve(from, to, signals, 1, tableAccuracy)
		if err != nil {
			h.logScale = math.NaN()
		}
		for term := 1; term <= 2; term++ {
			row := make([]float64, h.columns)
			for _, i := range w.diagonal {
				addMultiple(row, math.Exp(h.logScale), h.run(i, term))
			}
			rows = append(rows, row...)
		}
	}
	return rows
}
