package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/qcool-project/qcool/internal/folder"
	"github.com/qcool-project/qcool/internal/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// replace stores a spec's results in dir: the summary and the metrics alone, unless the folder holds a whole run's tables.
func (v *verifier) replace(ctx context.Context, name string, s *spec.Spec, dir string) error {
	e, err := prepare(ctx, s, v.stderr)
	if err != nil {
		return err
	}
	whole := false
	if stored, err := output.Open(dir); err == nil {
		if _, err := openStored(dir); err != nil {
			return err
		}
		e.Manifest.Format, whole = stored.Manifest.Format, stored.Has(output.Trajectories)
	}
	if err := folder.Check(dir, &e.Experiment, true); err != nil {
		return folderError(err)
	}
	return v.regenerate(ctx, e, func(fresh *output.Results) error {
		tables := []output.Table{output.Summary, output.Metrics}
		if whole {
			tables = presentTables(fresh)
		}
		if err := folder.Export(fresh, dir, tables...); err != nil {
			return folderError(err)
		}
		reported := layout.Exists(filepath.Join(dir, reportPage)) || len(figureFiles(dir, "*")) > 0
		if err := renewReport(dir, reported, v.stderr); err != nil {
			return err
		}
		fmt.Fprintf(v.stdout, "%s: updated %s\n", name, dir)
		return v.claims(name, fresh)
	})
}
