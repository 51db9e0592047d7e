package main

import "fmt"

// gateKernels apply small matrices to one state vector. Their lanes are amplitudes that a gate does not mix.
func gateKernels() []kernel {
	const largestInRegisters = 4
	block := arguments{name: "blockArgs", ints: "places size panels singles imag", tables: "table rows matrix",
		rows: "State Spare",
		doc: `multiplies some rows of State by a complex matrix, at each of some places, whose gaps the table holds.
The matrix lies column by column. For each row, rows holds its offset from the place, and that of its column.
For evenBlock the matrix is half its two eigenvalues.`}
	var kernels []kernel
	for size := 1; size <= largestInRegisters; size++ {
		width := unroll{1, 1, 1}
		if size <= 2 {
			width.avx2 = 2
		}
		kernels = append(kernels, kernel{
			name: fmt.Sprint("block", size), args: block, lanes: squareSide, unroll: width,
			body: func(b builder) { smallBlock(b, size) },
		})
	}
	return append(kernels,
		kernel{name: "evenBlock", args: block, lanes: squareSide, unroll: unroll{1, 2, 1}, body: evenBlock},
		kernel{name: "anyBlock", args: block, lanes: squareSide, unroll: unroll{1, 1, 1}, body: anyBlock},
		kernel{name: "transpose", lanes: squareSide, unroll: unroll{squareSide, 2, 1}, body: transposeSquares,
			args: arguments{
				name: "transposeArgs", ints: "squares srcImag dstImag", tables: "from to", rows: "Src Dst",
				doc: "transposes squares of complex numbers, whose rows lie at the offsets that the tables hold.",
			}})
}

// addColumn adds a number times a column of the matrix to the sums. Sums that are fresh start with it.
func addColumn(b builder, sums []complexVec, column place, x complexVec, fresh bool) {
	for i := range sums {
		re := b.splat(column.cursor.at(column.offset + 2*i*word))
		if fresh {
			sums[i] = complexVec{b.mul(re, x.re), b.mul(re, x.im)}
		} else {
			b.addProduct(sums[i].re, re, x.re)
			b.addProduct(sums[i].im, re, x.im)
		}
		im := b.splat(column.cursor.at(column.offset + (2*i+1)*word))
		b.subProduct(sums[i].re, im, x.im)
		b.addProduct(sums[i].im, im, x.re)
	}
}

// split is a complex row whose imaginary parts lie at a distance that only the arguments know.
type split struct{ re, im place }

func (b builder) splitAt(c cursor) split { return split{c.at(0), b.plus(c, b.arg("imag")).at(0)} }

func (b builder) loadSplit(from split) complexVec {
	return complexVec{b.load(from.re), b.load(from.im)}
}

func (b builder) storeSplit(to split, z complexVec) {
	b.store(to.re, z.re)
	b.store(to.im, z.im)
}

// eachPlace visits a block's rows at one place after another.
func eachPlace(b builder, size int, visit func(rows []split)) {
	table, state, offsets := b.table("table"), b.rows("State").cursor, b.table("rows")
	rows, cursors := make([]split, size), []cursor{}
	for j := range rows {
		rows[j] = b.splitAt(b.plus(state, offsets.at(2*j*word)))
		cursors = append(cursors, rows[j].re.cursor, rows[j].im.cursor)
	}
	next := gaps(b, table, cursors)
	b.times("places", func() {
		next()
		visit(rows)
		b.advance(table, word)
	})
}

// gaps returns a function that moves some cursors by the gap at which a table stands. On x86 it reads each gap one
// round early, which makes a small block a third faster. So the table needs one more word at its end.
func gaps(b builder, table cursor, cursors []cursor) (next func()) {
	a, x86 := b.machine.(*assembler)
	if !x86 {
		return func() {
			for _, c := range cursors {
				b.skip(c, table.at(0))
			}
		}
	}
	_, gap := a.newCursor(a.address(table.at(0), 0))
	return func() {
		for _, c := range cursors {
			a.ADDQ(gap, a.cursors[c])
		}
		a.MOVQ(a.address(table.at(word), 0), gap)
	}
}

