package ensemble

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
)

// Options tune a run. They never change a trajectory's numbers.
type Options struct {
	// Workers is the number of goroutines that simulate. The default is one for each CPU.
	Workers int
	// Memory is how many bytes the run may take. The default is the machine's memory, or its control group's limit.
	Memory float64
	// Shard is the part of each ensemble that [Stream] computes. [Run] refuses one.
	Shard Shard
	// Progress, if not nil, is told now and then what fraction of the work is done. Calls do not overlap.
	Progress func(fraction float64)
}

// Store keeps the work of a run. Jobs are known by their index. Calls for one job do not overlap, but those for
// different jobs may.
type Store interface {
	// Load returns the tally that was last saved, or nil if there is none or it is damaged.
	Load(job int) (*Tally, error)
	// Rewind reports whether the store has the job's trajectories from first up to end intact, and forgets all others.
	// If it lacks some of them, or the range is empty, it forgets everything about the job.
	Rewind(job, first, end int) (bool, error)
	// Append adds the job's next trajectories, and may keep the slice.
	Append(job int, trajectories []Trajectory) error
	// Save keeps a tally, which covers the trajectories appended so far.
	Save(job int, tally *Tally) error
}

// Stream simulates what the store lacks of each job. It saves every few seconds, and before it returns for any reason,
// so that another call goes on from there. Memory does not grow with the number of jobs or of trajectories. Stream does
// not check the theory's assumptions. Once the context ends it returns within a moment, and a worker that is deep in
// one large matrix then stops by itself, with no more calls of the store's Append and Save or of Progress.
func Stream(ctx context.Context, jobs []Job, store Store, options Options) error {
	if err := options.Shard.check(jobs); err != nil {
		return err
	}
	var todo []assignment
	for i := range jobs {
		a := assignment{job: &jobs[i], index: i}
		a.first, a.end = options.Shard.part(i, a.job)
		if err := cmp.Or(ctx.Err(), a.resume(store)); err != nil {
			return err
		}
		if a.next < a.end {
			todo = append(todo, a)
		}
	}
	plan, err := arrange(todo, options)
	if err != nil {
		return err
	}
	return newScheduler(plan, store, newProgress(todo, options.Progress)).run(ctx, plan.workers)
}

// resume finds where the assignment goes on, and rewinds the store to there.
func (a *assignment) resume(store Store) error {
	tally, err := store.Load(a.index)
	if err != nil {
		return err
	}
	a.next = a.first
	if tally != nil && a.job.fit(tally, a.first, a.end) {
		_, a.next = tally.Range()
	}
	intact, err := store.Rewind(a.index, a.first, a.next)
	switch {
	case !intact:
		a.next = a.first
	case a.next > a.first && tally.meets(a.job.stopRule):
		a.end = a.next
	}
	return err
}

// scheduler hands out the tasks in order, group by group.
type scheduler struct {
	store    Store
	progress *progress
	cores    int
	// slots holds a token for each task that is taken and not yet stored.
	slots chan struct{}

	// storing is shared by the workers that store a chunk. The end of the run takes it whole, and sets closed.
	storing sync.RWMutex
	closed  bool

	mutex   sync.Mutex
	waiting []group
	current *groupRun
	// open holds the groups that may have work to save.
	open map[*groupRun]bool
}

func newScheduler(plan arrangement, store Store, progress *progress) *scheduler {
	return &scheduler{
		store: store, progress: progress, slots: make(chan struct{}, backlog*plan.workers),
		cores: plan.cores, waiting: plan.groups, open: map[*groupRun]bool{},
	}
}

func (s *scheduler) run(parent context.Context, workers int) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			if err := s.work(ctx); err != nil {
				cancel(err)
			}
		})
	}
	await(ctx, &running)
	err := cmp.Or(parent.Err(), context.Cause(ctx))
	s.progress.end()
	s.storing.Lock()
	defer s.storing.Unlock()
	s.closed = true
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for g := range s.open {
		err = cmp.Or(err, g.save())
	}
	return err
}

// await waits for the workers, but only for a moment once the context has ended. Compiling a large plant, one of its
// steps or one entropy may take minutes, and a chunk that is cut short is lost anyway.
func await(ctx context.Context, workers *sync.WaitGroup) {
	const moment = 500 * time.Millisecond
	done := make(chan struct{})
	go func() {
		workers.Wait()
		close(done)
	}()
	select {
	case <-done:
		return
	case <-ctx.Done():
	}
	select {
	case <-done:
	case <-time.After(moment):
	}
}

// deliver is like [groupRun.deliver], but stores nothing after the end of the run.
func (s *scheduler) deliver(g *groupRun, first int, results []chunkResult) (stored int, finished bool, err error) {
	s.storing.RLock()
	defer s.storing.RUnlock()
	if s.closed {
		return 0, false, nil
	}
	return g.deliver(first, results)
}

func (s *scheduler) work(ctx context.Context) error {
	var worker engine.Worker
	for ctx.Err() == nil {
		select {
		case s.slots <- struct{}{}:
		case <-ctx.Done():
			return nil
		}
		g, first := s.take()
		if g == nil {
			<-s.slots
			return nil
		}
		results, err := g.simulate(ctx, &worker, first, s.cores)
		if err != nil {
			return err
		}
		stored, finished, err := s.deliver(g, first, results)
		if err != nil {
			return err
		}
		for range stored {
			<-s.slots
		}
		if finished {
			s.mutex.Lock()
			delete(s.open, g)
			s.mutex.Unlock()
		}
	}
	return nil
}

// take returns the next task as a group and the first trajectory of a chunk, or nil if there is none.
func (s *scheduler) take() (*groupRun, int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.current == nil || s.current.exhausted() {
		if len(s.waiting) == 0 {
			return nil, 0
		}
		s.current, s.waiting = newGroupRun(s.waiting[0], s.store, s.progress), s.waiting[1:]
		s.open[s.current] = true
	}
	first := s.current.untaken
	s.current.untaken += s.current.chunk
	return s.current, first
}
