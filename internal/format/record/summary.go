package record

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/numeric"
)

// refuseSummaryRow refuses a row with a label such as Total. Rows whose times are even need no such check.
func (t *Table) refuseSummaryRow() error {
	for _, place := range slices.Sorted(maps.Keys(t.worded)) {
		if t.points != nil && t.worded[place] == pointColumn {
			continue
		}
		summary, err := numtable.SummaryRow(t.words(place))
		if err != nil {
			return t.named(err)
		}
		if summary != nil {
			return t.fault(t.firstWordRow()+summary.Index, "%s", summary.Complaint("row"))
		}
	}
	return nil
}

// firstWordRow returns the row of a column's first word, which is −1 if that turned out to be a header.
func (t *Table) firstWordRow() int {
	if t.text == nil {
		return 0
	}
	return t.rows - t.text.Rows
}

// refuseSummaryColumn refuses a heading such as Total among the columns of a wide table's samples.
func (t *Table) refuseSummaryColumn(columns []int) error {
	if t.names == nil {
		return nil
	}
	headers := make([]string, len(columns))
	for i, c := range columns {
		headers[i] = t.names[c]
	}
	summary := numtable.SummaryColumn(headers)
	if summary == nil {
		return nil
	}
	return fmt.Errorf("%s: %s", t.Path, summary.Complaint("column"))
}

// refuseSummaryShot refuses a shot with a name such as Total, which is what melting a wide table makes of its summary.
func (g *grouping) refuseSummaryShot() error {
	summary := numtable.SummaryColumn(g.labels)
	if summary == nil {
		return nil
	}
	return g.table.fault(g.runs[summary.Index].first, "%s", summary.Complaint("shot"))
}

// doubtEdges looks for a summary that has no label.
func (t *Table) doubtEdges(s *sheet) error {
	err := t.doubtLines("shot", s.series, s.shotStride, s.shots, s.samples)
	if err != nil {
		return err
	}
	firstSamples := series{store: s.store, start: s.start, stride: s.shotStride}
	return t.doubtLines("sample of each shot", firstSamples, s.stride, s.samples, s.shots)
}

// doubtLines warns if a line at an edge is the sum or the mean of the others, as a summary without a label is. The
// lines are shots or samples of a length. It is given the first, and how many numbers apart they start.
func (t *Table) doubtLines(what string, first series, apart int64, count, length int) error {
	const mostLines, compared = 1 << 12, 16
	if count < 3 || count > mostLines {
		return nil
	}
	var sections [][]float64
	for i := range min(length, compared) {
		across, err := series{store: first.store, start: first.from(i).start, stride: apart}.head(count)
		if err != nil {
			return t.named(err)
		}
		if !numeric.Finite(floats.Sum(across)) {
			return nil // The survey names the gap.
		}
		sections = append(sections, across)
	}
	const advice = "delete it if it was not measured"
	switch {
	case sumsUp(sections, count-1, span{0, count - 1}):
		t.warn("the last %s is the sum or the mean of the others; %s", what, advice)
	case sumsUp(sections, 0, span{1, count}):
		t.warn("the first %s is the sum or the mean of the others; %s", what, advice)
	case sumsUp(sections, count-2, span{0, count - 2}): // A mean often has its standard deviation after it.
		t.warn("the last but one %s is the sum or the mean of those before it; %s, and likewise the last", what, advice)
	}
	return nil
}

// sumsUp reports whether one line is the sum or the mean of some others. A section holds one number of each line.
func sumsUp(sections [][]float64, line int, lines span) bool {
	const leastTelling, rounding = 4, 0.005
	var sums, values []float64
	for _, across := range sections {
		others, value := across[lines.first:lines.end], across[line]
		scatter := floats.Max(others) - floats.Min(others)
		fewCounts := value == math.Floor(value) && scatter < 10 // which often agree by chance
		if fewCounts || scatter == 0 {
			continue
		}
		// The miss is set against the scatter, since samples on a large offset are all near their mean.
		sums, values = append(sums, floats.Sum(others)/scatter), append(values, value/scatter)
	}
	if len(values) < leastTelling {
		return false
	}
	count := float64(lines.end - lines.first)
	isSum := floats.Distance(sums, values, math.Inf(1)) < rounding
	floats.Scale(1/count, sums)
	isMean := floats.Distance(sums, values, math.Inf(1)) < rounding/math.Sqrt(count+1)
	return isSum || isMean
}
