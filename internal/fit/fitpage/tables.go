package fitpage

import (
	"fmt"
	"strconv"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/fit"
	"github.com/qcool-project/qcool/internal/page"
)

func valuesTable(o *fit.Outcome) page.Table {
	t := page.NewTable("values", "Values", "", "key:label", "start", "fitted")
	t.Note = "After ± is the standard error."
	correlated := len(o.Unknowns) > 1
	for i, u := range o.Unknowns {
		row := []string{"", u.Key, page.Number("%.6g", u.Start), page.Measured(o.X[i], o.Error(i))}
		if correlated {
			row[0] = strconv.Itoa(i + 1)
			t.Columns = append(t.Columns, page.Column{Name: row[0], Kind: "number"})
			for j := range o.Unknowns {
				row = append(row, page.Number("%.2f", o.Correlation(i, j)))
			}
		}
		t.Rows = append(t.Rows, row)
	}
	if len(o.AtEnd)+len(o.Undetermined) > 0 {
		t.Note += " The warnings say why some values have none."
	}
	if correlated {
		t.Note += " The numbered columns hold the correlations with the keys of those numbers."
	}
	return t.Trimmed()
}

func warningsTable(warnings []string) page.Table {
	t := page.NewTable("warnings", "Warnings", "warning:prose")
	for _, warning := range warnings {
		t.Rows = append(t.Rows, []string{warning})
	}
	return t
}

func testsTable(v *adequacy.Verdict) page.Table {
	t := page.NewTable("tests", "Tests of the innovations", "record:label", "loop:word", "test:word", "outcome:status",
		"standard errors", "farthest from white:prose", "possible causes:prose")
	for _, found := range v.Findings() {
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
		page.Plural(v.Tests, "test", "tests"), v.Threshold, page.Count(int(1/adequacy.FalseAlarms)))
	for _, r := range v.Records {
		if r.Untested == "" {
			t.Note += partNote(r.Record, r.Part)
			continue
		}
		t.Rows = append(t.Rows, []string{r.Name, "", "all", "not checked", "", "", r.Untested})
	}
	return t.Trimmed()
}
