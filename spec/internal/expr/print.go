package expr

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Printer writes expressions in one form, whatever their spaces, redundant parentheses and spelling of numbers.
type Printer struct {
	// Free, if not nil, gives the text for a name that the expression does not bind.
	Free func(name string, at *Node) string
	// File, if not nil, gives the text for the path in load(…).
	File func(path string, at *Node) string
	// Anonymous numbers the indices of sums, in place of their names.
	Anonymous bool

	out   strings.Builder
	bound []string
}

// Print returns an expression's text.
func (p *Printer) Print(n *Node) string {
	p.out.Reset()
	p.write(n)
	return p.out.String()
}

// How tightly each kind of node holds together.
const (
	bindsOr = iota
	bindsAnd
	bindsNot
	bindsComparison
	bindsSum
	bindsProduct
	bindsSign
	bindsPower
	bindsAtom
)

func (n *Node) binding() int {
	switch {
	case n.kind == logicNode:
		return map[string]int{"or": bindsOr, "and": bindsAnd, "not": bindsNot}[n.name]
	case n.kind == compareNode:
		return bindsComparison
	case n.kind == sumNode:
		return bindsSum
	case n.kind == productNode:
		return bindsProduct
	case n.kind == negateNode, n.kind == numberNode && real(n.value)+imag(n.value) < 0:
		return bindsSign
	case n.kind == powerNode:
		return bindsPower
	}
	return bindsAtom
}

func (p *Printer) operand(n *Node, least int) {
	if n.binding() >= least {
		p.write(n)
		return
	}
	p.out.WriteByte('(')
	p.write(n)
	p.out.WriteByte(')')
}

func (p *Printer) write(n *Node) {
	switch n.kind {
	case numberNode:
		p.out.WriteString(FormatNumber(n.value))
	case nameNode:
		p.out.WriteString(p.name(n))
	case memberNode:
		p.member(n)
	case indexNode:
		p.operand(n.args[0], bindsAtom)
		p.indices(n.args[1:])
	case fileNode:
		p.out.WriteString("load(" + p.file(n) + ")")
	case tableNode:
		p.out.WriteString(p.file(n))
	case textNode:
		p.out.WriteString(quote(n.name))
	case logicNode, compareNode:
		p.logic(n)
	case programNode, assignNode:
		p.program(n)
	case negateNode:
		p.out.WriteByte('-')
		p.operand(n.args[0], bindsSign)
	case sumNode:
		p.join(n, " + ", " - ", bindsProduct)
	case productNode:
		p.join(n, "*", "/", bindsSign)
	case powerNode:
		p.operand(n.args[0], bindsAtom)
		p.out.WriteByte('^')
		p.operand(n.args[1], bindsSign)
	case callNode:
		p.out.WriteString(n.name + "(")
		p.join(n, ", ", ", ", bindsOr)
		p.out.WriteByte(')')
	case listNode:
		p.out.WriteByte('[')
		p.join(n, ", ", ", ", bindsOr)
		p.out.WriteByte(']')
	case rangeNode:
		p.loop(n)
	}
}

func (p *Printer) join(n *Node, plain, inverse string, least int) {
	for i, arg := range n.args {
		if arg.inverted {
			p.out.WriteString(inverse)
		} else if i > 0 {
			p.out.WriteString(plain)
		}
		p.operand(arg, least)
	}
}

func (p *Printer) index(name string, depth int) string {
	if p.Anonymous {
		return "#" + strconv.Itoa(depth)
	}
	return name
}

func (p *Printer) name(n *Node) string {
	for depth, name := range slices.Backward(p.bound) {
		if name == n.name {
			return p.index(name, depth)
		}
	}
	if p.Free != nil {
		return p.Free(n.name, n)
	}
	return written(n.name)
}

func (p *Printer) file(n *Node) string {
	if p.File != nil {
		return quote(p.File(n.name, n))
	}
	return quote(n.name)
}

func quote(s string) string {
	if strings.Contains(s, "'") {
		return `"` + s + `"`
	}
	return "'" + s + "'"
}

func (p *Printer) loop(n *Node) {
	p.out.WriteString(n.name + "(" + p.index(n.index, len(p.bound)) + " = ")
	p.operand(n.args[0], bindsSum)
	p.out.WriteString("..")
	p.operand(n.args[1], bindsSum)
	p.out.WriteString(", ")
	p.bound = append(p.bound, n.index)
	p.write(n.args[2])
	p.bound = p.bound[:len(p.bound)-1]
	p.out.WriteByte(')')
}

// FormatNumber returns the shortest text that reads back as z, with all the digits of a whole number.
func FormatNumber(z complex128) string {
	format := func(x float64) string {
		if x == math.Trunc(x) && math.Abs(x) < 1<<63 {
			return strconv.FormatInt(int64(x), 10)
		}
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	switch {
	case imag(z) == 0:
		return format(real(z))
	case real(z) == 0:
		return format(imag(z)) + "i"
	case imag(z) < 0:
		return format(real(z)) + " - " + format(-imag(z)) + "i"
	}
	return format(real(z)) + " + " + format(imag(z)) + "i"
}
