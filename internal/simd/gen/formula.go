package main

import "math"

// formulaKernels are the operations of which package calc makes formulas. Their arithmetic is never fused, so it rounds
// as the formula is written: 0.1·x − 0.1·y is 0 where x = y.
func formulaKernels() []kernel {
	args := arguments{name: "Operands", floats: "A B C D", rows: "X Y Z Out", kept: true,
		doc: `holds the operands of one operation of a formula. Out may be one of them.

CalcScale gives (A·X + B)·C, CalcSum gives that plus D·Y, and CalcClamp keeps X within [A, B]. CalcIf gives Y where X is
not 0, and otherwise Z. CalcSin gives sin(X + A·π), for A = 0 or ½. CalcAtan2 gives the angle of the point (Y, X).
CalcKeep gives X, or 0 where |X| < A. CalcWatch adds 0·X to Out, which turns to NaN if X is not finite.
CalcLatch sets Out to 0 where A·X ≤ C, and to 1 where A·X ≥ B.
CalcRound gives ⌊A·X + B⌋ within [C, D], and CalcSaturate also adds 1 to Z where that has cut it.
CalcSlide moves a window on: A·X replaces Y, in the sum Out
and in Y itself. The others are functions of X, or of X and Y.`}
	var kernels []kernel
	add := func(name string, u unroll, result func(b builder, x vec) vec) {
		kernels = append(kernels, kernel{name: "Calc" + name, args: args, unroll: u, body: func(b builder) {
			b.store(b.row("Out"), result(b, b.load(b.row("X"))))
		}})
	}
	light, heavy := unroll{2, 4, 2}, unroll{1, 2, 2}
	add("Scale", light, scaled)
	add("Sum", light, func(b builder, x vec) vec { return b.add(scaled(b, x), b.mul(b.scalar("D"), second(b))) })
	add("Clamp", light, func(b builder, x vec) vec { return clamped(b, x, b.scalar("A"), b.scalar("B")) })
	add("Mul", light, func(b builder, x vec) vec { return b.mul(x, second(b)) })
	add("Div", light, func(b builder, x vec) vec { return b.result(opDiv, x, second(b)) })
	add("Abs", light, builder.abs)
	add("Sqrt", light, func(b builder, x vec) vec { b.sqrt(x, x); return x })
	add("Less", light, func(b builder, x vec) vec { return below(b, x, false) })
	add("LessEqual", light, func(b builder, x vec) vec { return below(b, x, true) })
	add("Equal", light, equal)
	add("If", light, conditional)
	add("Min", heavy, func(b builder, x vec) vec { return extreme(b, x, false) })
	add("Max", heavy, func(b builder, x vec) vec { return extreme(b, x, true) })
	add("Round", light, func(b builder, x vec) vec { return clamped(b, rounded(b, x), b.scalar("C"), b.scalar("D")) })
	add("Saturate", light, saturated)
	add("Exp", unroll{1, 2, 4}, exponential)
	add("Log", heavy, logarithm)
	add("Sin", heavy, sine)
	add("Tanh", unroll{1, 2, 4}, tanh)
	add("Atan2", heavy, atan2)
	add("Keep", light, func(b builder, x vec) vec {
		b.choose(x, b.number(0), b.abs(x), b.scalar("A"), false)
		return x
	})
	add("Watch", light, func(b builder, x vec) vec { return b.add(b.sub(x, x), b.memory(b.row("Out"))) })
	return append(kernels,
		kernel{name: "CalcLatch", args: args, unroll: unroll{4, 4, 4}, body: latch},
		kernel{name: "CalcSlide", args: args, unroll: unroll{4, 4, 4}, body: slide})
}

func latch(b builder) {
	s, state := b.mul(b.scalar("A"), b.memory(b.row("X"))), b.row("Out")
	f := b.load(state)
	b.choose(f, b.number(0), s, b.scalar("C"), true)
	b.choose(f, b.number(1), b.scalar("B"), s, true)
	b.store(state, f)
}

