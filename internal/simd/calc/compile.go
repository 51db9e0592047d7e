// Package calc compiles formulas into calls of lane kernels. [Compile] gives a [Code], which is immutable, and each
// batch binds it to its own rows as a [Machine].
//
// A part of a formula that depends on the time alone is uniform: it is worked out once a call, as a plain number. Sums,
// products, quotients and comparisons round in a lane exactly as [formula.Expr.Eval] does, and the other functions
// agree with it to about 1e-15. Every instruction set gives the same bits, and no lane depends on another.
package calc

import (
	"math"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
)

// Code is a compiled set of formulas.
type Code struct {
	// numbers are the uniform parts, and steps the others, each after its operands.
	numbers []number
	steps   []step
	outputs []operand
	// cells and histories are what a recurrence keeps between runs.
	cells     []cell
	histories []history
	// counters is how many counts of saturations it keeps.
	counters int
}

// number is a uniform node, with its operands' places among the numbers.
type number struct {
	node *formula.Expr
	args [3]int
	// places holds all of them, which a wide node needs.
	places []int
}

// operand is the place of a value among the numbers, or among the steps.
type operand struct {
	uniform bool
	index   int
}

type kernel func(simd.Set, *simd.Operands)

// step is a call of a kernel. Without one it is a lookup, an entry, a function, a wide step, or a variable's row.
type step struct {
	node   *formula.Expr
	kernel kernel
	// rows are the kernel's X, Y and Z, and floats the places of its A to D among the numbers.
	rows   []operand
	floats []int
	// into names the cell whose row takes the result, if one does, and window is the length of a sliding sum.
	into   string
	window int
	// counter is the one that the step adds to, counted from 1, or 0.
	counter int
	// apply is that of a [Function].
	apply func(in, out []float64)
	// list holds the operands of a wide step. That is a dot product of pairs of them, a combination with weights, or
	// else a pick. A combination that waits is worked out by the next one that does not.
	list         *list
	weights      []float64
	pairs, waits bool
}

func (s *step) variable() bool { return s.rows == nil && s.node.Op() == formula.OpVar }

// released returns the operands of the step at an index. Those of a shared list count for its last reader alone.
func (s *step) released(index int) []operand {
	if s.list != nil && s.list.last == index {
		return s.list.operands
	}
	return s.rows
}

type compiler struct {
	Code
	// uses counts the readers of each node.
	uses map[formula.Digest]int
	done map[formula.Digest]operand
	// patterns holds the nodes that one kernel works out in a cell's own row.
	patterns map[formula.Digest]func() step
	// matrices holds the combinations by the digest of their terms.
	matrices map[formula.Digest]*matrix
	kernels  map[formula.Op]kernel
}

// Compile translates formulas. What they have in common is computed once.
func Compile(outputs ...*formula.Expr) *Code { return CompileRecurrence(outputs, nil, nil) }

func newCompiler(roots []*formula.Expr) *compiler {
	c := &compiler{
		uses: map[formula.Digest]int{}, done: map[formula.Digest]operand{}, patterns: map[formula.Digest]func() step{},
		matrices: map[formula.Digest]*matrix{}, kernels: kernels(),
	}
	formula.Walk(func(e *formula.Expr) {
		if e.Op() == formula.OpCombination && !c.noteRow(e) {
			return
		}
		for _, a := range e.Args() {
			c.uses[a.Digest()]++
		}
	}, roots...)
	for _, e := range roots {
		c.uses[e.Digest()]++
	}
	return c
}

// noteRow adds a combination to its matrix, and reports whether it is the first or the second row. No more are needed
// to tell that the terms have several readers.
func (c *compiler) noteRow(e *formula.Expr) bool {
	if c.matrices[e.TermsDigest()] == nil {
		c.matrices[e.TermsDigest()] = &matrix{}
	}
	m := c.matrices[e.TermsDigest()]
	m.rows = append(m.rows, e)
	return len(m.rows) <= 2
}

// result compiles a formula into a row that is no variable's, so that results can be copied to variables in any order.
func (c *compiler) result(e *formula.Expr) operand {
	out := c.operand(e)
	if out.uniform || e.Op() != formula.OpVar {
		return out
	}
	return c.add(c.call(e, simd.Set.CalcClamp, []*formula.Expr{e},
		formula.Const(math.Inf(-1)), formula.Const(math.Inf(1))))
}

