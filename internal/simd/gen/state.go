package main

// stateKernels read and rescale states.
func stateKernels() []kernel {
	return []kernel{
		{
			name: "overlap", unroll: unroll{4, 4, 4}, body: overlap,
			args: arguments{name: "Overlap", ints: "levels", tables: "table", rows: "A B Out",
				doc: "gives Re⟨A|B⟩ on each level. For A = B these are the bits of a step's Populations."},
		}, {
			name: "Rescale", unroll: unroll{4, 4, 4}, body: rescale,
			args: arguments{name: "Rescale", ints: "Count", floats: "Tiny", rows: "By State[Count]",
				doc: "multiplies Count real rows of State by a number for each lane, and zeroes " +
					"results smaller than Tiny."},
		},
	}
}

// complexVec is a complex number for each lane.
type complexVec struct{ re, im vec }

func (b builder) loadComplex(c cursor) complexVec {
	return complexVec{b.load(c.at(0)), b.load(c.at(imag))}
}

func (b builder) storeComplex(c cursor, z complexVec) {
	b.store(c.at(0), z.re)
	b.store(c.at(imag), z.im)
}

// multiply returns (x + iy)·z, plus sum unless that is nil. It overwrites sum.
func (b builder) multiply(x, y vec, z complexVec, sum *complexVec) complexVec {
	if sum == nil {
		sum = &complexVec{b.mul(x, z.re), b.mul(x, z.im)}
	} else {
		b.addProduct(sum.re, x, z.re)
		b.addProduct(sum.im, x, z.im)
	}
	b.subProduct(sum.re, y, z.im)
	b.addProduct(sum.im, y, z.re)
	return *sum
}

func overlap(b builder) {
	sizes, left, right, out := b.table("table"), b.rows("A"), b.rows("B"), b.rows("Out")
	b.times("levels", func() {
		sum := b.zero()
		b.counted(sizes, func() {
			for _, part := range []int{0, imag} {
				b.addProduct(sum, b.load(left.at(part)), b.memory(right.at(part)))
			}
			b.next(left, right)
		})
		b.store(out.at(0), sum)
		b.next(out)
	})
}

func rescale(b builder) {
	by, state, tiny, zero := b.load(b.row("By")), b.rows("State"), b.scalar("Tiny"), b.number(0)
	b.times("Count", func() {
		x := b.mul(by, b.memory(state.at(0)))
		b.choose(x, zero, b.abs(x), tiny, false)
		b.store(state.at(0), x)
		b.next(state)
	})
}
