package formula

import (
	"iter"
	"math"
)

// Pieces cuts a span of time into pieces, in order, within each of which a formula of the time alone is continuous and
// does nothing that a few samples would miss. Interval bounds guide it, so it finds a pulse however brief. It ignores
// what changes the formula's integral by less than negligible.
func (e *Expr) Pieces(during Interval, negligible float64) iter.Seq[Interval] {
	s := piecer{e, e.Changes(), negligible, 1e-13 * during.Size()}
	return func(yield func(Interval) bool) { s.cut(during, yield) }
}

type piecer struct {
	formula    *Expr
	changes    func(Interval) Change
	negligible float64
	// instant is the span within which a jump is located.
	instant float64
}

func (s piecer) cut(during Interval, yield func(Interval) bool) bool {
	if s.plain(during) {
		return yield(during)
	}
	middle := (during.Low + during.High) / 2
	return s.cut(Between(during.Low, middle), yield) && s.cut(Between(middle, during.High), yield)
}

// plain compares the bound on how far the formula travels with how far its samples do.
func (s piecer) plain(during Interval) bool {
	const samples, uneven = 6, 4
	span, whole := during.High-during.Low, s.changes(during)
	if span <= s.instant || (whole.Value.High-whole.Value.Low)*span <= s.negligible {
		return true
	}
	if whole.Jumps {
		return false
	}
	travel, last := 0.0, s.formula.At(nil, during.Low)
	for i := 1.0; i <= samples; i++ {
		next := s.formula.At(nil, during.Low+span*i/samples)
		travel, last = travel+math.Abs(next-last), next
	}
	return whole.Slope*span <= uneven*travel || math.IsNaN(travel) || s.cancels(during, whole.Value, travel)
}

// cancels reports whether a formula is constant though its bounds do not show it, as cos² + sin² is. Those are then
// narrow, and halve with the span, which a hidden pulse's do not.
func (s piecer) cancels(during, bounds Interval, travel float64) bool {
	const narrow, still, halved = 0.1, 0.01, 0.6
	width, middle := bounds.High-bounds.Low, (during.Low+during.High)/2
	if width > narrow*bounds.Size() || travel > still*width {
		return false
	}
	first, second := s.changes(Between(during.Low, middle)).Value, s.changes(Between(middle, during.High)).Value
	return max(first.High-first.Low, second.High-second.Low) <= halved*width
}
