package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd"
)

// rouchon steps one batch by its [rouchonTables].
type rouchon struct {
	*rouchonTables
	*system
	// args holds what never changes of a vector step's arguments, for each tile that it may start at.
	args []simd.RouchonStep
	// whole does the same for the small step.
	whole  simd.SmallStep
	rootDt float64
}

func (t *rouchonTables) start(s *system) *rouchon {
	r := &rouchon{rouchonTables: t, system: s, rootDt: math.Sqrt(t.dt)}
	for tile := range s.Tiles {
		lane := tile * simd.Tile
		r.args = append(r.args, simd.RouchonStep{
			DY:     simd.Grid(s.increments[lane:], s.Width),
			Weight: simd.Row(s.drives[lane:]), Populations: s.byLevel(s.weights, tile),
			Signal: simd.Row(s.means[lane:]),
		})
	}
	r.whole = simd.SmallStep{
		Tiles: s.Tiles, DY: simd.Row(s.increments), Weight: simd.Row(s.drives),
		Populations: s.byLevel(s.weights, 0), Signal: simd.Row(s.means),
	}
	return r
}

func (r *rouchon) apply(_ *system, at moment) {
	if r.small != nil {
		r.stepSmall(at.step, at.given)
		return
	}
	r.measure(at.step, at.given)
	r.applyM()
}

// lateTurn feeds a loop's record back after the step.
type lateTurn struct {
	rotation
	loop int
}

func (t *lateTurn) apply(s *system, at moment) {
	angles, steps := s.Row(s.increments, t.loop), s.plan.StepsPerSample()
	switch {
	case s.wires[t.loop] != nil:
		angles = s.Row(s.delayed, t.loop)
	case at.step%steps < steps-1:
		// Without delay it owes its effect to coming after the noise that it answers, so it waits for the sample.
		return
	case steps > 1:
		s.Affine(s.angle, float64(steps), angles, 0, angles, 0)
		angles = s.angle
	}
	t.rotation.apply(s, angles, s.Tiles)
}

// stepSmall draws the increments as well, unless they are given.
func (r *rouchon) stepSmall(step int, given bool) {
	a := &r.whole
	if given {
		a.Drift, a.Mean, a.Spread, a.Noise = 0, a.DY, 1, a.DY
	} else {
		a.Drift, a.Mean = r.detectors[0].root*r.dt, simd.Row(r.mean(0))
		a.Spread, a.Noise = r.rootDt, simd.Row(r.random(r.detectors[0].noise, step, r.normal))
	}
	a.State = r.entries(r.data)
	if r.density {
		a.Out = r.entries(r.spare[0])
		r.Kernels.SmallDensity(r.small, a)
		r.adopt(r.Tiles)
	} else {
		a.Out = a.State
		r.Kernels.SmallVector(r.small, a)
	}
	r.stepped()
	r.current = 1
}

// measure draws the increments, unless they are given, and applies the clicks.
func (r *rouchon) measure(step int, given bool) {
	for k := 0; k < len(r.detectors) && !given; k++ {
		r.detectors[k].draw(r.system, k, r.dt, r.random(r.detectors[k].noise, step, r.normal))
	}
	for k := range r.detectors {
		clicks := r.detectors[k].clicks
		if clicks != nil {
			clicks.follow(r.system, k, given)
		}
	}
}

func (r *rouchon) applyM() {
	// G is zero beyond the first tiles.
	tiles := 0
	if r.constant.left != nil {
		tiles = r.Tiles
		r.compute(r.varying.weights)
		r.compute(r.measured.weights)
		r.compute(r.halfMeasured.weights)
	} else if r.anyDrive {
		tiles = r.active
	}
	if r.density {
		r.stepMatrices(tiles)
	} else {
		r.stepVectors(tiles)
	}
}

// stepVectors sets ψ = Dψ + Gψ.
func (r *rouchon) stepVectors(tiles int) {
	switch {
	case tiles == 0:
	case r.onlyDrive != nil:
		args := r.vectors(0, tiles)
		args.Out = r.entries(r.spare[0])
		r.Kernels.PushedVector(r.vectorTable, r.onlyDrive, args)
		r.adopt(tiles)
	default:
		r.applyG(left, r.spare[0], r.data)
		args := r.vectors(0, tiles)
		args.Extra = r.entries(r.spare[0])
		r.Kernels.DrivenVector(r.vectorTable, args)
	}
	if tiles < r.Tiles {
		r.Kernels.RouchonVector(r.vectorTable, r.vectors(tiles, r.Tiles))
	}
	r.stepped()
	if r.signals[0].values != nil && !r.signalsVary {
		r.current = 1
	}
}

// vectors returns the arguments of a step on a range of tiles.
func (r *rouchon) vectors(first, end int) *simd.RouchonStep {
	a := &r.args[first]
	a.Tiles, a.State = end-first, r.entries(r.data[first*r.size:])
	return a
}

// stepMatrices sets ρ = DρD† + AD† + DA† + AG† + the lost terms, where A = Gρ.
func (r *rouchon) stepMatrices(tiles int) {
	r.Kernels.RouchonFactors(r.levelTable, r.factorsFrom(&simd.Factors{}))
	var args simd.MatrixStep
	if tiles > 0 {
		a, extra := r.spare[0], r.spare[1]
		r.mirror(r.data, tiles)
		r.applyG(left, a, r.data)
		r.applyG(rightLower, extra, a)
		r.sandwich(r.lost, extra, extra, r.data)
		r.matricesFrom(0, tiles, &args)
		args.Left, args.Extra = r.entries(a), r.entries(extra)
		r.Kernels.DrivenMatrix(r.matrixTable, &args)
	}
	if tiles < r.Tiles {
		r.Kernels.RouchonMatrix(r.matrixTable, r.matricesFrom(tiles, r.Tiles, &args))
	}
	r.stepped()
}

// applyG sets dst to G on src. It uses the last spare buffer.
func (r *rouchon) applyG(sd side, dst, src []float64) {
	var base []float64
	if r.constant.left != nil {
		r.product(sd, r.constant, dst, nil, src, nil, r.Tiles)
		base = r.accumulate(sd, &r.varying, dst, dst, src)
		// C + ½C² is C(1 + ½C).
		r.accumulate(sd, &r.measured, dst, dst, r.accumulate(sd.full(), &r.halfMeasured, r.spare[2], src, src))
	}
	for k, drive := range r.drivers {
		if drive.left != nil {
			r.product(sd, drive, dst, base, src, r.Row(r.drives, k), r.active)
			base = dst
		}
	}
}
