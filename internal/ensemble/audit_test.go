package ensemble

import (
	"bytes"
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model"
)

func auditedJob(t *testing.T, plan *model.Plan) Job {
	t.Helper()
	plan.Setup.Simulation.Audit = new(true)
	job, err := jobsOf(plan)[0].Audited(plan)
	if err != nil {
		t.Fatal(err)
	}
	return job
}

// encodedStore keeps one job's tally as bytes. It calls appended after each chunk.
type encodedStore struct {
	data     []byte
	appended func()
}

func (s *encodedStore) Load(int) (*Tally, error) {
	if s.data == nil {
		return nil, nil
	}
	tally := new(Tally)
	return tally, tally.UnmarshalBinary(s.data)
}

func (*encodedStore) Rewind(_, first, end int) (bool, error) { return end > first, nil }

func (s *encodedStore) Append(int, []Trajectory) error {
	if s.appended != nil {
		s.appended()
	}
	return nil
}

func (s *encodedStore) Save(_ int, tally *Tally) (err error) {
	s.data, err = tally.MarshalBinary()
	return err
}

func (s *encodedStore) fill(t *testing.T, job Job, options Options) *Tally {
	t.Helper()
	if err := Stream(t.Context(), []Job{job}, s, options); err != nil {
		t.Fatal(err)
	}
	tally, err := s.Load(0)
	if err != nil {
		t.Fatal(err)
	}
	return tally
}

func TestTheAuditHasTheSameBytesHoweverItIsRun(t *testing.T) {
	for _, repeats := range []int{1, 5} {
		plan := qutrit(t, 5500/repeats, repeats)
		job, whole := auditedJob(t, plan), &encodedStore{}
		summary := whole.fill(t, job, Options{Workers: 1}).Summary()
		// Chunks 0, 7, 19 and 39 pair 16, 32, 80 and 128 trajectories, of 4, 7, 17 and 26 states.
		if want := map[int]int{1: 256, 5: 54}[repeats]; summary.Audit.Pairs != want {
			t.Errorf("%d repeats: %d pairs, want %d", repeats, summary.Audit.Pairs, want)
		}
		plain := run(t, 1, plan)[0]
		if exactly(&Result{Summary: *summary}) != exactly(&Result{Summary: plain.Summary}) {
			t.Errorf("%d repeats: the audit changed the curves", repeats)
		}
		stores := map[string]*encodedStore{"workers": {}, "extended": {}, "killed": {}, "first unaudited": {}}
		stores["extended"].fill(t, auditedJob(t, qutrit(t, 900/repeats, repeats)), Options{})
		stores["first unaudited"].fill(t, jobsOf(plan)[0], Options{})
		ctx, kill := context.WithCancel(t.Context())
		stores["killed"].appended = kill
		if err := Stream(ctx, []Job{job}, stores["killed"], Options{Workers: 2}); err == nil {
			t.Fatal("the run was not stopped")
		}
		for _, store := range stores {
			store.fill(t, job, Options{Workers: 3})
		}
		stores["shards"] = merged(t, job, 5)
		for how, store := range stores {
			if !bytes.Equal(store.data, whole.data) {
				t.Errorf("%d repeats, %s: other bytes", repeats, how)
			}
		}
	}
}

func merged(t *testing.T, job Job, shards int) *encodedStore {
	t.Helper()
	tally, store := new(encodedStore).fill(t, job, Options{Shard: Shard{1, shards}}), &encodedStore{}
	for i := 2; i <= shards; i++ {
		if err := tally.Append(new(encodedStore).fill(t, job, Options{Shard: Shard{i, shards}})); err != nil {
			t.Fatal(err)
		}
	}
	if err := store.Save(0, tally); err != nil {
		t.Fatal(err)
	}
	return store
}

func TestTheAuditKeepsToItsShare(t *testing.T) {
	a := audit{parts: AuditParts, share: auditShare}
	for _, chunk := range []int{1, 4, 16, 32, 64, 128} {
		total := 0
		for end := chunk; end <= 10000; end += chunk {
			own := a.pairsIn(end-chunk, end, chunk)
			total += own
			if own < 0 || own > chunk || total > end/20 || total < end/20-max(chunk, 16) ||
				total != a.pairsIn(0, end, chunk) {
				t.Fatalf("chunks of %d: %d of %d trajectories are paired, %d in the last", chunk, total, end, own)
			}
		}
	}
}

func TestForecastAndProgressCountTheAudit(t *testing.T) {
	plan := qutrit(t, 2560, 1)
	job := auditedJob(t, plan)
	with, err := Estimate([]Job{job}, Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	without, err := Estimate(jobsOf(plan), Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	extra := (with.Seconds - without.Seconds) / (2560 * job.seconds())
	if with.Audited != 128 || math.Abs(extra-3*pairedCost/20) > 1e-9 {
		t.Errorf("%g trajectories are audited, for %g of the work", with.Audited, extra)
	}
	var seen []float64
	new(encodedStore).fill(t, job, Options{Workers: 1, Progress: func(f float64) { seen = append(seen, f) }})
	if last := len(seen) - 1; !slices.IsSorted(seen) || seen[last] < 1-1e-9 || seen[last-1] > 0.95 {
		t.Errorf("the progress ends with %g, where the last pairs are a tenth of the work", seen[last-1:])
	}
}

func TestThePairsOfAllChunksArePooled(t *testing.T) {
	plan := qutrit(t, 300, 1)
	summary, err := Paired(t.Context(), plan, AuditParts, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var times []float64
	for _, row := range run(t, 1, plan)[0].Trajectories {
		times = append(times, row.Values[ShapeOf(plan).Index(OnTime)])
	}
	mean, std := stat.MeanStdDev(times, nil)
	got := summary.Audit.Totals[1]
	if std == 0 || math.Abs(got.Mean[0]-mean) > 1e-12 || math.Abs(got.SEM[0]-std/math.Sqrt(300)) > 1e-12 {
		t.Errorf("the time on is %+v, want a mean of %g and a deviation of %g", got, mean, std)
	}
}
