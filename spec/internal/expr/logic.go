package expr

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// realFunctions take real numbers, which may vary.
func realFunctions() []Function {
	row := func(op formula.Op, arguments string) Function {
		f := op.Function()
		return Function{onReals, f.Name, arguments, f.Help, f.Arity, f.Arity, realFunction(op)}
	}
	return []Function{
		{onReals, "if", "C, A, B", "A where C is not 0, and B where it is; A and B may be operators", 3, 3, conditional},
		row(formula.OpClamp, "X, LOW, HIGH"), row(formula.OpSign, "X"), row(formula.OpFloor, "X"), row(formula.OpRound, "X"),
		row(formula.OpMod, "X, Y"), row(formula.OpTanh, "X"), row(formula.OpAtan2, "Y, X"), row(formula.OpErf, "X"),
	}
}

func (c *call) formula(i int) *formula.Expr {
	x, err := c.args[i].RealFormula()
	c.check(i, err)
	return x
}

func (c *call) formulas() []*formula.Expr {
	all := make([]*formula.Expr, len(c.args))
	for i := range all {
		all[i] = c.formula(i)
	}
	return all
}

// realFunction applies a function of two numbers to any number of them, from the left.
func realFunction(op formula.Op) func(*call) Value {
	return func(c *call) Value {
		x := c.formulas()
		if op == formula.OpClamp {
			c.ordered(1, "clamp")
		}
		if op == formula.OpMod && isZero(x[1]) {
			c.fail(1, "division by zero")
		}
		if op.Function().Arity != 2 {
			return Formula(formula.Call(op, x...))
		}
		for _, next := range x[1:] {
			x[0] = formula.Call(op, x[0], next)
		}
		return Formula(x[0])
	}
}

// ordered refuses an argument that is above the next. If they vary, a program finds out as it runs.
func (c *call) ordered(i int, function string) {
	low, high := c.formula(i), c.formula(i+1)
	crossed := formula.Call(formula.OpLess, high, low)
	if formula.Equal(crossed, formula.Const(1)) {
		c.fail(i, "the low end, %v, is above the high end, %v", low, high)
	}
	c.program.forbid(crossed, "the low end of "+function+"(…)", "is above the high end")
}

// conditional chooses term by term, so that a coefficient that is not finite does no harm while it is not chosen.
func conditional(c *call) Value {
	condition, a, b, zero := c.formula(0), c.args[1], c.args[2], formula.Const(0)
	if a.IsNumber() && b.IsNumber() {
		z, w := a.pair(), b.pair()
		return pair{formula.Call(formula.OpIf, condition, z.re, w.re), formula.Call(formula.OpIf, condition, z.im, w.im)}.value()
	}
	var terms []Term
	for _, t := range a.Terms() {
		terms = append(terms, Term{formula.Call(formula.OpIf, condition, t.Coefficient, zero), t.Value})
	}
	for _, t := range b.Terms() {
		terms = append(terms, Term{formula.Call(formula.OpIf, condition, zero, t.Coefficient), t.Value})
	}
	v, err := sumOf(terms)
	c.check(2, err)
	return v
}

// chosen returns the branch of an if whose condition is constant, so that the other need not make sense. It is nil otherwise.
func chosen(n *Node, condition Value) *Node {
	switch x, err := condition.Real(); {
	case err != nil:
		return nil
	case x != 0:
		return n.args[1]
	}
	return n.args[2]
}

func (e *evaluator) conditional(n *Node) (Value, error) {
	c := &call{scope: e.scope}
	for i, arg := range n.args {
		leave := func() {}
		if i > 0 {
			leave = e.program.enterWhere(c.args[0].Value, i < 2)
		}
		v, err := e.eval(arg)
		leave()
		if err != nil {
			return v, err
		}
		if c.args = append(c.args, Item{Value: v, node: arg}); len(c.args) == 1 {
			if branch := chosen(n, v); branch != nil {
				return e.eval(branch)
			}
		}
	}
	f, _ := lookup(n.name)
	m := f.marks(c.args)
	return c.result(c.applyToArrays(f).marked(m))
}

// truth returns a real number, or an array.
func (e *evaluator) truth(n *Node) (Value, error) {
	v, err := e.eval(n)
	if err == nil && !v.hasEntries() {
		_, err = v.RealFormula()
	}
	return v, n.locate(err)
}

// joinedBy applies an operation to numbers or arrays.
func joinedBy(op formula.Op, values ...Value) (Value, error) {
	return onEntries("combine", values, func(x []*formula.Expr) *formula.Expr { return formula.Call(op, x...) })
}

// logic works out and, or and not. It stops at a constant that settles the result.
func (e *evaluator) logic(n *Node) (Value, error) {
	op, neutral := formula.OpOr, complex128(0)
	if n.name == "and" {
		op, neutral = formula.OpAnd, 1
	}
	result := Scalar(neutral)
	for _, arg := range n.args {
		leave := e.program.enterWhere(result, op == formula.OpAnd)
		x, err := e.truth(arg)
		leave()
		if err != nil {
			return Value{}, err
		}
		if n.name == "not" {
			return joinedBy(formula.OpNot, x)
		}
		result, err = joinedBy(op, result, x)
		if err != nil {
			return Value{}, arg.locate(err)
		}
		if result.IsScalar() && result.number != neutral {
			break
		}
	}
	return result, nil
}

// compare reads a < b < c as a < b and b < c.
func (e *evaluator) compare(n *Node) (Value, error) {
	left, err := e.truth(n.args[0])
	if err != nil {
		return Value{}, err
	}
	result := Scalar(1)
	for i, symbol := range strings.Fields(n.name) {
		right, err := e.truth(n.args[i+1])
		if err != nil {
			return Value{}, err
		}
		result, err = onEntries("compare", []Value{left, right, result}, func(x []*formula.Expr) *formula.Expr {
			return formula.Call(formula.OpAnd, x[2], relation(symbol, x[0], x[1]))
		})
		if err != nil {
			return Value{}, err
		}
		left = right
	}
	return result, nil
}

func relation(symbol string, a, b *formula.Expr) *formula.Expr {
	if symbol[0] == '>' {
		symbol, a, b = "<"+symbol[1:], b, a
	}
	ops := formula.Ops()
	return formula.Call(ops[slices.IndexFunc(ops, func(op formula.Op) bool { return op.Function().Name == symbol })], a, b)
}
