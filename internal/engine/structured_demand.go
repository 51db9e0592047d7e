package engine

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
	"github.com/qcool-project/qcool/internal/simd"
)

// structuredFrom is the dimension from which one state at a time fills the vector registers well enough.
const structuredFrom = 128

// prefersStructure chooses the back end where either could run. Until the plan has a step, it asks only whether the
// operators are sparse. After that it also asks whether the series would take longer than full matrices.
func prefersStructure(p *model.Plan) bool {
	n := p.Dim()
	if method := p.Setup.Simulation.Method; p.Density || n < structuredFrom || method != "" && method != splitName ||
		slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Drive == model.Noisy }) {
		return false
	}
	for _, place := range p.Setup.Places() {
		o := *place.Operator
		for _, term := range append([]model.Term{{Op: o.Constant}}, o.Terms...) {
			if term.Op.Count() > n/2 || term.Op.Stored() > n*n/16 {
				return false
			}
		}
	}
	if p.Steps == 0 {
		return true
	}
	// Without a frame to go by, every operator is taken to fill in.
	inLanes := 1e-9 * 0.22 * float64(n*n) * float64(2+len(p.Loops)+2*len(p.Setup.Model.Dissipators))
	if framed := *p; p.Frame.Basis != nil {
		framed.Structured = false
		inLanes = Estimate(&framed).StepSeconds
	}
	// Lanes beat their estimate while the matrices fit in the cache, and miss it afterwards.
	return structuredCost(p).Seconds <= inLanes*max(0.5, float64(n)/768)
}

func structuredCost(plan *model.Plan) unravel.Cost {
	const duty = 0.4
	p := places{loops: len(plan.Loops)}
	m := p.unravelling(plan, plan.Motion())
	usual := slices.Repeat([]float64{1}, p.count())
	for k, loop := range plan.Loops {
		if usual[p.delayed(k)] = 1 / math.Sqrt(m.Dt); loop.Law.Switches {
			usual[p.drive(k)] = duty
		}
	}
	for j, term := range p.varying {
		usual[p.formula(j)] = plan.Largest(term)
	}
	return unravel.Estimate(m, usual)
}

// structuredChunk keeps a chunk's states within the cache, and makes it one trajectory once that takes long.
func structuredChunk(n int) int {
	chunk := simd.Tile
	for chunk > 1 && chunk*n > 4096 {
		chunk /= 2
	}
	return chunk
}

func structuredDemand(plan *model.Plan) Demand {
	cost, n, chunk := structuredCost(plan), float64(plan.Dim()), structuredChunk(plan.Dim())
	// Beside the step, each loop's signal and the fidelity take a few passes when they are read.
	var reads float64
	var terms int
	for _, loop := range plan.Loops {
		if reads += 4 / float64(plan.SaveSteps); loop.Law.ReadsState || loop.Estimator != nil && loop.Estimator.ReadsState {
			reads += 2
		}
	}
	if terms = plan.Setup.Model.H0.Nominal().Count(); plan.Target != nil {
		terms += plan.Target.Count()
	} else {
		terms += plan.Setup.Output.Target.Nominal().Count()
	}
	reads += float64(terms+len(plan.Setup.Observables)) / float64(plan.SaveSteps)
	// Drawing a first state takes up to two more kets, and the collector as many again.
	kets := float64(chunk+cost.Kets+4) * 2 * max(n, 64) * 1.15
	return Demand{
		Chunk: chunk, ProgramBytes: bytesOf(cost.Floats + 1e4*float64(terms)), StepSeconds: cost.Seconds + reads*unravel.PassSeconds(plan.Dim()),
		EngineBytes: bytesOf(kets + classicalFloats(plan, chunk, 0)),
	}
}
