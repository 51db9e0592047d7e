package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// recoverNamed completes an interrupted update of the folder that an argument names, itself or by its spec. Until then
// that has no manifest to know it by, and its spec may be the old one.
func recoverNamed(path string) error {
	if filepath.Base(path) == layout.SpecFile {
		path = filepath.Dir(path)
	}
	return folderError(folder.Recover(path))
}

// replace stores a spec's results in dir: the tables of means and metrics alone, unless the folder holds a whole run's
// tables.
func (v *verifier) replace(ctx context.Context, name string, s *spec.Spec, dir string) error {
	e, err := prepare(ctx, s, v.stderr)
	if err != nil {
		return err
	}
	whole := false
	if stored := folder.Stored(dir); stored != nil {
		if err := regenerable(stored); err != nil {
			return err
		}
		e.Manifest.Format = stored.Manifest.Format
		others := []output.Table{output.Trajectories, output.MeanState, output.Distributions}
		whole = slices.ContainsFunc(others, stored.Has)
	}
	if err := folder.Check(dir, e.ForFolder(pipeline.Options{}), true); err != nil {
		return folderError(err)
	}
	return v.regenerate(ctx, e, func(fresh *output.Results) error {
		means := []output.Table{output.Summary, output.Metrics, output.Steady, output.Spectra, output.Correlations}
		tables := slices.DeleteFunc(presentTables(fresh), func(t output.Table) bool {
			return !whole && !slices.Contains(means, t)
		})
		backups, err := folder.Export(fresh, dir, tables...)
		if err != nil {
			return folderError(err)
		}
		pipeline.WarnOfBackups(dir, backups, warner(v.stderr))
		if err := pipeline.Redraw(dir, warner(v.stderr)); err != nil {
			return runFailed(err)
		}
		fmt.Fprintf(v.stdout, "%s: updated %s\n", name, dir)
		return v.claims(name, fresh)
	})
}
