package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/numeric/wigner"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

// The most that the Wigner functions show.
const (
	maxFilmed      = 3 // points at several times; more are shown at their last
	maxSnapshots   = 9
	maxOscillators = 4
)

// snapshot is the mean state of one oscillator at one time.
type snapshot struct {
	of *point
	// site counts from 1, and its label grows by 1 with each stride of the whole state's index.
	site, stride int
	time         float64
	state        wigner.State
}

// oscillators returns the sites that have a cutoff. An only site that starts in a coherent state is one too, though
// nothing climbs its ladder. Their places among several sites are known only from the spec.
func (r *results) oscillators(p *point) (blank []snapshot) {
	cutoffs := p.Cutoffs[:min(len(p.Cutoffs), maxOscillators)]
	dims := []int{p.Dimension}
	coherent := strings.Contains(p.Settings["ensemble.initial"], "coherent(")
	if len(cutoffs) == 0 && coherent {
		cutoffs = []output.Cutoff{{Site: 1, Levels: p.Dimension}}
	}
	if len(cutoffs) == 0 {
		return nil
	}
	setup := r.setup(p)
	if setup != nil && len(setup.Model.Dims) > 0 {
		dims = setup.Model.Dims
	}
	stride := p.Dimension
	for i, levels := range dims {
		stride /= levels
		if slices.ContainsFunc(cutoffs, func(c output.Cutoff) bool { return c.Site == i+1 && c.Levels == levels }) {
			blank = append(blank, snapshot{of: p, site: i + 1, stride: stride, state: make(wigner.State, levels)})
		}
	}
	return blank
}

// blankSnapshots chooses what to show: a few points at the start, the middle and the end, or more at the end.
func (r *results) blankSnapshots() (all []snapshot) {
	saved := slices.DeleteFunc(slices.Clone(r.points), func(p *point) bool { return !p.Point.MeanState })
	for _, p := range spread(saved, maxSnapshots) {
		times := p.Times[len(p.Times)-1:]
		if len(saved) <= maxFilmed {
			times = spread(p.Times, maxSnapshots/maxFilmed)
		}
		for _, s := range r.oscillators(p) {
			for _, time := range times {
				s.time, s.state = time, wigner.NewState(len(s.state))
				all = append(all, s)
			}
		}
	}
	return all
}

func (r *results) readSnapshots(folder *output.Results) error {
	if !folder.Has(output.MeanState) {
		return nil
	}
	r.snapshots = r.blankSnapshots()
	if len(r.snapshots) == 0 {
		return nil
	}
	for row, err := range folder.Rows(output.MeanState, "time", "row", "col", "real", "imag") {
		if err != nil {
			return err
		}
		p, time := r.points[row.Point()], row.Number(0)
		for _, s := range r.snapshots {
			if s.of == p && s.time == time {
				entry := complex(row.Number(3), row.Number(4))
				s.state.AddEntry(s.stride, int(row.Number(1)), int(row.Number(2)), entry)
			}
		}
	}
	return nil
}

func (s snapshot) tooLarge() bool { return s.state.Occupied() > wigner.MostLevels }

// wignerFigures draws a figure for each oscillator.
func (r *results) wignerFigures() (figures []figure) {
	var sites []int
	bySite := map[int][]snapshot{}
	for _, s := range slices.DeleteFunc(slices.Clone(r.snapshots), snapshot.tooLarge) {
		sites, bySite[s.site] = append(sites, s.site), append(bySite[s.site], s)
	}
	slices.Sort(sites)
	for _, site := range slices.Compact(sites) {
		snapshots := bySite[site]
		var shown []*point
		for _, s := range snapshots {
			shown = append(shown, s.of)
		}
		heading, caption := "Wigner function", "Of the mean state"
		if len(snapshots[0].state) < shown[0].Dimension {
			heading += fmt.Sprintf(" of site %d", site)
			caption += ", with the other sites traced out"
		}
		f := r.newFigure(fmt.Sprintf("wigner-%d", site), heading, shown, r.wignerPanels(snapshots))
		f.caption = caption + ". Here a = (x + ip)/√2, and a coherent state peaks at 1/π. Red is negative."
		figures = append(figures, f)
	}
	return figures
}

// wignerPanels gives some snapshots the same axes and colours.
func (r *results) wignerPanels(snapshots []snapshot) (panels []chart.Panel) {
	radius := 0.0
	for _, s := range snapshots {
		radius = max(radius, s.state.Radius())
	}
	// No fringe is shorter than π/radius, and each gets six pixels while the picture stays small.
	half := min(max(int(2*radius*radius), 60), 200)
	step := radius / float64(half)
	edges, largest := []float64{-radius - step/2, radius + step/2}, 0.0
	for _, s := range snapshots {
		panel := chart.Panel{
			Title: strings.TrimSpace(fmt.Sprintf("t = %.6g %s", s.time, s.of.TimeUnit)),
			Field: s.state.Grid(step, half),
			X:     chart.Axis{Label: "x", Include: edges}, Y: chart.Axis{Label: "p", Include: edges},
		}
		if len(r.points) > 1 {
			panel.Title = s.of.legend + ", " + panel.Title
		}
		for _, w := range slices.Concat(panel.Field...) {
			largest = max(largest, math.Abs(w))
		}
		panels = append(panels, panel)
	}
	for i := range panels {
		panels[i].Scale = chart.NewSignedScale("W(x, p)", largest)
	}
	return panels
}
