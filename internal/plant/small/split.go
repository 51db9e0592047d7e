package small

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// splitter compiles the step that takes each of a plant's stages on its own, exactly or to second order, in an order
// that leaves the whole of second order too:
//
//	decay · switched drives · U · rotations · measurements · rotations · U · switched drives · decay
//
// All but the measurements take half a step on each side. U is exp(−iH dt/2) for the constant part of H. A loop whose f
// is 0 or 1 adds its drive F exactly: with W = exp(−i(H + F)dt/2), a driven lane takes U†W before U, and WU† after. The
// rotations are the terms of the Hamiltonian that vary, with their coefficients in the middle of the step.
//
// Under a schedule U and W are other ones in each half step, and hold all that depends on the time alone.
//
// Where U is dear, it stands outermost in place of the decay, so that its halves of neighbouring steps can be one
// product. See [compiler.betweenSteps].
//
// Each detector acts once a step, so that a state follows from the record alone. Their order is reversed in every other
// step, which keeps the second order where they do not commute.
type splitter struct {
	*compiler
	scheme
	// h is H, and half is U.
	h, half   *operator.Matrix
	outermost bool
	// unobserved holds the channels of the decay, and terms the rotations, each with a whole step's angle.
	unobserved []*model.Operator
	terms      []model.Term
	// efficiencies is by loop, and 0 for those that are not measured by the frame's levels.
	efficiencies        []float64
	measurements, blurs []stage
	// before and after hold the two halves of each outer stage, from the outermost on.
	before, after []stage
}

// compileSplit is told whether states lag by U between steps.
func compileSplit(c *compiler, lagging bool) scheme {
	loops := len(c.plan.Loops)
	t := &splitter{compiler: c, efficiencies: make([]float64, loops), outermost: c.dearHamiltonian() != nil}
	t.normaliseEvery = max(1, normalInterval/loops)
	if c.plan.Idle {
		return c.idleScheme()
	}
	for _, s := range plant.Stages(c.plan) {
		t.add(s)
	}
	if t.unobserved != nil {
		first, second := c.decay(t.unobserved)
		at := 0
		if t.outermost {
			at = len(t.before)
		}
		t.before, t.after = slices.Insert(t.before, at, first), slices.Insert(t.after, at, second)
	}
	t.addHamiltonian(lagging)
	slices.Reverse(t.after)
	even := slices.Concat(t.before, t.measurements, t.blurs, t.after)
	slices.Reverse(t.measurements)
	odd := slices.Concat(t.before, t.measurements, t.blurs, t.after)
	t.start = func(*system) [2][]stage { return [2][]stage{even, odd} }
	return t.scheme
}

func (t *splitter) add(s plant.Stage) {
	switch s.Kind {
	case plant.Dissipate, plant.Lose:
		t.unobserved = append(t.unobserved, s.Op.WithoutPhase())
	case plant.Evolve:
		t.h = t.constant(s.Op).Centred()
		t.half = evolution(t.h, t.dt/2)
	case plant.Vary:
		t.terms = append(t.terms, angleTerms(s.Op, formula.Const(t.dt))...)
	case plant.Switch:
		if t.plan.Schedule != nil {
			return
		}
		drive := t.constant(s.Op)
		driven, back := evolution(t.h.Add(drive), t.dt/2), t.half.Dag()
		first := &unitary{t.packChange(t.banded(back.Mul(driven), drive)), s.Loop}
		second := &unitary{t.packChange(t.banded(driven.Mul(back), drive)), s.Loop}
		if t.outermost {
			first, second = second, first
		}
		t.surround(first, second)
		t.driveWork += 2 * t.work(first.change)
	case plant.Steer:
		t.terms = append(t.terms, angleTerms(s.Op, formula.Scale(t.dt, driveVariable(s.Loop)))...)
	case plant.Feed:
		// An increment that was measured over one step is fed back over another, so its delay is exact to second order.
		t.terms = append(t.terms, angleTerms(s.Op, delayedVariable(s.Loop))...)
		t.wired = append(t.wired, s.Loop)
	default:
		t.addMeasurement(s)
	}
}

func (t *splitter) surround(first, second stage) {
	t.before, t.after = append(t.before, first), append(t.after, second)
}

