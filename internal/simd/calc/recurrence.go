package calc

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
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
	return Integers{}.Compile(outputs, cells, histories)
}

// Compile is like [CompileRecurrence].
func (n Integers) Compile(outputs []*formula.Expr, cells []program.Cell, histories []program.History) *Code {
	roots := slices.Clone(outputs)
	for _, kept := range cells {
		roots = append(roots, kept.Next)
	}
	for _, h := range histories {
		roots = append(roots, h.Input)
	}
	given := len(roots)
	roots = formula.Rewrite(lower, formula.AsPicks(append(roots, n.Formulas()...)...)...)
	c := newCompiler(roots)
	n = n.With(roots[given:])
	c.findFunctions(n.Functions)
	uncounted := c.findSaturations(n.Saturations)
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
	for _, s := range n.Saturations {
		c.operand(s.Clamp)
	}
	for _, s := range uncounted {
		c.add(c.saturate(s))
	}
	lastReaders := c.lastReaders()
	for i := range c.cells {
		c.overwrite(&c.cells[i], lastReaders)
	}
	return &c.Code
}

func (c *compiler) output(e *formula.Expr) int {
	c.outputs = append(c.outputs, c.result(e))
	return len(c.outputs) - 1
}

// lastReaders gives, by step, the last one that reads it.
func (c *compiler) lastReaders() []int {
	last := make([]int, len(c.steps))
	for i, s := range c.steps {
		for _, o := range s.released(i) {
			if !o.uniform {
				last[o.index] = i
			}
		}
	}
	return last
}

// overwrite lets the step that gives a cell's next value write it into the cell, if no later step reads the old one.
func (c *compiler) overwrite(kept *cell, lastReaders []int) {
	if !kept.Next.Uses(kept.Var) {
		return
	}
	at := c.outputs[kept.next].index
	old, read := c.done[formula.Var(kept.Var).Digest()]
	readLater := read && lastReaders[old.index] > at
	if c.steps[at].into == "" && !readLater {
		c.steps[at].into = kept.Var
	}
	if c.steps[at].into == kept.Var {
		kept.next = inPlace
	}
}
