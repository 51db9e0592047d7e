package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// bin holds the trajectories whose draw of one random number lies in one interval.
type bin struct{ draw, final metrics.Mean }

// histogram sorts a point's trajectories by a random number.
type histogram struct {
	// edges lie between the bins.
	edges []float64
	bins  []bin
}

// newHistogram gives a choice a bin for each value, and the others bins that are about equally full.
func newHistogram(r model.Random, p *point) *histogram {
	const mostBins = 20
	h, n := &histogram{}, min(2+int(math.Sqrt(float64(p.N/max(p.Repeats, 1)))/4), mostBins)
	switch x := r.Arguments; r.Distribution { // a drift has no column
	case model.Choice:
		h.edges = spread(slices.Compact(slices.Sorted(slices.Values(x)))[1:], 5*mostBins)
	case model.Normal:
		for i := 1; i < n; i++ {
			h.edges = append(h.edges, x[0]+x[1]*math.Sqrt2*math.Erfinv(2*float64(i)/float64(n)-1))
		}
	default:
		for i := 1; i < n; i++ {
			h.edges = append(h.edges, x[0]+(x[1]-x[0])*float64(i)/float64(n))
		}
	}
	mean := metrics.Mean{Group: max(p.Repeats, 1)}
	h.bins = slices.Repeat([]bin{{mean, mean}}, len(h.edges)+1)
	return h
}

func (h *histogram) add(draw, final float64) {
	at, onEdge := slices.BinarySearch(h.edges, draw)
	if onEdge {
		at++
	}
	if !math.IsNaN(final) {
		h.bins[at].draw.Add(draw)
		h.bins[at].final.Add(final)
	}
}

func (h *histogram) series() chart.Series {
	s := chart.Series{Dots: true}
	for i := 0; h != nil && i < len(h.bins); i++ {
		if b := h.bins[i]; !math.IsNaN(b.draw.Value()) {
			s.X, s.Y, s.Err = append(s.X, b.draw.Value()), append(s.Y, b.final.Value()), append(s.Err, bandWidth*b.final.SEM())
		}
	}
	return s
}

// readDraws sorts the final values of each point's objective by each number that is drawn once a shot.
func (r *results) readDraws(folder *output.Results) error {
	var columns []string
	place := func(name string) int {
		if !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
		return slices.Index(columns, name)
	}
	type source struct {
		into        *histogram
		draw, final int
	}
	sources := make([][]source, len(r.points))
	for i, p := range r.points {
		p.draws = map[string]*histogram{}
		for _, random := range charted(p.Random) {
			byShot := !p.NoTrajectories && !slices.Contains(p.Derived, p.Objective)
			if random.DiffersByShot() && folder.Has(output.Trajectories) && byShot {
				p.draws[random.Name] = newHistogram(random, p)
				sources[i] = append(sources[i], source{p.draws[random.Name], place("random." + random.Name), place(p.finalColumn())})
			}
		}
	}
	if columns == nil {
		return nil
	}
	for row, err := range folder.Rows(output.Trajectories, columns...) {
		if err != nil {
			return err
		}
		for _, s := range sources[row.Point()] {
			s.into.add(row.Number(s.draw), row.Number(s.final))
		}
	}
	return nil
}

// charted leaves out the arrays that would fill the report with figures.
func charted(all []output.Random) []model.Random {
	const mostEntries = 16
	numbers := make([]model.Random, len(all))
	for i, r := range all {
		numbers[i] = model.Random{Name: r.Name, Distribution: model.Distribution(r.Distribution), Arguments: r.Arguments}
	}
	return model.InSmallArrays(numbers, mostEntries)
}

func (p *point) finalColumn() string {
	if p.Objective == "" {
		return "final_fidelity"
	}
	return "final." + p.Objective
}

// disorderFigures show how the outcome depends on each number that is drawn once a shot.
func (r *results) disorderFigures(groups []group) (figures []figure) {
	var names []string
	for _, p := range r.points {
		for name := range p.draws {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for i, name := range slices.Compact(names) {
		series := func(p *point) chart.Series { return p.draws[name].series() }
		shown, label := r.having(series), "final fidelity"
		if len(shown) == 0 {
			continue
		}
		if slices.ContainsFunc(shown, func(p *point) bool { return p.Objective != shown[0].Objective }) {
			label = "final value of each point's objective"
		} else if shown[0].Objective != "" {
			label = "final " + shown[0].Objective
		}
		all := r.panels(groups, chart.Axis{Label: label}, series)
		for k := range all {
			all[k].X = chart.Axis{Label: "random." + name}
		}
		f := r.newFigure(fmt.Sprintf("random-%d", i+1), "Outcome against random."+name, shown, all)
		f.Subtitle = strings.Replace(f.Subtitle, "Mean of", "Binned means of", 1)
		f.caption = "Each dot is the mean of the shots whose draws lie in one interval."
		figures = append(figures, f)
	}
	return figures
}
