package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// space says how states lie in memory, and packs operators to match.
//
// A tile holds the states of 16 lanes, entry after entry. A density matrix goes column by column, and only its lower
// triangle counts: the upper one is filled in when a product needs it.
type space struct {
	n       int
	density bool
	// column and size are the floats from one column to the next, and from one tile to the next.
	column, size int
	// levels are the runs of basis vectors that no loop, and no target, tells apart.
	levels []levelRange
	sizes  *simd.LevelSizes
	// whole is the table of one level that holds everything, and ones sums the levels.
	whole *simd.LevelSizes
	ones  *simd.Matrix
	// For density matrices, diagonal sums each level's diagonal entries, and pairs lists the entries to mirror.
	diagonal *simd.Matrix
	pairs    *simd.MirrorPairs
}

// levelRange is the basis vectors from first up to, but without, end.
type levelRange struct{ first, end int }

// stateFloats returns a space's column and size. An odd number of entries in a column keeps the entries of a row from
// competing for one set of the cache.
func stateFloats(n int, density bool) (column, size int) {
	if density {
		return (n | 1) * simd.Entry, n * (n | 1) * simd.Entry
	}
	return n * simd.Entry, n * simd.Entry
}

func jointLevels(frame model.Frame) []levelRange {
	var levels []levelRange
	for i := range frame.Target {
		differs := func(level []int) bool { return level != nil && level[i] != level[i-1] }
		if i == 0 || frame.Target[i] != frame.Target[i-1] || slices.ContainsFunc(frame.Level, differs) {
			levels = append(levels, levelRange{first: i})
		}
		levels[len(levels)-1].end = i + 1
	}
	return levels
}

func newSpace(frame model.Frame, density bool) *space {
	n := len(frame.Target)
	s := &space{n: n, density: density, levels: jointLevels(frame), whole: simd.NewLevelSizes(n)}
	s.column, s.size = stateFloats(n, density)
	s.sizes = simd.NewLevelSizes(s.levelSizes()...)
	s.ones = simd.PackScalar(slices.Repeat([]float64{1}, len(s.levels)), len(s.levels), simd.Tile)
	if !density {
		return s
	}
	members := make([]float64, len(s.levels)*n)
	for i, a := range s.levelOf() {
		members[a*n+i] = 1
	}
	s.pairs = simd.NewMirrorPairs(make([]int, n), s.column)
	s.diagonal = simd.PackScalar(members, n, s.entry(1, 1))
	return s
}

// entry is the offset in a tile of row i and column j. A vector is column 0.
func (s *space) entry(i, j int) int { return i*simd.Entry + j*s.column }

func (s *space) columns() int {
	if s.density {
		return s.n
	}
	return 1
}

// levelOf gives each basis vector's index in levels.
func (s *space) levelOf() []int {
	var indices []int
	for a, level := range s.levels {
		indices = append(indices, slices.Repeat([]int{a}, level.end-level.first)...)
	}
	return indices
}

// perLevel is the table of a quantity that is the same on all of a level's basis vectors.
func (s *space) perLevel(value func(i int) float64) *simd.LevelValues {
	var values []float64
	for _, level := range s.levels {
		values = append(values, value(level.first))
	}
	return simd.NewLevelValues(values...)
}

// levelSizes gives the number of each level's basis vectors.
func (s *space) levelSizes() []int {
	var sizes []int
	for _, level := range s.levels {
		sizes = append(sizes, level.end-level.first)
	}
	return sizes
}

// linear is an operator A, packed for Aψ or Aρ and, with density matrices, for ρA†.
type linear struct {
	left, right *simd.Matrix
	// small is what I + A adds to a small state, if A is packed as a change.
	small *simd.SmallMap
	outline
}

func (s *space) pack(m *operator.Matrix) linear { return s.packWhole(dense.WithoutNoise(m)) }

// packWhole keeps even the entries that are tiny beside the largest.
func (s *space) packWhole(m *operator.Matrix) linear {
	op := linear{left: simd.Pack(m.Data(), s.n, simd.Entry)}
	if s.density {
		op.right = simd.Pack(dense.Conjugate(m).Data(), s.n, s.column)
		op.outline = s.outline(usedColumns(m), op.left.Height())
	}
	return op
}

// packChange packs U − I for [state.applyGated].
func (s *space) packChange(u *operator.Matrix) linear {
	change := s.pack(u.Shift(-1))
	if s.density && s.n <= simd.SmallMatrix {
		change.small = s.smallChange(u.Kron(dense.Conjugate(u)))
	} else if 1 < s.n && s.n <= simd.SmallMatrix {
		change.small = simd.NewVectorChange(s.n, dense.WithoutNoise(u.Shift(-1)).At)
	}
	return change
}

// smallChange packs what a map on the entries of ρ adds to it.
func (s *space) smallChange(m *operator.Matrix) *simd.SmallMap {
	entries, rows := s.onRealRows(m.Shift(-1)), s.size/simd.Tile
	return simd.NewTriangleChange(s.n, func(to, from int) float64 { return entries[to*rows+from] })
}

// work is roughly the number of operations that applying op to one lane's state takes.
func (s *space) work(op linear) int {
	if op.small != nil && s.density {
		return s.n * s.n * s.n * s.n
	}
	if s.density {
		return op.left.Work() * s.n * 3 / 2
	}
	return op.left.Work()
}

// onRealRows turns a map on the entries of ρ into a real one that reads and writes only the lower triangle.
func (s *space) onRealRows(m *operator.Matrix) []float64 {
	m = dense.WithoutNoise(m)
	rows := s.size / simd.Tile
	entries := make([]float64, rows*rows)
	// fillColumn records where the real row `from` goes, given the image of the matrix that it stands for.
	fillColumn := func(from int, image func(to int) complex128) {
		for i := range s.n {
			for j := range i + 1 {
				z, to := image(i*s.n+j), s.entry(i, j)/simd.Tile
				entries[to*rows+from] = real(z)
				if i != j {
					entries[(to+1)*rows+from] = imag(z)
				}
			}
		}
	}
	for i := range s.n {
		fillColumn(s.entry(i, i)/simd.Tile, func(to int) complex128 { return m.At(to, i*s.n+i) })
		for j := range i {
			from, lower, upper := s.entry(i, j)/simd.Tile, i*s.n+j, j*s.n+i
			fillColumn(from, func(to int) complex128 { return m.At(to, lower) + m.At(to, upper) })
			fillColumn(from+1, func(to int) complex128 { return 1i * (m.At(to, lower) - m.At(to, upper)) })
		}
	}
	return entries
}
