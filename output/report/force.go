package report

import (
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

const forceLabel = "direct force"

// force returns what direct feedback applies, given a loop's signal. The current is the signal plus a white noise, which has
// no value to draw, and it arrives after the delay.
func force(l output.Loop, signal chart.Series) chart.Series {
	if l.DirectGain == 0 || len(signal.Y) == 0 {
		return chart.Series{}
	}
	s, last := chart.Series{Style: signal.Style}, len(signal.X)-1
	add := func(time float64, pick func(values []float64) float64) {
		if s.X, s.Y = append(s.X, time), append(s.Y, l.DirectGain*pick(signal.Y)); signal.Err != nil {
			s.Err = append(s.Err, math.Abs(l.DirectGain)*pick(signal.Err))
		}
	}
	end := signal.X[last]
	if nothing := func([]float64) float64 { return 0 }; l.DirectDelay > 0 {
		add(0, nothing)
		add(min(l.DirectDelay, end), nothing)
	}
	for i := 0; i <= last && (s.X == nil || s.X[len(s.X)-1] < end); i++ {
		if time := signal.X[i] + l.DirectDelay; time <= end {
			add(time, func(values []float64) float64 { return values[i] })
			continue
		}
		share := (end - l.DirectDelay - signal.X[i-1]) / (signal.X[i] - signal.X[i-1])
		add(end, func(values []float64) float64 { return values[i-1] + share*(values[i]-values[i-1]) })
	}
	return s
}

func (r *results) forces(groups []group) figure {
	var all []chart.Panel
	var driven []*point
	for _, named := range r.loops() {
		series := func(p *point) chart.Series {
			if i := slices.IndexFunc(p.Loops, func(l output.Loop) bool { return l.Name == named.Name }); i >= 0 {
				return force(p.Loops[i], p.series("signal"+named.Suffix()))
			}
			return chart.Series{}
		}
		driven = append(driven, r.having(series)...)
		for _, panel := range r.panels(groups, chart.Axis{Label: "mean " + forceLabel, Include: []float64{0}}, series) {
			if named.Name != "" {
				panel.Title = strings.TrimSuffix("loop "+named.Name+", "+panel.Title, ", ")
			}
			all = append(all, panel)
		}
	}
	f := r.newFigure("force", "Force of the direct feedback", driven, all)
	f.caption = "The factor of the fed-back operator in the Hamiltonian: the gain times the signal of one delay ago. " +
		"The current's white noise is fed back too, and is not drawn. A gain that varies counts as part of the operator."
	return f
}
