// Package formula holds real numbers that depend on variables: the time, random numbers, and a controller's memory. A
// formula is an immutable graph in which equal parts may be shared. Whatever is constant is folded as it is built.
package formula

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
)

// Time names the variable that holds the time.
const Time = "t"

// Expr is a constant, a variable, or a function of other formulas.
type Expr struct {
	op    Op
	value float64
	name  string
	table *Table
	args  []*Expr
	// constants belongs to a combination or an entry, and list, which holds args, to a combination.
	constants *constants
	list      *list

	digest Digest
	// vars is sorted. size counts the nodes as if nothing were shared, up to largestSize.
	vars            []string
	size            int
	boolean, finite bool
	// kept is nil for a small tree.
	kept *keptTape
}

// Digest identifies a formula by its structure. It is the same in every run.
type Digest [sha256.Size]byte

const largestSize = 1 << 30

// sealed fills in what follows from a node's parts.
func sealed(e Expr) *Expr {
	text := append([]byte(e.op.Function().Name), 0)
	text = append(binary.LittleEndian.AppendUint64(text, math.Float64bits(e.value)), e.name...)
	if e.table != nil {
		text = append(text, e.table.digest[:]...)
	}
	e.size, e.finite = 1, math.Abs(e.value) <= math.MaxFloat64
	if e.constants != nil {
		text, e.finite = append(text, e.constants.digest[:]...), e.constants.finite
	}
	if e.list != nil {
		text, e.vars = append(text, e.list.digest[:]...), e.list.vars
		e.size, e.finite = 1+e.list.size, e.finite && e.list.finite
	} else if len(e.args) > 0 {
		e.vars = varsOf(e.args)
		for _, a := range e.args {
			text = append(text, a.digest[:]...)
			e.size, e.finite = min(e.size+a.size, largestSize), e.finite && a.finite
		}
	}
	e.digest, e.boolean = sha256.Sum256(text), e.onlyZeroOrOne()
	if e.size > smallTree || e.Wide() {
		e.kept = &keptTape{}
	}
	return &e
}

// Const returns the constant x. Zero has no sign.
func Const(x float64) *Expr {
	if x == 0 {
		x = 0
	}
	return sealed(Expr{op: OpConst, value: x})
}

// Var returns the variable of that name.
func Var(name string) *Expr { return sealed(Expr{op: OpVar, name: name, vars: []string{name}}) }

// Op says what the formula's outermost node does.
func (e *Expr) Op() Op { return e.op }

// Args returns the operands of the outermost node. They must not be changed.
func (e *Expr) Args() []*Expr { return e.args }

// Name returns the name of a variable, and "" for anything else.
func (e *Expr) Name() string { return e.name }

// Table returns the table of a lookup or a curve, and nil for anything else.
func (e *Expr) Table() *Table { return e.table }

// Digest returns the formula's identity.
func (e *Expr) Digest() Digest { return e.digest }

// Constant returns the formula's value if it holds no variable.
func (e *Expr) Constant() (float64, bool) { return e.value, e.op == OpConst }

// Vars lists the formula's variables in order.
func (e *Expr) Vars() []string { return slices.Clone(e.vars) }

// Uses reports whether the formula holds the variable.
func (e *Expr) Uses(name string) bool {
	_, found := slices.BinarySearch(e.vars, name)
	return found
}

// Equal reports whether two formulas are built alike. Nil equals only nil.
func Equal(a, b *Expr) bool { return a == b || a != nil && b != nil && a.digest == b.digest }

// Walk visits each distinct node of the formulas once, after its operands.
func Walk(visit func(*Expr), roots ...*Expr) {
	seen := map[Digest]bool{}
	var down func(*Expr)
	down = func(e *Expr) {
		if seen[e.digest] {
			return
		}
		seen[e.digest] = true
		if e.list == nil || !seen[e.list.digest] {
			for _, a := range e.args {
				down(a)
			}
		}
		if e.list != nil {
			seen[e.list.digest] = true
		}
		visit(e)
	}
	for _, root := range roots {
		down(root)
	}
}

// Nodes counts the formula's distinct nodes.
func (e *Expr) Nodes() int { return len(e.tape().nodes) }

// Eval returns the formula's value, given those of its variables.
func (e *Expr) Eval(value func(name string) float64) float64 {
	switch {
	case e.op == OpConst:
		return e.value
	case e.op == OpVar:
		return value(e.name)
	case e.size > smallTree || e.Wide():
		return e.tape().eval(value)
	}
	var x [maxArgs]float64
	for i, a := range e.args {
		x[i] = a.Eval(value)
	}
	return e.Apply(x[0], x[1], x[2])
}

// Apply does the outermost node's operation on the given values of its operands. It ignores those beyond their number.
// The node must not be [Expr.Wide].
func (e *Expr) Apply(x, y, z float64) float64 {
	if e.op == OpLookup {
		return e.table.At(x)
	}
	if e.op == OpEntry {
		return entryAt(x, e.constants.values)
	}
	return functions[e.op].Scalar(x, y, z)
}

