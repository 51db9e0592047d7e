package ket

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// Use says what a table is for.
type Use int

// The uses of a table.
const (
	// between takes one ket to another.
	between Use = iota
	// InPlace changes a ket.
	InPlace
	// ForMean gives the mean of Hermitian operators. It holds only their upper triangles.
	ForMean
)

// Table is Σ zⱼAⱼ on a slab, for constant operators Aⱼ and numbers zⱼ that are given later. Each group of rows
// lists the diagonals that cross it. A diagonal is a weight times a real pattern, of which there are few different
// ones.
type Table struct {
	*Slab
	layout   simd.BandTable
	bands    int
	patterns []float64
	weights  []weight
	// copied says that the table reads a packed copy of the slab, since it overwrites amplitudes that it needs later.
	copied bool
}

// weight is a constant times one of the zⱼ.
type weight struct {
	term  int
	value complex128
}

type entry struct {
	shift int
	value complex128
}

// localRows is an operator's entries by row, each with the distance in the slab from its row to its column.
type localRows struct {
	sites  []op.Site
	starts []int
	all    []entry
}

func (w *Slab) rowsOf(l Local) localRows {
	r := localRows{starts: make([]int, l.Op.Dim()+1)}
	for _, site := range l.Sites {
		r.sites = append(r.sites, op.Site{Stride: op.Size(w.own[slices.Index(w.own, site)+1:]), Size: site.Size})
	}
	place := op.Offsets(r.sites)
	l.Op.Entries(func(i, j int, z complex128) {
		r.all = append(r.all, entry{place[j] - place[i], z})
		r.starts[i+1]++
	})
	for i := range l.Op.Dim() {
		r.starts[i+1] += r.starts[i]
	}
	return r
}

func (r *localRows) row(index int) []entry {
	i := 0
	for _, site := range r.sites {
		i = i*site.Size + index/site.Stride%site.Size
	}
	return r.all[r.starts[i]:r.starts[i+1]]
}

// Table compiles operators whose sites lie in the slab.
func (w *Slab) Table(use Use, terms ...Local) *Table {
	b := tableBuilder{
		Table: &Table{Slab: w}, use: use, patternAt: map[[group]float64]int{},
		weightAt: map[weight]int{}, bandAt: map[int]int{},
	}
	for _, l := range terms {
		b.terms = append(b.terms, w.rowsOf(l))
		b.copied = b.copied || use == InPlace && !l.Op.IsDiagonal()
	}
	for block := range w.blocks {
		for first := 0; first < w.block; first += group {
			b.addGroup(block*w.block+first, min(group, w.block-first))
		}
	}
	aligned := simd.Aligned(len(b.patterns) + group)
	copy(aligned, b.patterns)
	b.patterns = aligned
	return b.Table
}

type tableBuilder struct {
	*Table
	use       Use
	terms     []localRows
	patternAt map[[group]float64]int
	weightAt  map[weight]int
	// bandAt finds the current group's diagonals by where they read.
	bandAt  map[int]int
	current []band
}

type band struct {
	source int
	values [group]complex128
}

// inKet and source return the address of a slab's amplitude in the ket, and in what the table reads.
func (b *tableBuilder) inKet(index int) int { return b.blocks[index/b.block] + index%b.block }

func (b *tableBuilder) source(index int) int {
	if b.copied {
		return b.address(index)
	}
	return b.inKet(index)
}

func (b *tableBuilder) addGroup(first, count int) {
	var bands []simd.Band
	for term := range b.terms {
		for _, d := range b.diagonals(&b.terms[term], first, count) {
			bands = b.addBand(bands, term, d.source, &d.values)
		}
	}
	if len(bands) > 0 || b.use != ForMean {
		b.layout.Add(group+b.source(first), group+b.inKet(first), bands)
		b.bands += len(bands)
	}
}

func (b *tableBuilder) diagonals(rows *localRows, first, count int) []band {
	clear(b.bandAt)
	b.current = b.current[:0]
	for lane := range count {
		for _, e := range rows.row(first + lane) {
			if b.use == ForMean && e.shift < 0 {
				continue
			} else if b.use == ForMean && e.shift > 0 {
				e.value *= 2
			}
			source := b.source(first+lane+e.shift) - lane
			at, ok := b.bandAt[source]
			if !ok {
				at, b.current = len(b.current), append(b.current, band{source: source})
				b.bandAt[source] = at
			}
			b.current[at].values[lane] = e.value
		}
	}
	return b.current
}

// addBand appends a diagonal's real and imaginary parts.
func (b *tableBuilder) addBand(bands []simd.Band, term, source int, values *[group]complex128) []simd.Band {
	for _, unit := range [...]complex128{1, 1i} {
		var pattern [group]float64
		pivot := 0.0
		for lane, z := range values {
			pattern[lane] = real(z)
			if unit != 1 {
				pattern[lane] = imag(z)
			}
			if math.Abs(pattern[lane]) > math.Abs(pivot) {
				pivot = pattern[lane]
			}
		}
		if pivot == 0 {
			continue
		}
		for lane := range pattern {
			pattern[lane] = pattern[lane]/pivot + 0
		}
		if _, ok := b.patternAt[pattern]; !ok {
			b.patternAt[pattern], b.patterns = len(b.patterns), append(b.patterns, pattern[:]...)
		}
		w := weight{term, unit * complex(pivot, 0)}
		if _, ok := b.weightAt[w]; !ok {
			b.weightAt[w], b.weights = len(b.weights), append(b.weights, w)
		}
		bands = append(bands, simd.Band{Src: group + source, Pattern: b.patternAt[pattern], Weight: b.weightAt[w]})
	}
	return bands
}
