package csource

import "slices"

// gatherSums turns each chain of additions of weighted terms into one dot, which may be a row of a matrix. The terms
// keep their order.
func (g *graph) gatherSums() {
	uses := countUses(g.roots()...)
	within := func(n *node) bool { return uses[n] == 1 && n.name == "" }
	chained := map[*node]bool{}
	for _, n := range g.nodes {
		if n.typ != double && n.kind == infix && (n.text == "+" || n.text == "-") {
			rejoinDot(n, func(x *node) bool { return x != n && !within(x) && (x.name != "" || !isWeighted(x)) })
		}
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

// rejoinDot gives a long product back the terms that a circuit adds by shifts, since their weights are powers of two.
func rejoinDot(sum *node, closed func(*node) bool) {
	const depth = 4
	length := longestDot(sum, closed, depth)
	if length <= longestSum {
		return
	}
	form := affineOf(sum, closed, depth)
	form.sortTerms()
	row, product := form.node(sum)
	switch {
	case row == nil || len(form.terms) <= length:
		return
	case form.shift > 0:
	case form.offset == 0:
		row = product
	default:
		row = row.args[0]
	}
	sum.kind, sum.text, sum.args, sum.work = row.kind, row.text, row.args, product.work
}

func longestDot(n *node, closed func(*node) bool, depth int) (length int) {
	switch {
	case depth == 0 || closed(n):
	case n.kind == dot:
		length = len(n.args) / 2
	default:
		for _, x := range n.args {
			length = max(length, longestDot(x, closed, depth-1))
		}
	}
	return length
}

func isWeighted(n *node) bool { return n.kind == infix && n.text == "*" && n.args[0].kind == literal }
