package program

import (
	"maps"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Bounds returns an interval for each variable that holds in every period, given those of the program's inputs. What keeps
// growing, such as a sum that is not clamped, has the whole line of finite numbers, since a run ends when it leaves that.
func (p *Program) Bounds(inputs func(name string) formula.Interval) func(name string) formula.Interval {
	starts := map[string]formula.Interval{}
	_, nexts := p.kept(starts)
	found := p.searches.find(starts, nexts, inputs)
	if found == nil {
		found = &search{starts: starts, nexts: nexts, inputs: map[string]formula.Interval{}}
		found.bounds = p.search(func(name string) formula.Interval {
			found.inputs[name] = inputs(name)
			return found.inputs[name]
		})
		p.searches.add(found)
	}
	return func(name string) formula.Interval {
		if b, ok := found.bounds[name]; ok {
			return b
		}
		return inputs(name)
	}
}

// search is the bounds of what a program keeps and draws, with all that they rest on.
type search struct {
	starts, inputs, bounds map[string]formula.Interval
	nexts                  []*formula.Expr
}

// searches holds a program's last few, since one takes a dozen passes over all its products. A nil one holds none.
type searches struct {
	mu   sync.Mutex
	last []*search
}

func (s *searches) find(
	starts map[string]formula.Interval, nexts []*formula.Expr, inputs func(name string) formula.Interval,
) *search {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	last := s.last
	s.mu.Unlock()
	for _, old := range last {
		same := slices.Equal(old.nexts, nexts) && maps.Equal(old.starts, starts)
		for name, b := range old.inputs {
			same = same && inputs(name) == b
		}
		if same {
			return old
		}
	}
	return nil
}

func (s *searches) add(found *search) {
	const older = 7
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last = append([]*search{found}, s.last[:min(len(s.last), older)]...)
}

func (p *Program) search(inputs func(name string) formula.Interval) map[string]formula.Interval {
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
	patience := 8
	if len(p.Memory) > MaxMemory { // which takes a large array, and so long passes
		patience = 2
	}
	for round, grown := 0, true; grown; round++ {
		grown = false
		for i, next := range formula.AllBounds(of, nexts...) {
			old := known[names[i]]
			known[names[i]] = widened(old, next, round, patience)
			grown = grown || known[names[i]] != old
		}
	}
	// What was widened too far comes back where a clamp holds it.
	starts := map[string]formula.Interval{}
	p.kept(starts)
	for i, next := range formula.AllBounds(of, nexts...) {
		known[names[i]] = widened(starts[names[i]], next, 0, patience)
	}
	return known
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
func widened(old, next formula.Interval, round, patience int) formula.Interval {
	const largest = math.MaxFloat64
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
