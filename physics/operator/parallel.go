package operator

import (
	"runtime"
	"sync"
)

// inParallel divides the indices below n into runs, one for each core, and waits for work to finish them all. Each
// index's result must not depend on its run, so that the number of cores changes no bit.
func inParallel(n int, work func(first, end int)) {
	// A shorter run of rows is not worth a goroutine.
	const shortest = 64
	runs := max(min(runtime.GOMAXPROCS(0), n/shortest), 1)
	var others sync.WaitGroup
	for run := 1; run < runs; run++ {
		others.Go(func() { work(run*n/runs, (run+1)*n/runs) })
	}
	work(0, n/runs)
	others.Wait()
}
