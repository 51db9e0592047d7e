package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/metrics"
)

// dependence is one number for each point, against a swept key.
type dependence struct {
	sweep
	y chart.Axis
	// value returns the number and its standard error, either of which may be NaN.
	value func(*point) (float64, float64)
}

// sweepFigures returns the result and the time to the threshold against each swept key, and a heat map of each
// grid of two keys.
func (r *results) sweepFigures() (figures []figure) {
	heading := strings.ToUpper(r.resultName()[:1]) + r.resultName()[1:]
	for i, key := range r.Swept {
		s := sweepOf(key, r.points)
		if len(s.values) < 2 {
			continue
		}
		panels, shown := r.against(r.outcomes(s))
		f := r.newFigure(fmt.Sprintf("sweep-%d", i+1), heading+" against "+s.name(), shown, panels)
		figures = append(figures, f.qualified(shown, (*point).resultDoubt))
		figures = append(figures, r.stationaryFigures(s, i+1)...)
		if d, ok := r.thresholdTimes(s); ok {
			panels, shown := r.against(d)
			name := fmt.Sprintf("threshold-time-%d", i+1)
			f := r.newFigure(name, "Time to threshold against "+s.name(), shown, panels)
			f.caption = "When the mean fidelity first reaches the threshold. A point that never does is left out."
			figures = append(figures, f)
		}
	}
	var maps []chart.Panel
	var mapped []*point
	for _, c := range r.cases() {
		if panels := r.heatMaps(c.points); len(panels) > 0 {
			maps, mapped = append(maps, panels...), append(mapped, c.points...)
		}
	}
	var outcomes []float64
	for _, m := range maps {
		outcomes = append(outcomes, slices.Concat(m.Cells...)...)
	}
	for i := range maps {
		maps[i].Scale = chart.NewScale(r.resultName(), outcomes)
	}
	f := r.newFigure("heat-map", heading+" against two keys", mapped, maps)
	return append(figures, f.qualified(mapped, (*point).resultDoubt))
}

func (r *results) outcomes(s sweep) dependence {
	d := dependence{s, chart.Axis{Label: r.resultName()}, (*point).outcome}
	first, _ := r.points[0].outcome()
	differs := func(p *point) bool { return math.Abs(p.result().Mean-first) > 1e-4 }
	if r.objective() == "fidelity" && !slices.ContainsFunc(r.points, differs) {
		d.y.Include = []float64{0, 1} // or the axis would magnify digits that mean nothing
	}
	return d
}

// thresholdTimes is worth a figure if points with two values of the key reach their threshold.
func (r *results) thresholdTimes(s sweep) (d dependence, worth bool) {
	reached := map[string]bool{}
	for _, p := range r.points {
		if value, swept := p.Swept[s.key]; swept && p.metric(metrics.Reached) > 0 {
			reached[value] = true
		}
	}
	y := chart.Axis{Label: r.withUnit("time to reach " + r.threshold()), Include: []float64{0}}
	value := func(p *point) (float64, float64) { return p.metric(metrics.Reached), p.metric(metrics.ReachedSEM) }
	return dependence{s, y, value}, len(reached) > 1 && r.hasTarget()
}

// against draws a line for each family along the key, in a panel for each case if they are too many for one. It also
// returns the points that it drew.
func (r *results) against(s dependence) (panels []chart.Panel, shown []*point) {
	together := s.panel()
	var apart []chart.Panel
	var unswept []*point
	// Where the figures against time give each point a colour, a line takes that of its first point.
	style := func(first *point, line int) chart.Style {
		if len(r.points) <= maxShades {
			line = slices.Index(r.points, first)
		}
		return chart.Distinct(line)
	}
	for _, c := range r.cases() {
		if _, swept := c.points[0].Swept[s.key]; !swept {
			if len(c.points) == 1 {
				unswept = append(unswept, c.points[0])
			}
			continue
		}
		families := r.along(c.points, s.key)
		shown = append(shown, c.points...)
		for _, f := range families {
			together.Series = append(together.Series, s.line(f, style(f.points[0], len(together.Series))))
		}
		apart = append(apart, r.casePanels(s, c, families)...)
	}
	if len(together.Series) > maxTogether {
		return slices.DeleteFunc(apart, isBlank), shown
	}
	if len(together.Series)+len(unswept) <= maxTogether {
		for i, p := range unswept {
			dashed := style(p, len(together.Series)+i)
			dashed.Dash++
			if y, _ := s.value(p); !math.IsNaN(y) {
				together.Rules = append(together.Rules, chart.Rule{Label: p.legend, Y: y, Style: dashed})
				shown = append(shown, p)
			}
		}
	}
	return []chart.Panel{together}, shown
}

