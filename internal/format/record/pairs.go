package record

import (
	"fmt"
	"slices"
	"strings"
)

// pair holds the loops that take I and Q of the same samples.
type pair struct{ i, q int }

// pairsOf reads the settings of --iq.
func pairsOf(settings []string, loops []Loop) ([]pair, error) {
	var pairs []pair
	var taken []int
	for _, setting := range settings {
		names := strings.Split(setting, ",")
		if len(names) != 2 {
			return nil, fmt.Errorf("--iq: %q must name two loops, as in --iq i,q", setting)
		}
		for _, name := range names {
			name = strings.TrimSpace(name)
			k := slices.IndexFunc(loops, func(l Loop) bool { return l.Name == name })
			switch {
			case k < 0 || name == "":
				return nil, fmt.Errorf("--iq: the spec has no loop %q; I and Q each need one, "+
					`such as [loop.i] with L = "c" and [loop.q] with L = "-1i*c"`, name)
			case slices.Contains(taken, k):
				return nil, fmt.Errorf("--iq: the loop %s is named twice", name)
			case loops[k].Counting:
				return nil, fmt.Errorf("--iq: the loop %s counts clicks, and a quadrature needs a homodyne loop", name)
			}
			taken = append(taken, k)
		}
		pairs = append(pairs, pair{taken[len(taken)-2], taken[len(taken)-1]})
	}
	return pairs, nil
}

// partnerOf returns the other loop of a loop's pair, or else the loop itself.
func partnerOf(loop int, pairs []pair) int {
	for _, p := range pairs {
		if loop == p.i || loop == p.q {
			return p.i + p.q - loop
		}
	}
	return loop
}

// marked returns the loops with their quadratures.
func marked(loops []Loop, pairs []pair) []Loop {
	loops = slices.Clone(loops)
	for _, p := range pairs {
		loops[p.i].quadrature, loops[p.q].quadrature = InPhase, OutOfPhase
	}
	return loops
}

// inPhaseFirst swaps the entries of each pair whose Q comes before its I. Doing so again undoes it.
func inPhaseFirst[T Loop | channel](byLoop []T, pairs []pair) []T {
	byLoop = slices.Clone(byLoop)
	for _, p := range pairs {
		if p.q < p.i {
			byLoop[p.i], byLoop[p.q] = byLoop[p.q], byLoop[p.i]
		}
	}
	return byLoop
}

// quadratureColumn returns the column that is evidently meant for a loop of the spec's only pair, or none.
func (t *Table) quadratureColumn(loops []Loop, k int, l columnRoles) int {
	quadrature := loops[k].quadrature
	alike := func(other Loop) bool { return other.quadrature == quadrature }
	if quadrature == Alone || slices.ContainsFunc(loops[:k], alike) || slices.ContainsFunc(loops[k+1:], alike) {
		return none
	}
	names := []string{"I", "real", "re"}
	if quadrature == OutOfPhase {
		names = []string{"Q", "imag", "im"}
		inPhase := l.signals[slices.IndexFunc(loops, func(other Loop) bool { return other.quadrature == InPhase })]
		if t.columns[inPhase].complex {
			return inPhase
		}
	}
	for _, name := range names {
		c := t.find(name)
		if c != none {
			return c
		}
	}
	others := slices.DeleteFunc(t.columnsBeside(l.time, l.shot), func(c int) bool { return !t.columns[c].complex })
	if len(others) == 1 {
		return others[0]
	}
	return none
}

// join gives both loops of a pair the same complex samples, which the file may hold as two planes of real ones.
func (r *Record) join(p pair, loops []Loop) error {
	i, q := &r.channels[p.i], &r.channels[p.q]
	same := i.signal.series == q.signal.series
	switch {
	case same && i.signal.complex:
	case !same && !i.signal.complex && !q.signal.complex:
		i.imaginary = q.signal
		q.signal, q.imaginary = i.signal, i.imaginary
	default:
		return fmt.Errorf("%s: --iq %s,%s needs the same complex samples for both loops, "+
			"or real ones for each; pick them with --column", r.table.Path, loops[p.i].Name, loops[p.q].Name)
	}
	return nil
}
