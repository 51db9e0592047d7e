package export

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/csource"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// stimulus yields the inputs of each period. First come the records, again and again if they are short. Then all
// inputs stay at their high ends, at their low ends, jump between them at random, and go back to the records.
func stimulus[T any](records [][]T, low, high []T, count int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		simulated, jumps := simulatedShare(count), circuit.NewGenerator(0, 0, 0)
		inputs := make([]T, len(low))
		for period := range count {
			copy(inputs, records[period%len(records)])
			quarter := -1
			if period >= simulated {
				quarter = 4 * (period - simulated) / (count - simulated)
			}
			for i := range inputs {
				switch {
				case quarter == 0, quarter == 2 && jumps.Next()%2 == 0:
					inputs[i] = high[i]
				case quarter == 1, quarter == 2:
					inputs[i] = low[i]
				}
			}
			if !yield(inputs) {
				return
			}
		}
	}
}

// fixedVectors takes its outputs from the formulas and the kernels that a simulation runs.
func fixedVectors(c *circuit.Circuit, records [][]float64, count int, seed int64) (text []byte, err error) {
	bench, err := control.NewBench(c, seed)
	if err != nil {
		return nil, err
	}
	var low, high []int64
	for _, port := range c.Inputs {
		low, high = append(low, -1<<(port.Bits-1)), append(high, 1<<(port.Bits-1)-1)
	}
	converted := make([][]int64, len(records))
	for period, values := range records {
		for i, port := range c.Inputs {
			converted[period] = append(converted[period], min(max(control.Convert(port, values[i]), low[i]), high[i]))
		}
	}
	outputs := make([]int64, len(c.Outputs))
	for inputs := range stimulus(converted, low, high, count) {
		bench.Step(inputs, outputs)
		text = design.AppendVector(text, inputs, outputs)
	}
	return text, nil
}

// floatVectors does the same in floating point, where the ends of an input are those of its records. The vectors stop
// where a simulation would, at a value that is not finite, and About is told how many there are.
func floatVectors(f *csource.Formulas, about *design.About, records [][]float64, count int) (text []byte, err error) {
	bench, err := newFloatBench(f, about.Seeds)
	if err != nil {
		return nil, err
	}
	low, high := slices.Clone(records[0]), slices.Clone(records[0])
	for _, values := range records {
		for i, x := range values {
			low[i], high[i] = min(low[i], x), max(high[i], x)
		}
	}
	for inputs := range stimulus(records, low, high, count) {
		outputs, failure := bench.step(inputs)
		if failure != "" && about.Vectors == 0 {
			return nil, fmt.Errorf("in the first period, %s", failure)
		}
		if failure != "" {
			note := fmt.Sprintf("The vectors end after %d periods, since in the next %s.", about.Vectors, failure)
			about.Notes = append(slices.Clip(about.Notes), note)
			break
		}
		for _, x := range slices.Concat(inputs, outputs) {
			text = append(strconv.AppendFloat(text, x, 'g', -1, 64), ' ')
		}
		text[len(text)-1] = '\n'
		about.Vectors++
	}
	return text, nil
}

// floatBench runs formulas as a simulation does, with the C's random numbers.
type floatBench struct {
	*csource.Formulas
	machine    *calc.Machine
	rows       map[string][]float64
	generators []circuit.Generator
	checks     []program.Check
}

func newFloatBench(f *csource.Formulas, seeds []circuit.Generator) (*floatBench, error) {
	kernels, err := simd.Chosen()
	if err != nil {
		return nil, err
	}
	lane, p := lanes.New(kernels, &lanes.Arena{}, 1), f.Program
	b := &floatBench{Formulas: f, rows: map[string][]float64{}, generators: slices.Clone(seeds)}
	for _, in := range f.Inputs {
		b.rows[in.Value.Name()] = lane.Rows(1)
	}
	for _, d := range p.Draws {
		b.rows[d.Var] = lane.Rows(1)
	}
	b.checks = p.Checks(func(string) formula.Interval { return formula.Between(-math.MaxFloat64, math.MaxFloat64) })
	var roots []*formula.Expr
	for _, out := range f.Outputs {
		roots = append(roots, out.Value)
	}
	for _, check := range b.checks {
		roots = append(roots, check.Value)
	}
	b.machine = calc.CompileRecurrence(roots, p.Cells, p.Histories).Bind(lane, calc.Variables{Rows: b.rows})
	return b, nil
}

// step runs one period, and says which check it failed if any.
func (b *floatBench) step(inputs []float64) (outputs []float64, failure string) {
	for i, in := range b.Inputs {
		b.rows[in.Value.Name()][0] = inputs[i]
	}
	for k, d := range b.Program.Draws {
		b.rows[d.Var][0] = csource.Draw(d, &b.generators[k])
	}
	b.machine.Run(0)
	for i, check := range b.checks {
		x := b.machine.Row(len(b.Outputs) + i)[0]
		if !numeric.Finite(x) {
			return nil, check.Failure
		}
	}
	b.machine.Keep()
	for i := range b.Outputs {
		outputs = append(outputs, b.machine.Row(i)[0])
	}
	return outputs, ""
}
