package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// runOptions say where and how an experiment is run and written.
type runOptions struct {
	dir     string
	format  output.Format
	workers int
	shard   runner.Shard
	// report asks for report.html beside the tables.
	force, quiet, report bool
	// temporary says that dir will be deleted, whatever happens.
	temporary bool
}

// runFlags are the command line of run, and part of that of merge.
type runFlags struct {
	runOptions
	overrides             []string
	formatName, shardName string
	dryRun, noReport      bool
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:   "run SPEC...",
		Short: "Check a spec, simulate it, and write tables and a report",
		Long: `Run checks a spec's assumptions, simulates its points and writes a results folder.

It computes only what the folder lacks. So the same command goes on after an interruption, does nothing
once it has finished, and adds to the results if the spec gains states, cases or swept values.`,
		Example: `  qcool run qutrit.toml
  qcool run qutrit.toml --set ensemble.states=100 --set controller.gamma=0.3 -o trial
  qcool run qutrit.toml --dry-run
  qcool run qutrit.toml --shard 2/8`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeSpecs,
		RunE: func(command *cobra.Command, paths []string) error {
			if err := flags.parse(command); err != nil {
				return usageError(command, err)
			}
			return flags.run(command.Context(), paths, command.OutOrStdout(), command.ErrOrStderr())
		},
	}
	flags.addFolderFlags(command, "write to `DIR` (default results/<spec's stem>); several specs get a folder each inside it")
	set := command.Flags()
	set.StringArrayVar(&flags.overrides, "set", nil, "lay `KEY=VALUE` over the spec; may be repeated")
	set.IntVar(&flags.workers, "workers", 0, "simulate on `N` cores (default all); the results do not depend on it")
	set.StringVar(&flags.shardName, "shard", "", "compute only part `I/N` of each ensemble, with I from 1, for qcool merge")
	set.BoolVar(&flags.dryRun, "dry-run", false, "check, and print the points and what they would take; write nothing")
	return command
}

// addFolderFlags adds the flags of a command that writes a results folder.
func (f *runFlags) addFolderFlags(command *cobra.Command, outputHelp string) {
	set := command.Flags()
	set.StringVarP(&f.dir, "output", "o", "", outputHelp)
	set.StringVar(&f.formatName, "format", "", "write tables as `FORMAT`: parquet, arrow or csv (default the folder's, or parquet)")
	set.BoolVar(&f.force, "force", false, "replace the folder's results, once the new ones are complete")
	set.BoolVar(&f.noReport, "no-report", false, "do not write report.html and figures")
	set.BoolVarP(&f.quiet, "quiet", "q", false, "print only warnings and errors")
	// These fail only for a flag that does not exist.
	_ = command.MarkFlagDirname("output")
	_ = command.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions([]string{"parquet", "arrow", "csv"}, cobra.ShellCompDirectiveNoFileComp))
}

// parse checks the flags' values, and completes the options from them.
func (f *runFlags) parse(command *cobra.Command) (err error) {
	given := command.Flags().Changed
	f.format, f.report = output.Format(strings.ToLower(f.formatName)), !f.noReport
	switch {
	case given("output") && f.dir == "":
		return errors.New("-o needs a folder's name")
	case given("workers") && f.workers < 1:
		return fmt.Errorf("--workers is %d, and must be at least 1", f.workers)
	case given("format") && f.format.Check() != nil:
		return fmt.Errorf("--format: %w", f.format.Check())
	case given("shard"):
		f.shard, err = parseShard(f.shardName)
	}
	return err
}

func parseShard(text string) (runner.Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	index, badIndex := strconv.ParseInt(left, 10, 32)
	count, badCount := strconv.ParseInt(right, 10, 32)
	if cmp.Or(badIndex, badCount) != nil || index < 1 || index > count {
		return runner.Shard{}, fmt.Errorf("--shard is %q, and must be I/N with I from 1 to N, such as 2/8", text)
	}
	return runner.Shard{Index: int(index), Count: int(count)}, nil
}

// run checks every spec and folder before it simulates any. A claim that fails does not stop the later specs.
func (f *runFlags) run(ctx context.Context, paths []string, stdout, stderr io.Writer) error {
	options, err := f.eachOptions(paths)
	if err != nil {
		return err
	}
	experiments := make([]*experiment, len(paths))
	for i, path := range paths {
		s, err := loadSpec(ctx, path, f.overrides)
		if err != nil {
			return badInput(err)
		}
		if experiments[i], err = prepare(ctx, s, stderr); err != nil {
			return err
		}
		if f.dryRun {
			err = experiments[i].writeForecast(stdout, stderr, options[i])
		} else if len(paths) > 1 {
			err = experiments[i].admit(ctx, options[i])
		}
		if err != nil {
			return err
		}
	}
	if f.dryRun {
		return nil
	}
	var failed []error
	for i, e := range experiments {
		results, err := e.simulate(ctx, options[i], stderr)
		if err != nil {
			return err
		}
		if i > 0 && !f.quiet {
			fmt.Fprintln(stdout)
		}
		if err := present(stdout, results, options[i]); exitStatus(err) == statusCheckFailed {
			failed = append(failed, fmt.Errorf("%s: %w", paths[i], err))
		} else if err != nil {
			return err
		}
	}
	return errors.Join(failed...)
}

// eachOptions gives each spec its folder.
func (f *runFlags) eachOptions(paths []string) ([]runOptions, error) {
	var each []runOptions
	owners := map[string]string{}
	for _, path := range paths {
		o := f.runOptions
		if f.dir == "" || len(paths) > 1 {
			o.dir = defaultDir(path)
			if f.dir != "" {
				o.dir = filepath.Join(f.dir, filepath.Base(o.dir))
			}
			if o.shard.Count > 0 {
				o.dir = shardDir(o.dir, o.shard)
			}
		}
		if owner, taken := owners[o.dir]; taken {
			return nil, badInput(fmt.Errorf("%s and %s would both write to %s; run them one at a time, each with -o", owner, path, o.dir))
		}
		owners[o.dir], each = path, append(each, o)
	}
	return each, nil
}

// defaultDir is where a spec's results go without -o.
func defaultDir(specPath string) string {
	name := filepath.Base(specPath)
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if strings.Trim(stem, ".") == "" {
		stem = name
	}
	return filepath.Join("results", stem)
}

// shardDir is where a shard of the run in dir goes.
func shardDir(dir string, shard runner.Shard) string {
	return filepath.Join(dir, "shards", fmt.Sprintf("%d-of-%d", shard.Index, shard.Count))
}
