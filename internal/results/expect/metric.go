package expect

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// Metrics holds the cells of the metrics table that claims speak of, their means over time, and the values of
// spectra and correlations, each with its error if it has one.
type Metrics map[cell]precision.Estimate

// cell is a place in the metrics table, by the label of its point.
type cell struct{ point, metric string }

// ReadMetrics returns what the claims of a spec need of its results. They must have passed [Validate].
func ReadMetrics(s *spec.Spec, results *output.Results) (Metrics, error) {
	claimed := map[string][]string{}
	for _, claim := range s.Expectations {
		if claim.Metric != "" {
			claimed[claim.Point] = append(claimed[claim.Point], claim.Metric)
			claimed[claim.Above] = append(claimed[claim.Above], claim.Metric)
		}
	}
	var columns []string
	for _, p := range s.Points {
		if claimed[p.Label] == nil {
			continue
		}
		plan, err := seal.Plan(p)
		if err != nil {
			return nil, err
		}
		for _, name := range metricNames(plan) {
			needs := func(metric string) bool { return name == metric || name == errorOf(metric) }
			if slices.ContainsFunc(claimed[p.Label], needs) && !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
	}
	cells, err := readCells(results, columns)
	if err != nil {
		return nil, err
	}
	return cells, errors.Join(cells.readOverTime(s, results), cells.readSeries(s, results))
}

func readCells(results *output.Results, columns []string) (Metrics, error) {
	cells := Metrics{}
	if len(columns) == 0 {
		return cells, nil
	}
	for row, err := range results.Rows(output.Metrics, columns...) {
		if err != nil {
			return nil, err
		}
		p := &results.Manifest.Points[row.Point()]
		for i, name := range columns {
			e := precision.Estimate{Mean: row.Number(i), SEM: math.NaN(), Exact: p.Exact()}
			errorAt := slices.Index(columns, errorOf(name))
			if errorAt >= 0 {
				e.SEM = row.Number(errorAt)
			}
			cells[cell{p.Label, name}] = e
		}
	}
	return cells, nil
}

// errorOf returns the column that would hold a metric's error. The name of a loop stays at the end.
func errorOf(metric string) string {
	name, _, _ := strings.Cut(metric, ".")
	return name + "_sem" + metric[len(name):]
}

// metricNames returns the columns of the metrics table that a point fills.
func metricNames(plan *model.Plan) []string {
	var loops []string
	for _, l := range plan.Setup.Model.Loops {
		loops = append(loops, l.Name)
	}
	objective, _ := plan.Setup.Output.Objective()
	return metrics.Names(loops, ensemble.ShapeOf(plan).PerShot, plan.Setup.Exact(), objective != model.Fidelity)
}

// validateMetric refuses a claim about a metric that a point will not have.
func validateMetric(s *spec.Spec, claim spec.Expectation, label string, plan *model.Plan) error {
	names := metricNames(plan)
	if !slices.Contains(names, claim.Metric) {
		cause := fmt.Sprintf("point %s has no metric %q; it has %s", label, claim.Metric, strings.Join(names, ", "))
		return refusal(s, claim, "metric", cause)
	}
	if claim.Above != "" && !slices.Contains(names, errorOf(claim.Metric)) {
		cause := fmt.Sprintf("%s has no error at point %s to judge a lead by; give min or max", claim.Metric, label)
		return refusal(s, claim, "above", cause)
	}
	return nil
}
