package folder

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// storedRows returns how many trajectories a point's finished checkpoint has. A solution is stored as one.
func storedRows(p *output.Point) int {
	if p.Exact() {
		return 1
	}
	return p.States * p.Repeats
}

// keepsNumbers reports whether a point is exact, and has a controller that saves a number.
func keepsNumbers(p output.Point) bool {
	estimates := func(l output.Loop) bool { return l.Estimator != "" }
	return p.Exact() && (len(p.Memory) > 0 || slices.ContainsFunc(p.Loops, estimates))
}

// withExactNotes adds to the columns' descriptions what they hold at an exact point, if the manifest has one.
func withExactNotes(columns []column, m *output.Manifest) []column {
	if !slices.ContainsFunc(m.Points, func(p output.Point) bool { return p.Exact() }) {
		return columns
	}
	const numerical = "the numerical error"
	notes := map[string]string{
		"sem": numerical, "std": "null", "n": "0", metrics.FinalSEM: numerical, metrics.RateSEM: numerical,
		metrics.Rate:  "the objective's slowest rate, if there is a stationary state",
		metrics.Limit: "the stationary fidelity, if there is one",
	}
	columns = slices.Clone(columns)
	for i, c := range columns {
		if notes[c.name] != "" {
			columns[i].doc += ". Under the method exact: " + notes[c.name]
		}
	}
	return columns
}

// solvedInput completes what the metrics need of an exact point.
func solvedInput(in metrics.Input, p *output.Point, summary *ensemble.Summary) metrics.Input {
	s := summary.Solution
	for k, l := range p.Loops {
		switches, onTime := metrics.Known(s.Switches[k]), metrics.Known(s.OnTime[k])
		in.Loops = append(in.Loops, metrics.Loop{Name: l.Name, Switches: switches, OnTime: onTime})
	}
	limitOf := func(observable string) metrics.Known {
		limit := summary.Limit(observable)
		return metrics.Known{Mean: limit.Mean, Error: limit.SEM}
	}
	in.Stationary = &metrics.Stationary{
		Found: s.Limits != nil, Fidelity: limitOf(summary.Curves[0].Observable), Rate: metrics.Known(s.Rate),
	}
	if p.Objective != "" {
		in.Stationary.Objective = new(limitOf(p.Objective))
	}
	return in
}

func (s *tableSet) addDistributions(summary *ensemble.Summary) {
	w := s.writers[output.Distributions]
	if w == nil || summary.Solution == nil {
		return
	}
	time := math.NaN()
	if summary.Solution.Limits == nil {
		time = summary.Times[len(summary.Times)-1]
	}
	for _, d := range summary.Solution.Distributions {
		width := math.NaN()
		if !d.Discrete && len(d.Values) > 1 {
			width = (d.Values[len(d.Values)-1] - d.Values[0]) / float64(len(d.Values)-1)
		}
		for i, value := range d.Values {
			w.add(d.Observable, time, value, width, d.Chances[i])
		}
	}
}
