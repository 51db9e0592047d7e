package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page/chart"
)

// The most that a figure holds.
const (
	maxTogether = 10  // labelled curves in one panel
	maxShades   = 7   // labelled shades of one ramp; more get a colour bar
	maxCurves   = 100 // curves in one panel
	maxPanels   = 24
)

// group is the points that share a panel, with the look of each. Every figure against time uses the same groups, so a
// point keeps its colour.
type group struct {
	title   string
	members []member
	scale   chart.Scale
}

type member struct {
	*point
	label string
	style chart.Style
}

// groups puts a few points in one panel. Of many, each family along a case's longest sweep gets a panel.
func (r *results) groups() (groups []group) {
	if len(r.points) == 1 { // It needs no legend.
		return []group{{members: []member{{point: r.points[0], style: chart.Distinct(0)}}}}
	}
	var single []*point
	for _, c := range r.cases() {
		sweeps := r.sweeps(c.points)
		if len(sweeps) == 0 {
			single = append(single, c.points...)
			continue
		}
		for _, f := range r.along(c.points, sweeps[0].key) {
			groups = append(groups, shaded(f, sweeps[0], r.sweeps(f.points)...))
		}
	}
	if len(single) == 0 && (len(groups) == 1 || len(r.points) > maxShades) {
		return groups
	}
	if len(r.points) <= maxTogether {
		return []group{distinct(r.points)}
	}
	var first []group
	for points := range slices.Chunk(single, maxShades) {
		first = append(first, distinct(points))
	}
	return append(first, groups...)
}

func distinct(points []*point) (g group) {
	for i, p := range points {
		g.members = append(g.members, member{p, p.legend, chart.Distinct(i)})
	}
	return g
}

// shaded colours a family by the rank of each point's value in the sweep. Labels also name the keys that vary with it.
func shaded(f family, s sweep, varying ...sweep) group {
	g := group{title: f.name}
	if len(f.points) > maxCurves {
		g.title = strings.TrimSpace(fmt.Sprintf("%s (%d of %d curves)", f.name, maxCurves, len(f.points)))
	}
	labels, last := s.labels(), float64(len(s.values)-1)
	for _, p := range spread(f.points, maxCurves) {
		m := member{point: p, style: chart.Style{Color: chart.Ramp(float64(s.of(p)) / last)}}
		if len(labels) <= maxShades || s.numbers == nil && len(labels) <= 2*maxTogether {
			m.label = s.name() + " = " + labels[s.of(p)]
			for _, zipped := range varying {
				if zipped.key != s.key {
					m.label += ", " + zipped.name() + " = " + zipped.labels()[zipped.of(p)]
				}
			}
			if s.numbers == nil {
				m.style = chart.Distinct(s.of(p))
			}
		}
		g.members = append(g.members, m)
	}
	if g.members[0].label == "" {
		g.scale = s.scale()
	}
	return g
}

// scale returns the colour bar of the sweep's ranks.
func (s sweep) scale() chart.Scale {
	scale := chart.Scale{Label: s.name(), High: float64(len(s.values) - 1)}
	for i, label := range s.labels() {
		scale.Marks = append(scale.Marks, chart.Mark{Value: float64(i), Label: label})
	}
	if len(scale.Marks) > 12 {
		scale.Marks = spread(scale.Marks, 7)
	}
	return scale
}
