package tune

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/spec"
)

// The comment at the top of a tuned spec is this heading, and then indented lines.
const scoresHeading = "Tuned by qcool tune."

// Text returns the text of a spec from [Problems] with the winners and their steps written in, and their
// scores in a comment. It has no expectations, since those were claims about other settings.
func Text(s *spec.Spec, outcomes []*Outcome) (*specdoc.Doc, error) {
	doc, err := specdoc.Parse(specdoc.WithoutHeading(s.Text(), scoresHeading))
	if err != nil {
		return nil, err
	}
	doc.Remove("expect")
	var comment []string
	for _, o := range outcomes {
		comment = append(comment, o.Lines()...)
		keys, values := []string{"simulation.dt"}, slices.Concat([]float64{o.Dt}, o.Values)
		for _, r := range o.Ranges {
			keys = append(keys, r.Key)
		}
		if o.Exact {
			keys, values = keys[1:], values[1:]
		}
		for i, key := range keys {
			if err := doc.SetInCase(o.Point.Case, key, specdoc.Number(values[i])); err != nil {
				return nil, err
			}
		}
	}
	doc.PrependHeading(scoresHeading, comment)
	return doc, nil
}

// Lines returns a table of the start beside the winner.
func (o *Outcome) Lines() []string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\tstart\ttuned\n", o.Point.Case)
	for i, r := range o.Ranges {
		start := "not given"
		if r.Start != nil {
			start = fmt.Sprintf("%.12g", *r.Start)
		}
		fmt.Fprintf(table, "  %s\t%s\t%.12g\n", r.Key, start, o.Values[i])
	}
	start := "does not run"
	if o.Start != nil {
		start = o.Start.String()
	}
	seed, noise := fmt.Sprintf(", on the fresh seed %d", o.FreshSeed), ", on the same noise"
	work := fmt.Sprintf("with dt = %g from the seed %d, shared among %d settings, where the winner scored %.4f",
		o.Dt, o.seed, o.Settings, o.Searched)
	if o.Exact {
		seed, noise, work = "", "", "each solved exactly"
	}
	fmt.Fprintf(table, "  %s %s%s\t%s\t%s\n", o.Objective, o.Observable, seed, start, o.Tuned)
	if o.Lead != nil {
		fmt.Fprintf(table, "  lead over the start%s\t\t%s\n", noise, o.Lead)
	}
	fmt.Fprintf(table, "  trials: %d, %s", o.Evaluations, work)
	_ = table.Flush() // A Builder takes every write.
	if o.Tuned.Doubtful() || o.Start != nil && o.Start.Doubtful() {
		fmt.Fprintf(&text, "\n  where a bound is in brackets, %s", strings.Replace(precision.Note, "; ", ";\n  ", 1))
	}
	return strings.Split(text.String(), "\n")
}

func (s Score) String() string {
	if s.Exact || math.IsNaN(s.SEM) {
		return s.PlusMinus()
	}
	return s.Qualify(fmt.Sprintf("%.4f ± %.4f", s.Mean, s.SEM))
}
