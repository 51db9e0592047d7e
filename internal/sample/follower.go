package sample

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Tags are the times of clicks, for the counters that give them.
type Tags interface {
	Tagged(loop int) bool
	// Tags returns those within a sample of a lane, in ascending order. The record ends at Until.
	Tags(loop, lane, sample int) []float64
	Until() float64
}

// Follower filters the samples of one batch. It serves one goroutine.
type Follower struct {
	*Filter
	lanes lanes.Lanes
	// States has a row for each coordinate, and each lane's trace is 1.
	States []float64
	// LogLikelihoods are those of the samples so far: against white noise, the probability of the counts, or the density
	// of the tags.
	LogLikelihoods []float64
	// Means and Variances have a row for each loop, if the plan asks for predictions: those that the last sample had,
	// given the earlier ones.
	Means, Variances []float64
	// Tags may be set before the first sample.
	Tags Tags

	// rows holds each variable by lane, and records each loop's present sample. Conditions is room for some of both.
	rows, records, conditions [][]float64
	sample                    int
	from, to                  float64
	hierarchy                 *hierarchy
	// groups sorts the lanes by their conditions, and tilted those of one group by their tilts.
	groups, tilted grouping
	// last is the table that was used last, and lastKey its key.
	last         *table
	key, lastKey []byte
	product      product
	// dark is the first lane with a sample that cannot be, or −1.
	dark int
}

// Start takes the rows of the variables.
func (f *Filter) Start(l lanes.Lanes, variables map[string][]float64) *Follower {
	w := &Follower{
		Filter: f, lanes: l, States: l.Rows(len(f.coordinates)), LogLikelihoods: l.Rows(1),
		hierarchy: newHierarchy(f.generator),
	}
	for _, name := range f.variables {
		w.rows = append(w.rows, variables[name])
	}
	if f.plan.Setup.Replay.Predict {
		w.Means, w.Variances = l.Rows(len(f.plan.Loops)), l.Rows(len(f.plan.Loops))
	}
	return w
}

// grouping sorts lanes by some numbers.
type grouping struct {
	// numbers is room for those of the lane that is added next.
	numbers []float64
	all     []group
}

type group struct {
	numbers []float64
	lanes   []int
}

func (g *grouping) add(lane int) {
	for i := range g.all {
		if slices.Equal(g.all[i].numbers, g.numbers) {
			g.all[i].lanes = append(g.all[i].lanes, lane)
			return
		}
	}
	g.all = slices.Grow(g.all, 1)[:len(g.all)+1]
	last := &g.all[len(g.all)-1]
	last.numbers, last.lanes = append(last.numbers[:0], g.numbers...), append(last.lanes[:0], lane)
}

// Follow takes a sample of each loop, by lane. It returns the first lane whose state cannot give its sample, or −1.
func (w *Follower) Follow(sample int, records [][]float64) (dark int) {
	dt := w.plan.Setup.Simulation.Dt
	w.sample, w.records, w.dark = sample, records, -1
	w.from, w.to = float64(sample)*dt, float64(sample+1)*dt
	cut := w.Tags != nil && w.Tags.Until() < w.to-1e-9*dt
	if cut {
		w.to = w.Tags.Until()
	}
	w.group()
	for _, g := range w.groups.all {
		tabled := !cut && w.worthATable(g)
		if w.Means != nil {
			w.predict(g, tabled)
		}
		if tabled && !w.hasTags(g) {
			w.byTables(g)
			continue
		}
		w.directly(g.numbers, g.lanes...)
	}
	return w.dark
}

// group sorts the lanes by their conditions, which are their variables and then their counts.
func (w *Follower) group() {
	w.conditions = append(w.conditions[:0], w.rows...)
	for _, k := range w.counters {
		w.conditions = append(w.conditions, w.records[k])
	}
	if len(w.conditions) == 0 && w.groups.all != nil {
		return
	}
	w.groups.all, w.groups.numbers = w.groups.all[:0], resized(w.groups.numbers, len(w.conditions))
	for lane := range w.lanes.Count {
		for i, row := range w.conditions {
			w.groups.numbers[i] = row[lane]
		}
		w.groups.add(lane)
	}
}

// worthATable reports whether a group's conditions will be met about as often as a table has columns.
func (w *Follower) worthATable(g group) bool {
	n, e := len(w.coordinates), &w.plan.Setup.Ensemble
	fractional := func(x float64) bool { return x != math.Round(x) }
	uses := float64(len(g.lanes))
	if !slices.ContainsFunc(g.numbers, fractional) {
		uses = float64(e.States) * float64(e.Repeats)
		if !w.timed || n <= simd.Tile { // Most coefficients are constant for most of the time.
			uses *= float64(w.plan.Steps)
		}
	}
	return n <= mostTabled && 2*uses >= float64(n)
}

