package replay

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/format/numtable"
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

// doubtEdges looks for a summary that has no label.
func (t *Table) doubtEdges(s *sheet) error {
	err := t.doubtLast("shot", s.series, s.apart, s.shots, s.samples)
	if err != nil {
		return err
	}
	firstSamples := series{store: s.store, start: s.start, stride: s.apart}
	return t.doubtLast("sample of each shot", firstSamples, s.stride, s.samples, s.shots)
}

// doubtLast warns if the last of some lines is the sum or the mean of the others, as a summary without a label is. The
// lines are shots or samples of a length. It is given the first, and how many numbers apart they start.
func (t *Table) doubtLast(what string, first series, apart int64, count, length int) error {
	const mostLines, compared, leastTelling, rounding = 1 << 12, 16, 4, 0.005
	if count < 3 || count > mostLines {
		return nil
	}
	var sums, lasts []float64
	for i := range min(length, compared) {
		across, err := series{store: first.store, start: first.from(i).start, stride: apart}.head(count)
		if err != nil {
			return t.named(err)
		}
		others, last := across[:count-1], across[count-1]
		scatter := floats.Max(others) - floats.Min(others)
		fewCounts := last == math.Floor(last) && scatter < 10 // which often agree by chance
		if fewCounts || scatter == 0 {
			continue
		}
		if !finite(floats.Sum(across)) {
			return nil // The survey names the gap.
		}
		// The miss is set against the scatter, since samples on a large offset are all near their mean.
		sums, lasts = append(sums, floats.Sum(others)/scatter), append(lasts, last/scatter)
	}
	if len(lasts) < leastTelling {
		return nil
	}
	isSum := floats.Distance(sums, lasts, math.Inf(1)) < rounding
	floats.Scale(1/float64(count-1), sums)
	isMean := floats.Distance(sums, lasts, math.Inf(1)) < rounding/math.Sqrt(float64(count))
	if isSum || isMean {
		t.warn("the last %s is the sum or the mean of the others; delete it if it was not measured", what)
	}
	return nil
}
