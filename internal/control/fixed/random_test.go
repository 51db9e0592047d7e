package fixed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// inventor writes a random program whose numbers stay finite.
type inventor struct {
	*trial
	*rand.Rand
	known []*formula.Expr
}

func (v *inventor) constant() float64 {
	if v.IntN(3) == 0 {
		return float64(1 + v.IntN(5))
	}
	return math.Exp(v.NormFloat64()) * float64(1-2*v.IntN(2))
}

func (v *inventor) formula(depth int) *formula.Expr {
	if depth == 0 {
		return v.known[v.IntN(len(v.known))]
	}
	x, y := v.formula(depth-1), v.formula(v.IntN(depth))
	c := v.constant()
	positive := call(formula.OpAdd, call(formula.OpAbs, y), math.Abs(c))
	ways := []func() *formula.Expr{
		func() *formula.Expr { return formula.Add(x, formula.Scale(c, y)) },
		func() *formula.Expr { return call(formula.OpSub, formula.Scale(v.constant(), x), c) },
		func() *formula.Expr { return formula.Mul(x, y) },
		func() *formula.Expr { return formula.Div(x, positive) },
		func() *formula.Expr { return formula.Call(formula.OpMax, x, y) },
		func() *formula.Expr { return call(formula.OpClamp, x, -math.Abs(c), 1) },
		func() *formula.Expr { return formula.Call(formula.OpIf, call(formula.OpLess, v.known[0], c), x, y) },
		func() *formula.Expr { return formula.Mul(x, call(formula.OpSqrt, positive)) },
		func() *formula.Expr { return formula.Add(x, call(formula.OpLog, positive)) },
		func() *formula.Expr { return call(formula.OpExp, call(formula.OpClamp, x, -5, 2)) },
		func() *formula.Expr {
			return call([]formula.Op{formula.OpSin, formula.OpCos, formula.OpTanh}[v.IntN(3)], x)
		},
		func() *formula.Expr { return formula.Call(formula.OpAtan2, x, positive) },
		func() *formula.Expr {
			return formula.Add(x, call(formula.OpMod, formula.Scale(c, v.known[v.IntN(3)]), v.constant()))
		},
		func() *formula.Expr { return formula.Pick(v.known[1], []*formula.Expr{x, y, formula.Const(c)}) },
		func() *formula.Expr {
			return v.filter([]string{"lowpass", "boxcar", "delayed"}[v.IntN(3)], x, math.Abs(c)/4)
		},
		func() *formula.Expr { return v.filter("bandpass", x, 1+100*v.Float64(), math.Abs(c)) },
		func() *formula.Expr { return v.filter("integral", x) },
		func() *formula.Expr {
			return v.remember("m", c, func(old *formula.Expr) *formula.Expr {
				return call(formula.OpClamp, formula.Add(formula.Scale(0.9, old), x), -7, 9)
			})
		},
	}
	v.known = append(v.known, ways[v.IntN(len(ways))]())
	return v.known[len(v.known)-1]
}

// randomProgram has calm inputs for the first half of its periods, and then any at all.
func randomProgram(seed uint64, bits, periods int) (*trial, *formula.Expr) {
	v := &inventor{trial: newTrial(bits, periods), Rand: rand.New(rand.NewPCG(seed, 3))}
	calm, wild := noise(0.5, 1, seed), uniform(-9, 9, seed)
	x := v.analog("x", 6.1, func(run int) float64 {
		if run < periods/2 {
			return calm(run)
		}
		return wild(run) + float64(run/20%3-1)*9
	})
	v.known = []*formula.Expr{x, v.whole("n", -1, 3, seed), formula.Var(formula.Time)}
	return v.trial, v.formula(4)
}

func TestRandomProgramsGainFromEachBit(t *testing.T) {
	const programs, horizon = 60, 100
	for _, bits := range []int{8, 13, 18, 26} {
		var lost []float64
		for seed := range uint64(programs) {
			t.Run(fmt.Sprint(bits, "/", seed), func(t *testing.T) {
				r, e := randomProgram(seed, bits, 2*horizon)
				o := r.run(t, horizon, e)
				misses := make([]float64, horizon)
				for run := range misses {
					misses[run] = math.Abs(o.got[0][run] - o.want[0][run])
				}
				// A remainder may land on the other side of its jump now and then.
				slices.Sort(misses)
				share := misses[horizon*9/10] / max(formula.Between(o.want[0][:horizon]...).Size(), 1e-3)
				lost = append(lost, math.Ldexp(share, bits))
				if bits >= 18 && math.Ldexp(share, bits) > 256 {
					t.Errorf("%v is off by %.3g of its size", e, share)
				}
			})
		}
		slices.Sort(lost)
		if len(lost) > 0 && lost[len(lost)/2] > 8 {
			t.Errorf("at %d bits the median error is %.3g·2^-bits of the size", bits, lost[len(lost)/2])
		}
	}
}
