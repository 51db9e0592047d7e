package simd

import "math"

// A table is a stream of constants for a kernel. Each layout has a type of its own below, which only its constructor
// fills, and which records how far the kernel will reach into its rows. A level is a run of consecutive entries.
type table struct {
	words stream
	// levels, entries and loops count what the table describes.
	levels, entries, loops int
	// reach is the number of floats of a tile of states within which the table's offsets and their entries lie.
	reach int
}

type stream []uint64

func (s stream) floats(values ...float64) stream {
	for _, v := range values {
		s = append(s, math.Float64bits(v))
	}
	return s
}

func (s stream) count(n int) stream {
	if n < 0 {
		panic("simd: a table cannot hold a negative count or offset")
	}
	return append(s, uint64(n))
}

// offsets appends distances, given in floats.
func (s stream) offsets(offsets ...int) stream {
	for _, o := range offsets {
		s = s.count(o * word)
	}
	return s
}

// level starts a level of so many entries, and returns their range.
func (t *table) level(size int) (first, end int) {
	t.words, t.levels, t.entries = t.words.count(size), t.levels+1, t.entries+size
	return t.entries - size, t.entries
}

// entry appends the offset of a complex entry.
func (t *table) entry(offset int) {
	t.words, t.reach = t.words.offsets(offset), max(t.reach, offset+Entry)
}

// setLoops notes the number of loops that a level has constants for.
func (t *table) setLoops(loops int) {
	if loops == 0 || t.loops != 0 && t.loops != loops {
		panic("simd: every level needs constants for the same loops, and for at least one")
	}
	t.loops = loops
}

// LevelValues holds a number for each level.
type LevelValues struct{ table }

// NewLevelValues lays out the numbers.
func NewLevelValues(values ...float64) *LevelValues {
	return &LevelValues{table{words: stream{}.floats(values...), levels: len(values)}}
}

// LevelSizes holds the number of each level's entries.
type LevelSizes struct{ table }

// NewLevelSizes lays out the numbers.
func NewLevelSizes(sizes ...int) *LevelSizes {
	var t LevelSizes
	for _, size := range sizes {
		t.level(size)
	}
	return &t
}

// Likelihoods holds (a, b) for each level and, within that, for each loop. A level's factor is exp(−Σ (a·dy + b)²).
type Likelihoods struct{ table }

// NewLikelihoods lays out the constants.
func NewLikelihoods(levels, loops int, constants func(level, loop int) (a, b float64)) *Likelihoods {
	t := &Likelihoods{table{levels: levels}}
	t.setLoops(loops)
	for level := range levels {
		for loop := range loops {
			t.words = t.words.floats(constants(level, loop))
		}
	}
	return t
}

// Phases holds, for each level, the number of its entries and then (Re c, Im c) for each.
type Phases struct{ table }

// NewPhases lays out the c of each entry i, for levels of the given sizes.
func NewPhases(sizes []int, c func(i int) complex128) *Phases {
	var t Phases
	for _, size := range sizes {
		for i, end := t.level(size); i < end; i++ {
			z := c(i)
			t.words = t.words.floats(real(z), imag(z))
		}
	}
	return &t
}

// Parabola is a level's factor in Rouchon's step: (Intercept + Σ Slopesₖ·dyₖ)² + Rest.
type Parabola struct {
	Intercept float64
	Slopes    []float64
	Rest      float64
}

func (t *table) parabola(p Parabola) {
	t.setLoops(len(p.Slopes))
	t.words = t.words.floats(p.Intercept).floats(p.Slopes...).floats(p.Rest)
}

// Parabolas holds a [Parabola] for each level.
type Parabolas struct{ table }

// NewParabolas lays out the factors.
func NewParabolas(factors []Parabola) *Parabolas {
	t := &Parabolas{table{levels: len(factors)}}
	for _, p := range factors {
		t.parabola(p)
	}
	return t
}

// RouchonDiagonal holds, for each level, its [Parabola], the number of its entries, the offset and e of each, and the
// level's value of the signal.
type RouchonDiagonal struct{ table }

// NewRouchonDiagonal takes a size, a factor and a signal for each level, and an e for each entry.
func NewRouchonDiagonal(sizes []int, factors []Parabola, signals, e []float64) *RouchonDiagonal {
	var t RouchonDiagonal
	for level, size := range sizes {
		t.parabola(factors[level])
		for i, end := t.level(size); i < end; i++ {
			t.entry(i * Entry)
			t.words = t.words.floats(e[i])
		}
		t.words = t.words.floats(signals[level])
	}
	return &t
}

// triangle lays out the lower triangle of a density matrix whose columns lie so many floats apart. For each entry
// below the diagonal it holds the offsets of that entry and of its mirror image, the offsets of the factors of its row
// and its column, and constants. Then for each level it holds the number of its diagonal entries, and for each of those
// its offset and constants.
func triangle(sizes []int, column int, below func(i, j int) []float64, on func(i int) []float64) table {
	var t table
	var levelOf []int
	for level, size := range sizes {
		for range size {
			levelOf = append(levelOf, level)
		}
	}
	for j := range levelOf {
		for i := j + 1; i < len(levelOf); i++ {
			t.pair(i, j, column)
			t.words = t.words.offsets(levelOf[i]*Tile, levelOf[j]*Tile).floats(below(i, j)...)
		}
	}
	for _, size := range sizes {
		for i, end := t.level(size); i < end; i++ {
			t.entry(i*Entry + i*column)
			t.words = t.words.floats(on(i)...)
		}
	}
	return t
}

// pair appends the offsets of entry (i, j) and of its mirror image.
func (t *table) pair(i, j, column int) {
	t.entry(i*Entry + j*column)
	t.entry(j*Entry + i*column)
}

// pairs is the number of entries below the diagonal.
func (t *table) pairs() int { return t.entries * (t.entries - 1) / 2 }

// SplitTriangle is a density matrix's lower triangle, with (Re c, Im c) for each entry below the diagonal.
type SplitTriangle struct{ table }

// NewSplitTriangle takes the levels' sizes, the floats from one column to the next, and the c of row i and column j.
func NewSplitTriangle(sizes []int, column int, c func(i, j int) complex128) *SplitTriangle {
	return &SplitTriangle{triangle(sizes, column, func(i, j int) []float64 {
		z := c(i, j)
		return []float64{real(z), imag(z)}
	}, func(int) []float64 { return nil })}
}

// RouchonTriangle is a density matrix's lower triangle, with (eᵢ, eⱼ, eᵢeⱼ + wᵢⱼ) for each entry below the diagonal
// and (eᵢ, eᵢ² + wᵢᵢ) for each on it.
type RouchonTriangle struct{ table }

// NewRouchonTriangle takes the levels' sizes, the floats from one column to the next, e, and eᵢeⱼ + wᵢⱼ.
func NewRouchonTriangle(sizes []int, column int, e []float64, steady func(i, j int) float64) *RouchonTriangle {
	return &RouchonTriangle{triangle(sizes, column,
		func(i, j int) []float64 { return []float64{e[i], e[j], steady(i, j)} },
		func(i int) []float64 { return []float64{e[i], steady(i, i)} })}
}

// MirrorPairs holds the offsets of some entries below a density matrix's diagonal, and of their mirror images.
type MirrorPairs struct{ table }

// NewMirrorPairs takes the first row to be filled in each column, and the floats from one column to the next.
func NewMirrorPairs(tops []int, column int) *MirrorPairs {
	t := &MirrorPairs{}
	for i, top := range tops {
		for j := top; j < i; j++ {
			t.pair(i, j, column)
		}
	}
	return t
}
