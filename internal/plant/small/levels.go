package small

import (
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// levelMeasurement measures the Hermitian operators that are diagonal in the frame, together and exactly:
//
//	draw a level a with probability Tr Πₐρ;   dyₖ = 2√ηₖ λₖₐ dt + √dt·N(0, 1)
//	kₐ = exp(−Σ (dyₖ − 2√ηₖ λₖₐ dt)²/4dt);    ρₐᵦ ← kₐ kᵦ exp(−Σ (1 − ηₖ)(λₖₐ − λₖᵦ)² dt/2) ρₐᵦ
//
// This kₐ is exp(√η λₐ dy − ηλₐ² dt) up to a factor common to all levels, and cannot overflow. The same pass applies a
// diagonal unitary.
type levelMeasurement struct {
	// spread is √dt.
	spread float64
	// means holds each loop's mean dy on each level, and nil for a loop that is measured elsewhere.
	means       []*simd.LevelValues
	levelTable  *simd.Likelihoods
	vectorTable *simd.Phases
	matrixTable *simd.SplitTriangle
	// fewLevels does the draw and the factors in one pass, where it is not nil.
	fewLevels *simd.FewLevelTable
	// level decides the level, and normals[loop] adds the noise to its record.
	level   stream
	normals []stream
}

// levelMeasurement compiles that of the loops whose efficiency is not 0.
func (c *compiler) levelMeasurement(efficiencies []float64, phases *operator.Matrix) *levelMeasurement {
	m := &levelMeasurement{spread: math.Sqrt(c.dt), means: make([]*simd.LevelValues, len(efficiencies))}
	m.level, m.normals = c.stream(noise.Chance, 0), make([]stream, len(efficiencies))
	level := func(k, i int) float64 {
		if efficiencies[k] == 0 {
			return 0
		}
		return c.level(k, i)
	}
	for k, efficiency := range efficiencies {
		if efficiency > 0 {
			m.normals[k] = c.stream(noise.Wiener, k)
			m.means[k] = c.perLevel(func(i int) float64 { return 2 * math.Sqrt(efficiency) * level(k, i) * c.dt })
		}
	}
	m.levelTable = simd.NewLikelihoods(len(c.levels), len(efficiencies), func(a, k int) (float64, float64) {
		if efficiencies[k] == 0 {
			return 0, 0
		}
		return plant.LevelFactor(efficiencies[k], level(k, c.levels[a].first), c.dt)
	})
	m.fewLevels = c.fewLevelTable(efficiencies)
	if !c.density {
		phase := func(i int) complex128 { return phases.At(i, i) }
		m.vectorTable = simd.NewPhases(c.levelSizes(), phase)
		if m.fewLevels != nil && len(c.levels) == c.n {
			m.fewLevels.ForVector(phase)
		}
		return m
	}
	m.matrixTable = simd.NewSplitTriangle(c.levelSizes(), c.column, func(i, j int) complex128 {
		missed := 0.0
		for k, efficiency := range efficiencies {
			gap := level(k, i) - level(k, j)
			missed += (1 - efficiency) * gap * gap * c.dt / 2
		}
		return phases.At(i, i) * cmplx.Conj(phases.At(j, j)) * complex(math.Exp(-missed), 0)
	})
	return m
}

// fewLevelTable compiles the measurement of one loop with few levels. Its factors are taken over the first level's,
// which saves an exponential. It returns nil if they could then overflow between two normalisations.
func (c *compiler) fewLevelTable(efficiencies []float64) *simd.FewLevelTable {
	const strongest = 2
	efficiency := efficiencies[0]
	if len(efficiencies) > 1 || len(c.levels) < 2 || len(c.levels) > simd.FewLevels ||
		efficiency*squared(c.plan.Loops[0].Spread())*c.dt > strongest {
		return nil
	}
	var means []float64
	for _, level := range c.levels {
		means = append(means, 2*math.Sqrt(efficiency)*c.level(0, level.first)*c.dt)
	}
	return simd.NewFewLevelTable(means, func(level int) (a, b float64) {
		slope := math.Log2E * (means[level] - means[0]) / (2 * c.dt)
		return slope, -slope * (means[level] + means[0]) / 2
	})
}

func (m *levelMeasurement) apply(s *system, at moment) {
	if m.fewLevels != nil && !at.given {
		o := &s.outcome
		if at.step == o.next && at.step < o.end {
			o.Uniform.Advance()
			o.Normal.Advance()
		} else {
			m.startOutcome(s, at.step)
		}
		o.next, o.State = at.step+1, s.entries(s.data)
		args := &o.Outcome
		if m.fewLevels.Vector() {
			s.Kernels.Outcome(m.fewLevels, args)
			s.touched(s.Tiles)
			return
		}
		args.Populations, args.Factors = s.populations(), s.byLevel(s.factors, 0)
		s.Kernels.Outcome(m.fewLevels, args)
	} else {
		if !at.given {
			m.draw(s, at.step)
		}
		s.Kernels.SplitFactors(m.levelTable, s.factorsFrom(&simd.Factors{}))
	}
	if s.density {
		s.Kernels.SplitMatrix(m.matrixTable, s.matricesFrom(0, s.Tiles, &simd.MatrixStep{}))
	} else {
		s.Kernels.SplitVector(m.vectorTable, &simd.SplitStep{
			Tiles: s.Tiles, Factors: s.byLevel(s.factors, 0), State: s.entries(s.data),
			Populations: s.byLevel(s.weights, 0),
		})
	}
	s.stepped()
}

// outcome holds the arguments of the few levels' kernel from step to step, since building them would cost a lone
// trajectory as much as the kernel does.
type outcome struct {
	simd.Outcome
	// The views of the noise go on with the rows of the steps from next up to end.
	next, end int
}

func (m *levelMeasurement) startOutcome(s *system, step int) {
	uniform, normal := s.streams[m.level].From(step), s.streams[m.normals[0]].From(step)
	if s.grouped() {
		uniform, normal = s.bySlot(uniform, s.uniform), s.bySlot(normal, s.normal)
	}
	o := &s.outcome
	o.Tiles, o.Spread, o.DY, o.Promises = s.Tiles, m.spread, simd.Row(s.increments), s.Steady()
	o.Uniform, o.Normal = simd.Grid(uniform, s.Width), simd.Grid(normal, s.Width)
	o.end = step + len(uniform)/s.Width
}

func (m *levelMeasurement) draw(s *system, step int) {
	args := simd.Draw{
		Tiles: s.Tiles, Spread: m.spread, Populations: s.populations(),
		Uniform: simd.Row(s.random(m.level, step, s.uniform)),
	}
	for k, means := range m.means {
		if means != nil {
			args.Out = simd.Row(s.Row(s.increments, k))
			args.Normal = simd.Row(s.random(m.normals[k], step, s.normal))
			s.Kernels.Draw(means, &args)
		}
	}
}
