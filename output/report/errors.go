package report

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/results/metrics"
)

// estimate returns the mean of the fidelity or of the point's objective at one of the saved times.
func (p *point) estimate(observable string, time int) precision.Estimate {
	c := p.Curve(observable)
	stored := precision.Stored{Uneventful: p.Uneventful, Ends: p.ObjectiveRange, Gaps: p.ObjectiveGaps}
	return precision.New(c.Mean[time], c.SEM[time], c.Std[time], p.N, stored.Range(observable))
}

// final returns the objective at the last time.
func (p *point) final() precision.Estimate { return p.estimate(p.JudgedBy(), len(p.Times)-1) }

// outcome returns the mean and the standard error of the point's result.
func (p *point) outcome() (mean, sem float64) { return p.result().Mean, p.result().SEM }

// objectiveText writes a value of the point's objective.
func (p *point) objectiveText(e precision.Estimate) string {
	switch {
	case p.Exact():
		return p.solvedText(e)
	case e.Doubtful():
		return e.Qualify(e.PlusMinus())
	}
	return page.Measured(e.Mean, e.SEM)
}

// averageText writes the objective's average over time, with its error unless that was not kept or is rounding.
func (p *point) averageText() string {
	mean, sem := metrics.TimeAverage(p.Times, p.Curve(p.JudgedBy()).Mean), p.metric(metrics.AverageSEM)
	if p.Objective != "" {
		sem = p.metric(metrics.AverageObjectiveSEM)
	}
	if p.Exact() {
		sem = math.NaN()
	}
	return page.Measured(mean, sem)
}

// resultDoubt returns the margin of the point's result if its standard error cannot be trusted, and otherwise 0.
func (p *point) resultDoubt() float64 { return doubt(p.result()) }

// curveDoubt returns a function that finds an observable's largest such margin after the start.
func curveDoubt(observable string) func(*point) float64 {
	return func(p *point) (largest float64) {
		for time := 1; time < len(p.Times); time++ {
			largest = max(largest, doubt(p.estimate(observable, time)))
		}
		return largest
	}
}

func doubt(e precision.Estimate) float64 {
	if e.Doubtful() {
		return e.Margin()
	}
	return 0
}

// qualified says in the subtitle how far off the figure's means may be, if their errors do not show it.
func (f figure) qualified(shown []*point, margin func(*point) float64) figure {
	largest := 0.0
	for _, p := range shown {
		largest = max(largest, margin(p))
	}
	if largest > 0 {
		scale := math.Pow10(1 - int(math.Floor(math.Log10(largest))))
		f.Subtitle += fmt.Sprintf("; where few trajectories carry the error, the mean may be off by up to %.2g (99%% confidence)",
			math.Ceil(largest*scale)/scale)
	}
	return f
}