func isBlank(p chart.Panel) bool {
	return !slices.ContainsFunc(p.Series, func(s chart.Series) bool { return !isBlankSeries(s) })
}

func isBlankSeries(s chart.Series) bool {
	return !slices.ContainsFunc(s.Y, func(y float64) bool { return !math.IsNaN(y) })
}

// casePanels shades one case's lines by a second key, with a panel for each value of any further ones.
func (r *results) casePanels(s dependence, c family, families []family) (panels []chart.Panel) {
	others := slices.DeleteFunc(r.sweeps(c.points), func(other sweep) bool { return other.key == s.key })
	if len(families) == 1 || len(others) == 0 {
		panel := s.panel()
		panel.Title, panel.Series = c.name, []chart.Series{s.line(family{points: c.points}, chart.Distinct(0))}
		return []chart.Panel{panel}
	}
	second := others[0]
	for _, plane := range r.along(c.points, s.key, second.key) {
		lines := groupBy(plane.points, func(p *point) string { return p.Swept[second.key] })
		heads := family{name: plane.name}
		for _, line := range lines {
			heads.points = append(heads.points, line.points[0])
		}
		g, panel := shaded(heads, second), s.panel()
		panel.Title, panel.Scale = g.title, g.scale
		for _, m := range g.members {
			panel.Series = append(panel.Series, s.line(family{m.label, lines[slices.Index(heads.points, m.point)].points}, m.style))
		}
		panels = append(panels, panel)
	}
	return panels
}

// panel returns empty axes for the key: logarithmic if its values are spread more evenly that way.
func (s dependence) panel() chart.Panel {
	fractional := func(x float64) bool { return x != math.Round(x) }
	x := chart.Axis{Label: s.name(), Whole: !slices.ContainsFunc(s.numbers, fractional)}
	if n := len(s.numbers); n == 0 {
		x.Categories = s.values
	} else if low, middle, high := s.numbers[0], s.numbers[(n-1)/2], s.numbers[n-1]; low > 0 && high >= 10*low && n > 2 {
		x.Log = middle-low < (high-low)/4
	}
	return chart.Panel{X: x, Y: s.y}
}

func (s dependence) line(f family, style chart.Style) chart.Series {
	line := chart.Series{Label: f.name, Style: style, Dots: true, Loose: s.numbers == nil}
	for _, p := range slices.SortedFunc(slices.Values(f.points), func(a, b *point) int { return s.of(a) - s.of(b) }) {
		x := float64(s.of(p))
		if s.numbers != nil {
			x = s.numbers[s.of(p)]
		}
		y, sem := s.value(p)
		line.X, line.Y, line.Err = append(line.X, x), append(line.Y, y), append(line.Err, bandWidth*sem)
	}
	if !slices.ContainsFunc(line.Err, func(e float64) bool { return e > 0 }) {
		line.Err = nil
	}
	return line
}

// heatMaps draws one case over its two longest sweeps, with a panel for each value of any others. Zipped keys get none.
func (r *results) heatMaps(points []*point) (panels []chart.Panel) {
	sweeps := r.sweeps(points)
	if len(sweeps) < 2 || len(points) < len(sweeps[0].values)*len(sweeps[1].values) {
		return nil
	}
	x, y := sweeps[0], sweeps[1]
	for _, f := range r.along(points, x.key, y.key) {
		panel := chart.Panel{
			Title: f.name,
			X:     chart.Axis{Label: x.name(), Categories: x.labels()},
			Y:     chart.Axis{Label: y.name(), Categories: y.labels()},
		}
		for range y.values {
			panel.Cells = append(panel.Cells, slices.Repeat([]float64{math.NaN()}, len(x.values)))
		}
		for _, p := range f.points {
			panel.Cells[y.of(p)][x.of(p)], _ = p.outcome()
		}
		panels = append(panels, panel)
	}
	return panels
}
