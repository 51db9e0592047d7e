package ensemble

import (
	"fmt"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
)

// qutrit plans a short run of the paper's qutrit under a window estimator, with any changes.
func qutrit(t testing.TB, states, repeats int, changes ...func(*physics.Setup)) *model.Plan {
	t.Helper()
	h := operator.Diagonal(-1, 2, 3)
	setup := physics.Setup{
		Model: physics.Model{H0: h, Loops: []physics.Loop{{
			L: h, F0: operator.New(3, []complex128{0, 1, 1, 1, 0, 1, 1, 1, 0}),
			Estimator: physics.Estimator{Kind: physics.Window, Window: 0.2},
		}}},
		Ensemble:   physics.Ensemble{States: states, Repeats: repeats, Seed: 5},
		Simulation: physics.Simulation{Duration: 0.5, Dt: 0.01, SaveEvery: 0.1},
	}
	for _, change := range changes {
		change(&setup)
	}
	plan, err := physics.Prepare(setup)
	if err != nil {
		t.Fatal(err)
	}
	return seal.Open[model.Plan](plan)
}

func saveAll(s *physics.Setup) { s.Output = physics.Output{Traces: 3, Record: true, MeanState: true} }

func untilSEM(target float64) func(*physics.Setup) {
	return func(s *physics.Setup) { s.Ensemble.TargetSEM = target }
}

// chunk is the number of the qutrit's trajectories in a chunk.
func chunk(t testing.TB) int { return engine.Estimate(qutrit(t, 1, 1)).Chunk }

func run(t testing.TB, workers int, plans ...*model.Plan) []*Result {
	t.Helper()
	results, err := Run(t.Context(), plans, Options{Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func jobsOf(plans ...*model.Plan) []Job {
	jobs := make([]Job, len(plans))
	for i, plan := range plans {
		jobs[i] = NewJob(fmt.Sprint("job ", i), plan, func() (*model.Plan, error) { return plan, nil })
	}
	return jobs
}

// exactly writes out every bit of a result.
func exactly(r *Result) string {
	return fmt.Sprintf("%x %x %x %x %x", r.Times, r.Curves, r.Tops, r.N, r.MeanState) + exactRows(r.Trajectories)
}

func exactRows(rows []Trajectory) string {
	var text []byte
	for _, row := range rows {
		if row.Record != nil {
			text = fmt.Appendf(text, "%x", *row.Record)
		}
		text = fmt.Appendf(text, "%x %x %x\n", []int{row.State, row.Repeat}, row.Values, row.Trace)
	}
	return string(text)
}
