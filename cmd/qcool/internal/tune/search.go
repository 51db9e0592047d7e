package tune

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// search maximises a noisy score over a box, within a budget of trajectories. It goes in rounds, each on noise of its own.
// The first surveys the box with many settings and few trajectories for each. A surface is then fitted to all the scores
// so far, and each later round gives more trajectories to fewer settings: those that the surface says may be the best.
// The winner is the setting at which the last surface is highest, and not the one that was luckiest.
type search struct {
	axes []axis
	// budget counts trajectories, and fewest is the least that a setting gets in a round.
	budget, fewest int
	// usable reports whether a setting can be simulated. One that cannot costs nothing.
	usable func(values []float64) bool
	// simulate scores each setting on the same trajectories, which no other round has.
	simulate func(round int, settings [][]float64, trajectories int) ([]scores, error)

	spent  int
	trials []trial
	// tried holds each setting that was considered, and whether it is usable.
	tried map[string]bool
	// stretch is the one that scores are taken over.
	stretch int
	surface *surface
	// warp turns scores into the surface's values, and noise is the deviation there of one trajectory of a good setting.
	warp  warp
	noise float64
	// best is nil until a round has ended, and bestScore is the surface's estimate of its score.
	best      []float64
	bestScore float64
}

// trial is one setting's result in one round.
type trial struct {
	values              []float64
	round, trajectories int
	summaries           [stretches]summary
}

// stage is the plan of a round.
type stage struct {
	// settings is its width for each dimension and one more, and share its part of what is left of the budget.
	settings, share float64
	// daring is how many deviations of the surface count in favour of a setting.
	daring float64
}

func stages() []stage {
	return []stage{{16, 1.0 / 6, 0}, {8, 1.0 / 7, 2}, {6, 1.0 / 6, 2}, {4, 1.0 / 5, 2}, {3, 1.0 / 4, 2}, {2, 1.0 / 3, 1.5}, {1.5, 1.0 / 2, 1.5}, {1, 1, 1}}
}

// run searches, with start among the first settings if it is not nil. It leaves best nil if no setting was usable.
func (s *search) run(start []float64) error {
	const mostDimensions = 5 // that widen a round
	s.tried = map[string]bool{}
	for round, stage := range stages() {
		if s.budget-s.spent < s.fewest {
			break
		}
		allowance := max(int(stage.share*float64(s.budget-s.spent)), s.fewest)
		width := min(int(stage.settings*float64(min(len(s.axes), mostDimensions)+1)), allowance/s.fewest)
		var settings [][]float64
		if round == 0 {
			settings = s.survey(start, width)
		} else {
			settings = s.propose(round, width, s.noise*math.Sqrt(float64(width)/float64(allowance)), stage.daring)
		}
		if len(settings) == 0 {
			break
		}
		each := allowance / len(settings) / s.fewest * s.fewest
		all, err := s.simulate(round, settings, each)
		if err != nil {
			return err
		}
		s.spent += each * len(settings)
		s.learn(round, settings, all)
	}
	return nil
}

func (s *search) admits(values []float64) bool {
	key := fmt.Sprint(values)
	if _, known := s.tried[key]; !known {
		s.tried[key] = s.usable(values)
	}
	return s.tried[key]
}

// patience is how many settings may be considered for each that is wanted.
const patience = 10

// survey returns usable settings that fill the box evenly.
func (s *search) survey(start []float64, width int) (settings [][]float64) {
	if start != nil && s.admits(start) {
		settings = append(settings, start)
	}
	for i := 1; len(settings) < width && i <= patience*max(width, patience); i++ {
		if values := s.values(halton(i, len(s.axes))); !includes(settings, values) && s.admits(values) {
			settings = append(settings, values)
		}
	}
	return settings
}

func includes(settings [][]float64, values []float64) bool {
	return slices.ContainsFunc(settings, func(other []float64) bool { return slices.Equal(other, values) })
}

// propose picks, one after another, the setting whose score may be highest, given that those before it will be read
// with some noise. The best so far comes first, since the others are to be compared with it.
func (s *search) propose(round, width int, noise, daring float64) (settings [][]float64) {
	candidates := s.candidates(round)
	places := make([][]float64, len(candidates))
	for i, values := range candidates {
		places[i] = s.place(values)
	}
	p, taken := s.surface.prospects(places), make([]bool, len(candidates))
	for considered := 0; len(settings) < width && considered < min(len(candidates), patience*width); considered++ {
		pick, highest := 0, math.Inf(-1)
		for i := range candidates {
			if hope := p.mean[i] + daring*math.Sqrt(p.doubt[i]); !taken[i] && hope > highest {
				pick, highest = i, hope
			}
		}
		if considered == 0 && width > 2 && noise > math.Sqrt(s.surface.floor()) {
			pick = 0
		}
		if taken[pick] = true; s.admits(candidates[pick]) {
			settings = append(settings, candidates[pick])
		}
		p.plan(pick, noise)
	}
	return settings
}

