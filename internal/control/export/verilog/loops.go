package verilog

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// graph is what the writer knows of how words read one another. Its lists are by index.
type graph struct {
	// uses counts the words and outputs that read a word.
	uses []int
	// loops holds the loop that a word lies on, or nil.
	loops []*loop
	// products counts the multiplications.
	products int
}

// loop is a strongly connected part of the circuit: each of its words depends on all, through its memories.
type loop struct {
	words []*circuit.Word
}

func isState(w *circuit.Word) bool {
	return w.Next != nil
}

// sources lists the words that w reads, in this period or for a later one.
func sources(w *circuit.Word) []*circuit.Word {
	if isState(w) {
		return []*circuit.Word{w.Next}
	}
	return w.Operands
}

func newGraph(c *circuit.Circuit) graph {
	g := graph{uses: make([]int, len(c.Words)), loops: make([]*loop, len(c.Words))}
	reads := simple.NewDirectedGraph()
	for _, w := range c.Words {
		for _, x := range sources(w) {
			g.uses[x.Index]++
			if x == w {
				g.loops[w.Index] = &loop{[]*circuit.Word{w}}
			} else {
				reads.SetEdge(simple.Edge{F: simple.Node(w.Index), T: simple.Node(x.Index)})
			}
		}
		if (w.Op == circuit.Mul || w.Op == circuit.Dot) && !isFlagLogic(w) {
			g.products += len(w.Operands) / 2
		}
	}
	for _, port := range c.Outputs {
		g.uses[port.Word.Index]++
	}
	for _, component := range topo.TarjanSCC(reads) {
		if len(component) == 1 {
			continue
		}
		l := &loop{}
		for _, node := range component {
			l.words = append(l.words, c.Words[node.ID()])
			g.loops[node.ID()] = l
		}
		slices.SortFunc(l.words, func(x, y *circuit.Word) int { return x.Index - y.Index })
	}
	return g
}

// private reports whether a word may vanish into the expression of the one word that reads it.
func (g *graph) private(w *circuit.Word) bool {
	return g.uses[w.Index] == 1 && w.Name == ""
}

// writeLoop writes all that a loop reads, and then the loop within one stage. As nothing can shorten that stage, what
// it reads comes from registers.
func (m *writer) writeLoop(l *loop) {
	inner, outer := m.walk(l)
	start := latest(outer...)
	if start.ready > gateDelay {
		start.stage++
	}
	m.held, m.heldIn = true, start.stage
	memories := slices.DeleteFunc(slices.Clone(l.words), func(w *circuit.Word) bool { return !isState(w) })
	var closers []func(next value)
	for _, w := range memories {
		v, closer := m.openState(w, start.stage)
		m.values[w.Index], closers = &v, append(closers, closer)
		m.stage(start.stage).loops = append(m.stage(start.stage).loops, v.net.name)
	}
	for _, w := range l.words {
		if inner[w] {
			m.value(w)
		}
	}
	for k, w := range memories {
		closers[k](m.at(m.value(w.Next), start.stage))
	}
	m.held = false
}

// walk finds the words of a loop that are not part of another's expression, and writes what they read from outside.
func (m *writer) walk(l *loop) (inner map[*circuit.Word]bool, outer []value) {
	inner = map[*circuit.Word]bool{}
	pending := slices.DeleteFunc(slices.Clone(l.words), m.private)
	if len(pending) == 0 {
		pending = append(pending, l.words[slices.IndexFunc(l.words, isState)])
	}
	for k := 0; k < len(pending); k++ {
		w := pending[k]
		switch {
		case m.loops[w.Index] != l:
			outer = append(outer, m.value(w))
		case inner[w]:
		case isSum(w):
			inner[w] = true
			s := m.sendAhead(w)
			m.sums[w.Index] = s
			outer = append(outer, s.ahead)
			pending = append(pending, s.words()...)
		default:
			inner[w] = true
			pending = append(pending, m.reads(w)...)
		}
	}
	return inner, outer
}
