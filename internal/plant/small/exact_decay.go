package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/blockexp"
)

// exactDecay is exp(t ΣD[V]) on the real rows of a density matrix's lower triangle. It is usually sparse, or falls into
// blocks: loss of photons never mixes the diagonals of ρ.
type exactDecay struct {
	onRows *simd.RowMap
	// small takes its place for a small matrix.
	small *simd.SmallMap
}

// An exact decay's generator may have mostEntries, and its exponential may take mostWork multiplications.
const mostEntries, mostWork = 2e6, 2e9

// AffordsExactDecay reports whether the map of a stiff plan's dissipators can be worked out within about a second.
func AffordsExactDecay(plan *model.Plan) bool {
	const longestStep = 0.05
	var channels []*model.Operator
	for _, s := range plant.Stages(plan) {
		if s.Kind == plant.Dissipate || s.Kind == plant.Lose {
			channels = append(channels, s.Op.WithoutPhase())
		}
	}
	if slices.ContainsFunc(channels, (*model.Operator).Varies) {
		return false
	}
	return newCompiler(plan).dissipation(channels, nil).affordable(longestStep * plan.Setup.Simulation.Duration)
}

func (d dissipation) affordable(t float64) bool {
	return d.entries() <= mostEntries && blockexp.New(d.rows(t)).Work() <= 8*mostWork
}

// exactDecay returns nil if the channels vary, or if the map would take too long to work out or to apply.
func (c *compiler) exactDecay(channels []*model.Operator, t float64) *exactDecay {
	if slices.ContainsFunc(channels, (*model.Operator).Varies) {
		return nil
	}
	return c.exponential(c.dissipation(channels, nil), t, c.n <= fewStates || c.plan.Stiff != nil)
}

// idleScheme is the whole step of an idle plan.
func (c *compiler) idleScheme() scheme {
	stages := []stage{c.exponential(c.wholeGenerator(), c.dt, true)}
	return scheme{
		start: func(*system) [2][]stage { return [2][]stage{stages, stages} }, normaliseEvery: normalInterval,
		omissions: make([]omission, len(c.plan.Loops)),
	}
}

func (c *compiler) wholeGenerator() dissipation {
	motion := c.plan.Motion()
	return c.dissipation(motion.Unobserved, c.inFrame(motion.H.Constant.Centred().Matrix()))
}

// AffordsIdleMap reports whether a plan's constant master equation can be solved over any step within about a second.
func AffordsIdleMap(plan *model.Plan) bool {
	return newCompiler(plan).wholeGenerator().affordable(plan.Setup.Simulation.Duration)
}

// exponential returns nil if the map would be dear, unless it must always be taken.
func (c *compiler) exponential(d dissipation, t float64, always bool) *exactDecay {
	if !always && d.entries() > mostEntries {
		return nil
	}
	generator := blockexp.New(d.rows(t))
	if !always && generator.Work() > mostWork {
		return nil
	}
	change := generator.Change(c.leastEntry())
	if c.n <= simd.SmallMatrix {
		return &exactDecay{small: simd.NewTriangleChange(c.n, entriesOf(change))}
	}
	onRows := simd.NewRowMap(plusIdentity(change))
	if !always && onRows.Work() > d.seriesWork() {
		return nil
	}
	return &exactDecay{onRows: onRows}
}

func entriesOf(rows []simd.SparseRow) func(to, from int) float64 {
	entries := map[[2]int]float64{}
	for _, row := range rows {
		for at, from := range row.From {
			entries[[2]int{row.To, from}] = row.Values[at]
		}
	}
	return func(to, from int) float64 { return entries[[2]int{to, from}] }
}

// plusIdentity changes rows that each have their diagonal entry.
func plusIdentity(rows []simd.SparseRow) []simd.SparseRow {
	for _, row := range rows {
		at, _ := slices.BinarySearch(row.From, row.To)
		row.Values[at]++
	}
	return rows
}

func (d *exactDecay) apply(s *system, _ moment) {
	if d.small != nil {
		s.applySmall(d.small, nil, s.Tiles)
		return
	}
	s.Kernels.Scatter(d.onRows, &simd.Scatter{Tiles: s.Tiles, Src: s.reals(s.data), Dst: s.reals(s.spare[0])})
	s.adopt(s.Tiles)
	s.touched(s.Tiles)
}
