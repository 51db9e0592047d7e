package main

// stateKernels work on state vectors. Rescale also serves density matrices.
func stateKernels() []kernel {
	vector := arguments{name: "VectorStep", ints: "Levels", tables: "Table", rows: "Factors State Extra Out Populations", doc: `applies a diagonal operator to State, and gives the levels' Populations in Out. The table holds
for each level the number of its entries, then their constants. With k the level's factor,
SplitVector reads (Re c, Im c) and gives k·c·ψ, RouchonVector reads e and gives (k + ie)ψ, and DrivenVector adds Extra
to that. Where Extra is zero, the last two give the same bits.`}
	return []kernel{
		{name: "SplitVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, false, splitEntry) }},
		{name: "RouchonVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, false, rouchonEntry) }},
		{name: "DrivenVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, true, rouchonEntry) }},
		{
			name: "Overlap", unroll: unroll{4, 4, 2}, body: overlap,
			args: arguments{name: "Overlap", ints: "Levels", tables: "Sizes", rows: "A B Out",
				doc: "gives Re⟨A|B⟩ on each level. For A = B these are the bits of a VectorStep's Populations."},
		}, {
			name: "Rescale", unroll: unroll{4, 4, 2}, body: rescale,
			args: arguments{name: "Rescale", ints: "Count", floats: "Tiny", rows: "By State",
				doc: "multiplies Count real rows of State by a number for each lane, and zeroes results smaller than Tiny."},
		},
	}
}

// complexVec is a complex number for each lane.
type complexVec struct{ re, im vec }

func (b builder) loadComplex(c cursor) complexVec {
	return complexVec{b.load(c.at(0)), b.load(c.at(imag))}
}

func (b builder) storeComplex(c cursor, z complexVec) {
	b.store(c.at(0), z.re)
	b.store(c.at(imag), z.im)
}

// multiply returns (x + iy)·z, plus sum unless that is nil. It overwrites sum.
func (b builder) multiply(x, y vec, z complexVec, sum *complexVec) complexVec {
	if sum == nil {
		sum = &complexVec{b.mul(z.re, x), b.mul(z.im, x)}
	} else {
		b.addProduct(sum.re, z.re, x)
		b.addProduct(sum.im, z.im, x)
	}
	b.subProduct(sum.re, z.im, y)
	b.addProduct(sum.im, z.re, y)
	return *sum
}

// An entryRule gives an entry's new value from its level's factor, and moves the table past its constants.
type entryRule func(b builder, k vec, table cursor, z complexVec, extra *cursor) complexVec

func splitEntry(b builder, k vec, table cursor, z complexVec, _ *cursor) complexVec {
	z = b.multiply(b.splat(table.at(0)), b.splat(table.at(word)), z, nil)
	b.update(opMul, z.re, k)
	b.update(opMul, z.im, k)
	b.advance(table, 2*word)
	return z
}

func rouchonEntry(b builder, k vec, table cursor, z complexVec, extra *cursor) complexVec {
	var sum *complexVec
	if extra != nil {
		sum = new(b.loadComplex(*extra))
	}
	z = b.multiply(k, b.splat(table.at(0)), z, sum)
	b.advance(table, word)
	return z
}

func vectorStep(b builder, driven bool, rule entryRule) {
	table, factors, populations := b.table("Table"), b.rows("Factors"), b.rows("Populations")
	state, out := b.rows("State"), b.rows("Out")
	moving := []rows{state, out}
	var extra *cursor
	if driven {
		r := b.rows("Extra")
		extra, moving = &r.cursor, append(moving, r)
	}
	b.times("Levels", func() {
		k, population := b.load(factors.at(0)), b.zero()
		b.counted(table, func() {
			z := rule(b, k, table, b.loadComplex(state.cursor), extra)
			b.storeComplex(out.cursor, z)
			b.addProduct(population, z.re, z.re)
			b.addProduct(population, z.im, z.im)
			b.next(moving...)
		})
		b.store(populations.at(0), population)
		b.next(factors, populations)
	})
}

func overlap(b builder) {
	sizes, left, right, out := b.table("Sizes"), b.rows("A"), b.rows("B"), b.rows("Out")
	b.times("Levels", func() {
		sum := b.zero()
		b.counted(sizes, func() {
			for _, part := range []int{0, imag} {
				b.addProduct(sum, b.load(left.at(part)), b.memory(right.at(part)))
			}
			b.next(left, right)
		})
		b.store(out.at(0), sum)
		b.next(out)
	})
}

func rescale(b builder) {
	by, state, tiny, zero := b.load(b.row("By")), b.rows("State"), b.scalar("Tiny"), b.number(0)
	b.times("Count", func() {
		x := b.mul(by, b.memory(state.at(0)))
		b.choose(x, zero, b.abs(x), tiny, false)
		b.store(state.at(0), x)
		b.next(state)
	})
}
