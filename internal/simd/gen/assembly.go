package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set with vectors of the given number of bytes.
type isa struct {
	name  string
	bytes int
}

func avx2() isa   { return isa{"AVX2", 32} }
func avx512() isa { return isa{"AVX512", 64} }

// assembler is the machine that emits x86 instructions.
type assembler struct {
	*build.Context
	wide      bool
	bytes     int
	unroll    int
	tileBytes int
	constants map[uint64]operand.Mem
	cursors   []reg.Register
	vecs      [][]operand.Op
	labels    int
	// tileStrides says, for each cursor into lanes, where the distance from one tile to the next is.
	tileStrides map[cursor]place
	// tile counts tiles, and within is the current group's offset in its tile (nil if a group is a whole tile). Both
	// are nil in a lone kernel.
	tile, within reg.Register
}

func assembly(kernels []kernel, set isa) (string, error) {
	a := assembler{
		Context: build.NewContext(), wide: set == avx512(), bytes: set.bytes, constants: map[uint64]operand.Mem{},
	}
	for _, k := range kernels {
		a.kernel(k, k.symbol(set.name))
		if k.args.kept && !a.wide {
			a.lone(k)
		}
	}
	file, err := a.Result()
	if err != nil {
		return "", err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return "", fmt.Errorf("%s: %w", set.name, err)
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	if err != nil {
		return "", err
	}
	// avo hands out the upper sixteen registers when it runs short, although only AVX-512 has them.
	high := regexp.MustCompile(`\bY(1[6-9]|[23]\d)\b`).FindIndex(text)
	if high != nil {
		line, _, _ := strings.Cut(string(text[strings.LastIndex(string(text[:high[0]]), "TEXT"):]), "\n")
		return "", fmt.Errorf("%s needs more than 16 registers", line)
	}
	_, body, _ := strings.Cut(string(text), "\n\n")
	return body, nil
}

func (a *assembler) begin(k kernel, symbol string, unroll int) {
	a.unroll, a.tileBytes, a.vecs, a.labels, a.tile, a.within = unroll, k.tileBytes(), nil, 0, nil, nil
	a.Function(symbol)
	a.Attributes(attr.NOSPLIT)
	a.SignatureExpr("func(a *byte)")
	a.cursors, a.tileStrides = []reg.Register{a.Load(a.Param("a"), a.GP64())}, map[cursor]place{}
}

// lone runs the kernel's body on the first register of the first tile alone.
func (a *assembler) lone(k kernel) {
	a.begin(k, k.symbol("Lone"), 1)
	k.body(builder{a, k.args})
	a.VZEROUPPER()
	a.RET()
}

func (a *assembler) kernel(k kernel, symbol string) {
	unroll := k.unroll.avx2
	if a.wide {
		unroll = k.unroll.avx512
	}
	a.begin(k, symbol, unroll)
	a.tile = a.GP64()
	a.XORQ(a.tile, a.tile)
	if a.unroll*a.bytes == 2*a.tileBytes {
		a.pairs(k)
		a.unroll /= 2
	}
	a.tiles(k)
	a.VZEROUPPER()
	a.RET()
}

// pairs runs the kernel's body on two tiles at a time, as long as two are left.
func (a *assembler) pairs(k kernel) {
	a.JMP(operand.LabelRef("morePairs"))
	a.Label("pair")
	k.body(builder{a, k.args})
	a.ADDQ(immediate(2), a.tile)
	a.Label("morePairs")
	second := a.GP64()
	a.LEAQ(operand.Mem{Base: a.tile, Disp: 1}, second)
	a.CMPQ(second, a.address(argumentCursor.at(0), 0))
	a.JLT(operand.LabelRef("pair"))
}

// tiles runs the kernel's body on each tile that is left, in as many groups as that takes.
func (a *assembler) tiles(k kernel) {
	a.JMP(operand.LabelRef("more"))
	a.Label("tile")
	group := a.unroll * a.bytes
	if group < a.tileBytes {
		a.within = a.GP64()
		a.XORQ(a.within, a.within)
		a.Label("group")
	}
	k.body(builder{a, k.args})
	if a.within != nil {
		a.ADDQ(immediate(group), a.within)
		a.CMPQ(a.within, immediate(a.tileBytes))
		a.JLT(operand.LabelRef("group"))
	}
	a.INCQ(a.tile)
	a.Label("more")
	a.CMPQ(a.tile, a.address(argumentCursor.at(0), 0))
	a.JLT(operand.LabelRef("tile"))
}

func immediate(n int) operand.Op { return operand.U32(n) } // small and positive

func (a *assembler) address(p place, extra int) operand.Mem {
	return operand.Mem{Base: a.cursors[p.cursor], Disp: p.offset + extra}
}

func (a *assembler) newCursor(from operand.Op) (cursor, reg.Register) {
	r := a.GP64()
	a.MOVQ(from, r)
	a.cursors = append(a.cursors, r)
	return cursor(len(a.cursors) - 1), r
}

func (a *assembler) lanes(p place) cursor {
	if a.tile == nil {
		return a.pointer(p)
	}
	c, r := a.newCursor(a.address(p, word))
	a.tileStrides[c] = p.cursor.at(p.offset + word)
	a.IMULQ(a.tile, r)
	a.skip(c, p)
	if a.within != nil {
		a.ADDQ(a.within, r)
	}
	return c
}

func (a *assembler) pointer(p place) cursor {
	c, _ := a.newCursor(a.address(p, 0))
	return c
}

func (a *assembler) plus(base cursor, p place) cursor {
	c, r := a.newCursor(a.address(p, 0))
	a.ADDQ(a.cursors[base], r)
	if stride, ok := a.tileStrides[base]; ok {
		a.tileStrides[c] = stride
	}
	return c
}

func (a *assembler) skip(c cursor, p place)      { a.ADDQ(a.address(p, 0), a.cursors[c]) }
func (a *assembler) advance(c cursor, bytes int) { a.ADDQ(immediate(bytes), a.cursors[c]) }

func (a *assembler) prefetch(p place) {
	const line = 64
	for i, part := range a.vecs[a.memory(p)] {
		if i*a.bytes%line == 0 {
			a.PREFETCHT0(part)
		}
	}
}

func (a *assembler) repeat(p place, setup, body func()) {
	a.labels++
	again, done := fmt.Sprint("again", a.labels), fmt.Sprint("done", a.labels)
	_, count := a.newCursor(a.address(p, 0))
	setup()
	a.TESTQ(count, count)
	a.JZ(operand.LabelRef(done))
	a.Label(again)
	body()
	a.DECQ(count)
	a.JNZ(operand.LabelRef(again))
	a.Label(done)
}

func (a *assembler) register() operand.Op {
	if a.wide {
		return a.ZMM()
	}
	return a.YMM()
}

func (a *assembler) newVec(part func(i int) operand.Op) vec {
	parts := make([]operand.Op, a.unroll)
	for i := range parts {
		parts[i] = part(i)
	}
	a.vecs = append(a.vecs, parts)
	return vec(len(a.vecs) - 1)
}

func (a *assembler) memory(p place) vec {
	var stride reg.Register
	if a.unroll*a.bytes > a.tileBytes {
		_, stride = a.newCursor(a.address(a.tileStrides[p.cursor], 0))
	}
	return a.newVec(func(i int) operand.Op {
		part := a.address(p, i*a.bytes%a.tileBytes)
		if i*a.bytes >= a.tileBytes {
			part.Index, part.Scale = stride, 1
		}
		return part
	})
}

func (a *assembler) broadcast(from operand.Mem) vec {
	r := a.register()
	a.VBROADCASTSD(from, r)
	return a.newVec(func(int) operand.Op { return r })
}

func (a *assembler) splat(p place) vec { return a.broadcast(a.address(p, 0)) }

func (a *assembler) constant(bits uint64) vec {
	if _, ok := a.constants[bits]; !ok {
		a.constants[bits] = a.ConstData(fmt.Sprintf("c%016x", bits), operand.U64(bits))
	}
	return a.broadcast(a.constants[bits])
}

func (a *assembler) fresh() vec     { return a.newVec(func(int) operand.Op { return a.register() }) }
func (a *assembler) freshBits() vec { return a.fresh() }

func (a *assembler) zero() vec {
	v := a.fresh()
	a.binary(opXor, v, v, v)
	return v
}

func (a *assembler) move(dst, b vec) {
	for i := range a.unroll {
		a.VMOVUPD(a.vecs[b][i], a.vecs[dst][i])
	}
}

func (a *assembler) store(p place, x vec) { a.move(a.memory(p), x) }

func (a *assembler) sqrt(dst, x vec) {
	for i := range a.unroll {
		a.VSQRTPD(a.vecs[x][i], a.vecs[dst][i])
	}
}

func (a *assembler) floor(dst, x vec) {
	const downQuietly = operand.U8(9)
	for i := range a.unroll {
		if a.wide {
			a.VRNDSCALEPD(downQuietly, a.vecs[x][i], a.vecs[dst][i])
		} else {
			a.VROUNDPD(downQuietly, a.vecs[x][i], a.vecs[dst][i])
		}
	}
}

func (a *assembler) binary(op opcode, dst, x, y vec) {
	emit := map[opcode]func(...operand.Op){
		opAdd: a.VADDPD, opSub: a.VSUBPD, opMul: a.VMULPD, opDiv: a.VDIVPD,
		opAddBits: a.VPADDQ, opAnd: a.VANDPD, opOr: a.VORPD, opXor: a.VXORPD,
		opAddProduct: a.VFMADD231PD, opSubProduct: a.VFNMADD231PD, opHorner: a.VFMADD213PD,
	}[op]
	for i := range a.unroll {
		emit(a.vecs[y][i], a.vecs[x][i], a.vecs[dst][i])
	}
}

func (a *assembler) shift(op opcode, dst, x vec, bits int) {
	by := func(n int) operand.Op { return operand.U8(n) } // below 64
	for i := range a.unroll {
		from, to := a.vecs[x][i], a.vecs[dst][i]
		switch {
		case op == opShiftLeft:
			a.VPSLLQ(by(bits), from, to)
		case op == opShiftRight:
			a.VPSRLQ(by(bits), from, to)
		case a.wide:
			a.VPROLQ(by(bits), from, to)
		default:
			low := a.register()
			a.VPSRLQ(by(64-bits), from, low)
			a.VPSLLQ(by(bits), from, to)
			a.VORPD(low, to, to)
		}
	}
}

func (a *assembler) choose(dst, v, x, y vec, orEqual bool) {
	const less, lessOrEqual = operand.U8(1), operand.U8(2)
	relation := less
	if orEqual {
		relation = lessOrEqual
	}
	for i := range a.unroll {
		to := a.vecs[dst][i]
		if a.wide {
			mask := a.K()
			a.VCMPPD(relation, a.vecs[y][i], a.vecs[x][i], mask)
			a.VBLENDMPD(a.vecs[v][i], to, mask, to)
		} else {
			mask := a.register()
			a.VCMPPD(relation, a.vecs[y][i], a.vecs[x][i], mask)
			a.VBLENDVPD(mask, a.vecs[v][i], to, to)
		}
	}
}
