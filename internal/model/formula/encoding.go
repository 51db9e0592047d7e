package formula

import (
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/format/wire"
)

// Encode writes a formula's distinct nodes, each after its operands.
func (e *Expr) Encode(w *wire.Writer) {
	places := map[Digest]int{}
	w.Int(e.Nodes())
	Walk(func(node *Expr) {
		places[node.digest] = len(places)
		w.Text(node.op.Function().Name)
		w.Float(node.storedValue())
		w.Text(node.name)
		if node.table != nil {
			w.Floats(node.table.x)
			w.Floats(node.table.y)
		}
		if node.constants != nil {
			w.Floats(node.constants.values)
		}
		w.Int(len(node.args))
		for _, a := range node.args {
			w.Int(places[a.digest])
		}
	}, e)
}

// storedValue is a constant's value, or the number of a table's interpolation.
func (e *Expr) storedValue() float64 {
	if e.table != nil {
		return float64(e.table.between)
	}
	return e.value
}

var errMalformed = errors.New("the formula is malformed")

// Decode reads what [Expr.Encode] wrote.
func Decode(r *wire.Reader) (*Expr, error) {
	var nodes []*Expr
	for range r.Len() {
		node, err := decodeNode(r, nodes)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	if len(nodes) == 0 {
		return nil, errMalformed
	}
	return nodes[len(nodes)-1], nil
}

func decodeNode(r *wire.Reader, earlier []*Expr) (_ *Expr, err error) {
	function := r.Text()
	op := slices.IndexFunc(functions[:], func(f Function) bool { return f.Name == function })
	node := Expr{op: Op(op), value: r.Float(), name: r.Text()}
	if node.op == OpLookup || node.op == OpCurve {
		node.table, err = NewTable("", r.Floats(), r.Floats(), Interpolation(node.value))
		node.value = 0
	}
	switch node.op {
	case OpCombination:
		node.constants = newConstants(r.Floats())
	case OpEntry:
		node.constants = newEntries(r.Floats())
	}
	places := wire.List(r, r.Int)
	unknown := slices.ContainsFunc(places, func(place int) bool { return place < 0 || place >= len(earlier) })
	if err != nil || unknown || op < 0 || !node.takes(len(places)) {
		return nil, errMalformed
	}
	for _, place := range places {
		node.args = append(node.args, earlier[place])
	}
	if node.op == OpVar {
		node.vars = []string{node.name}
	}
	if node.op == OpCombination {
		node.list = newList(node.args)
	}
	return sealed(node), nil
}

// takes reports whether a node is well formed with so many operands.
func (e *Expr) takes(operands int) bool {
	switch e.op {
	case OpDot:
		return operands > 0 && operands%2 == 0
	case OpCombination:
		return operands > 0 && operands == len(e.constants.values)
	case OpCurve:
		return operands > 2 && operands == 1+len(e.table.x)
	case OpPick:
		return operands > 1
	case OpEntry:
		return operands == 1 && len(e.constants.values) > 0
	}
	return operands == functions[e.op].Arity
}
