package tune

import (
	"fmt"
	"math"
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
		written := o.settings(o.Values)
		if o.Exact {
			written = o.assignments(o.Values)
		}
		for _, override := range written {
			key, value, _ := strings.Cut(override, "=")
			if err := doc.SetInCase(o.Point.Case, key, value); err != nil {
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
	for _, k := range o.Keys {
		fmt.Fprintf(table, "  %s\t%s\t%s\n", k.heading(), k.brief(o.Starts(k)), k.brief(k.Of(o.Values)))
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
	if o.otherStep {
		noise = ""
	}
	if o.Evolves() {
		work = fmt.Sprintf("with dt = %g from the seed %d, where the last round scored %.4f", o.Dt, o.seed, o.Searched)
	}
	fmt.Fprintf(table, "  %s %s%s\t%s\t%s\n", o.Objective, o.Observable, seed, start, o.Tuned)
	if o.Lead != nil {
		fmt.Fprintf(table, "  lead over the start%s\t\t%s\n", noise, o.Lead)
	}
	fmt.Fprintf(table, "  search: %s\n", o.Search())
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
