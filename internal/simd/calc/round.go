package calc

import (
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
)

// Saturation is a clamp of a whole number between constants. Each run in which it cuts that number adds 1 to a counter,
// which several may share.
type Saturation struct {
	Clamp   *formula.Expr
	Counter int
}

// Counter returns the row of a count of saturations.
func (m *Machine) Counter(i int) []float64 { return m.lanes.Row(m.counts, i) }

// round compiles a node that holds a whole number between two ends. One kernel also takes the floor that gives the
// number, and a uniform factor and term within that.
func (c *compiler) round(e *formula.Expr, k kernel, whole, low, high *formula.Expr) step {
	x, one, zero := whole, formula.Const(1), formula.Const(0)
	if whole.Op() == formula.OpFloor && (whole == e || c.private(whole)) {
		x = whole.Args()[0]
	}
	t := c.term(x, false)
	switch {
	case formula.Equal(t.c, one):
	case t.stages == 1:
		t.a = t.c
	default:
		t = term{x: x, a: one, b: zero}
	}
	return c.call(e, k, []*formula.Expr{t.x}, t.a, t.b, low, high)
}

func (c *compiler) saturate(s Saturation) step {
	x := s.Clamp.Args()
	counting := c.round(s.Clamp, simd.Set.CalcSaturate, x[0], x[1], x[2])
	counting.counter = s.Counter + 1
	return counting
}

// findSaturations has the kernel of each clamp count. It returns those that need a step only to count, since they are
// uniform, or the same formula as an earlier one. Clamps holds their formulas as they are compiled.
func (c *compiler) findSaturations(clamps []*formula.Expr, counted []Saturation) (rest []Saturation) {
	for i, s := range counted {
		s.Clamp, c.counters = clamps[i], max(c.counters, s.Counter+1)
		switch {
		case s.Clamp.Op() != formula.OpClamp: // It has been folded into a constant.
		case uniform(s.Clamp) || c.patterns[s.Clamp.Digest()] != nil:
			rest = append(rest, s)
		default:
			c.patterns[s.Clamp.Digest()] = func() step { return c.saturate(s) }
		}
	}
	return rest
}