func slide(b builder) {
	x, slot, sum := b.mul(b.scalar("A"), b.memory(b.row("X"))), b.row("Y"), b.row("Out")
	// A long window's ring outgrows every cache, and is read in bursts too short for the processor to see the pattern.
	const ahead = 2048
	b.prefetch(slot.cursor.at(ahead))
	change := b.sub(x, b.memory(slot))
	b.store(slot, x)
	b.store(sum, b.add(change, b.memory(sum)))
}

func second(b builder) vec { return b.memory(b.row("Y")) }

func scaled(b builder, x vec) vec {
	b.update(opMul, x, b.scalar("A"))
	b.update(opAdd, x, b.scalar("B"))
	b.update(opMul, x, b.scalar("C"))
	return x
}

// clamped overwrites x, and lets NaN through.
func clamped(b builder, x, low, high vec) vec {
	b.atLeast(x, low)
	b.atMost(x, high)
	return x
}

func below(b builder, x vec, orEqual bool) vec {
	result := b.zero()
	b.choose(result, b.number(1), x, second(b), orEqual)
	return result
}

func equal(b builder, x vec) vec {
	result := below(b, x, true)
	b.choose(result, b.number(0), x, second(b), false)
	return result
}

func conditional(b builder, x vec) vec {
	size := b.abs(x)
	result := b.clone(second(b))
	b.choose(result, b.memory(b.row("Z")), size, b.number(0), true)
	return result
}

// extreme starts from x + y, which stays only if one of them is NaN.
func extreme(b builder, x vec, largest bool) vec {
	y := b.clone(second(b))
	result, ifBelow, ifAbove := b.add(x, y), x, y
	if largest {
		ifBelow, ifAbove = y, x
	}
	b.choose(result, ifBelow, x, y, true)
	b.choose(result, ifAbove, y, x, true)
	return result
}

// special returns a number that Go has no literal for.
func special(b builder, x float64) vec {
	v := b.freshBits()
	b.move(v, b.constant(math.Float64bits(x)))
	return v
}

func rounded(b builder, x vec) vec {
	b.update(opMul, x, b.scalar("A"))
	b.update(opAdd, x, b.scalar("B"))
	b.floor(x, x)
	return x
}

func saturated(b builder, x vec) vec {
	whole, counter := rounded(b, x), b.row("Z")
	held := clamped(b, b.clone(whole), b.scalar("C"), b.scalar("D"))
	cut := b.abs(b.sub(whole, held))
	b.atMost(cut, b.number(1))
	b.store(counter, b.add(cut, b.memory(counter)))
	return held
}

// exponential gives eˣ = eʳ·2ⁿ·2ⁿ with |r| ≤ ln 2, so that 2ⁿ is a normal number even where the result is 0 or
// infinite.
func exponential(b builder, x vec) vec {
	const ln2 = 0x1.62e42fefa39efp-1 // as rounded
	clamped(b, x, b.number(-750), b.number(750))
	rounder := b.number(3<<(mantissaBits-1) + 1023)
	power := b.clone(rounder)
	b.addProduct(power, x, b.number(math.Log2E/2))
	n := b.sub(power, rounder)
	b.subProduct(x, n, b.number(2*ln2))
	b.subProduct(x, n, b.number(2*(math.Ln2-ln2)))
	b.shift(opShiftLeft, power, power, mantissaBits)
	sum := b.polynomial(x, 18, func(i int) float64 { return taylor(1, i) })
	b.update(opMul, sum, power)
	b.update(opMul, sum, power)
	return sum
}

