package fixed

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// at builds a value's sum, as a count of some unit. The error is about one unit, and none if the count is whole. A
// count far beyond any word's is cut short.
func (p *pass) at(v value, unit float64) *circuit.Word {
	v = p.unshifted(v, unit).times(1 / unit)
	var whole, fractional []term
	for _, t := range p.cutShort(v.terms) {
		nearest := math.Copysign(power(log2(math.Abs(t.weight)*math.Sqrt2)), t.weight)
		nearOne := math.Abs(nearest) >= 1 && math.Abs(nearest) <= 4 && math.Abs(t.weight/nearest-1) < 0.125
		switch {
		case isWhole(t.weight):
			whole = append(whole, term{t.word, math.Round(t.weight)})
		case nearOne && p.isLong(t.word):
			// A pole near 1 is a shift and a small correction, which needs only the word's upper bits.
			whole = append(whole, term{t.word, nearest})
			fractional = append(fractional, term{t.word, t.weight - nearest})
		default:
			fractional = append(fractional, t)
		}
	}
	if len(fractional) == 0 {
		return p.exactSum(whole, integer(v.offset))
	}
	part := p.roundedSum(p.factored(fractional), v.offset)
	return p.exactSum(append([]term{{part, 1}}, whole...), 0)
}

// atWithin is at for a value that is about to be cut to some size. If it may be far larger, its word is first cut to
// twice that, so that the multiplication is short.
func (p *pass) atWithin(v value, unit, size float64) *circuit.Word {
	const far = 1 << 10
	v = p.unshifted(v, unit)
	if len(v.terms) == 1 && v.span().Size() > far*(size+unit) {
		t := v.terms[0]
		ends := formula.Between((-2*(size+unit)-v.offset)/t.weight, (2*(size+unit)-v.offset)/t.weight)
		end := func(x float64) int64 { return int64(min(max(x, float64(t.word.Low)), float64(t.word.High))) }
		v.terms = []term{{p.Clamp(t.word, end(math.Floor(ends.Low)), end(math.Ceil(ends.High))), t.weight}}
	}
	return p.at(v, unit)
}

// isLong says whether a word has so many bits to spare that a multiplier should not take them all.
func (p *pass) isLong(w *circuit.Word) bool {
	const tolerated = 4
	return w.Bits() > p.Bits+tolerated
}

func totalSize(terms []term) (size float64) {
	for _, t := range terms {
		size += t.size()
	}
	return size
}

// cutShort clamps terms whose sum would be too long. Whatever uses the sum cuts it further.
func (p *pass) cutShort(terms []term) []term {
	room := power(widest + 3)
	if totalSize(terms) <= room {
		return terms
	}
	room /= float64(len(terms))
	cut := make([]term, len(terms))
	for i, t := range terms {
		weight := min(max(t.weight, -room), room)
		most := int64(min(room/math.Abs(weight), power(circuit.MaxBits)))
		cut[i] = term{p.Clamp(t.word, -most, most), weight}
	}
	return cut
}

// exactSum adds terms with whole weights. Registers come last, so that the loop from memory to memory is short.
func (p *pass) exactSum(terms []term, offset int64) *circuit.Word {
	var words, weights []*circuit.Word
	var shifted []term
	for _, t := range terms {
		if isBinary(t.weight) {
			shifted = append(shifted, t)
		} else {
			words, weights = append(words, t.word), append(weights, p.Constant(int64(t.weight)))
		}
	}
	rank := func(t term) (rank int) {
		if t.word.Op == circuit.Register {
			rank += 2
		}
		if t.weight < 0 {
			rank++
		}
		return rank
	}
	slices.SortStableFunc(shifted, func(a, b term) int { return rank(a) - rank(b) })
	sum := p.Add(p.Dot(words, weights), p.Constant(offset))
	for _, t := range shifted {
		word := p.Widen(t.word, log2(math.Abs(t.weight)))
		if t.weight < 0 {
			sum = p.Sub(sum, word)
		} else {
			sum = p.Add(sum, word)
		}
	}
	return sum
}

// isBinary says whether a number is a power of two, or minus one.
func isBinary(x float64) bool {
	return math.Abs(math.Abs(x)/power(log2(math.Abs(x)))-1) <= slack
}

