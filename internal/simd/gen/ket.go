package main

// ketKernels work on one state vector, whose neighbouring amplitudes are the lanes.
func ketKernels() []kernel {
	const group, stretch = 32, 64
	bands := arguments{name: "Bands", ints: "groups imag", floats: "Re Im",
		tables: "table weights", rows: "Patterns Src Base Dst Sum",
		doc: `multiplies a ket by a sparse matrix A, which a [BandTable] holds. Map sets Dst = (Re + i·Im)·Base +
A·Src, and adds the squares of Dst to Sum. Mean adds Re Base†·A·Src to Sum. Im is read only with [BothParts].`}
	var kernels []kernel
	for _, kind := range productKinds()[1:] {
		kernels = append(kernels,
			kernel{
				name: "map" + kind.name, args: bands, lanes: group, unroll: unroll{2, 2, 4}, body: func(b builder) {
					mapBands(b, kind)
				},
			},
			kernel{
				name: "mean" + kind.name, args: bands, lanes: group, unroll: unroll{2, 2, 4}, body: func(b builder) {
					meanBands(b, kind)
				},
			})
	}
	flat := arguments{name: "Stretch", floats: "A B", rows: "X Y Out Sum",
		doc: `works on plain numbers, in tiles of 64. Blend sets Out = A·X + B·Y, and Prune sets Out = A·X but
for those numbers whose size would be below B, which become 0. Both add the squares of Out to Sum. Dot adds X·Y
to Sum.`}
	with := func(name string, body func(builder)) kernel {
		return kernel{name: name, args: flat, lanes: stretch, unroll: unroll{2, 2, 4}, body: body}
	}
	return append(kernels, with("Blend", blend), with("Prune", prune), with("Dot", func(b builder) {
		accumulate(b, b.load(b.row("X")), b.memory(b.row("Y")))
	}))
}

// amplitudes returns the real and imaginary parts at the offset that the table holds next.
func amplitudes(b builder, name string, table cursor) [2]place {
	re := b.plus(b.lanes(b.arg(name)), table.at(0))
	b.advance(table, word)
	return [2]place{re.at(0), b.plus(re, b.arg("imag")).at(0)}
}

// addBands adds one group's rows of A·Src to sum.
func addBands(b builder, kind productKind, table, src, patterns, weights cursor, sum [2]vec) {
	b.counted(table, func() {
		re := b.plus(src, table.at(0))
		x := [2]place{re.at(0), b.plus(re, b.arg("imag")).at(0)}
		pattern, weight := b.memory(b.plus(patterns, table.at(word)).at(0)), b.plus(weights, table.at(2*word))
		for _, terms := range kind.coefficients {
			// The terms of an imaginary weight are those that cross from one part to the other.
			w := b.mul(b.splat(weight.at(terms[0].from*word)), pattern)
			for _, t := range terms {
				b.binary(t.op, sum[t.to], w, b.memory(x[t.from]))
			}
		}
		b.advance(table, 3*word)
	})
}

func mapBands(b builder, kind productKind) {
	table, src, patterns, weights := b.table("table"), b.rows("Src").cursor,
		b.rows("Patterns").cursor, b.table("weights")
	squares := b.load(b.row("Sum"))
	b.times("groups", func() {
		base, re := amplitudes(b, "Base", table), b.scalar("Re")
		sum := [2]vec{b.mul(re, b.memory(base[0])), b.mul(re, b.memory(base[1]))}
		if len(kind.coefficients) == 2 {
			im := b.scalar("Im")
			b.subProduct(sum[0], im, b.memory(base[1]))
			b.addProduct(sum[1], im, b.memory(base[0]))
		}
		addBands(b, kind, table, src, patterns, weights, sum)
		for part, to := range amplitudes(b, "Dst", table) {
			b.store(to, sum[part])
			b.addProduct(squares, sum[part], sum[part])
		}
	})
	b.store(b.row("Sum"), squares)
}

func meanBands(b builder, kind productKind) {
	table, src, patterns, weights := b.table("table"), b.rows("Src").cursor,
		b.rows("Patterns").cursor, b.table("weights")
	total := b.load(b.row("Sum"))
	b.times("groups", func() {
		b.advance(table, word)
		sum := [2]vec{b.zero(), b.zero()}
		addBands(b, kind, table, src, patterns, weights, sum)
		for part, from := range amplitudes(b, "Base", table) {
			b.addProduct(total, sum[part], b.memory(from))
		}
	})
	b.store(b.row("Sum"), total)
}

func accumulate(b builder, x, y vec) {
	sum := b.load(b.row("Sum"))
	b.addProduct(sum, x, y)
	b.store(b.row("Sum"), sum)
}

func blend(b builder) {
	out := b.mul(b.scalar("A"), b.memory(b.row("X")))
	b.addProduct(out, b.scalar("B"), b.memory(b.row("Y")))
	b.store(b.row("Out"), out)
	accumulate(b, out, out)
}

func prune(b builder) {
	out := b.mul(b.scalar("A"), b.memory(b.row("X")))
	b.choose(out, b.zero(), b.abs(out), b.scalar("B"), false)
	b.store(b.row("Out"), out)
	accumulate(b, out, out)
}