// candidates returns distinct settings: the best so far, then some at all distances from the leaders, then some anywhere.
func (s *search) candidates(round int) (candidates [][]float64) {
	const near, anywhere, leaders = 500, 150, 8
	random, seen := rand.New(rand.NewPCG(uint64(round), 0)), map[string]bool{}
	add := func(values []float64) {
		key := fmt.Sprint(values)
		if usable, known := s.tried[key]; !seen[key] && (usable || !known) {
			seen[key], candidates = true, append(candidates, values)
		}
	}
	ranked := s.ranked()
	ranked = ranked[:min(len(ranked), leaders)]
	for _, values := range ranked {
		add(values)
	}
	for range near {
		place, reach := s.place(ranked[min(random.IntN(len(ranked)), random.IntN(len(ranked)))]), 0.3*math.Pow(0.01, random.Float64()*random.Float64())
		for i := range place {
			place[i] += reach * random.NormFloat64()
		}
		add(s.values(place))
	}
	for i := range anywhere {
		add(s.values(halton(round*anywhere+i, len(s.axes))))
	}
	return candidates
}

// ranked returns the settings that have been simulated, from the highest on the surface down.
func (s *search) ranked() (settings [][]float64) {
	heights := map[string]float64{}
	for _, t := range s.trials {
		if !includes(settings, t.values) {
			settings, heights[fmt.Sprint(t.values)] = append(settings, t.values), s.surface.at(s.place(t.values))
		}
	}
	slices.SortStableFunc(settings, func(a, b []float64) int { return cmp.Compare(heights[fmt.Sprint(b)], heights[fmt.Sprint(a)]) })
	return settings
}

// learn takes in a round, and fits the surface again.
func (s *search) learn(round int, settings [][]float64, all []scores) {
	good := betterHalf(all)
	s.stretch = steadyStretch(good)
	for i, summaries := range summarise(all, good) {
		s.trials = append(s.trials, trial{settings[i], round, len(all[i][0]), summaries})
	}
	means, errors := make([]float64, len(s.trials)), make([]float64, len(s.trials))
	for i, t := range s.trials {
		means[i], errors[i] = t.summaries[s.stretch].mean, t.summaries[s.stretch].deviation/math.Sqrt(float64(t.trajectories))
	}
	s.warp = newWarp(means, errors)
	readings := make([]reading, len(s.trials))
	for i, t := range s.trials {
		noise, shared := errors[i]*s.warp.slope(means[i]), t.summaries[s.stretch].correlation
		readings[i] = reading{s.place(t.values), s.warp.value(means[i]), noise * math.Sqrt(1-shared), noise * math.Sqrt(shared), t.round}
	}
	s.surface = fitSurface(readings, s.surface)
	s.best = s.ranked()[0]
	s.bestScore = s.warp.score(s.surface.at(s.place(s.best)))
	for _, t := range s.trials {
		if own := t.summaries[s.stretch]; slices.Equal(t.values, s.best) {
			s.noise = own.deviation * math.Sqrt(1-own.correlation) * s.warp.slope(s.bestScore)
		}
	}
}

func (s *search) values(place []float64) []float64 {
	values := make([]float64, len(s.axes))
	for i, a := range s.axes {
		values[i] = a.value(place[i])
	}
	return values
}

func (s *search) place(values []float64) []float64 {
	place := make([]float64, len(s.axes))
	for i, a := range s.axes {
		place[i] = a.position(values[i])
	}
	return place
}

// halton returns the index-th point of Halton's sequence, which fills the unit cube evenly however soon it is cut off.
func halton(index, dimensions int) []float64 {
	var point []float64
	var primes []int
	for base := 2; len(point) < dimensions; base++ {
		if slices.ContainsFunc(primes, func(p int) bool { return base%p == 0 }) {
			continue
		}
		u, weight := 0.0, 1.0
		for i := index; i > 0; i /= base {
			weight /= float64(base)
			u += weight * float64(i%base)
		}
		primes, point = append(primes, base), append(point, u)
	}
	return point
}
