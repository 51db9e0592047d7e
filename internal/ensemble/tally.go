package ensemble

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Tally holds the statistics of consecutive trajectories of one ensemble, in a form that more can be added to. Its
// size grows as the logarithm of their number.
type Tally struct {
	layout
	// nodes are the largest complete ones of a binary tree over the chunks' numbers, in order. The last may be part
	// of a chunk.
	nodes []*node
	// missed is a target for the standard error that no earlier stopping place met, or 0 if none was looked for.
	missed float64
	// watched is the index of the observable that it was looked for in.
	watched int
}

// Range returns the number of the first trajectory, and that after the last. Trajectory state·repeats + repeat is the
// repeat-th from the state-th initial state.
func (t *Tally) Range() (first, end int) {
	if len(t.nodes) == 0 {
		return 0, 0
	}
	return t.nodes[0].first, t.nodes[len(t.nodes)-1].end
}

// Clone returns a tally that later additions to t leave as it is.
func (t *Tally) Clone() Tally { return Tally{t.layout, slices.Clone(t.nodes), t.missed, t.watched} }

// push adds the node that comes next, and joins the nodes that this makes siblings.
func (t *Tally) push(s *node) {
	for n := len(t.nodes); n > 0; n-- {
		left := t.nodes[n-1]
		if left.size() != s.size() || left.first%(2*s.size()) != 0 {
			break
		}
		s, t.nodes[n-1] = t.join(left, s), nil
		t.nodes = t.nodes[:n-1]
	}
	t.nodes = append(t.nodes, s)
}

// Append adds the tally of the same ensemble's next trajectories.
func (t *Tally) Append(next *Tally) error {
	_, end := t.Range()
	if first, _ := next.Range(); first != end || end%t.chunk != 0 {
		return fmt.Errorf("trajectories from %d on cannot follow those below %d", first, end)
	}
	if !t.matches(&next.layout) || len(t.nodes[0].density) != len(next.nodes[0].density) {
		return errors.New("the trajectories belong to different ensembles")
	}
	for _, s := range next.nodes {
		t.push(s)
	}
	return nil
}

func (l *layout) matches(other *layout) bool {
	return l.chunk == other.chunk && l.repeats == other.repeats && l.random == other.random && l.audit == other.audit &&
		slices.Equal(l.times, other.times) && slices.Equal(l.observables, other.observables) &&
		l.counters == other.counters && l.sameAnalysis(&other.analysis)
}

func (t *Tally) total() *node {
	total := t.nodes[0]
	for _, s := range t.nodes[1:] {
		total = t.join(total, s)
	}
	return total
}

// sem returns the standard error of one cell's mean.
func (t *Tally) sem(total *node, cell int) float64 {
	sample, n := total.all, total.size()
	if t.nested() {
		sample, n = total.states, total.wholeStates(t.repeats)
	}
	return sample.std(cell, n) / math.Sqrt(float64(n))
}

// Summary returns the statistics of the trajectories so far.
func (t *Tally) Summary() *Summary {
	if t.solution() != nil {
		return t.summarise(t.solution())
	}
	total := t.total()
	n, times := total.size(), len(t.times)
	summary := &Summary{Times: t.times, N: n, Audit: t.audited(total)}
	for k, name := range t.observables {
		c := Curve{name, make([]float64, times), make([]float64, times), make([]float64, times)}
		for time := range times {
			cell := time*len(t.observables) + k
			c.Mean[time], c.SEM[time], c.Std[time] = total.all.mean[cell], t.sem(total, cell), total.all.std(cell, n)
		}
		summary.Curves = append(summary.Curves, c)
	}
	summary.Curves, summary.Tops = slices.Clip(summary.Curves[:t.shown()]), summary.Curves[t.shown():]
	t.analyse(summary, total)
	for pair := range slices.Chunk(total.saturations, 2) {
		summary.Saturations = append(summary.Saturations, Saturations{int64(pair[0]), int(pair[1])})
	}
	if len(total.density) > 0 {
		mean := make([]complex128, len(total.density)/2)
		for i := range mean {
			mean[i] = complex(total.density[2*i]/float64(n), total.density[2*i+1]/float64(n))
		}
		summary.MeanState = slices.Collect(slices.Chunk(mean, len(mean)/times))
	}
	return summary
}
