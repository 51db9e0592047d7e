package formula

import (
	"slices"
	"testing"
)

func TestFrequenciesAreThoseOfPeriodicFormulasAlone(t *testing.T) {
	time := Var(Time)
	wave := Call(OpCos, Sub(Const(1), Scale(3, time)))
	for formula, want := range map[*Expr][]float64{
		Call(OpExp, Add(wave, Call(OpSin, Div(time, Const(4))))): {0.25, 3},
		Mul(wave, time):                       nil,
		Call(OpCos, Mul(time, time)):          nil,
		Call(OpCos, Add(time, wave)):          nil,
		Call(OpCos, Add(time, Var("random"))): nil,
	} {
		got, periodic := formula.Frequencies()
		slices.Sort(got)
		if periodic != (want != nil) || periodic && !slices.Equal(got, want) {
			t.Errorf("%v has %v, and is periodic: %t", formula, got, periodic)
		}
	}
}
