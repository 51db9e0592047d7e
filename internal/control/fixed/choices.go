package fixed

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// condition returns a word that is 1 where a formula is not 0, and 0 where it is.
func (p *pass) condition(e *formula.Expr) *circuit.Word {
	args := e.Args()
	switch e.Op() { // the others are numbers
	case formula.OpAnd:
		return p.Choose(p.truth(args[0]), p.truth(args[1]), p.Constant(0))
	case formula.OpOr:
		return p.Choose(p.truth(args[0]), p.Constant(1), p.truth(args[1]))
	case formula.OpNot:
		return p.compared(formula.OpEqual, p.comparable(args[0]))
	}
	return p.compared(e.Op(), p.gap(args[0], args[1]))
}

func (p *pass) truth(e *formula.Expr) *circuit.Word {
	return p.compared(formula.OpNotEqual, p.comparable(e))
}

func (p *pass) comparable(e *formula.Expr) value { return p.gap(e, formula.Const(0)) }

// gap returns a value with at most one term and the sign of a − b.
func (p *pass) gap(a, b *formula.Expr) value {
	const spare = 8
	x, y := p.lower(a), p.lower(b)
	if x.span().Size() == 0 || y.span().Size() == 0 {
		x.shift, y.shift = nil, nil
	}
	unit := math.Inf(1)
	for e, v := range map[*formula.Expr]value{a: x, b: y} {
		if len(v.terms) > 0 {
			unit = min(unit, p.unit(e, v)/2)
		} else if v.offset != 0 && (x.shift != nil || y.shift != nil) {
			unit = min(unit, math.Abs(v.offset)*power(-p.Bits))
		}
	}
	if x.shift == nil && y.shift == nil {
		unit = max(unit, max(x.span().Size(), y.span().Size())*power(-widest))
	}
	d := difference(p.unshifted(x, unit), p.unshifted(y, unit))
	if len(d.terms) <= 1 {
		return d
	}
	varying := d
	varying.offset = 0
	step := lattice(varying)
	short := varying.span().Size() < step*power(widest)
	if short && (d.kind == counted || step*power(spare) > unit) {
		return term{p.at(varying, step), step}.value(d.kind).plus(d.offset)
	}
	return p.near(d, unit)
}

// compared compares a value of at most one term with 0. For a rounded one the threshold is rounded too, as the end of a
// clamp is, so that a number can reach the end of its clamp.
func (p *pass) compared(op formula.Op, v value) *circuit.Word {
	if len(v.terms) == 0 {
		return p.Constant(int64(op.Function().Scalar(v.offset, 0, 0)))
	}
	w, rising := v.terms[0].word, v.terms[0].weight > 0
	threshold := snapped(min(max(-v.offset/v.terms[0].weight, float64(w.Low-1)), float64(w.High+1)))
	if v.kind == rounded {
		threshold = math.Round(threshold)
	}
	below, above := int64(math.Floor(threshold)), int64(math.Ceil(threshold))
	if op == formula.OpLessEqual {
		below, above = above-1, below+1
	}
	switch {
	case op == formula.OpEqual, op == formula.OpNotEqual:
		return p.equals(w, threshold, op == formula.OpEqual)
	case rising:
		return p.Less(w, p.Constant(above))
	}
	return p.Less(p.Constant(below), w)
}

func (p *pass) equals(w *circuit.Word, x float64, wanted bool) *circuit.Word {
	equal := p.Constant(0)
	if x == math.Round(x) {
		equal = p.Equal(w, p.Constant(int64(x)))
	}
	switch {
	case wanted:
		return equal
	case x == 0 && w.Low == 0:
		return p.Less(p.Constant(0), w)
	}
	return p.Equal(equal, p.Constant(0))
}

// sharedUnit returns the unit in which a choice between some values is made, given the bounds of its result.
func (p *pass) sharedUnit(e *formula.Expr, values []value, bounds formula.Interval) (unit float64, k kind) {
	for _, v := range values {
		k = max(k, v.kind)
	}
	step := cmp.Or(lattice(values...), 1)
	wanted, found := p.wanted[e.Digest()]
	switch {
	case p.keepsExact(grain{step, k}, bounds.Size(), p.length(e)+1) && (k != rounded || !found):
		return step, k
	case found:
		return wanted, rounded
	}
	return p.unitWithin(e, bounds, false), rounded
}

