package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestALongSumOfCosinesHasItsClosedForm(t *testing.T) {
	const n, x = 400, 0.3
	sum := Const(0)
	for k := 1.0; k <= n; k++ {
		sum = Add(sum, Call(OpCos, Scale(k, Var(Time))))
	}
	dirichlet := math.Sin((n+0.5)*x)/(2*math.Sin(x/2)) - 0.5
	if got := sum.At(nil, x); math.Abs(got-dirichlet) > 1e-11 {
		t.Errorf("the sum is %v, want %v", got, dirichlet)
	}
	// Up to here every cosine falls, and the slopes add up to n(n + 1)/2.
	early := Between(0, 1.0/n)
	want := Between(sum.At(nil, early.High), n)
	if got := sum.Bounds(func(string) Interval { return early }); got != want {
		t.Errorf("the bounds are %v, want %v", got, want)
	}
	if got := sum.Changes()(early); got != (Change{Value: want, Slope: n * (n + 1) / 2}) {
		t.Errorf("the change is %+v", got)
	}
}

func TestVariablesStaySortedAndDistinct(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	halves, names := [2]*Expr{Const(0), Const(0)}, []string{}
	for i := range 60 {
		name := strconv.Itoa(random.IntN(40))
		halves[i%2], names = Add(halves[i%2], Var(name)), append(names, name)
	}
	slices.Sort(names)
	if got := Mul(halves[0], halves[1]).Vars(); !slices.Equal(got, slices.Compact(names)) {
		t.Errorf("got %v, want %v", got, names)
	}
}

func TestATablesBoundsAreThoseOfItsPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, rows := range []int{1, 2, 16, 17, 256, 1000} {
		x, y := make([]float64, rows), make([]float64, rows)
		for i := range x {
			x[i], y[i] = float64(i), random.NormFloat64()
		}
		table, err := NewTable("noise", x, y, Linear)
		if err != nil {
			t.Fatal(err)
		}
		changes := Lookup(table, Var(Time)).Changes()
		for range 300 {
			end := func() float64 { return float64(random.IntN(rows+3)) - 1.5 }
			during := Between(end(), end())
			want := Change{Value: Between(table.At(during.Low))}
			for at := during.Low; at < during.High; at += 0.5 {
				want.Value = want.Value.Union(Between(table.At(at + 0.5)))
				want.Slope = max(want.Slope, 2*math.Abs(table.At(at+0.5)-table.At(at)))
			}
			got := changes(during)
			if got.Value != want.Value || math.Abs(got.Slope-want.Slope) > 1e-12 {
				t.Fatalf("%d rows, during %v: got %+v, want %+v", rows, during, got, want)
			}
		}
	}
}
