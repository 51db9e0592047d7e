package folder

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/internal/results/settling"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/output"
)

// describeAnalysis says in a point's entry what is worked out beside its curves.
func describeAnalysis(p *output.Point, plan *model.Plan) {
	o := plan.Setup.Output
	p.SteadyAfter, p.Spectra, p.Correlations = o.SteadyAfter, o.Spectra, o.Correlations
	p.Resolution, p.Bandwidth, p.NoTrajectories = plan.Stretch.Resolution, plan.Stretch.Bandwidth, o.NoTrajectories
	for _, shot := range o.PerShot {
		p.PerShot = append(p.PerShot, shot.Name)
	}
	for _, d := range o.Derived {
		p.Derived = append(p.Derived, d.Name)
	}
}

// noteAnalysis gives a point's entry the warnings of its analysis.
func noteAnalysis(p *output.Point, summary *ensemble.Summary) {
	after := 0.0
	if p.SteadyAfter != nil {
		after = *p.SteadyAfter
	}
	p.SteadyWarnings = settling.Warnings(summary, p.JudgedBy(), after)
}

// analysisColumns returns those of the tables that an analysis fills.
func analysisColumns(table output.Table) []column {
	const blocks = "standard error of the mean, from blocks in time too if the trajectories are few"
	switch table {
	case output.Steady:
		return []column{
			{"observable", output.Text, "as in the summary"},
			{"mean", output.Real, "mean over trajectories of the average from output.steady_after on"},
			{"std", output.Real, "standard deviation of the trajectories' averages; null for a derived value"},
			{"sem", output.Real, blocks}}
	case output.Spectra:
		return []column{
			{"quantity", output.Text, "an observable, a current, or clicks as a rate"},
			{"omega", output.Real, "angular frequency, in the inverse of the spec's unit of time"},
			{"mean", output.Real, "S(omega), the integral of the covariance times exp(i omega lag) over all lags"},
			{"sem", output.Real, blocks}}
	case output.Correlations:
		return []column{
			{"first", output.Text, "the quantity at the earlier time"},
			{"second", output.Text, "the quantity at the later time"},
			{"lag", output.Real, "time between the two"},
			{"mean", output.Real, "mean of their product, with clicks as a rate and without shot noise at the lag 0"},
			{"sem", output.Real, blocks}}
	default:
		return nil
	}
}

func (s *tableSet) addAnalysis(summary *ensemble.Summary) {
	for _, v := range summary.Steady {
		s.writers[output.Steady].add(v.Observable, v.Mean, v.Std, v.SEM)
	}
	for table, all := range map[output.Table][]ensemble.Series{
		output.Spectra: summary.Spectra, output.Correlations: summary.Correlations,
	} {
		for _, series := range all {
			for i, mean := range series.Mean {
				place := decimal.Tidy(float64(i) * series.Spacing)
				s.writers[table].addNamed(series.Quantities, place, mean, series.SEM[i])
			}
		}
	}
}

// averageError returns that of a curve's average over the saved times. For an exact or a derived curve it is the
// average of the errors, which is a bound. An older checkpoint gives none.
func averageError(summary *ensemble.Summary, c *ensemble.Curve) float64 {
	average, known := summary.Averages[c.Observable]
	derived := slices.ContainsFunc(summary.Derived, func(d ensemble.Curve) bool { return d.Observable == c.Observable })
	switch {
	case known:
		return average.SEM
	case derived || summary.Solution != nil:
		return metrics.TimeAverage(summary.Times, c.SEM)
	}
	return math.NaN()
}

// pooledLoops returns what the metrics need of a point that keeps no trajectories.
func pooledLoops(p *output.Point, summary *ensemble.Summary) (loops []metrics.Loop) {
	known := func(column string) metrics.Known {
		return metrics.Known{Mean: summary.Columns[column].Mean, Error: summary.Columns[column].SEM}
	}
	for _, l := range p.Loops {
		switches, onTime := known(ensemble.Switches+l.Suffix()), known(ensemble.OnTime+l.Suffix())
		loops = append(loops, metrics.Loop{Name: l.Name, Switches: switches, OnTime: onTime})
	}
	return loops
}

// laterMetrics returns the errors of the time averages and of the threshold's time, and the metrics of the analysis.
func laterMetrics(p *output.Point, summary *ensemble.Summary, in metrics.Input) []metrics.Metric {
	row := metrics.OfErrors(in, averageError(summary, &summary.Curves[0]))
	objective := summary.Curve(p.Objective)
	if objective != nil {
		row = append(row, metrics.OfObjectiveError(averageError(summary, objective)))
	}
	for _, name := range p.PerShot {
		v := summary.Columns[ensemble.Shot+"."+name]
		row = append(row, metrics.OfShot(name, v.Mean, v.SEM, v.Std)...)
	}
	return row
}

// keptEnd returns the end of those of a point's trajectories from first up to end that its checkpoint has rows for.
func keptEnd(p *output.Point, first, end int) int {
	if !p.NoTrajectories || p.Exact() {
		return end
	}
	return max(first, min(end, p.Traces))
}
