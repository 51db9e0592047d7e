package verify

import (
	"errors"
	"io/fs"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// Means are the numbers of a results folder that are compared.
type Means struct {
	points []output.Point
	// curves and totals have a summary for each point. Totals is nil if the folder has no metrics of them.
	curves, totals []*runner.Summary
	analysis       map[output.Table]analysed
}

// Read reads a folder's means.
func Read(results *output.Results) (m Means, err error) {
	m.points = results.Manifest.Points
	if m.curves, err = results.Summaries(); err != nil {
		return m, err
	}
	if m.analysis, err = readAnalysis(results, m.curves); err != nil {
		return m, err
	}
	if m.totals, err = readTotals(results, m.curves); errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	return m, err
}

// readTotals returns each loop's switches and duty as curves that have only the last time. They show a fault in a
// controller's thresholds long before the fidelity does.
func readTotals(results *output.Results, curves []*runner.Summary) ([]*runner.Summary, error) {
	var columns []string
	place := map[string]int{}
	for _, p := range results.Manifest.Points {
		for _, l := range p.Loops {
			if _, seen := place[l.Name]; !seen {
				s := l.Suffix()
				place[l.Name] = len(columns)
				columns = append(columns, metrics.Switches+s, metrics.SwitchesSEM+s, metrics.Duty+s, metrics.DutySEM+s)
			}
		}
	}
	totals := make([]*runner.Summary, len(curves))
	for i, c := range curves {
		totals[i] = &runner.Summary{Times: c.Times[len(c.Times)-1:], N: c.N}
	}
	for row, err := range results.Rows(output.Metrics, columns...) {
		if err != nil {
			return nil, err
		}
		total := totals[row.Point()]
		for _, l := range results.Manifest.Points[row.Point()].Loops {
			for _, at := range []int{place[l.Name], place[l.Name] + 2} {
				total.Curves = append(total.Curves, cellCurve(row, columns, at))
			}
		}
	}
	return totals, addLimits(results, totals)
}

// addLimits adds the stationary fidelity and the rate to the totals of the exact points that have them.
func addLimits(results *output.Results, totals []*runner.Summary) error {
	if !slices.ContainsFunc(results.Manifest.Points, func(p output.Point) bool { return p.Exact() }) {
		return nil
	}
	columns := []string{metrics.Limit, metrics.LimitSEM, metrics.Rate, metrics.RateSEM}
	for row, err := range results.Rows(output.Metrics, columns...) {
		if err != nil {
			return err
		}
		if !math.IsNaN(row.Number(1)) {
			total := totals[row.Point()]
			total.Curves = append(total.Curves, cellCurve(row, columns, 0), cellCurve(row, columns, 2))
		}
	}
	return nil
}

// cellCurve makes a curve of one value from a column and the next, which holds its error.
func cellCurve(row output.Row, columns []string, at int) runner.Curve {
	return runner.Curve{Observable: columns[at], Mean: []float64{row.Number(at)}, SEM: []float64{row.Number(at + 1)}}
}

// Pairs matches the means of two runs by their points' labels. There must be no [Changes].
func Pairs(stored, fresh Means) (pairs []Pair) {
	index := byLabel(stored.points)
	for i, point := range fresh.points {
		group, old := folder.Group(&point), index[point.Label]
		pairs = append(pairs, Pair{point.Label, stored.curves[old], fresh.curves[i], group, ""})
		if stored.totals != nil && fresh.totals != nil {
			pairs = append(pairs, Pair{point.Label, stored.totals[old], fresh.totals[i], group, ""})
		}
		for _, table := range []output.Table{output.Steady, output.Spectra, output.Correlations} {
			before, after := stored.analysis[table].summaries[old], fresh.analysis[table].summaries[i]
			if before != nil && after != nil {
				pairs = append(pairs, Pair{point.Label, before, after, group, fresh.analysis[table].axis})
			}
		}
	}
	return pairs
}
