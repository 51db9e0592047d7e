package strategy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Design gives each trial of a round its place. Trials 2k and 2k + 1 must be scored on the same noise.
type Design interface {
	Trials() int
	Places(unknown int) [Choices]float64
	Choice(unknown, trial int) int
}

// leap takes one unknown to the end 0 or 1 of the box.
type leap struct{ unknown, end int }

// leapRound is a design whose pairs each try a leap, in the first trial, against the centre.
type leapRound struct {
	centre []float64
	leaps  []leap
}

func (r leapRound) Trials() int { return 2 * len(r.leaps) }

func (r leapRound) Places(unknown int) [Choices]float64 {
	return [...]float64{0, 1, r.centre[unknown], r.centre[unknown]}
}

func (r leapRound) Choice(unknown, trial int) int {
	const stay = 2
	l := r.leaps[trial/2]
	if trial%2 == 0 && l.unknown == unknown {
		return l.end
	}
	return stay
}

// Landing is where the leaps end.
type Landing struct {
	Centre []float64
	// Moved counts the leaps that were taken, and Gain is what they added to the score.
	Moved int
	Gain  float64
	// Before is the score of the search's own centre, and SEM its error.
	Before, SEM float64
}

// Scorer scores the trials of the round with some number, as [Search.Learn] wants them.
type Scorer func(d Design, number int) ([]float64, error)

// leaper holds the rounds that follow a search.
type leaper struct {
	Landing
	score       Scorer
	pairs, done int
}

// Leap tries each unknown of a finished search at the ends of the box. The slope says nothing of an unknown that lies
// on a plateau, as an entry of a table does far from its threshold. The best leaps of a first look are tried again on
// new noise, one after another, and taken if they clearly gain.
func (s *Search) Leap(score Scorer) (Landing, error) {
	const lookShare, testShare, mostShare, patience = 20, 75, 3, 3
	l := &leaper{Landing{Centre: slices.Clone(s.Centre)}, score, s.Pairs, s.Rounds}
	if err := l.stand(s.Rounds/testShare + 1); err != nil {
		return Landing{}, err
	}
	promising, err := l.look(s.Rounds/lookShare + 1)
	misses := 0
	for _, each := range promising {
		if err != nil || misses == patience || l.done > s.Rounds+s.Rounds/mostShare {
			break
		}
		moved := l.Moved
		err = l.test(each, s.Rounds/testShare+1)
		misses++
		if l.Moved > moved {
			misses = 0
		}
	}
	return l.Landing, err
}

// try shares some rounds among leaps. It returns the gains of each, with NaN for a failure, and the centre's scores.
func (l *leaper) try(leaps []leap, rounds int) (gains map[leap][]float64, stays []float64, err error) {
	gains = map[leap][]float64{}
	for round := range rounds {
		r := leapRound{l.Centre, make([]leap, l.pairs)}
		for pair := range r.leaps {
			r.leaps[pair] = leaps[(round*l.pairs+pair)%len(leaps)]
		}
		scores, err := l.score(r, l.done)
		if err != nil {
			return nil, nil, err
		}
		l.done++
		for pair, each := range r.leaps {
			gains[each] = append(gains[each], scores[2*pair]-scores[2*pair+1])
			stays = append(stays, scores[2*pair+1])
		}
	}
	return gains, slices.DeleteFunc(stays, math.IsNaN), nil
}

// stand scores the centre in rounds of its own, since a trial's score may depend on the mean of its round.
func (l *leaper) stand(rounds int) error {
	_, stays, err := l.try([]leap{{unknown: -1}}, rounds)
	l.Before, l.SEM = meanAndError(stays)
	return err
}

// look returns the leaps that seem to gain, with the best first.
func (l *leaper) look(rounds int) ([]leap, error) {
	var leaps []leap
	for unknown := range l.Centre {
		leaps = append(leaps, leap{unknown, 0}, leap{unknown, 1})
	}
	gains, _, err := l.try(leaps, rounds)
	if err != nil {
		return nil, err
	}
	gain := func(each leap) float64 { return floats.Sum(gains[each]) / float64(len(gains[each])) }
	leaps = slices.DeleteFunc(leaps, func(each leap) bool { return !l.matters(gain(each)) })
	slices.SortStableFunc(leaps, func(a, b leap) int { return cmp.Compare(gain(b), gain(a)) })
	return leaps, nil
}

// test takes a leap if it clearly gains, and never fails.
func (l *leaper) test(each leap, rounds int) error {
	const clearly = 4
	gains, _, err := l.try([]leap{each}, rounds)
	if err != nil {
		return err
	}
	gain, sem := meanAndError(gains[each])
	if l.matters(gain) && gain > clearly*sem {
		l.Centre[each.unknown] = float64(each.end)
		l.Moved, l.Gain = l.Moved+1, l.Gain+gain
	}
	return nil
}

func (l *leaper) matters(gain float64) bool {
	const share, rounding = 1e-3, 1e-13
	return gain > max(share*math.Abs(l.Before), rounding)
}

func meanAndError(x []float64) (mean, sem float64) {
	mean, deviation := stat.MeanStdDev(x, nil)
	return mean, deviation / math.Sqrt(float64(len(x)))
}
