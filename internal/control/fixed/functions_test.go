package fixed_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

func TestFunctionsAreRightToAFewUnits(t *testing.T) {
	domains := map[formula.Op][][2]float64{
		formula.OpSqrt: {{0, 7}}, formula.OpExp: {{-9, 3}, {-0.01, 0.01}}, formula.OpLog: {{0.1, 5}, {0.9, 1.1}},
		formula.OpLog10: {{0.1, 5}}, formula.OpSin: {{-40, 40}, {-0.01, 0.01}}, formula.OpCos: {{-40, 40}, {-1, 2}},
		formula.OpTan: {{-1.4, 1.4}}, formula.OpTanh: {{-20, 20}, {-0.01, 0.01}}, formula.OpCosh: {{-3, 3}},
		formula.OpSinh: {{-3, 3}, {-0.01, 0.01}}, formula.OpAsin: {{-0.99, 0.99}}, formula.OpAcos: {{-0.99, 0.99}},
		formula.OpAtan: {{-30, 30}, {-0.01, 0.01}}, formula.OpErf: {{-5, 5}}, formula.OpAbs: {{-3, 2}},
		formula.OpSign: {{-1, 1}}, formula.OpFloor: {{-8, 8}}, formula.OpRound: {{-8, 8}}, formula.OpNot: {{-1, 1}},
	}
	for _, op := range formula.Ops() {
		if op.Function().Arity == 1 && domains[op] == nil {
			t.Errorf("%s is not tested", op.Function().Name)
		}
		for _, domain := range domains[op] {
			t.Run(fmt.Sprint(op.Function().Name, domain), func(t *testing.T) {
				eachLength(t, func(t *testing.T, bits int) {
					r := newTrial(bits, 300)
					x := r.analog("x", max(-domain[0], domain[1]), uniform(domain[0], domain[1], 1))
					o := r.run(t, r.periods, call(op, x))
					o.expect(t, 3)
					for _, w := range o.Circuit.Words {
						if len(w.Table) > 520 {
							t.Errorf("a table has %d entries", len(w.Table))
						}
					}
				})
			})
		}
	}
}

func TestOperationsOnSeveralNumbers(t *testing.T) {
	type pair = func(x, y *formula.Expr) *formula.Expr
	of := func(op formula.Op) pair {
		return func(x, y *formula.Expr) *formula.Expr { return formula.Call(op, x, y) }
	}
	points := []float64{-2, -1.7, 0, 0.1, 1, 2.5}
	table := func(between formula.Interpolation) *formula.Table {
		table, _ := formula.NewTable("", points, []float64{1, 0.3, -1, -0.9, 2, 0.7}, between)
		return table
	}
	lookup := func(between formula.Interpolation) pair {
		return func(x, _ *formula.Expr) *formula.Expr { return formula.Lookup(table(between), x) }
	}
	for name, f := range map[string]pair{
		"sum": formula.Add, "product": formula.Mul, "quotient": formula.Div, "min": of(formula.OpMin),
		"max": of(formula.OpMax), "linear": lookup(formula.Linear), "hold": lookup(formula.Hold),
		"cubic": lookup(formula.Cubic),
		"atan2": func(x, y *formula.Expr) *formula.Expr {
			return formula.Call(formula.OpAtan2, x, call(formula.OpSub, y, 1.25))
		},
		"power": func(x, y *formula.Expr) *formula.Expr { return formula.Call(formula.OpPow, y, x) },
		"cube":  func(x, _ *formula.Expr) *formula.Expr { return call(formula.OpPow, x, 3) },
		"root":  func(_, y *formula.Expr) *formula.Expr { return call(formula.OpPow, y, -1.5) },
		"clamp": func(x, y *formula.Expr) *formula.Expr { return formula.Call(formula.OpClamp, x, formula.Neg(y), y) },
		"pole": func(x, y *formula.Expr) *formula.Expr {
			return call(formula.OpClamp, formula.Div(y, call(formula.OpAdd, x, 1.0/1024)), -4, 4)
		},
		"dot": func(x, y *formula.Expr) *formula.Expr {
			return formula.Dot([]*formula.Expr{x, y}, []*formula.Expr{y, y})
		},
		"pick": func(x, y *formula.Expr) *formula.Expr {
			return formula.Pick(x, []*formula.Expr{y, x, formula.Const(0.3)})
		},
		"curve": func(x, y *formula.Expr) *formula.Expr {
			return formula.Curve(table(formula.Cubic),
				[]*formula.Expr{y, y, formula.Neg(y), formula.Neg(y), formula.Const(1), y}, x)
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachLength(t, func(t *testing.T, bits int) {
				r := newTrial(bits, 300)
				x, y := r.analog("x", 3, uniform(-3, 3, 1)), r.analog("y", 2, uniform(0.5, 2, 2))
				r.run(t, r.periods, f(x, y)).expect(t, 4)
			})
		})
	}
}

