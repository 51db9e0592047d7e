// Package fitpage writes the report of a fit as one self-contained HTML page.
package fitpage

import (
	"context"
	"fmt"
	"strings"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/page"
)

// Fit is what the page shows.
type Fit struct {
	// Program is qcool's version, and Spec the text of the fitted spec.
	Title, Program, Spec string
	Keys                 []string
	// Errors and Correlation are nil if the fit has none.
	Values, Errors []float64
	Correlation    [][]float64
	LogLikelihood  float64
	// Warnings are the fit's own, without the verdict's.
	Warnings []string
	Verdict  *adequacy.Verdict
}

// HTML returns the page. It simulates the records' models for about so many seconds in all, at most.
func (f *Fit) HTML(ctx context.Context, seconds float64) ([]byte, error) {
	view := page.View{
		Title: f.Title, Facts: f.facts(), Spec: f.Spec,
		Before: []page.Table{f.valuesTable()}, After: []page.Table{f.testsTable()},
	}
	if len(f.Warnings) > 0 {
		view.Before = append(view.Before, f.warningsTable())
	}
	f.setVerdict(&view)
	for i := range f.Verdict.Records {
		r := &f.Verdict.Records[i]
		comparison, err := adequacy.Compare(ctx, r, seconds/float64(len(f.Verdict.Records)))
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			view.Absent = append(view.Absent, fmt.Sprintf("The mean and the spectrum of %s are left out: %v.",
				adequacy.Subject(r.Name, ""), err))
		}
		for k := range r.Tests {
			figures, err := loopView{f.Verdict, r, k}.figures(comparison)
			if err != nil {
				return nil, err
			}
			view.Figures = append(view.Figures, figures...)
		}
	}
	return view.HTML(), nil
}

func (f *Fit) facts() string {
	var facts []string
	for _, r := range f.Verdict.Records {
		facts = append(facts, strings.TrimPrefix(r.Name+": ", ": ")+describe(r.Whole()))
	}
	facts = append(facts, fmt.Sprintf("log-likelihood %.3f", f.LogLikelihood), "qcool "+f.Program)
	return strings.Join(facts, " · ")
}

func (f *Fit) setVerdict(view *page.View) {
	warnings := f.Verdict.Warnings()
	if len(warnings) == 0 {
		view.Description = fmt.Sprintf("The innovations pass %s of whiteness, so nothing in them speaks against "+
			"the model.", page.Plural(f.Verdict.Tests, "test", "tests"))
		return
	}
	view.Alert, view.AlertID = sentence(warnings[0]), "tests"
	if len(warnings) > 1 {
		view.Alert += " The table of tests has " + page.Plural(len(warnings)-1, "more warning.", "more warnings.")
	}
}

func sentence(warning string) string { return strings.ToUpper(warning[:1]) + warning[1:] + "." }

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
