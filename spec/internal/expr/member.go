package expr

import (
	"strconv"
	"strings"
)

// The copies that each makes are named NAME1, NAME2, …. An index picks one: outcome.m[i + 1] is outcome.m3 where i is
// 2. If the name before the index is that of an array, it picks an entry instead.

// familyMark ends the name that a [Printer] gives to Free for all such copies together.
const familyMark = "[]"

// Family returns the stem of a name that stands before an index, and false for any other name.
func Family(name string) (stem string, ok bool) { return strings.CutSuffix(name, familyMark) }

func takesIndex(name string) bool {
	return strings.HasPrefix(name, "outcome.") || strings.HasPrefix(name, "memory.")
}

// member reads the rest of NAME[INDEX], or of memory.NAME[INDEX].LOOP, which is how such an entry is saved.
func (p *parser) member(n *Node) {
	array := *n
	p.indices(n)
	if !strings.HasPrefix(n.name, "memory.") || !p.accept(".") {
		n.kind, n.name = memberNode, n.name+familyMark
		return
	}
	array.name += "." + p.token.text
	if p.advance(); p.is("[") {
		p.failAt(p.token.pos, "to pick a loop by its index, write %s[COPY][ENTRY]", array.name)
	}
	indices := n.args
	*n = Node{kind: indexNode, pos: n.pos, source: n.source}
	n.add(&array)
	for _, index := range indices {
		n.add(index)
	}
}

func (e *evaluator) member(n *Node) (Value, error) {
	stem, _ := Family(n.name)
	whole, err := e.lookup(stem)
	if err == nil && whole.IsArray() {
		return e.entry(whole, n, n.args)
	}
	if len(n.args) > 1 {
		return Value{}, n.args[1].Errorf("%s is no matrix, so it takes one index", stem)
	}
	v, err := e.eval(n.args[0])
	if err != nil {
		return v, err
	}
	index, err := v.Integer()
	if err != nil {
		return Value{}, n.args[0].locate(err)
	}
	return e.lookup(stem + strconv.FormatInt(index, 10))
}

func (p *Printer) member(n *Node) {
	stem, _ := Family(n.name)
	if p.Free != nil {
		stem, _ = Family(p.Free(n.name, n))
	}
	p.out.WriteString(stem)
	p.indices(n.args)
}
