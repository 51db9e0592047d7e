package ensemble

import (
	"cmp"
	"fmt"
	"runtime"
)

const (
	// widestGroup bounds the jobs that are stepped side by side. Beyond it, sharing the noise gains little.
	widestGroup = 8
	// longestTask bounds, in seconds, the task that grouping may make, since an interruption loses the running ones.
	longestTask = 5
	// tasksPerWorker is enough for the workers to finish at about the same time.
	tasksPerWorker = 6
	// backlog is how many tasks a worker may have running, or finished and waiting for an earlier one.
	backlog = 3
	// mostSteps is more than one trajectory could take in days.
	mostSteps = 1e12
)

// assignment is a job's share of a run: the trajectories from first up to end, of which those below next are stored.
type assignment struct {
	job              *Job
	index            int
	first, next, end int
}

// group holds assignments that have the same trajectories left and the same noise. A task is one chunk of them all.
type group []assignment

func (g group) chunks() int { return chunksIn(g[0].end-g[0].next, g[0].job.demand.Chunk) }

// arrangement says how the work is divided. No number depends on it.
type arrangement struct {
	groups         []group
	workers, tasks int
	// cores is how many goroutines each worker may give to an exact job.
	cores int
	// memory is the estimated peak, which comes while the job named largest runs.
	memory  float64
	largest string
}

// arrange makes groups as wide as keeps every worker busy. If memory is short it narrows them, then drops workers.
func arrange(todo []assignment, options Options) (arrangement, error) {
	for _, a := range todo {
		if a.job.refusal != nil {
			return arrangement{}, fmt.Errorf("%s: %w", a.job.name, a.job.refusal)
		}
		if a.job.steps > mostSteps {
			return arrangement{}, fmt.Errorf("%s: simulation.duration: %.3g steps exceed the limit of %.0e; "+
				"check the units of the times and of the operators", a.job.name, float64(a.job.steps), mostSteps)
		}
	}
	workers := cmp.Or(max(options.Workers, 0), runtime.GOMAXPROCS(0))
	limit, cores := options.limit(), workers
	for width := widestGroup; ; {
		a := arrangeAt(todo, width, workers)
		fits := a.memory <= limit
		switch {
		case width > 1 && (!fits || workers > 1 && a.tasks/tasksPerWorker < workers):
			width--
		case fits:
			a.cores = cores / a.workers
			return a, nil
		case a.workers > 1:
			workers = a.workers - 1 - a.workers/8
		default:
			return a, tooLarge(a.largest, "about", a.memory, limit)
		}
	}
}

func arrangeAt(todo []assignment, width, workers int) arrangement {
	a := arrangement{groups: gather(todo, width)}
	for _, g := range a.groups {
		a.tasks += g.chunks()
	}
	a.workers = max(min(workers, a.tasks), 1)
	for _, g := range a.groups {
		if memory := g.memory(a.workers, len(a.groups)); memory > a.memory {
			a.memory, a.largest = memory, g[0].job.name
		}
	}
	return a
}

func gather(todo []assignment, width int) []group {
	type kind struct {
		seed                      int64
		repeats, chunk, next, end int
	}
	var groups []group
	var seconds []float64
	filling := map[kind]int{}
	for _, a := range todo {
		if a.job.exact { // It has no noise to share.
			groups, seconds = append(groups, group{a}), append(seconds, 0)
			continue
		}
		k := kind{a.job.seed, a.job.repeats, a.job.demand.Chunk, a.next, a.end}
		cost := float64(k.chunk) * a.job.seconds()
		i, ok := filling[k]
		if !ok || len(groups[i]) == width || seconds[i]+cost > longestTask {
			i = len(groups)
			filling[k], groups, seconds = i, append(groups, nil), append(seconds, 0)
		}
		groups[i], seconds[i] = append(groups[i], a), seconds[i]+cost
	}
	return groups
}
