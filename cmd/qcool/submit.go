package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/slurm"
	"github.com/qcool-project/qcool/internal/results/expect"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// mostShards keeps the merge's command line, which names every shard, within what a system allows.
const mostShards = 10_000

// submission is one spec on its way through Slurm.
type submission struct {
	runFlags
	shards      int
	wait        bool
	sbatchFlags []string
	sbatch      slurm.Options

	experiment     *experiment
	stdout, stderr io.Writer
	// afresh says that the results are complete, and that their shards have yet to be discarded for --force.
	afresh bool
}

func newSubmitCommand() *cobra.Command {
	var s submission
	command := &cobra.Command{
		Use:   "submit SPEC --shards N [flags] [-- SBATCH-FLAGS]",
		Short: "Run a spec on a Slurm cluster, in shards, and merge them",
		Long: `Submit queues a job array with one task for each unfinished shard, and a job that merges the shards once all
have succeeded. A requeued task resumes, and the same command queues only what is missing.

The compute nodes must see this program and the results folder at the same paths as this one.`,
		Example: `  qcool submit triangle.toml --shards 20 -- --partition=short --time=30 --cpus-per-task=8
  qcool submit triangle.toml --shards 4 --wait
  qcool submit triangle.toml --shards 4 --dry-run`,
		Args: func(command *cobra.Command, args []string) error {
			if dash := command.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return cobra.ExactArgs(1)(command, args)
		},
		ValidArgsFunction: completeSpecs,
		RunE: func(command *cobra.Command, args []string) error {
			s.sbatchFlags, s.stdout, s.stderr = args[1:], command.OutOrStdout(), command.ErrOrStderr()
			var err error
			s.sbatch, err = slurm.ParseFlags(s.sbatchFlags)
			err = errors.Join(s.parse(command), err)
			if s.shards < 1 || s.shards > mostShards {
				err = fmt.Errorf("--shards must be given, from 1 to %d", mostShards)
			}
			if err != nil {
				return usageError(command, err)
			}
			return s.run(command.Context(), args[0])
		},
	}
	s.addFolderFlags(command, "write to `DIR` (default results/<spec's stem>)")
	set := command.Flags()
	set.IntVar(&s.shards, "shards", 0, "divide the run into `N` tasks")
	set.StringArrayVar(&s.overrides, "set", nil, "lay `KEY=VALUE` over the spec; may be repeated")
	set.BoolVar(&s.wait, "wait", false, "stay until the jobs have ended, and print the results")
	set.BoolVar(&s.dryRun, "dry-run", false, "print the sbatch commands and their scripts; write and queue nothing")
	return command
}

func (s *submission) run(ctx context.Context, path string) error {
	if err := s.load(ctx, path); err != nil {
		return err
	}
	results := s.finished()
	if results != nil && !s.force {
		if !s.quiet {
			fmt.Fprintf(s.stderr, "%s is up to date, so there is nothing to submit\n", s.dir)
		}
		return present(s.stdout, results, s.runOptions)
	}
	s.afresh = results != nil
	missing := s.unfinishedShards()
	if err := s.admit(missing); err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return runFailed(err)
	}
	if s.dryRun {
		s.writeJobs(program, missing)
		return nil
	}
	tickets, err := s.queue(ctx, program, missing)
	if err != nil || !s.wait {
		return err
	}
	if err := slurm.Wait(ctx, tickets); err != nil {
		return runFailed(fmt.Errorf("%w; the jobs go on", err))
	}
	if results := s.finished(); results != nil {
		return present(s.stdout, results, s.runOptions)
	}
	what := "the merge"
	if missing = s.unfinishedShards(); len(missing) > 0 {
		what = fmt.Sprintf("shards %s of %d", slurm.Ranges(missing), s.shards)
	}
	return runFailed(fmt.Errorf("%s did not finish; see the logs in %s. The same command goes on from there", what, s.slurmDir()))
}

func (s *submission) load(ctx context.Context, path string) error {
	loaded, err := spec.Load(path, s.overrides...)
	if err != nil {
		return badInput(err)
	}
	// This machine only checks the spec. The tasks have the memory that Slurm gives them.
	if s.experiment, err = prepareWithin(ctx, loaded, loaded.Points, cmp.Or(s.sbatch.Memory(), math.Inf(1)), s.stderr); err != nil {
		return err
	}
	// The tasks run the spec as run, which has the overrides written in and no claims.
	s.experiment.Manifest.Overrides = nil
	if len(s.overrides) > 0 && !s.quiet {
		expect.Write(s.stdout, expect.Evaluate(loaded, nil, nil))
	}
	if s.dir == "" {
		s.dir = defaultDir(path)
	}
	s.dir, err = filepath.Abs(s.dir)
	return runFailed(err)
}

// finished returns the merged results, if they are complete. Under --force, those from before a restart do not count.
func (s *submission) finished() *output.Results {
	if s.force && folder.Restarted(s.dir) {
		return nil
	}
	return folder.Finished(s.dir, s.experiment.forFolder(s.runOptions))
}

func (s *submission) shardOptions(index int) runOptions {
	shard := runner.Shard{Index: index, Count: s.shards}
	return runOptions{dir: shardDir(s.dir, shard), shard: shard, force: s.force, workers: 1}
}

func (s *submission) unfinishedShards() []int {
	var missing []int
	for index := 1; index <= s.shards; index++ {
		if o := s.shardOptions(index); s.afresh || folder.Finished(o.dir, s.experiment.forFolder(o)) == nil {
			missing = append(missing, index)
		}
	}
	return missing
}

// admit makes now the refusals that would otherwise come after a wait in the queue.
func (s *submission) admit(missing []int) error {
	if _, err := s.experiment.forecast(s.shardOptions(1)); err != nil {
		return err
	}
	folders := []runOptions{s.runOptions}
	for _, index := range missing {
		folders = append(folders, s.shardOptions(index))
	}
	for _, o := range folders {
		if err := folder.Check(o.dir, s.experiment.forFolder(o), o.force); err != nil {
			return folderError(err)
		}
	}
	return nil
}

func (s *submission) writeJobs(program string, missing []int) {
	merge := s.mergeJob(program)
	var jobs []slurm.Job
	for i, array := range slurm.Arrays(missing, slurm.UsualArrayLimit) {
		jobs, merge.After = append(jobs, s.arrayJob(program, array)), append(merge.After, fmt.Sprint("ID_OF_ARRAY_", i+1))
	}
	var texts []string
	for _, job := range append(jobs, merge) {
		texts = append(texts, fmt.Sprintf("# sbatch %s\n%s", slurm.Quote(job.Arguments()...), job.Script))
	}
	fmt.Fprint(s.stdout, strings.Join(texts, "\n"))
}
