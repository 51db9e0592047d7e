package formula

import (
	"math"
	"slices"
)

// Pick returns the entry at an index, which counts from 0, is rounded down, and is clamped to the ends. An index
// that is NaN gives NaN. There must be at least one entry.
func Pick(index *Expr, entries []*Expr) *Expr {
	differs := func(e *Expr) bool { return !Equal(e, entries[0]) }
	switch {
	case !slices.ContainsFunc(entries, differs):
		return entries[0]
	case index.op == OpConst && math.IsNaN(index.value):
		return index
	case index.op == OpConst:
		return entries[Place(index.value, len(entries))]
	case allConstant(entries):
		return entry(index, newEntries(valuesOf(entries)))
	}
	return sealed(Expr{op: OpPick, args: slices.Concat([]*Expr{index}, entries)})
}

// Entry is like [Pick] for entries that are numbers.
func Entry(index *Expr, entries []float64) *Expr { return entry(index, newEntries(entries)) }

func newEntries(values []float64) *constants {
	c := newConstants(values)
	c.extremes = newExtremes(values)
	return c
}

func entry(index *Expr, entries *constants) *Expr {
	if index.op == OpConst {
		return Const(entryAt(index.value, entries.values))
	}
	return sealed(Expr{op: OpEntry, constants: entries, args: []*Expr{index}})
}

// Place returns the one of so many entries that [Pick] takes for an index. It is 0 for NaN.
func Place(index float64, entries int) int {
	if index >= 1 {
		return int(min(index, float64(entries-1)))
	}
	return 0
}

func entryAt(index float64, entries []float64) float64 {
	if math.IsNaN(index) {
		return index
	}
	return entries[Place(index, len(entries))]
}

// reach returns the range of so many entries that an index within the interval can take.
func (a Interval) reach(entries int) (first, end int) {
	return Place(a.Low, entries), Place(a.High, entries) + 1
}

func pickBound(index Interval, entries []Interval) Interval {
	first, end := index.reach(len(entries))
	all := entries[first]
	for _, next := range entries[first:end] {
		all = all.Union(next)
	}
	all.Undefined = all.Undefined || index.Undefined
	return all
}

func (c *constants) entryBound(index Interval) Interval {
	all := Between(c.extremes.among(index.reach(len(c.values))))
	all.Undefined = all.Undefined || index.Undefined
	return all
}
