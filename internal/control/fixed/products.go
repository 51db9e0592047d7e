package fixed

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// mantissa returns a value as one word, apart from its shift.
func (p *pass) mantissa(e *formula.Expr, v value) (term, kind) {
	if v.shift != nil {
		return v.terms[0], rounded
	}
	return p.word(e, v)
}

// divided divides a value of one word by 2^shift. A shift of nil is none.
func (p *pass) divided(v value, shift *circuit.Word) value {
	switch {
	case shift == nil || len(v.terms) == 0 && v.offset == 0:
		return v
	case shift.Op == circuit.Constant:
		return v.times(power(-int(shift.Value)))
	case len(v.terms) == 0:
		// The word is 1, and the weight keeps its relative accuracy through the shift.
		v.terms, v.offset = []term{{p.Constant(1), v.offset}}, 0
	case v.shift != nil:
		shift = p.Add(shift, v.shift)
	}
	v.shift, v.kind = shift, rounded
	return v
}

// factor is an operand of a product.
type factor struct {
	term
	shift *circuit.Word
	kind  kind
	wild  bool
}

func (p *pass) factor(e *formula.Expr) factor {
	v := p.lower(e)
	if v.shift != nil && !isClosed(formula.Between(v.terms[0].weight)) {
		v = p.compact(e, v)
	}
	t, k := p.mantissa(e, v)
	whole := k == counted && isWhole(t.weight)
	kept := len(e.Args()) == 0 || p.storedIn[e.Digest()] != nil
	if v.shift == nil && !v.wild && !whole && !kept && t.word.Bits() > p.Bits {
		t = p.limited(e, t)
	}
	return factor{t, v.shift, k, v.wild}
}

// gain is the most by which the shift leaves the term.
func (f factor) gain() float64 {
	if f.shift == nil {
		return 1
	}
	return power(-int(f.shift.Low))
}

func (p *pass) products(e *formula.Expr) value {
	left, right := e.Factors()
	if len(left) == 1 {
		return p.product(e, p.factor(left[0]), p.factor(right[0]), 1)
	}
	values := make([]value, len(left))
	for i := range left {
		if left[i].Op() == formula.OpConst {
			weight, _ := left[i].Constant()
			values[i] = p.plain(right[i]).times(weight)
			continue
		}
		v := p.product(e, p.factor(left[i]), p.factor(right[i]), len(left))
		values[i] = p.unshifted(v, p.unit(e, v)/float64(len(left)))
	}
	return weighted(slices.Repeat([]float64{1}, len(values)), values...)
}

// product multiplies two factors, as one of so many in the sum that is a formula's value. Each keeps the bits that
// matter to that sum.
func (p *pass) product(e *formula.Expr, a, b factor, count int) value {
	x, y, wild := a.term, b.term, a.wild || b.wild
	size := x.size() * y.size() * a.gain() * b.gain()
	if size == 0 {
		return value{}
	}
	exact := max(a.kind, b.kind) == counted || min(x.word.Size(), y.word.Size()) == 1
	if !exact {
		unit := p.unitWithin(e, formula.Between(size), wild) / (2 * math.Sqrt(float64(count)) * a.gain() * b.gain())
		x, y = p.shortened(a.term, unit/b.size()), p.shortened(b.term, unit/a.size())
	}
	k := max(a.kind, b.kind)
	if x != a.term || y != b.term || x.word.Bits()+y.word.Bits() > longestProduct {
		k = rounded
	}
	v := p.multiplied(x, y).value(k)
	v.wild = wild
	return p.divided(p.divided(v, a.shift), b.shift)
}

const longestProduct = circuit.MaxBits - 2

// multiplied returns the upper bits of a product, as many as a word can hold. A long one is made in two parts.
func (p *pass) multiplied(x, y term) term {
	if x.word.Bits() < y.word.Bits() {
		x, y = y, x
	}
	y = p.dropped(y, y.word.Bits()-(2*longestProduct-max(x.word.Bits(), longestProduct*2/3))/2+1)
	excess := max(x.word.Bits()+y.word.Bits()-longestProduct, 0)
	upper := p.Mul(p.Floor(x.word, excess), y.word)
	lower := p.Floor(p.Mul(p.Wrap(x.word, excess), y.word), excess)
	return term{p.Add(upper, lower), x.weight * y.weight * power(excess)}
}

// normalised shifts a positive word up until its top bit is set. It returns the bits below that one, of which it keeps
// so many, as a fraction from 0 to 1. The word is (1 + fraction)·2^(top − shift), where top is the place of its top
// bit.
func (p *pass) normalised(w *circuit.Word, kept int) (fraction term, shift *circuit.Word, top int) {
	length := w.Bits()
	farthest := length - bits.Len64(uint64(w.Low))
	shift = p.Constant(0)
	for place := bits.Len(uint(farthest)) - 1; place >= 0; place-- {
		amount := 1 << place
		small := p.Less(w, p.Constant(1<<(length-amount)))
		w = p.Choose(small, p.Widen(p.Wrap(w, length-amount), amount), w)
		shift = p.Add(p.Widen(shift, 1), small)
	}
	kept = min(kept, length-1)
	fraction = term{p.Floor(p.Wrap(w, length-1), length-1-kept), power(-kept)}
	return fraction, p.Within(shift, 0, int64(farthest)), length - 1
}

// split returns a factor's size as scale·(1 + fraction)/2^shift. It takes 0 for the least that the word can be.
func (p *pass) split(f factor, length int) (scale float64, fraction term, shift *circuit.Word) {
	fraction, shift, top := p.normalised(p.greater(p.magnitude(f.word), p.Constant(1)), length+2)
	if f.shift != nil {
		shift = p.Add(shift, f.shift)
	}
	return math.Abs(f.weight) * power(top), fraction, shift
}

func (p *pass) reciprocal(f factor, length int) factor {
	scale, fraction, shift := p.split(f, length)
	inverse := p.Clamp(p.interpolated(p.Constant(0), fraction.word, func(_ int64, x float64) float64 {
		return power(length) / (1 + x*fraction.weight)
	}), 1<<(length-1), 1<<length)
	weight := math.Copysign(power(int(shift.High)-length)/scale, f.weight)
	return factor{
		term:  term{p.negatedIf(p.negative(f.word), inverse), weight},
		shift: p.Sub(p.Constant(shift.High), shift), kind: rounded,
	}
}

func (p *pass) quotient(e *formula.Expr) value {
	const steep, steepest = 64, 1 << 16
	above, below := e.Args()[0], e.Args()[1]
	if !below.Only(formula.Time) {
		v, whole := p.ratio(e, p.lower(above), p.lower(below))
		if whole {
			return v
		}
	}
	v := p.product(e, p.factor(above), p.reciprocal(p.factor(below), p.tableLength(e)), 1)
	divisor := p.extent(below)
	size := func(x *formula.Expr) float64 { return min(p.extent(x).Size(), p.lower(x).span().Size()) }
	typical := size(above) / size(below)
	seen, found := p.seen[e.Digest()]
	tame := divisor.Low >= 0 || divisor.High <= 0 || found && seen.Size() <= steep*typical
	if tame || !(typical > 0) || len(v.terms) == 0 {
		return v
	}
	// Near its pole it is cut short, for whatever bounds it later.
	unit := within(typical*steepest*power(-widest+1), v.lead())
	most := int64(1) << (widest - 1)
	v = term{p.Clamp(p.at(v, unit), -most, most), unit}.value(rounded)
	v.wild = true
	return v
}
