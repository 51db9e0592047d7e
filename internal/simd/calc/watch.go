package calc

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
)

// Watch finds numbers that are not finite among some of a machine's outputs.
type Watch struct {
	machine *Machine
	outputs []int
	// sums is one tile, to which each tile of each output adds 0 or NaN.
	sums []float64
	args []simd.Operands
	// uniform lists the outputs that are.
	uniform []int
	// addUp joins many rows into one. It is nil if there are few.
	addUp func()
}

// manyRows is the number from which one call for all is quicker than one for each.
const manyRows = 8

// Watch returns a watch over the given outputs, in the lanes that are in use.
func (m *Machine) Watch(outputs ...int) *Watch {
	w := &Watch{machine: m, outputs: outputs, sums: m.lanes.Take(simd.Tile)}
	var rows []simd.Rows
	for _, i := range outputs {
		if m.code.Uniform(i) {
			w.uniform = append(w.uniform, i)
		} else {
			rows = append(rows, simd.Row(m.Row(i)))
		}
	}
	if len(rows) >= manyRows {
		rows = []simd.Rows{w.joined(rows)}
	}
	for _, row := range rows {
		w.args = append(w.args, simd.Operands{
			Tiles: m.lanes.Tiles, X: row, Out: simd.View(w.sums, 0, 0), Promises: m.lanes.Steady(),
		})
	}
	return w
}

// joined returns a row that addUp makes NaN where any of the given ones is not finite.
func (w *Watch) joined(rows []simd.Rows) simd.Rows {
	l := &w.machine.lanes
	sum, zeros := simd.Row(l.Rows(1)), make([]float64, len(rows))
	sources, result := simd.NewLinks(len(rows), l.Tiles), simd.NewLinks(1, l.Tiles)
	for _, row := range rows {
		sources.Add(row)
	}
	result.Add(sum)
	args := &simd.Terms{Tiles: l.Tiles, Promises: l.Steady()}
	w.addUp = func() { l.Kernels.Combine(zeros, sources, result, args) }
	return sum
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }

// Failed returns the first output that the last run left not finite, and its first such lane.
func (w *Watch) Failed() (output, lane int, failed bool) {
	m := w.machine
	if w.addUp != nil {
		w.addUp()
	}
	for i := range w.args {
		m.lanes.Kernels.CalcWatch(&w.args[i])
	}
	suspect := len(w.args) > 0 && slices.ContainsFunc(w.sums, notFinite)
	outputs := w.uniform
	if suspect {
		clear(w.sums)
		outputs = w.outputs
	}
	for _, i := range outputs {
		if m.code.Uniform(i) {
			if notFinite(m.Value(i)) {
				return i, 0, true
			}
		} else {
			lane := slices.IndexFunc(m.Row(i)[:m.lanes.Count], notFinite)
			if lane >= 0 {
				return i, lane, true
			}
		}
	}
	return 0, 0, false
}
