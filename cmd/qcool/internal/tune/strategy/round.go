package strategy

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Round holds the trials of one round. Trials 2k and 2k + 1 are a pair, and must be scored on the same noise.
type Round struct {
	pairs  int
	centre []float64
	spread float64
	// signs holds a bit of ε for each unknown and pair, with so many words to an unknown.
	signs []uint64
	words int
}

// Round returns the coming one, which depends only on the search's fields.
func (s *Search) Round() *Round {
	r := &Round{pairs: s.Pairs, centre: slices.Clone(s.Centre), spread: s.Spread(), words: (s.Pairs + 63) / 64}
	random := rand.NewPCG(uint64(s.Seed), uint64(s.Done))
	r.signs = make([]uint64, len(s.Centre)*r.words)
	for i := range r.signs {
		r.signs[i] = random.Uint64()
	}
	return r
}

// Trials returns their number.
func (r *Round) Trials() int { return 2 * r.pairs }

// Choices is how many places an unknown has in a round.
const Choices = 4

// Places returns those of an unknown: θ ± σ, and then θ ± σ/2.
func (r *Round) Places(unknown int) [Choices]float64 {
	x := r.centre[unknown]
	return [...]float64{inBox(x + r.spread), inBox(x - r.spread), inBox(x + r.spread/2), inBox(x - r.spread/2)}
}

// Choice says which of its places an unknown has in a trial.
func (r *Round) Choice(unknown, trial int) int {
	choice := r.sign(unknown, trial/2) ^ trial&1
	if isNarrow(trial / 2) {
		choice += 2
	}
	return choice
}

// sign is 0 where ε is 1, and 1 where it is −1.
func (r *Round) sign(unknown, pair int) int {
	return int(r.signs[unknown*r.words+pair>>6] >> (pair & 63) & 1)
}

// One pair in narrowEvery has half the spread, which shows how rough the score is.
const narrowEvery = 4

func isNarrow(pair int) bool { return pair%narrowEvery == narrowEvery-1 }

// differences returns score₊ − score₋ by pair, scaled to the length 1, so that neither the score's unit nor a round in
// which it explodes bears on the steps. A trial that failed loses by a usual difference. It returns nil if no pair
// differs by more than rounding.
func differences(scores []float64) []float64 {
	const rounding = 1e-13
	all := make([]float64, len(scores)/2)
	for pair := range all {
		d := scores[2*pair] - scores[2*pair+1]
		if math.Abs(d) > rounding*math.Abs(scores[2*pair]) {
			all[pair] = d
		}
	}
	usual := floats.Norm(all, 2) / math.Sqrt(float64(len(all)))
	for pair := range all {
		plusFailed, minusFailed := math.IsNaN(scores[2*pair]), math.IsNaN(scores[2*pair+1])
		if minusFailed && !plusFailed {
			all[pair] = usual
		} else if plusFailed && !minusFailed {
			all[pair] = -usual
		}
	}
	length := floats.Norm(all, 2)
	if length == 0 {
		return nil
	}
	for pair := range all {
		all[pair] /= length
	}
	return all
}

// gradient returns an unknown's entry of Σ ε (score₊ − score₋).
func (r *Round) gradient(unknown int, differences []float64) (sum float64) {
	for pair, d := range differences {
		sum += float64(1-2*r.sign(unknown, pair)) * d
	}
	return sum
}

// roughness returns the narrow pairs' mean square difference over the others'.
func (r *Round) roughness(differences []float64) float64 {
	const roughest = 2 // which keeps one wild pair from counting for many rounds
	var narrow, wide float64
	for pair, d := range differences {
		if isNarrow(pair) {
			narrow += d * d
		} else {
			wide += d * d
		}
	}
	return min((narrowEvery-1)*narrow/wide, roughest)
}