// logarithm takes x = 2ᵉm with m in [√½, √2), for which ln m = 2 artanh((m − 1)/(m + 1)).
func logarithm(b builder, x vec) vec {
	const tiny, lift = 0x1p-1000, 64
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	normal, bias := b.clone(x), b.clone(b.number(1<<mantissaBits+1023))
	b.choose(normal, b.mul(x, b.number(1<<lift)), x, b.number(tiny), false)
	b.choose(bias, b.number(1<<mantissaBits+1023+lift), x, b.number(tiny), false)
	m, e := b.freshBits(), b.freshBits()
	b.binary(opAddBits, m, b.constant(oneBits-rootHalf), normal)
	b.shift(opShiftRight, e, m, mantissaBits)
	b.update(opOr, e, b.number(1<<mantissaBits))
	exponent := b.sub(e, bias)
	b.update(opAnd, m, b.constant(1<<mantissaBits-1))
	b.update(opAddBits, m, b.constant(rootHalf))
	s := b.sub(m, b.number(1))
	b.update(opDiv, s, b.add(m, b.number(1)))
	sum := b.polynomial(b.mul(s, s), 11, func(i int) float64 { return 2 / float64(2*i+1) })
	b.update(opMul, sum, s)
	b.addProduct(sum, exponent, b.number(math.Ln2))

	result := b.clone(special(b, math.NaN()))
	b.choose(result, special(b, math.Inf(-1)), b.number(0), x, true)
	b.choose(result, sum, b.number(0), x, false)
	b.choose(result, x, b.number(math.MaxFloat64), x, false)
	return result
}

// sine gives sin(x + Aπ) = (−1)ⁿ sin r, where r = x − (n − A)π lies within ±π/2.
func sine(b builder, x vec) vec {
	const pi = 0x1.921fb54442d18p+1 // as rounded
	rounder := b.number(3 << (mantissaBits - 1))
	parity := b.clone(b.scalar("A"))
	b.addProduct(parity, x, b.number(1/math.Pi))
	b.update(opAdd, parity, rounder)
	n := b.sub(b.sub(parity, rounder), b.scalar("A"))
	b.subProduct(x, n, b.number(pi))
	b.subProduct(x, n, b.number(math.Pi-pi))
	sum := b.polynomial(b.mul(x, x), 12, func(i int) float64 { return float64(1-i%2*2) * taylor(1, 2*i+1) })
	b.update(opMul, sum, x)
	b.shift(opShiftLeft, parity, parity, 63)
	b.update(opXor, sum, parity)
	return clamped(b, sum, b.number(-1), b.number(1))
}

// tanh takes its series near 0, where 1 − 2/(e²ˣ + 1) would lose digits.
func tanh(b builder, x vec) vec {
	series := []float64{1, -1. / 3, 2. / 15, -17. / 315, 62. / 2835, -1382. / 155925, 21844. / 6081075}
	result := b.sub(b.number(1), b.result(opDiv, b.number(2), b.add(exponential(b, b.add(x, x)), b.number(1))))
	near := b.polynomial(b.mul(x, x), len(series), func(i int) float64 { return series[i] })
	b.choose(result, b.mul(near, x), b.abs(x), b.number(1./16), false)
	return result
}

// atan2 folds the point into the first octant, and halves the angle twice so that its series converges fast.
func atan2(b builder, y vec) vec {
	height, width := b.abs(y), b.abs(second(b))
	z, longer := b.clone(height), b.clone(width)
	b.choose(z, width, width, height, false)
	b.choose(longer, height, width, height, false)
	b.atLeast(longer, b.number(0x1p-1022))
	b.update(opDiv, z, longer)
	for range 2 {
		root := b.clone(b.number(1))
		b.addProduct(root, z, z)
		b.sqrt(root, root)
		b.update(opDiv, z, b.add(root, b.number(1)))
	}
	angle := b.polynomial(b.mul(z, z), 12, func(i int) float64 { return float64(4-i%2*8) / float64(2*i+1) })
	b.update(opMul, angle, z)
	b.choose(angle, b.sub(b.number(math.Pi/2), angle), width, height, false)
	b.choose(angle, b.sub(b.number(math.Pi), angle), b.clone(second(b)), b.number(0), false)
	b.choose(angle, b.sub(b.number(0), angle), y, b.number(0), false)
	return angle
}
