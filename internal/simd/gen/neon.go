package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	neonBytes = 16
	// A constant fills two registers' worth of its kernel's pool, so that one load starts two sums with it.
	pooledBytes = 2 * neonBytes
)

// neon is the machine that emits arm64 instructions. It is used for one kernel at one unroll.
type neon struct {
	listing
	thrift
	unroll    int
	cursors   []neonCursor
	vecs      []neonVec
	constants []uint64
	// strides holds the distances between rows that are kept in registers, by their places among the arguments.
	strides map[place]virtual
	// loaded is the last vec that was read from memory, as long as its registers can stand in for it.
	loaded *loadedVec
	// depth counts the loops around the next instruction, and labels the loops so far.
	depth, labels int
	// tile counts tiles, within is the current group's offset in its tile, and pool points at the constants.
	tile, within, pool virtual
	// grouped says that a tile is more than one group.
	grouped bool
	err     error
}

// thrift says what a kernel keeps in registers, to save loading it again.
type thrift struct{ keepStrides, keepLoaded bool }

// A neonCursor points so many bytes ahead of its register. Fixed advances gather there, and cost an instruction only
// at the end of a loop.
type neonCursor struct {
	register virtual
	ahead    int
}

type loadedVec struct {
	vec  vec
	part func(i int) virtual
}

