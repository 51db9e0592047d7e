package report

import (
	"fmt"
	"strings"
)

// some names a few of the points, so that a row which holds for hundreds stays short.
func (r *results) some(points []*point) string {
	const named = 3
	if len(points) == len(r.points) && len(points) > 1 {
		return "every point"
	}
	size := map[string]int{}
	for _, p := range r.points {
		size[p.Case]++
	}
	var names []string
	for _, c := range groupBy(points, func(p *point) string { return p.Case }) {
		if len(c.points) == size[c.name] && len(c.points) > 1 {
			names = append(names, c.name+" (all)")
			continue
		}
		for _, p := range c.points[:min(len(c.points), named)] {
			names = append(names, p.Label)
		}
		if len(c.points) > named {
			names[len(names)-1] += fmt.Sprintf(" and %d more", len(c.points)-named)
		}
	}
	if len(names) > 4*named {
		return strings.Join(names[:4*named], "; ") + fmt.Sprintf("; … (%d points)", len(points))
	}
	return strings.Join(names, "; ")
}
