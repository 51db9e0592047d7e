package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// distribution is that of one of a controller's numbers.
type distribution struct {
	values, chances []float64
	// width is that of a bin, or NaN if the values are discrete.
	width      float64
	stationary bool
}

func anyExact(points []*point) bool { return slices.ContainsFunc(points, (*point).Exact) }

func anySampled(points []*point) bool {
	return slices.ContainsFunc(points, func(p *point) bool { return !p.Exact() })
}

// limitColumns returns the columns of metrics that only exact points bring.
func (r *results) limitColumns() []string {
	switch {
	case slices.ContainsFunc(r.points, func(p *point) bool { return p.Exact() && p.Objective != "" }):
		return []string{metrics.LimitSEM, metrics.LimitObjective, metrics.LimitObjectiveSEM}
	case anyExact(r.points):
		return []string{metrics.LimitSEM}
	}
	return nil
}

// settles reports whether a point's stationary state was solved for.
func (p *point) settles() bool { return !math.IsNaN(p.metric(metrics.LimitSEM)) }

// solvedText writes an exact value of the point's objective.
func (p *point) solvedText(e precision.Estimate) string {
	if p.Objective == "" {
		return e.AsFidelity()
	}
	return e.PlusMinus()
}

// stationaryCells writes the rate and the limit of a point that settles.
func (p *point) stationaryCells() (rate, limit string) {
	rate = page.Null
	if !math.IsNaN(p.metric(metrics.Rate)) {
		rate = precision.Solved(p.metric(metrics.Rate), p.metric(metrics.RateSEM)).PlusMinus()
	}
	return rate, p.solvedText(precision.Solved(p.limit()))
}

// limit returns the stationary value of the objective, and its error.
func (p *point) limit() (mean, sem float64) {
	if p.Objective != "" {
		return p.metric(metrics.LimitObjective), p.metric(metrics.LimitObjectiveSEM)
	}
	return p.metric(metrics.Limit), p.metric(metrics.LimitSEM)
}

func (r *results) readDistributions(folder *output.Results) error {
	if !folder.Has(output.Distributions) {
		return nil
	}
	for row, err := range folder.Rows(output.Distributions, "observable", "time", "value", "width", "probability") {
		if err != nil {
			return err
		}
		p, name := r.points[row.Point()], row.Text(0)
		if p.distributions == nil {
			p.distributions = map[string]distribution{}
		}
		if !slices.Contains(r.distributed, name) {
			r.distributed = append(r.distributed, name)
		}
		d := p.distributions[name]
		d.stationary, d.width = math.IsNaN(row.Number(1)), row.Number(3)
		d.values, d.chances = append(d.values, row.Number(2)), append(d.chances, row.Number(4))
		p.distributions[name] = d
	}
	return nil
}

// series gives bins as a density, and discrete values as dots. It leaves out what rounding could account for.
func (d distribution) series() chart.Series {
	const rounding = 1e-13
	discrete := math.IsNaN(d.width)
	s := chart.Series{X: d.values, Dots: discrete, Loose: discrete}
	for _, y := range d.chances {
		if y < rounding {
			y = math.NaN()
		} else if !discrete {
			y /= d.width
		}
		s.Y = append(s.Y, y)
	}
	return s
}

// distributionFigures draws the distribution of each number that the controllers of exact points keep.
func (r *results) distributionFigures(groups []group) (figures []figure) {
	for i, name := range r.distributed {
		series := func(p *point) chart.Series { return p.distributions[name].series() }
		shown := r.having(series)
		y := chart.Axis{Label: "probability", Log: true}
		if slices.ContainsFunc(shown, func(p *point) bool { return !math.IsNaN(p.distributions[name].width) }) {
			y.Label = "probability density"
		}
		panels := r.panels(groups, y, series)
		for k := range panels {
			panels[k].X = chart.Axis{Label: name}
		}
		heading := "Stationary distribution of " + name
		caption := "Where the controller's number lies once the start is forgotten."
		if slices.ContainsFunc(shown, func(p *point) bool { return !p.distributions[name].stationary }) {
			heading = "Distribution of " + name
			caption = "At the last time, or in the stationary state where one was found."
		}
		f := r.newFigure(fmt.Sprintf("distribution-%d", i+1), heading, shown, panels)
		f.caption = caption + " A value that is held with a finite probability, as at a clamp, shows as a peak."
		figures = append(figures, f)
	}
	return figures
}

