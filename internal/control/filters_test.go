package control

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	f "github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

const period = 0.05

// start runs a program on one tile, with some rows as its inputs.
func start(p *program.Program, rows map[string][]float64) *runtime { return startFor(endless, p, rows) }

// startFor is like start, for a run of so many periods.
func startFor(horizon int, p *program.Program, rows map[string][]float64) *runtime {
	law := &model.Law{Write: func(*model.Plan, int, int) *program.Program { return p }}
	plan := &model.Plan{Loops: []model.LoopPlan{{Law: law}}}
	plan.Setup.Model.Loops, plan.Setup.Simulation.Dt = make([]model.Loop, 1), period
	source := &noise.Source{Lanes: lanes.New(slices.Max(simd.Available()), &lanes.Arena{}, simd.Tile)}
	return newCode(plan, 0, horizon).start(source, calc.Variables{Rows: rows}, nil)
}

// filtered sets f to a filter of x and y, and returns a function that takes one period's inputs to its output in each
// lane.
func filtered(t *testing.T, name string, args ...*f.Expr) func(x, y []float64) []float64 {
	t.Helper()
	b, filters := program.NewBuilder(period), program.Filters()
	out, err := filters[slices.IndexFunc(filters, func(row program.Filter) bool { return row.Name == name })].Build(b,
		append([]*f.Expr{f.Var("x")}, args...))
	if err != nil {
		t.Fatal(err)
	}
	b.F = out
	rows := map[string][]float64{"x": simd.Aligned(simd.Tile), "y": simd.Aligned(simd.Tile)}
	c := start(&b.Program, rows)
	periods := 0
	return func(x, y []float64) []float64 {
		copy(rows["x"], x)
		copy(rows["y"], y)
		periods++
		if c.run(periods) != nil {
			t.Fatalf("%s is not finite", name)
		}
		return c.f.due()
	}
}

// response feeds exp(iωt) through two lanes, and returns the ratio of output to input once transients have died.
func response(t *testing.T, omega float64, name string, args ...float64) (ratio complex128) {
	t.Helper()
	var constants []*f.Expr
	for _, x := range args {
		constants = append(constants, f.Const(x))
	}
	step := filtered(t, name, constants...)
	for n := range 2000 {
		in := cmplx.Rect(1, omega*period*float64(n))
		out := step([]float64{real(in), imag(in)}, nil)
		ratio = complex(out[0], out[1]) / in
	}
	return ratio
}

func TestFiltersHaveTheirTransferFunctions(t *testing.T) {
	for _, omega := range []float64{0.3, 2, 11, 50} {
		ago := func(periods float64) complex128 { return cmplx.Rect(1, -omega*period*periods) }
		keep := complex(math.Exp(-period/0.4), 0)
		low := (1 - keep) / (1 - keep*ago(1))
		// The bilinear transform maps the frequency ω to tan(ωT/2).
		warp := func(w float64) float64 { return math.Tan(w * period / 2) }
		damping := complex(0, warp(3)*(1+warp(11)*warp(11))*warp(omega))
		for _, c := range []struct {
			name string
			args []float64
			want complex128
		}{
			{"lowpass", []float64{0.4, 7}, low},
			{"highpass", []float64{0.4}, 1 - low},
			{"bandpass", []float64{11, 3}, damping / (complex(warp(11)*warp(11)-warp(omega)*warp(omega), 0) + damping)},
			{"boxcar", []float64{0.35}, (1 - ago(7)) / (1 - ago(1)) / 7},
			{"boxcar", []float64{0.125}, (1 + ago(1) + ago(2)/2) / 2.5},
			{"delayed", []float64{0.35}, ago(7)},
			{"delayed", []float64{0.01}, ago(1)},
			{"delayed", []float64{0}, 1},
			{"derivative", nil, (1 - ago(1)) / period},
			{"integral", nil, period * (1 - ago(2000)) / (1 - ago(1))},
		} {
			got := response(t, omega, c.name, c.args...)
			if !(cmplx.Abs(got-c.want) <= 1e-10) {
				t.Errorf("%s%v at ω = %v: got %v, want %v", c.name, c.args, omega, got, c.want)
			}
		}
	}
}

