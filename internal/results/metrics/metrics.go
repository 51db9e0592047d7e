// Package metrics turns a point's mean fidelity curve into figures of merit.
package metrics

import (
	"math"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
)

// Input is what the figures of one point are worked out from.
type Input struct {
	// Times are the saved times, and Mean and SEM the fidelity at them. SEM is NaN where there is none.
	Times, Mean, SEM []float64
	// Threshold is the fidelity to wait for.
	Threshold float64
	// Loops is empty if the trajectories' totals are not known.
	Loops []Loop
	// Stationary is nil unless the point is exact.
	Stationary *Stationary
}

// Loop holds the means over trajectories of one loop's totals. The only loop of a model has no name.
type Loop struct {
	Name             string
	Switches, OnTime Total
}

// Total is a [Mean] or a [Known].
type Total interface {
	Value() float64
	SEM() float64
}

// Metric is one cell of the metrics table.
type Metric struct {
	// Name and Doc are the column's name and description.
	Name, Doc string
	// Value is NaN for a null.
	Value float64
}

// The columns. With several loops, the last four take the suffix ".NAME".
const (
	Final       = "final_fidelity"
	FinalSEM    = "final_fidelity_sem"
	Average     = "average_fidelity"
	Reached     = "threshold_time"
	Rate        = "rate"
	RateSEM     = "rate_sem"
	Limit       = "limit_fidelity"
	Switches    = "mean_switches"
	SwitchesSEM = "mean_switches_sem"
	Duty        = "duty"
	DutySEM     = "duty_sem"
)

// facts are what a metric is read from. Loop is set for a metric that each loop has.
type facts struct {
	Input
	last int
	fit  exponential
	loop Loop
}

// row declares one column of the table.
type row struct {
	name, doc string
	value     func(f *facts) float64
}

func pointRows() []row {
	return []row{
		{Final, "mean fidelity at the last time", func(f *facts) float64 { return f.Mean[f.last] }},
		{FinalSEM, "standard error of final_fidelity", func(f *facts) float64 { return f.SEM[f.last] }},
		{Average, "mean fidelity averaged over the duration, by the trapezoid rule",
			func(f *facts) float64 { return TimeAverage(f.Times, f.Mean) }},
		{Reached, "time at which the mean fidelity first reaches output.threshold, interpolated; null if never",
			func(f *facts) float64 { return firstCrossing(f.Times, f.Mean, f.Threshold) }},
		{Rate, "k of the fit F(t) = limit_fidelity − A exp(−kt) to the second half of the mean fidelity's change; " +
			"null if the curve is no exponential", func(f *facts) float64 { return f.fit.rate }},
		{RateSEM, "standard error of rate, allowing for the correlation between times", func(f *facts) float64 { return f.fit.sem }},
		{Limit, "fidelity that the fitted exponential tends to, kept within 0 and 1",
			func(f *facts) float64 { return precision.Unit().Clamp(f.fit.limit) }},
	}
}

func loopRows() []row {
	return []row{
		{Switches, "mean number of times that the drive turns on", func(f *facts) float64 { return f.loop.Switches.Value() }},
		{SwitchesSEM, "standard error of mean_switches", func(f *facts) float64 { return f.loop.Switches.SEM() }},
		{Duty, "mean share of the duration for which the drive is on", func(f *facts) float64 { return f.loop.OnTime.Value() / f.Times[f.last] }},
		{DutySEM, "standard error of duty", func(f *facts) float64 { return f.loop.OnTime.SEM() / f.Times[f.last] }},
	}
}

// Compute returns a point's row of the metrics table, in the order of its columns. There must be a saved time.
func Compute(in Input) (cells []Metric) {
	f := &facts{Input: in, last: len(in.Times) - 1, fit: in.approach()}
	add := func(rows []row, suffix string) {
		for _, r := range rows {
			cells = append(cells, Metric{r.name + suffix, r.doc, r.value(f)})
		}
	}
	add(pointRows(), "")
	for _, f.loop = range in.Loops {
		add(loopRows(), strings.TrimSuffix("."+f.loop.Name, "."))
	}
	return append(cells, in.Stationary.cells()...)
}

// Names returns the columns that a simulated point fills, given the names of its loops and of its numbers of
// [per_shot], whether it is exact, and whether it has an objective other than the fidelity.
func Names(loops, shots []string, exact, objective bool) (names []string) {
	zero := []float64{0}
	in := Input{Times: zero, Mean: zero, SEM: zero}
	for _, name := range loops {
		in.Loops = append(in.Loops, Loop{name, Known{}, Known{}})
	}
	if exact {
		in.Stationary = new(Stationary)
	}
	if exact && objective {
		in.Stationary.Objective = new(Known)
	}
	cells := Compute(in)
	if objective {
		cells = append(cells, OfObjective(zero, zero, zero)...)
	}
	cells = append(cells, OfErrors(in, 0)...)
	if objective {
		cells = append(cells, OfObjectiveError(0))
	}
	for _, name := range shots {
		cells = append(cells, OfShot(name, 0, 0, 0)...)
	}
	for _, c := range cells {
		names = append(names, c.Name)
	}
	return names
}

// OfObjective returns the cells that a point gains if its objective is not the fidelity.
func OfObjective(times, mean, sem []float64) []Metric {
	last := len(times) - 1
	return []Metric{
		{"final_objective", "mean at the last time of the observable in output.minimize or output.maximize", mean[last]},
		{"final_objective_sem", "standard error of final_objective", sem[last]},
		{AverageObjective, "its mean averaged over the duration, by the trapezoid rule", TimeAverage(times, mean)},
	}
}

// OfStep returns the cells of the time step's bias.
func OfStep(bias, sem float64) []Metric {
	return []Metric{
		{"step_bias", "the time step's bias in the objective, at the saved time where it is clearest; " +
			"null without an audit", bias},
		{"step_bias_sem", "standard error of step_bias", sem},
	}
}

// TimeAverage returns the mean of a curve over its times, by the trapezoid rule. It starts at the first value that exists.
func TimeAverage(times, values []float64) float64 {
	for len(times) > 1 && math.IsNaN(values[0]) {
		times, values = times[1:], values[1:]
	}
	if len(times) == 1 {
		return values[0]
	}
	area := 0.0
	for i := 1; i < len(times); i++ {
		area += (times[i] - times[i-1]) * (values[i] + values[i-1]) / 2
	}
	return area / (times[len(times)-1] - times[0])
}

func firstCrossing(times, values []float64, level float64) float64 {
	for i, v := range values {
		switch {
		case v >= level && i == 0:
			return times[0]
		case v >= level:
			return times[i] - (times[i]-times[i-1])*(v-level)/(v-values[i-1])
		}
	}
	return math.NaN()
}
