package expr

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/physics/operator"
)

const tooManyTerms = "the expression has more than %d terms, which is the limit"

// What a short text can ask for by nesting its ranges is bounded too: the nodes that one evaluation visits, and the
// entries that it holds in lists at one time.
const (
	maxSteps = 30 * MaxTerms
	maxHeld  = 4 * op.MaxDense * op.MaxDense
)

// Scope gives an expression what it does not hold itself.
type Scope interface {
	// Lookup returns the value of a name.
	Lookup(name string) (Value, error)
	// Dims returns the sizes of the sites.
	Dims() ([]int, error)
	// Load returns the content of a file: an operator or a ket, or with anyShape also an array.
	Load(path string, anyShape bool) (Value, error)
	// Table returns the content of a file as a waveform.
	Table(path string, how Reading) (Waveform, error)
	// Limit returns the largest dimension that may be built, at most MaxDimension.
	Limit() int
}

// Item is one value in a list.
type Item struct {
	Value
	node    *Node
	indices *binding
}

// Errorf returns an error that points at the item.
func (it Item) Errorf(format string, args ...any) error { return it.node.Errorf(format, args...) }

// Expression returns the item's text, with the values of its indices written in, fit to be a factor of a product.
func (it Item) Expression() string {
	p := Printer{Free: func(name string, _ *Node) string {
		switch i, ok := it.indices.find(name); {
		case !ok:
			return name
		case i < 0:
			return "(" + strconv.FormatInt(i, 10) + ")"
		default:
			return strconv.FormatInt(i, 10)
		}
	}}
	p.operand(it.node, bindsProduct)
	return p.out.String()
}

// binding is the value of an index, within those of the ranges outside it.
type binding struct {
	name  string
	value int64
	outer *binding
}

func (b *binding) find(name string) (int64, bool) {
	for ; b != nil; b = b.outer {
		if b.name == name {
			return b.value, true
		}
	}
	return 0, false
}

type evaluator struct {
	scope       Scope
	indices     *binding
	steps, held int
	// varying counts the values so far that vary, each of which costs far more than a constant.
	varying int
	program *writer
	// forArray says that the value is to be a number or an array, whatever the kind of state.
	forArray bool
}

// Eval returns an expression's value. Its errors are of type *Error.
func Eval(n *Node, scope Scope) (Value, error) {
	e := &evaluator{scope: scope}
	if _, err := e.terms(n); err != nil {
		return Value{}, err
	}
	return e.eval(n)
}

// EvalList returns the items of a list, with each(…) expanded. An expression that is not a list is its only item.
func EvalList(n *Node, scope Scope) ([]Item, error) {
	e := &evaluator{scope: scope}
	if _, err := e.terms(n); err != nil {
		return nil, err
	}
	nodes := []*Node{n}
	if n.kind == listNode {
		nodes = n.args
	}
	items, err := e.items(nil, nodes...)
	c := &call{args: items, err: err}
	c.asQuantum()
	return items, c.err
}

// locate gives an error a place, unless it has one.
func (n *Node) locate(err error) error {
	if _, ok := errors.AsType[*Error](err); ok || err == nil {
		return err
	}
	return &Error{Source: n.source, Pos: n.pos, Err: err}
}

// terms counts what the ranges in an expression stand for, so that too many are refused before any is built.
func (e *evaluator) terms(n *Node) (int, error) {
	if err := e.step(n); err != nil || !n.ranged && n.kind != sumNode {
		return 1, err
	}
	total, outer := 0, e.enterScopeOf(n)
	defer func() { e.scope = outer }()
	most := MaxTerms
	if e.forArray && n.isEach() {
		most = program.MaxEntries
	}
	count := func(part *Node) error {
		k, err := e.terms(part)
		if total += k; err == nil && total > most && n.kind != listNode {
			err = n.Errorf(tooManyTerms, most)
		}
		return err
	}
	if n.kind == rangeNode {
		err := e.each(n, func() error { return count(n.args[2]) })
		return max(total, 1), err
	}
	for _, arg := range n.args {
		if arg.ranged || n.kind == sumNode {
			if err := count(arg); err != nil {
				return 0, err
			}
		}
	}
	return total, nil
}

