package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/internal/results/expect"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/output"
)

// newProgress returns the functions that move and remove a progress bar. They do nothing unless stderr is a terminal,
// or a program that asked for messages.
func newProgress(stderr io.Writer, quiet bool, title string) (update func(fraction float64), done func()) {
	if messages, ok := stderr.(*jsonMessages); ok && !quiet {
		return messages.progress(title)
	}
	if file, ok := stderr.(*os.File); quiet || !ok || !term.IsTerminal(int(file.Fd())) {
		return func(float64) {}, func() {}
	}
	const ticks = 1_000_000
	bar := progressbar.NewOptions64(ticks,
		progressbar.OptionSetWriter(stderr), progressbar.OptionSetDescription(title), progressbar.OptionSetWidth(30),
		progressbar.OptionSetPredictTime(true), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetRenderBlankState(true))
	// A bar that cannot be drawn is no reason to stop. It stays a tick short, since a full one cannot be cleared.
	return func(fraction float64) { _ = bar.Set64(min(int64(fraction*ticks), ticks-1)) }, func() { _ = bar.Clear() }
}

// present prints what a folder holds, and fails with status 1 if one of its claims did.
func present(stdout io.Writer, results *output.Results, o runOptions) error {
	m := &results.Manifest
	if o.quiet {
		return checkFailed(expect.Failure(m.Expectations))
	}
	var text bytes.Buffer
	if m.Shard.Count > 0 {
		fmt.Fprintf(&text, "shard %s holds %s; qcool merge joins the shards\n", m.Shard, shardContents(m.Points))
	} else if err := writeFinals(&text, results); err != nil {
		return runFailed(err)
	}
	if len(m.Expectations) > 0 {
		fmt.Fprintln(&text)
		expect.Write(&text, m.Expectations)
	}
	fmt.Fprintf(&text, "\nresults: %s\n", results.Dir)
	if page := filepath.Join(results.Dir, pipeline.ReportPage); o.report && layout.Exists(page) {
		fmt.Fprintf(&text, "report:  %s\n", page)
	}
	if _, err := text.WriteTo(stdout); err != nil {
		return runFailed(err)
	}
	return checkFailed(expect.Failure(m.Expectations))
}

// mostRows keeps the table of a large sweep short.
const mostRows = 100

