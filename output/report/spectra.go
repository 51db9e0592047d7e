package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/series"
	"github.com/qcool-project/qcool/output"
)

// levelled is a spectrum or a correlation, with the level to which it tends. That is NaN if it is not known.
type levelled struct {
	chart.Series
	level float64
}

// levelledCurves holds those of the points that have one.
type levelledCurves map[*point]levelled

func (r *results) readSeries(folder *output.Results) error {
	all, err := series.Read(folder)
	for i := range all {
		r.points[i].saved = all[i]
	}
	return err
}

// spectrumFigures draws each quantity's spectrum over its shot noise.
func (r *results) spectrumFigures(groups []group) (figures []figure) {
	for i, name := range gather(r.points, func(p *point) []string { return p.Spectra }) {
		key, curves := series.Key{First: name}, levelledCurves{}
		for _, p := range r.points {
			curves.add(p, key, r.quantity(p, name).floor, 1)
		}
		x, y := chart.Axis{Label: "angular frequency ω"}, chart.Axis{Label: "S(ω) of " + name}
		if r.timeUnit() != "" {
			x.Label += " (rad/" + r.timeUnit() + ")"
		}
		y.Log, y.Include = curves.spansDecades(), []float64{0}
		f := r.levelledFigure(groups, curves, [2]chart.Axis{x, y}, "shot noise")
		f.caption = "S(ω) is the integral of the covariance times exp(iωτ) over all lags τ." + f.caption
		figures = append(figures, r.named(f, fmt.Sprintf("spectrum-%d", i+1), "Spectrum of "+name))
	}
	return figures
}

// correlationFigures draws each pair's correlation, which for counters is scaled to g(2).
func (r *results) correlationFigures(groups []group) (figures []figure) {
	for i, pair := range gather(r.points, func(p *point) [][2]string { return p.Correlations }) {
		key := series.Key{First: pair[0], Second: pair[1]}
		products := map[*point]float64{}
		scaled := r.Replay == nil // A measured record's rate need not be its model's.
		for _, p := range r.points {
			if slices.Contains(p.Correlations, pair) {
				first, second := r.quantity(p, key.First), r.quantity(p, key.Second)
				products[p] = first.mean * second.mean
				scaled = scaled && first.counted && second.counted && products[p] > 0
			}
		}
		curves := levelledCurves{}
		for p, product := range products {
			if scaled {
				curves.add(p, key, product, product)
			} else {
				curves.add(p, key, product, 1)
			}
		}
		x, y := chart.Axis{Label: r.withUnit("lag")}, chart.Axis{Label: key.First + "(t)·" + key.Second + "(t + lag)"}
		caption := "The mean of " + y.Label
		if scaled {
			y = chart.Axis{Label: "g(2)", Include: []float64{0}}
			caption += ", over the product of the mean rates"
		}
		f := r.levelledFigure(groups, curves, [2]chart.Axis{x, y}, "uncorrelated")
		f.caption = caption + "." + f.caption
		heading := "Correlation of " + key.First + " with " + key.Second
		figures = append(figures, r.named(f, fmt.Sprintf("correlation-%d", i+1), heading))
	}
	return figures
}

// add takes a series in some unit, if the point has it.
func (c levelledCurves) add(p *point, key series.Key, level, unit float64) {
	saved, has := p.saved[key]
	if !has {
		return
	}
	curve := levelled{chart.Series{X: saved.X}, level / unit}
	for i, mean := range saved.Mean {
		curve.Y, curve.Err = append(curve.Y, mean/unit), append(curve.Err, bandWidth*saved.SEM[i]/unit)
	}
	if !slices.ContainsFunc(curve.Err, func(e float64) bool { return e > 0 }) {
		curve.Err = nil
	}
	c[p] = curve
}

// spansDecades reports whether a linear axis would hide much of some spectra.
func (c levelledCurves) spansDecades() bool {
	least, most := math.Inf(1), 0.0
	for _, curve := range c {
		for _, y := range curve.Y {
			if y > 0 {
				least, most = min(least, y), max(most, y)
			}
		}
	}
	return most > 100*least
}

// lastFeature returns the last place at which a curve stands clear of its level, or NaN if it never does. On a linear
// axis, what is tiny beside the curve's largest feature does not count.
func (c levelled) lastFeature(log bool) float64 {
	const visible, errors = 0.02, 5.0
	size := math.Abs(c.level)
	if !log {
		size = 0
		for _, y := range c.Y {
			size = max(size, math.Abs(y-c.level))
		}
	}
	for i, y := range slices.Backward(c.Y) {
		noise := 0.0
		if c.Err != nil {
			noise = errors / bandWidth * c.Err[i]
		}
		if !(math.Abs(y-c.level) <= max(visible*size, noise)) {
			return c.X[i]
		}
	}
	return math.NaN()
}

// cutFlatEnd shortens the curves to twice the place of their last feature, and reports whether that left anything out.
func (c levelledCurves) cutFlatEnd(log bool) (cut bool) {
	const fewest = 16
	end := -1.0
	for _, curve := range c {
		last := curve.lastFeature(log)
		if !math.IsNaN(last) {
			end = max(end, 2*last, curve.X[min(fewest, len(curve.X)-1)])
		}
	}
	for p, curve := range c {
		kept := slices.IndexFunc(curve.X, func(x float64) bool { return x > end })
		if kept <= 0 {
			continue
		}
		curve.X, curve.Y, curve.Err = curve.X[:kept], curve.Y[:kept], curve.Err[:min(kept, len(curve.Err))]
		c[p], cut = curve, true
	}
	return cut
}

// levelledFigure draws some curves, and their levels under a name. Its caption has only what is to be said of those.
func (r *results) levelledFigure(groups []group, curves levelledCurves, axes [2]chart.Axis, level string) figure {
	cut := curves.cutFlatEnd(axes[1].Log)
	curveOf := func(p *point) chart.Series { return curves[p].Series }
	var panels []chart.Panel
	dotted := false
	for _, g := range groups {
		for _, panel := range r.panels([]group{g}, axes[1], curveOf) {
			panel.X, panel.Rules = axes[0], curves.rules(g, level)
			dotted = dotted || slices.ContainsFunc(panel.Rules, func(rule chart.Rule) bool { return rule.Label == "" })
			panels = append(panels, panel)
		}
	}
	f := r.newFigure("", "", r.having(curveOf), panels)
	if dotted {
		f.Subtitle += "; dotted: " + level
	}
	if cut {
		f.caption = " The table goes on, but is flat beyond the figure."
	}
	return f
}

// rules returns one labelled line if a group's curves have the same level, and else a dotted one in each's colour.
func (c levelledCurves) rules(g group, label string) (rules []chart.Rule) {
	const dots = 2
	curves := 0
	for _, m := range g.members {
		curve, has := c[m.point]
		if has {
			curves++
		}
		if math.Abs(curve.level) > 0 {
			rules = append(rules, chart.Rule{Y: curve.level, Style: chart.Style{Color: m.style.Color, Dash: dots}})
		}
	}
	if len(rules) < curves || slices.ContainsFunc(rules, func(rule chart.Rule) bool { return rule.Y != rules[0].Y }) {
		return rules
	}
	return []chart.Rule{{Label: label, Y: rules[0].Y, Style: chart.Guide(1)}}
}
