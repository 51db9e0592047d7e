package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// laneOperator is an operator K with coefficients, whose entries are added up in each lane before it acts. KρK† then
// takes two products, however many terms K has.
type laneOperator struct {
	weights coefficients
	// assembly takes the weights, which gathered holds side by side, to the real rows of entries.
	assembly          *simd.Matrix
	terms, rows       int
	gathered, entries buffer
	left, right       *simd.Pattern
	outline
}

// laneOperator compiles K = D(I + change)D, for a D in the frame.
func (c *compiler) laneOperator(change *model.Operator, d *operator.Matrix) *laneOperator {
	weights := []*formula.Expr{formula.Const(1)}
	terms := []*operator.Matrix{d.Mul(c.inFrame(change.Constant.Matrix()).Shift(1)).Mul(d)}
	for _, term := range change.Terms {
		weights, terms = append(weights, term.Coefficient), append(terms, d.Mul(c.inFrame(term.Op.Matrix())).Mul(d))
	}
	parts := []func(complex128) float64{func(z complex128) float64 { return real(z) }}
	if slices.ContainsFunc(terms, hasImaginaryPart) {
		parts = append(parts, func(z complex128) float64 { return imag(z) })
	}
	columns := usedColumns(terms...)
	var assembly []float64
	for i := range columns {
		if columns[i] == nil { // D has wiped the level out.
			columns[i] = []int{i}
		}
		for _, j := range columns[i] {
			for _, part := range parts {
				for _, term := range terms {
					assembly = append(assembly, part(term.At(i, j)))
				}
			}
		}
	}
	k := &laneOperator{weights: c.coefficients(weights...), terms: len(terms), rows: len(assembly) / len(terms)}
	k.assembly = simd.PackScalar(assembly, k.terms, simd.Tile)
	k.gathered, k.entries = c.buffer(k.terms), c.buffer(k.rows)
	k.left, k.right = simd.NewPattern(columns, len(parts), simd.Entry), simd.NewPattern(columns, len(parts), c.column)
	k.outline = c.outline(columns, 1)
	return k
}

func hasImaginaryPart(m *operator.Matrix) bool {
	return slices.ContainsFunc(m.Data(), func(z complex128) bool { return imag(z) != 0 })
}

// sandwich takes each density matrix to KρK†.
func (k *laneOperator) sandwich(s *system) {
	entries := k.assemble(s)
	s.mirrorSome(k.pairs, s.data, s.Tiles)
	half := s.spare[0]
	for v := range s.n {
		s.Kernels.LaneProduct(k.left, k.tops[v], s.n, &simd.LaneProduct{
			Tiles: s.Tiles, Sign: 1, Entries: entries,
			Src: s.entries(s.data[v*s.column:]), Dst: s.entries(half[v*s.column:]),
		})
	}
	for v := range s.n {
		s.Kernels.LaneProduct(k.right, 0, v+1, &simd.LaneProduct{
			Tiles: s.Tiles, Sign: -1, Entries: entries,
			Src: simd.View(half[v*simd.Entry:], s.size, s.column),
			Dst: simd.View(s.data[v*simd.Entry:], s.size, s.column),
		})
	}
	s.touched(s.Tiles)
}

func (k *laneOperator) assemble(s *system) simd.Rows {
	weights, gathered := s.compute(k.weights), s.buffers[k.gathered]
	for j := range k.terms {
		row := weights.Row(j)
		for tile := range s.Tiles {
			copy(gathered[(tile*k.terms+j)*simd.Tile:][:simd.Tile], row[tile*simd.Tile:])
		}
	}
	entries := simd.View(s.buffers[k.entries], k.rows*simd.Tile, simd.Tile)
	s.combine(k.assembly, k.rows, entries, simd.View(gathered, k.terms*simd.Tile, simd.Tile), s.Tiles)
	return entries
}
