package main

// sparseKernels multiply by matrices whose rows lie anywhere, or whose entries differ from lane to lane.
func sparseKernels() []kernel {
	scatter := arguments{name: "Scatter", ints: "count", tables: "table", rows: "Src Dst",
		doc: `sets some real rows of Dst to combinations of those of Src. The table holds panels of one or four rows as
for [Panels], each followed by the offsets of its rows in Dst.`}
	own := arguments{name: "LaneProduct", ints: "count", floats: "Sign", tables: "table", rows: "Entries Src Dst",
		doc: `sets Dst = A·Src for a sparse matrix A that is another in each lane. Entries holds A row by row, and Sign
multiplies its imaginary parts. For each row the table holds the number of entries, and their offsets in Src.`}
	dense := arguments{name: "LaneApply", ints: "Count Inner Entries", floats: "Sign",
		rows: "A[Entries] X[Inner] Base[Count] Dst[Count]",
		doc: `sets Dst = Base + Sign·A·X, for a real matrix A that is another in each lane. It has Count rows of Inner
entries, one after another, and Entries must be their product.`}
	return []kernel{
		{name: "LaneApply", args: dense, unroll: unroll{4, 4, 4}, body: laneApply},
		{name: "scatter1", args: scatter, unroll: unroll{4, 4, 2}, body: func(b builder) { scatterRows(b, 1) }},
		{name: "scatter4", args: scatter, unroll: unroll{2, 2, 2}, body: func(b builder) { scatterRows(b, 4) }},
		{name: "laneProductReal", args: own, unroll: unroll{2, 4, 2}, body: func(b builder) { laneProduct(b, 1) }},
		{name: "laneProductComplex", args: own, unroll: unroll{1, 2, 2}, body: func(b builder) { laneProduct(b, 2) }},
	}
}

func scatterRows(b builder, height int) {
	table, src, dst := b.table("table"), b.rows("Src"), b.rows("Dst")
	b.times("count", func() {
		for row, sum := range panel(b, productKinds()[0], height, table, src.cursor) {
			b.store(b.plus(dst.cursor, table.at(row*word)).at(0), sum[0])
		}
		b.advance(table, height*word)
	})
}

func laneApply(b builder) {
	a, base, dst := b.rows("A"), b.rows("Base"), b.rows("Dst")
	b.times("Count", func() {
		x, sum := b.rows("X"), b.zero()
		b.times("Inner", func() {
			b.addProduct(sum, b.load(a.at(0)), b.memory(x.at(0)))
			b.next(a, x)
		})
		b.horner(sum, b.scalar("Sign"), b.memory(base.at(0)))
		b.store(dst.at(0), sum)
		b.next(base, dst)
	})
}

// laneProduct keeps a sum for each part of A, so that no product waits for another.
func laneProduct(b builder, parts int) {
	table, entries, src, dst := b.table("table"), b.rows("Entries"), b.rows("Src"), b.rows("Dst")
	b.times("count", func() {
		sums := make([]complexVec, parts)
		for part := range sums {
			sums[part] = complexVec{b.zero(), b.zero()}
		}
		b.counted(table, func() {
			column := b.plus(src.cursor, table.at(0))
			for part, sum := range sums {
				a := b.load(entries.at(part * imag))
				b.addProduct(sum.re, a, b.memory(column.at(0)))
				b.addProduct(sum.im, a, b.memory(column.at(imag)))
			}
			b.advance(table, word)
			b.advance(entries.cursor, parts*imag)
		})
		if parts == 2 {
			sign := b.scalar("Sign")
			b.subProduct(sums[0].re, sign, sums[1].im)
			b.addProduct(sums[0].im, sign, sums[1].re)
		}
		b.put(dst, sums[0])
	})
}
