package engine

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// Demand is what a plan needs, known without compiling it.
type Demand struct {
	// Chunk is how many trajectories make one block: 1 to 128, from the dimension, Plan.Density and Plan.Structured alone.
	Chunk int
	// ProgramBytes is held once for the program, and EngineBytes by each engine that runs it, one Block included.
	ProgramBytes, EngineBytes int64
	// StepSeconds is a rough cost of one step of one trajectory on one core.
	StepSeconds float64
}

// chunkSize is wide enough to spread the cost of calls and to group driven lanes, and narrow enough for the cache and
// for a chunk of a large system to end soon.
func chunkSize(plan *model.Plan) int {
	if plan.Structured {
		return structuredChunk(plan.Dim())
	}
	_, size := stateFloats(len(workingFrame(plan).Target), plan.Density)
	switch entries := size / simd.Entry; {
	case entries <= 80:
		return 128
	case entries <= 300:
		return 64
	case entries <= 1100:
		return 32
	}
	return simd.Tile
}

// Estimate returns a plan's demand. For memory it takes every operator for dense, so a sparse model needs less.
func Estimate(plan *model.Plan) Demand {
	if plan.Structured {
		return structuredDemand(plan)
	}
	chunk, n := chunkSize(plan), float64(len(workingFrame(plan).Target))
	products, packed := productsPerStep(plan)
	if plan.Density {
		products, packed = 1.5*n*products, 2*packed+2
	}
	_, size := stateFloats(int(n), plan.Density)
	// About what one AVX2 core does: a fixed part for noise and control, a part for each entry, and the products.
	seconds := 1e-9 * (3*float64(len(plan.Loops)) + 0.35*float64(size/simd.Entry) + 0.22*n*n*products)
	if plan.Method.Name == splitName {
		seconds += 1e-9 * float64((1+len(plan.Loops))*(1+len(jointLevels(plan.Frame)))) // the draw and the exponentials
	}
	for k, loop := range plan.Setup.Model.Loops {
		if p := loop.Controller.Program; p != nil {
			seconds += 1e-9 * (0.15*float64(p.Operations())/float64(plan.Loops[k].PeriodSteps) + 2*float64(len(p.Draws)))
		}
	}
	return Demand{Chunk: chunk, ProgramBytes: bytesOf(2.25 * n * n * (packed + 4)), EngineBytes: bytesOf(engineFloats(plan, chunk)), StepSeconds: seconds}
}

func bytesOf(floats float64) int64 { return int64(min(8*floats, math.MaxInt64>>16)) }

// productsPerStep returns how many full operators an average step applies, and how many are stored.
func productsPerStep(plan *model.Plan) (applied, stored float64) {
	const duty = 0.4
	setup, frame := plan.Setup, workingFrame(plan)
	halves := 1.0
	if plan.Method.Name == splitName {
		halves = 2
	}
	// add counts some products with an operator's terms, or with operators that are as sparse.
	add := func(o *model.Operator, products float64) {
		parts := float64(1 + len(o.Terms))
		applied, stored = applied+products*parts*fullness(o.Nominal(), frame.Basis, 1), stored+math.Ceil(products/halves)*parts
	}
	// The exponential of a sparse Hamiltonian fills in, about as far as its first few powers do.
	exponential := func(h *model.Operator) float64 {
		return fullness(h.Nominal().Shift(complex(h.Nominal().RMS(), 0)), frame.Basis, 1+3*(int(halves)-1))
	}
	if plan.Frame.Energies == nil || frame.Basis == nil {
		applied, stored = halves*exponential(setup.Model.H0), 1
	}
	rotations := float64(len(setup.Model.H0.Terms) + len(plan.Wires()))
	for _, v := range setup.Model.Dissipators {
		if plan.Density && len(frame.Target) > exactDecayLimit {
			add(v, halves*halves+1)
		} else {
			add(v, halves)
		}
	}
	for k, loop := range setup.Model.Loops {
		switch law := plan.Loops[k].Law; {
		case law.Switches:
			applied, stored, rotations = applied+duty*halves*exponential(loop.F0.Add(setup.Model.H0)), stored+halves, rotations+float64(len(loop.F0.Terms))
		case law.Drive == model.Gated:
			applied, stored, rotations = applied+halves*exponential(loop.F0.Add(setup.Model.H0)), stored+halves, rotations+float64(len(loop.F0.Terms))
		case law.Drive != model.Undriven && law.Drive != model.Wired:
			rotations += float64(1 + len(loop.F0.Terms))
		}
		if frame.Level[k] == nil || !plan.Loops[k].Hermitian || loop.Detection == model.Counting {
			add(loop.L, 3*halves)
		}
	}
	return applied + 2*halves*rotations, stored + 2*rotations + float64(len(setup.Observables))
}

