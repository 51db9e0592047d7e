// Package csource writes a controller as C99. [Fixed] and [Float] each turn theirs into one graph of C's own
// operations. The rest knows only that graph: it finds the arrays in it, and writes them as loops and all else as
// expressions.
package csource

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/export/design"
)

// Files is the C of a controller.
type Files struct {
	// Header is controller.h, Source controller.c, and Bench a program that tests them against the vectors.
	Header, Source, Bench string
}

// ctype is a type of C. Each holds all the values of those before it.
type ctype int

const (
	narrow ctype = iota
	wide
	double
)

func (t ctype) String() string { return [...]string{"int32_t", "int64_t", "double"}[t] }

// suffix ends the name of a helper that works in the type.
func (t ctype) suffix() string { return [...]string{"32", "64", ""}[t] }

// holding returns the type for whole numbers between two ends. The least int32_t is left out, since it has no literal.
func holding(low, high float64) ctype {
	if max(-low, high) > math.MaxInt32 {
		return wide
	}
	return narrow
}

// kind says how a node is written.
type kind int

const (
	// literal is its value, and stored is a number in the state.
	literal kind = iota
	stored
	// verbatim is its text. One that draws a random number has a name, so that it is worked out once.
	verbatim
	// infix puts its text between two operands, prefix puts it before one, and call names a function with it.
	infix
	prefix
	call
	// choice is the conditional operator.
	choice
	// dot is the sum of the products of the first half of its operands with the second half.
	dot
	// pick is the operand after the place that the first one gives, and lookup that entry of its table.
	pick
	lookup
	// interpolation is the function of its operand that the pieces in its table make up.
	interpolation
	// Only loops have these two, whose text has the type work. An element is the entry of that array at the place of
	// its operand plus its value, and a rowProduct is a call.
	element
	rowProduct
)

// node is one number of a period. Unless it has a name, it may be worked out anywhere, and more than once.
type node struct {
	kind kind
	text string
	args []*node
	// value is exact for a whole number, which has at most 53 bits.
	value float64
	table []float64
	// low and high bound a whole number.
	low, high float64
	// typ holds the result, and work all that comes up on the way to it.
	typ, work ctype
	// flag says that it is 0 or 1.
	flag bool
	// id rises with the order in which nodes were added.
	id int
	label
}

// label is the spec's name for a node, if it has one.
type label struct {
	name string
	// entry is its place in the array of that name.
	entry []int
	line  int
	// scale turns a whole number into the number that it stands for, and is 0 if there is none.
	scale float64
}

// graph is one controller. Its nodes stand after their operands, and in the order of the spec's lines.
type graph struct {
	*design.About
	// number is the type of the ports.
	number          ctype
	nodes           []*node
	inputs, outputs []port
	cells           []cell
	delays          []delay
}

type port struct {
	name, help string
	node       *node
}

// cell is a number in the state, which is next in the following period.
type cell struct {
	old, next *node
	start     float64
}

// delay gives old what next was so many periods ago.
type delay struct {
	old, next *node
	periods   int
}

func (g *graph) add(n *node) *node {
	n.id = len(g.nodes)
	g.nodes = append(g.nodes, n)
	return n
}

func whole(x float64) *node {
	return &node{kind: literal, value: x, low: x, high: x, typ: holding(x, x)}
}

func fraction(x float64) *node { return &node{kind: literal, value: x, typ: double} }

func (n *node) is(x float64) bool { return n.kind == literal && n.value == x }

// like returns a constant in the same arithmetic as the node.
func (n *node) like(x float64) *node {
	if n.typ == double {
		return fraction(x)
	}
	return whole(x)
}

// factors returns the two lists of a dot.
func (n *node) factors() (left, right []*node) {
	half := len(n.args) / 2
	return n.args[:half], n.args[half:]
}

func byAge(a, b *node) int { return a.id - b.id }

func allLiteral(nodes []*node) bool {
	for _, n := range nodes {
		if n.kind != literal {
			return false
		}
	}
	return true
}

func widest(nodes []*node) (t ctype) {
	for _, n := range nodes {
		t = max(t, n.typ)
	}
	return t
}

// roots returns all that a period must work out.
func (g *graph) roots() (roots []*node) {
	for _, p := range g.outputs {
		roots = append(roots, p.node)
	}
	for _, c := range g.cells {
		roots = append(roots, c.next)
	}
	for _, d := range g.delays {
		roots = append(roots, d.next)
	}
	return roots
}

// countUses says how often each node is read on the way to some roots.
func countUses(roots ...*node) map[*node]int {
	uses := map[*node]int{}
	for pending := slices.Clone(roots); len(pending) > 0; {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		uses[n]++
		if uses[n] == 1 {
			pending = append(pending, n.args...)
		}
	}
	return uses
}
