package csource

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// loop rolls the entries of an array into one node, which stands for the entry i. A column is the nodes that stand at
// the same place in the formula of each entry.
type loop struct {
	*writer
	// columns holds the nodes of those that have been rolled.
	columns map[string]*node
	// lists holds the answers of [loop.listFor].
	lists map[string]string
}

// body returns the statements that give a target the value of a rolled node.
func (l *loop) body(target string, entry *node) []string {
	inner := &scope{uses: countUses(entry), known: map[*node]expression{}, outer: l.scope}
	l.scope = inner
	l.say("%s = %s;", target, l.value(entry).text)
	l.scope = inner.outer
	return inner.lines
}

// text returns a node that is written as some text, and has the values of a column.
func text(t ctype, column []*node, written string) *node {
	n := merged(column)
	n.kind, n.text, n.typ = verbatim, written, t
	return n
}

// merged returns a node whose types hold those of a whole column.
func merged(column []*node) *node {
	n := &node{kind: column[0].kind, text: column[0].text, flag: true}
	for _, x := range column {
		n.typ, n.work, n.flag = max(n.typ, x.typ), max(n.work, x.work), n.flag && x.flag
	}
	return n
}

// key identifies a list of nodes.
func (w *writer) key(column []*node) string {
	var key []byte
	for _, n := range column {
		if n.kind == literal {
			key = binary.AppendUvarint(append(key, 0), math.Float64bits(n.value))
			continue
		}
		w.ids[n] = cmp.Or(w.ids[n], len(w.ids)+1)
		key = binary.AppendUvarint(key, uint64(w.ids[n]))
	}
	return string(key)
}

// column returns the node of a column. What is the same for all entries, or cannot be rolled, is written before the
// loop.
func (l *loop) column(column []*node, role string) *node {
	first, key := column[0], l.key(column)
	n := l.columns[key]
	switch {
	case n != nil:
	case same(column) && first.kind == literal:
		n = first
	case same(column):
		e := l.value(first)
		if !l.standsAlone(first) {
			e = l.define(first, e)
		}
		n = text(e.typ, column, e.text)
	case !allLiteral(column):
		n = l.rolled(column)
	}
	if n == nil {
		entries := l.array(column, role)
		n = text(entries.typ, column, entries.at("i"))
	}
	l.columns[key] = n
	return n
}

// rolled returns the operation that a column has in common, or nil if it has none. Then it has written nothing.
func (l *loop) rolled(column []*node) *node {
	rows, vector := l.matrixRows(column)
	if rows != nil {
		return l.matrixProduct(column, rows, vector)
	}
	column, _ = l.common(column)
	if column == nil {
		return nil
	}
	n := merged(column)
	switch n.kind {
	case literal, stored, verbatim:
		return nil
	case pick:
		return l.picked(n, column)
	case lookup:
		return l.lookedUp(n, column)
	case interpolation:
		if slices.ContainsFunc(column, func(x *node) bool { return !slices.Equal(x.table, column[0].table) }) {
			return nil
		}
		n.table = column[0].table
	case dot:
		if len(column[0].args) > 2*longestSum {
			return nil
		}
	}
	n.args = make([]*node, len(column[0].args))
	// What all entries share comes first, since it may put another operand in an array, as the sum does in q/sum(q).
	for _, shared := range []bool{true, false} {
		for k := range n.args {
			operands := operandsAt(column, k)
			if same(operands) == shared {
				n.args[k] = l.column(operands, operandRole(n, k))
			}
		}
	}
	return n
}

// common writes a column so that its nodes are alike, and gives the key of the column within it whose entries must
// still be written out one by one, or "". It returns nil if there are more such, since a list of the column itself is
// then easier to read.
func (l *loop) common(column []*node) (_ []*node, list string) {
	var lists []string
	padded := madeAlike(column, l.standsAlone)
	if padded != nil {
		lists = l.listsAmong(padded)
	}
	if padded != nil && len(lists) == 0 {
		return padded, ""
	}
	rows := affineRows(column, l.standsAlone)
	if rows != nil || len(lists) != 1 {
		return rows, ""
	}
	return padded, lists[0]
}

func (l *loop) listsAmong(column []*node) (keys []string) {
	operands := min(len(column[0].args), 2*longestSum)
	if column[0].kind == pick {
		operands = 1
	}
	for k := range operands {
		key := l.listFor(operandsAt(column, k))
		if key != "" && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// listFor returns the key of the one list that a column needs, or "".
func (l *loop) listFor(column []*node) string {
	key := l.key(column)
	list, known := l.lists[key]
	if known || same(column) || allLiteral(column) || l.inOneArray(column) {
		return list
	}
	rows, _ := l.matrixRows(column)
	if rows == nil {
		column, list = l.common(column)
	}
	if column == nil {
		list = key
	}
	l.lists[key] = list
	return list
}

// inOneArray reports whether a column is a stretch of an array, which may still be to write.
func (l *loop) inOneArray(column []*node) bool {
	group := l.groups[column[0]]
	if group == nil {
		_, housed := l.housed(column)
		return housed
	}
	group = group[slices.Index(group, column[0]):]
	return len(group) >= len(column) && slices.Equal(group[:len(column)], column)
}

func operandsAt(column []*node, k int) []*node {
	operands := make([]*node, len(column))
	for i, n := range column {
		operands[i] = n.args[k]
	}
	return operands
}

// operandRole is a word for an array of operands.
func operandRole(n *node, k int) string {
	roles := map[string][]string{
		"+": {"terms", "offsets"}, "-": {"terms", "offsets"}, "*": {"factors", "terms"},
		"&":     {"terms", "masks"},
		"clamp": {"terms", "lows", "highs"}, "saturate": {"terms", "lows", "highs"},
		"shift_round": {"terms", "shifts"}, "shift_down": {"terms", "shifts"},
	}[n.text]
	if roles == nil {
		return "terms"
	}
	return roles[k]
}

// picked joins the entries' lists of choices into one, unless they all have the same.
func (l *loop) picked(n *node, column []*node) *node {
	choices, place := column[0].args[1:], l.column(operandsAt(column, 0), "places")
	if slices.ContainsFunc(column, func(x *node) bool { return !slices.Equal(x.args[1:], choices) }) {
		place, choices = inRow(place, len(choices)), nil
		for _, x := range column {
			choices = append(choices, x.args[1:]...)
		}
	}
	entries := l.array(choices, "choices")
	n.kind, n.text, n.args = element, entries.name, []*node{place}
	n.value, n.work = float64(entries.first), entries.typ
	return n
}

// inRow turns a place within row i into one within all rows.
func inRow(place *node, length int) *node {
	return addition(multiplication(whole(float64(length)), &node{kind: verbatim, text: "i"}), place)
}

// lookedUp takes one table if the entries' tables agree wherever they are read, and otherwise one after the other.
func (l *loop) lookedUp(n *node, column []*node) *node {
	place, length := l.column(operandsAt(column, 0), "places"), 0
	for _, x := range column {
		length = max(length, len(x.table))
	}
	common, filled, agree := make([]float64, length), make([]bool, length), true
	var rows []float64
	for _, x := range column {
		rows = append(append(rows, x.table...), make([]float64, length-len(x.table))...)
		for k := int(x.args[0].low); k < len(x.table); k++ {
			agree = agree && (!filled[k] || common[k] == x.table[k])
			common[k], filled[k] = x.table[k], true
		}
	}
	n.table, n.args = common, []*node{place}
	if !agree {
		n.table, n.args = rows, []*node{inRow(place, length)}
	}
	return n
}
