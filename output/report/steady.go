package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/output"
)

// measured is a mean with its standard error.
type measured struct{ mean, sem float64 }

func (r *results) readSteady(folder *output.Results) error {
	if !folder.Has(output.Steady) {
		return nil
	}
	for row, err := range folder.Rows(output.Steady, "observable", "mean", "sem") {
		if err != nil {
			return err
		}
		p := r.points[row.Point()]
		if p.steady == nil {
			p.steady = map[string]measured{}
		}
		p.steady[row.Text(0)] = measured{row.Number(1), row.Number(2)}
	}
	return nil
}

// isSteady reports whether the point has a steady value of an observable.
func (p *point) isSteady(observable string) bool {
	steady, known := p.steady[observable]
	return known && !math.IsNaN(steady.mean)
}

// result returns the objective's steady value if it has one, and otherwise its last.
func (p *point) result() precision.Estimate {
	if !p.isSteady(p.JudgedBy()) {
		return p.final()
	}
	steady := p.steady[p.JudgedBy()]
	return p.final().OverTime(steady.mean, steady.sem)
}

// resultName says what the points' results are, as in "steady n".
func (r *results) resultName() string {
	steady := func(p *point) bool { return p.isSteady(p.JudgedBy()) }
	switch {
	case !slices.ContainsFunc(r.points, steady):
		return "final " + r.objective()
	case slices.ContainsFunc(r.points, func(p *point) bool { return !steady(p) }):
		return "steady or else final " + r.objective()
	}
	return "steady " + r.objective()
}

// valueTable has a column for each name, and a row for each point with a cell that is not empty.
func (r *results) valueTable(t page.Table, names []string, cell func(p *point, name string) string) page.Table {
	for _, name := range names {
		t.Columns = append(t.Columns, page.Column{Name: name, Kind: "number"})
	}
	for _, p := range r.points {
		row := []string{p.Label}
		for _, name := range names {
			row = append(row, cell(p, name))
		}
		if slices.ContainsFunc(row[1:], func(text string) bool { return text != "" }) {
			t.Rows = append(t.Rows, row)
		}
	}
	return t.Trimmed()
}

// steadyTable has the objectives, and then the observables that have figures.
func (r *results) steadyTable() page.Table {
	t := page.NewTable("steady", "Steady values", "point:label")
	starts := gather(r.points, func(p *point) []float64 {
		if p.SteadyAfter == nil {
			return nil
		}
		return []float64{*p.SteadyAfter}
	})
	from := "output.steady_after"
	if len(starts) == 1 {
		from = fmt.Sprintf("t = %.12g", starts[0])
	}
	t.Note = "Each is the mean from " + from + " on, or is derived from such means. " + r.errorsNote()
	names := slices.Concat(gather(r.points, func(p *point) []string { return []string{p.JudgedBy()} }), r.observables())
	if r.hasTarget() {
		names = append(names, "fidelity")
	}
	if len(r.having((*point).energy)) > 0 {
		names = append(names, "energy")
	}
	return r.valueTable(t, unique(names), func(p *point, name string) string {
		switch {
		case !p.isSteady(name):
			return ""
		case name == p.JudgedBy():
			return p.objectiveText(p.result())
		}
		return p.valueText(p.steady[name])
	})
}

// derivedTable has the last of each derived value that has no steady one, and that the metrics do not show.
func (r *results) derivedTable() page.Table {
	t := page.NewTable("derived", "Derived values", "point:label")
	t.Note = "Each is worked out from the means at the last time. " + r.errorsNote()
	names := gather(r.points, func(p *point) []string { return p.Derived })
	return r.valueTable(t, names, func(p *point, name string) string {
		c, last := p.Curve(name), len(p.Times)-1
		if c == nil || p.isSteady(name) || name == p.Objective {
			return ""
		}
		return p.valueText(measured{c.Mean[last], c.SEM[last]})
	})
}

func (p *point) valueText(v measured) string {
	if p.Exact() && !math.IsNaN(v.mean) {
		return precision.Solved(v.mean, v.sem).PlusMinus()
	}
	return page.Measured(v.mean, v.sem)
}
