package main

// diagonalKernels measure diagonal operators in one state vector, which is a run of blocks: some groups of real parts,
// and then as many of imaginary parts.
func diagonalKernels() []kernel {
	const group = 32
	blocks := arguments{name: "blocksArgs", ints: "blocks groups imag", tables: "table factors",
		rows: "State Patterns Sum",
		doc: `goes through the blocks of State. blockWeights gives a row of Sum for each, with its squares.
scaleBlocks multiplies each by its factor and by the pattern at the table's offset, and sets Sum to all new squares.`}
	return []kernel{
		{name: "blockWeights", args: blocks, lanes: group, unroll: unroll{2, 4, 4}, body: func(b builder) {
			blockWeights(b, group*word)
		}},
		{name: "scaleBlocks", args: blocks, lanes: group, unroll: unroll{2, 2, 4}, body: func(b builder) {
			scaleBlocks(b, group*word)
		}},
		{name: "gaussians", lanes: group, unroll: unroll{2, 2, 4}, body: gaussians, args: arguments{
			name: "gaussiansArgs", ints: "count", tables: "table numbers", rows: "Levels Out",
			doc: "sets Out to a product of [Gaussian] functions, each of the row of Levels at the table's offset.",
		}},
	}
}

// eachGroup visits the groups of a block, and leaves the cursor at the next block.
func eachGroup(b builder, state cursor, bytes int, visit func(group split)) {
	b.times("groups", func() {
		visit(b.splitAt(state))
		b.advance(state, bytes)
	})
	b.skip(state, b.arg("imag"))
}

func blockWeights(b builder, bytes int) {
	state, sums := b.rows("State").cursor, b.rows("Sum")
	b.times("blocks", func() {
		re, im := b.zero(), b.zero()
		eachGroup(b, state, bytes, func(group split) {
			x := b.load(group.re)
			b.addProduct(re, x, x)
			y := b.load(group.im)
			b.addProduct(im, y, y)
		})
		b.store(sums.at(0), b.add(re, im))
		b.next(sums)
	})
}

func scaleBlocks(b builder, bytes int) {
	state, patterns, table, factors := b.rows("State").cursor, b.rows("Patterns").cursor,
		b.table("table"), b.table("factors")
	re, im := b.zero(), b.zero()
	b.times("blocks", func() {
		pattern, factor := b.plus(patterns, table.at(0)), b.splat(factors.at(0))
		eachGroup(b, state, bytes, func(group split) {
			by := b.mul(factor, b.memory(pattern.at(0)))
			z := complexVec{b.mul(by, b.memory(group.re)), b.mul(by, b.memory(group.im))}
			b.storeSplit(group, z)
			b.addProduct(re, z.re, z.re)
			b.addProduct(im, z.im, z.im)
			b.advance(pattern, bytes)
		})
		b.advance(table, word)
		b.advance(factors, word)
	})
	b.store(b.row("Sum"), b.add(re, im))
}

func gaussians(b builder) {
	table, numbers, levels, sum := b.table("table"), b.table("numbers"), b.rows("Levels").cursor, b.zero()
	b.times("count", func() {
		distance := b.sub(b.splat(numbers.at(0)), b.memory(b.plus(levels, table.at(0)).at(0)))
		slope := b.clone(b.splat(numbers.at(word)))
		b.addProduct(slope, b.splat(numbers.at(2*word)), distance)
		b.subProduct(sum, slope, distance)
		b.advance(table, word)
		b.advance(numbers, 3*word)
	})
	b.store(b.row("Out"), exp(b, clamped(b, sum, b.number(-700), b.number(700))))
}
