package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/spec"
)

// writeCheckText prints each distinct model once, then a table of the points' settings.
func writeCheckText(w io.Writer, s *spec.Spec, points []checkedPoint) error {
	var models pipeline.Findings
	for _, p := range points {
		models.Add(p.modelText(), p.Point)
	}
	var out bytes.Buffer
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	for _, text := range models.Texts {
		fmt.Fprintf(table, "%s: %s\n%s\n", s.Path, pipeline.SomePoints(models.Labels[text]), text)
	}
	fmt.Fprintln(table, "  point\tlaw\tγ\tτs\tmethod\tdt\tsteps\tstate\tnumbers stored\toperations a sample")
	for _, p := range points {
		var rows pipeline.Findings
		for _, loop := range p.Loops {
			law, gamma, wait := loop.controllerCells()
			rows.Add(fmt.Sprintf("%s\t%s\t%s\t%s\t%.6g\t%d\t%s\t%d\t%d",
				law, gamma, wait, p.Method, p.Dt, p.Steps, p.State, loop.Stored, loop.Operations), loop.Name)
		}
		for _, row := range rows.Texts {
			fmt.Fprintf(table, "  %s\t%s\n", strings.TrimSpace(p.Point+" "+model.ListLoops(rows.Labels[row])), row)
		}
	}
	fmt.Fprintln(table)
	var bounded []string
	for _, p := range points {
		if p.boundedStep {
			bounded = append(bounded, p.Point)
		}
	}
	if bounded != nil {
		fmt.Fprintf(table, "  %s: the default dt rests on bounds, since its error could not be measured over the whole run "+
			"beforehand; simulation.audit = true measures it beside a run of any size\n\n", pipeline.SomePoints(bounded))
	}
	writeFixed(table, points)
	writeLinear(table, points)
	writeExact(table, points)
	for _, p := range points {
		if p.Convergence != nil {
			fmt.Fprintf(table, "  %s\n    %s\n\n", p.Point, strings.Join(p.Convergence.Lines(), "\n    "))
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := out.WriteTo(w)
	return err
}

func (l checkedLoop) controllerCells() (law, gamma, wait string) {
	law, gamma, wait = l.Law, "-", "-"
	if l.Estimator != "" {
		law, wait = law+", "+l.Estimator, fmt.Sprintf("%.5g", l.TauS)
	}
	if l.written && l.StateFilter {
		law += ", with a state filter"
	} else if l.written {
		law += ", without a state filter"
	}
	for _, key := range slices.Sorted(maps.Keys(l.Settings)) {
		law += fmt.Sprintf(", %s %.6g", strings.TrimPrefix(key, "controller."), l.Settings[key])
	}
	if l.Fixed != nil {
		law += fmt.Sprintf(", %d bits", l.Fixed.Bits)
	}
	if l.OnAt != nil {
		law += fmt.Sprintf(", on at %.6g, off at %.6g", *l.OnAt, *l.OffAt)
	}
	if l.switches && l.Gamma != nil {
		gamma = fmt.Sprintf("%.6g", *l.Gamma)
	}
	return law, gamma, wait
}

// modelText shows the loops that have the same numbers and verdicts together, and then what holds for the whole set.
func (p checkedPoint) modelText() string {
	var b strings.Builder
	if p.Modes > 0 {
		return fmt.Sprintf("  modes\t%d, in Gaussian states\n", p.Modes) + p.objectiveText() + p.timelineText()
	}
	fmt.Fprintf(&b, "  dimension\t%d\n", p.Dimension)
	if len(p.Varying) > 0 && p.onlyEvents {
		fmt.Fprintf(&b, "  varies\t%s\n", strings.Join(p.Varying, ", "))
	} else if len(p.Varying) > 0 {
		fmt.Fprintf(&b, "  varies\t%s; what follows holds at t = 0, with each random number at its mean\n", strings.Join(p.Varying, ", "))
	}
	var loops pipeline.Findings
	for k, loop := range p.Loops {
		if !loop.Silent {
			loops.Add(loop.text(p.diagnosis.Loops[k], p.ownTarget), loop.Name)
		}
	}
	for _, text := range loops.Texts {
		if names := model.ListLoops(loops.Labels[text]); names != "" {
			fmt.Fprintf(&b, "  loop\t%s\n", names)
		}
		b.WriteString(text)
	}
	if p.ownTarget {
		fmt.Fprintf(&b, "  target\toutput.target, of rank %d\n", p.TargetRank)
	} else if len(p.Loops) > 1 && !p.onlyEvents {
		fmt.Fprintf(&b, "  all loops\tthe target has rank %d\n", p.TargetRank)
	}
	b.WriteString(p.objectiveText())
	for _, site := range p.Oscillators {
		fmt.Fprintf(&b, "  site %d\tan oscillator, cut off at %d levels; a run warns if the highest fills\n", site, p.Dims[site-1])
	}
	if p.onlyEvents {
		return b.String() + p.timelineText()
	}
	b.WriteString(verdictLine(p.diagnosis.Assumptions[len(p.diagnosis.Assumptions)-1]))
	if p.Gap != nil {
		fmt.Fprintf(&b, "  mixing\tthe Liouvillian's gap is %.3g, so the drive mixes in a time of about %.3g\n", *p.Gap, 1 / *p.Gap)
	}
	return b.String() + p.timelineText()
}

func (p checkedPoint) objectiveText() string {
	switch {
	case p.Minimize:
		return "  objective\tminimize " + p.Objective + "\n"
	case p.Objective != model.Fidelity:
		return "  objective\tmaximize " + p.Objective + "\n"
	}
	return ""
}

func (l checkedLoop) text(verdicts []theory.Verdict, ownTarget bool) string {
	var b strings.Builder
	levels, target := l.levelsText(), fmt.Sprintf("level %d, with δ = %.6g and V_mix = %.6g", l.Level, l.Delta, l.VMix)
	switch low, high := l.Levels[0], l.Levels[len(l.Levels)-1]; {
	case l.known == spectrum.Extent:
		levels, target = fmt.Sprintf("not checked; they lie between about %.3g and %.3g", low, high), "not checked"
	case l.known == spectrum.Edge && l.Level == 1:
		levels = fmt.Sprintf("%.8g, %.8g, … up to about %.3g (by the Lanczos method; ranks not checked)", low, l.Levels[1], high)
	case l.known == spectrum.Edge:
		levels = fmt.Sprintf("from about %.3g up to … %.8g, %.8g (by the Lanczos method; ranks not checked)", low, l.Levels[l.Level-2], high)
		target = fmt.Sprintf("the highest level, with δ = %.6g and V_mix = %.6g", l.Delta, l.VMix)
	}
	fmt.Fprintf(&b, "  levels\t%s", levels)
	if l.measured != "" {
		b.WriteString(", of " + l.measured)
	}
	b.WriteString("\n")
	if !ownTarget {
		fmt.Fprintf(&b, "  target\t%s\n", target)
	} else if l.switches && l.OnAt == nil {
		fmt.Fprintf(&b, "  steers to\t%s\n", target)
	}
	for _, v := range verdicts {
		b.WriteString(verdictLine(v))
	}
	return b.String()
}

func verdictLine(v theory.Verdict) string {
	return fmt.Sprintf("  %s\t%s: %s\n", v.Name, verdictWord(v), v.Detail)
}

func verdictWord(v theory.Verdict) string {
	switch {
	case v.OK:
		return "ok"
	case v.Unchecked:
		return "not checked"
	case !v.Needed:
		return "fails, not needed"
	case v.Waived:
		return "fails, waived"
	default:
		return "FAILS"
	}
}

// levelsText leaves out the middle of a long spectrum.
func (n loopNumbers) levelsText() string {
	const atEachEnd = 5
	count := len(n.Levels)
	noise := 1e-13 * (n.Levels[count-1] - n.Levels[0])
	var parts []string
	for a, level := range n.Levels {
		if math.Abs(level) <= noise {
			level = 0
		}
		switch {
		case a == atEachEnd && count > 2*atEachEnd+1:
			parts = append(parts, fmt.Sprintf("… %d more …", count-2*atEachEnd))
		case a > atEachEnd && a < count-atEachEnd:
		case n.Multiplicities[a] > 1:
			parts = append(parts, fmt.Sprintf("%.8g (×%d)", level, n.Multiplicities[a]))
		default:
			parts = append(parts, fmt.Sprintf("%.8g", level))
		}
	}
	return strings.Join(parts, ", ")
}
