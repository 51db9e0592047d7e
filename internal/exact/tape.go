package exact

import (
	"slices"
	"sort"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// tape holds formulas as a list of operations on plain numbers. Its slots hold the variables, then the inputs, and then
// the result of each operation.
type tape struct {
	operations []operation
	// initial holds the constants in their slots.
	initial []float64
	// from[i] is the first operation that depends on input i or a later one, and outputs holds each formula's slot.
	from, outputs []int
	// levels holds the last input on which each slot depends, or −1.
	levels    []int
	variables int
}

type operation struct {
	node          *formula.Expr
	op            formula.Op
	x, y, z, slot int
	// operands holds the slots of a wide node's.
	operands []int
}

// newTape takes the names of the variables and of the inputs.
func newTape(variables, inputs []string, formulas []*formula.Expr) *tape {
	t := &tape{variables: len(variables), levels: slices.Repeat([]int{-1}, len(variables))}
	for i := range inputs {
		t.levels = append(t.levels, i)
	}
	t.initial = make([]float64, len(t.levels))
	names, slots := slices.Concat(variables, inputs), map[formula.Digest]int{}
	formula.Walk(func(e *formula.Expr) {
		if e.Op() == formula.OpVar {
			slots[e.Digest()] = slices.Index(names, e.Name())
			return
		}
		args := make([]int, max(len(e.Args()), 3))
		level := -1
		for i, a := range e.Args() {
			args[i] = slots[a.Digest()]
			level = max(level, t.levels[args[i]])
		}
		value, fixed := e.Constant()
		slots[e.Digest()] = len(t.initial)
		if !fixed {
			t.operations = append(t.operations,
				operation{e, e.Op(), args[0], args[1], args[2], len(t.initial), args[:len(e.Args())]})
		}
		t.initial, t.levels = append(t.initial, value), append(t.levels, level)
	}, formulas...)
	slices.SortStableFunc(t.operations, func(a, b operation) int { return t.levels[a.slot] - t.levels[b.slot] })
	for i := range len(inputs) + 1 {
		depends := func(at int) bool { return t.levels[t.operations[at].slot] >= i }
		t.from = append(t.from, sort.Search(len(t.operations), depends))
	}
	for _, e := range formulas {
		t.outputs = append(t.outputs, slots[e.Digest()])
	}
	return t
}

// load puts the variables' values into the slots, and works out what depends on no input.
func (t *tape) load(slots, values []float64) []float64 {
	slots = append(slots[:0], t.initial...)
	copy(slots, values)
	run(t.operations[:t.from[0]], slots)
	return slots
}

// set gives an input its value, and works out what depends on no later one.
func (t *tape) set(slots []float64, input int, value float64) {
	slots[t.variables+input] = value
	run(t.operations[t.from[input]:t.from[input+1]], slots)
}

func run(operations []operation, slots []float64) {
	for i := range operations {
		o := &operations[i]
		x, y := slots[o.x], slots[o.y]
		switch o.op { // The commonest operations are worth a case.
		case formula.OpAdd:
			slots[o.slot] = x + y
		case formula.OpSub:
			slots[o.slot] = x - y
		case formula.OpMul:
			slots[o.slot] = x * y
		case formula.OpDot, formula.OpCombination, formula.OpPick, formula.OpCurve:
			slots[o.slot] = o.node.ApplyWide(slots, o.operands)
		default:
			slots[o.slot] = o.node.Apply(x, y, slots[o.z])
		}
	}
}

// names returns those of an automaton's variables and inputs.
func (a *automaton) names() (variables, inputs []string) {
	for _, v := range a.variables {
		variables = append(variables, v.name)
	}
	for _, in := range a.inputs {
		inputs = append(inputs, in.name)
	}
	return variables, inputs
}
