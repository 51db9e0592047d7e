package fixed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/fixed"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

const period = 0.02

// signal gives an input's value in a period, which counts from 0.
type signal func(run int) float64

// trial runs a program in floating point and in fixed point, on the same inputs.
type trial struct {
	*program.Builder
	bits, periods int
	ports         map[string]fixed.Input
	inputs        map[string][]int64
	pilots        int
}

func newTrial(bits, periods int) *trial {
	return &trial{
		Builder: program.NewBuilder(period), bits: bits, periods: periods,
		ports: map[string]fixed.Input{}, inputs: map[string][]int64{},
	}
}

func (r *trial) port(name string, in fixed.Input, s signal) *formula.Expr {
	r.ports[name] = in
	for run := range r.periods {
		r.inputs[name] = append(r.inputs[name], min(max(int64(math.Round(s(run)/in.Scale)), in.Low), in.High))
	}
	return formula.Var(name)
}

// analog adds a converter of the trial's bits.
func (r *trial) analog(name string, reach float64, s signal) *formula.Expr {
	end := int64(1) << (r.bits - 1)
	return r.port(name, fixed.Input{Bits: r.bits, Scale: reach / float64(end), Low: -end, High: end - 1}, s)
}

func (r *trial) whole(name string, low, high int64, seed uint64) *formula.Expr {
	return r.port(name, fixed.Input{Bits: 16, Scale: 1, Low: low, High: high},
		uniform(float64(low)-0.5, float64(high)+0.5, seed))
}

func uniform(low, high float64, seed uint64) signal {
	source := rand.New(rand.NewPCG(seed, 1))
	return func(int) float64 { return low + (high-low)*source.Float64() }
}

func noise(mean, deviation float64, seed uint64) signal {
	source := rand.New(rand.NewPCG(seed, 2))
	return func(int) float64 { return mean + deviation*source.NormFloat64() }
}

func (r *trial) remember(name string, start float64, next func(old *formula.Expr) *formula.Expr) *formula.Expr {
	old := r.Remember(name, start)
	place := len(r.Memory) - 1
	value := next(old)
	r.Memory[place].Next = value
	number := len(r.Lines) + 1
	r.Lines = append(r.Lines, program.Line{Name: name, Number: number, Statement: number, Value: value})
	return value
}

func (r *trial) filter(name string, x *formula.Expr, constants ...float64) *formula.Expr {
	args := []*formula.Expr{x}
	for _, c := range constants {
		args = append(args, formula.Const(c))
	}
	return r.filterOf(name, args...)
}

func (r *trial) filterOf(name string, args ...*formula.Expr) *formula.Expr {
	all := program.Filters()
	y, err := all[slices.IndexFunc(all, func(f program.Filter) bool { return f.Name == name })].Build(r.Builder, args)
	if err != nil {
		panic(err)
	}
	return y
}

// floats returns the course of each of some formulas over so many periods.
func (r *trial) floats(formulas []*formula.Expr, periods int) [][]float64 {
	cells := slices.Concat(r.Memory, r.Cells)
	values, past := map[string]float64{}, make([][]float64, len(r.Histories))
	of := func(name string) float64 { return values[name] }
	for _, c := range cells {
		values[c.Var] = c.Start
	}
	courses, next := make([][]float64, len(formulas)), make([]float64, len(cells))
	for run := range periods {
		values[formula.Time] = float64(run+1) / (1 / period)
		for name, in := range r.ports {
			values[name] = float64(r.inputs[name][run]) * in.Scale
		}
		for i, h := range r.Histories {
			if run >= h.Periods {
				values[h.Var] = past[i][run-h.Periods]
			}
		}
		for i, e := range formulas {
			courses[i] = append(courses[i], e.Eval(of))
		}
		for i, h := range r.Histories {
			past[i] = append(past[i], h.Input.Eval(of))
		}
		for i, c := range cells {
			next[i] = c.Next.Eval(of)
		}
		for i, c := range cells {
			values[c.Var] = next[i]
		}
	}
	return courses
}

