package verilog

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"
)

// term is ± factor·x, or ± x·y if y has a net. Its shifts are in x, so the factor is odd and positive.
type term struct {
	x, y     value
	factor   int64
	negative bool
}

func scaled(x value, factor int64) term {
	size := max(factor, -factor)
	zeros := bits.TrailingZeros64(uint64(size))
	return term{x: x.widen(zeros), factor: size >> zeros, negative: factor < 0}
}

func (m *writer) terms(monomials []monomial) (terms []term) {
	for _, given := range monomials {
		x, y := m.value(given.x), constant(1)
		if given.y != nil {
			y = m.value(given.y)
		}
		if x.net == nil || x.isFlag() && y.net != nil {
			x, y = y, x
		}
		switch {
		case y.net != nil:
			product := scaled(x.widen(y.zeros), given.factor)
			product.y = y.floor(y.zeros)
			terms = append(terms, product)
		case x.net == nil:
			terms = append(terms, term{x: constant(x.low * y.low * given.factor), factor: 1})
		case y.low*given.factor != 0:
			terms = append(terms, m.recode(x, y.low*given.factor)...)
		}
	}
	return terms
}

// recode returns terms that come to factor·x.
func (m *writer) recode(x value, factor int64) []term {
	const (
		// fewProducts is as many as a part with no multipliers has room for, beside other work.
		fewProducts = 4
		// blockBits is the length of a constant that a DSP block takes.
		blockBits = 17
	)
	whole := scaled(x, factor)
	length := bits.Len64(uint64(whole.factor))
	if whole.factor == 1 || x.isFlag() {
		return []term{whole}
	}
	first := lowestDigit(factor)
	second := lowestDigit(factor - first)
	switch {
	case first+second == factor:
		return []term{scaled(x, second), scaled(x, first)}
	case m.held || delayOf(whole) <= budget:
		return []term{whole}
	case length > blockBits+1 || length > blockBits && m.products > fewProducts:
		unit := int64(1) << (bits.TrailingZeros64(uint64(factor)) + length/2)
		if factor%unit != 0 {
			return slices.Concat(m.recode(x, factor-factor%unit), m.recode(x, factor%unit))
		}
	case m.products <= fewProducts:
		// A shift takes at least two bits off the constant, at one end or the other, and leaves one multiplier.
		top := highestDigit(factor)
		if scaled(x, factor-top).factor < scaled(x, factor-first).factor {
			first = top
		}
		return []term{scaled(x, factor-first), scaled(x, first)}
	}
	return []term{whole}
}

// lowestDigit returns the power of two, with its sign, whose removal leaves a number with the most zeros at its end.
func lowestDigit(number int64) int64 {
	digit := number & -number
	if number&(2*digit) != 0 && number != 3*digit {
		return -digit
	}
	return digit
}

// highestDigit returns the power of two, with its sign, that is nearest to a number.
func highestDigit(number int64) int64 {
	if number < 0 {
		return -highestDigit(-number)
	}
	return 1 << (bits.Len64(uint64(number+number/3)) - 1)
}

func (t term) isPlain() bool {
	return t.factor == 1 && t.y.net == nil
}

// rows is the number of shifted copies of x that a multiplier in logic adds.
func (t term) rows() int {
	switch {
	case t.isPlain() || t.x.isFlag() || t.y.isFlag():
		return 1
	case t.y.net != nil:
		return min(t.x.width, t.y.width) + 1
	}
	return (2*bits.Len64(uint64(t.factor)) + 2) / 3
}

func (t term) bounds() (low, high int64) {
	y := constant(t.factor)
	if t.y.net != nil {
		y = t.y
	}
	ends := []int64{t.x.low * y.low, t.x.low * y.high, t.x.high * y.low, t.x.high * y.high}
	if t.negative {
		return -slices.Max(ends), -slices.Min(ends)
	}
	return slices.Min(ends), slices.Max(ends)
}

func boundsOf(terms []term, offset int64) (low, high int64) {
	low, high = offset, offset
	for _, t := range terms {
		least, most := t.bounds()
		low, high = low+least, high+most
	}
	return low, high
}

// zerosOf counts the zeros that a sum ends in, whatever its terms are.
func zerosOf(terms []term, offset int64) int {
	zeros := bits.TrailingZeros64(uint64(offset))
	for _, t := range terms {
		zeros = min(zeros, t.x.zeros)
	}
	return zeros
}

func delayOf(terms ...term) float64 {
	rows := 0
	for _, t := range terms {
		rows += t.rows()
	}
	if len(terms) == 1 && rows == 1 && !terms[0].isPlain() {
		return gateDelay
	}
	return sumDelay(rows, bitsOf(boundsOf(terms, 0))-zerosOf(terms, 0))
}

func (t term) time() time {
	return latest(t.x, t.y)
}

func (m *writer) termAt(t term, stage int) term {
	t.x, t.y = m.at(t.x, stage), m.at(t.y, stage)
	return t
}

// part returns the purpose of a net that holds some terms of the sum p.
func (p purpose) part(role string, terms []term, offset int64) purpose {
	p.role, p.whole = role, false
	p.low, p.high = boundsOf(terms, offset)
	return p
}