func TestBandpassHasItsFullWidthAtHalfPower(t *testing.T) {
	const centre, width = 11, 3
	// The two edges lie about the frequency whose cosine is that of the centre times that of half the width.
	middle := math.Acos(math.Cos(centre*period)*math.Cos(width*period/2)) / period
	for _, edge := range []float64{middle - width/2., middle + width/2.} {
		gain := cmplx.Abs(response(t, edge, "bandpass", centre, width))
		if math.Abs(gain*gain-0.5) > 1e-10 {
			t.Errorf("the power at %v is %v", edge, gain*gain)
		}
	}
}

func TestFiltersStartAsTheySay(t *testing.T) {
	x, y, weight := []float64{1, 0, 0, 5, 0, 0}, []float64{0, 0, 1, 1, 0, 2}, math.Exp(-period)
	for _, c := range []struct {
		name string
		args []*f.Expr
		want []float64
	}{
		{"lowpass", []*f.Expr{f.Const(1), f.Const(3)}, []float64{1 + 2*weight, (1 + 2*weight) * weight}},
		{"boxcar", []*f.Expr{f.Const(4 * period)}, []float64{1, 0.5, 1. / 3, 1.5, 1.25, 1.25}},
		{"delayed", []*f.Expr{f.Const(2 * period)}, []float64{0, 0, 1, 0, 0, 5}},
		{"latch", []*f.Expr{f.Var("y")}, []float64{1, 1, 0, 1, 1, 0}},
	} {
		step := filtered(t, c.name, c.args...)
		for i, want := range c.want {
			got := step(x[i:i+1], y[i:i+1])[0]
			if math.Abs(got-want) > 1e-14 {
				t.Errorf("%s in period %d: got %v, want %v", c.name, i+1, got, want)
			}
		}
	}
}

func TestADecayEndsInZero(t *testing.T) {
	step, out := filtered(t, "lowpass", f.Const(10*period), f.Const(1)), 1.0
	for range 8000 {
		out = step(nil, nil)[0]
	}
	if out != 0 {
		t.Errorf("the filter stays at %v", out)
	}
}

func TestOnlyWhatCanOverflowIsWatched(t *testing.T) {
	b := program.NewBuilder(period)
	sum := f.Call(f.OpClamp, f.Add(b.Remember("sum", 1), f.Var("x")), f.Const(-8), f.Const(4))
	grown := f.Scale(1e200, b.Remember("grown", 0))
	b.Memory[0].Next, b.Memory[1].Next = sum, f.Add(grown, f.Var("x"))
	b.Lines = []program.Line{{Name: "sum", Number: 7, Value: sum}, {Name: "grown", Number: 8, Value: b.Memory[1].Next}}
	x := simd.Aligned(simd.Tile)
	x[5] = 2
	c := start(&b.Program, map[string][]float64{"x": x})
	if c.run(1) != nil || c.run(2) != nil || c.Readout(0, 2)[5] != 4 || c.Readout(0, 2)[0] != 1 || len(c.checks) != 1 {
		t.Fatalf("the sums are %v, and %v is watched", c.Readout(0, 2), c.checks)
	}
	fault := c.run(3)
	if fault == nil || fault.Lane != 5 || !strings.Contains(fault.Message, "grown, set on line 8") {
		t.Errorf("the fault is %+v", fault)
	}
}

// A history that outlasts the run is dropped, but one that is a period shorter must still come through.
func TestADelayedValueComesThroughInTheLastPeriod(t *testing.T) {
	const horizon = 6
	filters := program.Filters()
	delayed := filters[slices.IndexFunc(filters, func(row program.Filter) bool { return row.Name == "delayed" })]
	for periods, want := range map[float64]float64{horizon - 2: 2, horizon - 1: 1, horizon: 0, horizon + 1: 0} {
		b := program.NewBuilder(period)
		out, err := delayed.Build(b, []*f.Expr{f.Var("x"), f.Const(periods * period)})
		if err != nil {
			t.Fatal(err)
		}
		b.F = out
		x := simd.Aligned(simd.Tile)
		r := startFor(horizon, &b.Program, map[string][]float64{"x": x})
		for step := 1; step <= horizon; step++ {
			x[0] = float64(step)
			fault := r.run(step)
			if fault != nil {
				t.Fatal(fault.Message)
			}
		}
		got := r.f.due()[0]
		if got != want {
			t.Errorf("after a delay of %v periods: got %v, want %v", periods, got, want)
		}
	}
}
