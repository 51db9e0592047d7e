package ensemble

import "sync"

// progress adds up the work done, in estimated seconds, and reports it as a fraction.
type progress struct {
	mutex       sync.Mutex
	done, total float64
	report      func(fraction float64)
	ended       bool
}

func newProgress(todo []assignment, report func(float64)) *progress {
	p := &progress{report: report}
	for _, a := range todo {
		p.total += a.job.work(a.next, a.end)
	}
	return p
}

func (p *progress) add(seconds float64) {
	if p.report == nil || seconds == 0 {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += seconds
	if !p.ended {
		p.report(min(p.done/p.total, 1))
	}
}

// end silences the workers that outlast the run.
func (p *progress) end() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.ended = true
}
