package main

import "fmt"

// A term adds sign × a coefficient × part `from` of the source to part `to` of the sum. Parts are real (0) or imaginary
// (1).
type term struct {
	to, from int
	op       opcode
}

// productKind lists the terms of each coefficient that a matrix entry has.
type productKind struct {
	name         string
	parts        int
	coefficients [][]term
}

// productKinds starts with the one for real rows.
func productKinds() []productKind {
	realTerms := []term{{0, 0, opAddProduct}, {1, 1, opAddProduct}}
	imagTerms := []term{{0, 1, opSubProduct}, {1, 0, opAddProduct}}
	return []productKind{
		{"Scalar", 1, [][]term{realTerms[:1]}},
		{"Real", 2, [][]term{realTerms}},
		{"Imag", 2, [][]term{imagTerms}},
		{"Complex", 2, [][]term{realTerms, imagTerms}},
	}
}

func productKernels() []kernel {
	args := arguments{name: "Panels", ints: "count", tables: "table", rows: "Src Base Weight Dst",
		doc: `sets Dst = Base + Weight·(A·Src) for some panels of one to four rows of a sparse matrix A.
For each panel the table holds the number of columns and then, for each column, its offset in Src and its entries.`}
	var kernels []kernel
	for _, kind := range productKinds() {
		for _, height := range []int{1, 2, 3, 4} {
			width := unroll{4 / kind.parts, 4, 4}
			if height > 1 {
				width = unroll{2 / kind.parts, 2 / kind.parts, 2}
			}
			if height == 2 {
				width.avx2 *= 2
			}
			kernels = append(kernels, kernel{
				name: fmt.Sprint("product", kind.name, height), args: args, unroll: width,
				body: func(b builder) { product(b, kind, height) },
			})
		}
	}
	return kernels
}

func product(b builder, kind productKind, height int) {
	table, src, weight := b.table("table"), b.rows("Src"), b.row("Weight")
	base, dst := b.rows("Base"), b.rows("Dst")
	b.times("count", func() {
		sums := panel(b, kind, height, table, src.cursor)
		w := b.load(weight)
		for _, sum := range sums {
			for part := range kind.parts {
				b.horner(sum[part], w, b.memory(base.at(part*imag)))
				b.store(dst.at(part*imag), sum[part])
			}
			b.next(base, dst)
		}
	})
}

// panel returns the parts of the next rows of A·Src.
func panel(b builder, kind productKind, height int, table, src cursor) [][2]vec {
	sums := make([][2]vec, height)
	for row := range sums {
		for part := range kind.parts {
			sums[row][part] = b.zero()
		}
	}
	b.counted(table, func() { productColumn(b, kind, table, b.plus(src, table.at(0)), sums) })
	return sums
}

func productColumn(b builder, kind productKind, table, column cursor, sums [][2]vec) {
	var x [2]vec
	for part := range kind.parts {
		x[part] = b.memory(column.at(part * imag))
		if len(sums) > 1 {
			x[part] = b.clone(x[part])
		}
	}
	offset := word
	for _, terms := range kind.coefficients {
		for _, sum := range sums {
			coefficient := b.splat(table.at(offset))
			offset += word
			for _, t := range terms {
				b.binary(t.op, sum[t.to], coefficient, x[t.from])
			}
		}
	}
	b.advance(table, offset)
}
