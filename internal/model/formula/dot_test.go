package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/format/wire"
)

// arrayFormulas returns one node of each kind, and each written in scalars, with operands from a pool.
func arrayFormulas(random *rand.Rand, pool []*Expr) (arrays, scalars []*Expr) {
	n := 1 + random.IntN(4)
	some := func(from []*Expr) (list []*Expr) {
		for range n {
			list = append(list, from[random.IntN(len(from))])
		}
		return list
	}
	numbers := []*Expr{Const(0), Const(1), Const(-2), Const(0.25)}
	for _, a := range [][]*Expr{some(numbers), some(slices.Concat(pool, numbers))} {
		b, index := some(pool), some(pool)[0]
		sum, picked := Const(0), a[0]
		for i := range a {
			sum = Add(sum, Mul(a[i], b[i]))
			picked = Call(OpIf, Call(OpLess, index, Const(float64(i))), picked, a[i])
		}
		arrays, scalars = append(arrays, Dot(a, b), Pick(index, a)), append(scalars, sum, picked)
	}
	return arrays, scalars
}

func TestArraysHaveTheValuesOfTheirScalarsWithinTheirBounds(t *testing.T) {
	random, x, y := rand.New(rand.NewPCG(1, 2)), Var("x"), Var("y")
	pool := []*Expr{x, y, Mul(x, y), Call(OpLess, x, y), Call(OpExp, Scale(300, x)), Call(OpSqrt, y)}
	for range 2000 {
		arrays, scalars := arrayFormulas(random, pool)
		at := map[string]float64{"x": 3 * random.NormFloat64(), "y": 3 * random.NormFloat64()}
		spread := 2 * random.Float64()
		around := func(name string) Interval { return Between(at[name]-spread, at[name]+spread) }
		for i, bounds := range AllBounds(around, arrays...) {
			e := arrays[i]
			got, want := e.At(at, 0), scalars[i].At(at, 0)
			if got != want && !math.IsNaN(got) || math.IsNaN(got) && !math.IsNaN(want) && at["y"] >= 0 {
				t.Fatalf("%v is %v at %v, want %v", e, got, at, want)
			}
			if bounds != e.Bounds(around) || !bounds.holds(got) && !(math.IsNaN(got) && bounds.Undefined) {
				t.Fatalf("%v is %v at %v, outside %v", e, got, at, bounds)
			}
			folded, constant := e.InTime(at).Constant()
			if !constant || folded != got && !math.IsNaN(got) {
				t.Fatalf("%v is %v at %v, but folds to %v", e, got, at, folded)
			}
		}
	}
}

func TestArraysChangeNoFasterThanTheirSlope(t *testing.T) {
	random, time := rand.New(rand.NewPCG(3, 4)), Var(Time)
	pool := []*Expr{time, Call(OpSin, Scale(3, time)), Mul(time, time), Call(OpLess, time, Const(0.4))}
	continuous := 0
	for range 1000 {
		arrays, _ := arrayFormulas(random, pool)
		start, span := 4*random.Float64()-2, math.Pow(10, -2*random.Float64())
		for _, e := range arrays {
			c := e.Changes()(Between(start, start+span))
			if c.Jumps {
				continue
			}
			continuous++
			difference := e.At(nil, start+span) - e.At(nil, start)
			if !(math.Abs(difference) <= c.Slope*span*(1+1e-9)+1e-12) {
				t.Fatalf("%v changes by %v after %v, with a slope of at most %v", e, difference/span, start, c.Slope)
			}
		}
	}
	if continuous < 3000 {
		t.Errorf("only %d formulas are known to be continuous", continuous)
	}
}

func TestArraysHideNoNaNUnlessItIsNotTaken(t *testing.T) {
	x, y := Var("x"), Var("y")
	hiding := Call(OpLess, Call(OpSqrt, x), Const(1))
	for _, c := range []struct {
		formula *Expr
		// alarms is by y, from 0.
		alarms [2]bool
	}{
		{Sum([]*Expr{y, hiding}), [2]bool{true, true}},
		{Dot([]*Expr{x, y}, []*Expr{x, hiding}), [2]bool{false, true}},
		{Pick(y, []*Expr{hiding, x}), [2]bool{true, false}},
		{Pick(hiding, []*Expr{y, x}), [2]bool{true, true}},
		{Pick(hiding, []*Expr{Const(3), Const(4)}), [2]bool{true, true}},
	} {
		alarm := HiddenNaNs(func(string) Interval { return Between(-1, 1) }, c.formula)[0]
		for i, want := range c.alarms {
			if math.IsNaN(alarm.At(map[string]float64{"x": -1, "y": float64(i)}, 0)) != want {
				t.Errorf("%v with y = %d: the alarm is not %v", c.formula, i, want)
			}
		}
	}
}

func TestArraysAreWrittenAsInASpec(t *testing.T) {
	x, y := Var("x"), Var("y")
	for want, e := range map[string]*Expr{
		"dot([2, -1], [x, y])": Dot([]*Expr{x, x, y}, []*Expr{Const(2), Const(0), Const(-1)}),
		"dot([x, 3], [y, x])":  Dot([]*Expr{x, x}, []*Expr{y, Const(3)}),
		"[x, 3][y + 1]":        Pick(y, []*Expr{x, Const(3)}),
		"[2, 3][y + 1]":        Pick(y, []*Expr{Const(2), Const(3)}),
	} {
		if e.String() != want {
			t.Errorf("got %v, want %s", e, want)
		}
	}
}

func TestAFormulaListsEachVariableOnceAndInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		var names []string
		terms := make([]*Expr, 2+random.IntN(40))
		for i := range terms {
			names = append(names, fmt.Sprint("x", random.IntN(30)))
			terms[i] = Var(names[i])
		}
		slices.Sort(names)
		got := Sum(terms).Vars()
		if !slices.Equal(got, slices.Compact(names)) {
			t.Fatalf("got %v, want %v", got, names)
		}
	}
}

func TestArraysAreDecodedAsTheyWereEncoded(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 20 {
		arrays, _ := arrayFormulas(random, []*Expr{Var("x"), Var("y")})
		e := Sum(arrays)
		var w wire.Writer
		e.Encode(&w)
		got, err := Decode(&wire.Reader{Bytes: w.Bytes})
		if err != nil || !Equal(got, e) || !slices.Equal(got.Vars(), e.Vars()) {
			t.Fatalf("%v comes back as %v: %v", e, got, err)
		}
	}
}
