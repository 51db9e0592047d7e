package main

import "math"

// exponentialKernels apply exp(−iθA) or exp(θA) for a diagonal A, with another θ in every lane. They work with the
// exponential less 1, so that θ = 0 adds exactly nothing to a state.
func exponentialKernels() []kernel {
	factors := arguments{name: "Exponentials", ints: "levels", tables: "table", rows: "Angle Out",
		doc: `gives a complex entry for each eigenvalue λ: exp(−iλ·Angle) − 1 for a turn, and exp(λ·Angle) − 1
for a decay.`}
	return []kernel{
		{name: "turns", args: factors, unroll: unroll{2, 2, 2}, body: func(b builder) { eachEigenvalue(b, turn) }},
		{name: "decays", args: factors, unroll: unroll{2, 2, 2}, body: func(b builder) { eachEigenvalue(b, decay) }},
		{name: "damp", unroll: unroll{2, 2, 4}, body: damp, args: arguments{
			name: "Damp", ints: "count", tables: "table", rows: "State Rate",
			doc: "multiplies each entry of a vector by a real constant, and gives as Rate the mean " +
				"of a diagonal operator afterwards.",
		}},
		{name: "weigh", unroll: unroll{2, 2, 2}, body: weighEntries, args: arguments{
			name: "Weigh", ints: "count", floats: "Sign", tables: "table", rows: "Factors Src Base Dst",
			doc: "sets each entry of Dst to Base + z·Src, where z is the factor of the entry's " +
				"eigenvalue with its imaginary part times Sign.",
		}},
	}
}

func eachEigenvalue(b builder, factor func(b builder, x vec) complexVec) {
	table, angle, out := b.table("table"), b.row("Angle"), b.rows("Out")
	b.times("levels", func() {
		b.put(out, factor(b, b.mul(b.splat(table.at(0)), b.memory(angle))))
		b.advance(table, word)
	})
}

// turn gives exp(−ix) − 1 = −2 sin(x/2)·(sin(x/2) + i·cos(x/2)).
func turn(b builder, x vec) complexVec {
	rounder := b.number(3 << (mantissaBits - 1))
	b.update(opMul, x, b.number(0.5/math.Pi))
	whole := b.add(x, rounder)
	b.update(opSub, whole, rounder)
	b.update(opSub, x, whole)
	sin, cos := sinCosPi(b, x)
	scale := b.mul(sin, b.number(-2))
	b.update(opMul, sin, scale)
	b.update(opMul, cos, scale)
	return complexVec{sin, cos}
}

func decay(b builder, x vec) complexVec {
	change := exp(b, clamped(b, x, b.number(-700), b.number(700)))
	b.update(opSub, change, b.number(1))
	return complexVec{change, b.zero()}
}

func weighEntries(b builder) {
	table, factors, src, base, dst := b.table("table"), b.rows("Factors"), b.rows("Src"), b.rows("Base"), b.rows("Dst")
	b.times("count", func() {
		z, sum := b.loadComplex(b.plus(factors.cursor, table.at(0))), b.loadComplex(base.cursor)
		b.update(opMul, z.im, b.scalar("Sign"))
		b.put(dst, b.multiply(z.re, z.im, complexVec{b.memory(src.at(0)), b.memory(src.at(imag))}, &sum))
		b.advance(table, word)
		b.next(src, base)
	})
}

func damp(b builder) {
	table, state, total, sum := b.table("table"), b.rows("State"), b.zero(), b.zero()
	b.times("count", func() {
		factor := b.splat(table.at(0))
		z := complexVec{b.mul(factor, b.memory(state.at(0))), b.mul(factor, b.memory(state.at(imag)))}
		b.put(state, z)
		b.update(opMul, z.re, z.re)
		b.addProduct(z.re, z.im, z.im)
		b.advance(table, word)
		weigh(b, table, z.re, total, sum)
	})
	b.update(opDiv, sum, total)
	b.store(b.row("Rate"), sum)
}
