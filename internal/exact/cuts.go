package exact

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/numeric"
)

// probe is a value of an input, with those of its branches there.
type probe struct {
	at     float64
	values []float64
}

// cut returns the ends of an input's range, and between them each place at which the rule jumps or bends.
func (q *quadrature) cut(input int) []float64 {
	const probesInPanel = 3
	e := &q.expansions[input]
	cuts := q.cuts[input][:0]
	cuts = append(cuts, e.low)
	if len(q.rule.branches[input]) > 0 {
		spans := int(probesInPanel * math.Ceil((e.high-e.low)/e.panel))
		q.probes = slices.Grow(q.probes[:0], spans+1)[:spans+1]
		for i := range q.probes {
			p := &q.probes[i]
			p.at = e.low + (e.high-e.low)*float64(i)/float64(spans)
			p.values = q.probe(input, p.at, p.values)
		}
		q.addTurns(input)
		for i, p := range q.probes[1:] {
			cuts = q.between(input, cuts, q.probes[i].at, p.at, q.probes[i].values, p.values, mostCuts)
		}
	}
	q.cuts[input] = append(cuts, e.high)
	return q.cuts[input]
}

// addTurns adds a probe wherever a branch turns round, since it may change sides twice between two others there.
func (q *quadrature) addTurns(input int) {
	even := len(q.probes)
	for j, b := range q.rule.branches[input] {
		for i := 2; i < even; i++ {
			rise := q.probes[i-1].values[j] - q.probes[i-2].values[j]
			if rise != 0 && rise*(q.probes[i].values[j]-q.probes[i-1].values[j]) <= 0 {
				at := q.peak(input, b, math.Copysign(1, rise), q.probes[i-2].at, q.probes[i].at)
				q.probes = append(q.probes, probe{at, q.probe(input, at, nil)})
			}
		}
	}
	if len(q.probes) > even {
		slices.SortStableFunc(q.probes, func(a, b probe) int { return cmp.Compare(a.at, b.at) })
	}
}

// peak finds where a branch times a sign is greatest, by golden sections.
func (q *quadrature) peak(input int, b branch, sign, low, high float64) float64 {
	const sections = 40
	height := func(y float64) float64 {
		q.rule.set(q.slots, input, y)
		return sign * q.slots[b.slot]
	}
	// The best place so far lies nearer to the end that is called low, in whichever order the ends are.
	best := high + (low-high)/math.Phi
	top := height(best)
	for range sections {
		trial := best + (high-best)/(1+math.Phi)
		at := height(trial)
		if at > top {
			low, best, top = best, trial, at
		} else {
			low, high = trial, low
		}
	}
	return best
}

// probe returns the value of each of an input's branches.
func (q *quadrature) probe(input int, at float64, values []float64) []float64 {
	q.rule.set(q.slots, input, at)
	values = values[:0]
	for _, b := range q.rule.branches[input] {
		values = append(values, q.slots[b.slot])
	}
	return values
}

// mostCuts bounds how often the stretch between two probes is divided.
const mostCuts = 8

// between appends the cuts between two places, at which the branches have the given values.
func (q *quadrature) between(
	input int, cuts []float64, low, high float64, atLow, atHigh []float64, depth int,
) []float64 {
	for i, b := range q.rule.branches[input] {
		if b.side(atLow[i]) == b.side(atHigh[i]) || math.IsNaN(atLow[i]+atHigh[i]) || depth == 0 {
			continue
		}
		left, right := q.locate(input, b, low, high, atLow[i], atHigh[i])
		cuts = q.between(input, cuts, low, left, atLow, q.probe(input, left, nil), depth-1)
		cuts = append(cuts, (left+right)/2)
		return q.between(input, cuts, right, high, q.probe(input, right, nil), atHigh, depth-1)
	}
	return cuts
}

// locate closes in on a place at which a branch changes sides. A linear one takes two probes, on either side of its
// root.
func (q *quadrature) locate(input int, b branch, low, high, atLow, atHigh float64) (left, right float64) {
	near, first, boundary := 1e-11*(high-low), b.side(atLow), 0.0
	if b.whole {
		boundary = first + numeric.Indicator(atHigh > atLow)
	}
	try := func(y float64) {
		if !(low < y && y < high) {
			return
		}
		q.rule.set(q.slots, input, y)
		x := q.slots[b.slot]
		if b.side(x) == first {
			low, atLow = y, x
		} else {
			high, atHigh = y, x
		}
	}
	for range 64 {
		root := low + (high-low)*(boundary-atLow)/(atHigh-atLow)
		try(root - near)
		try(root + near)
		if high-low <= 4*near {
			break
		}
		try((low + high) / 2)
	}
	return low, high
}
