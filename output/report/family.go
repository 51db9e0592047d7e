package report

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/output"
)

// sweep is a swept key with the values that it takes: numbers in ascending order, anything else as first met.
type sweep struct {
	key    string
	values []string
	rank   map[string]int
	// numbers is nil unless the values are numbers.
	numbers []float64
}

// sweepOf returns the values that the points give to a key.
func sweepOf(key output.SweptKey, points []*point) sweep {
	s := sweep{key: key.Key, rank: map[string]int{}}
	for _, p := range points {
		value, swept := p.Swept[s.key]
		if _, seen := s.rank[value]; swept && !seen {
			s.rank[value], s.values = len(s.values), append(s.values, value)
		}
	}
	if key.Type != output.Real && key.Type != output.Integer {
		return s
	}
	number := func(value string) float64 {
		x, _ := strconv.ParseFloat(value, 64) // the manifest has checked it
		return x
	}
	slices.SortFunc(s.values, func(a, b string) int { return cmp.Compare(number(a), number(b)) })
	for i, value := range s.values {
		s.rank[value], s.numbers = i, append(s.numbers, number(value))
	}
	return s
}

// sweeps returns the keys to which the points give several values, those with the most first.
func (r *results) sweeps(points []*point) (sweeps []sweep) {
	for _, key := range r.Swept {
		if s := sweepOf(key, points); len(s.values) > 1 {
			sweeps = append(sweeps, s)
		}
	}
	slices.SortStableFunc(sweeps, func(a, b sweep) int { return len(b.values) - len(a.values) })
	return sweeps
}

// name returns the key as a figure shows it.
func (s sweep) name() string { return keyName(s.key) }

// keyName calls a parameter what expressions call it.
func keyName(key string) string { return strings.TrimPrefix(key, "parameters.") }

// nameLegends gives each point its case, unless all have the same, and its swept values.
func (r *results) nameLegends() {
	parts := make([][]string, len(r.points))
	for _, key := range r.Swept {
		s := sweepOf(key, r.points)
		labels := s.labels()
		for i, p := range r.points {
			_, swept := p.Swept[s.key]
			if swept {
				parts[i] = append(parts[i], s.name()+" = "+labels[s.of(p)])
			}
		}
	}
	oneCase := len(r.cases()) == 1
	for i, p := range r.points {
		if !oneCase || parts[i] == nil {
			parts[i] = slices.Insert(parts[i], 0, p.Case)
		}
		p.legend = strings.Join(parts[i], ", ")
	}
}

// of returns the rank of a point's value.
func (s sweep) of(p *point) int { return s.rank[p.Swept[s.key]] }

// labels returns the values as a figure shows them.
func (s sweep) labels() []string {
	labels := slices.Clone(s.values)
	for i, x := range s.numbers {
		labels[i] = strconv.FormatFloat(x, 'g', 6, 64)
	}
	if len(slices.Compact(slices.Clone(labels))) < len(labels) {
		return s.values
	}
	return labels
}

// family is a set of points with a name.
type family struct {
	name   string
	points []*point
}

// groupBy gathers the points of each name, and keeps their order.
func groupBy(points []*point, name func(*point) string) (families []family) {
	index := map[string]int{}
	for _, p := range points {
		n := name(p)
		if _, seen := index[n]; !seen {
			index[n], families = len(families), append(families, family{name: n})
		}
		families[index[n]].points = append(families[index[n]].points, p)
	}
	return families
}

func (r *results) cases() []family { return groupBy(r.points, func(p *point) string { return p.Case }) }

// along splits one case's points into the families that differ only in the given keys. If that leaves every point
// alone, the keys are zipped with the others, and the case is one family.
func (r *results) along(points []*point, keys ...string) []family {
	oneCase := r.points[0].Case == r.points[len(r.points)-1].Case
	families := groupBy(points, func(p *point) string {
		var parts []string
		if !oneCase {
			parts = append(parts, p.Case)
		}
		for _, key := range slices.Sorted(maps.Keys(p.Swept)) {
			if !slices.Contains(keys, key) {
				parts = append(parts, keyName(key)+" = "+shortValue(p.Swept[key]))
			}
		}
		return strings.Join(parts, ", ")
	})
	if len(families) == len(points) && len(points) > 1 {
		return []family{{points[0].Case + ", with its keys zipped", points}}
	}
	return families
}

// shortValue shows a swept number as a point's label does.
func shortValue(value string) string {
	if x, err := strconv.ParseFloat(value, 64); err == nil {
		return strconv.FormatFloat(x, 'g', 12, 64)
	}
	return value
}

// spread returns at most limit of the items, evenly spaced, with the first and the last among them.
func spread[T any](items []T, limit int) []T {
	if len(items) <= limit {
		return items
	}
	chosen := make([]T, limit)
	for i := range chosen {
		chosen[i] = items[i*(len(items)-1)/(limit-1)]
	}
	return chosen
}

// gather returns each item of the points once, in the order in which it is first met.
func gather[T comparable](points []*point, items func(*point) []T) []T {
	var all []T
	for _, p := range points {
		all = append(all, items(p)...)
	}
	return unique(all)
}

// unique keeps the first of equal items.
func unique[T comparable](items []T) (kept []T) {
	seen := map[T]bool{}
	for _, item := range items {
		if !seen[item] {
			seen[item], kept = true, append(kept, item)
		}
	}
	return kept
}
