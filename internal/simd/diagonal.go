package simd

// Gaussian is the function exp(Slope·d − Curvature·d²) of a level, whose distance above the Centre is d.
type Gaussian struct{ Centre, Slope, Curvature float64 }

// Gaussians sets out to the product of some functions, each of the levels that begin at one of the offsets. It works
// on whole groups.
func (s Set) Gaussians(out []float64, functions []Gaussian, levels Rows, at *Offsets) {
	levels.need("Gaussians.levels", 1, 1, at.largest+len(out))
	levels.tile = Group * word
	s.gaussians(&gaussiansArgs{
		Tiles: len(out) / Group, count: len(at.words), table: at.words.start(),
		numbers: firstWord(functions[:len(at.words):len(functions)]), Levels: levels, Out: View(out, Group, 0),
	})
}

// newBlocksArgs describes a ket of blocks, each of which is some groups of real parts and then of imaginary parts.
func newBlocksArgs(state Rows, blocks, groups int, sums []float64) blocksArgs {
	if min(blocks, groups) < 0 {
		panic("simd: a ket cannot have a negative size")
	}
	state.need("Blocks.state", 1, 1, 2*blocks*groups*Group)
	return blocksArgs{
		Tiles: 1, blocks: blocks, groups: groups, imag: groups * Group * word, State: state, Sum: View(sums, 0, Group),
	}
}

// BlockWeights sets a group of the sums for each block of a ket. Together they are the block's squared norm.
func (s Set) BlockWeights(sums []float64, state Rows, groups int) {
	a := newBlocksArgs(state, len(sums)/Group, groups, sums)
	s.blockWeights(&a)
}

// ScaleBlocks multiplies each block of a ket by its factor, and by the pattern at its offset. It sets one group of
// sums, which together are the new squared norm.
func (s Set) ScaleBlocks(sums []float64, state Rows, groups int, factors []float64, patterns Rows, at *Offsets) {
	a := newBlocksArgs(state, len(at.words), groups, sums[:Group:len(sums)])
	patterns.need("Blocks.patterns", 1, 1, at.largest+groups*Group)
	a.table, a.factors, a.Patterns = at.words.start(), firstWord(factors[:a.blocks:len(factors)]), patterns
	s.scaleBlocks(&a)
}
