package main

import (
	"encoding/json"
	"io"

	"github.com/qcool-project/qcool/internal/fit"
)

// fitReport is what fit --json prints. An error or a correlation is null where there is none.
type fitReport struct {
	Keys          []string         `json:"keys"`
	Values        []float64        `json:"values"`
	Errors        []*float64       `json:"errors"`
	Correlation   [][]*float64     `json:"correlation"`
	LogLikelihood float64          `json:"log_likelihood"`
	Converged     bool             `json:"converged"`
	Starts        []float64        `json:"starts"`
	AtEnd         []string         `json:"at_end"`
	Undetermined  [][]string       `json:"undetermined"`
	Evaluations   float64          `json:"evaluations"`
	Records       []fittedRecord   `json:"records"`
	Whiteness     *whitenessReport `json:"whiteness"`
	Warnings      []string         `json:"warnings"`
}

type fittedRecord struct {
	Point   string   `json:"point"`
	Path    string   `json:"path"`
	Shots   int      `json:"shots"`
	Samples int      `json:"samples"`
	Flags   []string `json:"flags"`
}

func writeFitJSON(out io.Writer, o *fit.Outcome, warnings []string) {
	report := fitReport{
		Values: o.X, LogLikelihood: o.LogLikelihood, Converged: o.Failure == "", AtEnd: o.Keys(o.AtEnd),
		Undetermined: [][]string{}, Evaluations: o.Evaluations, Warnings: append([]string{}, warnings...),
		Whiteness: newWhitenessReport(o.Verdict),
	}
	for i, u := range o.Unknowns {
		row := make([]*float64, len(o.Unknowns))
		for j := range row {
			row[j] = unlessNaN(o.Correlation(i, j))
		}
		report.Keys, report.Starts = append(report.Keys, u.Key), append(report.Starts, u.Start)
		report.Errors, report.Correlation = append(report.Errors, unlessNaN(o.Error(i))), append(report.Correlation, row)
	}
	for _, group := range o.Undetermined {
		report.Undetermined = append(report.Undetermined, o.Keys(group))
	}
	for _, r := range o.Records() {
		report.Records = append(report.Records, fittedRecord{r.Point, r.Path, r.Count, r.Samples, r.Flags()})
	}
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(report) // Every number is finite, and the root command reports a failed write.
}