func smallBlock(b builder, size int) {
	matrix := b.table("matrix")
	eachPlace(b, size, func(rows []split) {
		sums := make([]complexVec, size)
		for j, row := range rows {
			addColumn(b, sums, matrix.at(2*j*size*word), b.loadSplit(row), j == 0)
		}
		for i, sum := range sums {
			b.storeSplit(rows[i], sum)
		}
	})
}

// evenBlock is for two rows that may change places, so that their sum and their difference are only multiplied.
func evenBlock(b builder) {
	matrix := b.table("matrix")
	even := complexVec{b.splat(matrix.at(0)), b.splat(matrix.at(word))}
	odd := complexVec{b.splat(matrix.at(2 * word)), b.splat(matrix.at(3 * word))}
	eachPlace(b, 2, func(rows []split) {
		sumRe, differenceRe := butterfly(b, b.load(rows[0].re), b.load(rows[1].re))
		sumIm, differenceIm := butterfly(b, b.load(rows[0].im), b.load(rows[1].im))
		x := timesComplex(b, even, complexVec{sumRe, sumIm})
		y := timesComplex(b, odd, complexVec{differenceRe, differenceIm})
		b.store(rows[0].re, b.add(x.re, y.re))
		b.store(rows[1].re, b.sub(x.re, y.re))
		b.store(rows[0].im, b.add(x.im, y.im))
		b.store(rows[1].im, b.sub(x.im, y.im))
	})
}

// butterfly returns the sum and the difference, which takes the place of x.
func butterfly(b builder, x, y vec) (sum, difference vec) {
	sum = b.add(x, y)
	b.update(opSub, x, y)
	return sum, x
}

// timesComplex returns factor·z, and overwrites z.
func timesComplex(b builder, factor, z complexVec) complexVec {
	im := b.mul(factor.im, z.re)
	b.update(opMul, z.re, factor.re)
	b.subProduct(z.re, factor.im, z.im)
	b.addProduct(im, factor.re, z.im)
	return complexVec{z.re, im}
}

// anyBlock copies the rows to Spare, and then works them out four at a time, and the last few one by one.
func anyBlock(b builder) {
	const entry = 2 * squareSide * word
	table, at := b.table("table"), b.rows("State").cursor
	b.times("places", func() {
		b.skip(at, table.at(0))
		offsets, spare := b.table("rows"), b.rows("Spare").cursor
		b.times("size", func() {
			b.storeSplit(split{spare.at(0), spare.at(entry / 2)}, b.loadSplit(b.splitAt(b.plus(at, offsets.at(0)))))
			b.advance(offsets, 2*word)
			b.advance(spare, entry)
		})
		results, matrix := b.table("rows"), b.table("matrix")
		panel := func(height int) {
			columns, from, sums := b.table("rows"), b.rows("Spare").cursor, make([]complexVec, height)
			for i := range sums {
				sums[i] = complexVec{b.zero(), b.zero()}
			}
			b.times("size", func() {
				x := b.loadSplit(split{from.at(0), from.at(entry / 2)})
				addColumn(b, sums, b.plus(matrix, columns.at(word)).at(0), x, false)
				b.advance(columns, 2*word)
				b.advance(from, entry)
			})
			for i, sum := range sums {
				b.storeSplit(b.splitAt(b.plus(at, results.at(2*i*word))), sum)
			}
			b.advance(results, 2*height*word)
			b.advance(matrix, 2*height*word)
		}
		b.times("panels", func() { panel(4) })
		b.times("singles", func() { panel(1) })
		b.advance(table, word)
	})
}

func transposeSquares(b builder) {
	src, dst, from, to := b.rows("Src").cursor, b.rows("Dst").cursor, b.table("from"), b.table("to")
	srcImag, dstImag := b.plus(src, b.arg("srcImag")), b.plus(dst, b.arg("dstImag"))
	rows := func(base, table cursor) square {
		return func(row int) cursor { return b.plus(base, table.at(row*word)) }
	}
	b.times("squares", func() {
		b.transpose(rows(dst, to), rows(src, from))
		b.transpose(rows(dstImag, to), rows(srcImag, from))
		b.advance(from, squareSide*word)
		b.advance(to, squareSide*word)
	})
}
