package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

func isExact(p output.Point) bool { return p.Exact() }

// objectiveText writes a value of a point's objective.
func objectiveText(p *output.Point, e precision.Estimate) string {
	if math.IsNaN(e.Mean) {
		return "no value"
	}
	if p.Objective == "" {
		return e.AsFidelity()
	}
	return e.PlusMinus()
}

// sampledCell writes what only a point that samples has.
func sampledCell(p *output.Point, format string, value float64) string {
	if p.Exact() {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

// writeLimits prints the stationary objective and its rate for the exact points that have them.
func writeLimits(w io.Writer, results *output.Results) error {
	points := results.Manifest.Points
	if !slices.ContainsFunc(points, isExact) {
		return nil
	}
	columns := []string{metrics.Rate, metrics.RateSEM, metrics.Limit, metrics.LimitSEM}
	if slices.ContainsFunc(points, func(p output.Point) bool { return p.Exact() && p.Objective != "" }) {
		columns = append(columns, metrics.LimitObjective, metrics.LimitObjectiveSEM)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	heading := "\npoint\tobservable\tstationary value\trate\n"
	for row, err := range results.Rows(output.Metrics, columns...) {
		if err != nil {
			return err
		}
		p := &points[row.Point()]
		if row.Point() >= mostRows || math.IsNaN(row.Number(3)) {
			continue
		}
		limit, rate := precision.Solved(row.Number(2), row.Number(3)), "-"
		if p.Objective != "" {
			limit = precision.Solved(row.Number(4), row.Number(5))
		}
		if !math.IsNaN(row.Number(0)) {
			rate = precision.Solved(row.Number(0), row.Number(1)).PlusMinus()
		}
		fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\n", heading, p.Label, p.JudgedBy(), objectiveText(p, limit), rate)
		heading = ""
	}
	return table.Flush()
}

// shardContents says how much of a run a shard holds.
func shardContents(points []output.Point) string {
	trajectories, solutions := 0, 0
	for _, p := range points {
		if p.Exact() {
			solutions += p.Trajectories
		} else {
			trajectories += p.Trajectories
		}
	}
	if !slices.ContainsFunc(points, isExact) {
		return fmt.Sprintf("%d trajectories", trajectories)
	}
	return fmt.Sprintf("%d trajectories and %d of the exact points", trajectories, solutions)
}
