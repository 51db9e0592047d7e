package small

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// chunkSize is wide enough to spread the cost of calls and to group driven lanes, and narrow enough for the cache and
// for a chunk of a large system to end soon.
func chunkSize(entries int) int {
	switch {
	case entries <= 80:
		return 128
	case entries <= 300:
		return 64
	case entries <= 1100:
		return 32
	}
	return simd.Tile
}

// Chunk returns Estimate's Chunk, without working out the rest.
func Chunk(plan *model.Plan) int {
	_, size := stateFloats(len(workingFrame(plan).Target), plan.Density)
	return chunkSize(size / simd.Entry)
}

// Estimate returns a plan's cost. For memory it takes every operator for dense, so a sparse model needs less.
func Estimate(plan *model.Plan) plant.Cost {
	frame, loops := workingFrame(plan), len(plan.Loops)
	n := float64(len(frame.Target))
	products, packed := productsPerStep(plan, frame)
	if plan.Density {
		products, packed = 1.5*n*products, 2*packed+2
	}
	_, size := stateFloats(int(n), plan.Density)
	// About what one AVX2 core does: a fixed part for noise and control, a part for each entry, and the products.
	seconds := 1e-9 * (3*float64(loops) + 0.35*float64(size/simd.Entry) + 0.22*n*n*products)
	if plan.Method.Name == plant.Split {
		seconds += 1e-9 * float64((1+loops)*(1+len(jointLevels(plan.Frame)))) // the draw and the exponentials
	}
	rows := 4*size/simd.Tile + 4*plan.Dim()
	if plan.Density && frame.Basis == nil {
		rows += size / simd.Tile // a Kraus operator
	}
	if !plan.Setup.StaysPure() || plan.Setup.Varies() || frame.Basis == nil {
		// more noise, and coefficients
		rows += 2*(noise.Block+4) + 16*loops + (8+2*plan.Dim())*len(plan.Setup.Coefficients())
	}
	tables := 2.25 * n * n * (packed + 4)
	if plan.Schedule != nil {
		tables += timetableNumbers(plan) * float64(plan.Steps)
	}
	return plant.Cost{Chunk: Chunk(plan), Tables: tables, Rows: float64(rows), Seconds: seconds}
}

// timetableNumbers is how many a schedule's timetables hold for each step.
func timetableNumbers(plan *model.Plan) float64 {
	const upkeep = 60
	n, tables := float64(plan.Dim()), 2.0
	for _, loop := range plan.Loops {
		tables += 2 * numeric.Indicator(loop.Law.Drive == model.Gated)
	}
	if plan.Density {
		return tables * (6*n*n + 2*upkeep)
	}
	return tables * (2.5*n*n + upkeep)
}

// AffordsTimetables reports whether those of so many steps fit into about 50 MB.
func AffordsTimetables(plan *model.Plan, steps float64) bool {
	return timetableNumbers(plan)*steps <= 6e6
}

// TimetableSeconds is a rough cost of working out those of one step.
func TimetableSeconds(plan *model.Plan) float64 {
	return 1e-9 * timetableNumbers(plan) * (30 + 2*float64(plan.Dim()))
}

// productsPerStep returns how many full operators an average step applies, and how many are stored.
func productsPerStep(plan *model.Plan, frame model.Frame) (applied, stored float64) {
	halves, powers := 1.0, 1
	if plan.Method.Name == plant.Split {
		halves, powers = 2, 4 // The exponential of a sparse Hamiltonian fills in, about as far as its first few powers.
	}
	joined := 1.0
	if mayLag(plan) {
		joined = 0.5
	}
	if plan.Stiff != nil { // Its map has about N⁴/4 real entries.
		n := float64(len(frame.Target))
		applied, stored = n/12, n*n/12
	}
	// add counts some products with an operator's terms, or with operators that are as sparse.
	add := func(o *model.Operator, products float64) {
		parts := float64(1 + len(o.Terms))
		applied += products * parts * fullness(o.Nominal(), frame.Basis, 1)
		stored += math.Ceil(products/halves) * parts
	}
	exponential := func(h *op.Op, duty float64) {
		applied += duty * halves * fullness(h.Shift(complex(h.RMS(), 0)), frame.Basis, powers)
		stored += halves
	}
	for _, s := range plant.Stages(plan) {
		switch s.Kind {
		case plant.Dissipate:
			v := s.Op.WithoutPhase()
			switch {
			case !plan.Density || len(frame.Target) <= fewStates:
				add(v, halves)
			case halves == 1 || v.Varies() || frame.Basis != nil:
				add(v, halves*halves+1)
			default:
				add(v, 1) // Its exact map is sparse.
			}
		case plant.Evolve:
			if plan.Frame.Energies == nil || frame.Basis == nil || s.Op.Varies() {
				exponential(plan.Envelope(s.Op), joined)
			}
		case plant.Switch:
			exponential(plan.Envelope(s.Op).Add(plan.Setup.Model.H0.Constant), plant.Duty(plan, s.Loop))
		case plant.Vary, plant.Steer, plant.Feed:
			rotations := float64(len(angleTerms(s.Op, formula.Const(1))))
			applied, stored = applied+2*halves*rotations, stored+2*rotations
		case plant.Levels:
			if s.Op.Varies() {
				add(s.Op, halves)
			}
		case plant.Homodyne, plant.Count:
			if plan.Density && halves == 2 && !s.Op.WithoutPhase().Varies() {
				add(s.Op, 1.5) // All its terms act as one.
			} else {
				add(s.Op, 3*halves)
			}
		}
		if s.Measures() && plan.Loops[s.Loop].Law.Drive == model.Noisy {
			applied, stored = applied+2*halves, stored+2
		}
	}
	return applied, stored + float64(len(plan.Setup.Observables))
}

// fullness is the share of the entries that are not zero in a frame, of an operator's powers up to the given one. It is
// judged from a few columns. A product has a cost of its own for each row, which counts as two entries.
func fullness(a *op.Op, basis *operator.Matrix, power int) float64 {
	const columns = 3
	n, count := a.Dim(), 2*columns
	for column := range columns {
		ket := make([]complex128, n)
		ket[(2*column+1)*n/(2*columns)] = 1
		if basis != nil {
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
