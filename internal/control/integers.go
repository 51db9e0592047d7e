package control

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// A circuit runs in the lanes as a program whose formulas are its words. A float64 holds each of them exactly, so the
// runtime of all other programs gives the bits of [circuit.Machine].

// integers is what the runtime must know of such a program besides. It is nil in floating point, which extras,
// reads and scale allow for.
type integers struct {
	circuit *circuit.Circuit
	// words holds the formula of each, by its index.
	words     []*formula.Expr
	shifts    map[*circuit.Word]shift
	cells     []program.Cell
	histories []program.History
	// scales turns a cell of the memory into its value, by variable.
	scales   map[string]float64
	counters int
	calc.Integers
}

// translate writes a circuit as formulas. A period has a length, and names gives some of the registers their variables.
func translate(c *circuit.Circuit, period float64, names map[*circuit.Word]string) *integers {
	n := &integers{circuit: c, words: make([]*formula.Expr, len(c.Words)), shifts: map[*circuit.Word]shift{}}
	for _, port := range c.Inputs {
		n.words[port.Word.Index] = held(nearest(formula.Var(port.Name), 1/port.Scale), port.Word)
	}
	runs := program.NewBuilder(period).Runs()
	tables := timeTables(c)
	for i, w := range c.Words {
		switch {
		case w.Op == circuit.Input:
		case tables[w] != nil:
			n.words[i] = formula.Entry(formula.Sub(runs, whole(1)), tables[w])
		case w.Op == circuit.Runs:
			n.words[i] = formula.Call(formula.OpMin, runs, whole(w.High))
		case names[w] != "":
			n.words[i] = formula.Var(names[w])
		default:
			n.words[i] = n.derive(w)
		}
	}
	for _, w := range c.Words {
		if w.Op == circuit.Register {
			n.cells = append(n.cells, program.Cell{Var: n.of(w).Name(), Start: float64(w.Value), Next: n.of(w.Next)})
		}
		if w.Op == circuit.Delay {
			history := program.History{Var: n.of(w).Name(), Input: n.of(w.Next), Periods: w.Amount}
			n.histories = append(n.histories, history)
		}
	}
	for _, counter := range model.CountersOf(c, 0) {
		for _, w := range counter.Words {
			n.Saturations = append(n.Saturations, calc.Saturation{Clamp: n.of(w), Counter: n.counters})
		}
		n.counters++
	}
	return n
}

func (n *integers) of(w *circuit.Word) *formula.Expr { return n.words[w.Index] }

// derive returns the formula of a word whose operands have theirs.
func (n *integers) derive(w *circuit.Word) *formula.Expr {
	shift, shifted := n.findShift(w)
	if shifted {
		n.shifts[w] = shift
		return formula.Call(formula.OpFloor, formula.Mul(shift.factor, n.of(shift.of)))
	}
	s := findSegments(w)
	if s == nil || n.of(s.argument).Only(formula.Time) {
		return wordFormula(w, numeric.Map(w.Operands, n.of))
	}
	n.Functions = append(n.Functions, calc.Function{Var: wordVariable(w), Argument: n.of(s.argument), Apply: s.apply})
	return formula.Var(wordVariable(w))
}

// shift is a word that is another one times a power of two, rounded down. The power depends on the time alone.
type shift struct {
	of     *circuit.Word
	factor *formula.Expr
}

// findShift joins a chain of shifts and of choices between them, as a division by a function of the time leaves, so
// that it takes one kernel.
func (n *integers) findShift(w *circuit.Word) (_ shift, found bool) {
	operand := func(i int) shift {
		return cmp.Or(n.shifts[w.Operands[i]], shift{w.Operands[i], formula.Const(1)})
	}
	switch {
	case w.Op == circuit.Floor && !n.of(w.Operands[0]).Only(formula.Time):
		return shift{operand(0).of, formula.Scale(math.Ldexp(1, -w.Amount), operand(0).factor)}, true
	case w.Op == circuit.Choose && n.of(w.Operands[0]).Only(formula.Time) && operand(1).of == operand(2).of:
		factor := formula.Call(formula.OpIf, n.of(w.Operands[0]), operand(1).factor, operand(2).factor)
		return shift{operand(1).of, factor}, true
	}
	return shift{}, false
}

func whole(x int64) *formula.Expr { return formula.Const(float64(x)) }

func held(x *formula.Expr, w *circuit.Word) *formula.Expr {
	return formula.Call(formula.OpClamp, x, whole(w.Low), whole(w.High))
}

// nearest rounds x·factor, with halves upwards.
func nearest(x *formula.Expr, factor float64) *formula.Expr {
	return formula.Call(formula.OpFloor, formula.Add(formula.Scale(factor, x), formula.Const(0.5)))
}