// fullness is the share of the entries that are not zero in a frame, of an operator's powers up to the given one. It is
// judged from a few columns. A product has a cost of its own for each row, which counts as two entries.
func fullness(a *op.Op, basis *operator.Matrix, power int) float64 {
	const columns = 3
	n, count := a.Dim(), 2*columns
	for column := range columns {
		ket := make([]complex128, n)
		if ket[(2*column+1)*n/(2*columns)] = 1; basis != nil {
			ket = basis.Apply(ket)
		}
		sum := make([]complex128, n)
		for range power {
			ket = a.Apply(ket)
			cmplxs.AddScaled(sum, complex(1/cmp.Or(cmplxs.Norm(ket, 2), 1), 0), ket)
		}
		entries := sum
		if basis != nil {
			entries = make([]complex128, n)
			for i, z := range sum {
				cmplxs.AddScaled(entries, cmplx.Conj(z), basis.Data()[i*n:][:n])
			}
		}
		count += cmplxs.Count(func(z complex128) bool { return cmplx.Abs(z) > 1e-10 }, entries)
	}
	return min(1, float64(count)/float64(columns*n))
}

func engineFloats(plan *model.Plan, chunk int) float64 {
	n, loops := plan.Dim(), len(plan.Loops)
	_, size := stateFloats(n, plan.Density)
	rows := float64(4*size/simd.Tile + 4*n)
	if !plan.Setup.StaysPure() || plan.Setup.Varies() || workingFrame(plan).Basis == nil {
		rows += float64(2*(noiseBlock+4) + 16*loops + (8+2*n)*len(plan.Setup.Coefficients())) // more noise, and coefficients
	}
	return classicalFloats(plan, chunk, rows)
}

// classicalFloats counts what noise, controllers and results take, with some more rows of lanes.
func classicalFloats(plan *model.Plan, chunk int, rows float64) float64 {
	n, loops, output, times := plan.Dim(), len(plan.Loops), plan.Setup.Output, float64(plan.SavedTimes())
	rows += float64((2*loops+1)*(noiseBlock+16)) + times*float64(2+3*loops+len(plan.Setup.Observables))
	for _, loop := range plan.Loops {
		if loop.Estimator != nil && loop.Estimator.Drops && loop.WindowSteps < plan.Steps {
			rows += float64(loop.WindowSteps)
		}
		rows += 2 * float64(min(loop.DelaySteps, plan.Steps))
	}
	rows += programRows(plan, times)
	ensemble := plan.Setup.Ensemble
	width := min(float64(max(chunk, simd.Tile)), simd.Tile*math.Ceil(float64(ensemble.States)*float64(ensemble.Repeats)/simd.Tile))
	floats := rows * width
	if output.Record {
		floats += 2 * float64(loops*min(output.Traces, chunk)) * float64(plan.Steps)
	}
	if output.MeanState {
		floats += 2 * times * float64(n*n)
	}
	return floats
}

// programRows counts the rows that programs and random numbers take. A program reuses most of its working rows.
func programRows(plan *model.Plan, times float64) float64 {
	const stream = noiseBlock + 4
	rows := float64(len(plan.Setup.Shots()) + (len(plan.Setup.Random)-len(plan.Setup.Shots()))*(2*stream+2))
	for k, loop := range plan.Setup.Model.Loops {
		if p, lp := loop.Controller.Program, &plan.Loops[k]; p != nil {
			rows += float64(p.Stored() + p.Operations() + len(p.Lines) + len(p.Formulas()) + len(p.Expectations) + len(p.Draws)*(stream+1))
			rows += float64(len(p.Memory))*times + float64(1+len(p.Memory))*float64(2+min(lp.DelaySteps, plan.Steps)/lp.PeriodSteps)
		}
	}
	return rows
}
