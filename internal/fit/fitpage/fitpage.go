// Package fitpage writes the report of a fit as one self-contained HTML page.
package fitpage

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/fit"
	"github.com/qcool-project/qcool/internal/page"
)

// simulatedSeconds bounds the forecast time of drawing records from the fitted models, which may take three times that.
const simulatedSeconds = 0.35

// Report is what the page shows. The outcome must have its verdict, and its problem must still be open.
type Report struct {
	Outcome *fit.Outcome
	// Version is qcool's, and Spec the text of the fitted spec.
	Title, Version, Spec string
	Warnings             []string
}

// HTML returns the page.
func (r Report) HTML(ctx context.Context) ([]byte, error) {
	verdict := r.Outcome.Verdict
	view := page.View{
		Title: r.Title, Facts: r.facts(), Spec: r.Spec,
		Before: []page.Table{valuesTable(r.Outcome)}, After: []page.Table{testsTable(verdict)},
	}
	if len(r.Warnings) > 0 {
		view.Before = append(view.Before, warningsTable(r.Warnings))
	}
	announce(&view, verdict)
	for i := range verdict.Records {
		if err := addFigures(ctx, &view, verdict, &verdict.Records[i]); err != nil {
			return nil, err
		}
	}
	return view.HTML(), nil
}

func addFigures(ctx context.Context, view *page.View, verdict *adequacy.Verdict, r *adequacy.Innovations) error {
	if r.Plan.Setup.Model.Measurements() != nil {
		view.Absent = append(view.Absent,
			fmt.Sprintf("The outcomes in %s are tested in the table, and have no figures.", adequacy.Subject(r.Name, "")))
	}
	if !r.HasSamples() {
		return nil
	}
	comparison, err := adequacy.Compare(ctx, r, simulatedSeconds/float64(len(verdict.Records)))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		view.Absent = append(view.Absent,
			fmt.Sprintf("The mean and the spectrum of %s are left out: %v.", adequacy.Subject(r.Name, ""), err))
	}
	for k := range r.Tests {
		if r.Plan.Setup.Model.Unrecorded(k) {
			continue
		}
		figures, err := loopView{verdict, r, k}.figures(comparison)
		if err != nil {
			return err
		}
		view.Figures = append(view.Figures, figures...)
	}
	return nil
}

func (r Report) facts() string {
	var facts []string
	for _, record := range r.Outcome.Records() {
		size := describe(adequacy.Part{Shots: record.Count, Samples: record.Samples})
		if record.Rounds > 0 {
			size = page.Plural(record.Count, "shot", "shots") + " of " + page.Plural(record.Rounds, "round", "rounds")
		}
		facts = append(facts, record.Path+": "+size)
	}
	facts = append(facts, fmt.Sprintf("log-likelihood %.3f", r.Outcome.LogLikelihood), "qcool "+r.Version)
	return strings.Join(facts, " · ")
}

// announce puts the verdict at the top of the page.
func announce(view *page.View, v *adequacy.Verdict) {
	view.AlertID = "tests"
	switch {
	case slices.ContainsFunc(v.Findings(), func(f adequacy.Finding) bool { return f.Failed }):
		view.Alert = "The innovations are not white: the model is wrong, " +
			"and the values may be off by more than their errors."
	case !v.Complete():
		view.Alert = "Not every record could be tested against the model."
	default:
		view.Description = fmt.Sprintf("The innovations pass %s of whiteness, so nothing in them speaks against "+
			"the model.", page.Plural(v.Tests, "test", "tests"))
	}
}

func describe(p adequacy.Part) string {
	return page.Plural(p.Shots, "shot", "shots") + " of " + page.Plural(p.Samples, "sample", "samples")
}

// partNote says what was used of a record, unless that is all of it.
func partNote(r adequacy.Record, p adequacy.Part) string {
	if p == r.Whole() {
		return ""
	}
	note := fmt.Sprintf(" To save time, this takes only a part of %s: %s", adequacy.Subject(r.Name, ""), describe(p))
	if p.Samples < r.Plan.Steps {
		note += ", from the start"
	}
	return note + "."
}
