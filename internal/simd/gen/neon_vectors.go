package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// home says where a vec is kept.
type home int

const (
	inRegisters home = iota // one for each pair of lanes
	inElement               // the low half of one register
	inMemory
	inPool
)

type neonVec struct {
	home  home
	parts []virtual
	// place is that of a vec in memory. Of one in the pool, only the offset counts.
	place place
	// depth is that of the loop which made the vec.
	depth int
}

func (n *neon) newVec(v neonVec) vec {
	v.depth = n.depth
	n.vecs = append(n.vecs, v)
	return vec(len(n.vecs) - 1)
}

func (n *neon) memory(p place) vec { return n.newVec(neonVec{home: inMemory, place: p}) }

func (n *neon) splat(p place) vec {
	r := n.vector()
	offset, base := n.address(p)
	n.emit(fmt.Sprintf("FMOVD %d(R{1}), F{0}", offset), r, base)
	return n.newVec(neonVec{home: inElement, parts: []virtual{r}})
}

// constant takes no register: each operation loads it anew, which leaves room for more lanes.
func (n *neon) constant(bits uint64) vec {
	if !slices.Contains(n.constants, bits) {
		n.constants = append(n.constants, bits)
	}
	return n.newVec(neonVec{home: inPool, place: place{offset: slices.Index(n.constants, bits) * pooledBytes}})
}

func (n *neon) registers() []virtual {
	parts := make([]virtual, n.unroll)
	for i := range parts {
		parts[i] = n.vector()
	}
	return parts
}

func (n *neon) fresh() vec     { return n.newVec(neonVec{parts: n.registers()}) }
func (n *neon) freshBits() vec { return n.fresh() }

func (n *neon) zero() vec {
	v := n.fresh()
	for _, r := range n.vecs[v].parts {
		n.raw(clearVector, r)
	}
	return v
}

// copyPart copies part i of v to parts[i]. Loads come in pairs, so it must be called for each i in turn.
func (n *neon) copyPart(parts []virtual, v vec, i int) {
	from := n.vecs[v]
	base, offset := n.pool, from.place.offset
	if from.home == inMemory {
		offset, base = n.address(from.place.cursor.at(offset + i*neonBytes))
	}
	switch {
	case from.home == inRegisters:
		n.raw(moveVector, parts[i], from.parts[i])
	case from.home == inElement:
		n.raw(duplicate, parts[i], from.parts[0])
	case len(parts) == 1:
		n.emit(fmt.Sprintf("FMOVQ %d(R{1}), F{0}", offset), parts[i], base)
	case i%2 == 0:
		n.emit(fmt.Sprintf("FLDPQ %d(R{2}), (F{0}, F{1})", offset), parts[i], parts[i+1], base)
	}
}

// operand returns a function that gives each part of v in turn, in a register. What is in memory is loaded only then.
func (n *neon) operand(v vec) func(i int) virtual {
	switch n.vecs[v].home {
	case inRegisters:
		parts := n.vecs[v].parts
		return func(i int) virtual { return parts[i] }
	case inMemory:
		if n.loaded == nil || n.loaded.vec != v || !n.keepLoaded {
			parts, next := n.registers(), 0
			n.loaded = &loadedVec{v, func(i int) virtual {
				for ; next <= i; next++ {
					n.copyPart(parts, v, next)
				}
				return parts[i]
			}}
		}
		return n.loaded.part
	}
	r := n.vector()
	n.copyPart([]virtual{r}, v, 0)
	return func(int) virtual { return r }
}

// written returns the registers of a vec that an operation changes.
func (n *neon) written(v vec) []virtual {
	if n.vecs[v].home != inRegisters {
		n.err = errors.New("it writes to a constant, a splat or an operand in memory")
		return n.registers()
	}
	return n.vecs[v].parts
}

func (n *neon) move(dst, b vec) {
	for i := range n.unroll {
		n.copyPart(n.written(dst), b, i)
	}
}

func (n *neon) store(p place, a vec) {
	part := n.operand(a)
	offset, base := n.address(p)
	n.loaded = nil
	if n.unroll == 1 {
		n.emit(fmt.Sprintf("FMOVQ F{0}, %d(R{1})", offset), part(0), base)
		return
	}
	for i := 0; i < n.unroll; i += 2 {
		n.emit(fmt.Sprintf("FSTPQ (F{0}, F{1}), %d(R{2})", offset+i*neonBytes), part(i), part(i+1), base)
	}
}