// writeFinals prints each point's objective: its steady value if it has one, and otherwise its last.
// It adds a column of bounds, and a note, if a standard error cannot be trusted.
func writeFinals(w io.Writer, results *output.Results) error {
	points := results.Manifest.Points
	finals, err := readFinals(results, min(len(points), mostRows))
	if err != nil {
		return err
	}
	doubtful := slices.ContainsFunc(finals, precision.Estimate.Doubtful)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	heading := valueKind(&points[0]) + " " + points[0].JudgedBy()
	kinds := slices.ContainsFunc(points, func(p output.Point) bool { return valueKind(&p) != valueKind(&points[0]) })
	mixed := slices.ContainsFunc(points, func(p output.Point) bool { return p.Objective != points[0].Objective })
	if kinds {
		heading = "observable\tvalue"
	} else if mixed {
		heading = "observable\t" + valueKind(&points[0]) + " value"
	}
	fmt.Fprint(table, "point\t", heading, "\ttrajectories\tmethod\tdt")
	audited := slices.ContainsFunc(points, func(p output.Point) bool { return p.Audit != nil })
	if audited {
		fmt.Fprint(table, "\tstep's bias")
	}
	if doubtful {
		fmt.Fprint(table, "\tbound")
	}
	for i, final := range finals {
		p := points[i]
		if kinds {
			p.Label += "\t" + valueKind(&p) + " " + p.JudgedBy()
		} else if mixed {
			p.Label += "\t" + p.JudgedBy()
		}
		fmt.Fprintf(table, "\n%s\t%s\t%s\t%s\t%s", p.Label, objectiveText(&p, final),
			sampledCell(&p, "%.0f", float64(p.Trajectories)), p.Method, sampledCell(&p, "%.6g", p.Dt))
		if audited {
			fmt.Fprint(table, "\t", cmp.Or(bias.Text(&p), "-"))
		}
		if doubtful {
			fmt.Fprint(table, "\t", cmp.Or(final.Bound(), "-"))
		}
	}
	fmt.Fprintln(table)
	if len(points) > mostRows {
		fmt.Fprintf(table, "and %d more points, in %s.%s\n", len(points)-mostRows, output.Metrics, results.Manifest.Format)
	}
	if doubtful {
		fmt.Fprintf(table, "Where there is a bound, %s.\n", strings.Replace(precision.Note, "; ", ";\n", 1))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	if err := writeLimits(w, results); err != nil {
		return err
	}
	return writeEvents(w, points)
}

// valueKind says which value of a point's objective is printed.
func valueKind(p *output.Point) string {
	if p.SteadyAfter != nil {
		return "steady"
	}
	return "final"
}

// readFinals returns that value for each of the first points.
func readFinals(results *output.Results, points int) ([]precision.Estimate, error) {
	finals := make([]precision.Estimate, points)
	for row, err := range results.Rows(output.Summary, "observable", "mean", "sem", "std", "n") {
		if err != nil {
			return nil, err
		}
		if row.Point() >= points {
			break
		}
		if p := &results.Manifest.Points[row.Point()]; row.Text(0) == p.JudgedBy() {
			stored := precision.Stored{Uneventful: p.Uneventful, Ends: p.ObjectiveRange, Gaps: p.ObjectiveGaps}
			within := stored.Range(p.JudgedBy())
			finals[row.Point()] = precision.New(row.Number(1), row.Number(2), row.Number(3), int(row.Number(4)), within)
		}
	}
	if !results.Has(output.Steady) {
		return finals, nil
	}
	for row, err := range results.Rows(output.Steady, "observable", "mean", "sem") {
		if err != nil {
			return nil, err
		}
		i := row.Point()
		if i < points && row.Text(0) == results.Manifest.Points[i].JudgedBy() {
			finals[i] = finals[i].OverTime(row.Number(1), row.Number(2))
		}
	}
	return finals, nil
}

// writeForecast prints what a run would do and take, and warns if its folder would refuse it.
func (e *experiment) writeForecast(stdout, stderr io.Writer, o runOptions) error {
	f, err := e.forecast(o)
	if err != nil {
		return err
	}
	if err := folder.Check(o.dir, e.forFolder(o), o.force); err != nil {
		fmt.Fprintln(stderr, "warning:", err)
	}
	table := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "point\tdimension\tstate\tmethod\tdt\tsteps\ttrajectories")
	for _, p := range e.Manifest.Points {
		state, size := "vector", fmt.Sprint(p.Dimension)
		if p.Density {
			state = "matrix"
		} else if p.Modes > 0 {
			state, size = "gaussian", "-"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", p.Label, size, state, p.Method,
			sampledCell(&p, "%.6g", p.Dt), sampledCell(&p, "%.0f", float64(p.Steps)),
			sampledCell(&p, "%.0f", float64(p.States*p.Repeats)))
	}
	fmt.Fprintf(table, "\npoints:\t%d\n", len(e.Manifest.Points))
	if o.shard.Count > 0 {
		fmt.Fprintf(table, "shard:\t%s\n", o.shard)
	}
	if f.Trajectories > 0 || f.Solutions == 0 {
		fmt.Fprintf(table, "work:\t%.0f trajectories, %.3g steps in all\n", f.Trajectories, f.Steps)
	}
	if f.Audited > 0 {
		fmt.Fprintf(table, "audit:\t%.0f trajectories again at dt/%d\n", f.Audited, ensemble.AuditParts)
	}
	if f.Solutions > 0 {
		fmt.Fprintf(table, "exact points:\t%d\n", f.Solutions)
	}
	fmt.Fprintf(table, "workers:\t%d\n", f.Workers)
	fmt.Fprintf(table, "memory:\tabout %s\n", machine.Size(f.Memory))
	fmt.Fprintf(table, "time:\tabout %s\n", text.Roughly(f.Seconds))
	fmt.Fprintf(table, "disk:\tabout %s in %s\n", machine.Size(f.Disk), o.dir)
	if err := table.Flush(); err != nil {
		return runFailed(err)
	}
	return runFailed(writeEvents(stdout, e.Manifest.Points))
}
