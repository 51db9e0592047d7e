package simd

import "slices"

// Spectrum holds the distinct eigenvalues of a diagonal operator, and for each entry the offset of its eigenvalue's
// factor.
type Spectrum struct{ values, entries stream }

// NewSpectrum lays out an operator's diagonal.
func NewSpectrum(diagonal []float64) *Spectrum {
	distinct := slices.Compact(slices.Sorted(slices.Values(diagonal)))
	t := &Spectrum{values: stream{}.floats(distinct...)}
	for _, x := range diagonal {
		level, _ := slices.BinarySearch(distinct, x)
		t.entries = t.entries.offsets(level * Entry)
	}
	return t
}

// Levels returns the number of distinct eigenvalues.
func (t *Spectrum) Levels() int { return len(t.values) }

func (t *Spectrum) bind(a *Exponentials) *Exponentials {
	a.table, a.levels = t.values.start(), t.Levels()
	a.Angle.need("Exponentials.Angle", a.Tiles, 1, Tile)
	a.Out.need("Exponentials.Out", a.Tiles, a.levels, Entry)
	return a
}

// Turns runs the kernel that [Exponentials] describes for a turn.
func (s Set) Turns(t *Spectrum, a *Exponentials) { s.turns(t.bind(a)) }

// Decays runs it for a decay.
func (s Set) Decays(t *Spectrum, a *Exponentials) { s.decays(t.bind(a)) }

// Weigh runs the kernel that [Weigh] describes on the entries from first up to end. Its views start at the first.
func (s Set) Weigh(t *Spectrum, first, end int, a *Weigh) {
	a.table, a.count = t.entries[first:end].start(), end-first
	a.Factors.need("Weigh.Factors", a.Tiles, 1, t.Levels()*Entry)
	a.Src.need("Weigh.Src", a.Tiles, a.count, Entry)
	a.Base.need("Weigh.Base", a.Tiles, a.count, Entry)
	a.Dst.need("Weigh.Dst", a.Tiles, a.count, Entry)
	s.weigh(a)
}

// Dampings holds a factor and a rate for each entry of a vector.
type Dampings struct{ words stream }

// NewDampings lays out the numbers.
func NewDampings(factors, rates []float64) *Dampings {
	var t Dampings
	for i, factor := range factors {
		t.words = t.words.floats(factor, rates[i])
	}
	return &t
}

// Damp runs the kernel that [Damp] describes.
func (s Set) Damp(t *Dampings, a *Damp) {
	a.table, a.count = t.words.start(), len(t.words)/2
	a.State.need("Damp.State", a.Tiles, a.count, Entry)
	a.Rate.need("Damp.Rate", a.Tiles, 1, Tile)
	s.damp(a)
}