// The result is scaled back by the operand, so that its relative error shows.
func TestRelativeAccuracyHoldsOverWideRanges(t *testing.T) {
	r := newTrial(18, 500)
	x := r.analog("x", 6, uniform(-6, 6, 1))
	wide := call(formula.OpExp, x)
	twice := formula.Add(wide, call(formula.OpExp, call(formula.OpAdd, x, 0.1)))
	r.run(t, r.periods,
		formula.Div(wide, twice),
		formula.Mul(call(formula.OpSqrt, twice), call(formula.OpExp, formula.Scale(-0.5, x))),
		formula.Sub(call(formula.OpLog, twice), formula.Scale(0.9, x)),
		formula.Call(formula.OpAtan2, wide, twice),
	).expect(t, 8)
}

func TestWholeNumbersAreExact(t *testing.T) {
	eachLength(t, func(t *testing.T, bits int) {
		r := newTrial(bits, 1500)
		n, m := r.whole("n", -40, 40, 1), r.whole("m", 1, 9, 2)
		count := r.remember("count", 0, func(old *formula.Expr) *formula.Expr { return formula.Add(old, m) })
		cycle := r.remember("cycle", 0, func(old *formula.Expr) *formula.Expr {
			return formula.Call(formula.OpIf, call(formula.OpLess, old, 5), call(formula.OpAdd, old, 1),
				formula.Const(0))
		})
		place, valid := formula.Index(m, 9)
		entries := make([]*formula.Expr, 9)
		for i := range entries {
			entries[i] = formula.Const(float64(i*i - 1000))
		}
		outputs := []*formula.Expr{
			count, cycle, formula.Mul(count, n), call(formula.OpMod, count, 7), call(formula.OpMod, n, -3),
			formula.Call(formula.OpMod, n, m), call(formula.OpFloor, formula.Div(n, m)),
			call(formula.OpFloor, call(formula.OpDiv, n, 3)), call(formula.OpRound, call(formula.OpDiv, n, 6)),
			call(formula.OpEqual, formula.Div(n, m), 2), call(formula.OpLessEqual, formula.Div(n, m), 0.2),
			call(formula.OpAbs, n), call(formula.OpSign, n), call(formula.OpLess, n, 2.5),
			call(formula.OpEqual, n, 2.5),
			call(formula.OpLessEqual, formula.Neg(n), 3), call(formula.OpMin, count, 1000), call(formula.OpPow, n, 3),
			formula.WhereValid(valid, formula.Pick(place, entries)),
		}
		for _, op := range []formula.Op{formula.OpLess, formula.OpLessEqual, formula.OpEqual, formula.OpNotEqual,
			formula.OpAnd, formula.OpOr} {
			outputs = append(outputs, formula.Call(op, n, cycle))
		}
		r.run(t, r.periods, outputs...).expect(t, 0)
	})
}

func TestDrawsHaveTheirDistributions(t *testing.T) {
	r := newTrial(18, 20000)
	u, z := r.Draw(false), r.Draw(true)
	o := r.run(t, r.periods, u, z)
	for k, distribution := range []func(float64) float64{
		func(x float64) float64 { return x },
		func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 },
	} {
		// Kolmogorov's distance passes 1.95/√n once in a thousand times.
		for i, x := range slices.Sorted(slices.Values(o.got[k])) {
			if math.Abs(distribution(x)-float64(i)/float64(r.periods)) > 1.95/math.Sqrt(float64(r.periods)) {
				t.Fatalf("draw %d: number %d is %g", k, i, x)
			}
		}
	}
}

func TestTheNeuronsOfALayerShareTheirTables(t *testing.T) {
	const neurons = 12
	r := newTrial(18, 200)
	inputs := []*formula.Expr{r.analog("x", 3, uniform(-3, 3, 1)), r.analog("y", 2, uniform(-2, 2, 2))}
	weight := noise(0, 1, 3)
	var layer []*formula.Expr
	for range neurons {
		sum := formula.Combination([]float64{weight(0), weight(0)}, inputs)
		layer = append(layer, call(formula.OpTanh, call(formula.OpAdd, sum, weight(0))))
	}
	o := r.run(t, r.periods, layer...)
	o.expect(t, 2)
	tables := map[string]bool{}
	for _, w := range o.Circuit.Words {
		if w.Op == circuit.Lookup {
			tables[fmt.Sprint(w.Table)] = true
		}
	}
	if len(tables) != 3 || o.count(circuit.Dot) != neurons {
		t.Errorf("there are %d tables and %d sums of products", len(tables), o.count(circuit.Dot))
	}
}
