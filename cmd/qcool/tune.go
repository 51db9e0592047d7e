package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/spec"
)

type tuneOptions struct {
	overrides []string
	output    specOutput
	workers   int
	quiet     bool
}

func newTuneCommand() *cobra.Command {
	var o tuneOptions
	command := &cobra.Command{
		Use:   "tune SPEC",
		Short: "Find the settings that give the best fidelity, or other objective",
		Long: `Tune searches the ranges in a spec's [tune] section for the best fidelity, or the best value of the observable
in output.minimize or output.maximize. It gives few trajectories to poor settings and many to the finalists. It
then measures the winner's lead over the starting spec on a fresh seed, and writes the spec with the winner's values.

  [tune]
  controller.gamma = [0.1, 2.9]   # any numeric key or parameter
  estimator.window = [0.05, 5]
  objective = "average"           # over time; or "final"
  budget = 60                     # the work, in runs of the spec

A range for an array holds for each entry. More than 12 unknowns are searched by an evolution strategy. With
-o NAME.toml it writes its learning curve to NAME.curve.csv, and the same command resumes it if it is stopped.

Each point is tuned on its own. The scores go to standard error if the spec goes to standard output.`,
		Example: `  qcool tune tuning.toml -o tuned.toml
  qcool tune quickstart.toml --set 'tune.controller.gain=[0.5, 4]' --set tune.objective=average`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeSpecs,
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("workers") && o.workers < 1 {
				return usageError(command, fmt.Errorf("--workers is %d, and must be at least 1", o.workers))
			}
			return o.run(command, args[0])
		},
	}
	o.output.addFlags(command)
	flags := command.Flags()
	flags.StringArrayVar(&o.overrides, "set", nil, "lay `KEY=VALUE` over the spec; may be repeated")
	flags.IntVar(&o.workers, "workers", 0, "simulate on `N` cores (default all); the winner does not depend on it")
	flags.BoolVarP(&o.quiet, "quiet", "q", false, "print no progress and no scores; the tuned spec has them in a comment")
	return command
}

func (o tuneOptions) run(command *cobra.Command, path string) error {
	if _, err := engine.Kernel(); err != nil {
		return badInput(err)
	}
	given, err := spec.Load(path, o.overrides...)
	if err != nil {
		return badInput(err)
	}
	if err := o.output.vet(); err != nil {
		return err
	}
	s, problems, err := tune.Problems(given)
	if err != nil {
		return badInput(err)
	}
	stderr := command.ErrOrStderr()
	for _, warning := range given.Warnings {
		fmt.Fprintln(stderr, "warning:", warning)
	}
	scores := command.OutOrStdout()
	if o.quiet {
		scores = io.Discard
	} else if o.output.standard() {
		scores = stderr
	}
	outcomes := make([]*tune.Outcome, len(problems))
	checkpoint := o.checkpoint(stderr, problems)
	for i, problem := range problems {
		update, done := newProgress(stderr, o.quiet, filepath.Base(path)+": "+problem.Point.Case)
		problem.Checkpoint = checkpoint
		o.announce(stderr, problem, done)
		outcomes[i], err = problem.Run(command.Context(), ensemble.Options{Workers: o.workers, Progress: update})
		done()
		if err != nil {
			return tuneError(err)
		}
		// A failure to print must not cost the tuned spec, which has the scores too.
		fmt.Fprintln(scores, strings.Join(outcomes[i].Lines(), "\n"))
		sendTuned(stderr, outcomes[i])
		for _, warning := range outcomes[i].Warnings {
			fmt.Fprintf(stderr, "warning: %s: %s: %s\n", path, problem.Point.Case, warning)
		}
	}
	doc, err := tune.Text(s, outcomes)
	if err != nil {
		return runFailed(err)
	}
	text, curveErr := doc.Text(), o.writeCurves(outcomes)
	if err = o.output.write(command, doc, path); err != nil && !o.output.standard() {
		fmt.Fprint(command.OutOrStdout(), text)
		return fmt.Errorf("%w\n    The tuned spec is on standard output instead", err)
	}
	if err = cmp.Or(err, curveErr); err != nil {
		return err
	}
	return runFailed(checkpoint.Remove())
}

func tuneError(err error) error {
	if errors.Is(err, tune.ErrAssumption) {
		return checkFailed(err)
	}
	if _, ofSpec := errors.AsType[*spec.Error](err); ofSpec {
		return badInput(err)
	}
	return runFailed(err)
}