func (w *Follower) hasTags(g group) bool {
	for i, k := range w.counters {
		if g.numbers[len(w.rows)+i] > 0 && w.Tags != nil && w.Tags.Tagged(k) {
			return true
		}
	}
	return false
}

// courseUnder returns that of the present sample.
func (w *Follower) courseUnder(conditions []float64) *course {
	return w.course(func(name string) float64 { return conditions[slices.Index(w.variables, name)] }, w.from, w.to)
}

// The kinds of key on the shelf.
const (
	bySample byte = iota
	byCoefficients
)

// tableOf returns the table that some conditions and further numbers name. Build makes it over a span of time, once the
// hierarchy has the course. Samples in which the coefficients are constant and the same share their tables.
func (w *Follower) tableOf(conditions, further []float64, build func(from, to float64) *table) *table {
	w.key = appendNumbers(appendNumbers(append(w.key[:0], bySample), conditions), further)
	if w.timed {
		w.key = binary.LittleEndian.AppendUint64(w.key, uint64(w.sample))
	}
	if bytes.Equal(w.key, w.lastKey) {
		return w.last
	}
	w.lastKey = append(w.lastKey[:0], w.key...)
	w.last = w.shelf.get(w.key, func() *table {
		c := w.courseUnder(conditions)
		w.hierarchy.course = c
		if c.varies() {
			return build(w.from, w.to)
		}
		key := appendNumbers(appendNumbers([]byte{byCoefficients}, c.values), conditions[len(w.rows):])
		shared := *w.shelf.get(appendNumbers(key, further), func() *table { return build(0, w.plan.Setup.Simulation.Dt) })
		shared.bytes = 0
		return &shared
	})
	return w.last
}

func appendNumbers(key []byte, numbers []float64) []byte {
	key = binary.AppendUvarint(key, uint64(len(numbers)))
	for _, x := range numbers {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x+0))
	}
	return key
}

func identity(n int) []float64 {
	entries := make([]float64, n*n)
	for i := range n {
		entries[i*(n+1)] = 1
	}
	return entries
}

// mapOf returns the table of a sample. Its homodyne detectors are tilted by so many deviations of their noise.
func (w *Follower) mapOf(conditions, shifts []float64) *table {
	return w.tableOf(conditions, shifts, func(from, to float64) *table {
		h := w.hierarchy
		signals := h.signals(from, to)
		if !finite(signals) {
			return &table{}
		}
		detectors, parts := w.expansions(signals, conditions[len(w.rows):], to-from, tableAccuracy)
		tilts := make([]float64, len(detectors))
		for i, shift := range shifts {
			tilts[len(w.counters)+i] = shift / math.Sqrt(to-from)
		}
		h.start(detectors, tilts, tableAccuracy, identity(len(w.coordinates)))
		if h.evolve(from, to, signals, parts, tableAccuracy) != nil {
			return &table{}
		}
		return h.table(h.outcome(tilts, tableAccuracy))
	})
}

// byTables takes a group's sample. Those that lie far from every signal take a tilted table.
func (w *Follower) byTables(g group) {
	const between = 8
	w.tilted.numbers = resized(w.tilted.numbers, len(w.homodynes))
	clear(w.tilted.numbers)
	plain := w.mapOf(g.numbers, w.tilted.numbers)
	if !w.anyBeyond(plain.detectors, between/2) {
		w.directly(g.numbers, w.apply(plain, g.lanes)...)
		return
	}
	w.tilted.all = w.tilted.all[:0]
	for _, lane := range g.lanes {
		for i, e := range plain.detectors {
			w.tilted.numbers[i] = between * math.Round(e.beyond(w.records[e.Loop][lane])/between)
		}
		w.tilted.add(lane)
	}
	for _, part := range w.tilted.all {
		t := plain
		if slices.ContainsFunc(part.numbers, func(shift float64) bool { return shift != 0 }) {
			t = w.mapOf(g.numbers, part.numbers)
		}
		w.directly(g.numbers, w.apply(t, part.lanes)...)
	}
}

// anyBeyond reports whether a lane's sample may lie so many deviations from every signal.
func (w *Follower) anyBeyond(detectors []*Expansion, deviations float64) bool {
	for _, e := range detectors {
		margin := 0.99 * deviations * e.Noise
		low, high := e.Dimmest-margin, e.Brightest+margin
		for _, y := range w.records[e.Loop][:w.lanes.Count] {
			if y < low || y > high {
				return true
			}
		}
	}
	return false
}