func (e *evaluator) step(n *Node) error {
	if e.steps++; e.steps > maxSteps {
		return n.Errorf("the expression takes more than %d operations, which is the limit", maxSteps)
	}
	return nil
}

// each calls do with a range's index at each of its values.
func (e *evaluator) each(n *Node, do func() error) error {
	var bounds [2]int64
	for k := range bounds {
		v, err := e.eval(n.args[k])
		if err == nil {
			bounds[k], err = v.Integer()
		}
		if err != nil {
			return n.args[k].locate(err)
		}
	}
	if bounds[1]-bounds[0] >= MaxTerms {
		return n.Errorf(tooManyTerms, MaxTerms)
	}
	outer := e.indices
	defer func() { e.indices = outer }()
	for i := bounds[0]; i <= bounds[1]; i++ {
		e.indices = &binding{name: n.index, value: i, outer: outer}
		if err := do(); err != nil {
			return err
		}
	}
	return nil
}

func (e *evaluator) eval(n *Node) (Value, error) {
	if err := e.step(n); err != nil {
		return Value{}, err
	}
	v, err := e.compute(n)
	if v.Varies() && err == nil {
		err = e.countVarying(v, n)
	}
	if err == nil && n.kind != nameNode {
		err = v.finite()
	}
	return v, n.locate(err)
}

// countVarying bounds the work of one evaluation. A program may have far more than an operator.
func (e *evaluator) countVarying(v Value, n *Node) error {
	most := MaxVaryingParts
	if e.forArray {
		most = 5 * program.MaxOperations
	}
	e.varying++
	if v.IsArray() && n.kind != nameNode {
		e.varying += v.array.size()
	}
	if e.varying > most {
		return fmt.Errorf("the expression has more than %d parts that vary, which is the limit", most)
	}
	return nil
}

func (e *evaluator) compute(n *Node) (Value, error) {
	switch n.kind {
	case numberNode:
		return Scalar(n.value), nil
	case nameNode:
		return e.lookup(n.name)
	case memberNode:
		return e.member(n)
	case indexNode:
		return e.index(n)
	case fileNode:
		return e.scope.Load(n.name, e.forArray)
	case negateNode:
		v, err := e.eval(n.args[0])
		if err != nil {
			return v, err
		}
		result, err := negated(v)
		return result.marked(v.marks), err
	case sumNode:
		return e.fold(n, added, subtracted)
	case productNode:
		return e.fold(n, multiplied, divided)
	case powerNode:
		return e.fold(n, exponentiated, nil)
	case rangeNode:
		return e.reduce(n)
	case logicNode:
		return e.logic(n)
	case compareNode:
		return e.compare(n)
	case textNode, tableNode:
		return Value{}, nil // the function reads the node
	}
	return e.call(n)
}

// call evaluates a function, or a list.
func (e *evaluator) call(n *Node) (Value, error) {
	if n.name == "if" && !slices.ContainsFunc(n.args, (*Node).isEach) {
		return e.conditional(n)
	}
	held, forArray, outer := e.held, e.forArray, e.enterScopeOf(n)
	defer func() { e.held, e.forArray, e.scope = held, forArray, outer }()
	e.forArray = forArray && !n.isExpect() || n.isWaveform()
	args, err := e.items(nil, n.args...)
	if err != nil {
		return Value{}, err
	}
	c, f := &call{scope: e.scope, args: args, program: e.program, forArray: e.forArray}, Function{most: -1, apply: list}
	if n.kind != listNode {
		f, _ = lookup(n.name)
	}
	if len(args) < f.least || f.most >= 0 && len(args) > f.most {
		return Value{}, n.Errorf("wrong number of arguments (%d) for %s", len(args), f.Usage())
	}
	if !e.forArray || !slices.Contains([]string{"vector", "diag", "eye"}, f.Name) {
		f.apply = f.onModes(c)
	}
	m := f.marks(args)
	return c.result(c.applyToArrays(f).marked(m))
}

