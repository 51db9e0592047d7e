package expect

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/spec"
)

// Validate refuses a claim about anything that a point's plan will not save. The claims of a spec with overrides
// pass, being skipped.
func Validate(s *spec.Spec, label string, plan *model.Plan) error {
	if len(s.Overrides) > 0 {
		return nil
	}
	for _, claim := range s.Expectations {
		if claim.Point != label && claim.Above != label {
			continue
		}
		validate := validateCurve
		if claim.Metric != "" {
			validate = validateMetric
		} else if ofSeries(claim) {
			validate = validateSeries
		}
		err := validate(s, claim, label, plan)
		if err != nil {
			return err
		}
	}
	return nil
}

func validateCurve(s *spec.Spec, claim spec.Expectation, label string, plan *model.Plan) error {
	names, o := engine.Observables(plan), &plan.Setup.Output
	if !slices.Contains(names, claim.Observable) && o.DerivedIndex(claim.Observable) < 0 {
		cause := fmt.Sprintf("point %s saves no %q; it saves %s", label, claim.Observable, strings.Join(names, ", "))
		return refusal(s, claim, "observable", cause)
	}
	if claim.Over == steady && o.SteadyAfter == nil {
		return refusal(s, claim, "time", fmt.Sprintf("point %s has no steady values; set %s", label, model.SteadyKey))
	}
	if claim.Time == nil {
		return nil
	}
	instead := nearest(plan, *claim.Time)
	if instead != "" {
		cause := fmt.Sprintf("point %s saves nothing at time %g; %s", label, *claim.Time, instead)
		return refusal(s, claim, "time", cause)
	}
	return nil
}

// nearest offers the saved times on either side of t, or returns "" if t is saved. It does not list them all, since a
// plan that is only checked may have billions.
func nearest(plan *model.Plan, t float64) string {
	at := func(i int) float64 { return plan.StepTime(min(i*plan.SaveSteps, plan.Steps)) }
	count := plan.SavedTimes()
	i := sort.Search(count, func(i int) bool { return at(i) >= t })
	before, after, last := at(max(i-1, 0)), at(i), at(count-1)
	switch {
	case timeIndex([]float64{before, after, last}, &t) >= 0:
		return ""
	case i == 0:
		return fmt.Sprintf("the first saved time is %g", after)
	case i == count:
		return fmt.Sprintf("the last saved time is %g", last)
	default:
		return fmt.Sprintf("the nearest saved times are %g and %g (simulation.save_every sets them)", before, after)
	}
}

func refusal(s *spec.Spec, claim spec.Expectation, key, cause string) error {
	return &spec.Error{File: s.Path, Line: claim.Line, Key: "expect." + key, Cause: cause}
}

func pointIndex(s *spec.Spec, label string) int {
	return slices.IndexFunc(s.Points, func(p *spec.Point) bool { return p.Label == label })
}

// timeIndex finds a saved time up to rounding, or the last one for nil. It returns −1 if there is none.
func timeIndex(times []float64, t *float64) int {
	last := len(times) - 1
	if t == nil {
		return last
	}
	return slices.IndexFunc(times, func(saved float64) bool { return math.Abs(saved-*t) <= 1e-9*times[last] })
}
