package main

// stateKernels work on state vectors and density matrices.
func stateKernels() []kernel {
	vector := arguments{name: "VectorStep", ints: "Levels", tables: "Table", rows: "Factors State Extra Out Populations", doc: `applies a diagonal operator to State, and gives the levels' Populations in Out. The table holds
for each level the number of its entries, then their constants. With k the level's factor,
SplitVector reads (Re c, Im c) and gives k·c·ψ, RouchonVector reads e and gives (k + ie)ψ, and DrivenVector adds Extra
to that. Where Extra is zero, the last two give the same bits.`}
	matrix := arguments{name: "MatrixStep", ints: "Entries", tables: "Table", rows: "Factors State Left Extra", doc: `changes a density matrix entry by entry. For each, the table holds its offset, the offsets in
Factors of its row's factor k and its column's k′, and constants. SplitMatrix reads (Re c, Im c) and gives k·k′·c·ρ.
RouchonMatrix reads (e, e′, w) and gives z(k′ − ie′) + wρ with z = (k + ie)ρ. DrivenMatrix takes z from Left, and adds Extra.`}
	return []kernel{
		{name: "SplitVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, false, splitEntry) }},
		{name: "RouchonVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, false, rouchonEntry) }},
		{name: "DrivenVector", args: vector, unroll: unroll{2, 2, 2}, body: func(b builder) { vectorStep(b, true, rouchonEntry) }},
		{name: "SplitMatrix", args: matrix, unroll: unroll{2, 2, 2}, body: splitMatrix},
		{name: "RouchonMatrix", args: matrix, unroll: unroll{2, 2, 2}, body: func(b builder) { rouchonMatrix(b, false) }},
		{name: "DrivenMatrix", args: matrix, unroll: unroll{2, 2, 2}, body: func(b builder) { rouchonMatrix(b, true) }},
		{
			name: "Overlap", unroll: unroll{4, 4, 2}, body: overlap,
			args: arguments{name: "Overlap", ints: "Levels", tables: "Sizes", rows: "A B Out",
				doc: "gives Re⟨A|B⟩ on each level. For A = B these are the bits of a VectorStep's Populations."},
		}, {
			name: "Mirror", unroll: unroll{4, 4, 2}, body: mirror,
			args: arguments{name: "Mirror", ints: "Entries", tables: "Table", rows: "State",
				doc: "copies the conjugate of the entry at one offset to another, for each pair of offsets in the table."},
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

// multiply returns (x + iy)·z, or (x − iy)·z if conjugate, plus the entry at extra unless that is nil.
func (b builder) multiply(x, y vec, conjugate bool, z complexVec, extra *cursor) complexVec {
	var out complexVec
	if extra == nil {
		out = complexVec{b.mul(z.re, x), b.mul(z.im, x)}
	} else {
		out = b.loadComplex(*extra)
		b.addProduct(out.re, z.re, x)
		b.addProduct(out.im, z.im, x)
	}
	toRe, toIm := opSubProduct, opAddProduct
	if conjugate {
		toRe, toIm = toIm, toRe
	}
	b.binary(toRe, out.re, z.im, y)
	b.binary(toIm, out.im, z.re, y)
	return out
}

// An entryRule gives an entry's new value from its level's factor, and moves the table past its constants.
type entryRule func(b builder, k vec, table cursor, z complexVec, extra *cursor) complexVec

func splitEntry(b builder, k vec, table cursor, z complexVec, _ *cursor) complexVec {
	z = b.multiply(b.splat(table.at(0)), b.splat(table.at(word)), false, z, nil)
	b.update(opMul, z.re, k)
	b.update(opMul, z.im, k)
	b.advance(table, 2*word)
	return z
}

func rouchonEntry(b builder, k vec, table cursor, z complexVec, extra *cursor) complexVec {
	z = b.multiply(k, b.splat(table.at(0)), false, z, extra)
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

// factor is the row of factors whose offset is the given word of a matrix entry's record.
func (b builder) factor(factors rows, table cursor, index int) vec {
	return b.memory(b.plus(factors.cursor, table.at(index*word)).at(0))
}

func splitMatrix(b builder) {
	table, factors, state := b.table("Table"), b.rows("Factors"), b.rows("State")
	b.times("Entries", func() {
		entry := b.plus(state.cursor, table.at(0))
		k := b.clone(b.factor(factors, table, 1))
		b.update(opMul, k, b.factor(factors, table, 2))
		b.advance(table, 3*word)
		b.storeComplex(entry, splitEntry(b, k, table, b.loadComplex(entry), nil))
	})
}

func rouchonMatrix(b builder, driven bool) {
	table, factors, state := b.table("Table"), b.rows("Factors"), b.rows("State")
	var left, extras rows
	if driven {
		left, extras = b.rows("Left"), b.rows("Extra")
	}
	b.times("Entries", func() {
		entry := b.plus(state.cursor, table.at(0))
		rho := b.loadComplex(entry)
		var z complexVec
		var extra *cursor
		if driven {
			z, extra = b.loadComplex(b.plus(left.cursor, table.at(0))), new(b.plus(extras.cursor, table.at(0)))
		} else {
			z = b.multiply(b.factor(factors, table, 1), b.splat(table.at(3*word)), false, rho, nil)
		}
		z = b.multiply(b.factor(factors, table, 2), b.splat(table.at(4*word)), true, z, extra)
		w := b.splat(table.at(5 * word))
		b.addProduct(z.re, w, rho.re)
		b.addProduct(z.im, w, rho.im)
		b.storeComplex(entry, z)
		b.advance(table, 6*word)
	})
}

func mirror(b builder) {
	table, state, minus := b.table("Table"), b.rows("State"), b.number(-1)
	b.times("Entries", func() {
		from := b.plus(state.cursor, table.at(0))
		z := complexVec{b.load(from.at(0)), b.mul(minus, b.memory(from.at(imag)))}
		b.storeComplex(b.plus(state.cursor, table.at(word)), z)
		b.advance(table, 2*word)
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
