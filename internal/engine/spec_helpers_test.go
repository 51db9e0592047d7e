package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/spec"
)

// The tests of this package go from a spec's text, since that is the only way to write a program.

func TestMain(m *testing.M) {
	engine.PrepareFrom = planner.PrepareFrom
	m.Run()
}

func planOf(text string, overrides ...string) (*model.Plan, error) {
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	return seal.Plan(s.Points[0])
}

// ensemble is a spec's trajectories, with each block from an engine of its own.
type ensemble struct {
	*engine.ClosedLoop
	plan   *model.Plan
	blocks []*engine.Block
}

func attempt(tb testing.TB, text string, overrides ...string) (ensemble, error) {
	tb.Helper()
	plan, err := planOf(text, overrides...)
	if err != nil {
		return ensemble{}, err
	}
	return simulated(tb, plan)
}

func simulated(tb testing.TB, plan *model.Plan) (ensemble, error) {
	tb.Helper()
	e := ensemble{ClosedLoop: engine.Compile(plan), plan: plan}
	count, chunk := plan.Setup.Ensemble.States*plan.Setup.Ensemble.Repeats, engine.Estimate(plan).Chunk
	for first := 0; first < count; first += chunk {
		blocks, err := new(engine.Worker).Run(tb.Context(), []*engine.ClosedLoop{e.ClosedLoop},
			first, min(count-first, chunk), nil)
		if err != nil {
			return e, err
		}
		e.blocks = append(e.blocks, blocks[0])
	}
	return e, nil
}

func run(tb testing.TB, text string, overrides ...string) ensemble {
	tb.Helper()
	e, err := attempt(tb, text, overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	return e
}

// at returns an observable of every trajectory at a saved time.
func (e ensemble) at(name string, t float64) []float64 {
	var all []float64
	for _, b := range e.blocks {
		all = append(all, b.Values(slices.Index(e.plan.Times(), t), slices.Index(engine.Observables(e.plan), name))...)
	}
	return all
}

// hasMean fails unless the mean of some values is within four standard errors of want, plus an allowance for the step's
// bias.
func hasMean(t *testing.T, what string, values []float64, want, bias float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(values, nil)
	sem := deviation / math.Sqrt(float64(len(values)))
	if !(math.Abs(mean-want) <= 4*sem+bias) {
		t.Errorf("%s: got %.5f ± %.5f, want %.5f", what, mean, sem, want)
	}
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s, number %d: got %.15g, want %.15g", what, i, got[i], want[i])
		}
	}
}

// failsWith checks that a message holds some parts in order, which … separates.
func failsWith(t *testing.T, err error, want string) {
	t.Helper()
	rest := ""
	if err != nil {
		rest = err.Error()
	}
	for part := range strings.SplitSeq(want, "…") {
		var found bool
		_, rest, found = strings.Cut(rest, part)
		if !found {
			t.Errorf("\n got %v\nwant %s", err, want)
			return
		}
	}
}
