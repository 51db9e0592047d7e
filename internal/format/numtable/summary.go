package numtable

import (
	"fmt"
	"iter"
	"strings"
)

// Summary is a row or a column whose label says that it sums up the others, as spreadsheets and pandas add them.
type Summary struct {
	Label string
	// Index counts among the labels, from 0.
	Index int
}

// Complaint says what is wrong with the summary, which is a "row", a "column" or a "shot".
func (s *Summary) Complaint(line string) string {
	return fmt.Sprintf("the %s %q seems to sum up the others; delete it, or rename it if it is data", line, s.Label)
}

// SummaryColumn returns the first summary among the headers of some columns, or nil.
func SummaryColumn(headers []string) *Summary {
	var search summarySearch
	for _, header := range headers {
		search.add(header)
	}
	return search.first()
}

// SummaryRow returns the first summary among the labels of some rows, or nil.
func SummaryRow(labels iter.Seq2[string, error]) (*Summary, error) {
	var search summarySearch
	for label, err := range labels {
		if err != nil {
			return nil, err
		}
		search.add(label)
	}
	return search.first(), nil
}

// summarySearch goes through labels. A word that comes again, such as an instrument's mode "Average", marks no summary.
// Nor does one with fewer than two others to sum up, as in the basis "sum", "difference".
type summarySearch struct {
	labels, others int
	candidates     []Summary
	uses           map[string]int // by candidate's word
}

func (s *summarySearch) add(label string) {
	s.labels++
	word := summaryWord(label)
	if word == "" {
		s.others++
		return
	}
	if s.uses == nil {
		s.uses = map[string]int{}
	}
	if s.uses[word] == 0 {
		s.candidates = append(s.candidates, Summary{strings.Clone(label), s.labels - 1})
	}
	s.uses[word]++
}

func (s *summarySearch) first() *Summary {
	for _, candidate := range s.candidates {
		if s.others >= 2 && s.uses[summaryWord(candidate.Label)] == 1 {
			return &candidate
		}
	}
	return nil
}

// summaryWord returns the core of a label such as "Grand Total:" or "mean (V)", and "" for one that names no summary.
func summaryWord(label string) string {
	word, _, _ := strings.Cut(strings.ToLower(label), "(")
	word, _, _ = strings.Cut(word, "[")
	word, _, _ = strings.Cut(word, " of ")
	word = strings.Trim(word, " :=.*_")
	for _, prefix := range [...]string{"grand", "overall", "sub", "row", "column", "col", "ensemble"} {
		word = strings.TrimLeft(strings.TrimPrefix(word, prefix), " _-")
	}
	switch word {
	case "total", "totals", "sum", "sums", "mean", "means", "average", "averages", "avg", "median", "all",
		"std", "stdev", "stddev", "std dev", "standard deviation", "variance",
		"summe", "gesamt", "gesamtergebnis", "mittelwert", "somme", "moyenne", "total général", "suma", "promedio",
		"totale", "totaal", "итого", "合计", "总计", "合計", "平均":
		return word
	}
	return ""
}
