// Package precision says when a standard error can be trusted, and what is known of a mean when it cannot.
//
// A standard error knows only the events that have happened. An ensemble in which a rare failure has yet to occur has
// a tiny one, and a mean that is off by many times as much. An observable's range limits the harm: one trajectory
// among n moves the mean by at most 1/n of the way to the range's farther end.
package precision

import (
	"fmt"
	"math"
	"strconv"
)

const (
	// fewEvents is how many trajectories at the range's farther end must be needed to account for the scatter, for the
	// standard error to stand alone.
	fewEvents = 10
	// unseenEvents is the rule of three: what has not happened in n trials may well have a chance of 3/n.
	unseenEvents = 3
	// settled is the share of a ladder's first step up to which an ensemble counts as resting at its end.
	settled = 0.1
	// z is the normal quantile of a two-sided confidence of 99%.
	z = 2.5758293035489
)

// Note explains a bound to whoever reads one.
const Note = "few trajectories, or none, carry the error, so ± may be far too small; " +
	"the bound allows for events not yet seen, with 99% confidence"

// Estimate is the mean of an observable over an ensemble. SEM is NaN if there is none.
type Estimate struct {
	Mean, SEM float64
	// Samples is the number of independent samples that the ensemble is worth.
	Samples float64
	Range   Range
	// Exact says that nothing was sampled, and SEM is a numerical error.
	Exact bool
}

// New describes the mean of n trajectories. If they are correlated, the standard error is more than std/√n, and they
// are worth only as many samples as would give it. A mean of no trajectories is an exact one.
func New(mean, sem, std float64, n int, within Range) Estimate {
	if n == 0 {
		return Solved(mean, sem)
	}
	e := Estimate{Mean: mean, SEM: sem, Samples: float64(n), Range: within}
	const rounding = 1e-12
	if sem > rounding*e.reach() && !math.IsNaN(std) {
		e.Samples = max(min(e.Samples, std*std/(sem*sem)), 1)
	}
	return e
}

// OverTime describes a mean over time of the observable whose last value this is. It can have missed an event only if
// that can. A few trajectories take their error from blocks in time, which a bound by their number says nothing of.
func (e Estimate) OverTime(mean, sem float64) Estimate {
	const few = 32
	over := Estimate{Mean: mean, SEM: sem, Samples: e.Samples, Exact: e.Exact}
	if e.Doubtful() && e.Samples >= few {
		over.Range = e.Range
	}
	return over
}

// reach is the farthest that one trajectory can lie from the mean, or 0 if that is not known.
func (e Estimate) reach() float64 {
	if e.Range == (Range{}) {
		return 0
	}
	return max(e.Mean-e.Range.Low, e.Range.High-e.Mean)
}

// Meets reports whether the standard error is below a target, and events not yet seen could not move the mean as far.
func (e Estimate) Meets(target float64) bool {
	return e.SEM < target && unseenEvents*e.reach() < target*e.Samples
}

// Doubtful reports whether a few trajectories, or none, could account for the whole standard error.
func (e Estimate) Doubtful() bool {
	return e.SEM*e.Samples < math.Sqrt(fewEvents)*e.reach() && !e.onTheLadder()
}

// onTheLadder reports whether many trajectories have left the nearer end of a long ladder. Steps along it are then no
// rare events, and its other end says more of the system's size than of the mean. Since k trajectories alone can lift a
// mean by at most √k standard errors, the lift shows how many there are.
func (e Estimate) onTheLadder() bool {
	lift, gap := e.Mean-e.Range.Low, e.Range.LowGap
	if e.Range.High-e.Mean < lift {
		lift, gap = e.Range.High-e.Mean, e.Range.HighGap
	}
	return gap > 0 && lift > settled*gap && lift > math.Sqrt(fewEvents)*e.SEM
}

// Margin returns how far the true mean may lie from a doubtful estimate. It is the shift that a share w of unseen
// trajectories at the range's farther end would make, where w is so large that the shift is z of the standard errors
// that the ensemble would then have. For an observable that is 0 or 1, this is Wilson's score interval.
func (e Estimate) Margin() float64 {
	reach := e.reach()
	// With the variance v in units of reach², w² = c(1 − w)(v + w).
	c, v := z*z/e.Samples, e.SEM*e.SEM*e.Samples/(reach*reach)
	b := c * (1 - v)
	return reach * (b + math.Sqrt(b*b+4*(1+c)*c*v)) / (2 * (1 + c))
}

// Interval returns the values within the margin that the observable can take.
func (e Estimate) Interval() Range {
	return Range{Low: e.Range.Clamp(e.Mean - e.Margin()), High: e.Range.Clamp(e.Mean + e.Margin())}
}

// Decimals returns how many decimals show two digits of the error, which for a doubtful estimate is its margin.
func (e Estimate) Decimals() int {
	size := e.SEM
	if e.Doubtful() {
		size = e.Margin()
	}
	if !(size > 0) {
		return 0
	}
	return max(1-int(math.Floor(math.Log10(size))), 0)
}

// Bound writes the interval, rounded outwards, as "at least 0.987", "at most 0.013" or "0.41 to 0.62". It is empty
// unless the estimate is doubtful.
func (e Estimate) Bound() string {
	if !e.Doubtful() {
		return ""
	}
	interval, decimals := e.Interval(), e.Decimals()
	scale := math.Pow10(decimals)
	low := strconv.FormatFloat(math.Floor(interval.Low*scale)/scale, 'f', decimals, 64)
	high := strconv.FormatFloat(math.Ceil(interval.High*scale)/scale, 'f', decimals, 64)
	switch openBelow, openAbove := interval.Low == e.Range.Low, interval.High == e.Range.High; {
	case openAbove && !openBelow:
		return "at least " + low
	case openBelow && !openAbove:
		return "at most " + high
	}
	return low + " to " + high
}

// PlusMinus writes the mean and its standard error to four decimals, or to as many more, up to eight, as mean anything.
func (e Estimate) PlusMinus() string {
	if math.IsNaN(e.SEM) {
		return fmt.Sprintf("%.4f", e.Mean)
	}
	if e.Exact {
		return e.solvedText()
	}
	decimals := min(max(e.Decimals(), 4), 8)
	return fmt.Sprintf("%.*f ± %.*f", decimals, e.Mean, decimals, e.SEM)
}

// Qualify adds the bound, if there is one, to a text that shows the estimate.
func (e Estimate) Qualify(text string) string {
	if !e.Doubtful() {
		return text
	}
	return text + " (" + e.Bound() + ")"
}
