package main

import (
	"cmp"
	"math"
	"strings"
)

const (
	word      = 8
	tileLanes = 16
	// imag is the distance from a complex entry's real parts to its imaginary parts.
	imag = tileLanes * word
)

// A vec is one number for each lane of the group that a kernel works on at a time.
type vec int

// A cursor is an address that can move.
type cursor int

// A place is a fixed number of bytes past a cursor.
type place struct {
	cursor cursor
	offset int
}

func (c cursor) at(offset int) place { return place{c, offset} }

// An opcode names a lane-wise operation on a and b. The integer ones act on the numbers' bits.
type opcode int

const (
	opAdd opcode = iota
	opSub
	opMul
	opDiv
	opAddBits
	opAnd
	opOr
	opXor
	opAddProduct // dst += a·b, rounded once
	opSubProduct // dst −= a·b, rounded once
	opHorner     // dst = dst·a + b, rounded once
	opShiftLeft
	opShiftRight
	opRotateLeft
)

// A machine emits code for the operations of which kernels are made. Only the operand called b may be in memory.
type machine interface {
	// lanes points at the current lanes in the first row of the Rows at p, and pointer follows the pointer at p.
	lanes(p place) cursor
	pointer(p place) cursor
	// plus returns a new cursor, the integer at p bytes past c. skip and advance move c itself.
	plus(c cursor, p place) cursor
	skip(c cursor, p place)
	advance(c cursor, bytes int)
	// prefetch asks the cache for what would be the lanes at p, which need not be a valid address.
	prefetch(p place)
	// repeat runs body as many times as the integer at p says; setup comes once, after that is read.
	repeat(p place, setup, body func())

	// memory is the lanes at p, left there. splat and constant are the same in every lane, and must not be written.
	memory(p place) vec
	splat(p place) vec
	constant(bits uint64) vec
	// fresh and freshBits are writable, and hold nothing yet. They differ in the type that a Go twin gives them.
	fresh() vec
	freshBits() vec
	// zero is writable too.
	zero() vec

	move(dst, b vec)
	store(p place, a vec)
	binary(op opcode, dst, a, b vec)
	shift(op opcode, dst, a vec, bits int)
	sqrt(dst, a vec)
	floor(dst, a vec)
	// choose sets dst to v where a < b, or where a ≤ b if orEqual.
	choose(dst, v, a, b vec, orEqual bool)
	// transpose may work in place. It takes a whole tile of squareSide lanes, so that must be one group of its kernel.
	transpose(to, from square)
}

// arguments describes the struct that a kernel is called with. Its first field, Tiles, counts the tiles to work on.
type arguments struct {
	name, doc string
	// The other fields, by type, as names between spaces. A view of several rows has their number in brackets, as a
	// literal or as one of the ints: "Seed[4] Out[Count]". Those in lower case are filled in from the kernel's table.
	ints, floats, tables, rows string
	// kept gives the struct a simd.Promises, for callers that keep it from call to call.
	kept bool
}

type field struct {
	name, kind string
	offset     int
	// extent is the number of a view's rows.
	extent string
}

func (a arguments) fields() []field {
	var fields []field
	offset := 0
	add := func(names, kind string, words int) {
		for name := range strings.FieldsSeq(names) {
			name, extent, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
			fields = append(fields, field{name, kind, offset, cmp.Or(extent, "1")})
			offset += words * word
		}
	}
	add("Tiles "+a.ints, "int", 1)
	add(a.floats, "float64", 1)
	add(a.tables, "*uint64", 1)
	add(a.rows, "Rows", 4)
	return fields
}

// unroll is how many registers hold one vec: enough to hide latency, and few enough not to run out. NEON needs
// no such setting, because it takes the most that fit. Four registers of AVX-512 hold two tiles, so a kernel that asks
// for them must not let one tile read what another has written.
type unroll struct{ twin, avx2, avx512 int }

