package tune

import (
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/spec"
)

// axis maps the interval [0, 1] on one key's range.
type axis struct {
	spec.Range
	// quantum, if positive, is what the key's values must be multiples of.
	quantum float64
}

// newAxes returns the axes of the ranges. Times are whole steps, once dt is known.
func newAxes(ranges []spec.Range, dt float64) []axis {
	axes := make([]axis, len(ranges))
	for i, r := range ranges {
		axes[i].Range = r
		name := r.Key[strings.LastIndex(r.Key, ".")+1:]
		if r.Integer {
			axes[i].quantum = 1
		} else if !isParameter(r.Key) &&
			slices.Contains([]string{"window", "delay", "period", "duration", "save_every", "at", "every"}, name) {
			axes[i].quantum = dt
		}
	}
	return axes
}

// isParameter reports whether a key is a parameter of the spec or of its filter.
func isParameter(key string) bool {
	return strings.HasPrefix(strings.TrimPrefix(key, "filter."), "parameters.")
}

// logarithmic reports whether the range is wide enough to be searched in ratios.
func (a axis) logarithmic() bool { return a.Low > 0 && a.High >= 30*a.Low }

// exactly returns the key's value at a position from 0 to 1.
func (a axis) exactly(position float64) float64 {
	if a.logarithmic() {
		return a.Low * math.Pow(a.High/a.Low, position)
	}
	return a.Low + position*(a.High-a.Low)
}

// value returns the key's value at a position, rounded to a number that is fit to be written in a spec.
func (a axis) value(position float64) float64 { return a.roundedTo(4, position) }

// roundedTo is like value, with so many digits of the range's width, or of the value if the axis is logarithmic.
func (a axis) roundedTo(digits, position float64) float64 {
	u := min(max(position, 0), 1)
	v, scale := a.exactly(u), a.High-a.Low
	if a.logarithmic() {
		scale = v
	}
	if a.quantum > 0 {
		const slack = 1e-9
		first, last := math.Ceil(a.Low/a.quantum-slack), math.Floor(a.High/a.quantum+slack)
		return tidy(min(max(math.Round(v/a.quantum), first), last) * a.quantum)
	}
	if u == 0 || u == 1 {
		return tidy(v)
	}
	unit := math.Pow(10, math.Floor(math.Log10(scale))+1-digits)
	return min(max(tidy(math.Round(v/unit)*unit), a.Low), a.High)
}

// position is the inverse of value.
func (a axis) position(v float64) float64 {
	if a.logarithmic() {
		return math.Log(v/a.Low) / math.Log(a.High/a.Low)
	}
	return (v - a.Low) / (a.High - a.Low)
}

// tidy removes rounding noise, so that 3 × 0.1 is 0.3.
func tidy(v float64) float64 { return decimal.Round(v, 13) }
