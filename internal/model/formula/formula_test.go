package formula

import (
	"math"
	"slices"
	"testing"
)

func TestConstantsFold(t *testing.T) {
	x, y := Var("x"), Var("y")
	for want, e := range map[string]*Expr{
		"7":          Add(Const(3), Call(OpSqrt, Const(16))),
		"x":          Add(Mul(Const(0), y), Div(Mul(x, Const(1)), Const(1))),
		"y":          Neg(Neg(Call(OpIf, Const(0), x, y))),
		"-6*x":       Scale(2, Sub(Const(0), Mul(x, Const(3)))),
		"0":          Sub(Mul(x, y), Mul(y, x)),
		"x/(y + 1)":  Div(x, Add(Const(1), y)),
		"2*cos(3*x)": Mul(Call(OpCos, Scale(3, x)), Const(2)),
	} {
		if got := e.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestASharedGraphCostsItsNodesAndNotItsPaths(t *testing.T) {
	build := func() *Expr {
		e := Mul(Var("x"), Var(Time))
		for range 200 {
			e = Add(e, e)
		}
		return e
	}
	e := build()
	if got := e.Eval(func(string) float64 { return 3 }); got != 9*0x1p200 {
		t.Errorf("the value is %v", got)
	}
	if got, _ := e.Replace(func(string) *Expr { return Const(2) }).Constant(); got != 4*0x1p200 {
		t.Errorf("with constants it is %v", got)
	}
	if !Equal(e, build()) || Equal(e, e.Args()[0]) || !slices.Equal(e.Vars(), []string{"t", "x"}) || len(e.String()) > 2*longestText {
		t.Errorf("wrong identity, variables or text: %v", e.Vars())
	}
}

func TestLookupInterpolatesAndHoldsItsEnds(t *testing.T) {
	table, err := NewTable("ramp.csv", []float64{0, 1, 3}, []float64{2, 4, 0}, Linear)
	if err != nil {
		t.Fatal(err)
	}
	for x, want := range map[float64]float64{-1: 2, 0: 2, 0.25: 2.5, 1: 4, 2: 2, 3: 0, math.Inf(1): 0} {
		if got := Lookup(table, Var("x")).Eval(func(string) float64 { return x }); got != want {
			t.Errorf("at %v: got %v, want %v", x, got, want)
		}
	}
	if _, err := NewTable("", []float64{0, 0}, []float64{1, 2}, Linear); err == nil {
		t.Error("a first column that does not rise was taken")
	}
}
