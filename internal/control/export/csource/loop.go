package csource

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// loop rolls the entries of an array into one node, which stands for the entry i. A column is the nodes that stand at
// the same place in the formula of each entry.
type loop struct {
	*writer
	// columns holds the nodes of those that have been rolled.
	columns map[string]*node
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

// column returns the node of a column. What is the same for all entries, or cannot be rolled, is written before the loop.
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
	hasDot := slices.ContainsFunc(column, func(n *node) bool { return n.kind == dot })
	if hasDot && !slices.ContainsFunc(column, l.standsAlone) {
		n := l.matrixProduct(column)
		if n != nil {
			return n
		}
	}
	column = madeAlike(column, l.standsAlone)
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

// matrixProduct rolls the product of a matrix and a vector. It returns nil for anything else.
func (l *loop) matrixProduct(column []*node) *node {
	rows, vector := constantRows(column)
	if rows == nil {
		rows, vector = varyingRows(column)
	}
	if rows == nil {
		return nil
	}
	n := merged(column)
	terms := l.array(vector, "terms")
	weights := expression{typ: widest(rows)}
	if allLiteral(rows) {
		weights.text = l.table("weights", valuesOf(rows), len(vector), weights.typ).text + "[i]"
	} else {
		matrix := l.array(rows, "weights")
		weights = expression{"&" + matrix.at(fmt.Sprintf("%d * i", len(vector))), unary, matrix.typ}
	}
	e := l.product(max(n.work, n.typ), weights, terms, len(vector))
	n.kind, n.text, n.args = rowProduct, e.text, nil
	n.work = e.typ
	return n
}

// weightedTerms reads a node as a sum of terms with constant weights, if it is one.
func weightedTerms(n *node) (weights, terms []*node) {
	if n.kind == dot || n.text == "*" {
		weights, terms = n.factors()
	}
	if !allLiteral(weights) {
		return nil, nil
	}
	return weights, terms
}

// constantRows puts back the zeros of a constant matrix, unless it holds little else.
func constantRows(column []*node) (rows, vector []*node) {
	const fewestFilled = 0.6
	places, count := map[*node]int{}, 0
	var longest []*node
	for _, n := range column {
		_, terms := weightedTerms(n)
		if terms == nil {
			return nil, nil
		}
		if len(terms) > len(longest) {
			longest = terms
		}
		for _, term := range terms {
			if places[term] == 0 {
				places[term], vector = 1, append(vector, term)
			}
		}
		count += len(terms)
	}
	if float64(count) < fewestFilled*float64(len(column)*len(vector)) {
		return nil, nil
	}
	slices.SortStableFunc(vector, func(a, b *node) int { return cmp.Compare(a.id, b.id) })
	if !slices.ContainsFunc(vector, func(term *node) bool { return !slices.Contains(longest, term) }) {
		vector = longest
	}
	for place, term := range vector {
		places[term] = place
	}
	for _, n := range column {
		row := make([]float64, len(vector))
		weights, terms := weightedTerms(n)
		for k, term := range terms {
			row[places[term]] += weights[k].value
		}
		for _, weight := range row {
			rows = append(rows, weights[0].like(weight))
		}
	}
	return rows, vector
}

// varyingRows finds the vector by which all entries multiply their rows.
func varyingRows(column []*node) (rows, vector []*node) {
	for side := range 2 {
		rows, vector = nil, nil
		for _, n := range column {
			row, terms := n.factors()
			if side == 1 {
				row, terms = terms, row
			}
			if n.kind != dot || vector != nil && !slices.Equal(terms, vector) {
				rows = nil
				break
			}
			rows, vector = append(rows, row...), terms
		}
		if rows != nil {
			return rows, vector
		}
	}
	return nil, nil
}
