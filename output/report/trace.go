package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// trace is one trajectory of a point, with its values as the means of a summary.
type trace struct {
	*runner.Summary
	of            *point
	state, repeat int
}

// readTrace finds a trajectory that shows a controller at work: of the most interesting point, the first that is
// driven for a while, or else the very first. The summary of an ensemble of one is that trajectory already.
func (r *results) readTrace(folder *output.Results) error {
	var best *point
	for _, p := range r.points {
		if (p.N == 1 || p.Traces > 0 && folder.Has(output.Traces)) && (best == nil || p.interest() > best.interest()) {
			best = p
		}
	}
	if best == nil {
		return nil
	}
	if r.hasLikelihood() {
		best = r.byLikelihood()[0]
	}
	if best.N == 1 {
		r.trace = &trace{Summary: best.Summary, of: best}
		return nil
	}
	var t *trace
	wanted := slices.Index(r.points, best)
	for row, err := range folder.Rows(output.Traces, "state", "repeat", "time", "observable", "value") {
		if err != nil {
			return err
		}
		if row.Point() < wanted {
			continue
		}
		state, repeat := int(row.Number(0)), int(row.Number(1))
		next := t == nil || state != t.state || repeat != t.repeat
		if row.Point() > wanted || next && t.driven() {
			break
		}
		if next {
			if t = blankTrace(best, state, repeat); r.trace == nil {
				r.trace = t
			}
		}
		at, found := slices.BinarySearch(t.Times, row.Number(2))
		if c := t.Curve(row.Text(3)); c != nil && found {
			c.Mean[at] = row.Number(4)
		}
	}
	if t.driven() {
		r.trace = t
	}
	return nil
}

func blankTrace(p *point, state, repeat int) *trace {
	t := &trace{&runner.Summary{Times: p.Times, N: 1}, p, state, repeat}
	for _, c := range p.Curves {
		t.Curves = append(t.Curves, runner.Curve{Observable: c.Observable, Mean: slices.Repeat([]float64{math.NaN()}, len(c.Mean))})
	}
	return t
}

// driven reports whether there is a trace, with a drive that is on at a tenth of its times or more.
func (t *trace) driven() bool {
	return t != nil && slices.ContainsFunc(t.of.Loops, func(l output.Loop) bool {
		control := t.Curve("control" + l.Suffix())
		return control != nil && 10*floats.Count(func(f float64) bool { return math.Abs(f) > 0 }, control.Mean) >= len(t.Times)
	})
}

// interest ranks a program with memory first, then a controller that reads the record, other feedback and none; then by the objective.
func (p *point) interest() float64 {
	rank := 0.0
	for _, l := range p.Loops {
		switch {
		case len(p.Memory[l.Name]) > 0:
			rank = max(rank, 6)
		case averagesRecord(l):
			rank = max(rank, 4)
		case lawOf(l).Responds():
			rank = max(rank, 2)
		}
	}
	if slices.ContainsFunc(p.Events, func(e output.Event) bool { return e.When == timeline.Never }) {
		rank-- // It is a control, with some of the feedback left out.
	}
	final := math.Atan(p.final().Mean) / math.Pi // less than the distance between ranks
	if p.Minimize {
		final = -final
	}
	return rank + final
}
