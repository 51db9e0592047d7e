package main

import (
	"fmt"
	"math"
	"strings"
)

// twin is the machine that emits Go. A cursor is a pointer and a separate offset, so that no pointer ever leaves its
// allocation.
type twin struct {
	out    *strings.Builder
	unroll int
	bases  []string
	vecs   []twinVec
}

// twinVec holds an expression for each lane, as a float64 and as its bits. The one that isBits names can be assigned
// to.
type twinVec struct {
	floats, bits []string
	isBits       bool
}

func twins(kernels []kernel) string {
	var out strings.Builder
	out.WriteString("package simd\n\nimport (\n\"math\"\n\"math/bits\"\n\"unsafe\"\n)\n")
	for _, k := range kernels {
		t := twin{out: &out, unroll: k.unroll.twin, bases: []string{"unsafe.Pointer(a)"}}
		t.line("\nfunc %s(a *%s) {\nconst o0 = 0", k.symbol("Go"), k.args.name)
		t.line("for tile := range a.Tiles {\nfor within := 0; within < %d; within += %d {",
			k.tileBytes(), t.unroll*word)
		k.body(builder{&t, k.args})
		t.line("}\n}\n}")
	}
	return out.String()
}

func (t *twin) line(format string, args ...any) { fmt.Fprintf(t.out, format+"\n", args...) }

// read is the expression for a value of the given type at p.
func (t *twin) read(kind string, p place, extra int) string {
	return fmt.Sprintf("*(*%s)(unsafe.Add(%s, o%d+%d))", kind, t.bases[p.cursor], p.cursor, p.offset+extra)
}

func (t *twin) newCursor(base, offset string) cursor {
	c := len(t.bases)
	t.bases = append(t.bases, fmt.Sprint("p", c))
	t.line("p%d, o%[1]d := %s, %s", c, base, offset)
	return cursor(c)
}

func (t *twin) lanes(p place) cursor {
	return t.newCursor(fmt.Sprintf("unsafe.Add(%s, within + tile * %s)",
		t.read("unsafe.Pointer", p, 0), t.read("int", p, word)), "0")
}

func (t *twin) pointer(p place) cursor { return t.newCursor(t.read("unsafe.Pointer", p, 0), "0") }

func (t *twin) plus(c cursor, p place) cursor {
	return t.newCursor(fmt.Sprintf("unsafe.Add(%s, o%d + %s)", t.bases[c], c, t.read("int", p, 0)), "0")
}

func (t *twin) skip(c cursor, p place)      { t.line("o%d += %s", c, t.read("int", p, 0)) }
func (t *twin) advance(c cursor, bytes int) { t.line("o%d += %d", c, bytes) }

func (t *twin) prefetch(place) {}

func (t *twin) repeat(p place, setup, body func()) {
	t.line("{\ncount := %s", t.read("int", p, 0))
	setup()
	t.line("for range count {")
	body()
	t.line("}\n}")
}

func (t *twin) newVec(isBits bool, lane func(i int) (asFloat, asBits string)) vec {
	v := twinVec{isBits: isBits}
	for i := range t.unroll {
		asFloat, asBits := lane(i)
		v.floats, v.bits = append(v.floats, asFloat), append(v.bits, asBits)
	}
	t.vecs = append(t.vecs, v)
	return vec(len(t.vecs) - 1)
}

func toBits(x string) string  { return "math.Float64bits(" + x + ")" }
func toFloat(x string) string { return "math.Float64frombits(" + x + ")" }

func (t *twin) memory(p place) vec {
	return t.newVec(false, func(i int) (string, string) {
		return t.read("float64", p, i*word), t.read("uint64", p, i*word)
	})
}

func (t *twin) splat(p place) vec {
	name := fmt.Sprint("v", len(t.vecs))
	t.line("%s := %s", name, t.read("float64", p, 0))
	return t.newVec(false, func(int) (string, string) { return name, toBits(name) })
}

func (t *twin) constant(bits uint64) vec {
	return t.newVec(false, func(int) (string, string) {
		return fmt.Sprintf("(%v)", math.Float64frombits(bits)), fmt.Sprintf("%#x", bits)
	})
}

func (t *twin) variable(isBits bool, kind string) vec {
	var names []string
	v := t.newVec(isBits, func(i int) (string, string) {
		name := fmt.Sprintf("v%d%c", len(t.vecs), 'a'+i)
		names = append(names, name)
		if isBits {
			return toFloat(name), name
		}
		return name, toBits(name)
	})
	t.line("var %s %s", strings.Join(names, ", "), kind)
	return v
}

func (t *twin) fresh() vec     { return t.variable(false, "float64") }
func (t *twin) zero() vec      { return t.fresh() }
func (t *twin) freshBits() vec { return t.variable(true, "uint64") }

// assign sets each lane of dst to format, whose arguments are that lane of the operands, as bits or as floats.
func (t *twin) assign(dst vec, asBits bool, format string, operands ...vec) {
	for i := range t.unroll {
		value := format
		for n, v := range operands {
			lanes := t.vecs[v].floats
			if asBits {
				lanes = t.vecs[v].bits
			}
			value = strings.ReplaceAll(value, fmt.Sprint("$", n), lanes[i])
		}
		to := t.vecs[dst]
		switch {
		case to.isBits:
			t.line("%s = %s", to.bits[i], value)
		case asBits:
			t.line("%s = %s", to.floats[i], toFloat(value))
		default:
			t.line("%s = %s", to.floats[i], value)
		}
	}
}

func (t *twin) move(dst, b vec)      { t.assign(dst, t.vecs[dst].isBits, "$0", b) }
func (t *twin) store(p place, a vec) { t.move(t.memory(p), a) }
func (t *twin) floor(dst, a vec)     { t.assign(dst, false, "math.Floor($0)", a) }
func (t *twin) sqrt(dst, a vec)      { t.assign(dst, false, "math.Sqrt($0)", a) }

func (t *twin) binary(op opcode, dst, a, b vec) {
	// The conversion of a product keeps the compiler from fusing it into a later sum.
	format := map[opcode]string{
		opAdd: "$0 + $1", opSub: "$0 - $1", opMul: "float64($0 * $1)", opDiv: "$0 / $1",
		opAddBits: "$0 + $1", opAnd: "$0 & $1", opOr: "$0 | $1", opXor: "$0 ^ $1",
		opAddProduct: "math.FMA($0, $1, $2)", opSubProduct: "math.FMA(-$0, $1, $2)", opHorner: "math.FMA($2, $0, $1)",
	}[op]
	t.assign(dst, opAddBits <= op && op <= opXor, format, a, b, dst)
}

func (t *twin) shift(op opcode, dst, a vec, bits int) {
	format := map[opcode]string{
		opShiftLeft: "$0 << %d", opShiftRight: "$0 >> %d", opRotateLeft: "bits.RotateLeft64($0, %d)",
	}[op]
	t.assign(dst, true, fmt.Sprintf(format, bits), a)
}

func (t *twin) choose(dst, v, a, b vec, orEqual bool) {
	relation := "<"
	if orEqual {
		relation = "<="
	}
	for i := range t.unroll {
		t.line("if %s %s %s {\n%s = %s\n}", t.vecs[a].floats[i], relation, t.vecs[b].floats[i],
			t.vecs[dst].floats[i], t.vecs[v].floats[i])
	}
}
