package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// merged adds each distinct row that the points give, once, after a cell that names those points.
func (r *results) merged(t page.Table, rows func(*point) [][]string) page.Table {
	var order [][]string
	holders := map[string][]*point{}
	for _, p := range r.points {
		for _, row := range rows(p) {
			key := strings.Join(row, "\x00")
			if holders[key] == nil {
				order = append(order, row)
			}
			if !slices.Contains(holders[key][max(0, len(holders[key])-1):], p) {
				holders[key] = append(holders[key], p)
			}
		}
	}
	for _, row := range order {
		t.Rows = append(t.Rows, append([]string{r.some(holders[strings.Join(row, "\x00")])}, row...))
	}
	return t.Trimmed()
}

// joinLoops makes one of the rows that differ only in the loop's name, with which each starts.
func joinLoops(rows [][]string) (joined [][]string) {
	var names [][]string
	for _, row := range rows {
		i := slices.IndexFunc(joined, func(other []string) bool { return slices.Equal(other[1:], row[1:]) })
		if i < 0 {
			i, joined, names = len(joined), append(joined, row), append(names, nil)
		}
		names[i] = append(names[i], row[0])
	}
	for i, row := range joined {
		row[0] = model.ListLoops(names[i])
	}
	return joined
}

func (r *results) metricsTable() page.Table {
	t := page.NewTable("metrics", "Metrics", "point:label", "final "+r.objective(), "step's bias", "time average",
		r.withUnit("time to threshold"), "rate", "limit", "switches", "duty")
	t.Note = r.metricsNote()
	if slices.ContainsFunc(r.points, func(p *point) bool { return p.perLoop(metrics.Switches, "%.2f") != "" }) {
		t.Note += " A switch is counted when f reaches 1, and the duty is the mean of |f| over time."
	}
	if slices.ContainsFunc(r.points, func(p *point) bool { return p.final().Doubtful() }) {
		t.Note += " Where a bound is in brackets, " + precision.Note + "."
	}
	for _, p := range r.points {
		row := []string{
			p.Label, p.objectiveText(p.final()), p.averageText(),
			page.Measured(p.metric(metrics.Reached), p.metric(metrics.ReachedSEM)),
			page.Measured(p.metric(metrics.Rate), p.metric(metrics.RateSEM)),
			page.Number("%.3f", precision.Unit().Clamp(p.metric(metrics.Limit))),
			p.perLoop(metrics.Switches, "%.2f"), p.perLoop(metrics.Duty, "%.3f"),
		}
		if r.objective() == "objective" {
			row[1] = p.JudgedBy() + " " + row[1]
		}
		if !r.hasTarget() {
			clear(row[3:6]) // They describe the fidelity.
		}
		if p.settles() {
			row[4], row[5] = p.stationaryCells()
		}
		t.Rows = append(t.Rows, slices.Insert(row, 2, bias.Text(&p.Point)))
	}
	return t.Trimmed()
}

// perLoop writes a metric of each switching loop on a line of its own, or the range of many, or nothing if the
// folder does not have it.
func (p *point) perLoop(metric, verb string) string {
	const mostLines = 3
	var lines []string
	var values []float64
	for _, l := range p.Loops {
		value, known := p.metrics[metric+l.Suffix()]
		if known && p.switches(l) {
			lines = append(lines, strings.TrimPrefix(l.Name+": "+page.Number(verb, value), ": "))
			values = append(values, value)
		}
	}
	if len(lines) > mostLines {
		return fmt.Sprintf("%d loops:\n"+verb+" to "+verb, len(values), slices.Min(values), slices.Max(values))
	}
	return strings.Join(lines, "\n")
}

func (r *results) pointsTable() page.Table {
	t := page.NewTable("points", "Points", "point:label", "dimension", "state:word", "start:word", "method:word",
		"dt", "duration", "trajectories", "seed", "threshold", "tolerance", "hash:word")
	for _, p := range r.points {
		state := "vector"
		if p.Density {
			state = "matrix"
		} else if p.Sampled {
			state = "sampled vector"
		}
		row := []string{
			p.Label, page.Count(p.Dimension), state, p.Initial, p.Method,
			page.Number("%.6g", p.Dt), page.Number("%.6g", p.Duration),
			page.Count(p.N), fmt.Sprint(p.Seed), page.Number("%.12g", p.Threshold), "", p.Hash[:min(len(p.Hash), 8)],
		}
		if p.Modes > 0 {
			row[1], row[2] = page.Plural(p.Modes, "mode", "modes"), "Gaussian"
		}
		if !r.hasTarget() {
			row[9] = "" // The threshold is one of the fidelity.
		}
		if p.Exact() {
			row[5], row[7], row[8], row[10] = "", "", "", page.Number("%g", p.Tolerance)
		}
		t.Rows = append(t.Rows, row)
	}
	return t.Trimmed()
}

func (r *results) controllersTable() page.Table {
	t := page.NewTable("controllers", "Controllers",
		"points:label", "loops:list", "law:word", "estimator:word", "window",
		"γ", "on at, off at", "τs", "detection:word", "η", "numbers stored", "operations a sample")
	t.Note = "The last two columns are what the controller of each loop must hold and do in real time."
	given := func(x float64) string {
		if x == 0 {
			return ""
		}
		return page.Number("%.5g", x)
	}
	return r.merged(t, func(p *point) (rows [][]string) {
		for _, l := range p.Loops {
			if l.Silent && !lawOf(l).Responds() {
				continue
			}
			if l.Silent {
				l.Detection, l.Efficiency = "", 0
			}
			rows = append(rows, []string{
				l.Name, l.Law, l.Estimator, given(l.Window), given(l.Gamma), freeThresholds(l), given(l.TauS), l.Detection,
				given(l.Efficiency), page.Count(l.Stored), page.Count(l.Operations),
			})
		}
		return joinLoops(rows)
	})
}

