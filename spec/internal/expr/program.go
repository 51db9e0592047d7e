package expr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// The names that a program sets to act on the system.
const (
	driveName = "f"
	kickName  = "kick"
)

// IsOutput reports whether a program acts on the system by setting the name.
func IsOutput(name string) bool { return name == driveName || name == kickName }

func programFunctions() []Function {
	rows := []Function{{inProgram, expectName, "A", "the mean of an operator in the conditional state, which needs a state filter", 1, 1, expectation}}
	for _, f := range program.Filters() {
		rows = append(rows, Function{inProgram, f.Name, f.Arguments, f.Help, f.Least, f.Most, filter(f)})
	}
	return append(rows, externalFunction())
}

// writer holds a program as far as it has been evaluated.
type writer struct {
	*program.Builder
	// values holds the names that can be read so far, and later those that are set anywhere.
	values map[string]Value
	later  []string
	// holdDrive is nil until f is read before it is set.
	holdDrive func(*formula.Expr) *formula.Expr
	// taken holds where the branch that is being evaluated is taken.
	taken *formula.Expr
}

// enter starts a branch that is taken where a condition is as given, and returns the function that ends it. Outside a
// program, where w is nil, it does nothing.
func (w *writer) enter(condition *formula.Expr, holds bool) (leave func()) {
	if w == nil {
		return func() {}
	}
	if !holds {
		condition = formula.Call(formula.OpNot, condition)
	}
	outer := w.taken
	w.taken = formula.Call(formula.OpAnd, outer, condition)
	return func() { w.taken = outer }
}

// enterWhere is enter for a value. Each entry of an array decides for itself, so both branches count as taken.
func (w *writer) enterWhere(condition Value, holds bool) (leave func()) {
	x, err := condition.RealFormula()
	if err != nil {
		return func() {}
	}
	return w.enter(x, holds)
}

// forbid ends a run if a condition holds while the branch is taken. Outside a program it does nothing.
func (w *writer) forbid(condition *formula.Expr, part, fault string) {
	if w != nil && !isZero(condition) {
		w.Forbid(formula.Call(formula.OpAnd, w.taken, condition), part, fault)
	}
}

// EvalProgram adds a parsed program to a builder in which its memory has been declared. The scope gives every name that the
// program does not set, and the caller has made sure that it sets none of those.
func EvalProgram(n *Node, scope Scope, b *program.Builder) (*program.Program, error) {
	w := &writer{Builder: b, values: map[string]Value{kickName: Scalar(0)}, later: n.Assigned(), taken: formula.Const(1)}
	if !slices.Contains(w.later, kickName) {
		delete(w.values, kickName) // which may then be a parameter
	}
	for _, cells := range program.Names(b.Memory) {
		next := numeric.Map(cells, func(c program.Cell) *formula.Expr { return c.Next })
		w.values[cells[0].Declared()] = Shaped(cells[0].Entry.Shape, next)
	}
	e := &evaluator{scope: scope, program: w, forArray: true}
	for _, line := range n.args {
		if err := e.line(line); err != nil {
			return nil, err
		}
	}
	if w.holdDrive != nil {
		w.holdDrive(w.F)
	}
	return &w.Program, n.locate(w.WithinLimits())
}

// line evaluates one assignment.
func (e *evaluator) line(line *Node) error {
	w := e.program
	first := len(w.Lines)
	if _, err := e.terms(line.args[0].listed()); err != nil {
		return err
	}
	v, err := e.numberOrArray(line.args[0])
	if err != nil {
		return err
	}
	if err := w.assign(line.name, v); err != nil {
		return line.args[0].locate(err)
	}
	for i := first; i < len(w.Lines); i++ {
		l := &w.Lines[i]
		l.Name, l.Number = line.name+l.Entry.Shape.Index(l.Entry.Place), line.Line()
		l.Statement, l.Text = first+1, line.source.Text[line.pos:line.end]
	}
	if len(w.Lines) > program.MaxOperations {
		return line.Errorf("the program sets more than %d numbers a period, which is the limit", program.MaxOperations)
	}
	return nil
}

func (w *writer) lookup(name string) (v Value, found bool, err error) {
	if v, found = w.values[name]; found || !slices.Contains(w.later, name) {
		return v, found, nil
	}
	if name != driveName {
		return v, true, fmt.Errorf("%s is read before it is set; to keep it from the last period, declare it, as in memory = { %[1]s = 0 }", name)
	}
	var held *formula.Expr
	held, w.holdDrive = w.Cell(driveName, 0)
	w.values[name] = Formula(held)
	return w.values[name], true, nil
}

// assign takes complex numbers only for a name that lasts one period.
func (w *writer) assign(name string, v Value) error {
	kept := slices.IndexFunc(w.Memory, func(c program.Cell) bool { return c.Declared() == name })
	var err error
	switch {
	case !v.IsNumber() && !v.IsArray():
		_, err = v.RealFormula()
		if v.Size() > 0 {
			err = fmt.Errorf("%w; a program works with numbers, and expect(A) gives one", err)
		}
	case kept >= 0:
		v, err = w.keep(w.Memory[kept:], v)
	case name == driveName:
		v = v.single()
		w.F, err = v.RealFormula()
	case name == kickName:
		v = v.single()
		w.Kick, err = v.RealFormula()
	}
	if err != nil {
		return err
	}
	w.values[name] = v
	if !v.IsArray() {
		w.watch(v, program.Entry{})
		return nil
	}
	for i := 0; v.Varies() && i < v.array.size(); i++ {
		w.watch(v.array.at(i), program.Entry{Array: name, Shape: v.Shape(), Place: i})
	}
	return nil
}

