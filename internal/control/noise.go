package control

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// noiseTables is the law of Cardona, Sarlette and Rouchon, which filters only the populations qₐ of L's levels.
// Its f is
//
//	σ = (max over a ≠ target of qₐ − 0.6)/(0.9 − 0.6), kept within [0, 1],
//
// and each measurement is followed by exp(−iσF dB), where B is a second Wiener process. The filter multiplies qₐ by
// the level's kₐ², normalises, and adds the flow between levels that σ²D[F] and the dissipators cause.
type noiseTables struct {
	prior              []float64
	likelihoods        *simd.Likelihoods
	slopes             *simd.LevelValues
	driven, dissipated *simd.Matrix
	turn               plant.Rotation
	record             plant.Quantity
	plan               *model.Plan
	loop               int
}

const rampStart, rampEnd = 0.6, 0.9

func noiseLaw() *model.Law {
	return &model.Law{
		Name:  "noise",
		Help:  "Drives with white noise while a filter of the levels' populations is sure of a wrong level.",
		Drive: model.Noisy, Uses: []string{"controller.period"}, Seeks: true, Alone: true,
		Refuses: func(l *model.Loop) error {
			if l.L.Varies() {
				return model.Refuse(l.Key("controller.law"),
					`the law "noise" filters the populations of L's levels, so L must be constant; `+
						`"lyapunov" takes any L`)
			}
			err := needsCurrent(l)
			if err != nil || dense.HermitianFaultOf(l.L.Nominal()) == "" {
				return err
			}
			return model.Refuse(l.Key("controller.law"),
				`the law "noise" filters the populations of L's levels, so L must be Hermitian; "lyapunov" takes any L`)
		},
		Cost: func(p *model.Plan, k int) model.Cost {
			// A product with the matrix of rates; then each level is weighed, normalised and compared.
			levels := int64(len(p.Loops[k].Levels))
			return model.Cost{Stored: levels, Operations: 2*levels*levels + 9*levels + 6}
		},
	}
}

func compileNoise(whole *model.Plan, k int, b plant.Builder) *noiseTables {
	loop, plan, f, dt := whole.Setup.Model.Loops[k], whole.Loops[k], whole.Drive(k), whole.Setup.Simulation.Dt
	t := &noiseTables{plan: whole, loop: k, record: b.Record(k), driven: flow(whole, k, b, f)}
	t.turn = b.Rotation(f.Scale(complex(math.Sqrt(dt), 0)), true)
	jumps := whole.Setup.Model.Dissipators
	if len(jumps) > 0 {
		t.dissipated = flow(whole, k, b, jumps...)
	}
	var slopes []float64
	for a := range plan.Levels {
		t.prior = append(t.prior, float64(plan.Multiplicities[a])/float64(whole.Dim()))
		slope := 1 / (rampEnd - rampStart)
		if a == loop.Controller.Level-1 {
			slope = 0
		}
		slopes = append(slopes, slope)
	}
	t.slopes = simd.NewLevelValues(slopes...)
	t.likelihoods = simd.NewLikelihoods(len(plan.Levels), 1, func(level, _ int) (a, b float64) {
		return plant.LevelFactor(loop.Efficiency, plan.Levels[level], dt)
	})
	return t
}

// flow is Rₐᵦ dt, where Rₐᵦ = Σ Tr[Πₐ D[V]Πᵦ]/rank Πᵦ is the rate from level b of loop k to level a.
func flow(plan *model.Plan, k int, builder plant.Builder, jumps ...*model.Operator) *simd.Matrix {
	ranks := plan.Loops[k].Multiplicities
	rates := make([]float64, len(ranks)*len(ranks))
	for _, v := range jumps {
		builder.Links(k, v, func(a, b int, weight float64) {
			if a != b {
				rate := weight * plan.Setup.Simulation.Dt / float64(ranks[b])
				rates[a*len(ranks)+b] += rate
				rates[b*len(ranks)+b] -= rate
			}
		})
	}
	return simd.PackScalar(rates, len(ranks), simd.Tile)
}

func (*noiseTables) Intermittent() bool { return true }
func (*noiseTables) Readouts() int      { return 0 }

// noiseFilter runs one batch's filters.
type noiseFilter struct {
	*noiseTables
	lanes.Lanes
	plant  plant.Plant
	timing timing
	kicks  *noise.Stream
	// q and other have a row for each level, tile by tile.
	q, other []float64
	// decided is f as last worked out, and applied as it acts.
	decided, applied, values, ones []float64
	late                           output
}

func (t *noiseTables) Start(in Inputs) Controller {
	levels, rows, lp := len(t.prior), in.Noise.Rows, &t.plan.Loops[t.loop]
	l := &noiseFilter{
		noiseTables: t, Lanes: in.Noise.Lanes, plant: in.Plant, kicks: in.Noise.Stream(noise.Dither, t.loop),
		timing: newTiming(lp.PeriodSteps, lp.DelaySteps, t.plan.Steps, true), q: rows(levels), other: rows(levels),
		decided: rows(1), applied: in.Applied, values: rows(1), ones: lanes.Fill(rows(1), 1),
	}
	l.late = l.timing.output(&l.Lanes, l.decided)
	for i := range l.q {
		l.q[i] = t.prior[i/simd.Tile%levels]
	}
	return l
}

func (l *noiseFilter) view(rows []float64) simd.Rows {
	return simd.View(rows, len(l.prior)*simd.Tile, simd.Tile)
}

func (l *noiseFilter) Decide(step int) ([]float64, *Fault) {
	if l.timing.runs(step) {
		l.Kernels.Ramp(l.slopes, &simd.Ramp{
			Tiles: l.Tiles, Offset: -rampStart / (rampEnd - rampStart), Weights: l.view(l.q), Out: simd.Row(l.decided),
		})
		l.late.send()
	}
	if !l.timing.arrives(step) {
		return nil, nil
	}
	return l.late.due(), nil
}

func (l *noiseFilter) Hooks() (act, absorb func(int)) { return nil, l.absorb }
func (*noiseFilter) Readout(_, _ int) []float64       { return nil }

func (l *noiseFilter) absorb(step int) {
	const floor = 1e-100 // keeps the filter positive, and clear of subnormal numbers
	levels := len(l.prior)
	l.Kernels.SplitFactors(l.likelihoods, &simd.Factors{
		Tiles: l.Tiles, DY: simd.Row(l.plant.Read(l.record)), Out: l.view(l.other),
	})
	l.Kernels.Bayes(&simd.Bayes{
		Tiles: l.Tiles, Levels: levels, Floor: floor, Factors: l.view(l.other), Weights: l.view(l.q),
	})
	l.Multiply(l.values, l.applied, l.applied)
	l.addFlow(l.driven, simd.Row(l.values))
	if l.dissipated != nil {
		l.addFlow(l.dissipated, simd.Row(l.ones))
	}
	l.Multiply(l.values, l.applied, l.kicks.At(step))
	l.plant.Rotate(l.turn, l.values)
}

func (l *noiseFilter) addFlow(rates *simd.Matrix, weight simd.Rows) {
	l.Kernels.Product(rates, len(l.prior), &simd.Panels{
		Tiles: l.Tiles, Src: l.view(l.q), Base: l.view(l.q), Weight: weight, Dst: l.view(l.other),
	})
	l.q, l.other = l.other, l.q
}
