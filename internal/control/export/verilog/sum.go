package verilog

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// sum is ⌊(Σ monomials + ahead + constant)/2^dropped⌋: a word with all the arithmetic that only it reads.
type sum struct {
	monomials []monomial
	constant  int64
	dropped   int
	// ahead is the part that earlier stages work out.
	ahead value
}

// monomial is factor·x·y, or factor·x if y is nil. With a y, the factor is ± a power of two.
type monomial struct {
	factor int64
	x, y   *circuit.Word
}

func isLinear(w *circuit.Word) bool {
	linear := []circuit.Op{circuit.Add, circuit.Sub, circuit.Mul, circuit.Dot, circuit.Widen}
	return slices.Contains(linear, w.Op) && !isFlagLogic(w)
}

func isSum(w *circuit.Word) bool {
	return isLinear(w) || w.Op == circuit.Round || w.Op == circuit.Floor
}

func isShift(factor int64) bool {
	return bits.OnesCount64(uint64(max(factor, -factor))) == 1
}

func (s *sum) words() (words []*circuit.Word) {
	for _, term := range s.monomials {
		words = append(words, term.x)
		if term.y != nil {
			words = append(words, term.y)
		}
	}
	return words
}

func (m *writer) sumOf(w *circuit.Word) *sum {
	s := &sum{ahead: constant(0)}
	if isLinear(w) {
		m.expand(s, w, 1)
		return s
	}
	s.dropped = w.Amount
	if w.Op == circuit.Round {
		s.constant = 1 << (w.Amount - 1)
	}
	m.add(s, w.Operands[0], 1)
	return s
}

// expand adds factor·w to a sum, by the operands of w.
func (m *writer) expand(s *sum, w *circuit.Word, factor int64) {
	x := w.Operands
	switch w.Op {
	case circuit.Add:
		m.add(s, x[0], factor)
		m.add(s, x[1], factor)
	case circuit.Sub:
		m.add(s, x[0], factor)
		m.add(s, x[1], -factor)
	case circuit.Widen:
		m.add(s, x[0], factor<<w.Amount)
	default:
		for k, left := range x[:len(x)/2] {
			right := x[len(x)/2+k]
			switch {
			case right.Op == circuit.Constant:
				m.add(s, left, factor*right.Value)
			case left.Op == circuit.Constant:
				m.add(s, right, factor*left.Value)
			default:
				s.monomials = append(s.monomials, monomial{factor, left, right})
			}
		}
	}
}

// add adds factor·w to a sum, and opens w where that takes no more multipliers.
func (m *writer) add(s *sum, w *circuit.Word, factor int64) {
	if w.Op == circuit.Constant {
		s.constant += factor * w.Value
		return
	}
	if isLinear(w) && m.private(w) && (isShift(factor) || isOffset(w)) && canScale(w, factor) {
		m.expand(s, w, factor)
		return
	}
	// A shift that several words read is only wires, so each may have its own.
	if w.Op == circuit.Widen && w.Name == "" && !m.private(w.Operands[0]) {
		w, factor = w.Operands[0], factor<<w.Amount
	}
	s.monomials = append(s.monomials, monomial{factor: factor, x: w})
}

// isOffset reports whether a word is one that varies, plus or minus a constant, or shifted.
func isOffset(w *circuit.Word) bool {
	constant := slices.ContainsFunc(w.Operands, func(x *circuit.Word) bool { return x.Op == circuit.Constant })
	return w.Op == circuit.Widen || constant && (w.Op == circuit.Add || w.Op == circuit.Sub)
}

// canScale reports whether the operands of w, times a factor, stay within the length of a word.
func canScale(w *circuit.Word, factor int64) bool {
	size := float64(w.Size())
	for k, x := range w.Operands {
		if w.Op == circuit.Mul || w.Op == circuit.Dot {
			other := w.Operands[(k+len(w.Operands)/2)%len(w.Operands)]
			size = max(size, float64(x.Size())*float64(other.Size()))
		}
		size = max(size, float64(x.Size()))
	}
	return size*math.Abs(float64(factor)) < 1<<circuit.MaxBits
}

// exact is the purpose of a sum before it drops any bits.
func (n *namer) exact(w *circuit.Word, dropped int) purpose {
	if dropped == 0 {
		return n.result(w, "sum")
	}
	return purpose{
		word: w, role: "rounding", low: w.Low << dropped, high: (w.High+1)<<dropped - 1,
		scale: math.Ldexp(n.scales[w.Index], -dropped),
	}
}

// sendAhead returns the sum of a word on a loop, once it has written the part that does not depend on the loop.
func (m *writer) sendAhead(w *circuit.Word) *sum {
	s, l := m.sumOf(w), m.loops[w.Index]
	var inner, outer []monomial
	// whole says that the inner terms have nothing in the bits that are dropped, so that those can go ahead too.
	whole := true
	for _, term := range s.monomials {
		if m.loops[term.x.Index] == l || term.y != nil && m.loops[term.y.Index] == l {
			inner = append(inner, term)
			whole = whole && bits.TrailingZeros64(uint64(term.factor)) >= s.dropped
		} else {
			outer = append(outer, term)
		}
	}
	if len(outer) == 0 {
		return s
	}
	p, terms := m.exact(w, s.dropped), m.terms(outer)
	p = p.part("ahead", terms, s.constant)
	s.ahead, s.monomials, s.constant = m.total(p, terms, s.constant), inner, 0
	if whole {
		for k := range inner {
			inner[k].factor >>= s.dropped
		}
		s.ahead, s.dropped = s.ahead.floor(s.dropped), 0
	}
	return s
}

func (m *writer) writeSum(w *circuit.Word) value {
	s := m.sums[w.Index]
	if s == nil {
		s = m.sumOf(w)
	}
	p := m.exact(w, s.dropped)
	terms := append(m.terms(s.monomials), term{x: s.ahead, factor: 1})
	return m.total(p, terms, s.constant).floor(s.dropped)
}
