package formula

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/interp"

	"github.com/qcool-project/qcool/internal/format/wire"
)

// unevenPoints returns random values at places whose gaps differ by up to a factor of 20.
func unevenPoints(n int) (x, y []float64) {
	random, place := rand.New(rand.NewPCG(3, uint64(n))), -1.0
	for range n {
		x, y = append(x, place), append(y, random.NormFloat64())
		place += 0.05 + random.Float64()
	}
	return x, y
}

func tableOf(t *testing.T, x, y []float64, between Interpolation) *Table {
	t.Helper()
	table, err := NewTable("", x, y, between)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestASplineHasNotAKnotEnds(t *testing.T) {
	for _, n := range []int{2, 3, 4, 5, 40} {
		x, y := unevenPoints(n)
		var other interp.NotAKnotCubic
		want := other.Predict
		if n > 4 {
			if err := other.Fit(x, y); err != nil {
				t.Fatal(err)
			}
		} else { // It is then the one polynomial through the points.
			want = func(at float64) float64 { return 1 + at*(2+float64(min(n-2, 1))*at*(-3+float64(max(n-3, 0))*at)) }
			for i := range y {
				y[i] = want(x[i])
			}
		}
		table := tableOf(t, x, y, Cubic)
		for at := x[0] - 1; at < x[n-1]+1; at += 0.037 {
			got, want := table.At(at), want(min(max(at, x[0]), x[n-1]))
			if !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("%d points give %v at %v, want %v", n, got, at, want)
			}
		}
	}
}

func TestAHeldValueStartsAtItsPointWhateverTheRounding(t *testing.T) {
	const n = 10_000
	for _, spacing := range []float64{0.1, 1. / 3, 2.2e-10} {
		x, y := make([]float64, n), make([]float64, n)
		for k := range x {
			x[k], y[k] = float64(k)*spacing, float64(k)
		}
		table := tableOf(t, x, y, Hold)
		picked := AsPicks(Lookup(table, Var("x")))[0]
		for k := 1; k < n; k++ {
			written, _ := strconv.ParseFloat(strconv.FormatFloat(x[k], 'g', 15, 64), 64)
			shifted, earlier := x[k]+50*spacing-50*spacing, x[k]-1e-7*spacing
			for at, want := range map[float64]int{written: k, shifted: k, earlier: k - 1} {
				if table.At(at) != float64(want) || picked.Eval(func(string) float64 { return at }) != float64(want) {
					t.Fatalf("the spacing %v gives sample %v at %v, want %d", spacing, table.At(at), at, want)
				}
			}
		}
	}
}

func TestATablesChangesAreTight(t *testing.T) {
	const looks = 2000
	x, y := unevenPoints(30)
	random := rand.New(rand.NewPCG(5, 6))
	for _, between := range []Interpolation{Linear, Hold, Cubic} {
		table := tableOf(t, x, y, between)
		changes := Lookup(table, Var(Time)).Changes()
		for range 200 {
			low, span := -2+20*random.Float64(), 3*math.Pow(random.Float64(), 2)
			seen, steepest := Between(table.At(low)), 0.0
			for i := 1.0; i <= looks; i++ {
				here, before := table.At(low+span*i/looks), table.At(low+span*(i-1)/looks)
				seen, steepest = seen.Union(Between(here)), max(steepest, math.Abs(here-before)*looks/span)
			}
			c := changes(Between(low, low+span))
			spare := 1e-9 + c.Slope*span/looks
			values := c.Value.Low <= seen.Low+1e-12 && c.Value.Low >= seen.Low-spare &&
				c.Value.High >= seen.High-1e-12 && c.Value.High <= seen.High+spare
			slope := between == Hold || steepest <= c.Slope*(1+1e-4) && (between == Linear || c.Slope <= 1.1*steepest)
			if !values || !slope || c.Jumps != (between == Hold && seen.Low < seen.High) {
				t.Fatalf("%d from %v for %v: %+v, but samples span %v with the slope %v",
					between, low, span, c, seen, steepest)
			}
		}
	}
}

func TestACurveIsTheTableThroughItsValues(t *testing.T) {
	for _, n := range []int{2, 3, 7, 600} {
		x, y := unevenPoints(n)
		values, named := make([]*Expr, n), map[string]float64{}
		for i := range values {
			values[i], named["v"+strconv.Itoa(i)] = Var("v"+strconv.Itoa(i)), y[i]
		}
		for _, between := range []Interpolation{Linear, Hold, Cubic} {
			table := tableOf(t, x, y, between)
			curve := Curve(tableOf(t, x, make([]float64, n), between), values, Var(Time))
			if !Equal(curve.InTime(named), Lookup(table, Var(Time))) {
				t.Errorf("%v does not become a table", curve)
			}
			picked := AsPicks(curve)[0]
			for at := x[0] - 1; at < x[n-1]+1; at += 0.0271 * float64(n) {
				want := table.At(at)
				bounds := curve.Bounds(func(name string) Interval {
					if name == Time {
						return Between(at)
					}
					return Between(named[name])
				})
				near := math.Abs(picked.At(named, at)-want) < 1e-11
				if curve.At(named, at) != want || !near || !bounds.holds(want) {
					t.Fatalf("%d points, %d: at %v the curve is %v within %v, its picks %v, and the table %v",
						n, between, at, curve.At(named, at), bounds, picked.At(named, at), want)
				}
			}
		}
	}
}

func TestAnInterpolationIsStoredAndTellsTablesApart(t *testing.T) {
	x, y := unevenPoints(3)
	seen := map[Digest]bool{}
	for _, between := range []Interpolation{Linear, Hold, Cubic} {
		table := tableOf(t, x, y, between)
		e := Add(Lookup(table, Var(Time)), Curve(table, []*Expr{Var("a"), Const(1), Var("b")}, Var(Time)))
		var w wire.Writer
		e.Encode(&w)
		again, err := Decode(&wire.Reader{Bytes: w.Bytes})
		if err != nil || !Equal(e, again) || seen[e.Digest()] {
			t.Errorf("%v is read as %v, %v", e, again, err)
		}
		seen[e.Digest()] = true
	}
}
