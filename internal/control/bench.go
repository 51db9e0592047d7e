package control

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Bench takes integers through the formulas and the kernels by which a simulation runs a circuit. It has the random
// numbers of trajectory 0.
type Bench struct {
	integers   *integers
	machine    *calc.Machine
	generators []generators
	inputs     [][]float64
	periods    int
}

// NewBench starts a circuit on the kernels that a simulation would take.
func NewBench(c *circuit.Circuit, seed int64) (*Bench, error) {
	kernels, err := simd.Chosen()
	if err != nil {
		return nil, err
	}
	return newBench(c, seed, kernels), nil
}

func newBench(c *circuit.Circuit, seed int64, kernels simd.Set) *Bench {
	key := noise.Consecutive(model.Ensemble{Seed: seed, Repeats: 1}, 0)
	source := &noise.Source{Lanes: lanes.New(kernels, &lanes.Arena{}, 1), Key: key}
	b, variables := &Bench{}, calc.Variables{Rows: map[string][]float64{}}
	unscaled := *c
	unscaled.Inputs = slices.Clone(c.Inputs)
	for i, port := range c.Inputs {
		unscaled.Inputs[i].Name, unscaled.Inputs[i].Scale = wordVariable(port.Word), 1
		b.inputs = append(b.inputs, source.Rows(1))
		variables.Rows[wordVariable(port.Word)] = b.inputs[i]
	}
	n := translate(&unscaled, 1, nil)
	var outputs []*formula.Expr
	for _, port := range c.Outputs {
		outputs = append(outputs, n.of(port.Word))
	}
	b.integers, b.generators = n, n.startGenerators(source, 1, 0, variables)
	b.machine = n.Compile(outputs, n.cells, n.histories).Bind(source.Lanes, variables)
	return b
}

// Step runs one period, as [circuit.Machine.Step] does.
func (b *Bench) Step(inputs, outputs []int64) {
	for i, row := range b.inputs {
		row[0] = float64(inputs[i])
	}
	for i := range b.generators {
		b.generators[i].draw()
	}
	b.periods++
	b.machine.Run(float64(b.periods))
	b.machine.Keep()
	for i := range b.integers.circuit.Outputs {
		outputs[i] = int64(b.machine.Row(i)[0])
	}
}

// Saturations returns the counts so far, in the order of [model.CountersOf].
func (b *Bench) Saturations() []int64 {
	counts := make([]int64, b.integers.counters)
	for i := range counts {
		counts[i] = int64(b.machine.Counter(i)[0])
	}
	return counts
}

// Convert returns the integer that an input takes from a value, before it is clipped to its word.
func Convert(port circuit.Port, value float64) int64 {
	const largest = 1 << circuit.MaxBits
	return int64(min(max(math.Floor(float64(value*(1/port.Scale))+0.5), -largest), largest))
}
