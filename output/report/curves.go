package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
)

// figure is a chart with its place in the report.
type figure struct {
	chart.Figure
	// name is the file's stem. It never holds a user's text.
	name             string
	heading, caption string
}

// bandWidth is the half-width of bands and bars, in standard errors.
const bandWidth = 2

// figures returns every figure that the results have data for.
func (r *results) figures() []figure {
	groups := r.groups()
	figures := r.objectiveFigures(groups)
	askedFor := slices.Concat(r.spectrumFigures(groups), r.correlationFigures(groups), r.shotFigures(groups),
		r.wignerFigures())
	if r.hasTarget() {
		figures = append(figures, r.fidelity(groups), r.infidelity(groups))
	}
	figures = append(append(figures, askedFor...), r.duty(groups), r.forces(groups))
	if r.hasTarget() {
		figures = append(figures, r.hitTimes(groups))
	}
	figures = append(figures, r.distributionFigures(groups)...)
	if len(r.points) > maxTogether || r.points[0].steady != nil { // then these are the overview
		figures = append(r.sweepFigures(), figures...)
	} else {
		figures = append(figures, r.sweepFigures()...)
	}
	figures = append(append(figures, r.disorderFigures(groups)...), r.trajectory(), r.coefficientFigure())
	for i, name := range r.observables() {
		if r.leads(name) {
			continue
		}
		series := func(p *point) chart.Series { return p.series(name) }
		kind := "Observable "
		if slices.ContainsFunc(r.points, func(p *point) bool { return slices.Contains(p.Derived, name) }) {
			kind = "Derived value "
		}
		f := r.newFigure(fmt.Sprintf("observable-%d", i+1), kind+name, r.having(series),
			r.panels(groups, chart.Axis{Label: name}, series))
		figures = append(figures, f)
	}
	if !r.leads("energy") {
		figures = append(figures, r.newFigure("energy", "Energy", r.having((*point).energy),
			r.panels(groups, chart.Axis{Label: "energy, Tr H0ρ"}, (*point).energy)))
	}
	return slices.DeleteFunc(append(r.likelihoodFigures(), figures...), func(f figure) bool { return len(f.Panels) == 0 })
}

// having returns the points whose series is not empty.
func (r *results) having(series func(*point) chart.Series) []*point {
	return slices.DeleteFunc(slices.Clone(r.points), func(p *point) bool { return len(series(p).Y) == 0 })
}

// newFigure gives the panels that show some points a title and a subtitle with which they can stand alone.
func (r *results) newFigure(name, heading string, shown []*point, panels []chart.Panel) figure {
	f := r.named(figure{}, name, heading)
	f.Panels = spread(panels, maxPanels)
	f.Subtitle = r.ensembleNote(shown)
	if slices.ContainsFunc(f.Panels, hasErrors) {
		f.Subtitle += errorNote(shown)
	}
	if len(panels) > maxPanels {
		f.Subtitle += fmt.Sprintf("; %d of %d panels", maxPanels, len(panels))
	}
	return f
}

// named gives a figure its file's stem and its heading.
func (r *results) named(f figure, name, heading string) figure {
	f.name, f.heading, f.Title = name, heading, cmp.Or(r.Title, heading)
	return f
}

func hasErrors(p chart.Panel) bool {
	return slices.ContainsFunc(p.Series, func(s chart.Series) bool { return s.Err != nil })
}

func (r *results) ensembleNote(shown []*point) string {
	least, most := math.MaxInt, 0
	for _, p := range shown {
		if !p.Exact() {
			least, most = min(least, p.N), max(most, p.N)
		}
	}
	switch {
	case anyExact(shown) && anySampled(shown):
		return "Exact, or " + strings.ToLower(r.ensembleNote(slices.DeleteFunc(slices.Clone(shown), (*point).Exact)))
	case anyExact(shown):
		return "Exact"
	case r.Replay != nil:
		return "Replay of " + r.Replay.Record
	case most == 1:
		return "One trajectory"
	case least == most:
		return "Mean of " + page.Count(most) + " trajectories"
	}
	return "Mean of " + page.Count(least) + " to " + page.Count(most) + " trajectories"
}

// panels draws a series of each point against time. A point whose series is empty is left out.
func (r *results) panels(groups []group, y chart.Axis, series func(*point) chart.Series) (panels []chart.Panel) {
	for _, g := range groups {
		panel := chart.Panel{Title: g.title, X: chart.Axis{Label: r.withUnit("time")}, Y: y, Scale: g.scale}
		for _, m := range g.members {
			s := series(m.point)
			if len(s.Y) == 0 {
				continue
			}
			s.Label, s.Style = m.label, m.style
			if len(g.members) > 2*maxTogether { // so many bands would be one blur
				s.Err = nil
			}
			panel.Series = append(panel.Series, s)
		}
		if len(panel.Series) > 0 {
			panels = append(panels, panel)
		}
	}
	return panels
}

// series returns an observable's mean with its band, or nothing if the point does not have it.
func (p *point) series(observable string) chart.Series {
	c := p.Curve(observable)
	if c == nil {
		return chart.Series{}
	}
	s := chart.Series{X: p.Times, Y: c.Mean}
	if slices.ContainsFunc(c.SEM, func(sem float64) bool { return sem > 0 }) {
		for _, sem := range c.SEM {
			s.Err = append(s.Err, bandWidth*sem)
		}
	}
	return s
}

