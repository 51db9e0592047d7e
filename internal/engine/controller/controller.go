// Package controller runs a user's program on lanes, one period at a time. It knows nothing of the quantum system: its
// caller fills the rows of the inputs, and applies the outputs.
package controller

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// Code is a compiled program. It is immutable.
type Code struct {
	program *program.Program
	cells   []program.Cell
	// code's outputs are those of Program.Formulas, and then the watched ones, whose names are in watched.
	code    *calc.Code
	watched []string
	first   int
}

// The places of the outputs in Program.Formulas.
const (
	driveOutput = iota
	kickOutput
	cellOutputs
)

// Compile translates a program. Inputs may give a formula to read in place of a variable. Bounds holds for all variables,
// and a value that it shows to stay finite is not watched.
func Compile(p *program.Program, inputs map[string]*formula.Expr, bounds func(name string) formula.Interval) *Code {
	outputs := p.Formulas()
	c := &Code{program: p, cells: slices.Concat(p.Memory, p.Cells), first: len(outputs)}
	var names []string
	var values []*formula.Expr
	for _, line := range p.Lines {
		name := line.Name
		if line.Number > 0 {
			name += fmt.Sprintf(", set on line %d,", line.Number)
		}
		names, values = append(names, name), append(values, line.Value)
	}
	for _, cell := range p.Cells {
		names, values = append(names, "the state of "+cell.Name+"(…)"), append(values, cell.Next)
	}
	for _, h := range p.Histories {
		names, values = append(names, "the input of delayed(…) or boxcar(…)"), append(values, h.Input)
	}
	seen := map[formula.Digest]bool{}
	for i, b := range formula.AllBounds(bounds, values...) {
		if digest := values[i].Digest(); !b.Finite() && !seen[digest] {
			seen[digest], c.watched, outputs = true, append(c.watched, names[i]), append(outputs, values[i])
		}
	}
	c.code = calc.Compile(formula.ReplaceAll(func(name string) *formula.Expr { return inputs[name] }, outputs...)...)
	return c
}

// Controller is one batch's copy of a program, with its memory.
type Controller struct {
	code    *Code
	machine *calc.Machine
	watch   *calc.Watch
	set     simd.Set
	// keep moves each kept number's next value into its row in kept.
	keep      []simd.Operands
	kept      [][]float64
	histories []history
}

// negligible is the size below which a kept number becomes 0. A filter that decays would otherwise end in subnormal
// numbers, which cost a hundred cycles each, and stay there.
const negligible = 1e-200

// history is a ring of rows, the oldest of which is at head.
type history struct {
	now, next, ring []float64
	head            int
}

// Lanes says where a controller runs.
type Lanes struct {
	Set simd.Set
	// Width is a whole number of tiles, of which the first Count lanes are in use.
	Width, Count int
	// Take returns zeroed memory.
	Take func(n int) []float64
}

// Bind starts a controller. Rows holds the inputs by lane, and gains the rows of the program's own variables. Fixed names
// the inputs that never change.
func (c *Code) Bind(l Lanes, rows map[string][]float64, fixed ...string) *Controller {
	for _, cell := range c.cells {
		rows[cell.Var] = l.Take(l.Width)
		for lane := range l.Width {
			rows[cell.Var][lane] = cell.Start
		}
	}
	for _, h := range c.program.Histories {
		rows[h.Var] = l.Take(l.Width)
	}
	r := &Controller{code: c, set: l.Set, machine: c.code.Bind(l.Set, l.Width, l.Take, rows, fixed...)}
	for i, kept := range c.cells {
		r.kept = append(r.kept, rows[kept.Var])
		r.keep = append(r.keep, simd.Operands{Tiles: l.Width / simd.Tile, A: negligible, X: simd.Row(r.machine.Row(cellOutputs + i)), Out: simd.Row(rows[kept.Var])})
	}
	for i, h := range c.program.Histories {
		r.histories = append(r.histories, history{now: rows[h.Var], next: r.machine.Row(cellOutputs + len(c.cells) + i), ring: l.Take(h.Periods * l.Width)})
	}
	watched := make([]int, len(c.watched))
	for i := range watched {
		watched[i] = c.first + i
	}
	r.watch = r.machine.Watch(l.Count, watched...)
	return r
}

// Fault is a value that has stopped being finite.
type Fault struct {
	// What names the value, as the subject of a sentence.
	What string
	Lane int
}

// Run takes the program through the period that ends at t. It allocates only to return a fault.
func (r *Controller) Run(t float64) *Fault {
	r.machine.Run(t)
	if output, lane, failed := r.watch.Failed(); failed {
		return &Fault{r.code.watched[output-r.code.first], lane}
	}
	for i := range r.keep {
		r.set.CalcKeep(&r.keep[i])
	}
	for i := range r.histories {
		h := &r.histories[i]
		if h.head += copy(h.ring[h.head:], h.next); h.head == len(h.ring) {
			h.head = 0
		}
		copy(h.now, h.ring[h.head:])
	}
	return nil
}

// Drive returns the row that holds f after each run. Before the first it means nothing.
func (r *Controller) Drive() []float64 { return r.machine.Row(driveOutput) }

// Kick does the same for the kick.
func (r *Controller) Kick() []float64 { return r.machine.Row(kickOutput) }

// Memory returns the row that holds the i-th name in memory, from the start on.
func (r *Controller) Memory(i int) []float64 { return r.kept[i] }
