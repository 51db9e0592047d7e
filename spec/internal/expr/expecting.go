package expr

import "errors"

const expectName = "expect"

// Believer is a program's scope in which the argument of expect has names and sites of its own.
type Believer interface {
	// Expecting returns the scope of that argument.
	Expecting() Scope
}

func (n *Node) isExpect() bool { return n.kind == callNode && n.name == expectName }

// Expected returns the calls of expect in an expression, and all the nodes within them.
func (n *Node) Expected() map[*Node]bool {
	found := map[*Node]bool{}
	var walk func(n *Node, within bool)
	walk = func(n *Node, within bool) {
		within = within || n.isExpect()
		if within {
			found[n] = true
		}
		for _, arg := range n.args {
			walk(arg, within)
		}
	}
	walk(n, false)
	return found
}

// FailsInExpect reports whether an error of the expression points into a call of expect.
func (n *Node) FailsInExpect(err error) bool {
	fault, placed := errors.AsType[*Error](err)
	for within := range n.Expected() {
		if placed && within.source == fault.Source && within.pos == fault.Pos {
			return true
		}
	}
	return false
}

// enterScopeOf takes the scope that holds within a node, and returns the one to go back to.
func (e *evaluator) enterScopeOf(n *Node) (outer Scope) {
	outer = e.scope
	believer, believes := outer.(Believer)
	if believes && n.isExpect() {
		e.scope = believer.Expecting()
	}
	return outer
}
