package ensemble

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/physics"
)

// rareFailure holds the qutrit in its target, from which a false alarm drives one trajectory in a thousand.
func rareFailure(seed int64) func(*physics.Setup) {
	return func(s *physics.Setup) {
		s.Model.Loops[0].Estimator.Window = 0.4
		s.Ensemble.Initial, s.Ensemble.Ket, s.Ensemble.Seed = physics.Given, []complex128{1, 0, 0}, seed
		s.Simulation = physics.Simulation{Duration: 10}
	}
}

func TestTargetSEMWaitsForRareFailures(t *testing.T) {
	const target, truth = 0.0005, 0.99902 // the mean of a far larger ensemble
	for seed := range int64(6) {
		r := run(t, 2, qutrit(t, 200_000, 1, rareFailure(seed), untilSEM(target)))[0]
		if r.N < 3/target || r.N > 20_000 {
			t.Errorf("seed %d stopped after %d trajectories", seed, r.N)
		}
		mean, sem := r.Final()
		e := precision.New(mean, sem, r.Curves[0].Std[len(r.Times)-1], r.N, precision.Unit())
		if e.Doubtful() && e.Interval().Clamp(truth) != truth || !e.Doubtful() && math.Abs(mean-truth) > 4*sem {
			t.Errorf("seed %d gives %s, and the truth is %g", seed, e.Qualify(e.PlusMinus()), truth)
		}
	}
}

// resumingStore hands a later run all that an earlier one kept, and counts the trajectories that it is given.
type resumingStore struct {
	memoryStore
	appended int
}

// Load passes the tally through its bytes, as a disk does.
func (s *resumingStore) Load(job int) (*Tally, error) {
	data, err := s.memoryStore[job].tally.MarshalBinary()
	if err != nil {
		return nil, err
	}
	tally := new(Tally)
	return tally, tally.UnmarshalBinary(data)
}

func (s *resumingStore) Rewind(job, first, end int) (bool, error) {
	return first == 0 && end == len(s.memoryStore[job].trajectories), nil
}

func (s *resumingStore) Append(job int, trajectories []Trajectory) error {
	s.appended += len(trajectories)
	return s.memoryStore.Append(job, trajectories)
}

func TestAnEnsembleThatStoppedTooSoonIsExtended(t *testing.T) {
	plan := qutrit(t, 200_000, 1, rareFailure(1), untilSEM(0.002))
	early := jobsOf(plan)
	early[0].stopRule.within = precision.Range{} // as in the first release
	kept := make(memoryStore, 1)
	if err := Stream(t.Context(), early, kept, Options{}); err != nil {
		t.Fatal(err)
	}
	before, store := len(kept[0].trajectories), &resumingStore{memoryStore: kept}
	if err := Stream(t.Context(), jobsOf(plan), store, Options{}); err != nil {
		t.Fatal(err)
	}
	got, want := &Result{*kept[0].tally.Summary(), kept[0].trajectories}, run(t, 1, plan)[0]
	if before >= want.N || store.appended != want.N-before || exactly(got) != exactly(want) {
		t.Errorf("computed %d after %d, and a plain run %d", store.appended, before, want.N)
	}
}
