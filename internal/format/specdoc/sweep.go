package specdoc

import (
	"slices"
	"strings"
)

// MaxPoints bounds the number of points in a spec.
const MaxPoints = 10_000

const (
	sweepPrefix = "sweep."
	zipKey      = "sweep.zip"
)

// Alternative reports whether two keys are different ways of giving one setting, so that the later replaces the other.
func Alternative(a, b string) bool {
	isLoopL := func(key string) bool { return strings.HasPrefix(key, "loop.") && strings.HasSuffix(key, ".L") }
	if a == "system.L" || b == "system.L" {
		return isLoopL(a) || isLoopL(b)
	}
	return slices.Contains(Twins(a), b)
}

// Twins returns the keys that give a key's setting in another way, the L of loops apart.
func Twins(key string) (twins []string) {
	for _, pair := range [...][2]string{
		{"system.dims", "system.qubits"}, {"system.dims", "system.modes"}, {"system.qubits", "system.modes"},
		{"controller.goal", "controller.level"}, {"estimator.samples", "estimator.window"},
		{"controller.gamma", "controller.on_at"}, {"controller.gamma", "controller.off_at"}, {"output.maximize", "output.minimize"},
	} {
		for i, name := range pair {
			if prefix, ok := strings.CutSuffix(key, name); ok && (prefix == "" || prefix == "filter." || strings.HasPrefix(prefix, "loop.")) {
				twins = append(twins, prefix+pair[1-i])
			}
		}
	}
	return twins
}

func replaces(a, b string) bool { return a == b || Alternative(a, b) }

// Axis is one dimension of a case's grid: a swept key, or several that are zipped. The keys have no "sweep." before
// them, and the values are arrays of one length.
type Axis []Entry

// Len returns the number of points along the axis.
func (a Axis) Len() int { return len(a[0].Value.Items) }

// Swept returns the block's swept keys, without "sweep.".
func (b Block) Swept() []Entry {
	var swept []Entry
	for _, e := range b.Entries {
		if key, ok := strings.CutPrefix(e.Key, sweepPrefix); ok && e.Key != zipKey {
			e.Key = key
			swept = append(swept, e)
		}
	}
	return swept
}

// Plain returns the block's keys that are not part of its sweep.
func (b Block) Plain() []Entry {
	return slices.DeleteFunc(slices.Clone(b.Entries), func(e Entry) bool { return strings.HasPrefix(e.Key, sweepPrefix) })
}

func (b Block) zip() (on, given bool) {
	e, ok := b.Find(zipKey)
	return ok && e.Value.Number != 0, ok
}

// Axes returns the axes of a case, sorted by key. The top-level sweep and the case's own each pair their keys if they
// say zip, and make a grid with one another. A key in both takes the case's values. A case that says zip but has
// fewer than two keys of its own to pair speaks for the top-level keys too.
func Axes(base, own Block) ([]Axis, error) {
	if err := checkSweeps(base, own); err != nil {
		return nil, err
	}
	top, mine := base.Swept(), own.Swept()
	zipTop, _ := base.zip()
	zipMine, given := own.zip()
	together := given && len(mine) < 2
	var outer, inner []Entry
	for _, e := range top {
		if !slices.ContainsFunc(mine, func(m Entry) bool { return replaces(m.Key, e.Key) }) {
			outer = append(outer, e)
		}
	}
	for _, m := range mine {
		if together || !given && slices.ContainsFunc(top, func(e Entry) bool { return replaces(m.Key, e.Key) }) {
			outer = append(outer, m)
		} else {
			inner = append(inner, m)
		}
	}
	if together {
		zipTop = zipMine
	}
	axes := append(group(outer, zipTop), group(inner, zipMine)...)
	slices.SortFunc(axes, func(a, b Axis) int { return strings.Compare(a[0].Key, b[0].Key) })
	return axes, checkAxes(axes)
}

func group(entries []Entry, zip bool) []Axis {
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Key, b.Key) })
	if zip && len(entries) > 0 {
		return []Axis{entries}
	}
	var axes []Axis
	for _, e := range entries {
		axes = append(axes, Axis{e})
	}
	return axes
}

func checkSweeps(blocks ...Block) error {
	const mostKeys = 100
	for _, b := range blocks {
		if e, ok := b.Find(zipKey); ok && e.Value.Kind != Boolean {
			return e.fault("must be true or false")
		}
		for i, e := range b.Swept() {
			e.Key = sweepPrefix + e.Key
			if e.Value.Kind != Array || len(e.Value.Items) == 0 {
				return e.fault("a sweep is an array of at least one value, such as [1, 2, 3]")
			}
			if i >= mostKeys {
				return e.fault("a sweep has at most %d keys", mostKeys)
			}
		}
	}
	return nil
}

func checkAxes(axes []Axis) error {
	points := 1
	for _, axis := range axes {
		for _, e := range axis {
			if n := len(e.Value.Items); n != axis.Len() {
				e.Key = sweepPrefix + e.Key
				return e.fault("zip needs arrays of one length, but this has %d values and %s has %d", n, axis[0].Key, axis.Len())
			}
		}
		if points *= axis.Len(); points > MaxPoints {
			e := axis[0]
			e.Key = sweepPrefix + e.Key
			return e.fault("the sweep makes more than %d points, which is the limit", MaxPoints)
		}
	}
	return nil
}

// Size returns the number of points in a grid.
func Size(axes []Axis) int {
	n := 1
	for _, axis := range axes {
		n *= axis.Len()
	}
	return n
}

// At returns the values at one of a grid's points, sorted by key. The last axis changes fastest.
func At(axes []Axis, index int) []Entry {
	var entries []Entry
	for _, axis := range slices.Backward(axes) {
		for _, e := range axis {
			e.Value = e.Value.Items[index%axis.Len()]
			entries = append(entries, e)
		}
		index /= axis.Len()
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Key, b.Key) })
	return entries
}
