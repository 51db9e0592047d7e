package ensemble

import (
	"bytes"
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/wire"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// The kinds of part that are taken from a block's curves and columns. They follow the engine's own.
const (
	// averagePart has each observable's average over the saved times.
	averagePart engine.PartKind = "average"
	// inputPart has the observables that derived values read, by saved time and then by name.
	inputPart engine.PartKind = "input"
	// columnPart has the named ones of the [Columns].
	columnPart engine.PartKind = "column"
)

// analysis says what the statistics of an ensemble hold beside its curves. An older checkpoint has none.
type analysis struct {
	parts   []engine.Part
	derived []model.Derived
}

// analysisOf returns a plan's, as if it saved so many times. One that is about to be refused may save billions.
func analysisOf(plan *model.Plan, times int) analysis {
	a := analysis{derived: plan.Setup.Output.Derived}
	if plan.Setup.Exact() {
		return a
	}
	a.parts = append(engine.Parts(plan), engine.Part{Kind: averagePart, Cells: len(engine.Observables(plan))})
	if len(a.derived) > 0 {
		a.parts = append(a.parts, inputsOf(a.derived, times))
	}
	columns := ShapeOf(plan).pooled(plan.Setup.Output.NoTrajectories)
	if len(columns) > 0 {
		a.parts = append(a.parts, engine.Part{Kind: columnPart, Names: columns, Cells: len(columns)})
	}
	return a
}

func inputsOf(derived []model.Derived, times int) engine.Part {
	var names []string
	for _, d := range derived {
		names = append(names, d.Inputs()...)
	}
	slices.Sort(names)
	names = slices.Compact(names)
	part := engine.Part{Kind: inputPart, Names: names, Cells: times * len(names)}
	pairs := engine.DerivedPairs(derived, names)
	for first := 0; first < part.Cells; first += len(names) {
		for _, pair := range pairs {
			part.Pairs = append(part.Pairs, [2]int{first + pair[0], first + pair[1]})
		}
	}
	return part
}

// analysisNumbers counts those that one node holds for a plan's analysis, if the ensemble is not nested.
func analysisNumbers(plan *model.Plan) (count float64) {
	for _, p := range analysisOf(plan, 1).parts {
		own := float64(2*p.Cells + len(p.Pairs))
		if p.Kind == inputPart {
			own *= float64(plan.SavedTimes())
		}
		count += own
	}
	return count
}

// measureParts returns a node for each part. Columns holds the block's, in the order of the shape's names.
func (r *reducer) measureParts(block *engine.Block, columns [][]float64) []*node {
	nodes := make([]*node, len(r.parts))
	for i, p := range r.parts {
		nodes[i] = r.measureCells(block, p.Cells, p.Pairs, r.sampler(block, columns, i))
		if i < len(block.Averages) {
			nodes[i].scatter = slices.Clone(block.Averages[i].Scatter)
		}
	}
	return nodes
}

// sampler returns the function that gives a part's cell for each of a block's trajectories.
func (r *reducer) sampler(block *engine.Block, columns [][]float64, part int) func(cell int) []float64 {
	names := r.parts[part].Names
	switch r.parts[part].Kind { // the others are the engine's
	case averagePart:
		return block.TimeAverager(r.times)
	case inputPart:
		return func(cell int) []float64 {
			return block.Values(cell/len(names), slices.Index(r.observables, names[cell%len(names)]))
		}
	case columnPart:
		all := r.shape.Names()
		return func(cell int) []float64 { return columns[slices.Index(all, names[cell])] }
	}
	return block.Averages[part].Values
}

// joinParts returns the parts of a node that is followed by another. They have a scatter only while both have.
func (l *layout) joinParts(a, b *node) []*node {
	nodes := make([]*node, len(l.parts))
	for i, p := range l.parts {
		left, right := a.parts[i], b.parts[i]
		nodes[i] = l.joinCells(left, right, p.Pairs)
		if left.scatter != nil && right.scatter != nil {
			nodes[i].scatter = added(left.scatter, right.scatter)
		}
	}
	return nodes
}

func (a *analysis) hasAnalysis() bool { return len(a.parts)+len(a.derived) > 0 }

func (a *analysis) sameAnalysis(other *analysis) bool {
	var own, theirs wire.Writer
	a.encodeAnalysis(&own)
	other.encodeAnalysis(&theirs)
	return bytes.Equal(own.Bytes, theirs.Bytes)
}

func (a *analysis) encodeAnalysis(w *wire.Writer) {
	w.Int(len(a.parts))
	for _, p := range a.parts {
		w.Text(string(p.Kind))
		w.Int(len(p.Names))
		for _, name := range p.Names {
			w.Text(name)
		}
		w.Float(p.Spacing)
		w.Int(p.Cells)
		w.Int(len(p.Pairs))
		for _, pair := range p.Pairs {
			w.Int(pair[0])
			w.Int(pair[1])
		}
		w.Int(p.Blocks)
	}
	w.Int(len(a.derived))
	for _, d := range a.derived {
		w.Text(d.Name)
		d.Formula.Encode(w)
	}
}

func (a *analysis) decodeAnalysis(r *wire.Reader) (failure error) {
	a.parts = wire.List(r, func() engine.Part {
		return engine.Part{
			Kind: engine.PartKind(r.Text()), Names: wire.List(r, r.Text), Spacing: r.Float(), Cells: r.Int(),
			Pairs: wire.List(r, func() [2]int { return [2]int{r.Int(), r.Int()} }), Blocks: r.Int(),
		}
	})
	a.derived = wire.List(r, func() model.Derived {
		name := r.Text()
		x, err := formula.Decode(r)
		failure = errors.Join(failure, err)
		return model.Derived{Name: name, Formula: x}
	})
	return failure
}

// partLists returns the numbers of a node that holds a part.
func (n *node) partLists() [7]*[]float64 {
	lists := n.lists()
	lists[len(lists)-1] = &n.scatter
	return lists
}

func (n *node) encodeParts(w *wire.Writer) {
	for _, part := range n.parts {
		for _, list := range part.partLists() {
			w.Floats(*list)
		}
	}
}

func (n *node) decodeParts(r *wire.Reader, count int) {
	for range count {
		part := &node{first: n.first, end: n.end}
		for _, list := range part.partLists() {
			*list = r.Floats()
		}
		n.parts = append(n.parts, part)
	}
}

// holdsParts reports whether a decoded node has the numbers of each part.
func (l *layout) holdsParts(n *node) bool {
	for i, p := range l.parts {
		entries := p.Cells + len(p.Pairs)
		lengths := [...]int{p.Cells, entries, 0, 0, 0, 0, 0}
		if l.nested() {
			lengths = [...]int{p.Cells, entries, p.Cells, entries, p.Cells, p.Cells, 0}
		}
		if n.parts[i].scatter != nil {
			lengths[len(lengths)-1] = 2 * entries
		}
		for k, list := range n.parts[i].partLists() {
			if len(*list) != lengths[k] {
				return false
			}
		}
		outside := func(pair [2]int) bool { return min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= p.Cells }
		if slices.ContainsFunc(p.Pairs, outside) {
			return false
		}
	}
	return true
}
