package calc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	f "github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

const width = 64 * simd.Tile

// inputs returns rows for x, y and z, in which whole numbers, halves and zeros meet numbers of every size.
func inputs(seed uint64) map[string][]float64 {
	random, rows := rand.New(rand.NewPCG(seed, 1)), map[string][]float64{}
	for _, name := range []string{"x", "y", "z"} {
		rows[name] = simd.Aligned(width)
		for lane := range width {
			rows[name][lane] = []float64{
				float64(random.IntN(9)-4) / 2, random.NormFloat64(), 30 * random.NormFloat64(),
				random.NormFloat64() * math.Pow(10, float64(random.IntN(16)-9)),
			}[random.IntN(4)]
		}
	}
	return rows
}

// agree holds every instruction set to the same bits, and those to the scalar value within a relative tolerance.
func agree(t *testing.T, rows map[string][]float64, tolerance float64, outputs ...*f.Expr) {
	t.Helper()
	const now = 0.7
	code := Compile(outputs...)
	var first *Machine
	for _, set := range simd.Available() {
		m := code.Bind(lanes.New(set, &lanes.Arena{}, len(rows["x"])), Variables{rows, []string{"z"}})
		m.Run(0)
		m.Run(now)
		if first == nil {
			first = m
		}
		for i, e := range outputs {
			for lane, got := range m.Row(i) {
				want := e.Eval(func(name string) float64 {
					if name == f.Time {
						return now
					}
					return rows[name][lane]
				})
				if math.IsNaN(got) && math.IsNaN(want) {
					continue
				}
				if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-300*tolerance) ||
					math.Float64bits(got) != math.Float64bits(first.Row(i)[lane]) {
					t.Fatalf("%v: %v at x, y, z = %v, %v, %v gives %v, want %v", set, e,
						rows["x"][lane], rows["y"][lane], rows["z"][lane], got, want)
				}
			}
		}
		agreeAlone(t, m, rows, now)
	}
}

// agreeAlone holds a machine of one lane, which has kernels of its own, to the bits of some lanes of a wide one.
func agreeAlone(t *testing.T, wide *Machine, rows map[string][]float64, now float64) {
	t.Helper()
	for lane := range simd.Tile {
		own := map[string][]float64{}
		for name, row := range rows {
			own[name] = append([]float64{row[lane]}, make([]float64, simd.Tile-1)...)
		}
		m := wide.code.Bind(lanes.New(wide.lanes.Kernels, &lanes.Arena{}, 1), Variables{Rows: own})
		m.Run(now)
		for i := range m.code.Outputs() {
			got, want := m.Row(i)[0], wide.Row(i)[lane]
			if math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Fatalf("%v: output %d of lane %d is %v alone, and %v among others", m.lanes.Kernels, i, lane, got, want)
			}
		}
	}
}

func TestEveryFunctionGivesItsScalarValue(t *testing.T) {
	rows, x, y := inputs(1), f.Var("x"), f.Var("y")
	// Go's own sine is exact only to about 1e-16 of its argument's distance from a zero, and a power's exponent
	// magnifies errors.
	loose := map[f.Op]float64{
		f.OpExp: 1e-15, f.OpLog: 1e-15, f.OpSin: 1e-14, f.OpCos: 1e-14, f.OpTan: 1e-14,
		f.OpTanh: 5e-15, f.OpAtan2: 2e-15, f.OpPow: 3e-13,
		f.OpCosh: 1e-15, f.OpSinh: 5e-15, f.OpAsin: 2e-15, f.OpAcos: 2e-15, f.OpAtan: 2e-15,
		f.OpErf: 5e-15, f.OpLog10: 1e-15,
	}
	for _, op := range f.Ops() {
		args := []*f.Expr{x, y, f.Var("z")}[:op.Function().Arity]
		agree(t, rows, loose[op], f.Call(op, args...))
		for i := range args {
			for _, other := range []*f.Expr{f.Var(f.Time), f.Const(0.5), f.Const(-3), f.Const(5)} {
				agree(t, rows, loose[op], f.Call(op, slices.Replace(slices.Clone(args), i, i+1, other)...))
			}
		}
	}
	table, _ := f.NewTable("", []float64{-1, 0, 2}, []float64{3, 1, 4}, f.Linear)
	agree(t, rows, 0, f.Lookup(table, f.Add(x, y)), f.Lookup(table, f.Var(f.Time)))
}

func TestFunctionsAtTheEndsOfTheirRange(t *testing.T) {
	rows := inputs(2)
	copy(rows["x"], []float64{
		math.Inf(1), math.Inf(-1), math.NaN(), 1e300, -1e300, 709, 710, -700, -800,
		0x1p52 + 1, -0x1p52 + 0.5, 0.49999999999999994, 1e-305,
	})
	copy(rows["x"][16:], []float64{1, -1, 1 - 1e-12, 1e-12 - 1, 5.999, -6, 6.001})
	for _, op := range []f.Op{
		f.OpExp, f.OpLog, f.OpTanh, f.OpFloor, f.OpRound, f.OpSign, f.OpSqrt, f.OpAbs,
		f.OpCosh, f.OpSinh, f.OpAsin, f.OpAcos, f.OpAtan, f.OpErf, f.OpLog10,
	} {
		agree(t, rows, 5e-15, f.Call(op, f.Var("x")))
	}
	agree(t, rows, 0, f.Call(f.OpMin, f.Var("y"), f.Var("x")), f.Call(f.OpMax, f.Var("x"), f.Var("y")))
}

