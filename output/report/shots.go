package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// shotHistogram counts the values of one number of [per_shot]. It surveys them all before it counts any.
type shotHistogram struct {
	// values counts those that are not null, which lie from low to high and are multiples of each of the units.
	values    int
	low, high float64
	units     []float64
	// The first bin starts at start.
	start, width float64
	counts       []int
}

// newShotHistogram looks out for counts, their rates and times. Bins that held unequally many of their possible values
// would show a comb.
func newShotHistogram(p *point) *shotHistogram {
	return &shotHistogram{low: math.Inf(1), high: math.Inf(-1), units: []float64{1, 1 / p.Duration, p.Dt}}
}

func (h *shotHistogram) survey(x float64) {
	h.values++
	h.low, h.high = min(h.low, x), max(h.high, x)
	misses := func(unit float64) bool { return math.Abs(math.Remainder(x, unit)) > 1e-6*unit }
	h.units = slices.DeleteFunc(h.units, misses)
}

func (h *shotHistogram) chooseBins() {
	const fewest, most = 8, 80
	bins := min(max(math.Ceil(3*math.Cbrt(float64(h.values))), fewest), most)
	span, unit := h.high-h.low, slices.Max(append(h.units, 0))
	h.start, h.width = h.low, span/bins
	if unit > 0 && span > unit/2 {
		h.start, h.width = h.low-unit/2, unit*max(math.Round(span/unit/bins), 1)
		bins = math.Ceil((h.high - h.start) / h.width)
	}
	h.counts = make([]int, int(bins))
}

// count leaves a number that is always the same, but for rounding, without bins.
func (h *shotHistogram) count(x float64) {
	if h.high-h.low <= 1e-12*math.Abs(h.high) {
		return
	}
	if h.counts == nil {
		h.chooseBins()
	}
	h.counts[min(max(int((x-h.start)/h.width), 0), len(h.counts)-1)]++
}

// series returns the outline of the density among some trajectories, whose area is the share that has a value.
func (h *shotHistogram) series(trajectories int) (s chart.Series) {
	if h == nil || h.counts == nil {
		return s
	}
	corner := func(edge, count int) {
		s.X = append(s.X, h.start+float64(edge)*h.width)
		s.Y = append(s.Y, float64(count)/float64(trajectories)/h.width)
	}
	corner(0, 0)
	for i, count := range h.counts {
		corner(i, count)
		corner(i+1, count)
	}
	corner(len(h.counts), 0)
	s.Filled = true
	return s
}

func (r *results) shotNames() []string {
	return gather(r.points, func(p *point) []string { return p.PerShot })
}

func (r *results) readShots(folder *output.Results) error {
	var columns []string
	for _, p := range r.points {
		if p.NoTrajectories || !folder.Has(output.Trajectories) {
			continue
		}
		p.shots = map[string]*shotHistogram{}
		for _, name := range p.PerShot {
			column := shotColumn(name)
			p.shots[column] = newShotHistogram(p)
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	if columns == nil {
		return nil
	}
	for _, visit := range []func(*shotHistogram, float64){(*shotHistogram).survey, (*shotHistogram).count} {
		for row, err := range folder.Rows(output.Trajectories, columns...) {
			if err != nil {
				return err
			}
			for i, column := range columns {
				h, x := r.points[row.Point()].shots[column], row.Number(i)
				if h != nil && !math.IsNaN(x) {
					visit(h, x)
				}
			}
		}
	}
	return nil
}

func shotColumn(name string) string { return ensemble.Shot + "." + name }

// shotFigures draws a histogram of each number of [per_shot].
func (r *results) shotFigures(groups []group) (figures []figure) {
	for i, name := range r.shotNames() {
		series := func(p *point) chart.Series { return p.shots[shotColumn(name)].series(p.N) }
		panels := r.panels(groups, chart.Axis{Label: "probability density", Include: []float64{0}}, series)
		for k := range panels {
			panels[k].X = chart.Axis{Label: name}
		}
		shown := r.having(series)
		f := r.newFigure(fmt.Sprintf("shot-%d", i+1), "Histogram of "+name, shown, panels)
		f.Subtitle = strings.Replace(f.Subtitle, "Mean of", "Histogram of", 1)
		f.caption = "The area under each outline is the share of the trajectories that have a value."
		formulas := gather(shown, func(p *point) []string { return []string{p.Settings[model.PerShotPrefix+name]} })
		if len(formulas) == 1 {
			f.caption = "Of " + formulas[0] + ". " + f.caption
		}
		figures = append(figures, f)
	}
	return figures
}

func (r *results) shotsTable() page.Table {
	t := page.NewTable("shots", "Numbers for each shot",
		"point:label", "number:word", "mean", "standard deviation", "trajectories without it")
	t.Note = "± is one standard error. There is no mean unless every trajectory has the number."
	for _, p := range r.points {
		for _, name := range p.PerShot {
			columns, lacking := metrics.ShotColumns(name), ""
			h := p.shots[shotColumn(name)]
			if h != nil && h.values < p.N {
				lacking = page.Count(p.N-h.values) + " of " + page.Count(p.N)
			}
			t.Rows = append(t.Rows, []string{
				p.Label, name, page.Measured(p.metric(columns[0]), p.metric(columns[1])),
				page.Number("%#.4g", p.metric(columns[2])), lacking,
			})
		}
	}
	return t.Trimmed()
}
