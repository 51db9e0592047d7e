package csource

import "slices"

// gatherSums turns each chain of additions of weighted terms into one dot, which may be a row of a matrix. The terms
// keep their order.
func (g *graph) gatherSums() {
	uses := countUses(g.roots()...)
	within := func(n *node) bool { return uses[n] == 1 && n.name == "" }
	chained := map[*node]bool{}
	for _, n := range g.nodes {
		if n.kind != infix || n.text != "+" {
			continue
		}
		before, last := n.args[0], n.args[1]
		if chained[last] {
			before, last = last, before
		}
		if !within(before) || !within(last) || !isWeighted(last) || !isWeighted(before) && !chained[before] {
			continue
		}
		weights, terms := before.factors()
		n.kind, n.text = dot, ""
		n.args = slices.Concat(weights, last.args[:1], terms, last.args[1:])
		n.work, chained[n] = double, true
		if n.typ != double {
			n.work = wholeDot(n.args).work
		}
	}
}

func isWeighted(n *node) bool { return n.kind == infix && n.text == "*" && n.args[0].kind == literal }
