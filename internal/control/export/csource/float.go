package csource

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Formulas is a controller in floating point. Its formulas read only its inputs, its draws and what it keeps.
type Formulas struct {
	design.About
	// Program gives all but the outputs. Draw k comes from generator k.
	Program *program.Program
	// The value of an input is a variable.
	Inputs, Outputs []Signal
}

// Signal is a port in floating point, whose name is an identifier.
type Signal struct {
	Name  string
	Value *formula.Expr
}

// Draw returns the random number that the C of [Float] takes from a generator.
func Draw(d program.Draw, g *circuit.Generator) float64 {
	uniform := func() float64 { return (float64(g.Next()) + 1) / (1 << 32) }
	if !d.Normal {
		return uniform()
	}
	radius := math.Sqrt(-2 * math.Log(uniform()))
	return radius * math.Cos(2*math.Pi*uniform())
}

// Float writes a controller in doubles, with the operations of its formulas.
func Float(f *Formulas) Files {
	g := &floatGraph{graph: graph{About: &f.About, number: double}, of: map[formula.Digest]*node{}}
	p := f.Program
	for _, in := range f.Inputs {
		n := g.variable(in.Value.Name(), verbatim, label{name: in.Name})
		n.text = inputText(in.Name)
		g.inputs = append(g.inputs, port{name: in.Name, node: n})
	}
	g.declare(p)
	for _, line := range p.Lines {
		if line.Part == "" {
			g.assign(line)
		}
	}
	g.line = 0
	for _, out := range f.Outputs {
		g.outputs = append(g.outputs, port{name: out.Name, node: g.node(out.Value)})
	}
	for _, cells := range [][]program.Cell{p.Memory, p.Cells} {
		for _, c := range cells {
			g.cells = append(g.cells, cell{g.node(formula.Var(c.Var)), g.node(c.Next), c.Start})
		}
	}
	for _, h := range p.Histories {
		g.delays = append(g.delays, delay{g.node(formula.Var(h.Var)), g.node(h.Input), h.Periods})
	}
	return write(&g.graph)
}

type floatGraph struct {
	graph
	of map[formula.Digest]*node
	// line is the one to which new nodes belong.
	line int
}

func (g *floatGraph) variable(name string, k kind, l label) *node {
	n := g.add(&node{kind: k, typ: double, label: l})
	g.of[formula.Var(name).Digest()] = n
	return n
}

func (g *floatGraph) declare(p *program.Program) {
	for _, cells := range [][]program.Cell{p.Memory, p.Cells} {
		for _, c := range cells {
			g.variable(c.Var, stored, label{name: c.Declared(), entry: c.Entry.Indices()})
		}
	}
	for _, h := range p.Histories {
		g.variable(h.Var, stored, label{})
	}
	for k, d := range p.Draws {
		kind := "uniform"
		if d.Normal {
			kind = "normal"
		}
		g.variable(d.Var, verbatim, label{name: kind}).text = fmt.Sprintf("next_%s(state->generator[%d])", kind, k)
	}
}

func (g *floatGraph) assign(line program.Line) {
	g.line = line.Number
	n := g.node(line.Value)
	if n.name == "" && n.kind != literal && n.kind != stored {
		n.label = label{name: cmp.Or(line.Entry.Array, line.Name), entry: line.Entry.Indices(), line: line.Number}
	}
}

func (g *floatGraph) node(e *formula.Expr) *node {
	value, constant := e.Constant()
	if constant {
		return fraction(value)
	}
	n := g.of[e.Digest()]
	switch {
	case n != nil && n.kind == stored && n.entry == nil:
		n.line = cmp.Or(n.line, g.line) // which tells the filters of one name apart
	case n != nil:
	case e.Op() == formula.OpCurve:
		n = g.node(formula.AsPicks(e)[0])
	default:
		n = g.add(g.operation(e))
		n.line = g.line
		if !n.flag {
			n.typ = double
		}
	}
	g.of[e.Digest()] = n
	return n
}

func (g *floatGraph) operation(e *formula.Expr) *node {
	var args []*node
	if e.Op() == formula.OpCombination {
		for _, weight := range e.Constants() {
			args = append(args, fraction(weight))
		}
	}
	for _, x := range e.Args() {
		args = append(args, g.node(x))
	}
	switch e.Op() {
	case formula.OpDot, formula.OpCombination:
		return &node{kind: dot, args: args, work: double}
	case formula.OpPick:
		args[0] = placeAmong(args[0], len(args)-1)
		return &node{kind: pick, args: args}
	case formula.OpEntry:
		return &node{kind: lookup, args: []*node{placeAmong(args[0], len(e.Constants()))}, table: e.Constants()}
	case formula.OpLookup:
		return &node{kind: interpolation, args: args, table: e.Table().Pieces()}
	}
	return scalarOperation(e.Op(), args)
}

func placeAmong(index *node, count int) *node {
	return &node{kind: call, text: "place_among", args: []*node{index, whole(float64(count))}}
}

func scalarOperation(op formula.Op, args []*node) *node {
	name := op.Function().Name
	switch op {
	case formula.OpAdd:
		return addition(args[0], args[1])
	case formula.OpSub:
		return subtraction(args[0], args[1])
	case formula.OpMul:
		return multiplication(args[0], args[1])
	case formula.OpDiv:
		return &node{kind: infix, text: name, args: args}
	case formula.OpLess, formula.OpLessEqual, formula.OpEqual, formula.OpNotEqual:
		n := less(name, map[string]string{"<": ">", "<=": ">=", "==": "==", "!=": "!="}[name], args[0], args[1])
		n.work = double
		return n
	case formula.OpAnd:
		return comparison("&&", condition(args[0]), condition(args[1]))
	case formula.OpOr:
		return comparison("||", condition(args[0]), condition(args[1]))
	case formula.OpNot:
		return negation(args[0])
	case formula.OpIf:
		return choose(args[0], args[1], args[2])
	}
	own := map[formula.Op]string{
		formula.OpPow: "pow", formula.OpMin: "fmin", formula.OpMax: "fmax", formula.OpAbs: "fabs",
		formula.OpMod: "modulo", formula.OpAtan2: "angle_of",
	}
	return &node{kind: call, text: cmp.Or(own[op], name), args: args, work: double}
}