// marks returns those of a function's value.
func (f Function) marks(args []Item) (m marks) {
	for _, arg := range args {
		m |= arg.marks
	}
	switch {
	case f.Name == "times":
		return m &^ byEntry
	case f.Group == onSite, f.Group == overSites, f.Group == states && f.Name != "vector":
		return m | ofSites
	}
	return m
}

// apply calls a function on arguments that it takes as they are.
func (c *call) apply(f Function) Value {
	if !f.takesVarying() && slices.ContainsFunc(c.args, Item.varies) {
		return applyVarying(c, f.Name, f.apply)
	}
	return f.apply(c)
}

func (e *evaluator) lookup(name string) (Value, error) {
	if i, ok := e.indices.find(name); ok {
		return Scalar(complex(float64(i), 0)), nil
	}
	switch name {
	case "pi":
		return Scalar(math.Pi), nil
	case "I":
		return Value{kind: identityValue, number: 1}, nil
	}
	if e.program != nil {
		if v, found, err := e.program.lookup(name); found {
			return v, err
		}
	}
	v, err := e.scope.Lookup(name)
	e.program.noteTable(name, v)
	return v, err
}

type binary func(a, b Value) (Value, error)

func (e *evaluator) fold(n *Node, plain, inverse binary) (Value, error) {
	result, err := e.eval(n.args[0])
	for _, arg := range n.args[1:] {
		op := plain
		if arg.inverted {
			op = inverse
		}
		if err == nil {
			result, err = e.combine(result, arg, op)
		}
	}
	return result, err
}

func (e *evaluator) combine(a Value, n *Node, op binary) (Value, error) {
	b, err := e.eval(n)
	if err != nil {
		return b, n.locate(err)
	}
	result, err := op(a, b)
	if err == nil {
		err = result.short()
	}
	return result.calculatedFrom(a).calculatedFrom(b).marked(a.marks | b.marks), n.locate(err)
}

func (e *evaluator) reduce(n *Node) (Value, error) {
	result, op := Scalar(0), added
	switch n.name {
	case "each":
		return result, errors.New("each(…) makes a list, so it belongs in a list or among a function's arguments; sum(…) adds the terms")
	case "prod":
		result, op = Scalar(1), multiplied
	}
	err := e.each(n, func() (err error) {
		result, err = e.combine(result, n.args[2], op)
		return err
	})
	return result, err
}

func (n *Node) isEach() bool { return n.kind == rangeNode && n.name == "each" }

// items appends the values of some nodes to a list, with each(…) expanded.
func (e *evaluator) items(list []Item, nodes ...*Node) ([]Item, error) {
	list = slices.Grow(list, len(nodes))
	for _, n := range nodes {
		if n.isEach() {
			err := e.each(n, func() (err error) {
				list, err = e.items(list, n.args[2])
				return err
			})
			if err != nil {
				return nil, err
			}
			continue
		}
		v, err := e.eval(n)
		if err != nil {
			return nil, err
		}
		if e.held += max(v.Stored(), min(v.Size(), op.MaxDense), 8); e.held > maxHeld {
			return nil, n.Errorf("the list holds more than %d numbers, which is the limit", maxHeld)
		}
		list = append(list, Item{Value: v, node: n, indices: e.indices})
	}
	return list, nil
}

// list makes a ket of numbers, or an operator of rows.
func list(c *call) Value {
	if len(c.args) == 0 || c.args[0].kind != ketValue {
		return Ket(c.numbers(false))
	}
	n := c.sized(len(c.args))
	for i, row := range c.args {
		if row.kind != ketValue {
			c.fail(i, "expected a row in brackets, found %s", row.Value)
		} else if row.Size() != n {
			c.fail(i, "the matrix has %d rows, so row %d needs %[1]d entries, not %[3]d", n, i+1, row.Size())
		}
	}
	if c.err != nil {
		return Value{}
	}
	data := make([]complex128, 0, n*n)
	for _, row := range c.args {
		data = append(data, row.entries...)
	}
	return Operator(operator.New(n, data))
}
