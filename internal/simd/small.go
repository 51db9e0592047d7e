package simd

// The sizes for which kernels are written out.
const (
	SmallMatrix = 3 // the most states of a [SmallMap]
	FewLevels   = 4 // the most levels of [FewLevelTable]
)

// SmallMap holds a real map on the lower triangle of a small density matrix, row by row, or a complex matrix for a
// small vector, column by column.
type SmallMap struct {
	words  stream
	n      int
	vector bool
}

func newSmallMap(n int, vector bool) *SmallMap {
	if n < 2 || n > SmallMatrix {
		panic("simd: no kernel is written out for this size")
	}
	return &SmallMap{n: n, vector: vector}
}

// NewVectorChange takes the matrix's entries.
func NewVectorChange(n int, entry func(i, j int) complex128) *SmallMap {
	t := newSmallMap(n, true)
	for at := range n * n {
		z := entry(at%n, at/n)
		t.words = t.words.floats(real(z), imag(z))
	}
	return t
}

// NewTriangleChange takes the map's entries by the real rows of a tile, whose columns hold an odd number of entries.
func NewTriangleChange(n int, entry func(to, from int) float64) *SmallMap {
	t := newSmallMap(n, false)
	var rows []int
	for j := range n {
		for i := j; i < n; i++ {
			rows = append(rows, 2*(i+j*(n|1)))
			if i != j {
				rows = append(rows, 2*(i+j*(n|1))+1)
			}
		}
	}
	for _, to := range rows {
		for _, from := range rows {
			t.words = t.words.floats(entry(to, from))
		}
	}
	return t
}

// SmallChange runs the kernel that [SmallChange] describes.
func (s Set) SmallChange(t *SmallMap, a *SmallChange) {
	a.table = t.words.start()
	a.Weight.need("SmallChange.Weight", a.Tiles, 1, Tile)
	entries := t.n
	if !t.vector {
		entries += (t.n - 1) * (t.n | 1)
	}
	a.State.need("SmallChange.State", a.Tiles, 1, entries*Entry)
	switch {
	case t.vector && t.n == 2:
		s.vectorChange2(a)
	case t.vector:
		s.vectorChange3(a)
	case t.n == 2:
		s.smallChange2(a)
	default:
		s.smallChange3(a)
	}
}

// FewLevelTable holds each level's value, then (a, b) for each level but the first, and then any constants of a
// vector's entries.
type FewLevelTable struct {
	words  stream
	levels int
	vector bool
}

// NewFewLevelTable lays out the constants. The exponents a·DY + b must stay within ±1000.
func NewFewLevelTable(values []float64, exponent func(level int) (a, b float64)) *FewLevelTable {
	if len(values) < 2 || len(values) > FewLevels {
		panic("simd: no kernel is written out for this size")
	}
	t := &FewLevelTable{stream{}.floats(values...), len(values), false}
	for level := 1; level < len(values); level++ {
		t.words = t.words.floats(exponent(level))
	}
	return t
}

// ForVector makes the table that of a vector with one entry on each level, which are to be multiplied by c(i)/c(0) too.
func (t *FewLevelTable) ForVector(c func(i int) complex128) {
	for i := 1; i < t.levels; i++ {
		z := c(i) / c(0)
		t.words = t.words.floats(real(z), imag(z))
	}
	t.vector = true
}

// Vector reports whether [FewLevelTable.ForVector] was called.
func (t *FewLevelTable) Vector() bool { return t.vector }

// Outcome runs the kernel that [Outcome] describes. A tile's populations lie side by side, and so do its factors.
func (s Set) Outcome(t *FewLevelTable, a *Outcome) {
	a.table = t.words.start()
	if !a.passed {
		a.check(t)
	}
	switch {
	case t.vector && t.levels == 2:
		s.outcomeVector2(a)
	case t.vector && t.levels == 3:
		s.outcomeVector3(a)
	case t.vector:
		s.outcomeVector4(a)
	case t.levels == 2:
		s.outcome2(a)
	case t.levels == 3:
		s.outcome3(a)
	default:
		s.outcome4(a)
	}
}

func (a *Outcome) check(t *FewLevelTable) {
	if t.vector {
		a.State.need("Outcome.State", a.Tiles, 1, t.levels*Entry)
	} else {
		a.Populations.need("Outcome.Populations", a.Tiles, 1, t.levels*Tile)
		a.Factors.need("Outcome.Factors", a.Tiles, 1, t.levels*Tile)
	}
	a.Uniform.need("Outcome.Uniform", a.Tiles, 1, Tile)
	a.Normal.need("Outcome.Normal", a.Tiles, 1, Tile)
	a.DY.need("Outcome.DY", a.Tiles, 1, Tile)
	a.passed = a.Steady
}
