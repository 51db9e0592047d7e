package ensemble

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// Job is one ensemble to simulate. It holds no operator, so that thousands of jobs can wait in little memory.
type Job struct {
	name    string
	prepare func() (*model.Plan, error)

	demand                       engine.Demand
	seed                         int64
	repeats, trajectories, steps int
	stopRule                     stopRule
	sizes                        sizes
	audit                        audit
	// parts counts those of the analysis. A checkpoint from before there were any is computed again.
	parts int
	// shots, if not nil, are filtered in place of simulated records.
	shots engine.Shots
	// exact says that the plan is solved and not sampled, and refusal, if not nil, why it cannot be.
	exact   bool
	refusal error
}

// NewJob returns the job of simulating a plan, which it does not keep: when the job's turn comes, prepare must return
// the plan again. The name is for messages.
func NewJob(name string, plan *model.Plan, prepare func() (*model.Plan, error)) Job {
	if plan.Setup.Exact() {
		return Job{name: name, prepare: prepare, sizes: sizesOf(plan)}.solving(plan)
	}
	e := plan.Setup.Ensemble
	return Job{
		name: name, prepare: prepare, demand: engine.Estimate(plan), sizes: sizesOf(plan),
		seed: e.Seed, repeats: e.Repeats, trajectories: e.States * e.Repeats,
		steps: plan.Steps, stopRule: newStopRule(plan), parts: len(analysisOf(plan, 1).parts),
	}
}

// Replaying returns the job of filtering so many measured shots with the plan. All jobs of a run must have the same.
func (j Job) Replaying(shots engine.Shots, count int) Job {
	j.shots, j.trajectories, j.stopRule = shots, count, stopRule{}
	return j
}

// seconds estimates what the steps of one trajectory take.
func (j *Job) seconds() float64 { return float64(j.steps) * j.demand.StepSeconds }

// auditSeconds estimates what the audit of the trajectories from first up to end takes.
func (j *Job) auditSeconds(first, end int) float64 {
	return float64(j.audit.parts*j.audit.pairsIn(first, end, j.demand.Chunk)) * pairedCost * j.seconds()
}

// work estimates what the trajectories from first up to end take in all.
func (j *Job) work(first, end int) float64 {
	return float64(end-first)*j.seconds() + j.auditSeconds(first, end)
}

// besideSteps estimates what the trajectories from first up to end take beside that work: the saved values, and the
// lanes that only fill the last tile.
func (j *Job) besideSteps(first, end int) float64 {
	count, pairs := end-first, j.audit.pairsIn(first, end, j.demand.Chunk)
	idle := func(lanes int) float64 {
		abreast := max(j.demand.Abreast, 1)
		return float64(chunksIn(lanes, abreast)*abreast - lanes)
	}
	saving := float64(count)*cellSeconds*j.sizes.cells + float64(count+pairs)*j.demand.EntanglementSeconds
	return saving + (idle(count)+idle(pairs)*float64(j.audit.parts)*pairedCost)*j.seconds()
}

// fit cuts a stored tally down to what the job, with the trajectories from first up to end, would have computed
// itself. It reports whether anything is left.
func (j *Job) fit(t *Tally, first, end int) bool {
	from, to := t.Range()
	if t.chunk != j.demand.Chunk || j.exact != (t.solution() != nil) || from != first || j.stopRule.sem > t.missed ||
		j.stopRule.sem > 0 && j.stopRule.observable != t.watched || t.audit != j.audit ||
		len(t.parts) != j.parts {
		return false
	}
	if to != end && to%t.chunk != 0 {
		t.nodes = t.nodes[:len(t.nodes)-1]
		_, to = t.Range()
	}
	return len(t.nodes) > 0 && to <= end
}

// Shard is part Index, counted from 1, of Count. The zero value is the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// String returns the shard as "2/3".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// part returns the trajectories of the i-th job that fall to the shard: a run of whole chunks. Jobs with fewer chunks
// than there are shards deal them round in turn, so that a wide sweep of small ensembles keeps every shard busy.
func (s Shard) part(i int, job *Job) (first, end int) {
	if s.Count == 0 {
		return 0, job.trajectories
	}
	chunks := chunksIn(job.trajectories, job.demand.Chunk)
	k := s.Index - 1
	each, spare := chunks/s.Count, chunks%s.Count
	if each == 0 {
		k = (k + s.Count - i*chunks%s.Count) % s.Count
	}
	boundary := func(k int) int { return min((k*each+min(k, spare))*job.demand.Chunk, job.trajectories) }
	return boundary(k), boundary(k + 1)
}

func (s Shard) check(jobs []Job) error {
	if s == (Shard{}) {
		return nil
	}
	if s.Index < 1 || s.Index > s.Count {
		return fmt.Errorf("there is no shard %s: shards count from 1 to their number", s)
	}
	for _, job := range jobs {
		if job.stopRule.sem > 0 {
			return fmt.Errorf("%s: ensemble.target_sem cannot be used with shards, since none of them knows when to stop; "+
				"give ensemble.states alone", job.name)
		}
	}
	return nil
}

func chunksIn(trajectories, chunk int) int { return (trajectories + chunk - 1) / chunk }
