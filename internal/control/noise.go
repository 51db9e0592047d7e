package control

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// noiseLaw is the law of Cardona, Sarlette and Rouchon, which filters only the populations qₐ of L's levels. Its f is
//
//	σ = (max over a ≠ target of qₐ − 0.6)/(0.9 − 0.6), kept within [0, 1],
//
// and its drive is exp(−iσF dB), where B is a second Wiener process. The filter takes each increment in by Bayes's
// rule, and adds the flow between levels that σ²D[F] and the dissipators cause.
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
		Write: writeNoise,
	}
}

func writeNoise(p *model.Plan, k, tick int) *program.Program {
	const rampStart, rampEnd = 0.6, 0.9
	loop, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
	b := program.NewBuilder(p.StepTime(tick))
	b.AtStart = true
	q, keep := make([]*formula.Expr, len(lp.Levels)), make([]func(*formula.Expr) *formula.Expr, len(lp.Levels))
	for a, rank := range lp.Multiplicities {
		q[a], keep[a] = b.Cell("population", float64(rank)/float64(p.Dim()))
	}
	// The run at the start has no period behind it.
	started := formula.Call(formula.OpLess, formula.Const(0), formula.Var(formula.Time))
	acted := formula.Var(program.Acted)
	q = weighed(q, loop, lp.Levels, b.Period, started)
	q = flowed(q, levelRates(p, k, b.Period, p.Drive(k)), formula.Mul(acted, acted))
	q = flowed(q, levelRates(p, k, b.Period, p.Setup.Model.Dissipators...), started)

	var wrong *formula.Expr
	for a := range q {
		keep[a](q[a])
		switch {
		case a == loop.Controller.Level-1:
		case wrong == nil:
			wrong = q[a]
		default:
			wrong = formula.Call(formula.OpMax, wrong, q[a])
		}
	}
	if wrong == nil {
		return &b.Program
	}
	rise := formula.Scale(1/(rampEnd-rampStart), formula.Sub(wrong, formula.Const(rampStart)))
	b.F = formula.Call(formula.OpClamp, rise, formula.Const(0), formula.Const(1))
	if lp.PeriodSteps > tick {
		last, hold := b.Cell("f", 0)
		waiting := formula.Call(formula.OpMod, b.Runs(), formula.Const(float64(lp.PeriodSteps/tick)))
		b.F = hold(formula.Call(formula.OpIf, waiting, last, b.F))
	}
	return &b.Program
}

// weighed applies Bayes's rule. At the level λ, the increment over a time is normal, with the mean 2√η λ·time and the
// variance time.
func weighed(q []*formula.Expr, l *model.Loop, levels []float64, time float64, started *formula.Expr) []*formula.Expr {
	// The floor keeps the filter positive, and clear of subnormal numbers. No increment strays by so many deviations,
	// but with that bound the likelihoods are known to be finite, and need no check.
	const floor, deviations = 1e-100, 100
	signal := 2 * math.Sqrt(l.Efficiency) * time
	reach := math.FMA(signal, max(-slices.Min(levels), slices.Max(levels)), deviations*math.Sqrt(time))
	increment := formula.Call(formula.OpClamp, formula.Var(program.Clicks(l.Name)),
		formula.Scale(-reach, started), formula.Scale(reach, started))
	common := formula.Scale(-0.5/time, formula.Mul(increment, increment))
	weights := make([]*formula.Expr, len(q))
	for a, level := range levels {
		mean := signal * level
		exponent := formula.Add(common, formula.Scale(mean/time, increment))
		exponent = formula.Add(exponent, formula.Scale(-0.5*mean*mean/time, started))
		weight := formula.Mul(q[a], formula.Call(formula.OpExp, exponent))
		weights[a] = formula.Call(formula.OpClamp, weight, formula.Const(floor), formula.Const(1))
	}
	inverse := formula.Div(formula.Const(1), formula.Sum(weights))
	return numeric.Map(weights, func(weight *formula.Expr) *formula.Expr { return formula.Mul(weight, inverse) })
}

// flowed returns q + factor·rates·q.
func flowed(q []*formula.Expr, rates []float64, factor *formula.Expr) []*formula.Expr {
	next := formula.Combinations(slices.Collect(slices.Chunk(rates, len(q))), q)
	for a, flow := range next {
		next[a] = formula.Add(q[a], formula.Mul(factor, flow))
	}
	return next
}

// levelRates returns Rₐᵦ·time, row by row, where Rₐᵦ = Σ Tr[Πₐ D[V]Πᵦ]/rank Πᵦ is the rate from level b of loop k to
// level a.
func levelRates(p *model.Plan, k int, time float64, jumps ...*model.Operator) []float64 {
	const rounding = 1e-24 // of a squared entry, after a change of basis
	ranks := p.Loops[k].Multiplicities
	r := len(ranks)
	rates := make([]float64, r*r)
	for _, v := range jumps {
		links := levelLinks(p, k, v)
		least := rounding * slices.Max(links)
		for at, weight := range links {
			a, b := at/r, at%r
			if a != b && weight > least {
				rate := weight * time / float64(ranks[b])
				rates[at] += rate
				rates[b*r+b] -= rate
			}
		}
	}
	return rates
}

// levelLinks returns Tr[ΠₐVΠᵦV†], row by row.
func levelLinks(p *model.Plan, k int, v *model.Operator) []float64 {
	r, n := len(p.Loops[k].Levels), p.Dim()
	links := make([]float64, r*r)
	if p.Frame.Basis == nil {
		levels := p.Loops[k].Structure
		for at := range links {
			to, from := levels.Projector(at/r), levels.Projector(at%r)
			links[at] = float64(n) * real(to.Mul(v.Nominal()).Inner(v.Nominal().Mul(from)))
		}
		return links
	}
	level := p.Frame.Level[k]
	for at, z := range dense.InBasis(v.Matrix(), p.Frame.Basis).Data() {
		links[level[at/n]*r+level[at%n]] += float64(real(z)*real(z)) + float64(imag(z)*imag(z))
	}
	return links
}