// total adds up terms and a constant. Outside a loop it takes the earliest terms first, and in each adder as many as
// the stage has time for.
func (m *writer) total(p purpose, given []term, offset int64) value {
	var terms []term
	for _, t := range given {
		if t.x.net == nil {
			offset += t.x.low
		} else {
			terms = append(terms, t)
		}
	}
	if len(terms) == 0 {
		return constant(offset)
	}
	for !m.held {
		slices.SortStableFunc(terms, func(s, t term) int {
			return cmp.Or(s.time().stage-t.time().stage, cmp.Compare(s.time().ready, t.time().ready))
		})
		count := inTime(terms)
		first := terms[0]
		switch {
		case count == len(terms) || len(terms) == 1 && first.isPlain():
			return m.adder(p, terms, offset)
		case count == 0 || count == 1 && first.isPlain():
			terms[0] = m.termAt(first, first.time().stage+1)
		default:
			terms = append(terms[count:], m.partialSum(p, terms[:count]))
		}
	}
	return m.adder(p, terms, offset)
}

// inTime counts the first of some sorted terms that one adder can take in the stage of the first. A product that is
// too slow for any stage has one to itself.
func inTime(terms []term) (count int) {
	for count < len(terms) {
		t := terms[count].time()
		fits := t.ready+delayOf(terms[:count+1]...) <= budget || count == 0 && t.ready == 0
		if t.stage != terms[0].time().stage || !fits {
			break
		}
		count++
	}
	return count
}

func (m *writer) partialSum(p purpose, terms []term) term {
	// The next adder can subtract for nothing, where this one would have to negate.
	negative := !slices.ContainsFunc(terms, func(t term) bool { return !t.negative })
	for k := range terms {
		terms[k].negative = terms[k].negative != negative
	}
	return term{x: m.adder(p.part("part", terms, 0), terms, 0), factor: 1, negative: negative}
}

// adder writes a sum as one expression. It works modulo the size of the result, which is known to hold it.
func (m *writer) adder(p purpose, terms []term, offset int64) value {
	if len(terms) == 1 && offset == 0 && terms[0].isPlain() && !terms[0].negative {
		return terms[0].x.within(p.low, p.high)
	}
	if len(terms) == 1 && !terms[0].isPlain() {
		p.role = "product"
	}
	zeros := zerosOf(terms, offset)
	if zeros > 0 {
		p.low, p.high, p.scale, p.whole = p.low>>zeros, p.high>>zeros, math.Ldexp(p.scale, zeros), false
	}
	var operands []value
	for _, t := range terms {
		operands = append(operands, t.x, t.y)
	}
	when := m.schedule(delayOf(terms...), operands...)
	for k, t := range terms {
		terms[k] = m.termAt(t, when.stage)
		terms[k].x = terms[k].x.floor(zeros)
	}
	return m.wire(p, when, m.spellSum(terms, offset>>zeros, bitsOf(p.low, p.high))).widen(zeros)
}

func (m *writer) spellSum(terms []term, offset int64, size int) string {
	// Operands of a product keep their own lengths, by which tools choose a multiplier. Verilog extends their signs
	// only if every operand in the whole expression is signed.
	signed := slices.ContainsFunc(terms, func(t term) bool { return t.rows() > 1 && (t.x.signed || t.y.signed) })
	lead := max(0, slices.IndexFunc(terms, func(t term) bool { return !t.negative }))
	var text strings.Builder
	for _, t := range slices.Concat(terms[lead:lead+1], terms[:lead], terms[lead+1:]) {
		text.WriteString(sign(t.negative) + m.spellTerm(t, size, signed))
	}
	m.count.Adders += len(terms) - 1
	if offset != 0 || terms[lead].negative {
		m.count.Adders++
	}
	switch {
	case terms[lead].negative && offset == 0 && terms[lead].isPlain():
		return "-" + text.String()[len(" - "):]
	case terms[lead].negative:
		return literal(offset, size, signed || offset < 0) + text.String()
	case offset != 0:
		number := literal(max(offset, -offset), size, signed)
		text.WriteString(sign(offset < 0 != strings.HasPrefix(number, "-")) + strings.TrimPrefix(number, "-"))
	}
	return text.String()[len(" + "):]
}

func sign(negative bool) string {
	if negative {
		return " - "
	}
	return " + "
}

func (m *writer) spellTerm(t term, size int, signed bool) string {
	operand := func(v value) string { return v.typed(min(v.size(signed), size), signed) }
	addend := func(v value) string {
		if signed {
			return v.typed(size, true)
		}
		return v.fit(size)
	}
	gated := func(flag, v value) string {
		m.count.Multiplexers++
		return "(" + flag.fit(1) + " ? " + addend(v) + " : " + literal(0, size, signed) + ")"
	}
	bare := t.x.floor(t.x.zeros)
	switch {
	case t.isPlain():
		return addend(t.x)
	case t.y.isFlag():
		return gated(t.y, t.x)
	case t.y.net != nil:
		m.count.Multipliers++
		return operand(t.x) + " * " + operand(t.y)
	case bare.isFlag():
		return gated(bare, constant(t.factor<<t.x.zeros))
	}
	m.count.ConstantMultipliers++
	return operand(bare) + " * " + operand(constant(t.factor<<t.x.zeros))
}