// factored joins terms whose weights differ only by powers of two, so that they share a multiplication.
func (p *pass) factored(terms []term) []term {
	const agreement = 34
	var groups [][]term
	places := map[float64]int{}
	for _, t := range terms {
		key := math.Round(math.Ldexp(math.Abs(t.weight), agreement-log2(math.Abs(t.weight))))
		place, found := places[key]
		if !found || isBinary(t.weight) || t.size() > power(agreement-2) {
			place, places[key], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[place] = append(groups[place], t)
	}
	var joined []term
	for _, group := range groups {
		least := slices.MinFunc(group, func(a, b term) int {
			return cmp.Compare(math.Abs(a.weight), math.Abs(b.weight))
		})
		if len(group) == 1 || totalSize(group) > math.Abs(least.weight)*power(widest) {
			joined = append(joined, group...)
			continue
		}
		for i, t := range group {
			group[i].weight = math.Copysign(power(log2(1.5*math.Abs(t.weight/least.weight))), t.weight)
		}
		joined = append(joined, term{p.exactSum(group, 0), math.Abs(least.weight)})
	}
	return joined
}

// roundedSum multiplies each word by a constant with as many bits as its size calls for, and rounds the sum once.
func (p *pass) roundedSum(terms []term, offset float64) *circuit.Word {
	// The errors of the terms add up as a random walk does.
	spare := log2(float64(len(terms))) / 2
	whole := integer(offset)
	room := circuit.MaxBits - 3 - log2(totalSize(terms)+math.Abs(float64(whole))+1)
	needed := func(t term) int {
		if isBinary(t.weight) {
			return max(-log2(math.Abs(t.weight)), 0)
		}
		return bits.Len64(uint64(max(t.word.Size()-1, 0))) + spare
	}
	var pieces []term
	fraction := 0
	for _, t := range terms {
		// A short word stays as it is, so that the rows of a matrix have the same operands.
		if needed(t) > room || p.isLong(t.word) && (len(terms) > 1 || !isBinary(t.weight)) {
			t = p.shortened(t, power(-2-spare))
		}
		// A product that would be too long is made in parts.
		for needed(t) > room && t.word.Size() > 1 {
			low := max(room-spare, 1)
			pieces, fraction = append(pieces, term{p.Wrap(t.word, low), t.weight}), room
			t = term{p.Floor(t.word, low), t.weight * power(low)}
		}
		pieces, fraction = append(pieces, t), max(fraction, min(needed(t), room))
	}
	for i, t := range pieces {
		own := min(needed(t), fraction)
		pieces[i].weight = math.Ldexp(math.Round(math.Ldexp(t.weight, own)), fraction-own)
	}
	pieces = slices.DeleteFunc(pieces, func(t term) bool { return t.weight == 0 })
	if offset == 0 || fraction == 0 {
		return p.Round(p.exactSum(pieces, whole), fraction)
	}
	// The half that rounds goes into the constant.
	rest := min(max(offset-float64(whole), -0.5), 0.5) + 0.5
	return p.Floor(p.exactSum(pieces, whole<<fraction+int64(math.Round(math.Ldexp(rest, fraction)))), fraction)
}

// shortened rounds off the bits of a term that are worth less than some unit.
func (p *pass) shortened(t term, unit float64) term {
	return p.dropped(t, log2(unit/math.Abs(t.weight)))
}

func (p *pass) dropped(t term, count int) term {
	count = min(max(count, 0), t.word.Bits()+1)
	return term{p.Round(t.word, count), t.weight * power(count)}
}

// unshifted carries out a value's shift, to an error of less than some unit.
func (p *pass) unshifted(v value, unit float64) value {
	if v.shift == nil {
		return v
	}
	t := v.terms[0]
	weight := math.Copysign(within(unit, math.Abs(t.weight)), t.weight)
	// The count, with one bit more for the rounding, is the word times 2^(up − shift).
	up := log2(t.weight/weight) + 1 - int(v.shift.Low)
	shift := p.Sub(v.shift, p.Constant(v.shift.Low))
	first := min(up, max(widest+4-t.word.Bits(), 0))
	word := p.Widen(p.Floor(t.word, max(-first, 0)), max(first, 0))
	rest := p.Constant(int64(up - first))
	word = p.shiftedDown(word, p.Clamp(p.Sub(shift, rest), 0, 1<<bits.Len(uint(word.Bits()))-1))
	word = p.shiftedUp(word, p.Clamp(p.Sub(rest, shift), 0, widest))
	plain := term{p.Round(word, 1), weight}.value(rounded)
	plain.wild = v.wild
	return plain
}

// bit returns one bit of a word that is not negative.
func (p *pass) bit(w *circuit.Word, place int) *circuit.Word { return p.Wrap(p.Floor(w, place), 1) }

func (p *pass) shiftedDown(w, amount *circuit.Word) *circuit.Word {
	for place := range amount.Bits() {
		w = p.Choose(p.bit(amount, place), p.Floor(w, 1<<place), w)
	}
	return w
}

func (p *pass) shiftedUp(w, amount *circuit.Word) *circuit.Word {
	for place := range amount.Bits() {
		most := int64(1) << (widest + 4 - 1<<place)
		w = p.Choose(p.bit(amount, place), p.Widen(p.Clamp(w, -most, most), 1<<place), w)
	}
	return w
}
