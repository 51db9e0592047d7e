package exact_test

import (
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

func planOf(text string, overrides ...string) (*model.Plan, error) {
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	return seal.Plan(s.Points[0])
}

// solved is a plan with its solution.
type solved struct {
	*exact.Solution
	plan *model.Plan
}

func exactPlan(tb testing.TB, text string, overrides ...string) *model.Plan {
	tb.Helper()
	plan, err := planOf(text, append([]string{"simulation.method=exact"}, overrides...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

func solveWith(tb testing.TB, plan *model.Plan, options exact.Options) solved {
	tb.Helper()
	solution, err := exact.Solve(tb.Context(), plan, options)
	if err != nil {
		tb.Fatal(err)
	}
	return solved{solution, plan}
}

func solve(tb testing.TB, text string, overrides ...string) solved {
	tb.Helper()
	return solveWith(tb, exactPlan(tb, text, overrides...), exact.Options{})
}

// transient looks for no stationary state.
func transient(tb testing.TB, text string, overrides ...string) solved {
	tb.Helper()
	return solveWith(tb, exactPlan(tb, text, overrides...), exact.Options{Transient: true})
}

func (s solved) limit(t *testing.T, name string) exact.Value {
	t.Helper()
	if s.Limits == nil {
		t.Fatalf("no stationary state was found: %q", s.Warnings)
	}
	return s.Limits[s.index(name)]
}

func (s solved) index(name string) int { return slices.Index(engine.Observables(s.plan), name) }

func (s solved) at(name string, t float64) exact.Value {
	return s.Curves[s.index(name)][slices.Index(s.plan.Times(), t)]
}

// holds fails unless a value is within its own error of the truth, and that error is at most limit. Known is how far
// off the truth itself may be.
func holds(t *testing.T, what string, got exact.Value, want, known, limit float64) {
	t.Helper()
	if !(math.Abs(got.Mean-want) <= got.Error+known && got.Error <= limit) {
		t.Errorf("%s: got %.10g ± %.2g, want %.10g with an error of at most %.2g",
			what, got.Mean, got.Error, want, limit)
	}
}
