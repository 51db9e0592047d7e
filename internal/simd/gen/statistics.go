package main

// statisticsKernels save the observables of trajectories, and sum them up.
func statisticsKernels() []kernel {
	return []kernel{{
		name: "Save", unroll: unroll{4, 4, 2}, body: save,
		args: arguments{name: "Save", floats: "Limit", rows: "Values Out Sum Excess",
			doc: "copies Values to Out, with 0 for −0, adds them to Sum, and sets Excess to 1 where not within ±Limit."},
	}, {
		name: "Deviations", unroll: unroll{4, 4, 2}, body: deviations,
		args: arguments{name: "Deviations", ints: "Count", floats: "Origin", rows: "Values[Count] Sums[2]",
			doc: "gives the sum of Count rows of Values − Origin, and then the sum of their squares."},
	}, {
		name: "Reach", unroll: unroll{2, 4, 4}, body: reach,
		args: arguments{name: "Reach", ints: "Count", floats: "Threshold", rows: "Values[Count] Out",
			doc: "counts the rows of Values that come before the first to reach Threshold."},
	}, {
		name: "Integrate", unroll: unroll{4, 4, 2}, body: integrate,
		args: arguments{name: "Integrate", rows: "X Once Twice", doc: "adds Once to Twice, and then X to Once."},
	}, {
		name: "Butterflies", unroll: unroll{2, 2, 2}, body: butterflies,
		args: arguments{name: "Butterflies", ints: "Count", floats: "Cos Sin",
			rows: "LowRe[Count] LowIm[Count] HighRe[Count] HighIm[Count]",
			doc:  "sets Low and High to Low ± (Cos + i·Sin)·High, in each of Count rows."},
	}}
}

func save(b builder) {
	x, out, excess := b.add(b.number(0), b.memory(b.row("Values"))), b.row("Out"), b.row("Excess")
	// The saved values outgrow the caches, and those of the next saved time follow these.
	const ahead = 8192
	b.prefetch(out.cursor.at(ahead))
	b.store(out, x)
	sum := b.row("Sum")
	b.store(sum, b.add(x, b.memory(sum)))
	flag := b.clone(b.number(1))
	b.choose(flag, b.memory(excess), b.abs(x), b.scalar("Limit"), true)
	b.store(excess, flag)
}

func deviations(b builder) {
	values, origin, sum, squares := b.rows("Values"), b.scalar("Origin"), b.zero(), b.zero()
	b.times("Count", func() {
		d := b.sub(b.load(values.at(0)), origin)
		b.update(opAdd, sum, d)
		b.addProduct(squares, d, d)
		b.next(values)
	})
	sums := b.rows("Sums")
	b.store(sums.at(0), sum)
	b.next(sums)
	b.store(sums.at(0), squares)
}

func integrate(b builder) {
	once, twice := b.row("Once"), b.row("Twice")
	sum := b.load(once)
	b.store(twice, b.add(sum, b.memory(twice)))
	b.store(once, b.add(sum, b.memory(b.row("X"))))
}

func butterflies(b builder) {
	lowRe, lowIm, highRe, highIm := b.rows("LowRe"), b.rows("LowIm"), b.rows("HighRe"), b.rows("HighIm")
	cos, sin := b.scalar("Cos"), b.scalar("Sin")
	spread := func(low, high rows, turned vec) {
		x := b.load(low.at(0))
		b.store(low.at(0), b.add(x, turned))
		b.store(high.at(0), b.sub(x, turned))
	}
	b.times("Count", func() {
		re, im := b.mul(cos, b.memory(highRe.at(0))), b.mul(sin, b.memory(highRe.at(0)))
		b.subProduct(re, sin, b.memory(highIm.at(0)))
		b.addProduct(im, cos, b.memory(highIm.at(0)))
		spread(lowRe, highRe, re)
		spread(lowIm, highIm, im)
		b.next(lowRe, lowIm, highRe, highIm)
	})
}

func reach(b builder) {
	values, threshold, zero := b.rows("Values"), b.scalar("Threshold"), b.number(0)
	waiting, count := b.clone(b.number(1)), b.zero()
	b.times("Count", func() {
		b.choose(waiting, zero, threshold, b.memory(values.at(0)), true)
		b.update(opAdd, count, waiting)
		b.next(values)
	})
	b.store(b.row("Out"), count)
}
