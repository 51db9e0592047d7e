package fixed_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

func clampedSum(r *trial, low, high float64) *formula.Expr {
	current := r.analog("current", 47.3, noise(1, 7, 1))
	return r.remember("evidence", 0, func(old *formula.Expr) *formula.Expr {
		return call(formula.OpClamp, formula.Add(old, formula.Scale(6*period, call(formula.OpSub, current, 1))),
			low, high)
	})
}

func TestTheClampedSumIsSmall(t *testing.T) {
	r := newTrial(18, 1000)
	evidence := clampedSum(r, -8, 4)
	o := r.run(t, r.periods, evidence, formula.Call(formula.OpLess, formula.Const(0), evidence))
	if o.worst(0) > 12 {
		t.Errorf("the sum is off by %g units", o.worst(0))
	}
	var ops []circuit.Op
	for _, w := range o.Circuit.Words {
		if w.Op != circuit.Constant {
			ops = append(ops, w.Op)
		}
	}
	want := []circuit.Op{
		circuit.Input, circuit.Register, circuit.Mul, circuit.Add, circuit.Floor, circuit.Add, circuit.Clamp,
		circuit.Less,
	}
	register := o.Kept[r.Memory[0].Var]
	if !slices.Equal(ops, want) || register.Bits() != 18 || r.pilots != 0 {
		t.Errorf("it takes %v, %d bits and %d pilots", ops, register.Bits(), r.pilots)
	}
	if register.Name != "evidence" || register.Next.Line != 1 || register.Scale != 0x1p-14 {
		t.Errorf("its label is %+v", register.Label)
	}
}

func TestANumberReachesTheEndsOfItsClamp(t *testing.T) {
	r := newTrial(18, 300)
	evidence := clampedSum(r, -0.7, 0.3)
	top := formula.Call(formula.OpLessEqual, formula.Const(0.3), evidence)
	r.run(t, r.periods, top, call(formula.OpEqual, evidence, -0.7), call(formula.OpLess, evidence, 0.3)).expect(t, 0)
}

func TestFiltersFollowFloatingPoint(t *testing.T) {
	for name, constants := range map[string][][]float64{
		"lowpass": {{0.05}, {20}}, "highpass": {{3}}, "bandpass": {{30, 0.1}, {0.5, 0.1}, {100, 40}},
		"boxcar": {{0.5}, {3.01}}, "delayed": {{0.3}}, "integral": {{}}, "derivative": {{}},
	} {
		for _, args := range constants {
			t.Run(fmt.Sprint(name, args), func(t *testing.T) {
				eachLength(t, func(t *testing.T, bits int) {
					r := newTrial(bits, 1500)
					x := r.analog("x", 10, noise(1, 2, 1))
					r.run(t, r.periods, r.filter(name, call(formula.OpAdd, x, 0.123), args...)).expect(t, 3)
				})
			})
		}
	}
}

func TestASlowLowPassReachesItsInput(t *testing.T) {
	eachLength(t, func(t *testing.T, bits int) {
		r := newTrial(bits, 20000)
		x := r.analog("x", 10, func(int) float64 { return 7.3 })
		written := r.remember("mean", 0, func(old *formula.Expr) *formula.Expr {
			return formula.Add(formula.Scale(0.999, old), formula.Scale(0.001, x))
		})
		r.run(t, 2000, r.filter("lowpass", x, 1000*period), written).expect(t, 2)
	})
}

func TestFiltersWhoseConstantsVary(t *testing.T) {
	r := newTrial(18, 1000)
	x, y := r.analog("x", 10, noise(1, 2, 1)), r.analog("y", 4, uniform(2, 4, 2))
	r.run(t, r.periods, r.filterOf("lowpass", x, y), r.filterOf("bandpass", x, y, formula.Const(0.5))).expect(t, 8)
}

func TestASlidingSumIsExactForEver(t *testing.T) {
	r := newTrial(8, 5000)
	loud := noise(0, 3, 1)
	x := r.analog("x", 10, func(run int) float64 { return loud(run) * float64(min(max(4900-run, 0), 1)) })
	bent := call(formula.OpTanh, x)
	written := r.remember("sum", 0, func(old *formula.Expr) *formula.Expr {
		return formula.Sub(formula.Add(old, formula.Scale(0.3, bent)), formula.Scale(0.3, r.filter("delayed", bent, 1)))
	})
	o := r.run(t, 500, r.filter("boxcar", bent, 1), written)
	if o.got[0][4999] != 0 || o.got[1][4999] != 0 || o.notesOfTime() != nil {
		t.Errorf("the sums end at %g and %g, with the notes %q", o.got[0][4999], o.got[1][4999], o.Notes)
	}
}

