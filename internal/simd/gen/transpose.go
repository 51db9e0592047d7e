package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

// squareSide is the number of rows and of columns that a machine transposes.
const squareSide = 8

// A square emits the code that finds one of its rows. Finding them only when they are wanted saves registers.
type square func(row int) cursor

// byParts transposes a square by smaller ones. Turn loads the rows of a part and returns its columns. A part and its
// mirror image are both read before either is written.
func byParts[Row any](side int, to, from square, turn func(rows []func() place) []Row, store func(place, Row)) {
	load := func(row, column int) []Row {
		rows := make([]func() place, side)
		for i := range rows {
			rows[i] = func() place { return from(row + i).at(column * word) }
		}
		return turn(rows)
	}
	put := func(row, column int, part []Row) {
		for i, r := range part {
			store(to(row+i).at(column*word), r)
		}
	}
	for row := 0; row < squareSide; row += side {
		put(row, row, load(row, row))
		for column := row + side; column < squareSide; column += side {
			upper, lower := load(row, column), load(column, row)
			put(column, row, upper)
			put(row, column, lower)
		}
	}
}

func (t *twin) transpose(to, from square) {
	var src, dst [squareSide]cursor
	for i := range squareSide {
		src[i], dst[i] = from(i), to(i)
	}
	for i := range squareSide {
		for j := range i + 1 {
			t.line("%s, %s = %s, %s", t.read("uint64", dst[i].at(j*word), 0), t.read("uint64", dst[j].at(i*word), 0),
				t.read("uint64", src[j].at(i*word), 0), t.read("uint64", src[i].at(j*word), 0))
		}
	}
}

// transpose takes parts as wide as a register. Each round interleaves pairs of rows, first by single numbers and then
// by pairs of them.
func (a *assembler) transpose(to, from square) {
	turn := func(places []func() place) []operand.Op {
		rows := make([]operand.Op, len(places))
		for i, find := range places {
			rows[i] = a.register()
			a.VMOVUPD(a.address(find(), 0), rows[i])
		}
		for gap := 1; gap < len(rows); gap *= 2 {
			for i := range rows {
				if i&gap == 0 {
					rows[i], rows[i+gap] = a.interleave(rows[i], rows[i+gap], gap)
				}
			}
		}
		return rows
	}
	byParts(a.bytes/word, to, from, turn, func(p place, row operand.Op) { a.VMOVUPD(row, a.address(p, 0)) })
}

// interleave returns the even and the odd parts of two registers.
func (a *assembler) interleave(x, y operand.Op, gap int) (even, odd operand.Op) {
	even, odd = a.register(), a.register()
	switch {
	case gap == 1:
		a.VUNPCKLPD(y, x, even)
		a.VUNPCKHPD(y, x, odd)
	case a.wide:
		a.VSHUFF64X2(operand.U8(0x88), y, x, even)
		a.VSHUFF64X2(operand.U8(0xdd), y, x, odd)
	default:
		a.VPERM2F128(operand.U8(0x20), y, x, even)
		a.VPERM2F128(operand.U8(0x31), y, x, odd)
	}
	return even, odd
}

func (n *neon) transpose(to, from square) {
	turn := func(places []func() place) []virtual {
		rows, columns := []virtual{n.vector(), n.vector()}, []virtual{n.vector(), n.vector()}
		for i, find := range places {
			offset, base := n.address(find())
			n.emit(fmt.Sprintf("FMOVQ %d(R{1}), F{0}", offset), rows[i], base)
		}
		n.raw(zipLow, columns[0], rows[0], rows[1])
		n.raw(zipHigh, columns[1], rows[0], rows[1])
		return columns
	}
	byParts(neonBytes/word, to, from, turn, func(p place, row virtual) {
		offset, base := n.address(p)
		n.emit(fmt.Sprintf("FMOVQ F{0}, %d(R{1})", offset), row, base)
	})
}
