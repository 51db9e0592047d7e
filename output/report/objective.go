package report

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/page/chart"
)

// objective names what the points are judged by.
func (r *results) objective() string {
	if slices.ContainsFunc(r.points, func(p *point) bool { return p.Objective != r.points[0].Objective }) {
		return "objective"
	}
	return r.points[0].JudgedBy()
}

// leads reports whether some point is judged by an observable.
func (r *results) leads(observable string) bool {
	return slices.ContainsFunc(r.points, func(p *point) bool { return p.JudgedBy() == observable })
}

// hasTarget reports whether reaching the target is an aim of some point.
func (r *results) hasTarget() bool {
	return r.leads("fidelity") || slices.ContainsFunc(r.points, func(p *point) bool { return p.OwnTarget })
}

// objectiveFigures draws each objective other than the fidelity.
func (r *results) objectiveFigures(groups []group) (figures []figure) {
	seen := map[string]bool{"": true}
	for _, first := range r.points {
		name := first.Objective
		if seen[name] {
			continue
		}
		seen[name] = true
		series := func(p *point) chart.Series { return p.series(name) }
		f := r.newFigure(fmt.Sprintf("objective-%d", len(figures)+1), "Objective "+name, r.having(series), r.panels(groups, chart.Axis{Label: name}, series))
		if f.caption = "Higher is better."; first.Minimize {
			f.caption = "Lower is better."
		}
		judged := slices.DeleteFunc(slices.Clone(r.points), func(p *point) bool { return p.Objective != name })
		figures = append(figures, f.qualified(judged, curveDoubt(name)))
	}
	return figures
}

// timeUnit returns the unit of time, if the points have one in common.
func (r *results) timeUnit() string {
	unit := r.points[0].TimeUnit
	if slices.ContainsFunc(r.points, func(p *point) bool { return p.TimeUnit != unit }) {
		return ""
	}
	return unit
}

// withUnit adds that to an axis's label.
func (r *results) withUnit(label string) string {
	if r.timeUnit() == "" {
		return label
	}
	return label + " (" + r.timeUnit() + ")"
}
