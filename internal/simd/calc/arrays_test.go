package calc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	f "github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

func constants(values ...float64) []*f.Expr {
	all := make([]*f.Expr, len(values))
	for i, x := range values {
		all[i] = f.Const(x)
	}
	return all
}

// fewLanes cuts the inputs down to an odd number of tiles, which takes a kernel through its pairs and its remainder.
func fewLanes(seed uint64) map[string][]float64 {
	rows := inputs(seed)
	for name, row := range rows {
		rows[name] = row[:3*simd.Tile]
	}
	return rows
}

func TestProductsAndPicksRoundAsWritten(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(7, 8)), fewLanes(7)
	for range 40 {
		pool := append(constants(0, 1, -0.3), f.Var("x"), f.Var("y"), f.Var("z"), f.Var(f.Time))
		some := func(n int) (list []*f.Expr) {
			for range n {
				list = append(list, pool[random.IntN(len(pool))])
			}
			return list
		}
		fresh := func(n int) []*f.Expr {
			list := some(n)
			for i := range list {
				list[i] = f.Call(f.OpMin, list[i], f.Const(random.NormFloat64()))
			}
			return list
		}
		for range 6 {
			n := 1 + random.IntN(30)
			matrix := make([][]float64, 1+random.IntN(9))
			for i := range matrix {
				for range n {
					matrix[i] = append(matrix[i], random.NormFloat64())
				}
			}
			matrix[0][0] = 0
			pool = append(pool, f.Combinations(matrix, some(n))...)
			pool = append(pool, f.Dot(some(n), some(n)), f.Add(f.Dot(some(n), fresh(n)), some(1)[0]),
				f.Pick(some(1)[0], some(n)), f.Pick(some(1)[0], constants(matrix[0]...)))
		}
		agree(t, rows, 0, slices.Concat(pool[len(pool)-6:], some(12))...)
	}
}

func TestAPickFollowsTheTimeAndKeepsANaN(t *testing.T) {
	rows := fewLanes(8)
	copy(rows["x"], []float64{math.NaN(), math.Inf(1), math.Inf(-1), -0.5, 0.999, 1, 2, 3})
	entries := []*f.Expr{f.Var("y"), f.Var(f.Time), f.Var("z")}
	agree(t, rows, 0, f.Pick(f.Var("x"), entries), f.Pick(f.Var("x"), constants(4, 5, 6)))

	pulse := f.Pick(f.Call(f.OpSqrt, f.Var(f.Time)), []*f.Expr{f.Var("y"), f.Const(2), f.Var("z")})
	m := Compile(pulse).Bind(lanes.New(simd.Portable, &lanes.Arena{}, len(rows["x"])),
		Variables{rows, []string{"y", "z"}})
	for now, want := range map[float64]float64{0: rows["y"][20], 1: 2, 4: rows["z"][20], 99: rows["z"][20]} {
		m.Run(now)
		if m.Row(0)[20] != want {
			t.Errorf("at t = %v the pulse is %v, want %v", now, m.Row(0)[20], want)
		}
	}
	m.Run(-1)
	if !math.IsNaN(m.Row(0)[20]) {
		t.Errorf("an index that is NaN gives %v", m.Row(0)[20])
	}
}

func variables(prefix string, n int) []*f.Expr {
	all := make([]*f.Expr, n)
	for i := range all {
		all[i] = f.Var(fmt.Sprint(prefix, i))
	}
	return all
}

// band returns a square matrix whose entries further than reach from the diagonal are 0.
func band(n, reach int) [][]float64 {
	matrix := make([][]float64, n)
	for i := range matrix {
		matrix[i] = make([]float64, n)
		for j := max(0, i-reach); j < min(n, i+reach+1); j++ {
			matrix[i][j] = math.Cos(float64(3*i+j*j)) / float64(min(n, 2*reach+1))
		}
	}
	return matrix
}

// Each row of a matrix must read the vector as it was, although results may be written over it.
func TestAMatrixMovesAKeptVector(t *testing.T) {
	for _, shape := range [][2]int{{4, 4}, {9, 9}, {9, 1}} {
		n, matrix := shape[0], band(shape[0], shape[1])
		x := variables("x", n)
		cells, want := make([]program.Cell, n), make([]float64, n)
		for i, next := range f.Combinations(matrix, x) {
			want[i] = float64(i + 1)
			cells[i] = program.Cell{Var: x[i].Name(), Start: want[i], Next: next}
		}
		sets := simd.Available()
		m := CompileRecurrence(nil, cells, nil).Bind(lanes.New(sets[len(sets)-1], &lanes.Arena{}, 40), Variables{})
		for range 3 {
			m.Run(0)
			m.Keep()
			old := slices.Clone(want)
			for i, row := range matrix {
				want[i] = 0
				for j, weight := range row {
					want[i] += float64(weight * old[j])
				}
				got := m.Kept(x[i].Name())[39]
				if got != want[i] {
					t.Fatalf("%v: entry %d is %v, want %v", shape, i, got, want[i])
				}
			}
		}
	}
}

func TestProductsTakeFewCallsAndNoMemory(t *testing.T) {
	x := variables("x", 64)
	for name, c := range map[string]struct {
		outputs []*f.Expr
		calls   int
	}{
		"dense":  {f.Combinations(band(64, 64), x), 16},
		"banded": {f.Combinations(band(64, 2), x), 64},
		"biased": {[]*f.Expr{f.Add(f.Dot(x, variables("w", 64)), f.Var("b"))}, 1},
		"pulse":  {[]*f.Expr{f.Pick(f.Var(f.Time), x)}, 1},
	} {
		code := Compile(c.outputs...)
		m := bindRandomly(code, c.outputs, simd.Portable, simd.Tile)
		allocations := testing.AllocsPerRun(2, func() { m.Run(1) })
		if code.Calls() != c.calls || allocations != 0 {
			t.Errorf("%s: %d calls and %v allocations", name, code.Calls(), allocations)
		}
	}
}

// bindRandomly gives each variable a row of random numbers.
func bindRandomly(code *Code, outputs []*f.Expr, set simd.Set, count int) *Machine {
	l, random := lanes.New(set, &lanes.Arena{}, count), rand.New(rand.NewPCG(1, 2))
	rows := map[string][]float64{}
	f.Walk(func(e *f.Expr) {
		if e.Op() == f.OpVar {
			rows[e.Name()] = l.Rows(1)
			for lane := range l.Width {
				rows[e.Name()][lane] = random.NormFloat64()
			}
		}
	}, outputs...)
	return code.Bind(l, Variables{Rows: rows})
}

func TestWatchFindsOneEntryOfAnArray(t *testing.T) {
	for _, set := range simd.Available() {
		l, rows := lanes.New(set, &lanes.Arena{}, 40), map[string][]float64{}
		x, outputs := variables("x", 2*manyRows), make([]int, 2*manyRows)
		for i, e := range x {
			rows[e.Name()], outputs[i] = lanes.Fill(l.Rows(1), math.MaxFloat64), i
		}
		m := Compile(x...).Bind(l, Variables{Rows: rows})
		watch := m.Watch(outputs...)
		for i, e := range x {
			rows[e.Name()][2*i] = math.Inf(-1)
			m.Run(0)
			output, lane, failed := watch.Failed()
			if output != i || lane != 2*i || !failed {
				t.Errorf("%v: entry %d is reported as output %d, lane %d, %v", set, i, output, lane, failed)
			}
			rows[e.Name()][2*i] = 0
		}
	}
}
