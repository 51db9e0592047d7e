package runner

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/physics"
)

func TestStreamGoesOnAfterAnyStop(t *testing.T) {
	c := chunk(t)
	plans := []*physics.Plan{qutrit(t, c+5, 3, saveAll), qutrit(t, c+5, 3, func(s *physics.Setup) { s.Model.Loops[0].Controller.Gamma = 0.3 })}
	want := run(t, 1, plans...)
	full := errors.New("the disk is full")
	for stop := range 8 {
		for _, cause := range []error{context.Canceled, full} {
			ctx, cancel := context.WithCancel(t.Context())
			n, calls := newNotebook(), 0
			n.hook = func() error {
				if calls++; calls > stop && errors.Is(cause, full) {
					return full
				} else if calls > stop {
					cancel()
				}
				return nil
			}
			err := Stream(ctx, jobsOf(plans...), n, Options{Workers: 1 + stop%3})
			cancel()
			if !errors.Is(err, cause) {
				t.Fatalf("stop %d: got %v, want %v", stop, err, cause)
			}
			before := n.appended
			n.stream(t, Options{Workers: 2}, plans...)
			if before+n.appended != 2*want[0].N {
				t.Errorf("%v at chunk %d: %d trajectories and then %d, of %d", cause, stop, before, n.appended, 2*want[0].N)
			}
			for i := range plans {
				if exactly(n.result(t, i)) != exactly(want[i]) {
					t.Errorf("%v at chunk %d: plan %d differs from a plain run", cause, stop, i)
				}
			}
		}
	}
}

func TestMoreStatesComputeOnlyWhatIsNew(t *testing.T) {
	const repeats = 3
	c, n, had := chunk(t), newNotebook(), 0
	for _, states := range []int{1, c, c + 1, 500, 1000} {
		plan := qutrit(t, states, repeats, saveAll)
		n.stream(t, Options{}, plan)
		// A chunk that was cut short is computed again.
		if want := states*repeats - had/c*c; n.appended != want {
			t.Errorf("%d states: %d trajectories computed, want %d", states, n.appended, want)
		}
		if exactly(n.result(t, 0)) != exactly(run(t, 1, plan)[0]) {
			t.Errorf("%d states differ from a plain run", states)
		}
		if had = states * repeats; n.stream(t, Options{}, plan).appended != 0 {
			t.Errorf("%d states: a finished run computed more", states)
		}
	}
	fewer := qutrit(t, 100, repeats, saveAll)
	if exactly(n.stream(t, Options{}, fewer).result(t, 0)) != exactly(run(t, 1, fewer)[0]) {
		t.Error("fewer states differ from a plain run")
	}
}

func TestShardsJoinToThePlainRun(t *testing.T) {
	plan := qutrit(t, 3*chunk(t)+1, 3, saveAll)
	want := exactly(run(t, 1, plan)[0])
	for _, count := range []int{1, 2, 3, 7, 12} {
		var whole *Tally
		var rows []Trajectory
		for index := 1; index <= count; index++ {
			n := newNotebook().stream(t, Options{Shard: Shard{index, count}}, plan)
			rows = append(rows, n.rows[0]...)
			if part := n.tally(t, 0); whole == nil {
				whole = part
			} else if part != nil {
				if err := whole.Append(part); err != nil {
					t.Fatal(err)
				}
				if whole.Append(part) == nil {
					t.Fatal("a shard was added twice")
				}
			}
		}
		if exactly(&Result{*whole.Summary(), rows}) != want {
			t.Errorf("%d shards differ from a plain run", count)
		}
	}
}

func TestSmallEnsemblesAreDealtRoundTheShards(t *testing.T) {
	job := jobsOf(qutrit(t, 10, 1))[0]
	for index := 1; index <= 4; index++ {
		f, err := Estimate(slices.Repeat([]Job{job}, 12), Options{Shard: Shard{index, 4}})
		if err != nil || f.Trajectories != 30 {
			t.Errorf("shard %d/4 has %g of 120 trajectories (%v)", index, f.Trajectories, err)
		}
	}
}

