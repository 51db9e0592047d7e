package sample

import (
	"math"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/simd"
)

// table is the map of a sample for given counts, as a matrix for each term of its homodyne detectors.
type table struct {
	// detectors and tilts are those of the homodyne loops.
	detectors []*Expansion
	tilts     []float64
	// blocks holds the matrices. Reach is how many terms of the last detector they use.
	blocks []block
	reach  int
	// logScale is the logarithm of a factor that the matrices lack.
	logScale float64
	// moments holds, in a table of predictions, two rows for each loop, which take a state to those of [momentsOf].
	moments []float64
	bytes   int
}

// block holds side by side the matrices whose terms differ only in that of the last detector.
type block struct {
	outer  []int
	matrix *simd.Matrix
}

// outcome is what a hierarchy holds at the end of a sample: its terms with the given counts, normalised.
type outcome struct {
	detectors []*Expansion
	tilts     []float64
	// terms lists them in the hierarchy, and indices has each one's for the homodyne detectors.
	terms   []int
	indices [][]int
	// largest is what their numbers must be divided by, and logScale the logarithm of the factor that they then lack.
	largest, logScale float64
}

// outcome drops terms below an accuracy. The hierarchy's counters must come before its homodyne detectors.
func (h *hierarchy) outcome(tilts []float64, accuracy float64) outcome {
	var counts []int
	o := outcome{logScale: h.logScale}
	for _, e := range h.detectors {
		if e.Counting {
			counts = append(counts, e.Terms-1)
			o.logScale -= float64(e.Terms-1) * math.Log(e.gain)
		}
	}
	o.detectors, o.tilts = h.detectors[len(counts):], tilts[len(counts):]
	sizes := make([]float64, len(h.indices))
	for term, index := range h.indices {
		if !slices.Equal(index[:len(counts)], counts) {
			continue
		}
		for i := range h.generator.coordinates {
			for _, v := range h.run(i, term) {
				sizes[term] = max(sizes[term], math.Abs(v))
			}
		}
	}
	o.largest = slices.Max(sizes)
	for term, size := range sizes {
		if size > max(accuracy*o.largest, 1e-290) {
			o.terms, o.indices = append(o.terms, term), append(o.indices, h.indices[term][len(counts):])
		}
	}
	o.logScale += math.Log(o.largest)
	return o
}

// table packs the outcome of a hierarchy that started from the identity.
func (h *hierarchy) table(o outcome) *table {
	n, t := h.columns, &table{detectors: o.detectors, tilts: o.tilts, logScale: o.logScale, reach: 1}
	split := func(i int) (outer []int, last int) {
		index := o.indices[i]
		if len(index) == 0 {
			return nil, 0
		}
		return index[:len(index)-1], index[len(index)-1]
	}
	for first, end := 0, 0; first < len(o.terms); first = end {
		outer, reach := split(first)
		for ; end < len(o.terms); end++ {
			other, last := split(end)
			if !slices.Equal(other, outer) {
				break
			}
			reach = last + 1
		}
		entries := make([]float64, n*reach*n)
		for i := first; i < end; i++ {
			_, last := split(i)
			for row := range n {
				addMultiple(entries[(row*reach+last)*n:][:n], 1/o.largest, h.run(row, o.terms[i]))
			}
		}
		t.blocks = append(t.blocks, block{outer, simd.PackScalar(entries, reach*n, simd.Tile)})
		t.reach, t.bytes = max(t.reach, reach), t.bytes+12*len(entries)
	}
	return t
}

// shelf keeps tables for all workers, until they would take too much memory. A table follows from its key alone, so no
// result depends on what is kept.
type shelf struct {
	mutex  sync.Mutex
	tables map[string]*shelved
	bytes  int
}

type shelved struct {
	once  sync.Once
	table *table
}

const shelfBytes = 128 << 20

// get returns the table of a key, and makes it if it is not there.
func (s *shelf) get(key []byte, build func() *table) *table {
	const overhead = 400
	s.mutex.Lock()
	entry := s.tables[string(key)]
	if entry == nil && s.bytes < shelfBytes {
		entry = &shelved{}
		s.tables[string(key)] = entry
	}
	s.mutex.Unlock()
	if entry == nil {
		return build()
	}
	entry.once.Do(func() {
		entry.table = build()
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.bytes += overhead + entry.table.bytes
	})
	return entry.table
}
