package ensemble

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// groupRun is a group at work. Its chunks are simulated in any order, and stored in theirs.
type groupRun struct {
	members    []*member
	store      Store
	progress   *progress
	chunk, end int
	// start compiles the members, once.
	start func() error
	// untaken is the first trajectory that no worker has taken. It belongs to the scheduler.
	untaken int
	// active counts the members that need more chunks.
	active atomic.Int64

	mutex sync.Mutex
	// unstored is the first trajectory that is not stored, and early holds the chunks that wait for it.
	unstored     int
	early        map[int][]chunkResult
	began, dueAt time.Time
}

// member is one job of a group.
type member struct {
	assignment
	reducer
	// An exact job has a plan in place of a program.
	program *engine.ClosedLoop
	plan    *model.Plan
	// fine compiles the audit's program, once.
	fine  func() (*engine.ClosedLoop, error)
	tally *Tally
	// stopped says that the job has all that it needs, and unsaved that the store's tally is behind.
	stopped atomic.Bool
	unsaved bool
}

func newGroupRun(jobs group, store Store, progress *progress) *groupRun {
	g := &groupRun{
		store: store, progress: progress, chunk: jobs[0].job.demand.Chunk, end: jobs[0].end,
		untaken: jobs[0].next, unstored: jobs[0].next, early: map[int][]chunkResult{}, began: time.Now(),
	}
	g.dueAt = g.began.Add(soonestSave)
	for _, a := range jobs {
		g.members = append(g.members, &member{assignment: a})
	}
	g.active.Store(int64(len(jobs)))
	g.start = sync.OnceValue(func() error {
		for _, m := range g.members {
			if err := m.start(store); err != nil {
				return fmt.Errorf("%s: %w", m.job.name, err)
			}
		}
		return nil
	})
	return g
}

func (m *member) start(store Store) error {
	plan, err := m.job.prepare()
	if err != nil {
		return err
	}
	if m.job.exact {
		m.plan = plan
	} else {
		m.program = engine.Compile(plan)
	}
	m.reducer = newReducer(plan, m.job.demand.Chunk)
	m.audit = m.job.audit
	if m.audit != (audit{}) {
		m.fine = sync.OnceValues(func() (*engine.ClosedLoop, error) {
			fine, err := m.audit.refine(plan)
			if err != nil {
				return nil, err
			}
			return engine.Compile(fine), nil
		})
	}
	m.tally = &Tally{layout: m.layout}
	if m.next > m.first {
		if m.tally, err = store.Load(m.index); err != nil {
			return err
		}
		if m.tally == nil || !m.job.fit(m.tally, m.first, m.end) || !m.tally.matches(&m.layout) {
			return errors.New("its stored statistics changed during the run, or belong to another ensemble")
		}
	}
	m.tally.missed, m.tally.watched = m.job.stopRule.sem, m.job.stopRule.observable
	return nil
}

func (g *groupRun) exhausted() bool { return g.untaken >= g.end || g.active.Load() == 0 }

// simulate returns one chunk's result for each member. That of a stopped member is empty.
func (g *groupRun) simulate(ctx context.Context, worker *engine.Worker, first, cores int) ([]chunkResult, error) {
	if err := g.start(); err != nil {
		return nil, err
	}
	if g.members[0].job.exact {
		result, err := g.members[0].solve(ctx, cores, g.progress)
		return []chunkResult{result}, err
	}
	var running []int
	var programs []*engine.ClosedLoop
	var steps, seconds float64
	for i, m := range g.members {
		if !m.stopped.Load() {
			running, programs = append(running, i), append(programs, m.program)
			steps, seconds = steps+float64(m.job.steps), seconds+m.job.seconds()
		}
	}
	results := make([]chunkResult, len(g.members))
	if len(running) == 0 {
		return results, nil
	}
	count := min(g.chunk, g.end-first)
	blocks, err := g.run(ctx, worker, programs, first, count, func(done int64) { g.progress.add(float64(done) * seconds / steps) })
	if err != nil {
		return nil, g.blame(ctx, worker, running, first, count, err)
	}
	// The audit reuses the worker, so all that is wanted of the blocks is taken first.
	coarse := make([][][]float64, len(g.members))
	for k, i := range running {
		m := g.members[i]
		results[i] = m.reduce(blocks[k])
		pairs := m.audit.pairsIn(first, first+count, g.chunk)
		if pairs > 0 {
			coarse[i] = m.pairedValues(blocks[k], pairs)
		}
	}
	for i, m := range g.members {
		if coarse[i] == nil {
			continue
		}
		if err := m.pair(ctx, worker, results[i].node, coarse[i]); err != nil {
			return nil, fmt.Errorf("%s: %w", m.job.name, err)
		}
		g.progress.add(m.job.auditSeconds(first, first+count))
	}
	return results, nil
}

func (g *groupRun) run(ctx context.Context, worker *engine.Worker, programs []*engine.ClosedLoop, first, count int, progress func(int64)) ([]*engine.Block, error) {
	if shots := g.members[0].job.shots; shots != nil {
		return worker.Replay(ctx, programs, shots, first, count, progress)
	}
	return worker.Run(ctx, programs, first, count, progress)
}

// blame names the member that made a chunk fail. It runs them one by one, and the last need not be run.
func (g *groupRun) blame(ctx context.Context, worker *engine.Worker, running []int, first, count int, err error) error {
	for ; len(running) > 1 && ctx.Err() == nil; running = running[1:] {
		if _, alone := g.run(ctx, worker, []*engine.ClosedLoop{g.members[running[0]].program}, first, count, nil); alone != nil {
			err = alone
			break
		}
	}
	return fmt.Errorf("%s: %w", g.members[running[0]].job.name, err)
}

// deliver takes a chunk's results. It returns how many chunks it could store, and whether the group is finished.
func (g *groupRun) deliver(first int, results []chunkResult) (stored int, finished bool, err error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.early[first] = results
	for ; g.early[g.unstored] != nil; g.unstored += g.chunk {
		results := g.early[g.unstored]
		delete(g.early, g.unstored)
		for i, m := range g.members {
			if err := g.keep(m, results[i]); err != nil {
				return stored, false, err
			}
		}
		stored++
	}
	finished = g.active.Load() == 0
	if finished || time.Now().After(g.dueAt) {
		err = g.save()
	}
	return stored, finished, err
}

func (g *groupRun) keep(m *member, p chunkResult) error {
	if m.stopped.Load() {
		return nil
	}
	if err := g.store.Append(m.index, p.trajectories); err != nil {
		return err
	}
	m.tally.push(p.node)
	m.unsaved = true
	if p.node.end == m.end || m.tally.meets(m.job.stopRule) {
		m.stopped.Store(true)
		g.active.Add(-1)
		g.progress.add(m.job.work(p.node.end, m.end))
	}
	return nil
}

// A save is due after as long again as the group has run, within these bounds; but saving never takes more than one
// part in saveShare of the time.
const (
	soonestSave = 50 * time.Millisecond
	latestSave  = 2 * time.Second
	saveShare   = 50
)

func (g *groupRun) save() error {
	now := time.Now()
	for _, m := range g.members {
		if !m.unsaved {
			continue
		}
		if err := g.store.Save(m.index, m.tally); err != nil {
			return err
		}
		m.unsaved = false
	}
	g.dueAt = now.Add(max(min(now.Sub(g.began), latestSave), saveShare*time.Since(now)))
	return nil
}
