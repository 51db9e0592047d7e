package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/output"
)

const maxCoefficients = 12

// readCoefficients takes the formulas of some points that vary from the folder's spec. A folder that has lost its spec, or a
// file that the spec loads, has no figure of them.
func (r *results) readCoefficients() {
	varying := slices.DeleteFunc(slices.Clone(r.points), func(p *point) bool { return len(p.Varying) == 0 })
	shown := spread(varying, maxTogether)
	if r.trace != nil && len(r.trace.of.Varying) > 0 && !slices.Contains(shown, r.trace.of) {
		shown[len(shown)-1] = r.trace.of
	}
	for _, p := range shown {
		setup := r.setup(p)
		if setup == nil {
			continue
		}
		p.coefficients = slices.DeleteFunc(setup.Coefficients(), func(c model.Coefficient) bool {
			return slices.ContainsFunc(c.Formula.Vars(), program.IsApplied)
		})
		p.random = setup.Random
	}
}

// coefficientFigure has a panel for each coefficient, in which the points that differ in it have a curve each.
func (r *results) coefficientFigure() figure {
	type place struct {
		key   string
		index int
	}
	var places []place
	panels, drawn := map[place]*chart.Panel{}, map[string]bool{}
	var shown []*point
	for _, p := range r.points {
		counts := map[string]int{}
		for _, c := range p.coefficients {
			at := place{c.Key, counts[c.Key]}
			if counts[c.Key]++; panels[at] == nil {
				places, panels[at] = append(places, at), &chart.Panel{Title: c.Key + ": " + text.Clip(c.Formula.String()), Short: true}
			}
			used := slices.DeleteFunc(slices.Clone(p.random), func(r model.Random) bool { return !c.Formula.Uses(r.Var()) })
			if curve := fmt.Sprint(at, c.Formula.Digest(), used, p.Duration); !drawn[curve] {
				s := p.course(c.Formula)
				s.Label, s.Style = p.legend, chart.Distinct(len(shown))
				if len(r.points) <= maxShades {
					s.Style = chart.Distinct(slices.Index(r.points, p))
				}
				panels[at].Series, drawn[curve] = append(panels[at].Series, s), true
			}
		}
		if len(p.coefficients) > 0 {
			shown = append(shown, p)
		}
	}
	var stack []chart.Panel
	for _, at := range spread(places, maxCoefficients) {
		panel := *panels[at]
		if len(panel.Series) == 1 {
			panel.Series[0].Label = ""
		} else {
			panel.Title = at.key + ", in which the first point has" + panel.Title[len(at.key)+1:]
		}
		stack = append(stack, panel)
	}
	if len(stack) == 0 {
		return figure{}
	}
	stack[len(stack)-1].X.Label = r.withUnit("time")
	f := r.newFigure("coefficients", "Coefficients that vary", shown, stack)
	f.Stacked, f.Subtitle = true, "The numbers that multiply constant operators, and the settings that vary"
	if len(places) > maxCoefficients {
		f.Subtitle += "; " + page.Count(maxCoefficients) + " of " + page.Count(len(places))
	}
	f.caption = "Constant factors count as part of the operators. Random numbers are at their means, and a band shows how far " +
		"they move a coefficient within their range, or within two standard deviations."
	return f
}

// course returns a coefficient against time. Each of some equal stretches gives its least and its greatest value, so that
// neither a fast oscillation nor a short pulse is lost.
func (p *point) course(e *formula.Expr) chart.Series {
	const stretches, mostSamples = 400, 100
	setup := model.Setup{Random: p.random}
	nominal, ranges := e.InTime(setup.Nominal()), setup.Bounds(bandWidth)
	at := func(t float64) float64 { return nominal.At(nil, t) }
	var s chart.Series
	samples := min(max(2, 2*p.Steps/stretches), mostSamples)
	for i := range stretches {
		start := p.Duration * float64(i) / stretches
		low, high, least, greatest := start, start, at(start), at(start)
		for k := 1; k <= samples; k++ {
			t := start + p.Duration*float64(k)/float64(samples*stretches)
			if x := at(t); x < least {
				low, least = t, x
			} else if x >= greatest {
				high, greatest = t, x
			}
		}
		s.X = append(s.X, min(low, high), max(low, high))
	}
	for _, t := range s.X {
		s.Y = append(s.Y, at(t))
		if ranges[formula.Time] = formula.Between(t); !e.Only(formula.Time) {
			b := e.Bounds(func(name string) formula.Interval { return ranges[name] })
			if s.Err = append(s.Err, (b.High-b.Low)/2); !b.Finite() {
				s.Err[len(s.Err)-1] = 0
			}
		}
	}
	for i, y := range s.Y {
		if math.IsInf(y, 0) {
			s.Y[i] = math.NaN()
		}
	}
	return s
}

// thresholds returns a loop's two thresholds against time, or nothing if neither varies. Of a folder that has lost its spec it
// knows no more than their first values.
func (p *point) thresholds(l output.Loop) (series []chart.Series) {
	named := model.Loop{Name: l.Name}
	varies := false
	for i, t := range []struct {
		key, label string
		first      float64
	}{{"controller.on_at", "on threshold", l.OnAt}, {"controller.off_at", "off threshold", l.OffAt}} {
		e := formula.Const(l.Sign * t.first)
		if at := slices.IndexFunc(p.coefficients, func(c model.Coefficient) bool { return c.Key == named.Key(t.key) }); at >= 0 {
			e, varies = p.coefficients[at].Formula, true
		}
		s := p.course(e)
		s.Label, s.Style = t.label, chart.Guide(i+1)
		series = append(series, s)
	}
	if !varies {
		return nil
	}
	return series
}
