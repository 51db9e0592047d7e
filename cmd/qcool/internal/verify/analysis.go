package verify

import (
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// analysed is one table of an analysis, with a summary for each point that has rows in it.
type analysed struct {
	// axis names what stands in place of the time.
	axis      string
	summaries map[int]*runner.Summary
}

// readAnalysis returns those of the tables of steady values, spectra and correlations that a folder holds.
func readAnalysis(results *output.Results, curves []*runner.Summary) (map[output.Table]analysed, error) {
	tables := map[output.Table]analysed{}
	for _, t := range []struct {
		table output.Table
		axis  string
		// columns are the mean, its error, the place on the axis if there is one, and the names.
		columns []string
		name    func(output.Row) string
	}{
		{output.Steady, "", []string{"mean", "sem", "observable"},
			func(r output.Row) string { return "steady " + r.Text(2) }},
		{output.Spectra, "ω", []string{"mean", "sem", "omega", "quantity"},
			func(r output.Row) string { return "the spectrum of " + r.Text(3) }},
		{output.Correlations, "lag", []string{"mean", "sem", "lag", "first", "second"},
			func(r output.Row) string { return "the correlation of " + r.Text(3) + " with " + r.Text(4) }},
	} {
		if !results.Has(t.table) {
			continue
		}
		a := analysed{t.axis, map[int]*runner.Summary{}}
		for row, err := range results.Rows(t.table, t.columns...) {
			if err != nil {
				return nil, err
			}
			a.add(row, t.name(row), curves[row.Point()])
		}
		tables[t.table] = a
	}
	return tables, nil
}

// add appends a row to the curve of a name. A steady value stands at the last time.
func (a analysed) add(row output.Row, name string, curves *runner.Summary) {
	s := a.summaries[row.Point()]
	if s == nil {
		s = &runner.Summary{N: curves.N}
		a.summaries[row.Point()] = s
	}
	if len(s.Curves) == 0 || s.Curves[len(s.Curves)-1].Observable != name {
		s.Curves = append(s.Curves, runner.Curve{Observable: name})
	}
	c := &s.Curves[len(s.Curves)-1]
	c.Mean, c.SEM = append(c.Mean, row.Number(0)), append(c.SEM, row.Number(1))
	switch {
	case len(s.Curves) > 1:
	case a.axis == "":
		s.Times = curves.Times[len(curves.Times)-1:]
	default:
		s.Times = append(s.Times, row.Number(2))
	}
}