// unary applies an instruction with one operand to every part.
func (n *neon) unary(f form, dst, a vec) {
	x := n.operand(a)
	for i, to := range n.written(dst) {
		n.raw(f, to, x(i))
	}
}

func (n *neon) floor(dst, a vec) { n.unary(roundDown, dst, a) }

func (n *neon) sqrt(dst, a vec) { n.unary(squareRoot, dst, a) }

func (n *neon) lacks(op opcode) {
	n.err = fmt.Errorf("opcode %d of machine.go has no NEON instruction; give it one in neon_forms.go", op)
}

// operands chooses the instruction for an operation. A product reads a splat straight from its element.
func (n *neon) operands(op opcode, a, b vec) (f form, x, y func(i int) virtual) {
	if f, ok := elementForms[op]; ok {
		if n.vecs[a].home == inElement {
			a, b = b, a
		}
		element := n.vecs[b]
		if element.home == inElement {
			return f, n.operand(a), func(int) virtual { return element.parts[0] }
		}
	}
	f, ok := binaryForms[op]
	if !ok {
		n.lacks(op)
	}
	return f, n.operand(a), n.operand(b)
}

func (n *neon) binary(op opcode, dst, a, b vec) {
	if op == opHorner {
		n.horner(dst, a, b)
		return
	}
	f, x, y := n.operands(op, a, b)
	n.pairwise(f, dst, x, y)
}

func (n *neon) pairwise(f form, dst vec, x, y func(i int) virtual) {
	for i, to := range n.written(dst) {
		n.raw(f, to, x(i), y(i))
	}
}

// horner adds dst·a to a copy of b, because NEON's fused instructions all overwrite the addend.
func (n *neon) horner(dst, a, b vec) {
	f, x, y := n.operands(opAddProduct, dst, a)
	n.replace(dst, func(sums []virtual, i int) {
		n.copyPart(sums, b, i)
		n.raw(f, sums[i], x(i), y(i))
	})
}

// replace gives dst a value that must be made in other registers than its own. Those become its own, unless a loop
// carries dst round and so expects it in the old ones.
func (n *neon) replace(dst vec, part func(parts []virtual, i int)) {
	parts, carried := n.registers(), n.vecs[dst].depth != n.depth
	for i, old := range n.written(dst) {
		part(parts, i)
		if carried {
			n.raw(moveVector, old, parts[i])
		}
	}
	if !carried {
		n.vecs[dst].parts = parts
	}
}

func (n *neon) shift(op opcode, dst, a vec, bits int) {
	switch op {
	case opShiftLeft:
		n.unary(shiftLeft(bits), dst, a)
	case opShiftRight:
		n.unary(shiftRight(bits), dst, a)
	case opRotateLeft:
		x := n.operand(a)
		n.replace(dst, func(parts []virtual, i int) {
			from := x(i)
			n.raw(shiftLeft(bits), parts[i], from)
			n.raw(insertRight(64-bits), parts[i], from)
		})
	default:
		n.lacks(op)
	}
}

func (n *neon) choose(dst, v, a, b vec, orEqual bool) {
	// A bound on dst takes one instruction, which differs from a comparison only where the bound is 0 or NaN.
	bound := n.vecs[v]
	if bound.home == inPool && math.Abs(math.Float64frombits(n.constants[bound.place.offset/pooledBytes])) > 0 {
		switch {
		case a == dst && b == v:
			n.pairwise(larger, dst, n.operand(dst), n.operand(v))
			return
		case a == v && b == dst:
			n.pairwise(smaller, dst, n.operand(dst), n.operand(v))
			return
		}
	}
	compare := greater
	if orEqual {
		compare = greaterOrEqual
	}
	value, x, y := n.operand(v), n.operand(a), n.operand(b)
	for i, to := range n.written(dst) {
		mask := n.vector()
		n.raw(compare, mask, y(i), x(i))
		n.raw(insertWhere, to, value(i), mask)
	}
}
