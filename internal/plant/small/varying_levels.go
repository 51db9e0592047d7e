package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// varyingLevels measures g·A exactly, for a Hermitian A and a coefficient g that may differ in every lane. It is a
// [levelMeasurement] with the levels gλₐ. The frame need not know A, since g may be 0 at the start.
type varyingLevels struct {
	loop           int
	dt, efficiency float64
	// into is V† and back is V, for A's eigenbasis V. Both are empty if A is diagonal.
	into, back linear
	// space has the levels of A, and values and table hold their λ.
	space  *space
	values []float64
	table  *simd.LevelValues
	// coefficient gives g. Weights and factors have a row for each level.
	coefficient      coefficients
	weights, factors buffer
	level, normal    stream
}

func (c *compiler) varyingLevels(k int, channel *model.Operator, efficiency float64) *varyingLevels {
	g, shape := channel.Factored()
	m := &varyingLevels{
		loop: k, dt: c.dt, efficiency: efficiency, coefficient: c.coefficients(g),
		level: c.stream(noise.Chance, 1+k), normal: c.stream(noise.Wiener, k),
	}
	a := c.inFrame(shape.Matrix())
	diagonal, rounding := dense.Diagonal(a), c.negligible*rowSum(a)
	if !isDiagonal(a) {
		eigenvalues, vectors := dense.Resolve(a, rounding)
		diagonal, m.into, m.back = eigenvalues, c.pack(vectors.Dag()), c.pack(vectors)
	}
	levelOf := make([]int, c.n)
	for i, value := range diagonal {
		if i == 0 || math.Abs(value-m.values[len(m.values)-1]) > rounding {
			m.values = append(m.values, value)
		}
		levelOf[i] = len(m.values) - 1
	}
	m.space = newSpace(model.Frame{Level: [][]int{levelOf}, Target: make([]bool, c.n)}, c.density)
	m.table = simd.NewLevelValues(m.values...)
	m.weights, m.factors = c.buffer(len(m.values)), c.buffer(len(m.values))
	return m
}

func (m *varyingLevels) apply(s *system, at moment) {
	g, dy := s.compute(m.coefficient).Row(0), s.Row(s.increments, m.loop)
	s.transform(m.into)
	if !at.given {
		m.draw(s, at.step, g, dy)
	}
	for a, value := range m.values {
		factor := m.factor(s, a)
		slope, shift := plant.LevelFactor(m.efficiency, value, m.dt)
		s.Affine(factor, slope, dy, shift, g, 0)
		s.gaussian(factor)
	}
	if s.density {
		m.weighMatrices(s, g)
	} else {
		for a, level := range m.space.levels {
			s.scaleRows(level, 0, m.factor(s, a))
		}
	}
	s.touched(s.Tiles)
	s.transform(m.back)
}

func (m *varyingLevels) factor(s *system, level int) []float64 {
	return s.Row(s.buffers[m.factors], level)
}

func (m *varyingLevels) draw(s *system, step int, g, dy []float64) {
	byLevels := s.state
	byLevels.space, byLevels.weights, byLevels.stale = m.space, s.buffers[m.weights], s.Tiles
	normal := s.random(m.normal, step, s.normal)
	s.Kernels.Draw(m.table, &simd.Draw{
		Tiles: s.Tiles, Populations: byLevels.populations(), Out: simd.Row(dy),
		Uniform: simd.Row(s.random(m.level, step, s.uniform)), Normal: simd.Row(normal),
	})
	s.Multiply(dy, dy, g)
	s.Affine(dy, 2*math.Sqrt(m.efficiency)*m.dt, dy, math.Sqrt(m.dt), normal, 0)
}

// weighMatrices multiplies each block of the lower triangle by its two factors, and by the dephasing of the lost light.
func (m *varyingLevels) weighMatrices(s *system, g []float64) {
	both, dephasing := s.term, s.scratch
	for b, columns := range m.space.levels {
		for a := b; a < len(m.values); a++ {
			s.Multiply(both, m.factor(s, a), m.factor(s, b))
			if a != b && m.efficiency < 1 {
				s.Affine(dephasing, (m.values[a]-m.values[b])*math.Sqrt((1-m.efficiency)*m.dt/2), g, 0, g, 0)
				s.gaussian(dephasing)
				s.Multiply(both, both, dephasing)
			}
			for j := columns.first; j < columns.end; j++ {
				rows := m.space.levels[a]
				s.scaleRows(levelRange{max(rows.first, j), rows.end}, j, both)
			}
		}
	}
}

// gaussian turns each x in a row into exp(−x²), but no less than a negligible entry.
func (s *state) gaussian(x []float64) {
	s.Multiply(x, x, x)
	s.Affine(x, -1, x, 0, x, 0)
	s.Kernels.CalcExp(&simd.Operands{Tiles: s.Tiles, X: simd.Row(x), Out: simd.Row(x)})
	s.Affine(x, 1, x, 0, x, negligibleEntry)
}

// scaleRows multiplies some rows of one column by each slot's number.
func (s *state) scaleRows(rows levelRange, column int, by []float64) {
	s.Kernels.Rescale(&simd.Rescale{
		Tiles: s.Tiles, Count: 2 * (rows.end - rows.first), By: simd.Row(by),
		State: s.reals(s.data[s.entry(rows.first, column):]),
	})
}
