package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/numeric/wigner"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/output"
)

// page returns report.html. The files begin with the figures' SVG.
func (r *results) page(figures []figure, files []page.File) []byte {
	empty := func(t page.Table) bool { return len(t.Rows) == 0 }
	view := page.View{
		Title: cmp.Or(r.Title, "qcool report"), Description: strings.TrimSpace(r.Description), Facts: r.facts(),
		Spec: r.spec, Overrides: r.Overrides, Alert: r.alert(), AlertID: "expectations", Absent: r.absent(),
	}
	tables := []page.Table{
		r.replayTable(), r.likelihoodTable(), r.steadyTable(), r.metricsTable(), r.derivedTable(), r.shotsTable(),
		r.expectationsTable(), r.warningsTable(), r.assumptionsTable(), r.controllersTable(), r.eventsTable(),
		r.fixedTable(), r.pointsTable(),
	}
	first := 6
	if len(r.points) > maxTogether { // a row for each would push the figures off the screen
		first = 2
	}
	if slices.ContainsFunc(r.points, (*point).overflows) {
		view.Alert = strings.TrimSpace(view.Alert + " An oscillator's top level filled, so its cutoff changes the results. See the warnings.")
	}
	view.Before, view.After = slices.DeleteFunc(tables[:first], empty), slices.DeleteFunc(tables[first:], empty)
	for i, f := range figures {
		view.Figures = append(view.Figures,
			page.Figure{
				Heading: f.heading, Caption: f.caption, File: files[i].Name, SVG: files[i].Data,
				Wide: len(f.Panels) > 1 && !f.Stacked,
			})
	}
	return view.HTML()
}

func (r *results) facts() string {
	trajectories := 0
	for _, p := range r.points {
		trajectories += p.N
	}
	facts := []string{
		page.Plural(len(r.points), "point", "points"), page.Plural(trajectories, "trajectory", "trajectories"),
	}
	if !anySampled(r.points) {
		facts[1] = "solved exactly"
	}
	if n := r.expectations(output.Passed); n > 0 {
		facts = append(facts, fmt.Sprintf("%d of %d expectations passed", n, len(r.Expectations)))
	}
	return strings.Join(append(facts, "qcool "+r.Program), " · ")
}

func (r *results) expectations(status output.Status) (n int) {
	for _, e := range r.Expectations {
		if e.Status == status {
			n++
		}
	}
	return n
}

func (r *results) alert() string {
	if n := r.expectations(output.Failed); n > 0 {
		return page.Plural(n, "expectation", "expectations") + " failed."
	}
	return ""
}

func (p *point) overflows() bool {
	return slices.ContainsFunc(p.Cutoffs, func(c output.Cutoff) bool { return theory.TopLevelWarning(c.Site, c.Levels, c.TopWeight, c.Time) != "" })
}

func (r *results) absent() (notes []string) {
	if slices.ContainsFunc(r.snapshots, snapshot.tooLarge) {
		notes = append(notes, fmt.Sprintf("A Wigner function of over %d levels is not drawn.", wigner.MostLevels))
	}
	if !anySampled(r.points) {
		return notes
	}
	if slices.ContainsFunc(r.points, func(p *point) bool { return len(p.PerShot) > 0 && p.shots == nil }) {
		notes = append(notes, "Histograms need a point's rows in the table of trajectories, which this folder lacks.")
	}
	if !slices.ContainsFunc(r.points, func(p *point) bool { return p.hits != nil }) && r.hasTarget() && r.Replay == nil {
		notes = append(notes, "Hit times need the table of trajectories, which this folder does not have.")
	}
	if r.trace == nil {
		notes = append(notes, "To see one trajectory with its signal, run with output.traces = 10.")
	}
	return notes
}