// kernel is one primitive. Its body is the work on one group of lanes; the machines add the loop over all lanes.
type kernel struct {
	name   string
	args   arguments
	unroll unroll
	// lanes is the size of a tile, if that is not tileLanes.
	lanes int
	body  func(b builder)
}

func (k kernel) symbol(suffix string) string {
	return strings.ToLower(k.name[:1]) + k.name[1:] + suffix
}

func (k kernel) tileBytes() int { return cmp.Or(k.lanes, tileLanes) * word }

// argumentCursor is the first cursor of every machine. It points at the kernel's arguments.
const argumentCursor cursor = 0

// builder is a machine with the conveniences that kernels are written in.
type builder struct {
	machine
	args arguments
}

func (b builder) arg(name string) place {
	for _, f := range b.args.fields() {
		if f.name == name {
			return argumentCursor.at(f.offset)
		}
	}
	panic(b.args.name + " has no field " + name)
}

// rows walks down the rows of an argument.
type rows struct {
	cursor
	stride place
}

func (b builder) rows(name string) rows {
	p := b.arg(name)
	return rows{b.lanes(p), p.cursor.at(p.offset + 2*word)}
}

func (b builder) next(all ...rows) {
	for _, r := range all {
		b.skip(r.cursor, r.stride)
	}
}

func (b builder) table(name string) cursor { return b.pointer(b.arg(name)) }
func (b builder) scalar(name string) vec   { return b.splat(b.arg(name)) }
func (b builder) row(name string) place    { return b.lanes(b.arg(name)).at(0) }
func (b builder) number(x float64) vec     { return b.constant(math.Float64bits(x)) }
func (b builder) load(p place) vec         { return b.clone(b.memory(p)) }

// times repeats body as often as the named argument says.
func (b builder) times(name string, body func()) { b.repeat(b.arg(name), func() {}, body) }

// counted takes a count from a table and repeats body that often.
func (b builder) counted(table cursor, body func()) {
	b.repeat(table.at(0), func() { b.advance(table, word) }, body)
}

func (b builder) clone(x vec) vec {
	dst := b.fresh()
	b.move(dst, x)
	return dst
}

func (b builder) result(op opcode, x, y vec) vec {
	dst := b.fresh()
	b.binary(op, dst, x, y)
	return dst
}

func (b builder) add(x, y vec) vec { return b.result(opAdd, x, y) }
func (b builder) sub(x, y vec) vec { return b.result(opSub, x, y) }
func (b builder) mul(x, y vec) vec { return b.result(opMul, x, y) }

// These change their first operand.
func (b builder) update(op opcode, x, y vec) { b.binary(op, x, x, y) }
func (b builder) addProduct(sum, x, y vec)   { b.binary(opAddProduct, sum, x, y) }
func (b builder) subProduct(sum, x, y vec)   { b.binary(opSubProduct, sum, x, y) }
func (b builder) horner(x, by, plus vec)     { b.binary(opHorner, x, by, plus) }
func (b builder) atLeast(x, floor vec)       { b.choose(x, floor, x, floor, false) }
func (b builder) atMost(x, ceiling vec)      { b.choose(x, ceiling, ceiling, x, false) }

func (b builder) abs(x vec) vec { return b.result(opAnd, b.constant(1<<63-1), x) }

// polynomial returns Σ coefficient(i)·xⁱ over the first n powers.
func (b builder) polynomial(x vec, n int, coefficient func(i int) float64) vec {
	sum := b.clone(b.number(coefficient(n - 1)))
	for i := n - 2; i >= 0; i-- {
		b.horner(sum, x, b.number(coefficient(i)))
	}
	return sum
}

// taylor returns xⁿ/n!, by operations that round alike on every machine.
func taylor(x float64, n int) float64 {
	term := 1.0
	for i := 1; i <= n; i++ {
		term = term * x / float64(i)
	}
	return term
}
