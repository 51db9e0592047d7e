package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/verify"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/results/expect"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// verifier holds the command line of verify, and where it prints.
type verifier struct {
	runFlags
	exact, update bool
	// reseed holds the override that --seed stands for, if it was given.
	reseed         []string
	stdout, stderr io.Writer
}

func newVerifyCommand() *cobra.Command {
	var v verifier
	var seed int64
	command := &cobra.Command{
		Use:   "verify SPEC|DIR...",
		Short: "Compute stored results again, and compare",
		Long: `Verify runs a spec again, judges its expectations, and compares the summary with the stored one. That of SPEC
is in results/<stem> beside it, and a results folder DIR holds its own spec.

The verdict is "identical", "statistically consistent", or "differs", which has exit status 1.`,
		Example: `  qcool verify experiments/qutrit.toml
  qcool verify --seed 7 results/mine
  qcool verify --update mine.toml`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			if err := v.parse(command); err != nil {
				return usageError(command, err)
			}
			if command.Flags().Changed("seed") {
				v.reseed = []string{fmt.Sprint("ensemble.seed=", seed)}
			}
			v.stdout, v.stderr = command.OutOrStdout(), command.ErrOrStderr()
			return v.each(command.Context(), paths)
		},
	}
	set := command.Flags()
	set.Int64Var(&seed, "seed", 0, "draw the random numbers from seed `N` in place of the spec's")
	set.BoolVar(&v.exact, "exact", false, "fail unless the results are identical")
	set.BoolVar(&v.update, "update", false, "create or replace the stored results, in place of comparing")
	set.IntVar(&v.workers, "workers", 0, "simulate on `N` cores (default all)")
	set.BoolVarP(&v.quiet, "quiet", "q", false, "print no progress, and of the expectations only those that fail")
	command.MarkFlagsMutuallyExclusive("update", "seed")
	command.MarkFlagsMutuallyExclusive("update", "exact")
	return command
}

// each goes through all the paths, and returns their errors with the highest of their statuses.
func (v *verifier) each(ctx context.Context, paths []string) error {
	var failures []error
	status := statusOK
	for _, path := range paths {
		err := v.one(ctx, path)
		if errors.Is(err, context.Canceled) {
			return err
		}
		failures, status = append(failures, err), max(status, exitStatus(err))
	}
	if status == statusOK {
		return nil
	}
	return &statusError{status, errors.Join(failures...)}
}

func (v *verifier) one(ctx context.Context, path string) error {
	act := v.verify
	if v.update {
		if err := recoverNamed(path); err != nil {
			return err
		}
		act = v.replace
	}
	s, dir, err := locateStored(path)
	if err != nil {
		return err
	}
	return act(ctx, path, s, dir)
}

// locateStored returns the spec and the folder of stored results that an argument stands for.
func locateStored(path string) (s *spec.Spec, dir string, err error) {
	if filepath.Base(path) == layout.SpecFile && layout.Exists(filepath.Join(filepath.Dir(path), layout.ManifestFile)) {
		path = filepath.Dir(path)
	}
	dir = filepath.Join(filepath.Dir(path), defaultDir(path))
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if _, err := openStored(path); err != nil {
			return nil, "", err
		}
		dir, path = path, filepath.Join(path, layout.SpecFile)
	}
	s, err = spec.Load(path)
	return s, dir, err
}

// openStored opens results that a spec alone can regenerate.
func openStored(dir string) (*output.Results, error) {
	stored, err := output.Open(dir)
	if err != nil {
		return nil, err
	}
	return stored, regenerable(stored)
}

func regenerable(stored *output.Results) error {
	switch {
	case stored.Manifest.Shard.Count > 0:
		return fmt.Errorf("%s is only shard %s; merge the shards, and verify that folder", stored.Dir, stored.Manifest.Shard)
	case stored.Manifest.Replay != nil:
		return fmt.Errorf("%s is the replay of a measured record, which its spec cannot regenerate", stored.Dir)
	}
	return nil
}

// presentTables lists the tables that a folder holds.
func presentTables(results *output.Results) []output.Table {
	var tables []output.Table
	for _, table := range []output.Table{
		output.Summary, output.Trajectories, output.Traces, output.Record, output.MeanState, output.Metrics,
		output.Distributions, output.Steady, output.Spectra, output.Correlations,
	} {
		if results.Has(table) {
			tables = append(tables, table)
		}
	}
	return tables
}

func (v *verifier) verify(ctx context.Context, name string, s *spec.Spec, dir string) error {
	stored, err := openStored(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s has no stored results (%w); \"qcool verify --update\" creates them", name, err)
	} else if err != nil {
		return err
	}
	for _, table := range presentTables(stored) {
		if err := stored.Verify(table); err != nil {
			return err
		}
	}
	before, err := verify.Read(stored)
	if err != nil {
		return err
	}
	if changes := verify.Changes(stored.Manifest.Points, s.Points); len(changes) > 0 {
		writeChanges(v.stdout, name, dir, changes)
		return checkFailed(fmt.Errorf("%s no longer matches its stored results; if that is meant, --update replaces them", name))
	}
	points := make([]*spec.Point, len(s.Points))
	for i, point := range s.Points {
		if points[i], err = point.With(v.reseed...); err != nil {
			return err
		}
	}
	e, err := prepareWithin(ctx, s, points, machine.Memory(), v.stderr, stored.Manifest.Points...)
	if err != nil {
		return err
	}
	if err := v.checkManifest(name, stored, e.Manifest.Points); err != nil {
		return err
	}
	return v.regenerate(ctx, e, func(fresh *output.Results) error {
		after, err := verify.Read(fresh)
		if err != nil {
			return runFailed(err)
		}
		outcome := verify.Summaries(verify.Pairs(before, after))
		v.writeOutcome(name, outcome, &stored.Manifest, &fresh.Manifest)
		return errors.Join(v.objection(name, outcome.Verdict), v.claims(name, fresh))
	})
}

// regenerate runs an experiment from nothing in a temporary folder, which lasts until use returns.
func (v *verifier) regenerate(ctx context.Context, e *experiment, use func(*output.Results) error) (err error) {
	o := v.runOptions
	o.report, o.temporary = false, true
	if o.dir, err = os.MkdirTemp("", "qcool-verify-"); err != nil {
		return runFailed(err)
	}
	defer func() { err = errors.Join(err, runFailed(os.RemoveAll(o.dir))) }()
	fresh, err := e.simulate(ctx, o, v.stderr)
	if err != nil {
		return err
	}
	return use(fresh)
}

// objection is the error, if any, that a verdict earns.
func (v *verifier) objection(name string, verdict verify.Verdict) error {
	switch {
	case verdict == verify.Differs:
		return checkFailed(fmt.Errorf("%s does not reproduce its stored results", name))
	case verdict != verify.Identical && v.exact:
		return checkFailed(fmt.Errorf("%s does not reproduce its stored results exactly", name))
	}
	return nil
}

// claims lists the expectations of fresh results, and fails if one did.
func (v *verifier) claims(name string, fresh *output.Results) error {
	outcomes := fresh.Manifest.Expectations
	for i, outcome := range outcomes {
		if !v.quiet || outcome.Status == output.Failed {
			expect.Write(v.stdout, outcomes[i:i+1])
		}
	}
	if err := expect.Failure(outcomes); err != nil {
		return checkFailed(fmt.Errorf("%s: %w", name, err))
	}
	return nil
}
