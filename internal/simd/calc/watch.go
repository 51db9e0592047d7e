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
}

// Watch returns a watch over the given outputs, in the lanes that are in use.
func (m *Machine) Watch(outputs ...int) *Watch {
	w := &Watch{machine: m, outputs: outputs, sums: m.lanes.Take(simd.Tile)}
	for _, i := range outputs {
		if !m.code.Uniform(i) {
			w.args = append(w.args, simd.Operands{
				Tiles: m.lanes.Tiles, X: simd.Row(m.Row(i)), Out: simd.View(w.sums, 0, 0), Promises: m.lanes.Steady(),
			})
		}
	}
	return w
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }

// Failed returns the first output that the last run left not finite, and its first such lane.
func (w *Watch) Failed() (output, lane int, failed bool) {
	m := w.machine
	for i := range w.args {
		m.lanes.Kernels.CalcWatch(&w.args[i])
	}
	suspect := len(w.args) > 0 && slices.ContainsFunc(w.sums, notFinite)
	if suspect {
		clear(w.sums)
	}
	for _, i := range w.outputs {
		if m.code.Uniform(i) {
			if notFinite(m.Value(i)) {
				return i, 0, true
			}
		} else if suspect {
			lane := slices.IndexFunc(m.Row(i)[:m.lanes.Count], notFinite)
			if lane >= 0 {
				return i, lane, true
			}
		}
	}
	return 0, 0, false
}
