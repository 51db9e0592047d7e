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
	const samples, uneven, still, crude = 6, 4, 0.01, 16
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
	if whole.Slope*span <= uneven*travel || math.IsNaN(travel) {
		return true
	}
	// Terms may cancel in a way that the bounds do not show, as in cos² + sin² or t − sin t.
	width := whole.Value.High - whole.Value.Low
	mayCancel := travel <= still*width || whole.Slope*span <= crude*width
	return mayCancel && s.shrinks(during, whole.Value)
}

// shrinks reports whether a formula's bounds are as much narrower in each part of a span as that part is shorter. So are
// those of terms that cancel, whereas a pulse keeps half of their width in some part, and the false pole of sin(t)/t
// leaves them wide in one part alone.
func (s piecer) shrinks(during, bounds Interval) bool {
	const parts, shrunk, alone = 4, 0.36, 0.9
	span, widest, sum := (during.High-during.Low)/parts, 0.0, 0.0
	for i := 0.0; i < parts; i++ {
		part := s.changes(Between(during.Low+i*span, during.Low+(i+1)*span)).Value
		widest, sum = max(widest, part.High-part.Low), sum+(part.High-part.Low)
	}
	return bounds.Finite() && widest <= shrunk*(bounds.High-bounds.Low) && widest <= alone*sum
}
