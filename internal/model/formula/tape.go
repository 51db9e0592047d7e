package formula

import "sync"

// tape lists a formula's distinct nodes, each after its operands. A pass over it needs no search and no recursion.
type tape struct {
	nodes []*Expr
	// operands gives each node's places in a row of results. Node i has place i+1, and place 0 stands for no operand.
	operands [][maxArgs]int32
	// lists holds the places of the operands of wide nodes. Such a node's first operand is its index here.
	lists [][]int
}

// smallTree is the size up to which a formula is walked as a tree. One that shares much would take exponential time.
const smallTree = 256

// keptTape is the tape of a large formula, which is made when it is first needed.
type keptTape struct {
	once sync.Once
	tape
}

func (e *Expr) tape() tape {
	if e.kept == nil {
		return newTape(e)
	}
	e.kept.once.Do(func() { e.kept.tape = newTape(e) })
	return e.kept.tape
}

func newTape(root *Expr) (t tape) {
	places := map[Digest]int32{}
	var place func(*Expr) int32
	shared := map[Digest]int32{}
	placeAll := func(e *Expr) int32 {
		key := e.digest
		if e.list != nil {
			key = e.list.digest
		}
		_, known := shared[key]
		if !known {
			all := make([]int, len(e.args))
			for i, a := range e.args {
				all[i] = int(place(a))
			}
			shared[key], t.lists = int32(len(t.lists)), append(t.lists, all)
		}
		return shared[key]
	}
	place = func(e *Expr) int32 {
		known := places[e.digest]
		if known > 0 {
			return known
		}
		var from [maxArgs]int32
		if e.Wide() {
			from[0] = placeAll(e)
		} else {
			for i, a := range e.args {
				from[i] = place(a)
			}
		}
		t.nodes = append(t.nodes, e)
		t.operands = append(t.operands, from)
		places[e.digest] = int32(len(t.nodes))
		return int32(len(t.nodes))
	}
	place(root)
	return t
}

func (t tape) eval(value func(name string) float64) float64 {
	known := make([]float64, len(t.nodes)+1)
	for i, node := range t.nodes {
		from := t.operands[i]
		switch node.op { // The commonest operations are worth a case.
		case OpConst:
			known[i+1] = node.value
		case OpVar:
			known[i+1] = value(node.name)
		case OpAdd:
			known[i+1] = known[from[0]] + known[from[1]]
		case OpMul:
			known[i+1] = known[from[0]] * known[from[1]]
		case OpDot, OpCombination, OpPick, OpCurve:
			known[i+1] = node.ApplyWide(known, t.lists[from[0]])
		default:
			known[i+1] = node.Apply(known[from[0]], known[from[1]], known[from[2]])
		}
	}
	return known[len(t.nodes)]
}

func (t tape) bounds(of func(name string) Interval) Interval {
	known := make([]Interval, len(t.nodes)+1)
	for i, node := range t.nodes {
		from := t.operands[i]
		switch {
		case node.op == OpVar:
			known[i+1] = of(node.name)
		case node.Wide():
			known[i+1] = node.wideBound(gather(known, t.lists[from[0]]))
		default:
			known[i+1] = node.bound(known[from[0]], known[from[1]], known[from[2]])
		}
	}
	return known[len(t.nodes)]
}