func TestShardsRefuseATarget(t *testing.T) {
	err := Stream(t.Context(), jobsOf(qutrit(t, 10, 1, untilSEM(0.1))), newNotebook(), Options{Shard: Shard{1, 2}})
	if err == nil || !strings.Contains(err.Error(), "job 0: ensemble.target_sem") {
		t.Errorf("got %v", err)
	}
}

func TestTargetSEMStopsAtTheFirstChunkThatMeetsIt(t *testing.T) {
	for _, repeats := range []int{1, 4} {
		const target = 0.012
		plan := qutrit(t, 100_000, repeats, untilSEM(target))
		r := run(t, 1, plan)[0]
		for _, workers := range []int{2, 7} {
			if exactly(run(t, workers, plan, qutrit(t, 100_000, repeats, untilSEM(0.03)))[0]) != exactly(r) {
				t.Errorf("%d workers stop elsewhere", workers)
			}
		}
		worst := func(n int) float64 { return slices.Max(run(t, 1, qutrit(t, n/repeats, repeats))[0].Curves[0].SEM) }
		if c := chunk(t); r.N%c != 0 || worst(r.N) >= target || worst(r.N-c) < target {
			t.Errorf("it stopped at %d, where sem is %g, and a chunk earlier %g", r.N, worst(r.N), worst(r.N-c))
		}

		n := newNotebook().stream(t, Options{}, qutrit(t, 100_000, repeats, untilSEM(2*target)))
		before := n.appended
		if n.stream(t, Options{}, plan); exactly(n.result(t, 0)) != exactly(r) || before+n.appended != r.N {
			t.Errorf("a tighter target computed %d after %d, and a plain run %d", n.appended, before, r.N)
		}
		if n.stream(t, Options{}, plan).appended != 0 {
			t.Error("a target that was met computed more")
		}
		if n.stream(t, Options{}, qutrit(t, 100_000, repeats, untilSEM(2*target))); len(n.rows[0]) != before {
			t.Errorf("the looser target now stops at %d, not %d", len(n.rows[0]), before)
		}
	}
	if r := run(t, 2, qutrit(t, 300, 1, untilSEM(1e-6)))[0]; r.N != 300 {
		t.Errorf("an unreachable target stopped at %d of 300", r.N)
	}
}

func TestProgressRisesToOne(t *testing.T) {
	var seen []float64
	plans := []*physics.Plan{qutrit(t, 500, 1), qutrit(t, 5000, 1, untilSEM(0.05))}
	if _, err := Run(t.Context(), plans, Options{Workers: 3, Progress: func(f float64) { seen = append(seen, f) }}); err != nil {
		t.Fatal(err)
	}
	if len(seen) < 4 || !slices.IsSorted(seen) || math.Abs(seen[len(seen)-1]-1) > 1e-9 {
		t.Errorf("progress was %v", seen)
	}
}

func TestAStateThatIsNotFiniteNamesItsPlan(t *testing.T) {
	wild := qutrit(t, 20, 1, func(s *physics.Setup) {
		s.Model.Loops = []physics.Loop{{L: s.Model.H0.Scale(1e50), Controller: physics.Controller{Law: physics.Off}}}
		s.Simulation = physics.Simulation{Method: physics.Rouchon, Duration: 100, Dt: 1, SaveEvery: 100}
	})
	_, err := Run(t.Context(), []*physics.Plan{qutrit(t, 20, 1), wild, qutrit(t, 20, 1)}, Options{Workers: 1})
	if err == nil || !strings.HasPrefix(err.Error(), "plan 1: ") || !strings.Contains(err.Error(), "finite") {
		t.Errorf("got %v", err)
	}
}

func TestADamagedTallyIsRefused(t *testing.T) {
	data := newNotebook().stream(t, Options{}, qutrit(t, chunk(t), 3)).tallies[0]
	for size := range data {
		if new(Tally).UnmarshalBinary(data[:size]) == nil {
			t.Fatalf("the first %d of %d bytes passed", size, len(data))
		}
	}
	if new(Tally).UnmarshalBinary(append(data, 0)) == nil {
		t.Error("a byte too many passed")
	}
}
