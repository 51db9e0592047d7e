package control

import "github.com/qcool-project/qcool/internal/simd/lanes"

// timing says at which steps a controller runs, and at which its outputs arrive, one delay later.
type timing struct {
	period, delay        int
	nextRun, nextArrival int
}

// newTiming is for a run of so many steps. The first run ends the first period, unless there is one at the start.
func newTiming(period, delay, steps int, atStart bool) timing {
	t := timing{period: period, delay: min(delay, steps+1)} // A delay beyond the end needs only to outlast the run.
	if !atStart {
		t.nextRun = period
	}
	t.nextArrival = t.nextRun + t.delay
	return t
}

// runs and arrives must each be asked once for every step.
func (t *timing) runs(step int) bool    { return tick(&t.nextRun, step, t.period) }
func (t *timing) arrives(step int) bool { return tick(&t.nextArrival, step, t.period) }

func tick(next *int, step, period int) bool {
	if step != *next {
		return false
	}
	*next += period
	return true
}

// output is a row that each run fills, on its way to the plant.
type output struct {
	row []float64
	// line is nil if each row arrives before the next run.
	line *lanes.Delay
}

func (t *timing) output(l *lanes.Lanes, row []float64) output {
	if t.delay < t.period {
		return output{row: row}
	}
	return output{row, l.Delay(t.delay/t.period + 1)}
}

func (o *output) send() {
	if o.line != nil {
		o.line.Push(o.row)
	}
}

// due returns the row that arrives.
func (o *output) due() []float64 {
	if o.line != nil {
		return o.line.Oldest()
	}
	return o.row
}
