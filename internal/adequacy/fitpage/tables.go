package fitpage

import (
	"fmt"
	"math"
	"strconv"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/page"
)

func (f *Fit) valuesTable() page.Table {
	t := page.NewTable("values", "Values", "", "key:label", "value")
	correlated := f.Correlation != nil && len(f.Keys) > 1
	for i, key := range f.Keys {
		row := []string{"", key, page.Number("%.6g", f.Values[i])}
		if f.Errors != nil && f.Errors[i] > 0 && !math.IsInf(f.Errors[i], 0) {
			row[2] = page.Measured(f.Values[i], f.Errors[i])
		}
		if correlated {
			row[0] = strconv.Itoa(i + 1)
			t.Columns = append(t.Columns, page.Column{Name: row[0], Kind: "number"})
			for _, c := range f.Correlation[i] {
				row = append(row, page.Number("%.2f", c))
			}
		}
		t.Rows = append(t.Rows, row)
	}
	switch {
	case f.Errors == nil:
		t.Note = "This fit has no errors; its warnings say why."
	case correlated:
		t.Note = "After ± is the standard error. The numbered columns hold the correlations with the keys of those numbers."
	default:
		t.Note = "After ± is the standard error."
	}
	return t.Trimmed()
}

func (f *Fit) warningsTable() page.Table {
	t := page.NewTable("warnings", "Warnings", "warning:prose")
	for _, warning := range f.Warnings {
		t.Rows = append(t.Rows, []string{warning})
	}
	return t
}

func (f *Fit) testsTable() page.Table {
	t := page.NewTable("tests", "Tests of the innovations", "record:label", "loop:word", "test:word", "outcome:status",
		"standard errors", "farthest from white:prose", "possible causes:prose")
	for _, found := range f.Verdict.Findings() {
		outcome, causes := "passed", ""
		if found.Failed {
			outcome, causes = "failed", found.Causes
		}
		t.Rows = append(t.Rows, []string{
			found.Record, found.Loop, string(found.Kind), outcome, page.Number("%.1f", found.Score), found.Seen, causes,
		})
	}
	t.Note = fmt.Sprintf("An innovation is a sample less the mean that the model predicts from the earlier ones, over "+
		"the predicted deviation. Of %s, each row shows the farthest of its kind. A test fails beyond %.2f standard "+
		"errors, so that a right model fails any of them less than once in %s fits.",
		page.Plural(f.Verdict.Tests, "test", "tests"), f.Verdict.Threshold, page.Count(int(1/adequacy.FalseAlarms)))
	for _, r := range f.Verdict.Records {
		if r.Untested == "" {
			t.Note += partNote(r.Record, r.Part)
			continue
		}
		t.Rows = append(t.Rows, []string{r.Name, "", "all", "not checked", "", "", r.Untested})
	}
	return t.Trimmed()
}
