package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/physics/operator"
)

// The limits of a Setup.
const (
	MaxDimension = op.MaxDimension
	MaxLoops     = 64
)

// Plan is a valid Setup with the numbers derived from it. It is read-only once prepared.
type Plan struct {
	// Setup has every default filled in. Preparing it again gives the same plan.
	Setup  Setup
	Method *Method
	// Steps is the duration and SaveSteps the time between saves, in steps. The last step is always saved.
	Steps, SaveSteps int
	// Refinement is how many steps stand for one of the plan that this one refines, or 0.
	Refinement int
	// Stretch is empty while the step is being chosen, and in the audit. No analysis is made without it.
	Stretch Stretch
	// Density says that the state is a density matrix, not a vector.
	Density bool
	// Sampled says that the state would be mixed, and is a vector that samples the unobserved channels too.
	Sampled bool
	// Fluctuations says that the analysis takes more of some observable of the state than its mean.
	Fluctuations bool
	// Structured says that the operators keep their structure all the way to the kernels. Such a plan has a Frame with a
	// Basis only where that is cheap. Its Target projects on what the loops aim at, unless the setup has a target of its own.
	Structured bool
	Target     *op.Op
	// Loops follows Setup.Model.Loops.
	Loops []LoopPlan
	Frame Frame
	// Belief is the plan of Setup.Filter, with no time grid. [Plan.Filter] gives it one.
	Belief *Plan
	// Reachable lists the states of the user's basis that a trajectory can reach, and is nil if those may be all.
	Reachable []int
	// Reach holds the sizes that programs' f and memory commonly have, by the names under which they are saved. Only the plan
	// from which a step is worked out has it.
	Reach map[string]float64
	// During, unless it is empty, is the part of the run for which that plan's coefficients are bounded.
	During formula.Interval
	// Unconditional says that the density matrix takes the mean of each step, over all that its detectors may give.
	Unconditional bool
	// Stiff, unless it is nil, says that the dissipators are far faster than the rest, and take their exact map whatever
	// it costs. It holds an offset for each of Motion's Unobserved, by which that takes over a part of H.
	Stiff []complex128
	// Idle says that nothing is watched, driven or varied between events, and that a step is one exact map.
	Idle bool
	// Schedule is nil unless the step is too long to take the Hamiltonians that depend on the time term by term.
	Schedule *Schedule
	// StepMeasured says that the default step's error has been measured over the whole run.
	StepMeasured bool
	// Guards are what a run must watch, since preparing could not rule it out.
	Guards []Guard
	// Cutoffs are the bosonic sites, whose top levels are watched.
	Cutoffs []Cutoff
	// Linear says that Gaussian states would serve in place of the cutoffs.
	Linear bool
	// Warnings are about settings that are valid but unlikely to do what the user wants.
	Warnings []string
}

// LoopPlan holds one loop's derived numbers.
type LoopPlan struct {
	Law *Law
	// Estimator is nil unless the law reads one.
	Estimator *EstimatorKind
	// Design is nil unless the law has one.
	Design *Design
	// Fixed is nil unless the controller has bits, and while the step is being chosen.
	Fixed *Fixed
	Spectrum
	// OnAt and OffAt are the thresholds: a law that switches turns on when Sign·s ≥ OnAt and off when Sign·s ≤ OffAt.
	OnAt, OffAt float64
	// Continuous says that a law which switches stands for one that looks all the time.
	Continuous bool
	// TauS is the initial wait τs, and StartStep the first step at which the estimate exists.
	TauS      float64
	StartStep int
	// WindowSteps, DelaySteps and PeriodSteps are the window, the delay and the period in steps.
	WindowSteps, DelaySteps, PeriodSteps int
}

// Kicks reports whether a loop's program sets a kick.
func (p *Plan) Kicks(loop int) bool {
	text := p.Setup.Model.Loops[loop].Controller.Program
	return text != nil && text.Kicks()
}

