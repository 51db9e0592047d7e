package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/replay"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/output"
)

// print describes the replay at its likeliest point, after a table of all points if there are several.
func (f *replayFlags) print(stdout io.Writer, job *replay.Job, results *output.Results) error {
	likelihoods, best, err := pipeline.Likelihoods(results)
	if err != nil {
		return err
	}
	summaries, err := results.Summaries()
	if err != nil {
		return err
	}
	points, table := results.Manifest.Points, tabwriter.NewWriter(stdout, 0, 0, 1, ' ', 0)
	if len(points) == 1 {
		fmt.Fprintf(table, "point:\t%s\n", points[0].Label)
	} else {
		fmt.Fprintln(table, "point\t log-likelihood\t less the greatest")
		for i, p := range points {
			fmt.Fprintf(table, "%s\t %.3f\t %.3f\n", p.Label, likelihoods[i], likelihoods[i]-likelihoods[best])
		}
		fmt.Fprintf(table, "\nlikeliest:\t%s\n", points[best].Label)
		for _, swept := range results.Manifest.Swept {
			printPeak(table, swept, points, likelihoods, best)
		}
	}
	summary := summaries[best]
	last, fidelity := len(summary.Times)-1, summary.Curves[0]
	final := precision.New(fidelity.Mean[last], fidelity.SEM[last], fidelity.Std[last], summary.N, precision.Unit())
	fmt.Fprintf(table, "record:\t%s\nlog-likelihood:\t%.3f\nfinal fidelity:\t%s\n", describeSamples(job, &points[best]), likelihoods[best], final.Qualify(final.PlusMinus()))
	if points[best].SteadyAfter != nil {
		values, err := readFinals(results, best+1)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "steady %s:\t%s\n", points[best].JudgedBy(), values[best].Qualify(values[best].PlusMinus()))
	}
	if err := printControls(table, job, results, best); err != nil {
		return err
	}
	if traces := points[best].Traces; traces < job.Count() {
		fmt.Fprintf(table, "traces:\tof the first %d; output.traces sets how many\n", traces)
	}
	fmt.Fprintf(table, "\nresults:\t%s\n", f.dir)
	if page := filepath.Join(f.dir, pipeline.ReportPage); f.report && layout.Exists(page) {
		fmt.Fprintf(table, "report:\t%s\n", page)
	}
	return table.Flush()
}

func describeSamples(job *replay.Job, p *output.Point) string {
	samples := fmt.Sprintf("%d samples, %g apart", job.Steps, job.Dt)
	if job.OnlyOutcomes() {
		samples = fmt.Sprintf("%d rounds of outcomes, up to t = %g", job.Rows(), job.LastOutcome())
	}
	if job.Until() > 0 {
		samples += fmt.Sprintf(", with %d time tags up to %.12g", job.Clicks(), job.Until())
	}
	if job.Numbered && job.Count() > 1 {
		samples = fmt.Sprintf("%d trajectories of %s", job.Count(), samples)
	} else if job.Count() > 1 {
		samples = fmt.Sprintf("%d shots of %s", job.Count(), samples)
	}
	if p.ExactMap {
		samples += ", each by its exact map"
	}
	if p.StepsPerSample > 1 {
		samples += fmt.Sprintf(", each filtered in %d steps", p.StepsPerSample)
	}
	return samples
}

// printPeak estimates a numeric key from the points that differ from the likeliest in that key alone.
func printPeak(w io.Writer, swept output.SweptKey, points []output.Point, likelihoods []float64, best int) {
	var keys, values []float64
	for i, p := range points {
		x, err := strconv.ParseFloat(p.Swept[swept.Key], 64)
		alike := err == nil && p.Case == points[best].Case
		for key, value := range p.Swept {
			alike = alike && (key == swept.Key || value == points[best].Swept[key])
		}
		if alike {
			keys, values = append(keys, x), append(values, likelihoods[i])
		}
	}
	if len(keys) < 2 {
		return
	}
	held := ""
	if len(points[best].Swept) > 1 {
		held = ", with the other keys held"
	}
	switch at, err, found := metrics.Peak(keys, values); {
	case slices.Max(values)-slices.Min(values) < 1e-6:
		fmt.Fprintf(w, "%s:\tthe likelihood does not depend on it\n", swept.Key)
	case !found:
		fmt.Fprintf(w, "%s:\tthe likeliest value is at an end of the sweep, so the peak may lie beyond\n", swept.Key)
	default:
		digits := max(0, 1-int(math.Floor(math.Log10(err))))
		fmt.Fprintf(w, "%s:\t%.*f ± %.*f, from a parabola through the top three points%s\n", swept.Key, digits, at, digits, err, held)
	}
}

func printControls(w io.Writer, job *replay.Job, results *output.Results, point int) error {
	var assumed []string
	p, account := &results.Manifest.Points[point], results.Manifest.Replay
	for _, l := range p.Loops {
		var recorded []string
		if l.ControlRecorded {
			recorded = append(recorded, "control"+l.Suffix())
		} else if engine.Catalog().Law(l.Law).Drive != model.Undriven {
			assumed = append(assumed, "control"+l.Suffix())
		}
		if l.KickRecorded {
			recorded = append(recorded, "kick"+l.Suffix())
		} else if l.Kicks {
			assumed = append(assumed, "kick"+l.Suffix())
		}
		if recorded == nil {
			continue
		}
		first, err := firstDisagreement(job, results, point, l)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s:\tthe law disagrees at %d of %d steps%s\n",
			strings.Join(recorded, ", "), account.Disagreements[l.Name], account.Steps, first)
	}
	if len(assumed) > 0 {
		fmt.Fprintf(w, "%s:\tnot in the record, so the filter takes what the law chose as applied\n", strings.Join(assumed, ", "))
	}
	return nil
}

func firstDisagreement(job *replay.Job, results *output.Results, point int, l output.Loop) (string, error) {
	shot := 0
	for row, err := range results.Rows(output.Trajectories, ensemble.FirstDisagreement+l.Suffix()) {
		if err != nil {
			return "", err
		}
		if row.Point() != point {
			continue
		}
		if time := row.Number(0); !math.IsNaN(time) {
			return fmt.Sprintf(", first at time %.12g (%s)", time, job.Place(shot, int(math.Round(time/job.Dt)))), nil
		}
		shot++
	}
	return "", nil
}
