package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// steadyCode says when the observables are read for their steady values.
type steadyCode struct {
	Part
	stretch model.Stretch
	// stride is the number of steps between readings, of which the last interval may have fewer.
	stride, intervals int
}

func newSteadyCode(plan *model.Plan) *steadyCode {
	s, names, stride := plan.Stretch, Observables(plan), steadyStride(plan)
	intervals := (s.Steps + stride - 1) / stride
	part := Part{Kind: SteadyPart, Cells: len(names), Blocks: min(intervals+1, mostBlocks)}
	part.Pairs = DerivedPairs(plan.Setup.Output.Derived, names)
	return &steadyCode{part, s, stride, intervals}
}

// steadyStride spaces the readings, each of which costs as much as a step or two. All trajectories are read at the same
// times, so no error bar would show what is missed of an oscillation that they share. The stride is therefore a prime
// that divides no controller's period, which visits all phases alike, and it follows whatever else oscillates.
// Events make the observables jump, so with them every step is read.
func steadyStride(plan *model.Plan) int {
	const fewestReadings, fewestRounds, longestCount = 128, 64, 5
	if plan.Setup.Model.Events != nil {
		return 1
	}
	steps := plan.Stretch.Steps
	longest, counts := min(float64(steps/fewestReadings), followingStride(plan)), false
	for k, loop := range plan.Setup.Model.Loops {
		longest = min(longest, float64(steps/fewestRounds/max(plan.Loops[k].PeriodSteps, 1)))
		counts = counts || loop.Controller.Program != nil && len(loop.Controller.Program.Memory) > 0
	}
	for _, prime := range [...]int{67, 61, 53, 43, 37, 31, 23, 19, 17, 13, 11, 7, 5, 3, 2} {
		divides := slices.ContainsFunc(plan.Loops, func(l model.LoopPlan) bool { return l.PeriodSteps%prime == 0 })
		inCycle := counts && prime <= longestCount // A program may count out a longer period of its own.
		if float64(prime) <= longest && !divides && !inCycle {
			return prime
		}
	}
	return 1
}

// followingStride returns how many steps may pass between readings that follow the mean state's own oscillations: those
// that the time drives, and those of the start if nothing damps them.
func followingStride(plan *model.Plan) float64 {
	const turn, lifetimes = 0.25, 10
	setup, damping, fastest := &plan.Setup, 0.0, 0.0
	channels := slices.Clone(setup.Model.Dissipators)
	for _, loop := range setup.Model.Loops {
		channels = append(channels, loop.L)
		if loop.Controller.Program != nil && loop.Controller.Program.Uses(formula.Time) {
			return 1
		}
	}
	for _, c := range channels {
		damping += math.Pow(plan.Envelope(c).RMS(), 2)
	}
	if damping*setup.Simulation.Duration < lifetimes {
		return 1
	}
	during := formula.Between(plan.StepTime(plan.Stretch.From), setup.Simulation.Duration)
	for _, c := range setup.Coefficients() {
		timed := c.Formula.InTimeAlone()
		frequencies, periodic := timed.Frequencies()
		change := timed.Changes()(during)
		if !periodic && (change.Jumps || change.Slope != 0) {
			return 1
		}
		fastest = max(fastest, floats.Sum(frequencies))
	}
	return turn / (fastest * setup.Simulation.Dt)
}

// DerivedPairs returns the places among some names of each two that one derived value reads.
func DerivedPairs(derived []model.Derived, names []string) (pairs [][2]int) {
	listed := map[[2]int]bool{}
	for _, d := range derived {
		inputs := d.Inputs()
		for i, first := range inputs {
			for _, second := range inputs[i+1:] {
				pair := [2]int{slices.Index(names, first), slices.Index(names, second)}
				if !listed[pair] {
					pairs, listed[pair] = append(pairs, pair), true
				}
			}
		}
	}
	return pairs
}

// offset returns the steps from the start of the stretch to a reading.
func (c *steadyCode) offset(reading int) int { return min(max(reading, 0)*c.stride, c.stretch.Steps) }

// weights returns what the interval after a reading gives to its two ends by the trapezoid rule, in all and within the
// first quarter of the stretch.
func (c *steadyCode) weights(reading int) (each, earlyStart, earlyEnd float64) {
	start, length := float64(c.offset(reading)), float64(c.offset(reading+1)-c.offset(reading))
	if length == 0 {
		return 0, 0, 0
	}
	early := min(max((float64(c.stretch.Steps)/4-start)/length, 0), 1)
	return length / 2, length * early * (1 - early/2), length * early * early / 2
}

// steady averages every observable over the stretch.
type steady struct {
	*steadyCode
	means *averager
	// drift holds the sums of the first quarter until the end.
	drift *Averages
	// next is the number of the next reading, and due its step.
	next, due int
}

func (c *steadyCode) start(b *Batch) *steady {
	return &steady{steadyCode: c, means: b.newAverager(c.Part), drift: b.newAverages(c.Cells), due: c.stretch.From}
}

func (s *steady) approach(b *Batch) {
	if b.step == s.due && s.next > 0 {
		weight, _, early := s.weights(s.next - 1)
		s.read(b, weight, early)
	}
}

func (s *steady) observe(b *Batch) (int, error) {
	if b.step != s.due {
		return s.due, nil
	}
	weight, early, _ := s.weights(s.next)
	if !b.approaches() {
		before, _, earlyBefore := s.weights(s.next - 1)
		weight, early = weight+before, early+earlyBefore
	}
	s.read(b, weight, early)
	s.means.pass(s.next, s.intervals+1)
	s.next++
	s.due = s.stretch.From + s.offset(s.next)
	if s.next > s.intervals {
		s.due = math.MaxInt
		s.finishDrift()
	}
	return s.due, nil
}

func (s *steady) read(b *Batch, weight, early float64) {
	for cell, read := range b.probes[:s.Cells] {
		values := read(b)
		if values == nil {
			lanes.Fill(b.lanes.Row(s.means.open, cell), math.NaN())
			continue
		}
		s.means.add(cell, weight, simd.Row(values))
		if early > 0 {
			sum := simd.Row(b.lanes.Row(s.drift.values, cell))
			b.lanes.Mix(sum, 1, sum, early, simd.Row(values))
		}
	}
	s.means.weigh(weight)
}

func (s *steady) finishDrift() {
	quarter := float64(s.stretch.Steps) / 4
	for cell := range s.Cells {
		drift := s.drift.Values(cell)
		for lane, mean := range s.means.Values(cell) {
			drift[lane] = (mean - drift[lane]/quarter) * 4 / 3
		}
	}
}
