package report

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/page"
)

// estimate returns the mean of the fidelity or of the point's objective at one of the saved times.
func (p *point) estimate(observable string, time int) precision.Estimate {
	c := p.Curve(observable)
	stored := precision.Stored{Uneventful: p.Uneventful, Ends: p.ObjectiveRange, Gaps: p.ObjectiveGaps}
	return precision.New(c.Mean[time], c.SEM[time], c.Std[time], p.N, stored.Range(observable))
}

// final returns the objective at the last time.
func (p *point) final() precision.Estimate { return p.estimate(p.JudgedBy(), len(p.Times)-1) }

// outcome returns its mean and standard error.
func (p *point) outcome() (mean, sem float64) { return p.final().Mean, p.final().SEM }

func (p *point) finalText() string {
	if p.Exact() {
		return p.solvedText(p.final())
	}
	if e := p.final(); e.Doubtful() {
		return e.Qualify(e.PlusMinus())
	}
	return page.Measured(p.outcome())
}

// finalDoubt returns the margin of the final objective if its standard error cannot be trusted, and otherwise 0.
func (p *point) finalDoubt() float64 { return doubt(p.final()) }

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
