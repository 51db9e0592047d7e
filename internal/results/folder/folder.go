// Package folder writes results folders: checkpoints while a run goes on, then tables and a manifest that replace the
// earlier ones all at once. Package output reads them.
package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

// Writer is a results folder that this process is writing. A run streams into its [Writer.Store]; [Writer.Stage] then
// writes the new files aside, and [Writer.Commit] puts them in place. Until then any earlier results stay whole.
type Writer struct {
	// Backups is set by Stage. It holds the names under which Commit keeps the files that were changed since qcool
	// wrote them, by their present names.
	Backups map[string]string

	disk
	survey
	experiment  *Experiment
	manifest    *output.Manifest
	checkpoints *checkpoints
	force       bool
	unlock      func()
}

// Create locks a folder for an experiment, and makes it if need be. Without force it returns a [*output.RefusedError] if
// stored results would be lost: that is, unless the experiment has all their points, and no fewer trajectories. It
// never replaces a file that qcool did not write.
func Create(dir string, experiment *Experiment, force bool) (*Writer, error) {
	f, err := claim(dir)
	if err != nil {
		return nil, err
	}
	f.experiment, f.force = experiment, force
	if f.manifest, err = f.admit(experiment, force); err != nil {
		f.Close()
		return nil, err
	}
	f.checkpoints = newCheckpoints(f.disk, dir, f.manifest)
	return f, nil
}

// claim locks a folder, clears up after a process that died in it, and surveys it.
func claim(dir string) (*Writer, error) {
	unlock, err := lockFolder(dir)
	if err != nil {
		return nil, err
	}
	f := &Writer{unlock: unlock}
	if err = settle(dir); err == nil {
		f.survey, err = surveyFolder(dir)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return f, nil
}

// Close drops what was staged and not committed, and unlocks the folder. Checkpoints stay.
func (f *Writer) Close() {
	if f.checkpoints != nil {
		f.checkpoints.close()
	}
	_ = settle(f.dir) // Whoever claims the folder next tries again.
	f.unlock()
}

// restartMark exists from a Restart to the Commit that follows it.
const restartMark = layout.CheckpointDir + "/qcool-restarted"

// Restart forgets the experiment's checkpoints, so that everything is computed again. It does nothing if an earlier
// restart has yet to be committed, so that an interrupted one goes on.
func (f *Writer) Restart() error {
	mark := filepath.Join(f.dir, restartMark)
	if layout.Exists(mark) {
		return nil
	}
	for i := range f.manifest.Points {
		if err := f.checkpoints.forget(i); err != nil {
			return err
		}
	}
	return cmp.Or(os.MkdirAll(f.checkpoints.dir, 0o777), f.replace(mark, nil, false))
}

// Restart is [Writer.Restart] for a folder that another process is to fill. It does not make the folder.
func Restart(dir string, experiment *Experiment) error {
	if !layout.Exists(dir) {
		return nil
	}
	f, err := Create(dir, experiment, true)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Restart()
}

// Restarted reports whether a folder's results are still those from before a restart.
func Restarted(dir string) bool { return layout.Exists(filepath.Join(dir, restartMark)) }

// Store returns the folder's checkpoints. A job's index is that of its point. Without force it returns an
// [*output.RefusedError] if an unfinished run got further than the experiment goes, since that work would be lost.
func (f *Writer) Store() (ensemble.Store, error) {
	for i, p := range f.manifest.Points {
		tally, err := f.checkpoints.Load(i)
		if err != nil {
			return nil, err
		}
		if tally == nil || f.force {
			continue
		}
		if _, end := tally.Range(); end > storedRows(&p) {
			return nil, &output.RefusedError{Dir: f.dir, Cause: fmt.Sprintf(
				"it holds an unfinished run in which %s has reached %d trajectories, and this one has only %d.%s",
				p.Label, end, p.States*p.Repeats, howToForce)}
		}
	}
	if err := os.MkdirAll(f.checkpoints.dir, 0o777); err != nil {
		return nil, err
	}
	return f.checkpoints, f.markRevision()
}

// Stage writes the files of a finished run aside, and returns them as a complete results folder. Annotate, if not nil,
// can read the tables and add to the manifest before that is written. Files that the caller adds to the staged folder
// are committed with the rest, each unless there is one of its name.
func (f *Writer) Stage(ctx context.Context, annotate func(*output.Results) error) (*output.Results, error) {
	return f.stage(annotate, func(dir string) error {
		if f.manifest.Shard.Count > 0 {
			return f.checkpoints.list(f.manifest)
		}
		return f.writeTables(ctx, dir, f.manifest, f.checkpoints.read)
	})
}

// Save writes results that are in memory, one for each of the experiment's points, with every table that they have
// rows for, and the metrics. Without force it refuses to replace another experiment's results.
func Save(dir string, experiment *Experiment, results []*ensemble.Result, force bool) (*output.Results, error) {
	if len(results) != len(experiment.Manifest.Points) {
		return nil, fmt.Errorf("there are %d results for %d points", len(results), len(experiment.Manifest.Points))
	}
	if experiment.Manifest.Shard.Count > 0 {
		return nil, errors.New("a shard cannot be saved from memory")
	}
	f, err := Create(dir, experiment, force)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	fill := func(dir string) error { return f.writeTables(context.Background(), dir, f.manifest, inMemory(results)) }
	if _, err := f.stage(nil, fill); err != nil {
		return nil, err
	}
	return f.Commit()
}

func inMemory(results []*ensemble.Result) source {
	return func(i int) (*ensemble.Summary, iter.Seq2[[]ensemble.Trajectory, error], error) {
		rows := func(yield func([]ensemble.Trajectory, error) bool) { yield(results[i].Trajectories, nil) }
		return &results[i].Summary, rows, nil
	}
}

// Export writes a small folder that holds the spec, its loaded files, the given tables and a manifest that lists just
// those. It replaces any results that are there, and returns the [Writer.Backups].
func Export(r *output.Results, dir string, tables ...output.Table) (backups map[string]string, err error) {
	e, err := experimentOf(r)
	if err != nil {
		return nil, err
	}
	f, err := claim(dir)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	m := r.Manifest
	m.Files = map[string]string{}
	for _, table := range tables {
		m.Files[layout.TableFile(table, m.Format)] = ""
	}
	f.experiment, f.manifest = e, &m
	_, err = f.stage(nil, func(dir string) (err error) {
		for _, name := range slices.Sorted(maps.Keys(m.Files)) {
			if m.Files[name], err = f.copyFile(r, name, dir); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		_, err = f.Commit()
	}
	return f.Backups, err
}

func (d disk) copyFile(r *output.Results, name, dir string) (string, error) {
	from, err := layout.Open(r.Dir, r.Manifest.Files, name)
	if err != nil {
		return "", err
	}
	defer release(from)
	to := d.create(filepath.Join(dir, name))
	_, copying := io.Copy(to, from)
	sum, err := to.finish()
	return sum, cmp.Or(copying, err)
}
