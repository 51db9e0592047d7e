package expr

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// indexed reads an operand, and any [INDEX] or [ROW, COLUMN] after it.
func (p *parser) indexed() *Node {
	pos := p.token.pos
	n := p.primary()
	for count := 1; n.kind != numberNode && p.accept("["); count++ {
		entry := &Node{kind: indexNode, pos: pos, source: p.source}
		entry.add(n)
		p.indices(entry)
		if n = entry; count > 3 {
			p.failAt(pos, "an array takes at most two indices")
		}
	}
	return n
}

func (p *parser) indices(n *Node) {
	n.add(p.nested(p.expression))
	if p.accept(",") {
		n.add(p.nested(p.expression))
	}
	if p.is("..") {
		p.failAt(p.token.pos, "an index picks one entry; for several, write [each(i = FIRST..LAST, NAME[i])]")
	}
	p.require("]")
}

func (p *Printer) indices(nodes []*Node) {
	p.out.WriteByte('[')
	p.join(&Node{args: nodes}, ", ", ", ", bindsOr)
	p.out.WriteByte(']')
}

func (e *evaluator) index(n *Node) (Value, error) {
	v, err := e.eval(n.args[0])
	if err != nil {
		return v, err
	}
	return e.entry(v, n.args[0], n.args[1:])
}

// entry picks an entry of an array, or with one index a row of a matrix, as a ket.
func (e *evaluator) entry(of Value, at *Node, indices []*Node) (Value, error) {
	name := "the array"
	if at.kind == nameNode || at.kind == memberNode {
		name, _ = Family(at.name)
	}
	if of.IsNumber() {
		return of, fmt.Errorf("%s is a single number, so it takes no index", new(Printer).Print(at))
	}
	v, err := of.AsArray()
	if err != nil {
		return v, err
	}
	a, places := v.array, make([]place, len(indices))
	for k, index := range indices {
		places[k], err = e.place(index, []int{a.rows, a.columns}[k], name, a)
		if err != nil {
			return v, err
		}
	}
	if len(places) == 2 {
		return a.pick(places[0], places[1]), nil
	}
	if a.columns == 1 {
		return a.pick(places[0], place{}), nil
	}
	return generated(a.columns, 1, func(column int) (Value, error) {
		return a.pick(places[0], place{fixed: column}), nil
	})
}

// place is an index that counts from 0.
type place struct {
	fixed int
	// at is nil unless it varies. Valid is then 0 where it is out of range, or nil if a program watches for that.
	at, valid *formula.Expr
}

// place reads an index from 1 to count.
func (e *evaluator) place(n *Node, count int, name string, a *array) (place, error) {
	v, err := e.eval(n)
	if err != nil {
		return place{}, err
	}
	if !v.Varies() {
		i, err := v.Integer()
		if err == nil && (i < 1 || i > int64(count)) {
			err = fmt.Errorf("index %d is out of range: %s is %s, and its indices count from 1", i, name, a)
		}
		return place{fixed: int(i) - 1}, n.locate(err)
	}
	x, err := v.RealFormula()
	if err != nil {
		return place{}, n.locate(err)
	}
	at, valid := formula.Index(x, count)
	if e.program != nil {
		fault := fmt.Sprintf("is not a whole number from 1 to %d", count)
		e.program.forbid(formula.Call(formula.OpNot, valid), "the index of "+name, fault)
		valid = nil
	}
	return place{at: at, valid: valid}, nil
}

// pick returns an entry. One that is out of range is NaN.
func (a *array) pick(row, column place) Value {
	fixedRow, fixedColumn := row.at == nil, column.at == nil
	first := row.fixed*a.columns + column.fixed
	var choices []pair
	var at *formula.Expr
	switch {
	case fixedRow && fixedColumn:
		return a.at(first)
	case fixedRow:
		choices, at = a.pairs()[first:first+a.columns], column.at
	case fixedColumn:
		for k := first; k < a.size(); k += a.columns {
			choices = append(choices, a.pairs()[k])
		}
		at = row.at
	default:
		choices, at = a.pairs(), formula.Add(formula.Scale(float64(a.columns), row.at), column.at)
	}
	re, im := parts(choices)
	z := realPair(formula.Pick(at, re))
	if im != nil {
		z.im = formula.Pick(at, im)
	}
	for _, valid := range []*formula.Expr{row.valid, column.valid} {
		if valid != nil {
			z.re = formula.WhereValid(valid, z.re)
		}
		if valid != nil && im != nil {
			z.im = formula.WhereValid(valid, z.im)
		}
	}
	return z.value()
}
