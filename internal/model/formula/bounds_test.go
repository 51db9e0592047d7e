package formula

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBoundsHoldEveryValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	table, _ := NewTable("", []float64{-1, 0, 0.5, 2}, []float64{3, -1, 4, 0}, Linear)
	x, y, z := Var("x"), Var("y"), Var("z")
	all := []*Expr{Mul(x, x), Lookup(table, x), Call(OpPow, x, Const(3)), Call(OpPow, x, Const(-4)), Call(OpMod, x, Const(-1.5))}
	for _, op := range Ops() {
		all = append(all, Call(op, []*Expr{x, y, z}[:op.Function().Arity]...), Call(op, []*Expr{Call(OpSqrt, x), y, z}[:op.Function().Arity]...))
	}
	end := func() float64 {
		return []float64{float64(random.IntN(5) - 2), 3 * random.NormFloat64()}[random.IntN(2)]
	}
	for range 300 {
		ranges := map[string]Interval{"x": Between(end(), end()), "y": Between(end(), end()), "z": Between(end(), end())}
		bounds := AllBounds(func(name string) Interval { return ranges[name] }, all...)
		for range 10 {
			at := map[string]float64{}
			for _, name := range []string{"x", "y", "z"} {
				r := ranges[name]
				at[name] = []float64{r.Low, r.High, r.Low + random.Float64()*(r.High-r.Low)}[random.IntN(3)]
			}
			for i, e := range all {
				if value, b := e.Eval(func(name string) float64 { return at[name] }), bounds[i]; !b.holds(value) && !(math.IsNaN(value) && b.Undefined) {
					t.Fatalf("%v is %v at %v, outside %v for %v", e, value, at, b, ranges)
				}
			}
		}
	}
}

func TestBoundsAreTightForAPulse(t *testing.T) {
	offset := Sub(Var(Time), Const(5))
	pulse := Mul(Call(OpExp, Neg(Mul(offset, offset))), Call(OpLess, Var(Time), Const(8)))
	for during, want := range map[Interval]Interval{Between(3, 6): Between(math.Exp(-4), 1), Between(8, 9): Between(0)} {
		if got := pulse.Bounds(func(string) Interval { return during }); got != want {
			t.Errorf("during %v: got %v, want %v", during, got, want)
		}
	}
}
