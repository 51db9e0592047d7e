package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/qcool-project/qcool/internal/text/decimal"
)

// span is a range that grows to hold values. It is empty while low > high.
type span struct {
	low, high float64
	log       bool
}

func (a Axis) span() span {
	s := span{math.Inf(1), math.Inf(-1), a.Log}
	s.add(a.Include...)
	if n := len(a.Categories); n > 0 {
		s.add(-0.5, float64(n)-0.5)
	}
	return s
}

func (s *span) add(values ...float64) {
	for _, v := range values {
		if s.shows(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
}

func (s *span) shows(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) && (v > 0 || !s.log) }

// padded returns the range widened by a share of itself at each end. It is never empty or a single value.
func (s *span) padded(share float64) (low, high float64) {
	low, high = s.low, s.high
	if low > high {
		low, high = 1, 1
	}
	if s.log {
		factor := math.Pow(high, share) / math.Pow(low, share)
		if high < 2*low {
			factor = 1.5
		}
		return max(low/factor, math.SmallestNonzeroFloat64), min(high*factor, math.MaxFloat64)
	}
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case size < 1e-12:
		return -1, 1
	case high-low < 1e-9*size:
		return low - size/10, high + size/10
	}
	return low - share*(high-low), high + share*(high-low)
}

// configure sets up one of a plot's axes, whose labels need the given room each along a length.
func (a Axis) configure(axis *plot.Axis, low, high float64, length, room vg.Length) {
	axis.Min, axis.Max, axis.Padding = low, high, 0
	axis.Color, axis.Tick.Color, axis.Tick.Length = rgb(faintHex), rgb(faintHex), 4

	label, tick := lettering(labelSize, inkHex), lettering(smallSize, inkHex)
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = label.Font, label.Color
	axis.Label.Text, axis.Label.Padding = fit(label, a.Label, length), 5
	axis.Tick.Label.Font, axis.Tick.Label.Color = tick.Font, tick.Color

	count := max(2, int(length/room))
	switch {
	case len(a.Categories) > 0:
		axis.Tick.Marker = categoryTicks(a.Categories, length, axis.Tick.Label.XAlign == -0.5)
	case a.Log:
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, logTicks(low, high, count)
	case a.Whole:
		axis.Tick.Marker = slices.DeleteFunc(linearTicks(low, high, count), func(t plot.Tick) bool { return strings.Contains(t.Label, ".") })
	default:
		axis.Tick.Marker = linearTicks(low, high, count)
	}
}

// linearTicks returns at most count + 1 ticks, spaced by 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64, count int) (ticks plot.ConstantTicks) {
	least := (high - low) / float64(count)
	power := math.Pow10(int(math.Floor(math.Log10(least))))
	step := 10 * power
	for _, m := range []float64{5, 2, 1} {
		if m*power >= least*(1-1e-9) {
			step = m * power
		}
	}
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9; i++ {
		ticks = append(ticks, plot.Tick{Value: min(max(i*step, low), high), Label: tickLabel(i * step)})
	}
	return ticks
}

// logTicks labels powers of ten, and their multiples by 2 and 5 where there is room.
func logTicks(low, high float64, count int) (ticks plot.ConstantTicks) {
	decades := math.Log10(high) - math.Log10(low)
	if decades < 1 {
		return linearTicks(low, high, count)
	}
	every := int(math.Ceil(decades / float64(count)))
	for e := int(math.Floor(math.Log10(low))); e <= int(math.Ceil(math.Log10(high))); e++ {
		for m := 1; m < 10; m++ {
			tick := plot.Tick{Value: float64(m) * math.Pow10(e)}
			if m == 1 && e%every == 0 || (m == 2 || m == 5) && 3*decades <= float64(max(count, 6)) {
				tick.Label = tickLabel(tick.Value)
			}
			if low <= tick.Value && tick.Value <= high && (m == 1 || decades < 5) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// categoryTicks labels every category, or every few where they would touch.
func categoryTicks(names []string, length vg.Length, horizontal bool) (ticks plot.ConstantTicks) {
	style := lettering(smallSize, inkHex)
	widest, room := vg.Length(90), vg.Length(smallSize+3)
	if horizontal {
		widest = max(45, length/vg.Length(len(names))-8)
	}
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(style, name, widest)})
		if horizontal {
			room = max(room, style.Width(ticks[i].Label)+7)
		}
	}
	every := int(math.Ceil(float64(room/length) * float64(len(names))))
	for i := range ticks {
		if i%every != 0 {
			ticks[i].Label = ""
		}
	}
	return ticks
}

func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	v = decimal.Round(v, 12)
	format := byte('f')
	if size := math.Abs(v); size < 1e-4 || size >= 1e6 {
		format = 'e'
	}
	s := strconv.FormatFloat(v, format, -1, 64)
	return strings.NewReplacer("e-0", "e−", "e+0", "e", "e+", "e", "-", "−").Replace(s)
}

// NewScale returns a colour bar with round marks that covers the values.
func NewScale(label string, values []float64) Scale {
	s := Axis{}.span()
	s.add(values...)
	scale := Scale{Label: label}
	scale.Low, scale.High = s.padded(0)
	for _, t := range linearTicks(scale.Low, scale.High, 6) {
		scale.Marks = append(scale.Marks, Mark{t.Value, t.Label})
	}
	return scale
}