func (t *splitter) addMeasurement(s plant.Stage) {
	d, k := s.Detector, s.Loop
	t.omissions = append(t.omissions, omission{
		gaussian: s.Kind == plant.Levels, offset: math.Sqrt(d.Efficiency) * d.Offset,
	})
	if t.model.Silent(k) {
		t.omissions[len(t.omissions)-1].gaussian = false
		return
	}
	if t.plan.Unconditional && s.Kind != plant.Levels {
		mean := t.matrixDecay([]*model.Operator{scaled(s.Op.WithoutPhase(), math.Sqrt(d.Efficiency))}, t.dt)
		t.measurements = append(t.measurements, mean)
		return
	}
	if t.plan.Unconditional {
		d.Efficiency = 1e-40 // Levels that nothing is learnt of only dephase.
	}
	if s.Kind == plant.Count {
		t.measurements = append(t.measurements, t.counter(t.clickChannels(k), k, t.dt, t.stream(noise.Clicks, k)))
		return
	}
	efficiency := d.Efficiency
	if efficiency < 1 && !t.density {
		t.blurs, efficiency = append(t.blurs, &blur{d, k, t.dt, t.stream(noise.Loss, k)}), 1
	}
	if s.Kind == plant.Levels && s.Op.Varies() {
		t.measurements = append(t.measurements, t.varyingLevels(k, s.Op, efficiency))
		return
	}
	if s.Kind == plant.Levels {
		t.efficiencies[k] = efficiency
		return
	}
	root := math.Sqrt(efficiency)
	t.measurements = append(t.measurements, t.homodyne(k, scaled(s.Op, root), root*d.Offset))
}

// addHamiltonian adds U and the rotations, and then the measurement of the levels. What commutes with the measurements
// takes its whole step at once, and the measurement of the levels applies a diagonal U for free.
func (t *splitter) addHamiltonian(lagging bool) {
	levels := slices.Max(t.efficiencies) > 0
	mixes := func(term model.Term) bool { return !isDiagonal(t.inFrame(term.Op.Matrix())) }
	commute := levels && t.measurements == nil && !slices.ContainsFunc(t.terms, mixes)
	phases := operator.Identity(t.n)
	switch {
	case t.plan.Schedule != nil:
		t.addSchedule()
	case commute && isDiagonal(t.h):
		phases = t.half.Mul(t.half)
	case lagging:
		whole := &unitary{t.packChange(t.banded(t.half.Mul(t.half), t.h)), always}
		t.before = slices.Insert(t.before, 0, stage(whole))
	case t.outermost:
		var free stage = &unitary{t.packChange(t.banded(t.half, t.h)), always}
		t.before, t.after = slices.Insert(t.before, 0, free), slices.Insert(t.after, 0, free)
	case t.h.MaxAbs() > 0:
		free := &unitary{t.packChange(t.half), always}
		t.surround(free, free)
	}
	for i := 0; i < len(t.terms) && !commute; i++ {
		t.terms[i].Coefficient = formula.Scale(0.5, t.terms[i].Coefficient)
	}
	if t.terms != nil {
		rotations := t.exponentials(t.terms, false)
		t.driveWork += 2 * rotations.drivenWork(t.space, false)
		t.before = append(t.before, &turnForward{rotations})
		if !commute {
			t.after = append(t.after, &turnBackward{rotations})
		}
	}
	if levels {
		t.measurements = slices.Insert(t.measurements, 0, stage(t.levelMeasurement(t.efficiencies, phases)))
	}
}

// unitary applies I + change to the states in which a loop's f is 1.
type unitary struct {
	change linear
	loop   int
}

// always is the loop of a unitary that acts on all states.
const always = -1

func (u *unitary) apply(s *system, _ moment) {
	switch {
	case u.loop == always:
		s.applyGated(u.change, nil, s.Tiles)
	case s.active > 0:
		s.applyGated(u.change, s.Row(s.drives, u.loop), s.active)
	}
}

// turnForward works out the rotations of a step and applies them. turnBackward applies them again, in reverse.
type (
	turnForward  struct{ exponentials }
	turnBackward struct{ exponentials }
)

func (t *turnForward) apply(s *system, _ moment) {
	t.prepare(s, s.Tiles)
	t.forward(s, s.Tiles)
}

func (t *turnBackward) apply(s *system, _ moment) { t.backward(s, s.Tiles) }
