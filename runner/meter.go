package runner

import "sync"

// meter adds up the work done, in estimated seconds, and reports it as a fraction.
type meter struct {
	mutex       sync.Mutex
	done, total float64
	report      func(fraction float64)
}

func newMeter(todo []assignment, report func(float64)) *meter {
	m := &meter{report: report}
	for _, a := range todo {
		m.total += float64(a.end-a.next) * a.job.seconds()
	}
	return m
}

func (m *meter) add(seconds float64) {
	if m.report == nil || seconds == 0 {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.done += seconds
	m.report(min(m.done/m.total, 1))
}
