package main

import "math"

// measurementKernels work on the levels' populations and on the factors by which a measurement scales each level.
func measurementKernels() []kernel {
	factors := arguments{name: "Factors", ints: "levels moreLoops", tables: "table", rows: "DY Out",
		doc: `gives each level its factor, from a row of DY for each loop. RouchonFactors gives the level's
[Parabola]. SplitFactors gives its exponential of [Likelihoods], but no less than 1e-100.`}
	return []kernel{{
		name: "average", unroll: unroll{4, 4, 4}, body: average,
		args: arguments{name: "Average", ints: "levels", tables: "table", rows: "Populations Out",
			doc: "gives the mean of the levels' values, weighted by their Populations."},
	}, {
		name: "draw", unroll: unroll{4, 2, 4}, body: draw,
		args: arguments{name: "Draw", ints: "levels", floats: "Spread",
			tables: "table", rows: "Populations Uniform Normal Out",
			doc: "picks a level by its population and a Uniform number, and gives its value plus Spread·Normal."},
	},
		{name: "rouchonFactors", args: factors, unroll: unroll{4, 4, 4}, body: rouchonFactors},
		{name: "splitFactors", args: factors, unroll: unroll{2, 4, 4}, body: splitFactors},
	}
}

func average(b builder) {
	values, populations := b.table("table"), b.rows("Populations")
	total, sum := b.zero(), b.zero()
	b.times("levels", func() {
		weigh(b, values, b.memory(populations.at(0)), total, sum)
		b.next(populations)
	})
	b.update(opDiv, sum, total)
	b.store(b.row("Out"), sum)
}

// weigh adds a level's population to total, and to sum with the table's next value as its weight.
func weigh(b builder, table cursor, population, total, sum vec) {
	b.update(opAdd, total, population)
	b.addProduct(sum, b.splat(table.at(0)), population)
	b.advance(table, word)
}

func draw(b builder) {
	populations, aim := b.rows("Populations"), b.zero()
	b.times("levels", func() {
		b.update(opAdd, aim, b.memory(populations.at(0)))
		b.next(populations)
	})
	b.update(opMul, aim, b.memory(b.row("Uniform")))
	values, populations := b.table("table"), b.rows("Populations")
	below, value := b.zero(), b.zero()
	b.times("levels", func() {
		b.choose(value, b.splat(values.at(0)), below, aim, false)
		b.update(opAdd, below, b.memory(populations.at(0)))
		b.advance(values, word)
		b.next(populations)
	})
	b.addProduct(value, b.scalar("Spread"), b.memory(b.row("Normal")))
	b.store(b.row("Out"), value)
}

// eachLoop calls body with every row of DY.
func eachLoop(b builder, dy rows, body func(dy vec)) {
	body(b.memory(dy.at(0)))
	more := rows{b.plus(dy.cursor, dy.stride), dy.stride}
	b.times("moreLoops", func() {
		body(b.memory(more.at(0)))
		b.next(more)
	})
}

// rouchonFactor gives one level's factor, and moves the table past its constants.
func rouchonFactor(b builder, table cursor, dy rows) vec {
	u := b.clone(b.splat(table.at(0)))
	eachLoop(b, dy, func(dy vec) {
		b.addProduct(u, b.splat(table.at(word)), dy)
		b.advance(table, word)
	})
	b.horner(u, u, b.splat(table.at(word)))
	b.advance(table, 2*word)
	return u
}

func rouchonFactors(b builder) {
	table, dy, out := b.table("table"), b.rows("DY"), b.rows("Out")
	b.times("levels", func() {
		b.store(out.at(0), rouchonFactor(b, table, dy))
		b.next(out)
	})
}

func splitFactors(b builder) {
	table, dy, out := b.table("table"), b.rows("DY"), b.rows("Out")
	b.times("levels", func() {
		exponent := b.zero()
		eachLoop(b, dy, func(dy vec) {
			u := b.clone(dy)
			b.horner(u, b.splat(table.at(0)), b.splat(table.at(word)))
			b.subProduct(exponent, u, u)
			b.advance(table, 2*word)
		})
		b.atLeast(exponent, b.number(-100*math.Ln10))
		b.store(out.at(0), exp(b, exponent))
		b.next(out)
	})
}

// exp returns eˣ = 2ⁿeʳ with |r| ≤ ½ ln 2, to about 1e-14, and overwrites x. Adding 1.5·2⁵² rounds to the integer n and
// leaves it in the low bits, from where a shift takes it to the exponent's place.
func exp(b builder, x vec) vec {
	rounder := b.number(3<<(mantissaBits-1) + 1023)
	n := b.clone(rounder)
	b.addProduct(n, x, b.number(math.Log2E))
	b.subProduct(x, b.sub(n, rounder), b.number(math.Ln2))
	b.shift(opShiftLeft, n, n, mantissaBits)
	sum := b.polynomial(x, 12, func(i int) float64 { return taylor(1, i) })
	b.update(opMul, sum, n)
	return sum
}