func TestFusedArithmeticRoundsAsWritten(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(3, 4)), inputs(3)
	ops := []f.Op{f.OpAdd, f.OpAdd, f.OpSub, f.OpSub, f.OpMul, f.OpMul, f.OpLess, f.OpMax}
	for range 60 {
		pool := []*f.Expr{f.Var("x"), f.Var("y"), f.Var("z"), f.Var(f.Time), f.Const(0.1), f.Const(-3)}
		for range 12 {
			args := []*f.Expr{pool[len(pool)-1-random.IntN(2)], pool[random.IntN(len(pool))]}
			random.Shuffle(2, func(i, j int) { args[i], args[j] = args[j], args[i] })
			pool = append(pool, f.Call(ops[random.IntN(len(ops))], args...))
		}
		agree(t, rows, 0, pool[len(pool)-1], pool[len(pool)-2], pool[random.IntN(len(pool))])
	}
}

func TestAClampedSumTakesThreeCallsAndNoMemory(t *testing.T) {
	evidence := f.Call(f.OpClamp, f.Add(f.Var("x"), f.Scale(0.12, f.Sub(f.Scale(50, f.Var("y")), f.Const(1)))),
		f.Const(-8), f.Const(4))
	code := Compile(evidence, f.Call(f.OpLess, f.Const(0), evidence), f.Call(f.OpCos, f.Var(f.Time)))
	m := code.Bind(lanes.New(simd.Portable, &lanes.Arena{}, width), Variables{Rows: inputs(4)})
	watch := m.Watch(0, 2)
	allocations := testing.AllocsPerRun(3, func() { m.Run(2); watch.Failed() })
	if code.Calls() != 3 ||
		allocations != 0 {
		t.Errorf("%d calls and %v allocations", code.Calls(), allocations)
	}
	if code.Uniform(0) || !code.Uniform(2) || m.Value(2) != math.Cos(2) {
		t.Errorf("the uniform output is %v", m.Value(2))
	}
}

func TestWatchNamesTheOutputAndTheLane(t *testing.T) {
	x := slices.Repeat([]float64{1}, 3*simd.Tile)
	m := Compile(f.Var("x"), f.Div(f.Const(1), f.Var("x")), f.Call(f.OpLog, f.Var(f.Time))).Bind(
		lanes.New(simd.Portable, &lanes.Arena{}, 40), Variables{Rows: map[string][]float64{"x": x}})
	watch := m.Watch(0, 1, 2)
	for _, c := range []struct {
		zero, output, lane int
		t                  float64
		failed             bool
	}{{45, 0, 0, 1, false}, {46, 2, 0, 0, true}, {21, 1, 21, 1, true}} {
		x[c.zero] = 0
		m.Run(c.t)
		output, lane, failed := watch.Failed()
		if output != c.output || lane != c.lane || failed != c.failed {
			t.Errorf("%+v: got output %d, lane %d, %v", c, output, lane, failed)
		}
	}
}

func TestLog10IsExactAtThePowersOfTen(t *testing.T) {
	const least = -300
	rows, log := inputs(5), f.Call(f.OpLog10, f.Var("x"))
	for lane := range width {
		power := least + lane%600
		rows["x"][lane] = math.Pow10(power)
		got := log.Apply(math.Pow10(power), 0, 0)
		if got != float64(power) {
			t.Errorf("log10(1e%d) = %v", power, got)
		}
	}
	agree(t, rows, 0, log)
}

// A NaN in any operand that is read must show in the result, or else in its alarm.
func TestNoFunctionLosesANaN(t *testing.T) {
	names := []string{"x", "y", "z"}
	for _, op := range f.Ops() {
		arity := op.Function().Arity
		e := f.Call(op, []*f.Expr{f.Var("x"), f.Var("y"), f.Var("z")}[:arity]...)
		alarm := f.HiddenNaNs(func(string) f.Interval { return f.Between(math.NaN()) }, e)[0]
		for i, name := range names[:arity] {
			rows := inputs(6)
			copy(rows[name], slices.Repeat([]float64{math.NaN()}, width))
			for _, set := range simd.Available() {
				m := Compile(f.Add(e, alarm)).Bind(lanes.New(set, &lanes.Arena{}, width), Variables{Rows: rows})
				m.Run(0)
				for lane, got := range m.Row(0) {
					other := rows[names[max(0, 1-i)]][lane] != 0
					unread := op == f.OpAnd && !other || op == f.OpOr && other ||
						op == f.OpIf && i > 0 && other != (i == 1)
					if math.IsNaN(got) == unread {
						t.Fatalf("%v: %v gives %v with a NaN for %s, in lane %d", set, e, got, name, lane)
					}
				}
			}
		}
	}
}
