package fixed

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// kind says how near a number is to what the program would have in exact arithmetic.
type kind int

const (
	// counted is exact, and made of whole numbers, constants and the time.
	counted kind = iota
	// sampled is exact too, but comes from a converter.
	sampled
	rounded
)

// term stands for a word times a weight.
type term struct {
	word   *circuit.Word
	weight float64
}

// value is a number whose sum has not been built: an offset plus some terms. Constants fold into it, and so cost
// nothing until a word is needed.
type value struct {
	terms  []term
	offset float64
	// shift, unless it is nil, divides the value by 2^shift. There is then one term and no offset. A quotient or an
	// exponential keeps its relative accuracy in this way.
	shift *circuit.Word
	kind  kind
	// wild marks a quotient whose divisor passes through 0, until something bounds it.
	wild bool
}

func (t term) value(k kind) value {
	if t.word.Op == circuit.Constant {
		return value{offset: t.weight * float64(t.word.Value)}
	}
	return value{terms: []term{t}, kind: k}
}

func (t term) size() float64 { return math.Abs(t.weight) * float64(t.word.Size()) }

func flag(w *circuit.Word) value { return term{w, 1}.value(counted) }

// span bounds a value for any inputs.
func (v value) span() formula.Interval {
	low, high := v.offset, v.offset
	for _, t := range v.terms {
		x, y := float64(t.weight*float64(t.word.Low)), float64(t.weight*float64(t.word.High))
		low, high = low+min(x, y), high+max(x, y)
	}
	if v.shift == nil {
		return formula.Between(low, high)
	}
	most, least := power(-int(v.shift.Low)), power(-int(v.shift.High))
	return formula.Between(low*most, low*least, high*most, high*least)
}

func (v value) isWord() bool { return len(v.terms) == 1 && v.offset == 0 && v.shift == nil }

func (v value) plus(offset float64) value {
	v.offset = added(v.offset, offset)
	return v
}

func (v value) times(factor float64) value {
	scaled := weighted([]float64{factor}, v)
	if len(scaled.terms) > 0 {
		scaled.shift = v.shift
	}
	return scaled
}

func difference(a, b value) value { return weighted([]float64{1, -1}, a, b) }

// weighted returns a weighted sum of values that have no shift.
func weighted(weights []float64, values ...value) (sum value) {
	places := map[*circuit.Word]int{}
	for i, v := range values {
		sum.offset = added(sum.offset, float64(weights[i]*v.offset))
		sum.kind, sum.wild = max(sum.kind, v.kind), sum.wild || v.wild
		for _, t := range v.terms {
			place, found := places[t.word]
			if !found {
				place, places[t.word] = len(sum.terms), len(sum.terms)
				sum.terms = append(sum.terms, term{t.word, 0})
			}
			sum.terms[place].weight = added(sum.terms[place].weight, float64(weights[i]*t.weight))
		}
	}
	sum.terms = slices.DeleteFunc(sum.terms, func(t term) bool { return t.weight == 0 })
	return sum
}

// lead returns the size of the weight of the largest term. A unit that differs from it by a power of two spares that
// term a multiplication.
func (v value) lead() float64 {
	if len(v.terms) == 0 {
		return 1
	}
	return math.Abs(slices.MaxFunc(v.terms, func(a, b term) int { return cmp.Compare(a.size(), b.size()) }).weight)
}

func power(exponent int) float64 { return math.Ldexp(1, exponent) }

// log2 returns ⌊log₂ x⌋, and forgives x a little rounding.
func log2(x float64) int {
	const farthest = 1000
	_, exponent := math.Frexp(min(max(x*(1+1e-12), power(-farthest)), power(farthest)))
	return exponent - 1
}

// within returns the greatest product of base and a power of two that does not exceed most.
func within(most, base float64) float64 { return math.Ldexp(base, log2(most/base)) }

// binaryUnit returns the least power of two in which a signed word of some length holds a range.
func binaryUnit(b formula.Interval, length int) float64 {
	if b.Size() == 0 {
		return 1
	}
	unit, end := power(log2(b.Size())-length+1), power(length-1)
	for math.Round(b.High/unit) >= end || math.Round(b.Low/unit) < -end {
		unit *= 2
	}
	return unit
}

// integer returns the nearest one that leaves room for a sum.
func integer(x float64) int64 {
	const most = 1 << (widest + 3)
	return int64(math.Round(min(max(x, -most), most)))
}
