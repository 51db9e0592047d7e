package main

// controlKernels are the arithmetic of estimators and laws, on single rows unless they say otherwise.
func controlKernels() []kernel {
	simple := func(args arguments, body func(builder)) kernel {
		return kernel{name: args.name, args: args, unroll: unroll{4, 4, 4}, body: body}
	}
	return []kernel{
		simple(arguments{name: "Affine", floats: "A B C", rows: "X Y Out", doc: "gives A·X + B·Y + C."}, affine),
		simple(arguments{name: "Multiply", rows: "X Y Out", doc: "gives X·Y."}, func(b builder) { pairwise(b, opMul) }),
		simple(arguments{name: "Divide", rows: "X Y Out", doc: "gives X/Y."}, func(b builder) { pairwise(b, opDiv) }),
		simple(arguments{name: "Tally", floats: "Steps", rows: "Now Before Switches OnSteps",
			doc: "adds Steps·|Before| to OnSteps, counts a switch where Now has reached 1, and sets Before to Now."},
			tally),
		simple(arguments{name: "Bayes", ints: "Levels", floats: "Floor", rows: "Factors[Levels] Weights[Levels]",
			doc: "multiplies each level's weight, or Floor if that is more, by its factor squared, and normalises."},
			bayes),
		{name: "ramp", unroll: unroll{4, 4, 2}, body: ramp,
			args: arguments{name: "Ramp", ints: "levels", floats: "Offset", tables: "table",
				rows: "Weights Out",
				doc:  "gives the largest of the levels' value·Weights + Offset, kept within [0, 1]."}},
	}
}

func affine(b builder) {
	sum := b.clone(b.scalar("C"))
	b.addProduct(sum, b.scalar("A"), b.memory(b.row("X")))
	b.addProduct(sum, b.scalar("B"), b.memory(b.row("Y")))
	b.store(b.row("Out"), sum)
}

func pairwise(b builder, op opcode) {
	b.store(b.row("Out"), b.result(op, b.load(b.row("X")), b.memory(b.row("Y"))))
}

func tally(b builder) {
	now, before, switches, onSteps := b.row("Now"), b.row("Before"), b.row("Switches"), b.row("OnSteps")
	previous := b.load(before)
	sum := b.abs(previous)
	b.horner(sum, b.scalar("Steps"), b.memory(onSteps))
	b.store(onSteps, sum)

	rise, one := b.zero(), b.number(1)
	b.choose(rise, one, one, b.memory(now), true)
	b.choose(rise, b.number(0), one, previous, true)
	b.store(switches, b.add(rise, b.memory(switches)))
	b.store(before, b.load(now))
}

func bayes(b builder) {
	factors, weights, total := b.rows("Factors"), b.rows("Weights"), b.zero()
	b.times("Levels", func() {
		q, k := b.load(weights.at(0)), b.memory(factors.at(0))
		b.atLeast(q, b.scalar("Floor"))
		b.update(opMul, q, k)
		b.update(opMul, q, k)
		b.update(opAdd, total, q)
		b.store(weights.at(0), q)
		b.next(factors, weights)
	})
	inverse, weights := b.result(opDiv, b.number(1), total), b.rows("Weights")
	b.times("Levels", func() {
		b.store(weights.at(0), b.mul(inverse, b.memory(weights.at(0))))
		b.next(weights)
	})
}

func ramp(b builder) {
	slopes, weights, largest := b.table("table"), b.rows("Weights"), b.zero()
	b.times("levels", func() {
		x := b.load(weights.at(0))
		b.horner(x, b.splat(slopes.at(0)), b.scalar("Offset"))
		b.atLeast(largest, x)
		b.advance(slopes, word)
		b.next(weights)
	})
	b.atMost(largest, b.number(1))
	b.store(b.row("Out"), largest)
}
