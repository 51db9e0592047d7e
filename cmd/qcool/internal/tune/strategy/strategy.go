// Package strategy maximises a noisy score over the unit box with an antithetic evolution strategy. It knows no
// physics, and needs no derivative.
//
// Each round tries pairs of places θ ± σε, where each entry of ε is ±1, and both trials of a pair share their noise.
// Then Σ ε (score₊ − score₋) estimates the gradient of the smoothed score, and θ takes a step of Adam along that.
package strategy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Schedule is how a search spends its trials.
type Schedule struct{ Rounds, Pairs int }

// The bounds of a schedule. Pairs come in multiples of the fewest, which fill the lanes of a vector.
const (
	fewestRounds            = 20
	fewestPairs, usualPairs = 8, 256
	mostPairs               = 4096
)

// FewestTrials is the least budget of a search.
const FewestTrials = 2 * fewestPairs * fewestRounds

// UsualTrials is the budget that suits a number of unknowns. Steps shrink as its root, so the rounds grow as that.
func UsualTrials(unknowns int) int {
	return 2 * usualPairs * max(int(40*math.Sqrt(float64(unknowns))), 300)
}

// NewSchedule shares what a budget has more or less than the usual one equally between rounds and pairs.
func NewSchedule(unknowns, trials int) Schedule {
	share := float64(trials) / float64(UsualTrials(unknowns))
	pairs := fewestPairs * int(math.Round(usualPairs/fewestPairs*math.Sqrt(share)))
	pairs = min(max(pairs, fewestPairs), mostPairs)
	return Schedule{Rounds: trials / (2 * pairs), Pairs: pairs}
}

// Search is all that lasts from one round to the next, so a copy of its fields goes on as the original would.
type Search struct {
	Schedule
	Seed int64
	// Done counts the rounds.
	Done int
	// Centre is θ. Momentum and Square are the running means of its gradient, and of the square of that.
	Centre, Momentum, Square []float64
	// Safe is the last centre around which few trials failed, or nil.
	Safe []float64
	// Narrowing is σ over its first value. Roughness is a running mean of what [Round.roughness] gives.
	Narrowing, Roughness float64
}

// New starts a search at a place.
func New(start []float64, schedule Schedule, seed int64) *Search {
	return &Search{
		Schedule: schedule, Seed: seed, Narrowing: 1, Roughness: jumpy,
		Centre: slices.Clone(start), Momentum: make([]float64, len(start)), Square: make([]float64, len(start)),
	}
}

// The lengths of σε and of the longest step at the start, in sides of the box. A score commonly depends on sums over
// the unknowns, so it is the lengths that should stay the same as the unknowns grow in number.
const firstSpread, firstStep = 0.125, 0.35

// Spread returns σ.
func (s *Search) Spread() float64 {
	return s.Narrowing * firstSpread / math.Sqrt(float64(len(s.Centre)))
}

// step returns how far an unknown moves in this round if its gradient is clear. It falls to nothing, so that the last
// centre is a mean over the noise of many rounds.
func (s *Search) step() float64 {
	share := (1 + math.Cos(math.Pi*float64(s.Done)/float64(s.Rounds))) / 2
	return share * firstStep / math.Sqrt(float64(len(s.Centre)))
}

// Learn ends a round, given its trials' scores. More is better, and NaN marks a trial that failed.
func (s *Search) Learn(r *Round, scores []float64) {
	differences, mostlySound := differences(scores), 4*floats.Count(math.IsNaN, scores) <= len(scores)
	if mostlySound {
		s.Safe = slices.Clone(s.Centre)
	}
	switch {
	case !mostlySound && s.Safe != nil:
		s.retreat()
	case differences == nil:
		s.wander(r, scores)
	default:
		s.climb(r, differences)
		s.narrow(r.roughness(differences))
	}
	s.Done++
}

func (s *Search) climb(r *Round, differences []float64) {
	const keepSquare = 0.99
	// Momentum overshoots, and must have many times its memory in which to settle.
	keepMomentum := min(max(1-30/float64(s.Rounds), 0), 0.9)
	rounds := float64(s.Done + 1)
	momentumWeight, squareWeight := 1-math.Pow(keepMomentum, rounds), 1-math.Pow(keepSquare, rounds)
	step := s.step()
	for i := range s.Centre {
		g := r.gradient(i, differences)
		s.Momentum[i] = keepMomentum*s.Momentum[i] + (1-keepMomentum)*g
		s.Square[i] = keepSquare*s.Square[i] + (1-keepSquare)*g*g
		if s.Square[i] > 0 {
			s.Centre[i] = inBox(s.Centre[i] + step*s.Momentum[i]/momentumWeight/math.Sqrt(s.Square[i]/squareWeight))
		}
	}
}

// retreat goes half the way back from a place where many trials fail.
func (s *Search) retreat() {
	for i, safe := range s.Safe {
		s.Centre[i] = (s.Centre[i] + safe) / 2
	}
	clear(s.Momentum)
}

// wander leaves a place that has no slope, such as a plateau or a pulse of zeros, for the round's best trial.
func (s *Search) wander(r *Round, scores []float64) {
	best := 0
	for trial, score := range scores {
		if score > scores[best] || math.IsNaN(scores[best]) {
			best = trial
		}
	}
	for i := range s.Centre {
		s.Centre[i] = r.Places(i)[r.Choice(i, best)]
	}
}

// The roughness of a score that is smooth on given noise, and of one that jumps at thresholds or clicks.
const smooth, jumpy = 0.25, 0.5

// narrow shrinks σ while the score is smooth. That lessens the bias of smoothing and costs nothing, whereas the jumps
// of a rough score would swamp the slope. So for such a score it shrinks only as much as it must.
func (s *Search) narrow(roughness float64) {
	const keep, narrowest, widestAtEnd = 0.9, 0.01, 0.1
	s.Roughness = keep*s.Roughness + (1-keep)*roughness
	smoothness := min(max((smooth+jumpy-2*s.Roughness)/(jumpy-smooth), -1), 1)
	s.Narrowing *= math.Pow(narrowest, smoothness/float64(s.Rounds))
	s.Narrowing = min(s.Narrowing, math.Pow(widestAtEnd, float64(s.Done)/float64(s.Rounds)))
}

func inBox(x float64) float64 { return min(max(x, 0), 1) }
