package simd

// Pattern says where the entries of a matrix lie whose values differ from lane to lane.
type Pattern struct {
	words stream
	// before[i] counts the entries above row i, and floats is the length of one.
	before        []int
	floats, reach int
}

// NewPattern takes the columns of each row, for complex entries that lie stride floats apart. The matrix itself has one
// or two parts: it is real or complex.
func NewPattern(columns [][]int, parts, stride int) *Pattern {
	p := &Pattern{before: []int{0}, floats: parts * Tile}
	for i, row := range columns {
		p.words, p.before = p.words.count(len(row)), append(p.before, p.before[i]+len(row))
		for _, j := range row {
			p.words, p.reach = p.words.offsets(j*stride), max(p.reach, j*stride+Entry)
		}
	}
	return p
}

// LaneProduct runs the kernel that [LaneProduct] describes, for the rows from first up to end. It changes a.
func (s Set) LaneProduct(p *Pattern, first, end int, a *LaneProduct) {
	a.Src.need("LaneProduct.Src", a.Tiles, 1, p.reach)
	a.Dst.need("LaneProduct.Dst", a.Tiles, end, Entry)
	a.Entries.need("LaneProduct.Entries", a.Tiles, 1, p.before[end]*p.floats)
	if first >= end {
		return
	}
	a.Entries.row = p.floats * word
	a.Entries, a.Dst = a.Entries.down(min(p.before[first], max(p.before[end]-1, 0))), a.Dst.down(first)
	a.table, a.count = p.words[first+p.before[first]:].start(), end-first
	if p.floats == Tile {
		s.laneProductReal(a)
	} else {
		s.laneProductComplex(a)
	}
}