// fixedTable has a row for each input of a controller in fixed point, and for each other number that saturated.
func (r *results) fixedTable() page.Table {
	t := page.NewTable("fixed-point", "Fixed point",
		"points:label", "loops:list", "bits", "number:word", "input bits", "range", "times cut", "in trajectories")
	t.Note = "A number is cut when it outgrows its word. A controller's own clamps are not counted."
	return r.merged(t, func(p *point) (rows [][]string) {
		for _, l := range p.Loops {
			for i := 0; l.Fixed != nil && i < len(l.Fixed.Saturations); i++ {
				s, bits, span := l.Fixed.Saturations[i], "", ""
				if s.Input && i < len(l.Fixed.Inputs) {
					w := l.Fixed.Inputs[i]
					bits, span = page.Count(w.Bits), page.Number("%.4g", w.Low)+" to "+page.Number("%.4g", w.High)
				} else if s.Count == 0 {
					continue
				}
				rows = append(rows, []string{
					l.Name, page.Count(l.Fixed.Bits), s.Subject(), bits, span,
					page.Count(s.Count), page.Count(s.Trajectories),
				})
			}
		}
		return joinLoops(rows)
	})
}

// freeThresholds writes the thresholds of a loop that switches and has no γ.
func freeThresholds(l output.Loop) string {
	if l.Sign == 0 || l.Gamma != 0 {
		return ""
	}
	return page.Number("%.5g", l.Sign*l.OnAt+0) + ", " + page.Number("%.5g", l.Sign*l.OffAt+0)
}

func (r *results) assumptionsTable() page.Table {
	t := page.NewTable("assumptions", "Assumptions",
		"points:label", "loops:list", "assumption:word", "verdict:status", "detail:prose")
	t.Note = "Only the switching law needs the assumptions, and not if it is given its thresholds or the model varies. " +
		"Outside the theorem, only the simulation can tell whether a scheme works."
	t = r.merged(t, func(p *point) (rows [][]string) {
		if !p.followsThePaper() {
			return nil
		}
		for _, a := range p.Assumptions {
			rows = append(rows, []string{a.Loop, a.Name, verdict(a), a.Detail})
		}
		if len(p.Outside) > 0 {
			rows = append(rows, []string{"", "theorem", "outside", "it has " + strings.Join(p.Outside, ", ")})
		}
		return joinLoops(rows)
	})
	name := slices.IndexFunc(t.Columns, func(c page.Column) bool { return c.Name == "assumption" })
	order := []string{"A1", "A2", "A3", "unique", "theorem"}
	slices.SortStableFunc(t.Rows, func(a, b []string) int { return slices.Index(order, a[name]) - slices.Index(order, b[name]) })
	return t
}

// followsThePaper reports whether a point needs an assumption, or switches at the thresholds that they are about.
func (p *point) followsThePaper() bool {
	return slices.ContainsFunc(p.Assumptions, func(a output.Assumption) bool { return a.Needed || a.Waived }) ||
		slices.ContainsFunc(p.Loops, func(l output.Loop) bool { return lawOf(l).Switches && l.Gamma != 0 })
}

func verdict(a output.Assumption) string {
	switch {
	case a.OK:
		return "holds"
	case a.Unchecked:
		return "not checked"
	case a.Waived:
		return "waived"
	case !a.Needed:
		return "unmet, not needed"
	}
	return "unmet"
}

func (r *results) warningsTable() page.Table {
	t := page.NewTable("warnings", "Warnings", "points:label", "warning:prose")
	return r.merged(t, func(p *point) (rows [][]string) {
		for _, warning := range slices.Concat(r.Warnings, p.Warnings, bias.Notes(p.Audit, p.Dt)) {
			rows = append(rows, []string{warning})
		}
		return rows
	})
}

func (r *results) expectationsTable() page.Table {
	t := page.NewTable("expectations", "Expectations", "claim:prose", "outcome:status", "detail:prose")
	for _, e := range r.Expectations {
		t.Rows = append(t.Rows, []string{e.Claim, string(e.Status), e.Detail})
	}
	return t.Trimmed()
}

func (r *results) replayTable() page.Table {
	t := page.NewTable("replay", "Replay",
		"record:label", "loop:word", "steps", "steps where the law disagrees", "share")
	if r.Replay == nil {
		return t
	}
	t.Note = "The filter used the recorded control or kicks. " +
		"The law was worked out again from the record, and compared with it."
	for _, loop := range slices.Sorted(maps.Keys(r.Replay.Disagreements)) {
		n := r.Replay.Disagreements[loop]
		share := page.Number("%.3g%%", 100*float64(n)/float64(r.Replay.Steps))
		t.Rows = append(t.Rows, []string{r.Replay.Record, loop, page.Count(r.Replay.Steps), page.Count(n), share})
	}
	if len(t.Rows) == 0 {
		t.Note = "The record has no control or kicks, so the filter used the law's own."
		t.Rows = [][]string{{r.Replay.Record, "", page.Count(r.Replay.Steps), "", ""}}
	}
	return t.Trimmed()
}
