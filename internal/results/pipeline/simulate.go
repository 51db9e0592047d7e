package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/internal/results/expect"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// Simulate computes what a folder lacks of the experiment, and writes its results. Claims are judged and recorded, but
// one that fails is no error here. A folder that holds other results gives an [*output.RefusedError].
func (e *Experiment) Simulate(ctx context.Context, o Options) (*output.Results, error) {
	e = e.AsFinished(ctx, o)
	forecast, err := e.Forecast(o)
	if err != nil {
		return nil, err
	}
	e.warnOfSingleStates(o.Warn)
	compute := func(store ensemble.Store) (output.Timing, error) {
		options := e.streaming(o)
		progress, end := o.Begin(forecast)
		defer end()
		options.Progress = progress
		began, counted := time.Now(), &countingStore{Store: store, points: e.Manifest.Points}
		err := ensemble.Stream(ctx, e.jobs, counted, options)
		return output.Timing{Workers: forecast.Workers, Trajectories: int(counted.trajectories.Load()), Seconds: SecondsSince(began)}, err
	}
	return folderJob{o, e.Source, e.ForFolder(o), compute, o.Force && o.Shard.Count == 0}.run(ctx)
}

// AsFinished returns the experiment with the defaults of an earlier revision, if that has finished it in the folder, so that
// running the same spec again keeps those results. Otherwise it returns the experiment itself.
func (e *Experiment) AsFinished(ctx context.Context, o Options) *Experiment {
	stored := folder.Stored(o.Dir)
	if o.Force || e.record != nil || stored == nil || stored.Manifest.Revision == engine.Revision {
		return e
	}
	earlier, err := PrepareAs(ctx, e.Source, e.Source.Points, e.memory, stored.Manifest.Points)
	if err != nil || folder.Finished(o.Dir, earlier.ForFolder(o)) == nil {
		return e
	}
	return earlier
}

// Merge joins shards of a spec into one results folder.
func Merge(ctx context.Context, s *spec.Spec, shards *folder.Shards, o Options) (*output.Results, error) {
	whole := shards.Experiment
	whole.Manifest.Format = cmp.Or(o.Format, whole.Manifest.Format)
	compute := func(store ensemble.Store) (output.Timing, error) {
		return whole.Manifest.Timing, shards.Merge(ctx, store)
	}
	return folderJob{o, s, whole, compute, o.Force}.run(ctx)
}

// SecondsSince returns an elapsed time as a manifest records it.
func SecondsSince(t time.Time) float64 { return float64(time.Since(t).Milliseconds()) / 1000 }

// countingStore counts the trajectories that a run computes.
type countingStore struct {
	ensemble.Store
	points       []output.Point
	trajectories atomic.Int64
}

func (s *countingStore) Append(job int, trajectories []ensemble.Trajectory) error {
	if !s.points[job].Exact() {
		s.trajectories.Add(int64(len(trajectories)))
	}
	return s.Store.Append(job, trajectories)
}

func judgeClaims(s *spec.Spec, results *output.Results) ([]output.Expectation, error) {
	switch {
	case len(s.Expectations) == 0:
		return nil, nil
	case results.Manifest.Shard.Count > 0:
		return expect.Skip(s, "a shard is only part of the ensemble"), nil
	case len(results.Manifest.Overrides) > 0:
		return expect.Skip(s, "--set changed the spec"), nil
	}
	summaries, err := results.Summaries()
	if err != nil {
		return nil, err
	}
	cells, err := expect.ReadMetrics(s, results)
	if err != nil {
		return nil, err
	}
	return expect.Evaluate(s, summaries, cells), nil
}

// folderJob is the making of one results folder, by run or by merge.
type folderJob struct {
	Options
	spec       *spec.Spec
	experiment *folder.Experiment
	// compute fills the folder's store.
	compute func(ensemble.Store) (output.Timing, error)
	// redo asks that results which are already there and finished be computed afresh.
	redo bool
}

