package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/text/decimal"
)

// evenness is how far a time may be from its place, in samples. It allows for times that were printed to a few digits.
const evenness = 0.02

// withoutTimes takes the sample time from the options.
func (r *Record) withoutTimes(o Options) error {
	if o.TimeScale != 0 && o.TimeScale != 1 {
		return fmt.Errorf("%s: no times are read, so --time-scale does not apply; "+
			"give --sample-time in the spec's unit", r.table.Path)
	}
	r.Dt = o.SampleTime
	if r.Dt == 0 {
		return r.table.named(errors.New("the record has no times; give --sample-time, " +
			"or name their column with --time-column"))
	}
	return nil
}

// agreeWith checks that one shot's times are evenly spaced. Their spacing must be the sample time, or becomes it.
func (r *Record) agreeWith(times []float64, o Options, fault faultOf) error {
	spacing, err := spacingOf(times, cmp.Or(o.TimeScale, 1), fault)
	r.Dt = cmp.Or(r.Dt, o.SampleTime, spacing)
	if err == nil && math.Abs(spacing-r.Dt) > 1e-3*r.Dt {
		return fault(0, "the times are %g apart, but the sample time is %g; "+
			"--time-scale converts their unit, and --time-column none ignores them", spacing, r.Dt)
	}
	return err
}

// faultOf returns an error at one of a shot's samples.
type faultOf func(sample int, format string, args ...any) error

// spacingOf returns the spacing of two or more times, which must be even.
func spacingOf(times []float64, scale float64, fault faultOf) (float64, error) {
	last := len(times) - 1
	usual := usualStep(times)
	for i := range last {
		step := times[i+1] - times[i]
		if usual < 0 && step < 0 {
			return 0, fault(i+1, "time falls from %.12g to %.12g; sort the rows with the earliest first",
				times[i], times[i+1])
		}
		if step <= 0 || usual > 0 && math.Abs(step-usual) > evenness*usual {
			return 0, fault(i+1, "time goes from %.12g to %.12g, but the other samples are %.6g apart; "+
				"a record cannot have gaps or uneven times (if they are only rounded, "+
				"use --time-column none with --sample-time)", times[i], times[i+1], usual)
		}
	}
	mean, scatter := (times[last]-times[0])/float64(last), 0.0
	for i, time := range times {
		scatter = max(scatter, math.Abs(time-times[0]-float64(i)*mean))
		if scatter > 2*evenness*mean {
			return 0, fault(i, "time %.12g has drifted from an even spacing of %.6g", time, mean)
		}
	}
	return decimal.Shortest(scale*mean, scale*(2*scatter/float64(last)+1e-13*mean)), nil
}

// usualStep returns the median step between times, of some thousands that are spread over the record.
func usualStep(times []float64) float64 {
	var steps []float64
	for i := 1; i < len(times); i += len(times)/4096 | 1 {
		steps = append(steps, times[i]-times[i-1])
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// refuseSkippedLines is for a record with no times, where an empty line may be a sample that is missing. Rows that are
// all spaced alike hide none.
func (t *Table) refuseSkippedLines(first, count int) error {
	if t.lines.store == nil {
		return nil
	}
	lines, err := t.lines.from(first).head(count)
	if err != nil {
		return err
	}
	closest := math.Inf(1)
	for i := 1; i < count; i++ {
		closest = min(closest, lines[i]-lines[i-1])
	}
	for i := 1; i < count; i++ {
		if lines[i]-lines[i-1] > closest {
			return &RowError{t.Path, fmt.Sprintf("line %.0f (row %d)", lines[i-1]+closest, first+i+1),
				"this line has no sample, and with no times that may be a gap; delete the line if it is none"}
		}
	}
	return nil
}
