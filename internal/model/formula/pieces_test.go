package formula

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

// A rule of few points gives each integral only if the pieces show it all that the formula does.
func TestPiecesMissNothing(t *testing.T) {
	time := Var(Time)
	offset := Scale(1e6, Sub(time, Const(3.21)))
	after := func(start float64) *Expr { return Call(OpLess, Const(start), time) }
	cos, sin := Call(OpCos, time), Call(OpSin, time)
	one := Add(Mul(cos, cos), Mul(sin, sin))
	for _, c := range []struct {
		name     string
		formula  *Expr
		integral float64
		most     int
	}{
		{"ramp", time, 50, 1},
		{"narrow pulse", Scale(1e6, Call(OpExp, Neg(Mul(offset, offset)))), math.Sqrt(math.Pi), 60},
		{"a constant that no bound shows", one, 10, 400},
		{"a pulse on that", Add(one, Call(OpExp, Neg(Mul(offset, offset)))), 10 + 1e-6*math.Sqrt(math.Pi), 450},
		{"slopes that cancel", Sub(time, sin), 49 + math.Cos(10), 30},
		{"a sum that is 0", Sub(one, Const(1)), 0, 400},
		{"jump", after(math.Pi), 10 - math.Pi, 60},
		{"narrow gate", Scale(1e4, Sub(after(7), after(7.0001))), 1, 120},
		{"carrier", Call(OpCos, Scale(97, time)), math.Sin(970) / 97, 600},
		{"carrier in step with the samples", Call(OpCos, Scale(9.6*math.Pi, time)), 0, 200},
	} {
		sum, end, count := 0.0, 0.0, 0
		for piece := range c.formula.Pieces(Between(0, 10), 1e-12) {
			if piece.Low != end {
				t.Errorf("%s: a piece starts at %g, after one that ends at %g", c.name, piece.Low, end)
			}
			at := func(t float64) float64 { return c.formula.At(nil, t) }
			sum += quad.Fixed(at, piece.Low, piece.High, 24, nil, 0)
			end, count = piece.High, count+1
		}
		if end != 10 || count > c.most || !(math.Abs(sum-c.integral) < 1e-7) {
			t.Errorf("%s: %d pieces up to %g give %.10g, want %.10g", c.name, count, end, sum, c.integral)
		}
	}
}

func TestNarrowedSettlesOnlyWhatTheBoundsDecide(t *testing.T) {
	x, time := Var("x"), Var(Time)
	e := Add(Mul(Call(OpLess, Const(0), x), time), Call(OpLess, x, Const(2)))
	for _, c := range []struct {
		x    Interval
		want *Expr
	}{{Between(0.5, 1), Const(4)}, {Between(1, 3), Add(Const(3), Call(OpLess, x, Const(2)))}} {
		bounds := map[string]Interval{"x": c.x, Time: Between(3)}
		got := Narrowed(func(name string) Interval { return bounds[name] }, e)[0]
		if !Equal(got, c.want) {
			t.Errorf("within %v: got %v, want %v", c.x, got, c.want)
		}
	}
}

func TestSubstituteTakesTheLargestParts(t *testing.T) {
	x, wave := Var("x"), Call(OpSin, Var(Time))
	got := Substitute(func(e *Expr) *Expr {
		if e.Only(Time) {
			return Var("y")
		}
		return nil
	}, Add(x, Mul(wave, wave)))[0]
	if want := Add(x, Var("y")); !Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSettledFrom(t *testing.T) {
	ramp := Mul(Var("x"), Call(OpMin, Var(Time), Const(2)))
	if SettledFrom(1, ramp) || !SettledFrom(2, ramp) || SettledFrom(2, ramp, Call(OpSin, Var(Time))) {
		t.Error("a ramp settles at its end, and a wave never does")
	}
}
