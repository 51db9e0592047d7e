package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/spec"
)

// heading starts the comment at the top of a fitted spec.
const heading = "Fitted by qcool fit."

// Lines returns a table of the values and their errors, and what they were fitted to.
func (o *Outcome) Lines() []string {
	var out strings.Builder
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "key\tstart\tfitted\terror")
	for i, u := range o.Unknowns {
		value, uncertainty := fmt.Sprintf("%.6g", o.X[i]), "none: "+o.note(i)
		if !math.IsNaN(o.Error(i)) {
			value, uncertainty = toError(o.X[i], o.Error(i)), toError(o.Error(i), o.Error(i))
		}
		fmt.Fprintf(table, "%s\t%.6g\t%s\t%s\n", u.Key, u.Start, value, uncertainty)
	}
	_ = table.Flush() // A Builder takes every write.
	fmt.Fprintf(&out, "log-likelihood %.3f, after the work of %.0f replays", o.LogLikelihood, o.Evaluations)
	for _, r := range o.Records() {
		size := fmt.Sprintf("%d × %d samples", r.Count, r.Samples)
		if r.Rounds > 0 {
			size = fmt.Sprintf("%d × %d rounds of outcomes", r.Count, r.Rounds)
		}
		if r.source.job.Until() > 0 {
			size = fmt.Sprintf("%d time tags up to %g", r.source.job.Clicks(), r.source.job.Until())
		}
		fmt.Fprintf(&out, "\n%s: %s, under %s", r.Path, size, r.Point)
		if len(r.Settings) > 0 {
			fmt.Fprint(&out, "\n  replay it with ", strings.Join(r.Flags(), " "))
		}
	}
	return strings.Split(out.String(), "\n")
}

// Flags returns the record's settings as arguments of replay.
func (r Record) Flags() []string {
	flags := make([]string, len(r.Settings))
	for i, s := range r.Settings {
		flags[i] = s.String()
	}
	return flags
}

// toError writes a number down to the second digit of an error.
func toError(x, uncertainty float64) string {
	const mostDecimals = 8
	place := int(math.Floor(math.Log10(uncertainty))) - 1
	if -place > mostDecimals {
		digits := int(math.Floor(math.Log10(max(math.Abs(x), uncertainty)))) - place
		return fmt.Sprintf("%.*e", digits, x)
	}
	return fmt.Sprintf("%.*f", max(-place, 0), x)
}

// CorrelationLines returns the lower triangle of the correlations between the unknowns that have errors, if there are two.
func (o *Outcome) CorrelationLines() []string {
	var known []int
	width := 0
	for i, u := range o.Unknowns {
		if !math.IsNaN(o.Error(i)) {
			known, width = append(known, i), max(width, len(u.Key))
		}
	}
	if len(known) < 2 {
		return nil
	}
	lines := []string{fmt.Sprintf("%-*s", width+3, "correlation")}
	for row, i := range known {
		lines[0] += fmt.Sprintf("%7d", row+1)
		line := fmt.Sprintf("%2d %-*s", row+1, width, o.Unknowns[i].Key)
		for _, j := range known[:row+1] {
			line += fmt.Sprintf("%7.2f", o.Correlation(i, j))
		}
		lines = append(lines, line)
	}
	return lines
}

// Text returns the spec with the fitted values written in, and their errors and the calibration in a comment. It has no
// expectations, since those were claims about other values.
func (o *Outcome) Text() (*specdoc.Doc, error) {
	doc, err := specdoc.Parse(specdoc.WithoutHeading(o.problem.spec.Text(), heading))
	if err != nil {
		return nil, err
	}
	doc.Remove("expect")
	for i, u := range o.Unknowns {
		if u.part != ofModel {
			continue
		}
		if err := write(doc, u, specdoc.Number(o.X[i])); err != nil {
			return nil, err
		}
	}
	if err := o.problem.giveDuration(doc); err != nil {
		return nil, err
	}
	doc.PrependHeading(heading, slices.Concat(o.Lines(), o.Warnings()))
	return doc, nil
}

// giveDuration lets a spec run that left its duration to the records. It takes that of the longest.
func (p *Problem) giveDuration(doc *specdoc.Doc) error {
	lacks := func(point *spec.Point) bool {
		setup, err := seal.Setup(point)
		return err == nil && setup.Simulation.Duration == 0
	}
	if !slices.ContainsFunc(p.spec.Points, lacks) {
		return nil
	}
	longest := 0.0
	for _, s := range p.sources {
		longest = max(longest, float64(s.job.Steps)*s.job.Dt)
	}
	return doc.SetInBase("simulation.duration", specdoc.Number(decimal.Tidy(longest)))
}

// write puts a value where the fitted cases had theirs from. So the cases that inherit the key from the base follow the
// fit, whether they had a record or not, and any other case keeps its own value.
func write(doc *specdoc.Doc, u Unknown, value string) error {
	for _, in := range u.uses {
		point := in.source.point
		ownsKey := func(b specdoc.Block) bool {
			_, sets := b.Find(u.Key)
			_, ranges := b.Find("fit." + u.rangeKey)
			return b.Name() == point.Case && (sets || ranges)
		}
		swept := slices.ContainsFunc(point.Swept, func(v spec.Value) bool { return v.Key == u.Key })
		if !swept && !slices.ContainsFunc(doc.Blocks("case"), ownsKey) {
			if err := doc.SetInBase(u.Key, value); err != nil {
				return err
			}
		} else if err := doc.SetInCase(point.Case, u.Key, value); err != nil {
			return err
		}
	}
	return nil
}