func (j folderJob) run(ctx context.Context) (*output.Results, error) {
	writer, err := folder.Create(j.Dir, j.experiment, j.Force)
	if err != nil {
		return nil, err
	}
	defer writer.Close()
	j.Report = j.Report && j.Shard.Count == 0
	if results := folder.Finished(j.Dir, j.experiment); results != nil {
		if !j.redo {
			j.warnOfRevision(results.Manifest.Revision)
			if j.UpToDate != nil {
				j.UpToDate()
			}
			warnOfResults(j.spec, results.Manifest.Points, j.Warn)
			j.noteSwitches(results.Manifest.Points)
			return results, j.completeReport()
		}
		if err := writer.Restart(); err != nil {
			return nil, err
		}
	}
	if warning := writer.RestartWarning(); warning != "" {
		j.Warn(warning)
	}
	results, err := j.write(ctx, writer)
	return results, j.explain(err)
}

// warnOfRevision says so if results that are kept as they are come from another revision than the job's would.
func (j folderJob) warnOfRevision(stored int) {
	own := cmp.Or(j.experiment.Manifest.Revision, engine.Revision)
	if stored == own {
		return
	}
	j.Warn(fmt.Sprintf("%s holds the results of revision %d of qcool's numerics, and they are kept. "+
		"This is revision %d, whose numbers differ; to compute them again, choose another folder with -o, "+
		"or replace them with --force", j.Dir, stored, own))
}

func (j folderJob) write(ctx context.Context, writer *folder.Writer) (*output.Results, error) {
	store, err := writer.Store()
	if err != nil {
		return nil, err
	}
	timing, err := j.compute(store)
	if err != nil {
		return nil, err
	}
	staged, err := writer.Stage(ctx, func(staged *output.Results) (err error) {
		if staged.Manifest.Timing = timing; staged.Manifest.Replay != nil {
			return describeReplay(staged)
		}
		staged.Manifest.Expectations, err = judgeClaims(j.spec, staged)
		return err
	})
	if err == nil {
		err = j.stageReport(staged.Dir)
	}
	if err != nil {
		return nil, err
	}
	results, err := writer.Commit()
	if err != nil {
		return nil, err
	}
	WarnOfBackups(j.Dir, writer.Backups, j.Warn)
	warnOfResults(j.spec, results.Manifest.Points, j.Warn)
	j.noteSwitches(results.Manifest.Points)
	return results, nil
}

// warnOfResults gives the warnings that only a spec's results could.
func warnOfResults(s *spec.Spec, points []output.Point, warn func(string)) {
	var found Findings
	for i := range points {
		for _, text := range folder.ResultWarnings(&points[i]) {
			found.Add(text, points[i].Label)
		}
	}
	for _, line := range found.Lines(s) {
		warn(line)
	}
}

// noteSwitches gives one note for all points whose counts of switches have not converged, with the first one's figures.
func (j folderJob) noteSwitches(points []output.Point) {
	var found Findings
	for _, p := range points {
		for _, text := range bias.Notes(p.Audit, p.Dt) {
			found.Add(text, p.Label)
		}
	}
	if len(found.Texts) == 0 || j.Note == nil {
		return
	}
	note := found.Lines(j.spec)[0]
	if len(found.Texts) > 1 {
		note += ". The report and the manifest say the same of other points"
	}
	j.Note(note)
}

// WarnOfBackups says under which names a folder's changed files were kept.
func WarnOfBackups(dir string, backups map[string]string, warn func(string)) {
	for _, name := range slices.Sorted(maps.Keys(backups)) {
		warn(fmt.Sprintf("%s was changed after qcool wrote it, so it is kept as %s", filepath.Join(dir, name), backups[name]))
	}
}

// explain adds to a failure what became of the work, and of the results that were there.
func (j folderJob) explain(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, context.Canceled) {
		err = context.Canceled
	}
	if j.Temporary {
		return err
	}
	if errors.Is(err, context.Canceled) || isDiskError(err) {
		err = fmt.Errorf("%w\n    Finished work is kept in %s, and the same command goes on from there", err, j.Dir)
	}
	if _, unreadable := output.Open(j.Dir); unreadable == nil {
		err = fmt.Errorf("%w\n    The tables in %s are still the earlier run's, and stay so until a new one is complete", err, j.Dir)
	}
	return err
}

func isDiskError(err error) bool {
	_, path := errors.AsType[*fs.PathError](err)
	_, link := errors.AsType[*os.LinkError](err)
	return path || link
}