func TestAnObserverKeepsPolesNearOne(t *testing.T) {
	eachLength(t, func(t *testing.T, bits int) {
		r := newTrial(bits, 2000)
		y := r.analog("y", 30, noise(0, 5, 1))
		x, keepX := r.Cell("lqg", 1)
		v, keepV := r.Cell("lqg", 0)
		sin, cos := math.Sincos(0.05)
		ahead := formula.Combination([]float64{cos, sin}, []*formula.Expr{x, v})
		keepX(formula.Add(ahead, formula.Scale(0.001, formula.Sub(y, ahead))))
		r.run(t, r.periods, keepV(formula.Combination([]float64{-sin, cos}, []*formula.Expr{x, v}))).expect(t, 2)
	})
}

func TestABayesianFilterRecoversFromNearCertainty(t *testing.T) {
	r := newTrial(18, 240)
	scatter := noise(0, 7, 1)
	current := r.analog("current", 50, func(run int) float64 { return scatter(run) + 2 - 4*float64(run/100%2) })
	belief := r.remember("p", 0.5, func(old *formula.Expr) *formula.Expr {
		up := formula.Mul(old, call(formula.OpExp, formula.Scale(-2*period, current)))
		down := formula.Mul(formula.Sub(formula.Const(1), old), call(formula.OpExp, formula.Scale(2*period, current)))
		return formula.Div(up, formula.Add(up, down))
	})
	o := r.run(t, r.periods, belief)
	if o.worst(0) > 30 || slices.Min(o.want[0]) > 1e-5 {
		t.Errorf("it is off by %g units, and its least is %g", o.worst(0), slices.Min(o.want[0]))
	}
}

func TestTheMeanOfTheWholeRecord(t *testing.T) {
	eachLength(t, func(t *testing.T, bits int) {
		r := newTrial(bits, 3000)
		sum := r.FadingSum(r.analog("x", 10, noise(1, 2, 1)), 1).Next
		o := r.run(t, r.periods, formula.Mul(sum, formula.Div(formula.Const(1), r.Runs())))
		o.expect(t, 3)
		if len(o.notesOfTime()) != 2 {
			t.Errorf("the notes are %q", o.Notes)
		}
	})
}

func TestTheTimeGoesOnBeyondTheHorizon(t *testing.T) {
	r := newTrial(18, 4000)
	time := formula.Var(formula.Time)
	x := r.analog("x", 1, uniform(-1, 1, 1))
	o := r.run(t, 100,
		call(formula.OpSin, formula.Add(formula.Scale(7.7, call(formula.OpSub, time, 0.01)), x)),
		call(formula.OpCos, formula.Scale(-0.1, time)), call(formula.OpMod, r.Runs(), 7),
		call(formula.OpMod, call(formula.OpFloor, call(formula.OpDiv, time, 0.25)), 3),
		call(formula.OpMod, time, math.Pi), call(formula.OpLess, time, 30), call(formula.OpLessEqual, time, 0.3),
		call(formula.OpExp, formula.Scale(-0.2, time)), call(formula.OpMin, time, 50))
	o.expect(t, 3)
	if o.Notes != nil {
		t.Errorf("the notes are %q", o.Notes)
	}
}

