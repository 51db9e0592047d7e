package small

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// observable is a Hermitian operator O, in the cheapest form that gives Tr Oρ.
type observable struct {
	// One of the first three holds its constant part. Values are the eigenvalues, if it has one on each level, and
	// functional takes a density matrix's real rows to Tr Oρ.
	values     *simd.LevelValues
	functional *simd.Matrix
	op         linear
	// terms are the parts that vary, each with a coefficient.
	terms   []observable
	weights coefficients
}

// observableOf compiles an operator in the user's basis.
func (c *compiler) observableOf(o *model.Operator) observable {
	whole := c.observable(c.constant(o))
	for _, term := range o.Terms {
		whole.terms = append(whole.terms, c.observable(c.inFrame(term.Op.Matrix())))
	}
	whole.weights = c.coefficientsOf(o)
	return whole
}

// observable compiles a matrix in the frame.
func (c *compiler) observable(o *operator.Matrix) observable {
	switch {
	case c.constantOnLevels(o):
		return observable{values: c.perLevel(func(i int) float64 { return real(o.At(i, i)) })}
	case !c.density:
		return observable{op: c.pack(o)}
	}
	row := make([]float64, c.size/simd.Tile)
	for i := range c.n {
		for j := range i {
			at := c.entry(i, j) / simd.Tile
			row[at], row[at+1] = 2*real(o.At(i, j)), 2*imag(o.At(i, j))
		}
		row[c.entry(i, i)/simd.Tile] = real(o.At(i, i))
	}
	return observable{functional: simd.PackScalar(row, len(row), simd.Tile)}
}

func (c *compiler) constantOnLevels(o *operator.Matrix) bool {
	flat := make([]float64, c.n)
	for i, a := range c.levelOf() {
		first := c.levels[a].first
		flat[i] = real(o.At(first, first))
	}
	return o.Sub(operator.Diagonal(flat...)).MaxAbs() <= 1e-13*o.MaxAbs()
}

// inTarget is the diagonal of the default target's projector in the plan's frame.
func (c *compiler) inTarget(i int) float64 {
	if c.plan.Frame.Target[i] {
		return 1
	}
	return 0
}

func (c *compiler) fidelity() observable {
	if c.plan.Setup.Output.Target == nil && c.frame.Basis != nil {
		return observable{values: c.perLevel(c.inTarget)}
	}
	return c.observableOf(c.plan.TargetProjector())
}

// signal returns 2K of a loop, whose mean is x.
func (c *compiler) signal(k int) observable {
	loop := c.model.Loops[k]
	switch {
	case c.frame.Level[k] != nil:
		return observable{values: c.perLevel(func(i int) float64 { return 2 * c.level(k, i) })}
	case loop.Detection == model.Counting:
		return c.observableOf(rateOf(loop.L))
	}
	return c.observableOf(loop.L.Add(loop.L.Dag()))
}

// expect sets out to each state's Tr Oρ/Tr ρ.
func (s *system) expect(o *observable, out []float64) {
	s.expectConstant(o, out)
	weights := s.compute(o.weights)
	for j := range o.terms {
		s.expectConstant(&o.terms[j], s.term)
		s.Multiply(s.term, s.term, weights.Row(j))
		s.Affine(out, 1, out, 1, s.term, 0)
	}
}

func (s *state) expectConstant(o *observable, out []float64) {
	row := simd.Row(out)
	switch {
	case o.values != nil:
		s.Kernels.Average(o.values, &simd.Average{Tiles: s.Tiles, Populations: s.populations(), Out: row})
		return
	case s.density:
		s.combine(o.functional, 1, row, s.reals(s.data), s.Tiles)
	default:
		s.product(left, o.op, s.spare[0], nil, s.data, nil, s.Tiles)
		s.Kernels.Overlap(s.whole, &simd.Overlap{
			Tiles: s.Tiles, A: s.entries(s.data), B: s.entries(s.spare[0]), Out: row,
		})
	}
	s.Kernels.Divide(&simd.Divide{Tiles: s.Tiles, X: row, Y: simd.Row(s.traces()), Out: row})
}