// wordFormula takes the formulas of the word's operands.
func wordFormula(w *circuit.Word, x []*formula.Expr) *formula.Expr {
	unit := math.Ldexp(1, w.Amount)
	switch w.Op {
	case circuit.Constant:
		return whole(w.Value)
	case circuit.Add:
		return formula.Add(x[0], x[1])
	case circuit.Sub:
		return formula.Sub(x[0], x[1])
	case circuit.Mul:
		return formula.Mul(x[0], x[1])
	case circuit.Dot:
		return formula.Dot(x[:len(x)/2], x[len(x)/2:])
	case circuit.Widen:
		return formula.Scale(unit, x[0])
	case circuit.Floor:
		return formula.Call(formula.OpFloor, formula.Scale(1/unit, x[0]))
	case circuit.Round:
		return nearest(x[0], 1/unit)
	case circuit.Wrap:
		return formula.Sub(x[0], formula.Scale(unit, formula.Call(formula.OpFloor, formula.Scale(1/unit, x[0]))))
	case circuit.Clamp, circuit.Saturate:
		return held(x[0], w)
	case circuit.Less:
		return formula.Call(formula.OpLess, x...)
	case circuit.Equal:
		return formula.Call(formula.OpEqual, x...)
	case circuit.Choose:
		return formula.Call(formula.OpIf, x...)
	case circuit.Pick:
		return formula.Pick(x[0], x[1:])
	case circuit.Lookup:
		return formula.Entry(x[0], numeric.Map(w.Table, func(entry int64) float64 { return float64(entry) }))
	}
	return formula.Var(wordVariable(w)) // It is kept, or drawn.
}

func wordVariable(w *circuit.Word) string { return "word#" + strconv.Itoa(w.Index) }

// lowered returns the program that stands for a loop's circuit. Its memory has the variables of the law's own program.
func lowered(f *model.Fixed) (*program.Program, *integers) {
	names := map[*circuit.Word]string{}
	for _, cell := range f.Program.Memory {
		w := f.Kept[cell.Var]
		if w.Op == circuit.Register {
			names[w] = cell.Var
		}
	}
	n := translate(f.Circuit, f.Program.Period, names)
	p := &program.NewBuilder(f.Program.Period).Program
	for _, port := range f.Circuit.Outputs {
		if port.Name == model.DrivePort {
			p.F = formula.Scale(port.Scale, n.of(port.Word))
		}
		if port.Name == model.KickPort {
			p.Kick = formula.Scale(port.Scale, n.of(port.Word))
		}
	}
	n.scales = map[string]float64{}
	for _, cell := range f.Program.Memory {
		w := f.Kept[cell.Var]
		cell.Start, cell.Next, n.scales[cell.Var] = float64(w.Value), whole(w.Value), w.Scale
		if w.Op == circuit.Register {
			cell.Next = n.of(w.Next)
		}
		p.Memory = append(p.Memory, cell)
	}
	p.Cells = slices.DeleteFunc(slices.Clone(n.cells), func(c program.Cell) bool { return n.scales[c.Var] != 0 })
	p.Histories = n.histories
	for _, r := range f.Program.Readouts {
		r.Value = r.Value.Replace(func(name string) *formula.Expr {
			w := f.Kept[name]
			if w == nil {
				return nil
			}
			return formula.Scale(w.Scale, n.of(w))
		})
		p.Readouts = append(p.Readouts, r)
	}
	return p, n
}

func (n *integers) extras() calc.Integers {
	if n == nil {
		return calc.Integers{}
	}
	return n.Integers
}

// reads reports whether an input holds one of some variables. It is clipped and counted even if nothing uses it.
func (n *integers) reads(variables ...string) bool {
	holds := func(port circuit.Port) bool { return slices.Contains(variables, port.Name) }
	return n != nil && slices.ContainsFunc(n.circuit.Inputs, holds)
}

// scale returns the factor from a cell to its value.
func (n *integers) scale(variable string) float64 {
	if n == nil {
		return 1
	}
	return n.scales[variable]
}

// generators fills the row of a word that is drawn, from each lane's own generator.
type generators struct {
	states []circuit.Generator
	shift  int
	row    []float64
}

// firstStream returns the number of a loop's first generator. Those of all loops are numbered through.
func firstStream(plan *model.Plan, loop int) (stream int) {
	for _, f := range plan.Circuits()[:loop] {
		if f != nil {
			stream += f.Circuit.Generators
		}
	}
	return stream
}

// startGenerators seeds those of each lane by the number of its trajectory, and declares their rows.
func (n *integers) startGenerators(
	source *noise.Source, repeats, first int, variables calc.Variables,
) (all []generators) {
	for _, w := range n.circuit.Words {
		if w.Op != circuit.Random {
			continue
		}
		g := generators{states: make([]circuit.Generator, source.Count), shift: 32 - w.Amount, row: source.Rows(1)}
		for lane := range g.states {
			key := source.Key(lane)
			trajectory := uint64(key.State*repeats + key.Repeat)
			g.states[lane] = circuit.NewGenerator(uint64(key.Seed), trajectory, first+int(w.Value))
		}
		variables.Rows[wordVariable(w)] = g.row
		all = append(all, g)
	}
	return all
}

func (g *generators) draw() {
	for lane := range g.states {
		g.row[lane] = float64(g.states[lane].Next() >> g.shift)
	}
}