func TestRefusalsNameTheNumberAndItsLine(t *testing.T) {
	for want, next := range map[string]func(r *trial, old, x *formula.Expr) *formula.Expr{
		"grows without bound": func(_ *trial, old, x *formula.Expr) *formula.Expr {
			return formula.Add(formula.Scale(1.1, old), x)
		},
		"nothing bounds it": func(_ *trial, old, x *formula.Expr) *formula.Expr {
			return formula.Add(formula.Mul(old, old), x)
		},
		"without bound": func(_ *trial, old, x *formula.Expr) *formula.Expr {
			return formula.Mul(old, call(formula.OpExp, formula.Scale(0.2, x)))
		},
		"passes through 0": func(_ *trial, _, x *formula.Expr) *formula.Expr {
			return formula.Div(formula.Const(1), call(formula.OpSub, x, 1))
		},
		"reads expect(…)": func(r *trial, _, x *formula.Expr) *formula.Expr { return formula.Add(x, r.Expect(nil)) },
	} {
		r := newTrial(18, 500)
		x := r.analog("x", 10, noise(1, 2, 1))
		_, err := r.compile(r.periods, r.remember("level", 1, func(old *formula.Expr) *formula.Expr {
			return next(r, old, x)
		}))
		if err == nil || !strings.Contains(err.Error(), want) ||
			!strings.HasPrefix(err.Error(), "level, set on line 1,") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAFilterKeepsItsGuardBitsThoughItIsANameInMemory(t *testing.T) {
	r := newTrial(12, 4000)
	x := r.analog("x", 10, func(run int) float64 { return 3 + 5*math.Sin(2*period*float64(run)) })
	low := r.remember("low", 0, func(*formula.Expr) *formula.Expr { return r.filter("lowpass", x, 1000*period) })
	band := r.remember("band", 0, func(*formula.Expr) *formula.Expr { return r.filter("bandpass", x, 2, 0.05) })
	r.run(t, r.periods, low, band).expect(t, 2)
}

func TestACounterThatTurnsBackIsShort(t *testing.T) {
	for _, op := range []formula.Op{formula.OpLess, formula.OpNotEqual} {
		r := newTrial(8, 6000)
		count := r.remember("count", 0, func(old *formula.Expr) *formula.Expr {
			return formula.Call(formula.OpIf, call(op, old, 5000), call(formula.OpAdd, old, 1), formula.Const(0))
		})
		o := r.run(t, 10, count)
		o.expect(t, 0)
		if o.Kept[r.Memory[0].Var].High != 5000 || r.pilots != 0 || o.Notes != nil {
			t.Errorf("it reaches %d, after %d pilots", o.Kept[r.Memory[0].Var].High, r.pilots)
		}
	}
}

func TestThereIsRoomForWhatThePilotNeverSaw(t *testing.T) {
	r := newTrial(18, 200)
	calm := noise(0, 1, 1)
	x := r.analog("x", 10, func(run int) float64 { return calm(run) + 9*float64(run/199) })
	alarm := formula.Call(formula.OpLess, formula.Const(6), x)
	r.run(t, 100, formula.Add(formula.Scale(0.01, r.filter("lowpass", x, 1)), formula.Scale(5, alarm))).expect(t, 2)
}

func TestAWindowThatFillsTakesOneTableAndOneProduct(t *testing.T) {
	r := newTrial(18, 500)
	o := r.run(t, 100, r.filter("boxcar", r.analog("x", 8, noise(1, 2, 1)), 200*period))
	o.expect(t, 2)
	if o.count(circuit.Lookup) != 1 || o.count(circuit.Mul, circuit.Dot) != 1 || o.notesOfTime() != nil {
		t.Errorf("it takes %d tables and %d products", o.count(circuit.Lookup), o.count(circuit.Mul, circuit.Dot))
	}
}

func TestAClampThatIsOnlyAPrecautionCostsNoBits(t *testing.T) {
	r := newTrial(18, 500)
	r.run(t, r.periods, clampedSum(r, -1e30, 1e30)).expect(t, 4)
}

func TestARangeThatRestsOnThePilotIsNamed(t *testing.T) {
	const limited, unsettled = "saturates them: out0 at 0.125.", "before the state of lowpass(…) has settled"
	for _, c := range []struct {
		name      string
		tau, end  float64
		saturates bool
	}{{"slow", 100, 0, true}, {"clamped", 100, 2, false}, {"fast", 0.1, 0, false}} {
		r := newTrial(16, 3000)
		y := r.filter("lowpass", r.analog("x", 8, noise(1, 1, 1)), c.tau)
		if c.end > 0 {
			y = call(formula.OpClamp, y, -c.end, c.end)
		}
		o := r.run(t, 100, y)
		notes := strings.Join(o.Notes, " ")
		named := strings.Contains(notes, limited) && strings.Contains(notes, unsettled)
		if o.saturations > 0 != c.saturates || named != c.saturates || !c.saturates && notes != "" {
			t.Errorf("%s: %d saturations, with the notes %q", c.name, o.saturations, notes)
		}
	}
}
