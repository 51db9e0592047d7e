package csource

import "slices"

// alike reports whether two nodes do the same operation.
func alike(a, b *node) bool {
	return a.kind == b.kind && a.text == b.text && len(a.args) == len(b.args)
}

// madeAlike returns a column in which all nodes do the same operation, or nil. An entry lacks an operation that would
// do nothing to it, such as adding 0 or a clamp beyond its range, so that is put back. Nodes that are closed stay
// whole.
func madeAlike(column []*node, closed func(*node) bool) []*node {
	open := slices.DeleteFunc(slices.Clone(column), closed)
	if len(open) == len(column) && !slices.ContainsFunc(column, func(n *node) bool { return !alike(n, column[0]) }) {
		return inOneOrder(column)
	}
	lead := outermost(open)
	if lead == nil || 2*len(open) <= len(column) {
		return nil
	}
	padded := slices.Clone(column)
	for i, n := range column {
		if closed(n) || !alike(n, lead) {
			padded[i] = &node{kind: lead.kind, text: lead.text, args: idleOperands(lead, n), typ: n.typ, work: n.typ}
		}
	}
	return padded
}

// inOneOrder swaps the operands of sums and products, where that makes them more like those of the first.
func inOneOrder(column []*node) []*node {
	first := column[0]
	if first.kind != infix || !slices.Contains([]string{"+", "*", "&&", "||"}, first.text) {
		return column
	}
	ordered := slices.Clone(column)
	for i, n := range column {
		x, y := n.args[0], n.args[1]
		if likeness(y, first.args[0], 3)+likeness(x, first.args[1], 3) >
			likeness(x, first.args[0], 3)+likeness(y, first.args[1], 3) {
			ordered[i] = new(*n)
			ordered[i].args = []*node{y, x}
		}
	}
	return ordered
}

// likeness counts what two formulas have in common, down to some depth.
func likeness(a, b *node, depth int) (score int) {
	switch {
	case a == b:
		return 4 << depth
	case !alike(a, b) || a.name != b.name:
		return 0
	case depth == 0 || a.name != "" || len(a.args) > 3:
		return 1
	}
	for k, x := range a.args {
		score += likeness(x, b.args[k], depth-1)
	}
	return score + 1
}

// outermost finds an operation that every node has or can be given, and whose operand is like a node that lacks it.
func outermost(column []*node) *node {
	var operations []*node
	for _, n := range column {
		if !slices.ContainsFunc(operations, func(known *node) bool { return alike(n, known) }) {
			operations = append(operations, n)
		}
	}
	var likely *node
	for _, lead := range operations {
		if idleOperands(lead, lead) == nil {
			continue
		}
		if likely == nil || lead.kind == call && likely.kind != call {
			likely = lead
		}
		for _, n := range operations {
			inner := func(x *node) bool { return x.kind != literal && alike(x, n) }
			if n != lead && slices.ContainsFunc(lead.args, inner) {
				return lead
			}
		}
	}
	return likely
}

// idleOperands returns those with which the operation of lead gives x, or nil if there are none.
func idleOperands(lead, x *node) []*node {
	switch {
	case lead.kind == infix && (lead.text == "+" || lead.text == "-"):
		return []*node{x, x.like(0)}
	case lead.kind == infix && lead.text == "*" && x.kind == prefix && x.text == "-" && x.name == "":
		return []*node{x.like(-1), x.args[0]}
	case lead.kind == infix && lead.text == "*":
		return []*node{x.like(1), x}
	case lead.kind != call || lead.typ == double:
		return nil
	case lead.text == "shift_round" || lead.text == "shift_down":
		return []*node{x, whole(0)}
	case lead.text == "clamp" || lead.text == "saturate":
		return []*node{x, whole(x.low), whole(x.high)}
	}
	return nil
}