// Uniform reports whether output i depends on nothing but the time, and so is the same in every lane.
func (c *Code) Uniform(i int) bool { return c.outputs[i].uniform }

// Calls returns the number of kernels that a run calls, at most.
func (c *Code) Calls() int {
	calls := 0
	for _, s := range c.steps {
		if !s.variable() && !s.waits {
			calls++
		}
	}
	return calls
}

func uniform(e *formula.Expr) bool { return e.Only(formula.Time) }

func (c *compiler) operand(e *formula.Expr) operand {
	at, ok := c.done[e.Digest()]
	if ok {
		return at
	}
	if uniform(e) {
		n := number{node: e}
		for _, a := range e.Args() {
			n.places = append(n.places, c.operand(a).index)
		}
		copy(n.args[:], n.places)
		at, c.numbers = operand{true, len(c.numbers)}, append(c.numbers, n)
	} else {
		at = c.add(c.step(e))
	}
	c.done[e.Digest()] = at
	return at
}

func (c *compiler) add(s step) operand {
	c.steps = append(c.steps, s)
	return operand{false, len(c.steps) - 1}
}

func (c *compiler) call(e *formula.Expr, k kernel, rows []*formula.Expr, floats ...*formula.Expr) step {
	s := step{node: e, kernel: k}
	for _, row := range rows {
		s.rows = append(s.rows, c.operand(row))
	}
	for _, x := range floats {
		s.floats = append(s.floats, c.operand(x).index)
	}
	return s
}

func (c *compiler) step(e *formula.Expr) step {
	pattern := c.patterns[e.Digest()]
	if pattern != nil {
		return pattern()
	}
	op, x := e.Op(), e.Args()
	product, bias := c.biased(e)
	if product != nil {
		return c.dot(e, product, bias)
	}
	t := c.term(e, true)
	if t.stages > 0 {
		return c.call(e, simd.Set.CalcScale, []*formula.Expr{t.x}, t.a, t.b, t.c)
	}
	switch op { // the others have a kernel that takes their operands as they are
	case formula.OpAdd, formula.OpSub:
		return c.sum(e)
	case formula.OpDot:
		return c.dot(e, e)
	case formula.OpCombination:
		return c.combination(e)
	case formula.OpPick:
		return step{node: e, list: c.list(x)}
	case formula.OpFloor:
		return c.round(e, simd.Set.CalcRound, e, formula.Const(math.Inf(-1)), formula.Const(math.Inf(1)))
	case formula.OpClamp:
		if x[0].Op() == formula.OpFloor && c.private(x[0]) {
			return c.round(e, simd.Set.CalcRound, x[0], x[1], x[2])
		}
		return c.call(e, simd.Set.CalcClamp, x[:1], x[1:]...)
	case formula.OpSin:
		return c.call(e, simd.Set.CalcSin, x, formula.Const(0))
	case formula.OpCos:
		return c.call(e, simd.Set.CalcSin, x, formula.Const(0.5))
	}
	return c.call(e, c.kernels[op], x)
}

func kernels() map[formula.Op]kernel {
	return map[formula.Op]kernel{
		formula.OpMul: simd.Set.CalcMul, formula.OpDiv: simd.Set.CalcDiv,
		formula.OpLess: simd.Set.CalcLess, formula.OpLessEqual: simd.Set.CalcLessEqual,
		formula.OpEqual: simd.Set.CalcEqual,
		formula.OpIf:    simd.Set.CalcIf, formula.OpMin: simd.Set.CalcMin, formula.OpMax: simd.Set.CalcMax,
		formula.OpAbs: simd.Set.CalcAbs, formula.OpSqrt: simd.Set.CalcSqrt,
		formula.OpExp: simd.Set.CalcExp, formula.OpLog: simd.Set.CalcLog,
		formula.OpTanh: simd.Set.CalcTanh, formula.OpAtan2: simd.Set.CalcAtan2,
	}
}

// Outputs returns the number of formulas.
func (c *Code) Outputs() int { return len(c.outputs) }
