package expect

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// The means over time that a claim may speak of.
const (
	steady  = "steady"
	average = "average"
)

// overCell is the place of a mean over time among the cells. No column of the metrics has such a name.
func overCell(point, over, observable string) cell { return cell{point, over + " " + observable} }

// readOverTime adds what the claims need of the steady values and of the errors of averages.
func (m Metrics) readOverTime(s *spec.Spec, results *output.Results) error {
	claimed := func(over string) bool {
		return slices.ContainsFunc(s.Expectations, func(c spec.Expectation) bool { return c.Over == over })
	}
	if claimed(steady) {
		for row, err := range results.Rows(output.Steady, "observable", "mean", "sem") {
			if err != nil {
				return err
			}
			label := results.Manifest.Points[row.Point()].Label
			m[overCell(label, steady, row.Text(0))] = precision.Estimate{Mean: row.Number(1), SEM: row.Number(2)}
		}
	}
	if !claimed(average) {
		return nil
	}
	columns := []string{metrics.AverageSEM}
	if slices.ContainsFunc(results.Manifest.Points, func(p output.Point) bool { return p.Objective != "" }) {
		columns = append(columns, metrics.AverageObjectiveSEM)
	}
	for row, err := range results.Rows(output.Metrics, columns...) {
		if err != nil {
			return err
		}
		p := &results.Manifest.Points[row.Point()]
		m[overCell(p.Label, average, model.Fidelity)] = precision.Estimate{SEM: row.Number(0)}
		if p.Objective != "" {
			m[overCell(p.Label, average, p.Objective)] = precision.Estimate{SEM: row.Number(1)}
		}
	}
	return nil
}

// overTime returns the steady value or the average of a point's curve. The metrics have the error of an average only
// for the fidelity and the objective. Any other gets the average of its errors, which is a bound.
func (j *judge) overTime(claim spec.Expectation, point int, c *runner.Curve) precision.Estimate {
	summary := j.summaries[point]
	e, known := j.cells[overCell(j.spec.Points[point].Label, claim.Over, c.Observable)]
	switch {
	case claim.Over == steady && !known:
		return precision.Estimate{Mean: math.NaN(), SEM: math.NaN()}
	case !known:
		e.SEM = metrics.TimeAverage(summary.Times, c.SEM)
	}
	if claim.Over == average {
		e.Mean = metrics.TimeAverage(summary.Times, c.Mean)
	}
	last := len(summary.Times) - 1
	final := precision.New(c.Mean[last], c.SEM[last], c.Std[last], summary.N, j.rangeOf(point, c.Observable))
	return final.OverTime(e.Mean, e.SEM)
}

// when says which value of a curve a claim speaks of, unless that is the one at a given time.
func when(claim spec.Expectation) string {
	return cmp.Or(map[string]string{steady: "in the steady state", average: "on average"}[claim.Over], "at the end")
}
