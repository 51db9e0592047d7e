package formula

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestNoDifferenceExceedsTheSlopeUnlessTheFormulaMayJump(t *testing.T) {
	r, time := rand.New(rand.NewPCG(1, 2)), Var(Time)
	table, err := NewTable("table", []float64{-1, 0, 0.1, 2}, []float64{1, 0, 3, -2}, Linear)
	if err != nil {
		t.Fatal(err)
	}
	operands := []*Expr{time, Const(0), Const(1.5), Call(OpSin, Scale(3, time)), Lookup(table, time), Mul(time, time), Call(OpLess, time, Const(0.4))}
	for _, op := range Ops() {
		tested := 0
		for range 2000 {
			args := make([]*Expr, op.Function().Arity)
			for i := range args {
				args[i] = operands[r.IntN(len(operands))]
			}
			e, start, span := Call(op, args...), 4*r.Float64()-2, math.Pow(10, -2*r.Float64())
			c := e.Changes()(Between(start, start+span))
			if c.Jumps || !c.Value.Finite() {
				continue
			}
			tested++
			a, b := start+span*r.Float64(), start+span*r.Float64()
			if difference := e.Eval(func(string) float64 { return a }) - e.Eval(func(string) float64 { return b }); !(math.Abs(difference) <= c.Slope*math.Abs(a-b)*(1+1e-9)+1e-12) {
				t.Fatalf("%s changes by %v from %v to %v, but its slope is bounded by %v", e, difference, b, a, c.Slope)
			}
		}
		if tested < 500 {
			t.Errorf("%s is known to be continuous in only %d trials", op.Function().Name, tested)
		}
	}
}