// ReadsState reports whether the loop's controller needs the conditional state.
func (l *LoopPlan) ReadsState() bool {
	return l.Law.ReadsState || l.Estimator != nil && l.Estimator.ReadsState
}

// Spectrum describes what a loop measures. The signal is x = 2 Tr Kρ, where K is (L + L†)/2 under homodyne detection
// and L†L/2 under counting.
type Spectrum struct {
	// K is nil unless the frame has a basis, and Structure is set only in a structured plan. If that does not know all
	// levels, Levels holds those that it knows, and the Multiplicities are 0.
	K         *operator.Matrix
	Structure spectrum.Levels
	// Levels are the distinct eigenvalues of K in ascending order, and Multiplicities their ranks.
	Levels         []float64
	Multiplicities []int
	// Hermitian says that L is Hermitian (assumption A1).
	Hermitian bool
	// Delta is the gap from the target level to its neighbour, and VMix the distance from the target to Tr K/N.
	Delta, VMix float64
	// Sign is 1 to cool and −1 to heat.
	Sign float64
}

// Spread returns the distance from the lowest level to the highest.
func (s *Spectrum) Spread() float64 { return s.Levels[len(s.Levels)-1] - s.Levels[0] }

// Tolerance is the least difference of levels that counts.
func (s *Spectrum) Tolerance() float64 {
	return operator.LevelTolerance*s.Spread() + dense.RoundingFloor*max(-s.Levels[0], s.Levels[len(s.Levels)-1])
}

// MeetsA3 reports whether the mixed state's mean of K lies strictly between the target level and its neighbour.
func (s *Spectrum) MeetsA3() bool { return s.Delta-s.VMix > s.Tolerance() }

// NoisePower is the variance of the record's mean over a unit of time, in the signal's units, while the state is in a
// level, counted from 1. Only that of clicks depends on the level.
func (s *Spectrum) NoisePower(l *Loop, level int) float64 {
	if l.Detection == Counting {
		return l.ClickPower(2 * s.Levels[level-1])
	}
	return 1 / l.Efficiency
}

// ClickPower is the noise power of a counter at some signal. Dark counts add to it.
func (l *Loop) ClickPower(signal float64) float64 {
	return (max(signal, 0) + l.DarkRate/l.Efficiency) / l.Efficiency
}

// RecordScale is the factor between a loop's mean dy/dt and its signal.
func (l *Loop) RecordScale() float64 {
	if l.Detection == Counting {
		return l.Efficiency
	}
	return math.Sqrt(l.Efficiency)
}

// Frame is the joint eigenbasis of what the loops measure. The default target's projector is diagonal in it, and so
// are as many of the loops' K as can be, and H0 if it commutes with those. The vectors of one joint level are adjacent.
type Frame struct {
	// Basis holds the basis vectors as columns, in the user's basis.
	Basis *operator.Matrix
	// Level[k][i] is the index in loop k's Levels of basis vector i. Level[k] is nil if that K is not diagonal.
	Level [][]int
	// Energies is the diagonal of H0, or nil if H0 is not diagonal.
	Energies []float64
	// Target marks the basis vectors that span the target. It marks none if the setup gives a target of its own.
	Target []bool
}

// Cutoff is a site that stands for an oscillator, cut off after Size levels.
type Cutoff struct {
	// Site counts from 1.
	Site, Size int
	// Top projects on the site's highest level.
	Top *Operator
}

// Probed returns what is taken from each state after the built-in observables and the laws': the user's observables,
// then the weight of each cutoff's top level, which enters no table.
func (p *Plan) Probed() []Observable {
	all := slices.Clone(p.Setup.Observables)
	for _, c := range p.Cutoffs {
		all = append(all, Observable{Name: fmt.Sprintf("the top level of site %d", c.Site), Kind: Expectation, Operator: c.Top})
	}
	return all
}

