package main

// densityKernels work on density matrices.
func densityKernels() []kernel {
	step := arguments{name: "MatrixStep", ints: "pairs levels", tables: "table",
		rows: "Factors State Left Extra Populations",
		doc: `changes the lower triangle of a density matrix entry by entry, and gives the levels' Populations.
The Factors of an entry's row and column are k and k′. The diagonal becomes real.

SplitMatrix gives k·k′·c·ρ, with c = 1 on the diagonal. RouchonMatrix gives DρD† + wρ with D = k + ie.
DrivenMatrix adds Left·D† + D·Left† + Extra to that. Where those are zero, the last two give the same bits.`}
	with := func(name string, rule matrixRule) kernel {
		return kernel{name: name, args: step, unroll: unroll{2, 2, 4}, body: func(b builder) { matrixStep(b, rule) }}
	}
	return []kernel{
		with("splitMatrix", splitRule{}), with("rouchonMatrix", &rouchonRule{}),
		with("drivenMatrix", &rouchonRule{driven: true}),
		{
			name: "mirror", unroll: unroll{4, 4, 4}, body: mirror,
			args: arguments{name: "Mirror", ints: "pairs", tables: "table", rows: "State",
				doc: "copies the conjugate of the entry at one offset to another, for each pair of " +
					"offsets in the table."},
		},
	}
}

// The words of a pair's record in a MatrixStep's table.
const (
	lowerOffset = iota * word
	upperOffset
	rowFactor
	columnFactor
	pairConstants
)

// A matrixRule gives an entry's new value, and moves the table past the entry's record.
type matrixRule interface {
	start(b builder)
	below(b builder, table, rho cursor, k, kColumn vec) complexVec
	on(b builder, table, rho cursor, k vec) vec
}

func matrixStep(b builder, rule matrixRule) {
	table, factors, state := b.table("table"), b.rows("Factors"), b.rows("State")
	rule.start(b)
	b.times("pairs", func() {
		factor := func(offset int) vec { return b.load(b.plus(factors.cursor, table.at(offset)).at(0)) }
		rho := b.plus(state.cursor, table.at(lowerOffset))
		b.storeComplex(rho, rule.below(b, table, rho, factor(rowFactor), factor(columnFactor)))
	})
	populations, zero := b.rows("Populations"), b.zero()
	b.times("levels", func() {
		k, population := b.load(factors.at(0)), b.zero()
		b.counted(table, func() {
			rho := b.plus(state.cursor, table.at(0))
			x := rule.on(b, table, rho, k)
			b.storeComplex(rho, complexVec{x, zero})
			b.update(opAdd, population, x)
		})
		b.store(populations.at(0), population)
		b.next(factors, populations)
	})
}

type splitRule struct{}

func (splitRule) start(builder) {}

func (splitRule) below(b builder, table, rho cursor, k, kColumn vec) complexVec {
	b.advance(table, pairConstants)
	return splitEntry(b, b.mul(k, kColumn), table, rho)
}

func (splitRule) on(b builder, table, rho cursor, k vec) vec {
	b.advance(table, word)
	return b.mul(b.mul(k, k), b.memory(rho.at(0)))
}

type rouchonRule struct {
	driven      bool
	left, extra cursor
}

func (r *rouchonRule) start(b builder) {
	if r.driven {
		r.left, r.extra = b.rows("Left").cursor, b.rows("Extra").cursor
	}
}

func (r *rouchonRule) below(b builder, table, rho cursor, k, kColumn vec) complexVec {
	e, eColumn := b.splat(table.at(pairConstants)), b.splat(table.at(pairConstants+word))
	var sum *complexVec
	if r.driven {
		sum = new(b.loadComplex(b.plus(r.extra, table.at(lowerOffset))))
		a := b.loadComplex(b.plus(r.left, table.at(lowerOffset)))
		b.addProduct(sum.re, a.re, kColumn)
		b.addProduct(sum.im, a.im, kColumn)
		b.addProduct(sum.re, a.im, eColumn)
		b.subProduct(sum.im, a.re, eColumn)
		a = b.loadComplex(b.plus(r.left, table.at(upperOffset)))
		b.addProduct(sum.re, a.re, k)
		b.subProduct(sum.im, a.im, k)
		b.addProduct(sum.re, a.im, e)
		b.addProduct(sum.im, a.re, e)
	}
	y := b.mul(kColumn, e)
	b.subProduct(y, k, eColumn)
	b.horner(k, kColumn, b.splat(table.at(pairConstants+2*word)))
	b.advance(table, pairConstants+3*word)
	return b.multiply(k, y, b.loadComplex(rho), sum)
}

func (r *rouchonRule) on(b builder, table, rho cursor, k vec) vec {
	x := b.clone(b.splat(table.at(2 * word)))
	b.addProduct(x, k, k)
	b.update(opMul, x, b.memory(rho.at(0)))
	if r.driven {
		a := b.plus(r.left, table.at(0))
		cross := b.mul(k, b.memory(a.at(0)))
		b.addProduct(cross, b.splat(table.at(word)), b.memory(a.at(imag)))
		b.horner(cross, b.number(2), b.memory(b.plus(r.extra, table.at(0)).at(0)))
		b.update(opAdd, x, cross)
	}
	b.advance(table, 3*word)
	return x
}

func mirror(b builder) {
	table, state, minus := b.table("table"), b.rows("State"), b.number(-1)
	b.times("pairs", func() {
		from := b.plus(state.cursor, table.at(0))
		z := complexVec{b.load(from.at(0)), b.mul(minus, b.memory(from.at(imag)))}
		b.storeComplex(b.plus(state.cursor, table.at(word)), z)
		b.advance(table, 2*word)
	})
}
