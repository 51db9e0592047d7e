package main

// vectorKernels step state vectors.
func vectorKernels() []kernel {
	split := arguments{name: "SplitStep", ints: "levels", tables: "table", rows: "Factors State Populations",
		doc: `multiplies each entry of State by its level's factor and by a constant c, and gives the levels'
Populations.`}
	rouchon := arguments{name: "RouchonStep", ints: "levels moreLoops", tables: "table matrix",
		rows: "DY State Extra Weight Out Populations Signal",
		doc: `multiplies each entry of State by k + ie, where k is its level's factor as RouchonFactors gives it.
It also gives the levels' Populations, and as Signal what Average would give of them.

RouchonVector does only that, in place. DrivenVector adds Extra. The pushed kernels add Weight·(M·State), for a
matrix M in panels of one row, and write to Out. Where the added term is zero, all give the same bits.`}
	with := func(name string, body func(builder)) kernel {
		return kernel{name: name, args: rouchon, unroll: unroll{2, 2, 4}, body: body}
	}
	kernels := []kernel{
		{name: "splitVector", args: split, unroll: unroll{2, 2, 2}, body: splitVector},
		with("rouchonVector", rouchonVector), with("drivenVector", drivenVector),
	}
	for _, kind := range productKinds()[1:] {
		kernels = append(kernels, with("pushed"+kind.name, func(b builder) { pushedVector(b, kind) }))
	}
	return kernels
}

// eachEntry runs through one level's entries, and stores and returns the population of their new values.
func eachEntry(b builder, table cursor, populations rows, step func() complexVec) vec {
	population := b.zero()
	b.counted(table, func() {
		z := step()
		b.addProduct(population, z.re, z.re)
		b.addProduct(population, z.im, z.im)
	})
	b.store(populations.at(0), population)
	b.next(populations)
	return population
}

// put stores an entry and moves on to the next.
func (b builder) put(to rows, z complexVec) complexVec {
	b.storeComplex(to.cursor, z)
	b.next(to)
	return z
}

func splitVector(b builder) {
	table, factors, state, populations := b.table("table"), b.rows("Factors"), b.rows("State"), b.rows("Populations")
	b.times("levels", func() {
		k := b.load(factors.at(0))
		eachEntry(b, table, populations, func() complexVec {
			return b.put(state, splitEntry(b, k, table, state.cursor))
		})
		b.next(factors)
	})
}

// splitEntry gives k·c·z, and moves the table past c.
func splitEntry(b builder, k vec, table, entry cursor) complexVec {
	z := b.multiply(b.splat(table.at(0)), b.splat(table.at(word)), b.loadComplex(entry), nil)
	b.update(opMul, z.re, k)
	b.update(opMul, z.im, k)
	b.advance(table, 2*word)
	return z
}

// rouchonStep writes each entry to out. Next says where the entry is, and what to add to its product, if anything.
func rouchonStep(b builder, out rows, next func(table cursor) (entry cursor, extra *complexVec)) {
	table, dy, populations := b.table("table"), b.rows("DY"), b.rows("Populations")
	total, signal := b.zero(), b.zero()
	b.times("levels", func() {
		k := rouchonFactor(b, table, dy)
		population := eachEntry(b, table, populations, func() complexVec {
			entry, extra := next(table)
			z := b.multiply(k, b.splat(table.at(word)),
				complexVec{b.memory(entry.at(0)), b.memory(entry.at(imag))}, extra)
			b.advance(table, 2*word)
			return b.put(out, z)
		})
		weigh(b, table, population, total, signal)
	})
	b.update(opDiv, signal, total)
	b.store(b.row("Signal"), signal)
}

func rouchonVector(b builder) {
	state := b.rows("State")
	rouchonStep(b, state, func(cursor) (cursor, *complexVec) { return state.cursor, nil })
}

func drivenVector(b builder) {
	state, extra := b.rows("State"), b.rows("Extra")
	rouchonStep(b, state, func(cursor) (cursor, *complexVec) {
		z := b.loadComplex(extra.cursor)
		b.next(extra)
		return state.cursor, &z
	})
}

func pushedVector(b builder, kind productKind) {
	matrix, state, weight := b.table("matrix"), b.rows("State"), b.row("Weight")
	rouchonStep(b, b.rows("Out"), func(table cursor) (cursor, *complexVec) {
		sum := panel(b, kind, 1, matrix, state.cursor)[0]
		w := b.load(weight)
		for _, part := range sum {
			b.update(opMul, part, w)
		}
		return b.plus(state.cursor, table.at(0)), &complexVec{sum[0], sum[1]}
	})
}
