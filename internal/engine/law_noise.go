package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/simd"
)

// noiseTables is the law of Cardona, Sarlette and Rouchon, which filters only the populations qₐ of L's levels. Its f is
//
//	σ = (max over a ≠ target of qₐ − 0.6)/(0.9 − 0.6), kept within [0, 1],
//
// and each measurement is followed by exp(−iσF dB), where B is a second Wiener process. The filter multiplies qₐ by
// the level's kₐ², normalises, and adds the flow between levels that σ²D[F] and the dissipators cause.
type noiseTables struct {
	prior             []float64
	likelihoods       *simd.Likelihoods
	slopes            *simd.LevelValues
	stirring, leaking *simd.Matrix
	turn              turning
}

const rampStart, rampEnd = 0.6, 0.9

func noiseRow() lawRow {
	return lawRow{model.Law{
		Name: "noise", Help: "Drives with white noise while a filter of the levels' populations is sure of a wrong level.",
		Drive: model.Noisy, Uses: []string{"controller.period"}, Seeks: true, Alone: true,
		Refuses: func(l *model.Loop) error {
			if l.L.Varies() {
				return model.Refuse(l.Key("controller.law"), `the law "noise" filters the populations of L's levels, so L must be constant; "lyapunov" takes any L`)
			}
			if err := needsCurrent(l); err != nil || dense.HermitianFaultOf(l.L.Nominal()) == "" {
				return err
			}
			return model.Refuse(l.Key("controller.law"), `the law "noise" filters the populations of L's levels, so L must be Hermitian; "lyapunov" takes any L`)
		},
		Step: gapStep(filterShare),
		Cost: func(p *model.Plan, k int) model.Cost {
			// A product with the matrix of rates; then each level is weighed, normalised and compared.
			levels := int64(len(p.Loops[k].Levels))
			return model.Cost{Stored: levels, Operations: 2*levels*levels + 9*levels + 6}
		},
	}, compileNoise}
}

func compileNoise(c *builder, k int) rule {
	loop, plan, f := c.model.Loops[k], c.plan.Loops[k], c.plan.Drive(k)
	turn, work := c.turningAbout(scaled(f, math.Sqrt(c.dt)), true)
	t := &noiseTables{stirring: c.flow(k, f), turn: turn}
	if jumps := c.model.Dissipators; len(jumps) > 0 {
		t.leaking = c.flow(k, jumps...)
	}
	var slopes []float64
	for a := range plan.Levels {
		t.prior = append(t.prior, float64(plan.Multiplicities[a])/float64(c.plan.Dim()))
		slope := 1 / (rampEnd - rampStart)
		if a == loop.Controller.Level-1 {
			slope = 0
		}
		slopes = append(slopes, slope)
	}
	t.slopes = simd.NewLevelValues(slopes...)
	t.likelihoods = simd.NewLikelihoods(len(plan.Levels), 1, func(level, _ int) (a, b float64) {
		return likelihood(loop.Efficiency, plan.Levels[level], c.dt)
	})
	return rule{start: t.start, continuous: true, intermittent: true, kickWork: work}
}

// flow is Rₐᵦ dt, where Rₐᵦ = Σ Tr[Πₐ D[V]Πᵦ]/rank Πᵦ is the rate from level b of loop k to level a.
func (c *builder) flow(k int, jumps ...*model.Operator) *simd.Matrix {
	ranks := c.plan.Loops[k].Multiplicities
	rates := make([]float64, len(ranks)*len(ranks))
	for _, v := range jumps {
		c.links(k, v, func(a, b int, weight float64) {
			if a != b {
				rate := weight * c.dt / float64(ranks[b])
				rates[a*len(ranks)+b] += rate
				rates[b*len(ranks)+b] -= rate
			}
		})
	}
	return simd.PackScalar(rates, len(ranks), simd.Tile)
}

// noiseLaw runs one batch's filters.
type noiseLaw struct {
	*noiseTables
	*channel
	kicks *stream
	// q and other have a row for each level, tile by tile.
	q, other     []float64
	values, ones []float64
}

func (t *noiseTables) start(ch *channel) law {
	levels := len(t.prior)
	l := &noiseLaw{t, ch, ch.noise.stream(agitation, ch.index), ch.rows(levels), ch.rows(levels), ch.rows(1), fill(ch.rows(1), 1)}
	for i := range l.q {
		l.q[i] = t.prior[i/simd.Tile%levels]
	}
	return l
}

func (l *noiseLaw) view(rows []float64) simd.Rows {
	return simd.View(rows, len(l.prior)*simd.Tile, simd.Tile)
}

func (l *noiseLaw) decide(_ int, f []float64) {
	l.Ramp(l.slopes, &simd.Ramp{
		Tiles: l.tiles, Offset: -rampStart / (rampEnd - rampStart),
		Weights: l.view(l.q), Out: simd.Row(f),
	})
}

func (l *noiseLaw) react(step int) {
	const floor = 1e-100 // keeps the filter positive, and clear of subnormal numbers
	levels := len(l.prior)
	l.SplitFactors(l.likelihoods, &simd.Factors{Tiles: l.tiles, DY: simd.Row(l.record()), Out: l.view(l.other)})
	l.Bayes(&simd.Bayes{Tiles: l.tiles, Levels: levels, Floor: floor, Factors: l.view(l.other), Weights: l.view(l.q)})
	l.multiply(l.values, l.applied, l.applied)
	l.addFlow(l.stirring, simd.Row(l.values))
	if l.leaking != nil {
		l.addFlow(l.leaking, simd.Row(l.ones))
	}
	l.multiply(l.values, l.applied, l.kicks.at(step))
	l.plant.turn(l.turn, l.values)
}

func (l *noiseLaw) addFlow(rates *simd.Matrix, weight simd.Rows) {
	l.Product(rates, len(l.prior), &simd.Panels{Tiles: l.tiles, Src: l.view(l.q), Base: l.view(l.q), Weight: weight, Dst: l.view(l.other)})
	l.q, l.other = l.other, l.q
}
