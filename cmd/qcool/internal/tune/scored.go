package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
)

// scored is what is kept of one plan's trajectories.
type scored struct {
	problem *Problem
	// times are the saved times, or one NaN for a steady value.
	times []float64
	// columns are the places among the observables of the objective, or of the inputs from which it is derived.
	columns []int
	derived *model.Derived
	// waiting holds the values that are not yet scored, by time, column and trajectory. left counts those to come.
	waiting [][][]float64
	left    int
	scores  scores
	summary *ensemble.Summary
}

// scoredTogether is how many trajectories share the means about which a derived objective is linearised. Those means'
// own variance biases it, by this much less than one trajectory's would.
const scoredTogether = 4096

func (p *Problem) newScored(plan *model.Plan) scored {
	o := &plan.Setup.Output
	s := scored{problem: p, times: plan.Times(), left: o.Traces}
	if p.Objective == Steady {
		s.times = []float64{math.NaN()}
	}
	for _, name := range o.ObjectiveInputs() {
		s.columns = append(s.columns, slices.Index(engine.Observables(plan), name))
	}
	if len(o.Derived) > 0 {
		s.derived = &o.Derived[0]
	}
	return s
}

func (s *scored) take(trajectories []ensemble.Trajectory) {
	for len(s.waiting) < len(s.times) {
		s.waiting = append(s.waiting, make([][]float64, len(s.columns)))
	}
	for _, t := range trajectories {
		rows := t.Trace
		if s.problem.Objective == Steady {
			rows = [][]float64{t.Steady}
		}
		for time, values := range rows {
			for k, column := range s.columns {
				s.waiting[time][k] = append(s.waiting[time][k], values[column])
			}
		}
	}
	s.left -= len(trajectories)
	if s.derived == nil || s.left == 0 || min(len(s.waiting[0][0]), s.left) >= scoredTogether {
		s.score()
	}
}

// score empties waiting.
func (s *scored) score() {
	s.eachCurve(s.waiting, s.add)
	s.waiting = nil
}

// plainScores scores trajectories, given as in waiting, by the objective itself and over no longer stretch.
func (s *scored) plainScores(readings [][][]float64) (scores []float64) {
	s.eachCurve(readings, func(curve []float64) { scores = append(scores, s.over(0, curve)) })
	return scores
}

// eachCurve shows a visitor each trajectory's objective at the saved times.
func (s *scored) eachCurve(readings [][][]float64, visit func(curve []float64)) {
	objective := make([][]float64, len(s.times))
	for time, inputs := range readings {
		objective[time] = inputs[0]
		if s.derived != nil {
			objective[time] = s.linearised(s.times[time], inputs)
		}
	}
	curve := make([]float64, len(s.times))
	for i := range objective[0] {
		for time := range curve {
			curve[time] = objective[time][i]
		}
		visit(curve)
	}
}

// linearised returns a value for each trajectory. Their mean is the derived value, and their scatter gives its error.
func (s *scored) linearised(time float64, inputs [][]float64) []float64 {
	const share = 1e-4
	means, steps := make([]float64, len(inputs)), make([]float64, len(inputs))
	for k, values := range inputs {
		means[k], steps[k] = stat.PopMeanStdDev(values, nil)
		steps[k] *= share
	}
	value, slopes := s.derived.Linearise(time, means, steps)
	values := slices.Repeat([]float64{value}, len(inputs[0]))
	for k, slope := range slopes {
		for i, x := range inputs[k] {
			values[i] += slope * (x - means[k])
		}
	}
	return values
}

// add scores a trajectory from its objective at the saved times.
func (s *scored) add(curve []float64) {
	for k := range stretches {
		s.scores[k] = append(s.scores[k], s.over(k, curve))
	}
}

// over returns such a curve's score over one of the stretches.
func (s *scored) over(stretch int, curve []float64) float64 {
	first, last := 0, len(curve)-1
	if s.problem.Objective == Final {
		first = last - [stretches]int{0, last / 8, last / 4, last / 2}[stretch]
	}
	return s.problem.sign() * metrics.TimeAverage(s.times[first:], curve[first:])
}

// scoreStore is an ensemble.Store that keeps the scores of trajectories, and not their traces.
type scoreStore []scored

func (scoreStore) Load(int) (*ensemble.Tally, error) { return nil, nil }
func (scoreStore) Rewind(_, _, _ int) (bool, error)  { return false, nil }

func (s scoreStore) Append(job int, trajectories []ensemble.Trajectory) error {
	s[job].take(trajectories)
	return nil
}

func (s scoreStore) Save(job int, tally *ensemble.Tally) error {
	s[job].summary = tally.Summary()
	return nil
}
