// Package expect judges the claims that a spec makes about its results.
package expect

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// Evaluate judges each claim, given a summary for each of the spec's points. It skips them if the spec has overrides.
func Evaluate(s *spec.Spec, summaries []*runner.Summary, cells Metrics) []output.Expectation {
	if len(s.Overrides) > 0 {
		return Skip(s, "--set changed the spec")
	}
	j := judge{s, summaries, cells, map[curveKey]precision.Range{}}
	var outcomes []output.Expectation
	for _, claim := range s.Expectations {
		outcome := output.Expectation{Claim: describe(claim), Status: output.Failed}
		var holds bool
		if holds, outcome.Detail = j.weigh(claim); holds {
			outcome.Status = output.Passed
		}
		outcomes = append(outcomes, outcome)
	}
	return outcomes
}

// Skip lists each claim as skipped for a reason.
func Skip(s *spec.Spec, reason string) []output.Expectation {
	var outcomes []output.Expectation
	for _, claim := range s.Expectations {
		outcomes = append(outcomes, output.Expectation{Claim: describe(claim), Status: output.Skipped, Detail: reason})
	}
	return outcomes
}

// Write lists outcomes, one a line.
func Write(w io.Writer, outcomes []output.Expectation) {
	for _, outcome := range outcomes {
		status := string(outcome.Status)
		if outcome.Status == output.Failed {
			status = strings.ToUpper(status)
		}
		fmt.Fprintf(w, "  %-7s  %s: %s\n", status, outcome.Claim, outcome.Detail)
	}
}

// Failure returns an error if a claim failed.
func Failure(outcomes []output.Expectation) error {
	failed := 0
	for _, outcome := range outcomes {
		if outcome.Status == output.Failed {
			failed++
		}
	}
	if failed == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d expectations failed", failed, len(outcomes))
}

func describe(claim spec.Expectation) string {
	time := when(claim)
	if claim.Time != nil {
		time = fmt.Sprintf("at t = %.12g", *claim.Time)
	}
	var terms []string
	if claim.Min != nil {
		terms = append(terms, fmt.Sprintf("at least %.12g", *claim.Min))
	}
	if claim.Max != nil {
		terms = append(terms, fmt.Sprintf("at most %.12g", *claim.Max))
	}
	if claim.Above != "" {
		terms = append(terms, "above that of "+claim.Above)
	}
	if ofSeries(claim) {
		return describeSeries(claim) + " is " + strings.Join(terms, " and ")
	}
	if claim.Metric != "" {
		return fmt.Sprintf("%s of %s is %s", claim.Metric, claim.Point, strings.Join(terms, " and "))
	}
	return fmt.Sprintf("%s of %s %s is %s", claim.Observable, claim.Point, time, strings.Join(terms, " and "))
}

// show writes a mean and its standard error, with a bound if that cannot be trusted.
func show(e precision.Estimate) string {
	switch {
	case math.IsNaN(e.SEM):
		return fmt.Sprintf("%.6g", e.Mean)
	case e.Exact:
		return e.PlusMinus()
	case e.Doubtful():
		return fmt.Sprintf("%.6g ± %.2g (few trajectories or none carry the error; with 99%% confidence %s)", e.Mean, e.SEM, e.Bound())
	}
	return fmt.Sprintf("%.6g ± %.2g", e.Mean, e.SEM)
}

// judge holds what claims are judged by.
type judge struct {
	spec      *spec.Spec
	summaries []*runner.Summary
	cells     Metrics
	ranges    map[curveKey]precision.Range
}

type curveKey struct {
	point      int
	observable string
}

// rangeOf remembers its answers, since each takes the point's operators to find.
func (j *judge) rangeOf(point int, observable string) precision.Range {
	key := curveKey{point, observable}
	within, known := j.ranges[key]
	if !known {
		if plan, err := seal.Plan(j.spec.Points[point]); err == nil { // A point that was simulated has one.
			within = precision.TrueRangeOf(plan, observable)
		}
		j.ranges[key] = within
	}
	return within
}

func (j *judge) weigh(claim spec.Expectation) (holds bool, detail string) {
	lacks := " has no value at that time"
	if claim.Metric != "" || ofSeries(claim) {
		lacks = " has no value"
	}
	found := j.lookUp(claim, claim.Point)
	if math.IsNaN(found.Mean) {
		return false, "it" + lacks
	}
	// A purity of 1 − 2⁻⁵³ is at least 1, and is not below another of 1.
	rounding := 1e-12 * math.Abs(found.Mean)
	holds = (claim.Min == nil || found.Mean >= *claim.Min-rounding) && (claim.Max == nil || found.Mean <= *claim.Max+rounding)
	if claim.Above == "" {
		return holds, show(found)
	}
	other := j.lookUp(claim, claim.Above)
	if math.IsNaN(other.Mean) {
		return false, claim.Above + lacks
	}
	detail = show(found) + " against " + show(other)
	lead, sem := found.Mean-other.Mean, math.Hypot(found.SEM, other.SEM)
	switch {
	case math.IsNaN(sem) && claim.Metric != "":
		return false, detail + ", with no error to judge the lead by"
	case math.IsNaN(sem):
		return false, detail + ", with too few states for a standard error"
	case lead > 2*sem+rounding && lead < math.Hypot(leeway(found), leeway(other)):
		detail += ", a lead that events not yet seen could undo"
	case sem > rounding && (!found.Exact || !other.Exact):
		detail += fmt.Sprintf(", a lead of %.1f standard errors", lead/sem)
	}
	return holds && lead > 2*sem+rounding, detail
}

// leeway is how far a mean may be from the truth, for the purpose of a comparison.
func leeway(e precision.Estimate) float64 {
	if e.Doubtful() {
		return e.Margin()
	}
	return 2 * e.SEM
}

func (j *judge) lookUp(claim spec.Expectation, label string) precision.Estimate {
	if claim.Metric != "" {
		return j.cells[cell{label, claim.Metric}]
	}
	if ofSeries(claim) {
		return j.cells[seriesCell(label, claim)]
	}
	if i := pointIndex(j.spec, label); i >= 0 {
		curve, t := j.summaries[i].Curve(claim.Observable), timeIndex(j.summaries[i].Times, claim.Time)
		if curve != nil && claim.Over != "" {
			return j.overTime(claim, i, curve)
		}
		if curve != nil && t >= 0 {
			var within precision.Range
			if t > 0 { // At first nothing has had time to happen.
				within = j.rangeOf(i, claim.Observable)
			}
			return precision.New(curve.Mean[t], curve.SEM[t], curve.Std[t], j.summaries[i].N, within)
		}
	}
	return precision.Estimate{Mean: math.NaN(), SEM: math.NaN()}
}
