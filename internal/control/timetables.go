package control

import (
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// timeTables works out beforehand, by period, the words that follow from the count of periods alone and that the others
// read. A quotient by that count takes fifty words, which would cost a batch as much as a small plant does. It returns
// nil if there are few such words, or too many periods.
func timeTables(c *circuit.Circuit) map[*circuit.Word][]float64 {
	const fewestWords, mostWork = 24, 1 << 24
	timed, count, periods := make([]bool, len(c.Words)), 0, int64(0)
	varies := func(x *circuit.Word) bool { return !timed[x.Index] && x.Op != circuit.Constant }
	for i, w := range c.Words {
		// A saturation must be worked out to be counted.
		derived := len(w.Operands) > 0 && w.Op != circuit.Saturate && !slices.ContainsFunc(w.Operands, varies)
		timed[i] = derived || w.Op == circuit.Runs
		if derived {
			count++
		}
		if w.Op == circuit.Runs {
			periods = max(periods, w.High)
		}
	}
	if count < fewestWords || periods > mostWork/int64(len(c.Words)) {
		return nil
	}
	var read []*circuit.Word
	for i, w := range c.Words {
		for _, x := range w.Operands {
			if !timed[i] && timed[x.Index] && x.Op != circuit.Runs && !slices.Contains(read, x) {
				read = append(read, x)
			}
		}
	}
	return tabulate(c, read, int(periods))
}

// tabulate runs a circuit with no inputs, and keeps some of its words.
func tabulate(c *circuit.Circuit, words []*circuit.Word, periods int) map[*circuit.Word][]float64 {
	m, inputs, outputs := circuit.NewMachine(c, 0, 0), make([]int64, len(c.Inputs)), make([]int64, len(c.Outputs))
	tables := map[*circuit.Word][]float64{}
	for _, w := range words {
		tables[w] = make([]float64, periods)
	}
	for period := range periods {
		m.Step(inputs, outputs)
		for _, w := range words {
			tables[w][period] = float64(m.Values[w.Index])
		}
	}
	return tables
}
