// Package program holds a controller, as a user or a built-in law has written it, in the form in which it runs: formulas that take the
// numbers kept from the last period, and this period's inputs, to the numbers to keep and to the outputs.
package program

import (
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// The limits of one program.
const (
	// MaxLines bounds the assignments, MaxProducts the multiplications within one period's products of arrays, and
	// MaxOperations its other arithmetic.
	MaxLines      = 1000
	MaxProducts   = 1 << 22
	MaxOperations = 200_000
	// MaxMemory bounds the names in memory, and MaxStored all numbers that are kept, those of filters included.
	MaxMemory = 256
	MaxStored = 100_000
	// MaxDraws bounds the random numbers of one period, and MaxInputs its expectation values.
	MaxDraws  = 4096
	MaxInputs = 256
)

// Program is read-only once it is built. Each field called Var names a variable of its formulas. They may also use the
// time, random numbers of the model, [Current], [Clicks], [Applied], [Acted], [Signal] and [Fidelity].
type Program struct {
	// Period is the time between runs, of which the first ends the first period. AtStart adds one at t = 0.
	Period  float64
	AtStart bool
	// Memory holds what the user declared, sorted by name with each array row by row, and Cells what filters and f keep.
	Memory, Cells []Cell
	Histories     []History
	Draws         []Draw
	Expectations  []Expectation
	// Lines holds the value of each assignment, in order, each after the conditions and the filters' states within it.
	Lines []Line
	// Tables holds the named constant arrays that the text reads, in the order in which it first does.
	Tables []Table
	// F and Kick are the outputs. They are the constant 0 if the program never sets them.
	F, Kick *formula.Expr
	// Readouts are saved after the memory.
	Readouts []Readout
	// External is nil unless the program hands a decision to its caller.
	External *External

	searches *searches
}

// Readout is a number that is saved, and plays no part in a run. Its formula reads what the last run has kept, and
// that run's time.
type Readout struct {
	Value *formula.Expr
	// From is the time before which it does not exist.
	From float64
}

// Cell is a number that is kept between periods.
type Cell struct {
	Name, Var string
	Start     float64
	// Next is its value at the end of a period.
	Next *formula.Expr
	// Entry places a number in memory within its array. Name then ends in the index, as in p[3].
	Entry Entry
	// Unsaved says that the results hold no curve of it.
	Unsaved bool
}

// History holds Input as it was so many periods ago, or 0 if that was before the first.
type History struct {
	Var     string
	Input   *formula.Expr
	Periods int
}

// Draw is a random number that is fresh in each period: a standard normal one, or a uniform one in (0, 1].
type Draw struct {
	Var    string
	Normal bool
}

// Expectation is the mean of a Hermitian operator in the conditional state.
type Expectation struct {
	Var string
	Op  *op.Op
}

// Line is a value that must stay finite: that of an assignment, or of a part of it. Number is the assignment's line
// in the spec, or 0 if it comes from an override.
type Line struct {
	Name   string
	Number int
	Value  *formula.Expr
	// Statement tells the assignments apart however they are laid out in lines, which a point's hash ignores.
	Statement int
	// Text is the assignment as it was written.
	Text string
	// Part names the part, if it is one. Fault says what a value that is not finite means, if it means more than that.
	Part, Fault string
	// Entry places the value within the array that is assigned. Name then ends in the index.
	Entry Entry
}

// Current names the variable that holds a loop's mean current over the last period. The only loop of a model has no name.
func Current(loop string) string { return qualified("current", loop) }

// Signal names the variable that holds the x of a loop's detector, in the conditional state.
func Signal(loop string) string { return qualified("#signal", loop) }

// Fidelity names the variable that holds the weight of the target, in the conditional state.
const Fidelity = "#fidelity"

// Acted names the variable that holds the f of the last step, from 0 to 1, as it reached the plant. It is 0 at the start.
const Acted = "#acted"

// Clicks names the variable that holds the sum of a loop's increments over the last period: a counter's clicks.
func Clicks(loop string) string { return qualified("clicks", loop) }

// Applied names the variable that holds a name in a loop's memory as it acts, one delay after it was set. The memory
// itself is saved under the same name.
func Applied(name, loop string) string { return qualified(appliedPrefix+name, loop) }

// IsApplied reports whether a variable is one that [Applied] names.
func IsApplied(variable string) bool { return strings.HasPrefix(variable, appliedPrefix) }

const appliedPrefix = "memory."

func qualified(name, loop string) string {
	if loop == "" {
		return name
	}
	return name + "." + loop
}

// Formulas returns all that a period must work out: the outputs, and what is kept.
func (p *Program) Formulas() []*formula.Expr {
	all := []*formula.Expr{p.F, p.Kick}
	for _, cells := range [][]Cell{p.Memory, p.Cells} {
		for _, c := range cells {
			all = append(all, c.Next)
		}
	}
	for _, h := range p.Histories {
		all = append(all, h.Input)
	}
	if p.Asks() {
		all = append(all, p.External.Observations...)
	}
	return all
}

// Uses reports whether the program reads a variable.
func (p *Program) Uses(variable string) bool {
	for _, line := range p.Lines {
		if line.Value.Uses(variable) {
			return true
		}
	}
	for _, e := range p.Formulas() {
		if e.Uses(variable) {
			return true
		}
	}
	return false
}

// Variables returns the set of those that the program reads. For many it is quicker than [Program.Uses].
func (p *Program) Variables() map[string]bool {
	roots := p.Formulas()
	for _, line := range p.Lines {
		roots = append(roots, line.Value)
	}
	read := map[string]bool{}
	formula.Walk(func(e *formula.Expr) {
		if e.Op() == formula.OpVar {
			read[e.Name()] = true
		}
	}, roots...)
	return read
}

// Stored counts the numbers that are kept between periods.
func (p *Program) Stored() int {
	stored := len(p.Memory) + len(p.Cells)
	for _, h := range p.Histories {
		stored += h.Periods
	}
	return stored
}

// Operations counts the additions, multiplications, comparisons, function values and random numbers of one period. What
// stands twice in the text counts once, and what is constant or depends on the time alone not at all.
func (p *Program) Operations() int {
	count := len(p.Draws)
	formula.Walk(func(e *formula.Expr) {
		if !e.Only(formula.Time) {
			count += e.Operations()
		}
	}, p.Formulas()...)
	return count
}

// Builder puts a program together.
type Builder struct {
	Program
	variables int
}

// NewBuilder starts a program that runs once a period.
func NewBuilder(period float64) *Builder {
	zero := formula.Const(0)
	return &Builder{Program: Program{Period: period, F: zero, Kick: zero, searches: &searches{}}}
}

// variable returns a name that no other variable of the model has.
func (b *Builder) variable(what string) string {
	b.variables++
	return what + "#" + strconv.Itoa(b.variables)
}

// Remember declares a name in memory, and returns its value at the start of a period. It stays so unless its Next is set.
func (b *Builder) Remember(name string, start float64) *formula.Expr {
	v := formula.Var(b.variable(name))
	b.Memory = append(b.Memory, Cell{Name: name, Var: v.Name(), Start: start, Next: v})
	return v
}

// Cell adds a number that is kept. It returns its value at the start of a period, and a function that sets the next.
func (b *Builder) Cell(name string, start float64) (old *formula.Expr, keep func(next *formula.Expr) *formula.Expr) {
	old, i := formula.Var(b.variable(name)), len(b.Cells)
	b.Cells = append(b.Cells, Cell{Name: name, Var: old.Name(), Start: start, Next: old})
	return old, func(next *formula.Expr) *formula.Expr {
		b.Cells[i].Next = next
		return next
	}
}

// ago returns x as it was some periods ago.
func (b *Builder) ago(x *formula.Expr, periods int) *formula.Expr {
	if periods == 0 {
		return x
	}
	name := b.variable("history")
	b.Histories = append(b.Histories, History{name, x, periods})
	return formula.Var(name)
}

// Draw returns a fresh random number.
func (b *Builder) Draw(normal bool) *formula.Expr {
	name := b.variable("draw")
	b.Draws = append(b.Draws, Draw{name, normal})
	return formula.Var(name)
}

// Expect returns the conditional mean of a Hermitian operator.
func (b *Builder) Expect(a *op.Op) *formula.Expr {
	name := b.variable("expect")
	b.Expectations = append(b.Expectations, Expectation{name, a})
	return formula.Var(name)
}

// Drives reports whether f can be other than 0.
func (p *Program) Drives() bool { return !formula.Equal(p.F, formula.Const(0)) }

// Kicks reports whether the kick can be other than 0.
func (p *Program) Kicks() bool { return !formula.Equal(p.Kick, formula.Const(0)) }

// Gated reports whether f can only be 0 or 1. It supposes the same of all that is kept and starts so, and drops each
// number that then fails to stay so.
func (p *Program) Gated() bool {
	starts := map[string]formula.Interval{}
	names, nexts := p.kept(starts)
	boolean := map[string]bool{}
	for name, start := range starts {
		boolean[name] = start.Low == 0 || start.Low == 1
	}
	for {
		supposed := formula.Substitute(func(e *formula.Expr) *formula.Expr {
			switch {
			case e.Wide(): // which is never taken for 0 or 1, whatever it holds
				return e
			case e.Op() == formula.OpVar && boolean[e.Name()]:
				return formula.Call(formula.OpLess, formula.Const(0), e)
			}
			return nil
		}, append(nexts, p.F)...)
		settled := true
		for i, name := range names {
			if boolean[name] && !supposed[i].Boolean() {
				boolean[name], settled = false, false
			}
		}
		if gated := supposed[len(names)].Boolean(); settled || !gated {
			return gated
		}
	}
}
