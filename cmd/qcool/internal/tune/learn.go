package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune/strategy"
	"github.com/qcool-project/qcool/internal/numeric"
)

// CurvePoint is one round of a learning curve. A round in which every trial failed has none.
type CurvePoint struct {
	// Round counts from 1, and Trajectories are all that the search has simulated by its end.
	Round        int `json:"round"`
	Trajectories int `json:"trajectories"`
	// Score is the mean objective of the round's trials, which lie around the setting that is being learnt.
	Score float64 `json:"score"`
	SEM   float64 `json:"sem"`
	// Spread is how far each unknown lies from that setting, as a share of its range.
	Spread float64 `json:"spread"`
}

// learning is all that the evolution strategy has done so far.
type learning struct {
	Search       *strategy.Search
	Curve        []CurvePoint
	Failures     int
	FirstFailure string
}

func (p *Problem) newLearning() *learning {
	return &learning{Search: strategy.New(p.lanes.start, p.lanes.schedule, p.seed)}
}

// Rounds returns how many the evolution strategy takes.
func (p *Problem) Rounds() int { return p.lanes.schedule.Rounds }

// runLanes is [Problem.Run] for the evolution strategy. The winner is its last centre, after any leaps.
func (p *Problem) runLanes(ctx context.Context, t *trials) (*Outcome, error) {
	l := p.Checkpoint.load(p)
	if l == nil {
		l = p.newLearning()
	}
	if _, err := t.admit(p.settings(p.rounded(p.lanes.start))); err != nil {
		return nil, err
	}
	landing, err := p.learn(ctx, t, l)
	if err = errors.Join(err, p.Checkpoint.save(p, l)); err != nil {
		return nil, err
	}
	values := p.rounded(landing.Centre)
	if _, err := t.admit(p.settings(values)); err != nil {
		return nil, fmt.Errorf("%w\n    This is with the setting that the search has ended at", err)
	}
	t.done = p.searched()
	doubts := p.doubts(l.Curve, landing)
	o := &Outcome{Problem: p, Values: values, FreshSeed: p.freshSeed(), unsettled: doubts != nil}
	if p.Exact {
		o, err = p.solveWinner(ctx, t, values)
	} else {
		err = o.confirm(ctx, t)
	}
	if err != nil {
		return nil, err
	}
	o.Curve, o.Searched, o.Settings = l.Curve, l.Curve[len(l.Curve)-1].Score, p.searched()
	o.Evaluations = (p.searched() + p.trajectories - 1) / p.trajectories
	o.Warnings = append(o.Warnings, doubts...)
	if l.Failures > 0 {
		o.warn("%d trials failed and were counted as losses; the first: %s", l.Failures, l.FirstFailure)
	}
	return o, nil
}

// doubts returns the signs that a search has not found its top.
func (p *Problem) doubts(curve []CurvePoint, landing strategy.Landing) (warnings []string) {
	const clearly, ofClimb, ofScore = 4, 0.2, 0.01
	first, last, own := curve[0], curve[len(curve)-1], p.sign()*landing.Before
	// By the end the trials lie so near the setting that they should score as it does.
	gap := math.Abs(own - last.Score)
	if gap > max(clearly*math.Hypot(last.SEM, landing.SEM), ofClimb*math.Abs(own-first.Score), ofScore*math.Abs(own)) {
		warnings = append(warnings, fmt.Sprintf("the search ended at a setting that scores %.4g, but trials within "+
			"%.2g%% of the ranges from it score %.4g, so it cannot see the top; narrower ranges may do better",
			own, 100*last.Spread, last.Score))
	}
	if landing.Moved > 0 {
		warnings = append(warnings, fmt.Sprintf("the search stopped short, and moving %s to an end of the range "+
			"gained %.2g more; tuning the tuned spec, or another start, may do better still",
			unknownsInWords(landing.Moved), landing.Gain))
	}
	return warnings
}

// learn takes the rounds that are left, and then the leaps.
func (p *Problem) learn(ctx context.Context, t *trials, l *learning) (strategy.Landing, error) {
	trials, err := p.newPopulation(t.options)
	if err == nil {
		err = p.climb(ctx, t, trials, l)
	}
	if err != nil {
		return strategy.Landing{}, err
	}
	return l.Search.Leap(func(d strategy.Design, number int) ([]float64, error) {
		scores, err := trials.score(ctx, d, number)
		if err != nil && ctx.Err() == nil { // A leap to where the objective has no value has merely failed.
			return slices.Repeat([]float64{math.NaN()}, d.Trials()), nil
		}
		return scores, err
	})
}

func (p *Problem) climb(ctx context.Context, t *trials, trials *population, l *learning) error {
	for s := l.Search; s.Done < s.Rounds; {
		round := s.Round()
		scores, err := trials.score(ctx, round, s.Done)
		if err != nil {
			return err
		}
		failures, first := trials.failed()
		if failures == len(scores) && s.Safe == nil {
			return fmt.Errorf("%s: every trial of round %d failed; the first: %w", p.name(), s.Done+1, first)
		}
		if failures > 0 {
			l.Failures, l.FirstFailure = l.Failures+failures, cmp.Or(l.FirstFailure, first.Error())
		}
		if failures < len(scores) {
			l.Curve = append(l.Curve, p.curvePoint(s, scores))
			p.watch(l.Curve)
		}
		s.Learn(round, scores)
		if t.options.Progress != nil {
			t.options.Progress(float64(s.Done*round.Trials()) / float64(p.searched()+2*p.trajectories))
		}
		if err := p.Checkpoint.saveIfDue(p, l); err != nil {
			return err
		}
	}
	return nil
}

func (p *Problem) watch(curve []CurvePoint) {
	if p.Watch != nil {
		p.Watch(curve)
	}
}

// curvePoint describes the round in hand. Only whole pairs are independent samples.
func (p *Problem) curvePoint(s *strategy.Search, scores []float64) CurvePoint {
	var means []float64
	for pair := range slices.Chunk(scores, 2) {
		sound := slices.DeleteFunc(slices.Clone(pair), math.IsNaN)
		if len(sound) > 0 {
			means = append(means, stat.Mean(sound, nil))
		}
	}
	mean, deviation := stat.MeanStdDev(means, nil)
	point := CurvePoint{Round: s.Done + 1, Trajectories: (s.Done + 1) * len(scores), Spread: s.Spread()}
	point.Score, point.SEM = p.sign()*mean, deviation/math.Sqrt(float64(len(means)))
	if !numeric.Finite(point.SEM) { // as with one pair
		point.SEM = math.Abs(mean)
	}
	return point
}

// rounded returns the setting at a place, as it will be written.
func (p *Problem) rounded(place []float64) []float64 {
	const digits = 6
	values := make([]float64, len(place))
	for i, a := range p.axes {
		values[i] = a.roundedTo(digits, place[i])
	}
	return values
}

// solveWinner scores the winner and the start by the exact method, and keeps the better.
func (p *Problem) solveWinner(ctx context.Context, t *trials, values []float64) (*Outcome, error) {
	t.options.Progress = nil
	d := newDescent(t)
	for _, setting := range [][]float64{p.startInRanges(), values} {
		if setting == nil {
			continue
		}
		if _, err := d.try(ctx, setting); err != nil {
			return nil, err
		}
	}
	if d.best == nil {
		return nil, t.noneUsable()
	}
	return d.outcome(ctx)
}
