package plant

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Kind is what a [Stage] does with its operator A.
type Kind int

// The kinds of stage.
const (
	Dissipate Kind = iota // the channel A, which nobody watches
	Lose                  // the same, for the light that a loop's detector misses
	Evolve                // the Hamiltonian A, which is constant or the plan's schedule
	Vary                  // the Hamiltonian A, all of whose terms vary
	Switch                // likewise, where a loop's f is 1 and not 0
	Steer                 // the Hamiltonian f·A
	Feed                  // the turn exp(−iA·dy), by a loop's increment of one delay ago
	Levels                // homodyne detection of a Hermitian A by its levels; see model.Channel.Diagonal
	Homodyne              // homodyne detection of any A
	Count                 // counting the jumps A
)

// Stage is one part of a step.
type Stage struct {
	Kind Kind
	Op   *model.Operator
	// Loop is the one whose drive or detector this is, or −1.
	Loop int
	// Detector is that of a measurement.
	Detector Detector
}

// Measures reports whether the stage gives a record.
func (s Stage) Measures() bool { return s.Kind >= Levels }

// Stages returns the parts of a plan's step: the dissipators, the Hamiltonians, and then each loop's measurement with
// what it loses. Compiling a step, its mean and its cost all read this list.
func Stages(plan *model.Plan) []Stage {
	motion := plan.Motion()
	var stages []Stage
	add := func(kind Kind, a *model.Operator, loop int) {
		if a.Varies() || a.Constant.RMS() > 0 || kind == Evolve {
			stages = append(stages, Stage{Kind: kind, Op: a, Loop: loop})
		}
	}
	for _, v := range motion.Unobserved {
		add(Dissipate, v, -1)
	}
	exact, rest := ExactPart(plan, motion.H)
	add(Evolve, exact, -1)
	add(Vary, rest, -1)
	for k, drive := range motion.Drives {
		switch {
		case drive == nil:
		case plan.Loops[k].Law.Drive == model.Gated:
			exact, rest = ExactPart(plan, drive)
			add(Switch, exact, k)
			add(Steer, rest, k)
		default:
			add(Steer, drive, k)
		}
	}
	for _, w := range motion.Wires {
		add(Feed, w.Op, w.Loop)
	}
	for k, channel := range motion.Observed {
		loop := &plan.Setup.Model.Loops[k]
		kind := Homodyne
		if loop.Detection == model.Counting {
			kind = Count
		} else if channel.Diagonal {
			kind = Levels
		}
		stages = append(stages, Stage{kind, channel.Op, k, Detector{channel.Efficiency, loop.DarkRate, channel.Offset}})
		// Levels dephase as they are measured, and a vector follows a perfect homodyne detector.
		if channel.Efficiency < 1 && (kind == Count || kind == Homodyne && plan.Density) {
			add(Lose, channel.Op.Scale(complex(math.Sqrt(1-channel.Efficiency), 0)), k)
		}
	}
	return stages
}

// ExactPart splits a Hamiltonian into what one propagator takes, and the terms that it leaves.
func ExactPart(plan *model.Plan, h *model.Operator) (exact, rest *model.Operator) {
	if plan.Schedule != nil {
		return h.Timed()
	}
	return model.Constant(h.Constant), Varying(h)
}

// Varying returns an operator without its constant.
func Varying(o *model.Operator) *model.Operator {
	return &model.Operator{Constant: op.Identity(o.Dim(), 0), Terms: o.Terms}
}