// With returns the outermost node's operation on other operands.
func (e *Expr) With(args ...*Expr) *Expr {
	if len(e.args) == 0 {
		return e
	}
	switch e.op {
	case OpLookup:
		return Lookup(e.table, args[0])
	case OpEntry:
		return entry(args[0], e.constants)
	case OpPick:
		return Pick(args[0], args[1:])
	case OpCurve:
		return Curve(e.table, args[1:], args[0])
	case OpDot:
		return Dot(halves(args))
	case OpCombination:
		return combination(e.constants, newList(slices.Clone(args)))
	}
	return Call(e.op, args...)
}

// Rewrite rebuilds formulas from their leaves up. Each node, with its operands already rewritten, is passed to change.
func Rewrite(change func(*Expr) *Expr, roots ...*Expr) []*Expr {
	done := map[Digest]*Expr{}
	all := func(nodes []*Expr) []*Expr {
		results := make([]*Expr, len(nodes))
		for i, e := range nodes {
			results[i] = done[e.digest]
		}
		return results
	}
	lists := rebuiltLists{}
	Walk(func(e *Expr) {
		switch {
		case e.list != nil:
			done[e.digest] = change(lists.combination(e, all))
		case e.Wide():
			done[e.digest] = change(e.withChanged(all(e.args)))
		default:
			done[e.digest] = change(e.With(all(e.args)...))
		}
	}, roots...)
	return all(roots)
}

// Substitute replaces the largest parts of formulas for which by gives something other than nil.
func Substitute(by func(*Expr) *Expr, roots ...*Expr) []*Expr {
	done := map[Digest]*Expr{}
	lists := rebuiltLists{}
	var all func(nodes []*Expr) []*Expr
	all = func(nodes []*Expr) []*Expr {
		results := make([]*Expr, len(nodes))
		for i, e := range nodes {
			if done[e.digest] == nil {
				done[e.digest] = by(e)
			}
			if done[e.digest] == nil && e.list != nil {
				done[e.digest] = lists.combination(e, all)
			}
			if done[e.digest] == nil {
				done[e.digest] = e.withChanged(all(e.args))
			}
			results[i] = done[e.digest]
		}
		return results
	}
	return all(roots)
}

func (e *Expr) withChanged(args []*Expr) *Expr {
	if slices.Equal(args, e.args) || e.Wide() && slices.EqualFunc(args, e.args, Equal) {
		return e
	}
	return e.With(args...)
}

// rebuiltLists holds what has become of the terms of combinations.
type rebuiltLists map[Digest]*list

func (r rebuiltLists) combination(e *Expr, rebuild func([]*Expr) []*Expr) *Expr {
	if r[e.list.digest] == nil {
		r[e.list.digest] = newList(rebuild(e.args))
	}
	return combination(e.constants, r[e.list.digest])
}

// Replace returns the formula with variables replaced. Those for which by gives nil stay.
func (e *Expr) Replace(by func(name string) *Expr) *Expr { return ReplaceAll(by, e)[0] }

// ReplaceAll is [Expr.Replace] for several formulas, which rebuilds what they share once.
func ReplaceAll(by func(name string) *Expr, roots ...*Expr) []*Expr {
	return Rewrite(func(node *Expr) *Expr {
		if node.op == OpVar {
			if other := by(node.name); other != nil {
				return other
			}
		}
		return node
	}, roots...)
}

// Only reports whether the formula holds no variables but the given ones.
func (e *Expr) Only(names ...string) bool {
	return e.OnlyWhere(func(name string) bool { return slices.Contains(names, name) })
}

// OnlyWhere reports whether each of the formula's variables passes a test.
func (e *Expr) OnlyWhere(allowed func(name string) bool) bool {
	for _, name := range e.vars {
		if !allowed(name) {
			return false
		}
	}
	return true
}

// Finite reports whether all the constants within the formula are finite.
func (e *Expr) Finite() bool { return e.finite }

// Boolean reports whether the formula is built so that it can only be 0 or 1.
func (e *Expr) Boolean() bool { return e.boolean }

func (e *Expr) onlyZeroOrOne() bool {
	switch e.op { // the others give any number
	case OpLess, OpLessEqual, OpEqual, OpNotEqual, OpAnd, OpOr, OpNot:
		return true
	case OpSub:
		return e.args[0].is(1) && e.args[1].boolean
	case OpPick:
		return !slices.ContainsFunc(e.args[1:], func(entry *Expr) bool { return !entry.boolean })
	case OpEntry:
		return !slices.ContainsFunc(e.constants.values, func(x float64) bool { return x != 0 && x != 1 })
	case OpIf, OpMul, OpMin, OpMax:
		return e.args[len(e.args)-2].boolean && e.args[len(e.args)-1].boolean
	}
	return e.is(0) || e.is(1)
}

// At returns the formula's value at a time, given those of its other variables.
func (e *Expr) At(values map[string]float64, t float64) float64 {
	return e.Eval(func(name string) float64 {
		if name == Time {
			return t
		}
		return values[name]
	})
}

// InTime gives every variable but the time its value.
func (e *Expr) InTime(values map[string]float64) *Expr {
	return e.Replace(func(name string) *Expr {
		if name == Time {
			return nil
		}
		return Const(values[name])
	})
}

// InTimeAlone shows how a formula depends on the time, by holding all else at values that are unlikely to cancel.
func (e *Expr) InTimeAlone() *Expr {
	values := map[string]float64{}
	for i, name := range e.Vars() {
		values[name] = math.Phi / float64(i+2)
	}
	return e.InTime(values)
}
