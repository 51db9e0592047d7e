package report

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

const maxTracedLoops = 6

// trajectory stacks the traced trajectory's objective, its events, and each loop's signal and control.
func (r *results) trajectory() figure {
	if r.trace == nil {
		return figure{}
	}
	objective := r.trace.of.JudgedBy()
	axis := chart.Axis{Label: objective}
	if r.trace.of.ObjectiveGaps == nil { // The whole of a long ladder would flatten the curve.
		axis.Include = r.trace.of.ObjectiveRange
	}
	stack := []chart.Panel{{Y: axis, Series: r.traceOf(objective, "", chart.Distinct(3)), Short: true}}
	if objective == "fidelity" {
		stack[0].Y.Include = []float64{0, 1}
	}
	stack = append(stack, r.eventPanels()...)
	loops := r.trace.of.Loops
	for _, l := range loops[:min(len(loops), maxTracedLoops)] {
		if !l.Silent {
			stack = append(stack, r.signalPanel(l))
		}
		stack = append(stack, r.memoryPanels(l)...)
		for _, signal := range r.traceOf("signal"+l.Suffix(), "", chart.Distinct(1)) {
			if applied := force(l, signal); len(applied.Y) > 0 {
				stack = append(stack, chart.Panel{Y: chart.Axis{Label: forceLabel, Include: []float64{0}}, Series: []chart.Series{applied}, Short: true})
			}
		}
		if !r.trace.of.steers(l) {
			continue
		}
		control := chart.Panel{Y: chart.Axis{Label: "control f", Include: []float64{0, 1}}, Short: true}
		control.Series = r.traceOf("control"+l.Suffix(), "", chart.Distinct(2))
		for i := range control.Series {
			control.Series[i].Steps = true
		}
		stack = append(stack, control)
	}
	stack[len(stack)-1].X.Label = r.withUnit("time")

	f := r.newFigure("trajectory", "One trajectory", []*point{r.trace.of}, stack)
	f.Stacked = true
	if r.Replay == nil {
		f.Subtitle = fmt.Sprintf("State %d, repeat %d of %s", r.trace.state, r.trace.repeat, r.trace.of.legend)
	} else if r.trace.of.N > 1 || len(r.points) > 1 {
		f.Subtitle += fmt.Sprintf(": state %d under %s", r.trace.state, r.trace.of.legend)
	}
	if len(loops) > maxTracedLoops {
		f.Subtitle += fmt.Sprintf("; %d of %d loops", maxTracedLoops, len(loops))
	}
	f.caption = "Shown at the saved times, so a short pulse of the drive can fall between two of them."
	if r.trace.of.Events != nil {
		f.caption = "Curves are shown at the saved times. Each event has a dot for its last occurrence before " +
			"each of those, if it acted then and the saved outcomes and memory tell so."
	}
	return f
}

func (r *results) signalPanel(l output.Loop) chart.Panel {
	panel := chart.Panel{Y: chart.Axis{Label: "signal"}}
	if l.Name != "" {
		panel.Title = "loop " + l.Name
	}
	if averagesRecord(l) { // any other estimate is the signal
		panel.Series = r.traceOf("estimate"+l.Suffix(), "estimate s ("+l.Estimator+")", chart.Distinct(4))
	}
	panel.Series = slices.Concat(panel.Series, r.traceOf("signal"+l.Suffix(), "signal x", chart.Distinct(0)))
	if varying := r.trace.of.thresholds(l); varying != nil {
		panel.Series = append(panel.Series, varying...)
	} else if lawOf(l).Switches {
		panel.Rules = []chart.Rule{
			{Label: "on threshold", Y: l.Sign * l.OnAt, Style: chart.Guide(1)},
			{Label: "off threshold", Y: l.Sign * l.OffAt, Style: chart.Guide(2)},
		}
	}
	return panel
}

// memoryPanels gives each name in a small memory a panel, since their sizes may differ, and puts several in one otherwise.
func (r *results) memoryPanels(l output.Loop) (panels []chart.Panel) {
	const mostPanels = 4
	names := r.trace.of.Memory[l.Name]
	names = names[:min(len(names), mostPanels*maxTogether)]
	for together := range slices.Chunk(names, max(1, (len(names)+mostPanels-1)/mostPanels)) {
		panel := chart.Panel{Y: chart.Axis{Label: "memory"}, Short: true}
		for i, name := range together {
			for _, s := range r.traceOf("memory."+name+l.Suffix(), name, chart.Distinct(i+1)) {
				s.Steps = true
				panel.Series = append(panel.Series, s)
			}
		}
		panels = append(panels, panel)
	}
	return panels
}

// traceOf returns the trajectory's series of an observable, if it has one.
func (r *results) traceOf(observable, label string, style chart.Style) []chart.Series {
	c := r.trace.Curve(observable)
	if c == nil {
		return nil
	}
	return []chart.Series{{Label: label, X: r.trace.Times, Y: c.Mean, Style: style}}
}