// TargetProjector returns the operator whose mean is the fidelity, in the user's basis.
func (p *Plan) TargetProjector() *Operator {
	switch {
	case p.Setup.Output.Target != nil:
		return p.Setup.Output.Target
	case p.Structured:
		return Constant(p.Target)
	}
	diagonal, basis := make([]float64, p.Dim()), p.Frame.Basis
	for i, inside := range p.Frame.Target {
		if inside {
			diagonal[i] = 1
		}
	}
	return Dense(dense.WithoutNoise(basis.Mul(operator.Diagonal(diagonal...)).Mul(basis.Dag())))
}

// TargetRank returns the dimension of the target, or 0 if that is not known.
func (p *Plan) TargetRank() (rank int) {
	if p.Setup.Gaussian() {
		return 1
	}
	if given := p.Setup.Output.Target; given != nil {
		return int(math.Round(real(given.Constant.Trace())))
	}
	if steering := p.Steering(); p.Structured && len(steering) == 1 {
		return p.Loops[steering[0]].Multiplicities[p.Setup.Model.Loops[steering[0]].Controller.Level-1]
	} else if p.Structured {
		return int(math.Round(real(p.Target.Trace())))
	}
	for _, inside := range p.Frame.Target {
		if inside {
			rank++
		}
	}
	return rank
}

// Dim returns the size of the Hilbert space.
func (p *Plan) Dim() int { return p.Setup.Model.H0.Dim() }

// Waives reports whether an assumption may fail.
func (p *Plan) Waives(name string) bool { return slices.Contains(p.Setup.Waive, name) }

// Warn adds a warning to a plan that is being prepared.
func (p *Plan) Warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// Steering returns the loops whose targets make up the target: those that switch, or else the first.
func (p *Plan) Steering() []int {
	var loops []int
	for k, loop := range p.Loops {
		if loop.Law.Switches {
			loops = append(loops, k)
		}
	}
	if len(loops) == 0 {
		return []int{0}
	}
	return loops
}

// StateReader returns the key and the name of what reads the conditional state in a loop, or "".
func (p *Plan) StateReader(loop int) (key, what string) {
	l, lp := &p.Setup.Model.Loops[loop], &p.Loops[loop]
	switch {
	case lp.Law.ReadsState && l.Controller.Program != nil:
		return l.Key(ProgramKey), "expect(…)"
	case lp.Law.ReadsState:
		return l.Key("controller.law"), fmt.Sprintf("the law %q", lp.Law.Name)
	case lp.Estimator != nil && lp.Estimator.ReadsState:
		return l.Key("estimator.kind"), fmt.Sprintf("the estimator %q", lp.Estimator.Name)
	}
	return "", ""
}

// NeedsMatrix returns the key and the name of something that depends on the system's conditional density matrix, or "".
func (p *Plan) NeedsMatrix() (key, what string) {
	for k := range p.Loops {
		key, what = p.StateReader(k)
		if key != "" && p.Setup.Filter == nil {
			return key, what
		}
	}
	for _, o := range p.Setup.Observables {
		if o.Kind != Expectation && o.Kind != Outcome {
			return "observables." + o.Name, string(o.Kind)
		}
	}
	return "", ""
}

// StepsPerSample returns how many steps the state takes in each of the plan's. That is 1 except in a replay.
func (p *Plan) StepsPerSample() int {
	if p.Setup.Replay == nil {
		return 1
	}
	return max(p.Setup.Replay.StepsPerSample, 1)
}

// SavedTimes returns how many times are saved.
func (p *Plan) SavedTimes() int { return (p.Steps+p.SaveSteps-1)/p.SaveSteps + 1 }

// Times returns the saved times.
func (p *Plan) Times() []float64 {
	times := make([]float64, p.SavedTimes())
	for i := range times {
		times[i] = p.StepTime(min(i*p.SaveSteps, p.Steps))
	}
	return times
}

// StepTime returns the time at which a step starts, cleaned of rounding noise (0.3, not 0.30000000000000004).
func (p *Plan) StepTime(step int) float64 { return decimal.Tidy(float64(step) * p.Setup.Simulation.Dt) }
