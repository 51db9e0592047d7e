package calc

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// cell is a number that a recurrence keeps.
type cell struct {
	program.Cell
	// next is the output that holds its next value, or inPlace.
	next int
}

// inPlace says that a run leaves a cell's next value in the cell's own row.
const inPlace = -1

// history is a delayed number, with the output that holds its input.
type history struct {
	program.History
	input int
}

// CompileRecurrence is like [Compile] for formulas that also read what the last runs have kept. A machine owns the rows
// of those variables, and [Machine.Keep] follows each run.
func CompileRecurrence(outputs []*formula.Expr, cells []program.Cell, histories []program.History) *Code {
	roots := slices.Clone(outputs)
	for _, kept := range cells {
		roots = append(roots, kept.Next)
	}
	for _, h := range histories {
		roots = append(roots, h.Input)
	}
	roots = formula.Rewrite(lower, roots...)
	c := newCompiler(roots)
	nexts, inputs := roots[len(outputs):][:len(cells)], roots[len(outputs)+len(cells):]
	for i, h := range histories {
		h.Input = inputs[i]
		c.histories = append(c.histories, history{History: h})
	}
	for i, kept := range cells {
		kept.Next = nexts[i]
		c.cells = append(c.cells, cell{Cell: kept})
		c.findLatch(kept)
		c.findSlide(kept)
	}
	for _, e := range roots[:len(outputs)] {
		c.output(e)
	}
	for i := range c.cells {
		c.cells[i].next = c.output(c.cells[i].Next)
	}
	for i := range c.histories {
		c.histories[i].input = c.output(c.histories[i].Input)
	}
	for i := range c.cells {
		c.overwrite(&c.cells[i])
	}
	return &c.Code
}

func (c *compiler) output(e *formula.Expr) int {
	c.outputs = append(c.outputs, c.result(e))
	return len(c.outputs) - 1
}

// overwrite lets the step that gives a cell's next value write it into the cell, if no later step reads the old one.
func (c *compiler) overwrite(kept *cell) {
	if !kept.Next.Uses(kept.Var) {
		return
	}
	at := c.outputs[kept.next].index
	old, read := c.done[formula.Var(kept.Var).Digest()]
	readLater := read && slices.ContainsFunc(c.steps[at+1:], func(s step) bool { return slices.Contains(s.rows, old) })
	if c.steps[at].into == "" && !readLater {
		c.steps[at].into = kept.Var
	}
	if c.steps[at].into == kept.Var {
		kept.next = inPlace
	}
}

// memory is what a machine keeps between runs.
type memory struct {
	// kept holds the rows of the cells and of the histories, by variable.
	kept map[string][]float64
	// copies move next values into their cells, and flushes pass over the cells that were written in place.
	copies, flushes []simd.Operands
	delays          []delay
	runs            int
}

// delay is a history's line, with the rows that enter and leave it.
type delay struct {
	line    *lanes.Delay
	in, out []float64
}

const (
	// negligible is the size below which a kept number becomes 0. A filter that decays would otherwise end in
	// subnormal numbers, which cost a hundred cycles each, and stay there.
	negligible = 1e-200
	flushEvery = 64
)

func (m *Machine) startMemory() {
	if len(m.code.cells)+len(m.code.histories) == 0 {
		return
	}
	m.kept = map[string][]float64{}
	for _, kept := range m.code.cells {
		m.kept[kept.Var] = lanes.Fill(m.lanes.Rows(1), kept.Start)
	}
	for _, h := range m.code.histories {
		m.kept[h.Var] = m.lanes.Rows(1)
	}
}

func (m *Machine) bindMemory() {
	for _, kept := range m.code.cells {
		row := simd.Row(m.kept[kept.Var])
		args := simd.Operands{Tiles: m.lanes.Tiles, A: negligible, X: row, Out: row}
		if kept.next == inPlace {
			m.flushes = append(m.flushes, args)
			continue
		}
		args.X = simd.Row(m.Row(kept.next))
		m.copies = append(m.copies, args)
	}
	for _, h := range m.code.histories {
		m.delays = append(m.delays, delay{m.lanes.Delay(h.Periods), m.Row(h.input), m.kept[h.Var]})
	}
}

// Kept returns the row of a cell, which is the same from the start on.
func (m *Machine) Kept(variable string) []float64 { return m.kept[variable] }

// Keep makes what the last run has worked out the start of the next.
func (m *Machine) Keep() {
	for i := range m.copies {
		m.lanes.Kernels.CalcKeep(&m.copies[i])
	}
	for _, d := range m.delays {
		d.line.Push(d.in)
		copy(d.out, d.line.Oldest())
	}
	m.runs++
	if m.runs%flushEvery != 0 {
		return
	}
	for i := range m.flushes {
		m.lanes.Kernels.CalcKeep(&m.flushes[i])
	}
}
