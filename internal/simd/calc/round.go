package calc

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
)

// Integers is what formulas of whole numbers have beyond others.
type Integers struct {
	Saturations []Saturation
	Functions   []Function
}

// Formulas lists those that it holds.
func (n Integers) Formulas() (all []*formula.Expr) {
	for _, s := range n.Saturations {
		all = append(all, s.Clamp)
	}
	for _, f := range n.Functions {
		all = append(all, f.Argument)
	}
	return all
}

// With returns a copy that holds other formulas in their places.
func (n Integers) With(formulas []*formula.Expr) Integers {
	n.Saturations, n.Functions = slices.Clone(n.Saturations), slices.Clone(n.Functions)
	for i := range n.Saturations {
		n.Saturations[i].Clamp = formulas[i]
	}
	for i := range n.Functions {
		n.Functions[i].Argument = formulas[len(n.Saturations)+i]
	}
	return n
}

// Function is a variable that Go code works out from a formula, which must differ between lanes. The two rows that
// Apply takes may be the same.
type Function struct {
	Var      string
	Argument *formula.Expr
	Apply    func(in, out []float64)
}

func (c *compiler) findFunctions(functions []Function) {
	for _, f := range functions {
		e := formula.Var(f.Var)
		c.patterns[e.Digest()] = func() step {
			s := c.call(e, nil, []*formula.Expr{f.Argument})
			s.apply = f.Apply
			return s
		}
	}
}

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
// uniform, or the same formula as an earlier one.
func (c *compiler) findSaturations(counted []Saturation) (rest []Saturation) {
	for _, s := range counted {
		c.counters = max(c.counters, s.Counter+1)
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
