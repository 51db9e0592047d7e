package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/metrics"
)

func (p *point) logLikelihood() float64 { return p.metric(metrics.LogLikelihood) }

// hasLikelihood reports whether the results are of a replay, and not from a release that worked none out.
func (r *results) hasLikelihood() bool { return r.Replay != nil && r.Points[0].StepsPerSample > 0 }

// byLikelihood returns the points with the likeliest first.
func (r *results) byLikelihood() []*point {
	return slices.SortedStableFunc(slices.Values(r.points), func(a, b *point) int { return cmp.Compare(b.logLikelihood(), a.logLikelihood()) })
}

// likelihoodFigures draws a replay's log-likelihood against each swept key.
func (r *results) likelihoodFigures() (figures []figure) {
	if !r.hasLikelihood() {
		return nil
	}
	best := r.byLikelihood()[0]
	for i, key := range r.Swept {
		s := sweepOf(key, r.points)
		if len(s.values) < 2 {
			continue
		}
		panels, shown := r.against(dependence{s, chart.Axis{Label: "log-likelihood, less the greatest"}, func(p *point) (float64, float64) {
			return p.logLikelihood() - best.logLikelihood(), math.NaN()
		}})
		f := r.newFigure(fmt.Sprintf("likelihood-%d", i+1), "Log-likelihood against "+s.name(), shown, panels)
		f.caption = "The likeliest point is " + best.Label + ". One standard error from its peak, the curve has fallen by 0.5, and at two by 2."
		figures = append(figures, f)
	}
	return figures
}

func (r *results) likelihoodTable() page.Table {
	t := page.NewTable("likelihood", "Likelihood", "point:label", "log-likelihood", "less the greatest")
	if !r.hasLikelihood() {
		return t
	}
	ranked := r.byLikelihood()
	if len(ranked) > maxTogether {
		t.Note = fmt.Sprintf("These are the %d likeliest points. The table of metrics has all.", maxTogether)
	}
	for _, p := range ranked[:min(len(ranked), maxTogether)] {
		below := ""
		if len(ranked) > 1 {
			below = page.Number("%.3f", p.logLikelihood()-ranked[0].logLikelihood())
		}
		t.Rows = append(t.Rows, []string{p.Label, page.Number("%.3f", p.logLikelihood()), below})
	}
	return t.Trimmed()
}