// errorNote says what the bands of a figure of some points are.
func errorNote(shown []*point) string {
	if anyExact(shown) && !anySampled(shown) {
		return fmt.Sprintf(", ± %d times the numerical error", bandWidth)
	}
	return fmt.Sprintf(", ± %d standard errors", bandWidth)
}

// errorsNote says what the errors in a table are.
func (r *results) errorsNote() string {
	switch {
	case !anySampled(r.points):
		return "± is the estimated numerical error."
	case anyExact(r.points):
		return "± is one standard error, or at an exact point the estimated numerical error."
	}
	return "± is one standard error."
}

// metricsNote explains the errors, the rate and the limit in the table of metrics.
func (r *results) metricsNote() string {
	note := r.errorsNote()
	fitted := slices.ContainsFunc(r.points, func(p *point) bool { return !p.settles() })
	if r.hasTarget() {
		note += " The time to threshold is when the mean fidelity first reaches output.threshold."
	}
	if r.hasTarget() && fitted {
		note += " The second half of the mean fidelity's change is fitted by limit − A·exp(−rate·t)."
	}
	if slices.ContainsFunc(r.points, (*point).settles) {
		note += " A limit with an error is the objective's stationary value, and its rate the slowest that it shows."
	}
	if r.hasTarget() {
		note += " A dash means never, or no exponential."
	}
	return note
}

// stationaryFigures draws the rate and the stationary objective of the points that settle against the n-th swept key.
func (r *results) stationaryFigures(s sweep, n int) (figures []figure) {
	add := func(name, heading, caption string, y chart.Axis, value func(*point) (float64, float64)) {
		panels, shown := r.settledAgainst(dependence{s, y, value}, r.Swept[n-1])
		if len(panels) == 0 {
			return
		}
		f := r.newFigure(fmt.Sprintf("%s-%d", name, n), heading+" against "+s.name(), shown, panels)
		f.caption = caption
		figures = append(figures, f)
	}
	add("rate", "Rate", "The slowest rate at which the "+r.objective()+" tends to its stationary value. "+
		"Most of the change may be faster.", r.rateAxis(), (*point).rate)
	if r.objective() != "fidelity" {
		y := chart.Axis{Label: "stationary " + r.objective()}
		add("limit", "Stationary "+r.objective(), "", y, (*point).limit)
		return figures
	}
	y := chart.Axis{Label: "stationary 1 − fidelity", Log: true}
	add("limit", "Stationary infidelity", "A point whose infidelity is within its error of 0 is left out.",
		y, (*point).limitInfidelity)
	return figures
}

// settledAgainst is like against, for the points that settle and have a value. The others get no entry in the legend,
// and do not shape the axis. There are no panels unless two values of the key remain.
func (r *results) settledAgainst(d dependence, key output.SweptKey) (panels []chart.Panel, shown []*point) {
	value := d.value
	d.value = func(p *point) (float64, float64) {
		if !p.settles() {
			return math.NaN(), math.NaN()
		}
		return value(p)
	}
	shown = slices.DeleteFunc(slices.Clone(r.points), func(p *point) bool {
		y, _ := d.value(p)
		return math.IsNaN(y)
	})
	remaining := dependence{sweep: sweepOf(key, shown)}
	if len(remaining.values) < 2 {
		return nil, nil
	}
	panels, _ = r.against(d)
	for i := range panels {
		panels[i].Series = slices.DeleteFunc(panels[i].Series, isBlankSeries)
		panels[i].X.Log = panels[i].X.Log && remaining.panel().X.Log
	}
	return slices.DeleteFunc(panels, isBlank), shown
}

// rateAxis starts at 0, unless the rates span more than a decade.
func (r *results) rateAxis() chart.Axis {
	slowest, fastest := math.Inf(1), 0.0
	for _, p := range r.points {
		rate, _ := p.rate()
		if p.settles() && rate > 0 {
			slowest, fastest = min(slowest, rate), max(fastest, rate)
		}
	}
	if fastest > 10*slowest {
		return chart.Axis{Label: "rate", Log: true}
	}
	return chart.Axis{Label: "rate", Include: []float64{0}}
}

func (p *point) rate() (rate, sem float64) { return p.metric(metrics.Rate), p.metric(metrics.RateSEM) }

// limitInfidelity returns the stationary infidelity, or NaN if that is within its error of 0.
func (p *point) limitInfidelity() (infidelity, sem float64) {
	fidelity, sem := p.limit()
	if 1-fidelity <= sem {
		return math.NaN(), math.NaN()
	}
	return 1 - fidelity, sem
}