func (w *writer) watch(number Value, entry program.Entry) {
	for _, t := range number.Terms() {
		w.Lines = append(w.Lines, program.Line{Value: t.Coefficient, Entry: entry})
	}
}

// keep sets the name in memory with which some cells start, and returns its value. A number fills an array.
func (w *writer) keep(cells []program.Cell, v Value) (Value, error) {
	shape := cells[0].Entry.Shape
	if v = v.single(); v.IsArray() && v.Shape() != shape {
		return v, fmt.Errorf("%s is %s in memory, so it cannot be set to %s", cells[0].Declared(), shape, v)
	}
	next, err := v.RealEntries()
	if err != nil {
		return v, err
	}
	next = slices.Repeat(next, shape.Size()/len(next))
	for i, x := range next {
		cells[i].Next = x
	}
	return Shaped(shape, next).marked(v.marks), nil
}

// noteTable keeps a constant array's name for those who write the program out.
func (w *writer) noteTable(name string, v Value) {
	known := func(t program.Table) bool { return t.Name == name }
	if w != nil && v.IsArray() && !slices.ContainsFunc(w.Tables, known) && v.array.constantReal() {
		w.Tables = append(w.Tables, program.Table{Name: name, Shape: v.Shape(), Values: v.array.reals()})
	}
}

// inProgram reports whether the call stands in a program that has room for it.
func (c *call) inProgram() bool {
	switch w := c.program; {
	case w == nil:
		c.keep(errors.New("this function has a place only in the text of controller.program"))
	case len(w.Draws) > program.MaxDraws || len(w.Expectations) > program.MaxInputs:
		c.keep(w.WithinLimits())
	case len(w.Cells) >= program.MaxOperations || len(w.Histories) >= program.MaxOperations:
		c.keep(fmt.Errorf("the program takes more than %d operations a period, which is the limit", program.MaxOperations))
	}
	return c.err == nil
}

func filter(f program.Filter) func(*call) Value {
	return func(c *call) Value {
		args := c.formulas()
		if !c.inProgram() {
			return Value{}
		}
		cells, histories := len(c.program.Cells), len(c.program.Histories)
		y, err := f.Build(c.program.Builder, args)
		if refused, ok := errors.AsType[*program.ArgumentError](err); ok {
			c.check(refused.Argument, err)
			return Value{}
		}
		c.program.watchState("the state of "+f.Name+"(…)", cells, histories)
		if stored := c.program.Stored(); stored > program.MaxStored {
			c.keep(fmt.Errorf("the program keeps %d numbers, and the limit is %d", stored, program.MaxStored))
		}
		return Formula(y)
	}
}

// watchState adds lines for the cells and the histories from the given ones on, which are updated in any branch.
func (w *writer) watchState(part string, cells, histories int) {
	for _, h := range w.Histories[histories:] {
		w.Lines = append(w.Lines, program.Line{Part: part, Value: h.Input})
	}
	for _, cell := range w.Cells[cells:] {
		w.Lines = append(w.Lines, program.Line{Part: part, Value: cell.Next})
	}
}

// spread refuses a negative standard deviation, or has the run do so if it varies.
func (c *call) spread(i int) {
	negative := formula.Call(formula.OpLess, c.formula(i), formula.Const(0))
	if formula.Equal(negative, formula.Const(1)) {
		c.fail(i, "the standard deviation must be 0 or more, not %v", c.formula(i))
	}
	c.program.forbid(negative, "the standard deviation of normal(…)", "is negative")
}

func draw(normal bool) func(*call) Value {
	return func(c *call) Value {
		if c.program == nil {
			return misplaced(c)
		}
		x := c.formulas()
		if len(x) == 1 {
			c.fail(0, "expected two arguments or none")
		}
		switch {
		case !c.inProgram():
			return Value{}
		case len(x) == 0:
			return Formula(c.program.Draw(normal))
		case normal:
			c.spread(1)
		default:
			c.ordered(0, "uniform")
			x[1] = formula.Sub(x[1], x[0])
		}
		return Formula(formula.Add(x[0], formula.Mul(x[1], c.program.Draw(normal))))
	}
}

// expectation takes the Hermitian and the anti-Hermitian part of each term apart, which give the real and the imaginary part.
func expectation(c *call) Value {
	if !c.inProgram() {
		return Value{}
	}
	v, err := eachTerm(c.args[0].Value, func(term Value) (Value, error) {
		size := numeric.Product(c.dims())
		a, err := term.Op(func() (int, error) { return size, nil })
		if err != nil {
			return Value{}, err
		}
		if a.Dim() != size {
			return Value{}, fmt.Errorf("the operator is %d×%[1]d, but the system is %d×%[2]d", a.Dim(), size)
		}
		part := func(z complex128) *formula.Expr {
			half := a.Scale(z)
			if h := half.Add(half.Dag()); real(h.Inner(h)) > 1e-24*real(a.Inner(a)) {
				return c.program.Expect(h)
			}
			return formula.Const(0)
		}
		return pair{part(0.5), part(-0.5i)}.value(), nil
	})
	c.check(0, err)
	return v
}
