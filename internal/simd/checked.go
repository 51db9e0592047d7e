package simd

import "unsafe"

// The methods here bind a kernel to its table. Each takes the counts from the table, and checks that the views hold all
// that the kernel will touch.

func (s stream) start() *uint64 { return unsafe.SliceData(s) }

// Average runs the kernel that [Average] describes.
func (s Set) Average(t *LevelValues, a *Average) {
	a.table, a.levels = t.words.start(), t.levels
	a.Populations.need("Average.Populations", a.Tiles, t.levels, Tile)
	a.Out.need("Average.Out", a.Tiles, 1, Tile)
	s.average(a)
}

// Draw runs the kernel that [Draw] describes.
func (s Set) Draw(t *LevelValues, a *Draw) {
	a.table, a.levels = t.words.start(), t.levels
	a.Populations.need("Draw.Populations", a.Tiles, t.levels, Tile)
	a.Uniform.need("Draw.Uniform", a.Tiles, 1, Tile)
	a.Normal.need("Draw.Normal", a.Tiles, 1, Tile)
	a.Out.need("Draw.Out", a.Tiles, 1, Tile)
	s.draw(a)
}

// Overlap runs the kernel that [Overlap] describes.
func (s Set) Overlap(t *LevelSizes, a *Overlap) {
	a.table, a.levels = t.words.start(), t.levels
	a.A.need("Overlap.A", a.Tiles, t.entries, Entry)
	a.B.need("Overlap.B", a.Tiles, t.entries, Entry)
	a.Out.need("Overlap.Out", a.Tiles, t.levels, Tile)
	s.overlap(a)
}

// SplitFactors runs a kernel that [Factors] describes.
func (s Set) SplitFactors(t *Likelihoods, a *Factors) { s.splitFactors(a.bind(&t.table)) }

// RouchonFactors runs a kernel that [Factors] describes.
func (s Set) RouchonFactors(t *Parabolas, a *Factors) { s.rouchonFactors(a.bind(&t.table)) }

func (a *Factors) bind(t *table) *Factors {
	a.table, a.levels, a.moreLoops = t.words.start(), t.levels, t.loops-1
	a.DY.need("Factors.DY", a.Tiles, t.loops, Tile)
	a.Out.need("Factors.Out", a.Tiles, t.levels, Tile)
	return a
}

// SplitVector runs the kernel that [SplitStep] describes.
func (s Set) SplitVector(t *Phases, a *SplitStep) {
	a.table, a.levels = t.words.start(), t.levels
	a.Factors.need("SplitStep.Factors", a.Tiles, t.levels, Tile)
	a.State.need("SplitStep.State", a.Tiles, t.entries, Entry)
	a.Populations.need("SplitStep.Populations", a.Tiles, t.levels, Tile)
	s.splitVector(a)
}

// RouchonVector runs a kernel that [RouchonStep] describes.
func (s Set) RouchonVector(t *RouchonDiagonal, a *RouchonStep) {
	a.State.need("RouchonStep.State", a.Tiles, t.entries, Entry)
	s.rouchonVector(a.bind(t))
}

// DrivenVector runs a kernel that [RouchonStep] describes.
func (s Set) DrivenVector(t *RouchonDiagonal, a *RouchonStep) {
	a.State.need("RouchonStep.State", a.Tiles, t.entries, Entry)
	a.Extra.need("RouchonStep.Extra", a.Tiles, t.entries, Entry)
	s.drivenVector(a.bind(t))
}

// PushedVector runs the kernel of [RouchonStep] that adds the product of a matrix, which must be [Matrix.Sparse].
func (s Set) PushedVector(t *RouchonDiagonal, m *Matrix, a *RouchonStep) {
	if !m.Sparse() || m.rows != t.entries || m.kind == scalarKind {
		panic("simd: PushedVector needs a sparse matrix on complex entries, with a row for each")
	}
	a.State.need("RouchonStep.State", a.Tiles, 1, max(t.reach, m.reach))
	a.Weight.need("RouchonStep.Weight", a.Tiles, 1, Tile)
	a.Out.need("RouchonStep.Out", a.Tiles, t.entries, Entry)
	a.bind(t).matrix = m.blocks[0].table.start()
	switch m.kind {
	case imagKind:
		s.pushedImag(a)
	case complexKind:
		s.pushedComplex(a)
	default:
		s.pushedReal(a)
	}
}

func (a *RouchonStep) bind(t *RouchonDiagonal) *RouchonStep {
	a.table, a.levels, a.moreLoops = t.words.start(), t.levels, t.loops-1
	a.DY.need("RouchonStep.DY", a.Tiles, t.loops, Tile)
	a.Populations.need("RouchonStep.Populations", a.Tiles, t.levels, Tile)
	a.Signal.need("RouchonStep.Signal", a.Tiles, 1, Tile)
	return a
}

// SplitMatrix runs a kernel that [MatrixStep] describes.
func (s Set) SplitMatrix(t *SplitTriangle, a *MatrixStep) { s.splitMatrix(a.bind(&t.table)) }

// RouchonMatrix runs a kernel that [MatrixStep] describes.
func (s Set) RouchonMatrix(t *RouchonTriangle, a *MatrixStep) { s.rouchonMatrix(a.bind(&t.table)) }

// DrivenMatrix runs a kernel that [MatrixStep] describes.
func (s Set) DrivenMatrix(t *RouchonTriangle, a *MatrixStep) {
	a.Left.need("MatrixStep.Left", a.Tiles, 1, t.reach)
	a.Extra.need("MatrixStep.Extra", a.Tiles, 1, t.reach)
	s.drivenMatrix(a.bind(&t.table))
}

func (a *MatrixStep) bind(t *table) *MatrixStep {
	a.table, a.levels, a.pairs = t.words.start(), t.levels, t.pairs()
	// The kernels find the factors both by offset and row by row.
	a.Factors.need("MatrixStep.Factors", a.Tiles, 1, t.levels*Tile)
	a.Factors.need("MatrixStep.Factors", a.Tiles, t.levels, Tile)
	a.State.need("MatrixStep.State", a.Tiles, 1, t.reach)
	a.Populations.need("MatrixStep.Populations", a.Tiles, t.levels, Tile)
	return a
}

// Mirror runs the kernel that [Mirror] describes.
func (s Set) Mirror(t *MirrorPairs, a *Mirror) {
	a.table, a.pairs = t.words.start(), len(t.words)/2
	a.State.need("Mirror.State", a.Tiles, 1, t.reach)
	s.mirror(a)
}