func (r *trial) compile(horizon int, outputs ...*formula.Expr) (*fixed.Controller, error) {
	o := fixed.Options{Bits: r.bits, Inputs: r.ports, Horizon: horizon}
	for i, e := range outputs {
		o.Outputs = append(o.Outputs, fixed.Output{Name: fmt.Sprint("out", i), Value: e})
	}
	o.Pilot = func(formulas []*formula.Expr) (seen []formula.Interval, _ error) {
		r.pilots++
		for _, course := range r.floats(formulas, horizon) {
			seen = append(seen, formula.Between(course...))
		}
		return seen, nil
	}
	return fixed.Compile(&r.Program, o)
}

// outcome holds the course of each output in both arithmetics.
type outcome struct {
	*fixed.Controller
	got, want   [][]float64
	saturations int64
}

// run checks on its way that every word stays within its range.
func (r *trial) run(t *testing.T, horizon int, outputs ...*formula.Expr) outcome {
	t.Helper()
	c, err := r.compile(horizon, outputs...)
	if err != nil {
		t.Fatal(err)
	}
	return r.play(t, c, outputs...)
}

func (r *trial) play(t *testing.T, c *fixed.Controller, outputs ...*formula.Expr) outcome {
	t.Helper()
	o := outcome{Controller: c, got: make([][]float64, len(outputs)), want: r.floats(outputs, r.periods)}
	m := circuit.NewMachine(c.Circuit, 1, 0)
	in, out := make([]int64, len(r.ports)), make([]int64, len(outputs))
	for run := range r.periods {
		for k, port := range c.Circuit.Inputs {
			in[k] = r.inputs[port.Name][run]
		}
		m.Step(in, out)
		for i, w := range c.Circuit.Words {
			if m.Values[i] < w.Low || m.Values[i] > w.High {
				t.Fatalf("word %d of kind %d is %d, beyond %d to %d", i, w.Op, m.Values[i], w.Low, w.High)
			}
		}
		for k, port := range c.Circuit.Outputs {
			if port.Word.SignedBits() > port.Bits {
				t.Fatalf("a word of %d bits is on a port of %d", port.Word.SignedBits(), port.Bits)
			}
			o.got[k] = append(o.got[k], float64(out[k])*port.Scale)
		}
	}
	for _, count := range m.Saturations {
		o.saturations += count
	}
	return o
}

// worst returns the largest error of an output, in units of its last place.
func (o outcome) worst(k int) (units float64) {
	for run, want := range o.want[k] {
		units = max(units, math.Abs(o.got[k][run]-want)/o.Circuit.Outputs[k].Scale)
	}
	return units
}

// expect demands that each output is right to so many units, and that it makes use of its word.
func (o outcome) expect(t *testing.T, units float64) {
	t.Helper()
	for k, port := range o.Circuit.Outputs {
		if !(o.worst(k) <= units) {
			t.Errorf("output %d is off by %.3g units of %g, and %g are allowed", k, o.worst(k), port.Scale, units)
		}
		size := formula.Between(o.want[k]...).Size()
		if o.worst(k) > 1e-6 && size < math.Ldexp(port.Scale, port.Bits-7) {
			t.Errorf("output %d reaches only %g, in %d bits of %g", k, size, port.Bits, port.Scale)
		}
	}
	if o.saturations > 0 {
		t.Errorf("%d saturations", o.saturations)
	}
}

func (o outcome) count(ops ...circuit.Op) (count int) {
	for _, w := range o.Circuit.Words {
		if slices.Contains(ops, w.Op) {
			count++
		}
	}
	return count
}

func call(op formula.Op, x *formula.Expr, constants ...float64) *formula.Expr {
	args := []*formula.Expr{x}
	for _, c := range constants {
		args = append(args, formula.Const(c))
	}
	return formula.Call(op, args...)
}

func eachLength(t *testing.T, test func(t *testing.T, bits int)) {
	t.Helper()
	for _, bits := range []int{8, 18, 26} {
		t.Run(fmt.Sprint(bits), func(t *testing.T) { test(t, bits) })
	}
}

// notesOfTime leaves out the note on signals that are larger than the pilot's.
func (o outcome) notesOfTime() (notes []string) {
	for _, note := range o.Notes {
		if !strings.HasPrefix(note, "Some ranges") {
			notes = append(notes, note)
		}
	}
	return notes
}
