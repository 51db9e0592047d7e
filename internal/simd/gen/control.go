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