// chosen returns the result of a choice.
func (p *pass) chosen(e *formula.Expr, t term, k kind) value {
	if k == rounded && e.Op() != formula.OpClamp && p.wanted[e.Digest()] == 0 {
		t = p.limited(e, t)
	}
	return t.value(k)
}

// selection builds an if or a pick.
func (p *pass) selection(e *formula.Expr) value {
	ways := choices(e)
	values := make([]value, len(ways))
	bounds := p.lower(ways[0]).span()
	for i, way := range ways {
		values[i] = p.lower(way)
		bounds = bounds.Union(values[i].span())
	}
	if e.Op() == formula.OpIf && len(values[0].terms)+len(values[1].terms) == 0 {
		return flag(p.truth(e.Args()[0])).times(values[0].offset - values[1].offset).plus(values[1].offset)
	}
	unit, k := p.sharedUnit(e, values, bounds)
	words := make([]*circuit.Word, len(ways))
	for i, v := range values {
		words[i] = p.at(v, unit)
	}
	if e.Op() == formula.OpIf {
		return p.chosen(e, term{p.Choose(p.truth(e.Args()[0]), words[0], words[1]), unit}, k)
	}
	return p.chosen(e, term{p.Pick(p.place(e.Args()[0], len(words)), words), unit}, k)
}

func (p *pass) place(index *formula.Expr, count int) *circuit.Word {
	return p.Clamp(p.floor(p.plain(index)), 0, int64(count-1))
}

// extreme builds a min, a max or a clamp.
func (p *pass) extreme(e *formula.Expr) value {
	operands := e.Args()
	if e.Op() != formula.OpClamp && operands[0].Op() == formula.OpConst {
		operands = []*formula.Expr{operands[1], operands[0]}
	}
	values := []value{p.lower(operands[0])}
	bounds := values[0].span()
	var raises []bool
	for i, operand := range operands[1:] {
		limit := p.lower(operand)
		b, raise := limit.span(), e.Op() == formula.OpMax || e.Op() == formula.OpClamp && i == 0
		switch {
		case raise && b.High > bounds.Low:
			bounds = formula.Between(max(bounds.Low, b.Low), max(bounds.High, b.High))
		case !raise && b.Low < bounds.High:
			bounds = formula.Between(min(bounds.Low, b.Low), min(bounds.High, b.High))
		default:
			continue
		}
		values, raises = append(values, limit), append(raises, raise)
	}
	if len(raises) == 0 {
		return values[0]
	}
	unit, k := p.sharedUnit(e, values, bounds)
	word := p.atWithin(values[0], unit, bounds.Size())
	for i, raise := range raises {
		if raise {
			word = p.greater(word, p.at(values[i+1], unit))
		} else {
			word = p.lesser(word, p.at(values[i+1], unit))
		}
	}
	return p.chosen(e, term{word, unit}, k)
}

func (p *pass) greater(x, y *circuit.Word) *circuit.Word {
	if y.Op == circuit.Constant {
		return p.Clamp(x, y.Value, max(x.High, y.Value))
	}
	return p.Within(p.Choose(p.Less(x, y), y, x), max(x.Low, y.Low), max(x.High, y.High))
}

func (p *pass) lesser(x, y *circuit.Word) *circuit.Word {
	if y.Op == circuit.Constant {
		return p.Clamp(x, min(x.Low, y.Value), y.Value)
	}
	return p.Within(p.Choose(p.Less(x, y), x, y), min(x.Low, y.Low), min(x.High, y.High))
}

func (p *pass) absolute(e *formula.Expr) value {
	v := p.lower(e.Args()[0])
	t, k := p.mantissa(e.Args()[0], v)
	size := term{p.magnitude(t.word), math.Abs(t.weight)}.value(k)
	size.wild = v.wild
	return p.divided(size, v.shift)
}

func (p *pass) negative(w *circuit.Word) *circuit.Word { return p.Less(w, p.Constant(0)) }

// negatedIf returns −w where a condition holds, and w elsewhere.
func (p *pass) negatedIf(condition, w *circuit.Word) *circuit.Word {
	return p.Choose(condition, p.Sub(p.Constant(0), w), w)
}

func (p *pass) magnitude(w *circuit.Word) *circuit.Word {
	return p.Within(p.negatedIf(p.negative(w), w), 0, w.Size())
}
