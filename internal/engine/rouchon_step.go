package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd"
)

// rouchon steps one batch by its [rouchonTables].
type rouchon struct {
	*rouchonTables
	*system
	// lines delays the increments of each wire.
	lines  []delayLine
	buffer []float64
	// args holds what never changes of a vector step's arguments, for each tile that it may start at.
	args []simd.RouchonStep
	// whole does the same for the small step.
	whole  simd.SmallStep
	rootDt float64
}

func (t *rouchonTables) start(s *system, n *noise) integrator {
	r := &rouchon{rouchonTables: t, system: s, buffer: s.rows(1), rootDt: math.Sqrt(t.dt)}
	for k, d := range t.detectors {
		s.noise.detectors[k] = n.outcomes(d.noise(), k)
	}
	steps := s.plan.StepsPerSample()
	for _, w := range t.wires {
		r.lines = append(r.lines, s.newDelayLine(s.plan.Loops[w.Loop].DelaySteps*steps, s.plan.Steps*steps))
	}
	for tile := range s.tiles {
		lane := tile * simd.Tile
		r.args = append(r.args, simd.RouchonStep{
			DY:     simd.Grid(s.increments[lane:], s.width),
			Weight: simd.Row(s.drives[lane:]), Populations: s.byLevel(s.weights, tile), Signal: simd.Row(s.means[lane:]),
		})
	}
	r.whole = simd.SmallStep{
		Tiles: s.tiles, DY: simd.Row(s.increments), Weight: simd.Row(s.drives), Populations: s.byLevel(s.weights, 0), Signal: simd.Row(s.means),
	}
	return r
}

func (r *rouchon) step(step int, given bool) {
	if r.small != nil {
		r.stepSmall(step, given)
	} else {
		r.measure(step, given)
		r.applyM()
	}
	for i, w := range r.wires {
		late := r.lines[i].pass(r.byLane(r.row(r.increments, w.Loop), r.buffer))
		// Feedback without delay owes its effect to coming after the noise that it answers, so it waits for a whole sample.
		if steps := r.plan.StepsPerSample(); steps > 1 && r.plan.Loops[w.Loop].DelaySteps == 0 {
			if step%steps < steps-1 {
				continue
			}
			r.affine(r.buffer, float64(steps), late, 0, late, 0)
			late = r.buffer
		}
		r.turns[i].apply(r.system, r.bySlot(late, r.row(r.delayed, w.Loop)), r.tiles)
	}
}

// stepSmall draws the increments as well, unless they are given.
func (r *rouchon) stepSmall(step int, given bool) {
	a := &r.whole
	if given {
		a.Drift, a.Mean, a.Spread, a.Noise = 0, a.DY, 1, a.DY
	} else {
		a.Drift, a.Mean = r.detectors[0].root*r.dt, simd.Row(r.mean(0))
		a.Spread, a.Noise = r.rootDt, simd.Row(r.bySlot(r.noise.detectors[0].at(step), r.buffer))
	}
	if a.State = r.entries(r.data); r.density {
		a.Out = r.entries(r.spare[0])
		r.SmallDensity(r.small, a)
		r.adopt(r.tiles)
	} else {
		a.Out = a.State
		r.SmallVector(r.small, a)
	}
	r.stepped()
	r.current = 1
}

// measure draws the increments, unless they are given, and applies the clicks.
func (r *rouchon) measure(step int, given bool) {
	for k := 0; k < len(r.detectors) && !given; k++ {
		r.detectors[k].draw(r.system, k, r.dt, r.bySlot(r.noise.detectors[k].at(step), r.buffer))
	}
	for k := range r.detectors {
		if clicks := r.detectors[k].clicks; clicks != nil {
			clicks.follow(r.system, k)
		}
	}
}

func (r *rouchon) applyM() {
	// G is zero beyond the first tiles.
	tiles := 0
	if r.constant.left != nil {
		tiles = r.tiles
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
		r.PushedVector(r.vectorTable, r.onlyDrive, args)
		r.adopt(tiles)
	default:
		r.applyG(left, r.spare[0], r.data)
		args := r.vectors(0, tiles)
		args.Extra = r.entries(r.spare[0])
		r.DrivenVector(r.vectorTable, args)
	}
	if tiles < r.tiles {
		r.RouchonVector(r.vectorTable, r.vectors(tiles, r.tiles))
	}
	if r.stepped(); r.signals[0].values != nil && !r.signalsVary {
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
	r.RouchonFactors(r.levelTable, r.factorsFrom(&simd.Factors{}))
	var args simd.MatrixStep
	if tiles > 0 {
		a, extra := r.spare[0], r.spare[1]
		r.mirror(r.data, tiles)
		r.applyG(left, a, r.data)
		r.applyG(rightLower, extra, a)
		r.sandwich(r.lost, extra, extra, r.data)
		r.matricesFrom(0, tiles, &args)
		args.Left, args.Extra = r.entries(a), r.entries(extra)
		r.DrivenMatrix(r.matrixTable, &args)
	}
	if tiles < r.tiles {
		r.RouchonMatrix(r.matrixTable, r.matricesFrom(tiles, r.tiles, &args))
	}
	r.stepped()
}

// applyG sets dst to G on src. It uses the last spare buffer.
func (r *rouchon) applyG(sd side, dst, src []float64) {
	var base []float64
	if r.constant.left != nil {
		r.product(sd, r.constant, dst, nil, src, nil, r.tiles)
		base = r.accumulate(sd, &r.varying, dst, dst, src)
		// C + ½C² is C(1 + ½C).
		r.accumulate(sd, &r.measured, dst, dst, r.accumulate(sd.full(), &r.halfMeasured, r.spare[2], src, src))
	}
	for k, drive := range r.drivers {
		if drive.left != nil {
			r.product(sd, drive, dst, base, src, r.row(r.drives, k), r.active)
			base = dst
		}
	}
}
