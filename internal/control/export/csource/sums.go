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
	var long *node
	for _, x := range sum.args {
		if x.text == "+" && !closed(x) {
			x = x.args[0]
		}
		if x.kind == dot && !closed(x) && len(x.args) > 2*longestSum {
			long = x
		}
	}
	if long == nil {
		return
	}
	form := affineOf(sum, closed, 3)
	if form.shift > 0 || len(form.terms) <= len(long.args)/2 {
		return
	}
	form.sortTerms()
	row, product := form.node(sum)
	switch {
	case row == nil:
	case form.offset == 0:
		sum.kind, sum.text, sum.args, sum.work = dot, "", product.args, product.work
	default:
		sum.text, sum.args, sum.work = "+", row.args[0].args, product.work
	}
}

func isWeighted(n *node) bool { return n.kind == infix && n.text == "*" && n.args[0].kind == literal }
