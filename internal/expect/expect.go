// Package expect judges the claims that a spec makes about its results.
package expect

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// Evaluate judges each claim, given a summary for each of the spec's points. It skips them if the spec has overrides.
func Evaluate(s *spec.Spec, summaries []*runner.Summary) []output.Expectation {
	if len(s.Overrides) > 0 {
		return Skip(s, "--set changed the spec")
	}
	var outcomes []output.Expectation
	for _, claim := range s.Expectations {
		outcome := output.Expectation{Claim: describe(claim), Status: output.Failed}
		var holds bool
		if holds, outcome.Detail = judge(s, claim, summaries); holds {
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
	when := "at the end"
	if claim.Time != nil {
		when = fmt.Sprintf("at t = %.12g", *claim.Time)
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
	return fmt.Sprintf("%s of %s %s is %s", claim.Observable, claim.Point, when, strings.Join(terms, " and "))
}

// estimate is a mean and its standard error. Either is NaN if it does not exist.
type estimate struct{ mean, sem float64 }

func (e estimate) String() string {
	if math.IsNaN(e.sem) {
		return fmt.Sprintf("%.6g", e.mean)
	}
	return fmt.Sprintf("%.6g ± %.2g", e.mean, e.sem)
}

func judge(s *spec.Spec, claim spec.Expectation, summaries []*runner.Summary) (holds bool, detail string) {
	found := lookUp(s, claim, claim.Point, summaries)
	if math.IsNaN(found.mean) {
		return false, "it has no value at that time"
	}
	// A purity of 1 − 2⁻⁵³ is at least 1, and is not below another of 1.
	rounding := 1e-12 * math.Abs(found.mean)
	holds = (claim.Min == nil || found.mean >= *claim.Min-rounding) && (claim.Max == nil || found.mean <= *claim.Max+rounding)
	if claim.Above == "" {
		return holds, found.String()
	}
	other := lookUp(s, claim, claim.Above, summaries)
	if math.IsNaN(other.mean) {
		return false, claim.Above + " has no value at that time"
	}
	detail = fmt.Sprintf("%v against %v", found, other)
	lead, sem := found.mean-other.mean, math.Hypot(found.sem, other.sem)
	switch {
	case math.IsNaN(sem):
		return false, detail + ", with too few states for a standard error"
	case sem > rounding:
		detail += fmt.Sprintf(", a lead of %.1f standard errors", lead/sem)
	}
	return holds && lead > 2*sem+rounding, detail
}

func lookUp(s *spec.Spec, claim spec.Expectation, label string, summaries []*runner.Summary) estimate {
	if i := pointIndex(s, label); i >= 0 {
		curve, t := summaries[i].Curve(claim.Observable), timeIndex(summaries[i].Times, claim.Time)
		if curve != nil && t >= 0 {
			return estimate{curve.Mean[t], curve.SEM[t]}
		}
	}
	return estimate{math.NaN(), math.NaN()}
}
