package fixed

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// lower returns a formula's value, and builds what that takes.
func (p *pass) lower(e *formula.Expr) value {
	const fewTerms = 4
	id := e.Digest()
	v, found := p.values[id]
	if found {
		return v
	}
	c := p.storedIn[id]
	if c != nil && c.window.Var != "" {
		p.lower(c.old)
		return p.values[id]
	}
	outer := p.Origin
	p.Origin = cmp.Or(p.origin(e), outer)
	v = p.operation(e)
	switch {
	case !isClosed(formula.Between(v.offset)) || !v.span().Finite():
		p.refuse(p.subject(e), "a part of it is not finite")
		v = value{}
	case c != nil:
		v = term{p.store(c, v), c.unit}.value(c.kind)
	case len(v.terms) > 1 && p.isNamed(e), len(v.terms) > fewTerms && p.uses[id] > 1:
		v = p.compact(e, v)
	}
	if v.isWord() {
		p.name(e, v.terms[0])
	}
	p.values[id], p.Origin = v, outer
	return v
}

func (p *pass) operation(e *formula.Expr) value {
	weights := linear(e)
	if weights != nil {
		return p.combination(weights, e.Args())
	}
	for _, tabulate := range []func(*formula.Expr) (value, bool){p.briefCourse, p.fewValues} {
		v, done := tabulate(e)
		if done {
			return v
		}
	}
	switch e.Op() { // expand has taken out the others
	case formula.OpConst:
		x, _ := e.Constant()
		return value{offset: x}
	case formula.OpVar:
		return p.variable(e)
	case formula.OpMul, formula.OpDot:
		return p.products(e)
	case formula.OpDiv:
		return p.quotient(e)
	case formula.OpLess, formula.OpLessEqual, formula.OpEqual, formula.OpNotEqual,
		formula.OpAnd, formula.OpOr, formula.OpNot:
		return flag(p.condition(e))
	case formula.OpIf, formula.OpPick:
		return p.selection(e)
	case formula.OpEntry:
		return p.entries(e, p.place(e.Args()[0], len(e.Constants())), e.Constants())
	case formula.OpMin, formula.OpMax, formula.OpClamp:
		return p.extreme(e)
	case formula.OpAbs:
		return p.absolute(e)
	case formula.OpSign:
		x := p.comparable(e.Args()[0])
		return difference(flag(p.compared(formula.OpLess, x.times(-1))), flag(p.compared(formula.OpLess, x)))
	case formula.OpFloor:
		return flag(p.floor(p.plain(e.Args()[0])))
	case formula.OpRound:
		return flag(p.nearest(p.plain(e.Args()[0])))
	case formula.OpMod:
		return p.modulo(e)
	}
	return p.function(e)
}

func (p *pass) variable(e *formula.Expr) value {
	name := e.Name()
	switch {
	case name == formula.Time:
		return p.time()
	case p.cellOf[name] != nil:
		p.slide(p.cellOf[name])
		return p.values[e.Digest()]
	case p.histories[name].Var != "":
		return p.history(p.histories[name])
	case p.draws[name].Normal:
		return p.normal(e)
	}
	// A few more bits than a word's let a rare event happen.
	length := min(p.Bits+8, 32)
	return flag(p.Random(length)).plus(1).times(power(-length)).as(sampled)
}

func (v value) as(k kind) value {
	v.kind = k
	return v
}

func (p *pass) combination(weights []float64, operands []*formula.Expr) value {
	if len(weights) == 2 && slices.Contains(weights, 0) {
		i := 1 - slices.Index(weights, 0)
		return p.lower(operands[i]).times(weights[i])
	}
	values := make([]value, len(operands))
	for i, operand := range operands {
		values[i] = p.plain(operand)
	}
	return weighted(weights, values...)
}

// plain returns a formula's value with no shift.
func (p *pass) plain(e *formula.Expr) value {
	v := p.lower(e)
	if v.shift == nil {
		return v
	}
	return p.compact(e, v)
}

// compact returns a value with at most one term and no shift.
func (p *pass) compact(e *formula.Expr, v value) value {
	if len(v.terms) <= 1 && v.shift == nil {
		return v
	}
	varying := v
	varying.offset = 0
	if !p.isExact(e, v) && p.isExact(e, varying) {
		step := lattice(varying)
		joined := term{p.at(varying, step), step}.value(v.kind).plus(v.offset)
		joined.wild = v.wild
		return joined
	}
	t, k := p.word(e, v)
	joined := t.value(k)
	joined.wild = v.wild
	return joined
}

func (p *pass) isExact(e *formula.Expr, v value) bool {
	return p.keepsExact(grain{lattice(v), v.kind}, v.span().Size(), p.length(e)+1)
}

// word returns a formula's value as one word.
func (p *pass) word(e *formula.Expr, v value) (term, kind) {
	switch {
	case v.isWord():
		return v.terms[0], v.kind
	case len(v.terms) == 0:
		unit := cmp.Or(math.Abs(v.offset), 1)
		return term{p.at(v, unit), unit}, counted
	case p.isExact(e, v):
		step := lattice(v)
		return term{p.at(v, step), step}, v.kind
	}
	unit := within(p.unit(e, v), v.lead())
	t := term{p.at(v, unit), unit}
	if !v.wild {
		t = p.limited(e, t)
	}
	p.name(e, t)
	return t, rounded
}

// near returns a value with at most one term and no shift, whose error is less than some unit.
func (p *pass) near(v value, unit float64) value {
	v = p.unshifted(v, unit)
	switch len(v.terms) {
	case 0:
		return v
	case 1:
		return p.shortened(v.terms[0], unit).value(rounded).plus(v.offset)
	}
	unit = within(unit, v.lead())
	return term{p.at(v, unit), unit}.value(rounded)
}
