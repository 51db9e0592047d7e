package calc

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// list holds the operands of a wide step. The combinations of one vector share one.
type list struct {
	operands []operand
	// last is the last step that reads it.
	last int
}

// matrix holds the combinations of one vector.
type matrix struct {
	// rows lists those that may still have to be compiled, and terms is nil until one has been.
	rows  []*formula.Expr
	terms *list
}

func (c *compiler) list(operands []*formula.Expr) *list {
	l := &list{operands: make([]operand, len(operands))}
	for i, e := range operands {
		l.operands[i] = c.operand(e)
	}
	l.last = len(c.steps)
	return l
}

// combination compiles a row of a matrix. If enough others are left, it compiles them too, for one call to give.
func (c *compiler) combination(e *formula.Expr) step {
	m := c.matrices[e.TermsDigest()]
	if m.terms == nil {
		m.terms = c.list(e.Args())
	}
	var panel []*formula.Expr
	for len(m.rows) > 0 && len(panel) < simd.Combined-1 {
		_, done := c.done[m.rows[0].Digest()]
		if !done && !formula.Equal(m.rows[0], e) {
			panel = append(panel, m.rows[0])
		}
		m.rows = m.rows[1:]
	}
	s := step{node: e, list: m.terms, weights: e.Constants()}
	if len(panel) == simd.Combined-1 {
		for _, row := range panel {
			c.done[row.Digest()] = c.add(step{node: row, list: m.terms, waits: true})
		}
		s.weights = byColumn(append(panel, e))
	}
	m.terms.last = len(c.steps)
	return s
}

func byColumn(rows []*formula.Expr) []float64 {
	weights := make([]float64, len(rows)*len(rows[0].Args()))
	for i, row := range rows {
		for j, weight := range row.Constants() {
			weights[j*len(rows)+i] = weight
		}
	}
	return weights
}

// rowsAtOnce is how many rows a dot product may have worked out for it alone before it adds them up. The rows of a
// layer of hundreds would leave the first cache before they were read.
const rowsAtOnce = 12

// dot compiles a dot product plus some last terms.
func (c *compiler) dot(e, product *formula.Expr, last ...*formula.Expr) step {
	a, b := product.Factors()
	one := formula.Const(1)
	a, b = slices.Concat(a, slices.Repeat([]*formula.Expr{one}, len(last))), slices.Concat(b, last)
	var pairs []operand
	own := 0
	part := func() step {
		return step{node: e, list: &list{pairs, len(c.steps)}, pairs: true}
	}
	for i := range a {
		if own >= rowsAtOnce {
			sum := c.add(part())
			pairs, own = []operand{c.operand(one), sum}, 0
		}
		for _, factor := range []*formula.Expr{a[i], b[i]} {
			pairs = append(pairs, c.operand(factor))
			if c.private(factor) && factor.Op() != formula.OpVar && !uniform(factor) {
				own++
			}
		}
	}
	return part()
}

// biased returns the parts of a sum of a dot product, which nothing else reads, and another term. They are nil if the
// formula is not one.
func (c *compiler) biased(e *formula.Expr) (product, bias *formula.Expr) {
	if e.Op() != formula.OpAdd {
		return nil, nil
	}
	for i, x := range e.Args() {
		if x.Op() == formula.OpDot && c.private(x) && !uniform(x) {
			return x, e.Args()[1-i]
		}
	}
	return nil, nil
}

// sources returns the rows of a wide step's operands, and gives them back after their last reader.
func (b *binder) sources(i int, l *list) *simd.Links {
	if b.links[l] == nil {
		b.links[l] = simd.NewLinks(len(l.operands), b.lanes.Tiles)
		for _, o := range l.operands {
			b.links[l].Add(b.view(o))
		}
	}
	if i == l.last {
		for _, o := range l.operands {
			b.release(o)
		}
	}
	return b.links[l]
}

// wideKernel returns the call of a wide step whose results have their rows.
func (b *binder) wideKernel(i int, s step, sources *simd.Links) kernel {
	if !s.pairs && s.weights == nil {
		return b.pick(s.list.operands[0], sources, len(s.list.operands)-1, b.results[i])
	}
	height := max(1, len(s.weights)/len(s.list.operands))
	results := simd.NewLinks(height, b.lanes.Tiles)
	for _, row := range b.results[i+1-height : i+1] {
		results.Add(simd.Row(row))
	}
	args, weights := &simd.Terms{Tiles: b.lanes.Tiles, Promises: b.lanes.Steady()}, s.weights
	if s.pairs {
		return func(set simd.Set, _ *simd.Operands) { set.SumPairs(sources, results, args) }
	}
	return func(set simd.Set, _ *simd.Operands) { set.Combine(weights, sources, results, args) }
}

// pick copies one row if the index is uniform, and otherwise gathers. The index is the first of the sources.
func (b *binder) pick(index operand, sources *simd.Links, entries int, out []float64) kernel {
	if index.uniform {
		at := &b.values[index.index]
		return func(set simd.Set, args *simd.Operands) {
			if math.IsNaN(*at) {
				lanes.Fill(out, *at)
				return
			}
			args.A, args.X = 0, sources.Row(1+formula.Place(*at, entries))
			set.CalcKeep(args)
		}
	}
	out = out[:b.lanes.Count]
	return func(simd.Set, *simd.Operands) {
		for lane := range out {
			x := sources.At(0, lane)
			if !math.IsNaN(x) {
				x = sources.At(1+formula.Place(x, entries), lane)
			}
			out[lane] = x
		}
	}
}

func entry(node *formula.Expr, in, out []float64) kernel {
	table := node.Constants()
	out = out[:len(in)]
	return func(simd.Set, *simd.Operands) {
		end := float64(len(table))
		for lane, x := range in {
			if x >= 0 && x < end {
				out[lane] = table[int(x)]
			} else {
				out[lane] = node.Apply(x, 0, 0)
			}
		}
	}
}
