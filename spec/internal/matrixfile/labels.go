package matrixfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/text"
)

func notANumber(line int, token string) error {
	return fmt.Errorf("line %d: %q is not a number such as 1.5 or 1+2i; write each entry in decimals, and start a comment with #", line, text.Clip(token))
}

// firstStray refuses text among the numbers or to the right of them, where no label stands. A square with a header may have
// named columns of notes.
func firstStray(t *numtable.Table) error {
	var first *numtable.Text
	square := len(t.Lines) > 1 && len(t.Lines) == len(t.Real)
	for i, column := range t.Texts {
		labels := len(t.Places) > 0 && column.Place < t.Places[0] || square && column.Name != ""
		if (column.Mixed || !labels) && (first == nil || column.Row < first.Row) {
			first = &t.Texts[i]
		}
	}
	if first == nil {
		return nil
	}
	return notANumber(t.Lines[first.Row], first.First)
}

// refuseSummaries refuses a matrix's row or column with a label such as Total, unless that is the name of a state.
func refuseSummaries(t *numtable.Table) error {
	if namesState(t) {
		return nil
	}
	return cmp.Or(refuseSummaryRow(t), refuseSummaryColumn(t))
}

// namesState reports whether a heading such as "sum" stands in a square table above numbers that sum up nothing. A
// table with two such headings, as "mean" and "std", gets no benefit of the doubt.
func namesState(t *numtable.Table) bool {
	const rounding = 0.01
	summary := numtable.SummaryColumn(t.Names)
	if summary == nil || t.Rows != len(t.Real) {
		return false
	}
	others := slices.Delete(slices.Clone(t.Names), summary.Index, summary.Index+1)
	if numtable.SummaryColumn(others) != nil {
		return false
	}
	sums, largest := make([]float64, t.Rows), 0.0
	for j, column := range t.Real {
		if j != summary.Index {
			floats.Add(sums, column)
		}
		largest = max(largest, floats.Norm(column, math.Inf(1)))
	}
	suspect := t.Real[summary.Index]
	fromSum := floats.Distance(sums, suspect, math.Inf(1))
	floats.Scale(1/float64(t.Rows-1), sums)
	fromMean := floats.Distance(sums, suspect, math.Inf(1))
	return min(fromSum, fromMean) > rounding*largest && labelsAgree(t)
}

// labelsAgree reports whether the rows have the columns' labels, as those of a basis do.
func labelsAgree(t *numtable.Table) bool {
	if len(t.Texts) == 0 {
		return false
	}
	var labels []string
	for label, err := range t.Words(t.Texts[0].Place) {
		if err != nil {
			return false
		}
		labels = append(labels, label)
	}
	return slices.Equal(labels, t.Names)
}

// refuseSummaryRow refuses a row with a label such as Total.
func refuseSummaryRow(t *numtable.Table) error {
	for _, column := range t.Texts {
		summary, err := numtable.SummaryRow(t.Words(column.Place))
		if err != nil {
			return err
		}
		if summary != nil {
			return fmt.Errorf("line %d: %s", t.Lines[summary.Index], summary.Complaint("row"))
		}
	}
	return nil
}

// refuseSummaryColumn refuses a heading such as Total above a matrix's entries.
func refuseSummaryColumn(t *numtable.Table) error {
	summary := numtable.SummaryColumn(t.Names)
	if summary == nil {
		return nil
	}
	return errors.New(summary.Complaint("column"))
}

// checkLabels refuses labels that may be something else. A square shape vouches for the text around it, since a lost row
// or column would spoil it. A ket has no such check.
func checkLabels(t *numtable.Table, square bool) error {
	sorted := func(labels []string) []string { return slices.Sorted(slices.Values(labels)) }
	var labels []string
	for _, column := range t.Texts {
		labels = nil
		for label, err := range t.Words(column.Place) {
			if err != nil {
				return err
			}
			labels = append(labels, label)
		}
		// Either order could be the basis.
		if !slices.Equal(labels, t.Names) && slices.Equal(sorted(labels), sorted(t.Names)) {
			return fmt.Errorf("the rows are labelled %s, but the columns %s; put both in one order",
				text.Clip(strings.Join(labels, ", ")), text.Clip(strings.Join(t.Names, ", ")))
		}
	}
	if square {
		return nil
	}
	return checkKetLabels(t, labels)
}

func checkKetLabels(t *numtable.Table, labels []string) error {
	if len(t.Texts) > 1 {
		return errors.New("the table has several columns of text, so it is not clear what the ket is")
	}
	formula := regexp.MustCompile(`(?i)^[-+−(]*([\d.]+ *[-+*/^.,\[]|(sqrt|exp|cos|sin)\b|√|(pi|π|i)($|[*/^])|=)`)
	cornered := t.Names != nil && len(t.Texts) == 1 && t.Texts[0].Name == ""
	for i, label := range labels {
		if !cornered && (len(labels) == 1 || formula.MatchString(label)) || slices.Contains(labels[:i], label) {
			return notANumber(t.Lines[i], label)
		}
	}
	for _, above := range t.Above {
		if i := slices.IndexFunc(above.Cells, formula.MatchString); i == 0 || i > 0 && above.Line == t.Lines[0]-1 && len(above.Cells) == len(t.Real) {
			return notANumber(above.Line, above.Cells[i])
		}
	}
	if t.Footer != nil && len(t.Real) == 1 && t.Footer.Line == t.Lines[len(t.Lines)-1]+1 {
		return notANumber(t.Footer.Line, t.Footer.Cells[0])
	}
	return nil
}