func neonAssembly(kernels []kernel) (string, error) {
	var out strings.Builder
	out.WriteString("#include \"textflag.h\"\n")
	for _, k := range kernels {
		text, err := widestNEON(k)
		if err != nil {
			return "", fmt.Errorf("%s: %w", k.symbol("NEON"), err)
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

// widestNEON gives a kernel the largest unroll for which there are registers enough.
func widestNEON(k kernel) (string, error) {
	for unroll := min(k.tileBytes(), tileLanes*word) / neonBytes; unroll > 0; unroll /= 2 {
		for _, t := range []thrift{{true, true}, {true, false}, {false, true}, {false, false}} {
			text, err := neonKernel(k, unroll, t)
			if !errors.Is(err, errRegisters) {
				return text, err
			}
		}
	}
	return "", errRegisters
}

func neonKernel(k kernel, unroll int, t thrift) (string, error) {
	n := neon{thrift: t, unroll: unroll, grouped: unroll*neonBytes < k.tileBytes(), strides: map[place]virtual{}}
	symbol := k.symbol("NEON")
	n.cursors, n.tile, n.within, n.pool = []neonCursor{{n.integer(), 0}}, n.integer(), n.integer(), n.integer()
	n.emit("MOVD a+0(FP), R{0}", n.cursors[argumentCursor].register)
	n.emit("MOVD $"+symbol+"Pool<>(SB), R{0}", n.pool)
	for _, f := range k.args.fields() {
		stride := argumentCursor.at(f.offset + 2*word)
		if n.keepStrides && f.kind == "Rows" {
			n.strides[stride] = n.fetch(stride)
		}
	}
	n.preamble = len(n.code)
	n.emit("MOVD ZR, R{0}", n.tile)
	n.emit("B more")
	n.loop("tile", func() {
		n.groups(k)
		n.emit("ADD $1, R{0}", n.tile)
		n.emit("more:")
		n.emit("CMP R{0}, R{1}", n.fetch(argumentCursor.at(0)), n.tile)
		n.emit("BLT tile")
	})
	n.emit("RET")
	if n.err != nil {
		return "", n.err
	}
	body, err := n.text()
	return fmt.Sprintf("%s\n// func %s(a *%s), %d lanes at a time\nTEXT ·%[2]s(SB), NOSPLIT, $0-8\n%[5]s",
		n.poolData(symbol+"Pool<>"), symbol, k.args.name, unroll*neonBytes/word, body), err
}

// groups runs the kernel's body over one tile.
func (n *neon) groups(k kernel) {
	if !n.grouped {
		k.body(builder{n, k.args})
		return
	}
	n.emit("MOVD ZR, R{0}", n.within)
	n.loop("group", func() {
		k.body(builder{n, k.args})
		n.emit(fmt.Sprintf("ADD $%d, R{0}", n.unroll*neonBytes), n.within)
		n.emit(fmt.Sprintf("CMP $%d, R{0}", k.tileBytes()), n.within)
		n.emit("BLT group")
	})
}

func (n *neon) poolData(symbol string) string {
	if len(n.constants) == 0 {
		return ""
	}
	var out strings.Builder
	for offset := 0; offset < len(n.constants)*pooledBytes; offset += word {
		fmt.Fprintf(&out, "\nDATA %s+%d(SB)/8, $%#016x", symbol, offset, n.constants[offset/pooledBytes])
	}
	fmt.Fprintf(&out, "\nGLOBL %s(SB), RODATA|NOPTR, $%d\n", symbol, len(n.constants)*pooledBytes)
	return out.String()
}

// address gives p as an offset from a register. Go's assembler makes any offset fit.
func (n *neon) address(p place) (offset int, base virtual) {
	c := n.cursors[p.cursor]
	return c.ahead + p.offset, c.register
}

// fetch loads the integer at p into a new register.
func (n *neon) fetch(p place) virtual {
	r := n.integer()
	offset, base := n.address(p)
	n.emit(fmt.Sprintf("MOVD %d(R{1}), R{0}", offset), r, base)
	return r
}

// distance is the integer at p, in a register that must not be written.
func (n *neon) distance(p place) virtual {
	if r, ok := n.strides[p]; ok {
		return r
	}
	return n.fetch(p)
}

func (n *neon) newCursor(r virtual, ahead int) cursor {
	n.cursors = append(n.cursors, neonCursor{r, ahead})
	return cursor(len(n.cursors) - 1)
}

func (n *neon) lanes(p place) cursor {
	r, stride := n.integer(), n.integer()
	offset, base := n.address(p)
	n.emit(fmt.Sprintf("LDP %d(R{2}), (R{0}, R{1})", offset), r, stride, base)
	n.emit("MADD R{1}, R{0}, R{2}, R{0}", r, stride, n.tile)
	if n.grouped {
		n.emit("ADD R{1}, R{0}", r, n.within)
	}
	return n.newCursor(r, 0)
}

func (n *neon) pointer(p place) cursor { return n.newCursor(n.fetch(p), 0) }

func (n *neon) plus(c cursor, p place) cursor {
	r := n.integer()
	n.emit("ADD R{2}, R{1}, R{0}", r, n.cursors[c].register, n.distance(p))
	return n.newCursor(r, n.cursors[c].ahead)
}

func (n *neon) skip(c cursor, p place) {
	n.emit("ADD R{1}, R{0}", n.cursors[c].register, n.distance(p))
	n.loaded = nil
}

func (n *neon) advance(c cursor, bytes int) {
	n.cursors[c].ahead += bytes
	n.loaded = nil
}

// catchUp moves the cursors' registers, so that each cursor is as far ahead as it was before.
func (n *neon) catchUp(before []neonCursor) {
	for c, old := range before {
		by := n.cursors[c].ahead - old.ahead
		if by != 0 {
			n.emit(fmt.Sprintf("ADD $%d, R{0}", by), old.register)
		}
	}
	copy(n.cursors, before)
}

func (n *neon) prefetch(p place) {
	const line = 64
	start, base := n.address(p)
	for offset := 0; offset < n.unroll*neonBytes; offset += line {
		n.emit(fmt.Sprintf("PRFM %d(R{0}), PLDL1KEEP", start+offset), base)
	}
}

func (n *neon) repeat(p place, setup, body func()) {
	n.labels++
	again, done, count := fmt.Sprint("again", n.labels), fmt.Sprint("done", n.labels), n.fetch(p)
	setup()
	n.emit("CBZ R{0}, "+done, count)
	n.depth, n.loaded = n.depth+1, nil
	n.loop(again, func() {
		before := slices.Clone(n.cursors)
		body()
		n.catchUp(before)
		n.emit("SUB $1, R{0}", count)
		n.emit("CBNZ R{0}, "+again, count)
	})
	n.depth, n.loaded = n.depth-1, nil
	n.emit(done + ":")
}
