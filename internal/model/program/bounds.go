package program

import (
	"math"
	"sort"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Bounds returns an interval for each variable that holds in every period, given those of the program's inputs. What keeps
// growing, such as a sum that is not clamped, has the whole line of finite numbers, since a run ends when it leaves that.
func (p *Program) Bounds(inputs func(name string) formula.Interval) func(name string) formula.Interval {
	// Normal numbers are made from uniform ones of 52 bits, and so stay within this.
	const farthest = 8.5
	known := map[string]formula.Interval{}
	of := func(name string) formula.Interval {
		if b, ok := known[name]; ok {
			return b
		}
		return inputs(name)
	}
	for _, d := range p.Draws {
		if known[d.Var] = formula.Between(0, 1); d.Normal {
			known[d.Var] = formula.Between(-farthest, farthest)
		}
	}
	names, nexts := p.kept(known)
	for round, grown := 0, true; grown; round++ {
		grown = false
		for i, next := range formula.AllBounds(of, nexts...) {
			old := known[names[i]]
			known[names[i]] = widened(old, next, round)
			grown = grown || known[names[i]] != old
		}
	}
	// What was widened too far comes back where a clamp holds it.
	starts := map[string]formula.Interval{}
	p.kept(starts)
	for i, next := range formula.AllBounds(of, nexts...) {
		known[names[i]] = widened(starts[names[i]], next, 0)
	}
	return of
}

// kept lists the variables that are kept with their next values, and puts their first values in starts.
func (p *Program) kept(starts map[string]formula.Interval) (names []string, nexts []*formula.Expr) {
	for _, cells := range [][]Cell{p.Memory, p.Cells} {
		for _, c := range cells {
			names, nexts, starts[c.Var] = append(names, c.Var), append(nexts, c.Next), formula.Between(c.Start)
		}
	}
	for _, h := range p.Histories {
		names, nexts, starts[h.Var] = append(names, h.Var), append(nexts, h.Input), formula.Between(0)
	}
	return names, nexts
}

// widened takes in the next values. After a few rounds it gives up on an end that still moves, and later on all of them.
func widened(old, next formula.Interval, round int) formula.Interval {
	const patience, largest = 8, math.MaxFloat64
	b := formula.Between(max(min(old.Low, next.Low), -largest), min(max(old.High, next.High), largest))
	if round > patience && b.Low < old.Low || round > 4*patience {
		b.Low = -largest
	}
	if round > patience && b.High > old.High || round > 4*patience {
		b.High = largest
	}
	return b
}

// Settles returns the number of periods after which some of the program's formulas no longer depend on the time. If that
// is not within most, it returns math.MaxInt.
func (p *Program) Settles(formulas []*formula.Expr, most int) int {
	settled := func(periods int) bool { return formula.SettledFrom(float64(periods)*p.Period*(1-1e-12), formulas...) }
	switch {
	case settled(0):
		return 0
	case !settled(most):
		return math.MaxInt
	}
	return sort.Search(most, settled)
}
