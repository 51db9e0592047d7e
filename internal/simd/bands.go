package simd

import "unsafe"

// Group is the number of a ket's amplitudes that the kernels of [Bands] take at a time.
const Group = 32

// Band is one diagonal of a matrix within a group of rows: a real pattern times a complex weight.
type Band struct {
	// Src is the offset of the amplitudes that it multiplies, and Pattern that of its pattern, both in floats.
	Src, Pattern int
	// Weight is the place of its weight.
	Weight int
}

// BandTable holds, for each group of rows, its offset in Base, the number of its bands, the offsets of each in Src,
// Patterns and the weights, and its offset in Dst. The zero value is empty.
type BandTable struct {
	words                             stream
	groups                            int
	src, base, dst, patterns, weights int
}

// Add appends a group of rows.
func (t *BandTable) Add(base, dst int, bands []Band) {
	t.words = t.words.offsets(base).count(len(bands))
	for _, b := range bands {
		t.words = t.words.offsets(b.Src, b.Pattern, 2*b.Weight)
		t.src = max(t.src, b.Src+Group)
		t.patterns = max(t.patterns, b.Pattern+Group)
		t.weights = max(t.weights, b.Weight+1)
	}
	t.words, t.groups = t.words.offsets(dst), t.groups+1
	t.base, t.dst = max(t.base, base+Group), max(t.dst, dst+Group)
}

// Parts says which parts of the weights a kernel of [Bands] reads.
type Parts int

// The parts of the weights.
const (
	RealParts Parts = iota
	ImagParts
	BothParts
)

// Bind fills in what stays the same from call to call: the table, the weights, and the floats from a real part to its
// imaginary part.
func (a *Bands) Bind(t *BandTable, weights []complex128, imag int) {
	if len(weights) < t.weights || imag < 0 {
		panic(shortViewError("Bands.weights"))
	}
	a.Tiles, a.groups, a.imag = 1, t.groups, imag*word
	a.table, a.weights = t.words.start(), (*uint64)(unsafe.Pointer(unsafe.SliceData(weights)))
	a.Patterns.need("Bands.Patterns", 1, 1, t.patterns)
	a.Sum.need("Bands.Sum", 1, 1, Group)
}

func (a *Bands) check(t *BandTable, base int) {
	if a.table != t.words.start() || a.Tiles != 1 {
		panic("simd: the arguments are not bound to this table")
	}
	a.Src.need("Bands.Src", 1, 1, t.src+a.imag/word)
	a.Base.need("Bands.Base", 1, 1, base+a.imag/word)
}

// Map runs a kernel that [Bands] describes.
func (s Set) Map(t *BandTable, parts Parts, a *Bands) {
	a.check(t, t.base)
	a.Dst.need("Bands.Dst", 1, 1, t.dst+a.imag/word)
	switch parts {
	case RealParts:
		s.mapReal(a)
	case ImagParts:
		s.mapImag(a)
	default:
		s.mapComplex(a)
	}
}

// Mean runs a kernel that [Bands] describes.
func (s Set) Mean(t *BandTable, parts Parts, a *Bands) {
	a.check(t, t.dst)
	switch parts {
	case RealParts:
		s.meanReal(a)
	case ImagParts:
		s.meanImag(a)
	default:
		s.meanComplex(a)
	}
}
