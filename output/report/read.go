package report

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/internal/results/series"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// results is what a report shows. Its size does not depend on the number of trajectories.
type results struct {
	output.Manifest
	points []*point
	// spec is empty if the folder has none.
	spec string
	// specPoints parses the spec when it is first needed.
	specPoints func() []*spec.Point
	// snapshots holds the mean states whose Wigner functions are shown.
	snapshots []snapshot
	// trace is nil if the folder has no single trajectory.
	trace *trace
	// distributed names the numbers of which some point has a distribution.
	distributed []string
}

type point struct {
	output.Point
	*runner.Summary
	// legend names the point in figures, as in "window, g = 0.1".
	legend string
	// steady holds the steady values by observable, and saved the spectra and correlations.
	steady map[string]measured
	saved  map[series.Key]series.Series
	// shots holds the histograms of the numbers for each shot, by their columns.
	shots map[string]*shotHistogram
	// metrics holds the cells of the metrics table by column, with NaN for a null.
	metrics map[string]float64
	// hits counts the trajectories that first reach the threshold at each saved time. It is nil if that is not known.
	hits []int
	// draws sorts the trajectories by each number that is drawn once a shot.
	draws map[string]*histogram
	// distributions holds those of the controllers' numbers, if the point is exact.
	distributions map[string]distribution
	// coefficients and random come from the spec, for the points whose coefficients are shown.
	coefficients []model.Coefficient
	random       []model.Random
}

func read(dir string) (*results, error) {
	folder, err := output.Open(dir)
	if err != nil {
		return nil, err
	}
	if shard := folder.Manifest.Shard; shard.Count > 0 {
		return nil, fmt.Errorf("%s: holds only shard %d of %d; join the shards with `qcool merge`", dir, shard.Index, shard.Count)
	}
	summaries, err := folder.Summaries()
	if err != nil {
		return nil, err
	}
	r := &results{Manifest: folder.Manifest}
	for i, s := range summaries {
		if s == nil || len(s.Times) == 0 || s.Curve("fidelity") == nil {
			return nil, fmt.Errorf("%s: the summary has no fidelity for the point %q", dir, r.Points[i].Label)
		}
		if objective := r.Points[i].JudgedBy(); s.Curve(objective) == nil {
			return nil, fmt.Errorf("%s: the summary has no %s for the point %q", dir, objective, r.Points[i].Label)
		}
		r.points = append(r.points, &point{Point: r.Points[i], Summary: s, metrics: map[string]float64{}})
	}
	if len(r.points) == 0 {
		return nil, fmt.Errorf("%s: the manifest lists no points", dir)
	}
	r.nameLegends()
	text, err := folder.Spec()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	r.spec = string(text)
	r.specPoints = sync.OnceValue(func() []*spec.Point { return specPoints(dir, r.spec) })
	err = errors.Join(r.readMetrics(folder), r.readHits(folder), r.readDraws(folder), r.readTrace(folder),
		r.readDistributions(folder), r.readSteady(folder), r.readSeries(folder), r.readShots(folder),
		r.readSnapshots(folder))
	r.readCoefficients()
	return r, err
}

// readMetrics works out what it can from the summary if the folder has no table of metrics.
func (r *results) readMetrics(folder *output.Results) error {
	if !folder.Has(output.Metrics) {
		for _, p := range r.points {
			f := p.Curve("fidelity")
			for _, m := range metrics.Compute(metrics.Input{Times: p.Times, Mean: f.Mean, SEM: f.SEM, Threshold: p.Threshold}) {
				p.metrics[m.Name] = m.Value
			}
		}
		return nil
	}
	columns := []string{
		metrics.Final, metrics.FinalSEM, metrics.Average, metrics.Reached, metrics.Rate, metrics.RateSEM, metrics.Limit,
	}
	columns = append(columns, r.limitColumns()...)
	if r.hasLikelihood() {
		columns = append(columns, metrics.LogLikelihood)
	}
	for _, l := range r.loops() {
		columns = append(columns, metrics.Switches+l.Suffix(), metrics.Duty+l.Suffix())
	}
	for _, name := range r.shotNames() {
		columns = append(columns, metrics.ShotColumns(name)...)
	}
	later := []string{metrics.AverageSEM, metrics.ReachedSEM}
	if r.objective() != "fidelity" {
		later = append(later, metrics.AverageObjectiveSEM)
	}
	err := r.readColumns(folder, slices.Concat(columns, later))
	if errors.Is(err, fs.ErrNotExist) { // Older folders lack those errors.
		return r.readColumns(folder, columns)
	}
	return err
}

func (r *results) readColumns(folder *output.Results, columns []string) error {
	for row, err := range folder.Rows(output.Metrics, columns...) {
		if err != nil {
			return err
		}
		for i, name := range columns {
			r.points[row.Point()].metrics[name] = row.Number(i)
		}
	}
	return nil
}

func (r *results) readHits(folder *output.Results) error {
	if !folder.Has(output.Trajectories) || r.Replay != nil {
		return nil
	}
	for _, p := range r.points {
		if !p.Exact() && !p.NoTrajectories {
			p.hits = make([]int, len(p.Times))
		}
	}
	for row, err := range folder.Rows(output.Trajectories, "hit_time") {
		if err != nil {
			return err
		}
		if p, time := r.points[row.Point()], row.Number(0); p.hits != nil && !math.IsNaN(time) {
			at, _ := slices.BinarySearch(p.Times, time)
			p.hits[min(at, len(p.hits)-1)]++
		}
	}
	return nil
}

// metric returns a cell of the metrics table, or NaN if there is none.
func (p *point) metric(column string) float64 {
	if v, ok := p.metrics[column]; ok {
		return v
	}
	return math.NaN()
}

// loops returns one loop of each name that any point has.
func (r *results) loops() (loops []output.Loop) {
	seen := map[string]bool{}
	for _, p := range r.points {
		for _, l := range p.Loops {
			if !seen[l.Name] {
				seen[l.Name], loops = true, append(loops, l)
			}
		}
	}
	return loops
}
