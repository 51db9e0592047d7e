package control

import (
	"math"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// segments is a polynomial in each 2^low values of a word. That is how a circuit interpolates a function, in a dozen
// words and several lookups, which one pass over the lanes gives at a third of the cost.
type segments struct {
	argument, place *circuit.Word
	low             int
	// first is the number of the table's first segment. The table holds each one's coefficients, from the constant up.
	first int64
	table [][4]int64
	// masks keeps the bits of the widened argument that multiply each coefficient but the constant.
	masks  [3]int64
	degree int
}

// point is the bit to which an argument is widened, so that all shifts are by one constant.
const point = 28

// findSegments returns nil unless a word is c₀ + ⌊x·(c₁ + ⌊x·(…)/2^low⌋)/2^low⌋, where the top bits of the argument
// look the coefficients up, and each x is the rest of it, perhaps without its last bits.
func findSegments(w *circuit.Word) *segments {
	s := &segments{}
	for w.Op == circuit.Add && s.degree < len(s.masks) {
		coefficient, share := either(w, circuit.Lookup)
		if !s.takeCoefficient(coefficient) || share.Op != circuit.Floor || share.Operands[0].Op != circuit.Mul {
			return nil
		}
		x, rest := share.Operands[0].Operands[0], share.Operands[0].Operands[1]
		if rest.Op == circuit.Wrap || rest.Op == circuit.Floor {
			x, rest = rest, x
		}
		if !s.takeFactor(x, share.Amount) || rest.Bits()+point > 62 {
			return nil
		}
		w = rest
	}
	if s.degree == 0 || !s.takeCoefficient(w) {
		return nil
	}
	return s
}

// either returns the two operands of a word, with one of some kind first if there is one.
func either(w *circuit.Word, op circuit.Op) (first, second *circuit.Word) {
	if w.Operands[0].Op == op {
		return w.Operands[0], w.Operands[1]
	}
	return w.Operands[1], w.Operands[0]
}

func (s *segments) takeCoefficient(w *circuit.Word) bool {
	if w.Op != circuit.Lookup || s.place == nil && !s.takePlace(w.Operands[0]) || w.Operands[0] != s.place {
		return false
	}
	for i := range min(len(s.table), len(w.Table)) {
		s.table[i][s.degree] = w.Table[i]
	}
	return true
}

func (s *segments) takePlace(place *circuit.Word) bool {
	top := place
	if place.Op == circuit.Sub && place.Operands[1].Op == circuit.Constant {
		top, s.first = place.Operands[0], place.Operands[1].Value
	}
	if top.Op != circuit.Floor || top.Amount > point || top.SignedBits()+point > 50 {
		return false
	}
	s.place, s.argument, s.low, s.table = place, top.Operands[0], top.Amount, make([][4]int64, place.High+1)
	return true
}

// takeFactor is for an x whose product is shifted down by so many bits.
func (s *segments) takeFactor(x *circuit.Word, shift int) bool {
	dropped := 0
	if x.Op == circuit.Floor {
		x, dropped = x.Operands[0], x.Amount
	}
	if x.Op != circuit.Wrap || x.Operands[0] != s.argument || x.Amount != s.low || shift+dropped != s.low {
		return false
	}
	s.masks[s.degree] = 1<<point - 1<<(point-s.low+dropped)
	s.degree++
	return true
}

// apply takes a row of arguments. Only NaN lies beyond the table.
func (s *segments) apply(in, out []float64) {
	if s.degree < 3 {
		s.applyQuadratic(in, out)
		return
	}
	scale := math.Ldexp(1, point-s.low)
	for lane, value := range in {
		x := int64(value * scale)
		place := uint64(x>>point - s.first)
		out[lane] = math.NaN()
		if place < uint64(len(s.table)) {
			c := &s.table[place]
			sum := c[2] + c[3]*(x&s.masks[2])>>point
			sum = c[1] + sum*(x&s.masks[1])>>point
			out[lane] = float64(c[0] + sum*(x&s.masks[0])>>point)
		}
	}
}

// applyQuadratic is the usual case, whose numbers all fit in registers. A float64 from 2⁵² to 2⁵³ holds an integer in
// its low bits, which spares a conversion.
func (s *segments) applyQuadratic(in, out []float64) {
	const base, baseBits = 3 << 51, 0x4338 << 48
	scale, offset := math.Ldexp(1, point-s.low), base-math.Ldexp(float64(s.first), point)
	table, linear, square := s.table, s.masks[0], s.masks[1]
	out = out[:len(in)]
	for lane, value := range in {
		x := int64(math.Float64bits(float64(value*scale)+offset) - baseBits)
		place := uint64(x) >> point
		if place >= uint64(len(table)) {
			out[lane] = math.NaN()
			continue
		}
		c := &table[place]
		sum := c[1] + c[2]*(x&square)>>point
		out[lane] = float64(c[0] + sum*(x&linear)>>point)
	}
}
