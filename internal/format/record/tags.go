package record

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/text/decimal"
)

// tags holds the times of one counter's clicks, each from the start of its shot.
type tags struct {
	// times and rows are by click. Those of shot i are from starts[i] up to starts[i+1].
	times        []float64
	rows, starts []int
}

func (g *tags) ofShot(shot int) []float64 { return g.times[g.starts[shot]:g.starts[shot+1]] }

// Tagged reports whether the record has the times of a loop's clicks.
func (r *Record) Tagged(loop int) bool { return r.channels[loop].tags != nil }

// Until returns the end of a record of time tags, which may lie within its last sample. It is 0 for any other record.
func (r *Record) Until() float64 { return r.until }

// Clicks returns the number of time tags in all shots and loops.
func (r *Record) Clicks() (n int) {
	for _, c := range r.channels {
		if c.tags != nil {
			n += len(c.tags.times)
		}
	}
	return n
}

// Tags returns the ascending times of a tagged loop's clicks in a sample, from the start of the shot. A click on the
// edge between two samples belongs to the later one. The caller must not change the times.
func (r *Record) Tags(loop, shot, sample int) []float64 {
	times := r.channels[loop].tags.ofShot(shot)
	return times[r.clicksBefore(times, sample):r.clicksBefore(times, sample+1)]
}

// clicksBefore returns how many of a shot's times lie before a sample.
func (r *Record) clicksBefore(times []float64, sample int) int {
	if sample == r.Steps {
		return len(times)
	}
	n, _ := slices.BinarySearch(times, float64(sample)*r.Dt)
	return n
}

// countClicks fills an excerpt with the number of clicks in each sample.
func (r *Record) countClicks(g *tags, w Excerpt) {
	for i := range w.Shots {
		times, row := g.ofShot(w.FirstShot+i), w.Row(i)
		times = times[r.clicksBefore(times, w.FirstSample):r.clicksBefore(times, w.FirstSample+w.Samples)]
		clear(row)
		j := 0
		for _, time := range times {
			for j+1 < len(row) && time >= float64(w.FirstSample+j+1)*r.Dt {
				j++
			}
			row[j]++
		}
	}
}

// Resample lays a grid of another sample time over a record of time tags, or of only outcomes. It must come before the
// survey.
func (r *Record) Resample(dt float64) error {
	const rounding = 1e-12
	end := max(r.until, r.lastOutcome)
	steps := max(math.Ceil(end/dt*(1-rounding)), 1)
	if steps > maxNumbers {
		return fmt.Errorf("%s: the record lasts %g, which is %.3g samples of %g, and the limit is %d; "+
			"check --time-scale and that the tags count from the record's start, or give a longer --sample-time",
			r.table.Path, end, steps, dt, maxNumbers)
	}
	r.Dt, r.Steps = dt, int(steps)
	return nil
}

// ownSampleTime divides the record into 100, 200, 500 or more samples: enough for about one click in each.
func (r *Record) ownSampleTime() float64 {
	for decade := 100; ; decade *= 10 {
		for _, steps := range []int{decade, 2 * decade, 5 * decade} {
			if steps*r.count >= r.Clicks() {
				return decimal.Tidy(r.until / float64(steps))
			}
		}
	}
}

// tagFault returns an error at the first click of a sample.
func (r *Record) tagFault(shot, sample int, cause string) error {
	var rows []int
	for _, c := range r.channels {
		times, own := c.tags.ofShot(shot), c.tags.rows[c.tags.starts[shot]:]
		rows = append(rows, own[r.clicksBefore(times, sample):r.clicksBefore(times, sample+1)]...)
	}
	switch len(rows) {
	case 0:
		return &RowError{r.table.Path, shotAndSample(shot, sample), cause}
	case 1:
		return r.table.fault(rows[0], "%s", cause)
	}
	return r.table.fault(slices.Min(rows), "among the %d clicks from here to row %d: %s",
		len(rows), slices.Max(rows)+1, cause)
}
