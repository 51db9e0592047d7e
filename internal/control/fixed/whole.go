package fixed

import (
	"math"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// floor returns the greatest whole number that does not exceed a value. It is exact if the value is a multiple of some
// fraction, as a third of a count is.
func (p *pass) floor(v value) *circuit.Word {
	if len(v.terms) == 0 {
		return p.Constant(integer(math.Floor(snapped(v.offset))))
	}
	varying := v
	varying.offset = 0
	step, size := commonStep(lattice(varying), 1), v.span().Size()+1
	if !(size < step*power(widest-3)) {
		fraction := p.fractionBits(size)
		return p.Floor(p.at(v, power(-fraction)), fraction)
	}
	// The offset counts only by its whole steps.
	v.offset = step * math.Floor(snapped(v.offset/step))
	if isBinary(step) {
		return p.Floor(p.at(v, step), -log2(step))
	}
	fraction := 3 + log2(float64(len(v.terms))) - log2(step)
	return p.Floor(p.at(v.plus(step/2), power(-fraction)), fraction)
}

// fractionBits returns how many a number of some size gets behind its point, where only they matter.
func (p *pass) fractionBits(size float64) int { return max(min(p.Bits+2, widest-log2(size+1)), 0) }

// nearest rounds halves away from 0.
func (p *pass) nearest(v value) *circuit.Word {
	if isWhole(lattice(v)) {
		return p.at(v, 1)
	}
	up := p.floor(v.plus(0.5))
	if v.span().Low >= 0 || v.kind == rounded {
		return up
	}
	down := p.Sub(p.Constant(0), p.floor(v.times(-1).plus(0.5)))
	return p.Choose(p.Less(p.Constant(0), up), up, down)
}

// modulo builds the remainder by a positive constant.
func (p *pass) modulo(e *formula.Expr) value {
	divisor, _ := e.Args()[1].Constant()
	if divisor == 0 {
		return value{offset: math.NaN()}
	}
	v := p.cycles(e)
	b := v.span()
	if b.Low >= 0 && b.High < 1-slack {
		return v.times(divisor)
	}
	step := commonStep(lattice(v), 1)
	if v.kind != rounded && b.Size()+1 < step*power(widest-3) && (v.kind == counted || step > power(-p.length(e))) {
		count, parts := p.at(v, step), int64(math.Round(1/step))
		if isBinary(step) {
			return term{p.Wrap(count, -log2(step)), divisor * step}.value(v.kind)
		}
		whole := p.floor(term{count, step}.value(v.kind))
		rest := p.Within(p.Sub(count, p.Mul(whole, p.Constant(parts))), 0, parts-1)
		return term{rest, divisor / float64(parts)}.value(v.kind)
	}
	fraction := max(min(p.length(e), widest-log2(b.Size()+1)), 1)
	return term{p.Wrap(p.at(v, power(-fraction)), fraction), divisor * power(-fraction)}.value(rounded)
}

// longDivision returns the nearest whole number to x/y, for y ≥ 1 and x ≥ 0. It finds one bit at a time.
func (p *pass) longDivision(x, y *circuit.Word) *circuit.Word {
	x = p.Add(x, p.Floor(y, 1))
	quotient, rest := p.Constant(0), p.Constant(0)
	for place := x.Bits() - 1; place >= 0; place-- {
		rest = p.Add(p.Widen(rest, 1), p.bit(x, place))
		fits := p.Less(p.Sub(y, p.Constant(1)), rest)
		rest = p.Choose(fits, p.Sub(rest, y), rest)
		rest = p.Within(rest, 0, y.High-1)
		quotient = p.Add(p.Widen(quotient, 1), fits)
	}
	return quotient
}

// ratio divides whole numbers so that thresholds and floors see what they would in floating point. It reports whether
// they are short enough.
func (p *pass) ratio(e *formula.Expr, a, b value) (value, bool) {
	step := lattice(a, b)
	if a.kind != counted || b.kind != counted || !(max(a.span().Size(), b.span().Size()) < step*power(widest/2)) {
		return value{}, false
	}
	x, y := p.at(a, step), p.at(b, step)
	fraction := min(max(p.length(e), y.Bits()+2), widest+4-x.Bits())
	divisor := p.greater(p.magnitude(y), p.Constant(1))
	size := p.longDivision(p.Widen(p.magnitude(x), fraction), divisor)
	signed := p.negatedIf(p.negative(x), p.negatedIf(p.negative(y), size))
	return term{signed, power(-fraction)}.value(rounded), true
}
