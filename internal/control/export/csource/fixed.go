package csource

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

// Fixed writes a controller in fixed point. The C computes just what [circuit.Machine] does.
func Fixed(d *design.Design) Files {
	c := d.Circuit
	f := fixedGraph{graph: graph{About: &d.About, number: narrow}, of: make([]*node, len(c.Words))}
	for _, p := range c.Inputs {
		f.input(p)
	}
	for _, w := range c.Words {
		if w.Op != circuit.Input {
			f.of[w.Index] = f.word(w)
		}
	}
	for _, w := range c.Words {
		f.keep(w)
	}
	for _, p := range c.Outputs {
		f.outputs = append(f.outputs, port{p.Name, portHelp(p), f.of[p.Word.Index]})
	}
	return write(&f.graph)
}

type fixedGraph struct {
	graph
	// of holds each word's node, by its index.
	of []*node
}

func portHelp(p circuit.Port) string {
	return fmt.Sprintf("%d bits, %s", p.Bits, unit(p.Scale))
}

// unit says what 1 stands for in a whole number.
func unit(scale float64) string {
	mantissa, exponent := math.Frexp(scale)
	switch {
	case scale == 1:
		return "a whole number"
	case mantissa == 0.5:
		return fmt.Sprintf("in units of 2^%d", exponent-1)
	}
	return fmt.Sprintf("in units of %.9g", scale)
}

func (f *fixedGraph) input(p circuit.Port) {
	given := &node{kind: verbatim, text: inputText(p.Name)}
	n := ranged(cut("saturate", given, p.Word), p.Word)
	n.label = label{name: p.Name, scale: p.Scale}
	f.of[p.Word.Index] = f.add(n)
	f.inputs = append(f.inputs, port{p.Name, portHelp(p), n})
}

// ranged gives a node the range of its word.
func ranged(n *node, w *circuit.Word) *node {
	n.low, n.high = float64(w.Low), float64(w.High)
	n.typ = holding(n.low, n.high)
	n.work = max(n.work, n.typ)
	// Compilers warn of arithmetic that stands for a condition, so that is no flag unless it has a name.
	plain := w.Name != "" || n.kind != infix && n.kind != prefix && n.kind != choice
	n.flag = n.flag || plain && w.Low >= 0 && w.High <= 1
	return n
}

func (f *fixedGraph) word(w *circuit.Word) *node {
	if w.Op == circuit.Constant {
		return whole(float64(w.Value))
	}
	var args []*node
	for _, x := range w.Operands {
		args = append(args, f.of[x.Index])
	}
	n := ranged(operation(w, args), w)
	n.label = label{w.Name, w.Entry, w.Line, w.Scale}
	switch w.Op {
	case circuit.Runs:
		n.name = "periods"
	case circuit.Random:
		n.name, n.entry = cmp.Or(n.name, "random"), nil
	}
	return f.add(n)
}

func operation(w *circuit.Word, args []*node) *node {
	switch w.Op {
	case circuit.Register, circuit.Delay, circuit.Runs:
		return &node{kind: stored}
	case circuit.Random:
		return randomBits(w)
	case circuit.Add:
		return addition(args[0], args[1])
	case circuit.Sub:
		return subtraction(args[0], args[1])
	case circuit.Mul:
		return multiplication(args[0], args[1])
	case circuit.Dot:
		return wholeDot(args)
	case circuit.Widen: // A negative number may not be shifted left.
		return multiplication(args[0], whole(math.Ldexp(1, w.Amount)))
	case circuit.Floor:
		return shift("shift_down", args[0], w.Amount)
	case circuit.Round:
		return shift("shift_round", args[0], w.Amount)
	case circuit.Wrap:
		return &node{kind: infix, text: "&", args: []*node{args[0], whole(math.Ldexp(1, w.Amount) - 1)}}
	case circuit.Clamp:
		return cut("clamp", args[0], w)
	case circuit.Saturate:
		return cut("saturate", args[0], w)
	case circuit.Less:
		return less("<", ">", args[0], args[1])
	case circuit.Equal:
		return equality(args[0], args[1])
	case circuit.Choose:
		return choose(args[0], args[1], args[2])
	case circuit.Pick:
		return &node{kind: pick, args: args}
	}
	table := make([]float64, len(w.Table))
	for i, x := range w.Table {
		table[i] = float64(x)
	}
	return &node{kind: lookup, args: args, table: table}
}

func randomBits(w *circuit.Word) *node {
	format := "(%s)(next_random(state->generator[%d]) >> %d)"
	return &node{kind: verbatim, text: fmt.Sprintf(format, holding(0, float64(w.High)), w.Value, 32-w.Amount)}
}

// shift works in 64 bits unless the half that rounds fits beside the number.
func shift(name string, x *node, amount int) *node {
	work := holding(0, max(x.high, 0)+math.Ldexp(1, amount))
	return &node{kind: call, text: name, args: []*node{x, whole(float64(amount))}, work: work}
}

func cut(name string, x *node, w *circuit.Word) *node {
	return &node{kind: call, text: name, args: []*node{x, whole(float64(w.Low)), whole(float64(w.High))}}
}

// wholeDot works in a type that holds every partial sum. Constant weights come first.
func wholeDot(args []*node) *node {
	n := &node{kind: dot, args: args}
	left, right := n.factors()
	if allLiteral(right) {
		n.args = slices.Concat(right, left)
	}
	size := 0.0
	for i, x := range left {
		size += float64(max(-x.low, x.high) * max(-right[i].low, right[i].high))
	}
	n.work = holding(0, size)
	return n
}

// keep adds a word's part of the state, if it has one.
func (f *fixedGraph) keep(w *circuit.Word) {
	old := f.of[w.Index]
	switch w.Op {
	case circuit.Register:
		f.cells = append(f.cells, cell{old, f.of[w.Next.Index], float64(w.Value)})
	case circuit.Delay:
		f.delays = append(f.delays, delay{old, f.of[w.Next.Index], w.Amount})
	case circuit.Runs:
		next := addition(old, f.add(comparison("<", old, whole(old.high))))
		next.typ = old.typ
		f.cells = append(f.cells, cell{old, f.add(next), 1})
	}
}
