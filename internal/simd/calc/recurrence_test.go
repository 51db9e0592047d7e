package calc

import (
	"maps"
	"math/rand/v2"
	"testing"

	f "github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// scalarRun is one lane of a program, by its definition.
type scalarRun struct {
	values    map[string]float64
	histories [][]float64
}

func (s *scalarRun) run(p *program.Program, t float64) (out float64) {
	next := map[string]float64{}
	for _, c := range p.Cells {
		next[c.Var] = c.Next.At(s.values, t)
	}
	for i, h := range p.Histories {
		s.histories[i] = append(s.histories[i], h.Input.At(s.values, t))
		from := len(s.histories[i]) - h.Periods
		if from >= 0 {
			next[h.Var] = s.histories[i][from]
		}
	}
	out = p.F.At(s.values, t)
	maps.Copy(s.values, next)
	return out
}

// holdToItsDefinition runs a program of the input x, whose values often lie exactly on its thresholds.
func holdToItsDefinition(t *testing.T, p *program.Program) *Code {
	t.Helper()
	code, random := CompileRecurrence([]*f.Expr{p.F}, p.Cells, p.Histories), rand.New(rand.NewPCG(3, 4))
	for _, set := range simd.Available() {
		x := simd.Aligned(simd.Tile)
		m := code.Bind(lanes.New(set, &lanes.Arena{}, simd.Tile), Variables{Rows: map[string][]float64{"x": x}})
		out, scalars := m.Row(0), make([]scalarRun, simd.Tile)
		for lane := range scalars {
			scalars[lane] = scalarRun{map[string]float64{}, make([][]float64, len(p.Histories))}
			for _, c := range p.Cells {
				scalars[lane].values[c.Var] = c.Start
			}
		}
		for now := 1.0; now <= 20; now++ {
			for lane := range x {
				x[lane] = float64(random.IntN(7) - 3)
				scalars[lane].values["x"] = x[lane]
			}
			m.Run(now)
			m.Keep()
			for lane := range x {
				want := scalars[lane].run(p, now)
				if out[lane] != want {
					t.Fatalf("%v on %v at t = %v: got %v, want %v", p.F, set, now, out[lane], want)
				}
			}
		}
	}
	return code
}

func TestALatchOnASlidingSumTakesTwoKernels(t *testing.T) {
	late := f.Call(f.OpLess, f.Const(4), f.Var(f.Time))
	for _, op := range []f.Op{f.OpLess, f.OpLessEqual} {
		for _, mirrored := range []bool{false, true} {
			b := program.NewBuilder(1)
			sum, _ := b.SlidingSum(f.Scale(0.5, f.Var("x")), 3)
			s := f.Scale(2, sum.Next)
			set, reset := f.Call(f.OpAnd, late, f.Call(op, f.Const(2), s)), f.Call(op, s, f.Const(-1))
			if mirrored {
				set, reset = reset, f.Call(op, f.Const(2), s)
			}
			b.F = b.Latch(set, reset, 1)
			calls := holdToItsDefinition(t, &b.Program).Calls()
			if calls != 2 {
				t.Errorf("%v takes %d kernels", b.F, calls)
			}
		}
	}
}

// The latch's kernel takes one threshold from each side, so it must not be used for two from the same side.
func TestALatchWithBothThresholdsOnOneSideFollowsItsDefinition(t *testing.T) {
	x, high, low := f.Var("x"), f.Const(2), f.Const(1)
	for _, conditions := range [][2]*f.Expr{
		{f.Call(f.OpLessEqual, high, x), f.Call(f.OpLessEqual, low, x)},
		{f.Call(f.OpLessEqual, x, low), f.Call(f.OpLessEqual, x, high)},
	} {
		b := program.NewBuilder(1)
		b.F = b.Latch(conditions[0], conditions[1], 0)
		holdToItsDefinition(t, &b.Program)
	}
}

// Cells that read one another's old and new values in any order must not see a row that was overwritten too early.
func TestRandomRecurrencesFollowTheirDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		b := program.NewBuilder(1)
		known := []*f.Expr{f.Var("x"), f.Const(1), f.Call(f.OpMin, f.Var(f.Time), f.Const(3))}
		pick := func() *f.Expr { return known[random.IntN(len(known))] }
		var keeps []func(*f.Expr) *f.Expr
		for range 3 {
			old, keep := b.Cell("cell", float64(random.IntN(3)))
			known, keeps = append(known, old), append(keeps, keep)
		}
		for range 6 {
			v := pick()
			switch random.IntN(5) {
			case 0:
				sum, leaving := b.SlidingSum(v, 1+random.IntN(3))
				known = append(known, sum.Next, []*f.Expr{leaving, f.Var(sum.Var), v, v}[random.IntN(4)])
			case 1:
				known = append(known, b.Latch(f.Call(f.OpLessEqual, pick(), v), f.Call(f.OpLess, v, pick()), 0))
			default:
				known = append(known, f.Call([]f.Op{f.OpAdd, f.OpSub, f.OpMin}[random.IntN(3)], v, pick()))
			}
		}
		for _, keep := range keeps {
			keep(pick())
		}
		b.F = f.Add(f.Add(pick(), pick()), known[len(known)-1])
		holdToItsDefinition(t, &b.Program)
	}
}
