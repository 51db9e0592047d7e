package main

import "math"

const (
	mantissaBits = 52
	oneBits      = 0x3ff << mantissaBits
)

func noiseKernels() []kernel {
	return []kernel{{
		name: "Uniform", unroll: unroll{1, 2, 4}, body: uniform,
		args: arguments{name: "Uniform", ints: "Count", rows: "Seed[4] Out[Count]",
			doc: `fills Count rows of Out with numbers in (0, 1], from each lane's xoshiro256++ generator
(Blackman and Vigna), whose state is the four rows of Seed.`},
	}, {
		name: "BoxMuller", unroll: unroll{2, 4, 8}, lanes: 64, body: boxMuller,
		args: arguments{name: "BoxMuller", rows: "A B",
			doc: `turns pairs of uniform numbers into pairs of standard normal ones, in place. Its tiles are
64 numbers long.`},
	}}
}

func uniform(b builder) {
	var s [4]vec
	seed := b.rows("Seed")
	for i := range s {
		s[i] = b.freshBits()
		b.move(s[i], b.memory(seed.at(0)))
		b.next(seed)
	}
	out, one, two := b.rows("Out"), b.constant(oneBits), b.number(2)
	b.times("Count", func() {
		r, t := b.freshBits(), b.freshBits()
		b.binary(opAddBits, r, s[0], s[3])
		b.shift(opRotateLeft, r, r, 23)
		b.update(opAddBits, r, s[0])
		b.shift(opShiftLeft, t, s[1], 17)
		for _, pair := range [][2]vec{{s[2], s[0]}, {s[3], s[1]}, {s[1], s[2]}, {s[0], s[3]}, {s[2], t}} {
			b.update(opXor, pair[0], pair[1])
		}
		b.shift(opRotateLeft, s[3], s[3], 45)
		b.shift(opShiftRight, r, r, 64-mantissaBits)
		b.update(opOr, r, one)
		b.store(out.at(0), b.sub(two, r))
		b.next(out)
	})
	seed = b.rows("Seed")
	for _, x := range s {
		b.store(seed.at(0), x)
		b.next(seed)
	}
}

// boxMuller goes through memory between its stages, which leaves the registers for more lanes at a time.
func boxMuller(b builder) {
	first, second := b.row("A"), b.row("B")
	radius := minusTwoLog(b, first)
	b.sqrt(radius, radius)
	b.store(first, radius)

	// The angle is 2a, with a = πx and x in (−½, ½].
	sin, cos := sinCosPi(b, b.add(b.number(-0.5), b.memory(second)))
	scaled := b.add(sin, sin)
	b.update(opMul, scaled, b.memory(first))
	b.update(opMul, cos, scaled)
	b.store(second, cos)
	radius = b.load(first)
	b.subProduct(radius, scaled, sin)
	b.store(first, radius)
}

// sinCosPi returns sin πx and cos πx for x within ±½, where ten terms of each series are exact to rounding.
func sinCosPi(b builder, x vec) (sin, cos vec) {
	square := b.mul(x, x)
	alternate := func(i int) float64 { return float64(1 - i%2*2) }
	sin = b.polynomial(square, 10, func(i int) float64 { return alternate(i) * taylor(math.Pi, 2*i+1) })
	b.update(opMul, sin, x)
	cos = b.polynomial(square, 10, func(i int) float64 { return alternate(i) * taylor(math.Pi, 2*i) })
	return sin, cos
}

// minusTwoLog returns −2 ln u for the numbers at p, which it overwrites. With u = 2ᵉm and m in [√½, √2),
// ln m = 2 artanh((m − 1)/(m + 1)), whose series converges fast.
func minusTwoLog(b builder, p place) vec {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	m, e := b.freshBits(), b.freshBits()
	b.binary(opAddBits, m, b.constant(oneBits-rootHalf), b.memory(p))
	b.shift(opShiftRight, e, m, mantissaBits)
	b.update(opOr, e, b.number(1<<mantissaBits))
	exponent := b.sub(e, b.number(1<<mantissaBits+1023))
	b.update(opMul, exponent, b.number(-2*math.Ln2))
	b.store(p, exponent)

	b.update(opAnd, m, b.constant(1<<mantissaBits-1))
	b.update(opAddBits, m, b.constant(rootHalf))
	one := b.number(1)
	s := b.sub(m, one)
	b.update(opDiv, s, b.add(m, one))
	sum := b.polynomial(b.mul(s, s), 9, func(i int) float64 { return -4 / float64(2*i+1) })
	b.horner(sum, s, b.memory(p))
	return sum
}