// energy leaves out a point whose energy is 0, but for rounding.
func (p *point) energy() chart.Series {
	const rounding = 1e-14
	s := p.series("energy")
	if !slices.ContainsFunc(s.Y, func(e float64) bool { return math.Abs(e) > rounding }) {
		return chart.Series{}
	}
	return s
}

func (r *results) fidelity(groups []group) figure {
	y := chart.Axis{Label: "fidelity", Include: []float64{0, 1}}
	f := r.newFigure("fidelity", "Fidelity", r.points, r.panels(groups, y, func(p *point) chart.Series { return p.series("fidelity") }))
	if f.caption = "The weight of the target level."; slices.ContainsFunc(r.points, func(p *point) bool { return p.OwnTarget }) {
		f.caption = "The weight of the target that output.target gives."
	}
	return f.qualified(r.points, curveDoubt("fidelity"))
}

func (r *results) infidelity(groups []group) figure {
	y := chart.Axis{Label: "1 − fidelity", Log: true, Include: []float64{0.1, 1}}
	f := r.newFigure("infidelity", "Infidelity", r.points, r.panels(groups, y, (*point).infidelity))
	f.caption = "An exponential approach is a straight line here. A curve ends where the ensemble is too small to resolve it."
	if !anySampled(r.points) {
		f.caption = "An exponential approach is a straight line here. A value below its numerical error is left out."
	}
	return f.qualified(r.points, curveDoubt("fidelity"))
}

// infidelity leaves out rounding, and the plunge that follows when the last trajectory of an ensemble has arrived: from
// where the mean is lost in its band and is less than a tenth of one trajectory's weight, until it is more again.
func (p *point) infidelity() chart.Series {
	const rounding = 1e-12
	s, lost := p.series("fidelity"), false
	s.Y = slices.Clone(s.Y)
	for i, fidelity := range s.Y {
		s.Y[i] = 1 - fidelity
		unresolved := s.Err != nil && s.Y[i] < s.Err[i]
		if p.Exact() {
			lost = unresolved
		} else {
			lost = s.Y[i] < 0.1/float64(p.N) && (lost || unresolved)
		}
		if lost || s.Y[i] < rounding {
			s.Y[i] = math.NaN()
		}
	}
	return s
}

// control leaves out a point that does not drive the loop, or does so only by its force.
func (p *point) control(loop string) chart.Series {
	for _, l := range p.Loops {
		if l.Name == loop && p.steers(l) {
			return p.series("control" + l.Suffix())
		}
	}
	return chart.Series{}
}

func (r *results) duty(groups []group) figure {
	var all []chart.Panel
	var driven []*point
	for _, l := range r.loops() {
		series := func(p *point) chart.Series { return p.control(l.Name) }
		driven = append(driven, r.having(series)...)
		y := chart.Axis{Label: "mean control f", Include: []float64{0}}
		for _, panel := range r.panels(groups, y, series) {
			if l.Name != "" {
				panel.Title = strings.TrimSuffix("loop "+l.Name+", "+panel.Title, ", ")
			}
			all = append(all, panel)
		}
	}
	if r.Replay != nil { // the trajectory's figure has the one control
		all = nil
	}
	f := r.newFigure("duty", "Duty of the control", driven, all)
	if !slices.ContainsFunc(driven, func(p *point) bool { return slices.ContainsFunc(p.Loops, p.switches) }) {
		return r.named(f, f.name, "Mean of the control")
	}
	f.caption = "The mean of the control f. Where f is 0 or 1, this is the share of trajectories whose drive is on."
	return f
}

// threshold names the fidelity that hit times wait for.
func (r *results) threshold() string {
	if slices.ContainsFunc(r.points, func(p *point) bool { return p.Threshold != r.points[0].Threshold }) {
		return "the threshold"
	}
	return fmt.Sprintf("fidelity %.12g", r.points[0].Threshold)
}

func (r *results) hitTimes(groups []group) figure {
	y := chart.Axis{Label: "share that has hit", Include: []float64{0, 1}}
	sampled := slices.DeleteFunc(slices.Clone(r.points), (*point).Exact)
	f := r.newFigure("hit-times", "Hit times", sampled, r.panels(groups, y, func(p *point) chart.Series {
		s, total := chart.Series{X: p.Times, Steps: true}, 0
		for _, hits := range p.hits {
			total += hits
			s.Y = append(s.Y, float64(total)/float64(p.N))
		}
		return s
	}))
	f.Subtitle = strings.Replace(f.Subtitle, "Mean of", "A hit is reaching "+r.threshold()+";", 1)
	f.caption = "The share of trajectories whose fidelity has been at the threshold or above at some saved time so far."
	return f
}

// observables returns the names of the user's observables.
func (r *results) observables() (names []string) {
	seen := map[string]bool{"fidelity": true, "energy": true}
	for _, l := range r.loops() {
		seen["signal"+l.Suffix()], seen["control"+l.Suffix()], seen["estimate"+l.Suffix()] = true, true, true
	}
	for _, p := range r.points {
		for _, c := range p.Curves {
			if !seen[c.Observable] {
				seen[c.Observable], names = true, append(names, c.Observable)
			}
		}
	}
	return names
}
