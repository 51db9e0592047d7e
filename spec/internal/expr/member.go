package expr

import (
	"strconv"
	"strings"
)

// The copies that each makes are named NAME1, NAME2, …. An index picks one: outcome.m[i + 1] is outcome.m3 where i is
// 2.

// familyMark ends the name that a [Printer] gives to Free for all such copies together.
const familyMark = "[]"

// Family returns the stem of a name that stands before an index, and false for any other name.
func Family(name string) (stem string, ok bool) { return strings.CutSuffix(name, familyMark) }

func takesIndex(name string) bool {
	return strings.HasPrefix(name, "outcome.") || strings.HasPrefix(name, "memory.")
}

// member reads the rest of NAME[INDEX].
func (p *parser) member(n *Node) {
	n.kind, n.name = memberNode, n.name+familyMark
	n.add(p.nested(p.expression))
	p.require("]")
}

func (e *evaluator) member(n *Node) (Value, error) {
	v, err := e.eval(n.args[0])
	if err != nil {
		return v, err
	}
	index, err := v.Integer()
	if err != nil {
		return Value{}, n.args[0].locate(err)
	}
	stem, _ := Family(n.name)
	return e.lookup(stem + strconv.FormatInt(index, 10))
}

func (p *Printer) member(n *Node) {
	stem, _ := Family(n.name)
	if p.Free != nil {
		stem, _ = Family(p.Free(n.name, n))
	}
	p.out.WriteString(stem + "[")
	p.write(n.args[0])
	p.out.WriteByte(']')
}
