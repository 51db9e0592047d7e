package fixed

import (
	"math"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

func (p *pass) function(e *formula.Expr) value {
	switch e.Op() { // operation has taken the others
	case formula.OpLookup:
		return p.lookup(e)
	case formula.OpSqrt:
		return p.root(e)
	case formula.OpExp:
		return p.exponential(e)
	case formula.OpLog:
		return p.logarithm(e)
	case formula.OpLog10:
		return p.logarithm(e).times(math.Log10E)
	case formula.OpSin, formula.OpCos:
		return p.wave(e)
	case formula.OpAtan2:
		return p.angle(e)
	case formula.OpTanh, formula.OpErf:
		return p.sigmoid(e)
	}
	p.refuse(p.subject(e), e.Op().Function().Name+" has no circuit")
	return value{}
}

// curve tabulates a function whose slope is about 1 at most, from −reach to reach. It is constant beyond.
func (p *pass) curve(e *formula.Expr, x value, reach float64) value {
	const most = 30
	domain := cut(x.span(), reach)
	values := e.With(formula.Var("x")).Bounds(func(string) formula.Interval { return domain })
	unit := max(p.unitWithin(e, values, false), binaryUnit(values, most))
	x = p.near(x, unit/2)
	if len(x.terms) == 0 {
		return value{offset: e.Apply(x.offset, 0, 0)}
	}
	t := x.terms[0]
	ends := formula.Between((-reach-x.offset)/t.weight, (reach-x.offset)/t.weight)
	word := p.Clamp(t.word, integer(math.Floor(ends.Low)), integer(math.Ceil(ends.High)))
	y := p.interpolated(p.Constant(0), word, func(_ int64, count float64) float64 {
		return e.Apply(float64(count*t.weight)+x.offset, 0, 0) / unit
	})
	return term{p.Clamp(y, integer(values.Low/unit), integer(values.High/unit)), unit}.value(rounded)
}

// sigmoid builds tanh or erf, as far as they differ from ±1.
func (p *pass) sigmoid(e *formula.Expr) value {
	x, length := p.lower(e.Args()[0]), p.layerLength(e)
	reach := 1.0
	for 1-e.Apply(reach, 0, 0) > power(-max(length, p.tableLength(e))-1) {
		reach += 0.25
	}
	if length == 0 {
		return p.curve(e, x, reach)
	}
	unit := power(2 - length)
	end, one := integer(2*reach/unit), integer(1/unit)
	y := p.interpolated(p.Constant(0), p.Confine(p.at(x, unit/2), -end, end), func(_ int64, count float64) float64 {
		return e.Apply(count*unit/2, 0, 0) / unit
	})
	return term{p.Clamp(y, -one, one), unit}.value(rounded)
}

// layerLength returns the bits of the one table that a function shares with several others of its kind, as the neurons
// of a layer do. It is 0 if they are few, or if they all stay far below 1.
func (p *pass) layerLength(e *formula.Expr) int {
	const several, small = 3, 1.0 / 16
	length, found := p.layers[e.Op()]
	if found {
		return length
	}
	count, size := 0, 0.0
	for _, other := range p.nodes {
		if other.Op() == e.Op() {
			count, size, length = count+1, max(size, p.extent(other).Size()), max(length, p.tableLength(other))
		}
	}
	if count < several || size < small {
		length = 0
	}
	p.layers[e.Op()] = length
	return length
}

func (p *pass) wave(e *formula.Expr) value {
	_, growth, _ := p.carrier(e)
	if growth == 0 && p.lower(e.Args()[0]).span().Size() < math.Pi {
		return p.curve(e, p.lower(e.Args()[0]), math.Pi)
	}
	// A cosine is a sine a quarter of a turn later, and so the two share a table.
	turns, length := p.cycles(e), p.tableLength(e)
	turns.offset -= math.Floor(turns.offset)
	fraction := max(min(length+2, widest+2-log2(turns.span().Size()+1)), 2)
	phase := p.at(turns, power(-fraction))
	if e.Op() == formula.OpCos {
		phase = p.Add(phase, p.Constant(1<<(fraction-2)))
	}
	one := int64(1) << (length - 2)
	sine := p.interpolated(p.Constant(0), p.Wrap(phase, fraction), func(_ int64, x float64) float64 {
		return float64(one) * math.Sin(math.Ldexp(2*math.Pi*x, -fraction))
	})
	return term{p.Clamp(sine, -one, one), 1 / float64(one)}.value(rounded)
}

// exponential takes the whole part of the binary logarithm for a shift, and looks up the rest.
func (p *pass) exponential(e *formula.Expr) value {
	const farthest = 127
	length := p.tableLength(e)
	fraction := length + 1
	x := p.at(p.lower(e.Args()[0]).times(math.Log2E), power(-fraction))
	x = p.Clamp(x, -farthest<<fraction, farthest<<fraction)
	whole := p.Floor(x, fraction)
	rest := p.interpolated(p.Constant(0), p.Wrap(x, fraction), func(_ int64, x float64) float64 {
		return math.Ldexp(math.Exp2(math.Ldexp(x, -fraction)), length-1)
	})
	v := term{p.Clamp(rest, 1<<(length-1), 1<<length), power(int(whole.High) - length + 1)}.value(rounded)
	return p.divided(v, p.Sub(p.Constant(whole.High), whole))
}

// positive returns a formula as a factor whose word is not negative. What would be is 0.
func (p *pass) positive(e *formula.Expr) factor {
	f := p.factor(e)
	if f.weight < 0 {
		f.term = term{p.Sub(p.Constant(0), f.word), -f.weight}
	}
	f.word = p.greater(f.word, p.Constant(0))
	return f
}

func (p *pass) logarithm(e *formula.Expr) value {
	// The accuracy is absolute, but for an operand that stays near 1.
	const most = 30
	length := min(p.tableLength(e)-min(log2(p.extent(e).Size()), 0), most)
	scale, fraction, shift := p.split(p.positive(e.Args()[0]), length)
	rest := p.interpolated(p.Constant(0), fraction.word, func(_ int64, x float64) float64 {
		return math.Ldexp(math.Log2(1+x*fraction.weight), length)
	})
	whole := p.Sub(p.Constant(int64(log2(scale))), shift)
	v := term{p.Add(p.Widen(whole, length), rest), math.Ln2 * power(-length)}.value(rounded)
	return v.plus(math.Log(snapped(scale / power(log2(scale)))))
}

// root halves the shift, and looks up the rest in one of two tables, as the shift is even or odd.
func (p *pass) root(e *formula.Expr) value {
	length, x := p.tableLength(e), p.positive(e.Args()[0])
	scale, fraction, shift := p.split(x, length)
	half := log2(scale)>>1 + 1
	rest := p.interpolated(p.Wrap(shift, 1), fraction.word, func(odd int64, x float64) float64 {
		return math.Ldexp(math.Sqrt(math.Ldexp(scale*(1+x*fraction.weight), -int(odd))), length-half)
	})
	rest = p.Choose(x.word, p.greater(rest, p.Constant(0)), p.Constant(0))
	v := term{rest, power(half - length)}.value(rounded)
	v.wild = x.wild
	return p.divided(v, p.Floor(shift, 1))
}

// angle looks up the arctangent of the smaller side over the larger, and then finds the octant.
func (p *pass) angle(e *formula.Expr) value {
	const most = 30
	ordinate, abscissa := p.compact(e.Args()[0], p.lower(e.Args()[0])), p.compact(e.Args()[1], p.lower(e.Args()[1]))
	length := min(p.tableLength(e)-min(log2(p.extent(e).Size()), 0), most)
	size, unit := max(ordinate.span().Size(), abscissa.span().Size()), math.Inf(1)
	for _, side := range []value{ordinate, abscissa} {
		if len(side.terms) > 0 {
			unit = min(unit, side.lead())
		}
		if side.offset != 0 {
			unit = min(unit, math.Abs(side.offset)*power(-length))
		}
	}
	if !isBinary(ordinate.lead() / abscissa.lead()) {
		unit *= power(-length / 2)
	}
	unit = within(max(min(unit, 1), size*power(-widest)), ordinate.lead())
	y, x := p.at(ordinate, unit), p.at(abscissa, unit)
	height, width := p.magnitude(y), p.magnitude(x)
	inverse := p.reciprocal(factor{term: term{p.greater(height, width), 1}}, length)
	ratio := p.at(p.fraction(p.lesser(height, width), inverse, length), power(-length))
	angle := p.interpolated(p.Constant(0), p.Clamp(ratio, 0, 1<<length), func(_ int64, x float64) float64 {
		return math.Ldexp(math.Atan(math.Ldexp(x, -length)), length)
	})
	right := integer(math.Ldexp(math.Pi/2, length))
	angle = p.Clamp(angle, 0, right/2+1)
	angle = p.Choose(p.Less(width, height), p.Sub(p.Constant(right), angle), angle)
	angle = p.Choose(p.negative(x), p.Sub(p.Constant(2*right), angle), angle)
	return term{p.negatedIf(p.negative(y), angle), power(-length)}.value(rounded)
}

// fraction multiplies a word by the reciprocal of one that is no smaller. It shifts first, so that few bits will do.
func (p *pass) fraction(w *circuit.Word, inverse factor, length int) value {
	unit := power(-length-1) / inverse.size()
	scaled := p.at(p.divided(term{w, 1}.value(rounded), inverse.shift), within(unit, 1))
	scaled = p.Clamp(scaled, 0, 1<<(length+3))
	product := p.share(scaled, p.Clamp(inverse.word, 0, 1<<length), length+1)
	return term{product, within(unit, 1) * inverse.weight * power(length+1)}.value(rounded)
}

// normal inverts the distribution. Each halving of the chance of the tail has a table of its own, so one draw reaches
// 6.3 standard deviations.
func (p *pass) normal(e *formula.Expr) value {
	const most, tail = 20, 31
	length := min(p.length(e), most)
	draw := p.Random(tail + 1)
	fraction, shift, top := p.normalised(p.Add(p.Widen(p.Wrap(draw, tail), 1), p.Constant(1)), length)
	unit := power(4 - length)
	size := p.interpolated(shift, fraction.word, func(shift int64, x float64) float64 {
		chance := math.Ldexp(1+(x+0.5)*fraction.weight, top-int(shift)-tail-1)
		return math.Sqrt2 * math.Erfcinv(chance) / unit
	})
	size = p.Clamp(size, 0, 1<<(length-1)-1)
	return term{p.negatedIf(p.Floor(draw, tail), size), unit}.value(rounded)
}
