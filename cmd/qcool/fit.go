package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/fit"
	"github.com/qcool-project/qcool/internal/fit/fitpage"
	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/spec"
)

type fitFlags struct {
	replayFlags
	output     specOutput
	cases      []string
	iterations int
	json       bool
}

func newFitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:   "fit SPEC [RECORD]",
		Short: "Find the values of a spec's keys that make measured records likeliest",
		Long: `Fit looks within the ranges of a spec's [fit] section for the joint maximum of the likelihood of a record's raw
samples. It prints the values with their errors and correlations, and warns if the records speak against the fitted
model. With -o FITTED.toml it writes the spec with those values, and beside it the report FITTED.html.

  [fit]
  system.efficiency = [0.1, 1]    # any numeric key or parameter; the spec's value is the start
  parameters.chi = [3, 12]
  record.scale = [1e3, 1e4]       # also record.offset and record.phase; the flags give their start

RECORD is read as by qcool replay, with the same flags. In its place, --case NAME=RECORD may be repeated to fit
several records at once, each under its own case. A fit that does not converge gives no errors, and status 3.`,
		Example: `  qcool fit bench.toml scope.csv --column volts --current -o fitted.toml
  qcool fit readout.toml --case g=shots.npz:g --case e=shots.npz:e --shots rows --iq i,q --current --sample-time 0.02
  qcool fit emitter.toml clicks.txt --time-tags --set 'fit.parameters.rabi=[1, 6]' --json`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			inputs, err := f.inputs(args[1:])
			err = errors.Join(err, f.check(command), f.checkTimes(command), f.checkShots(command))
			if err != nil {
				return usageError(command, err)
			}
			return f.fit(command, args[0], inputs)
		},
	}
	set := command.Flags()
	set.StringVarP(&f.output.path, "output", "o", "", "write the fitted spec to `FILE`, or with - to standard output")
	set.BoolVar(&f.output.force, "force", false, "replace FILE if it exists")
	set.BoolVar(&f.json, "json", false, "print the result as JSON")
	set.StringArrayVar(&f.cases, "case", nil, "fit a record under a case, given as `NAME=RECORD`; may be repeated")
	set.StringArrayVar(&f.overrides, "set", nil, "lay `KEY=VALUE` over the spec; may be repeated")
	set.StringVar(&f.points.Label, "point", "", "fit RECORD under the spec's point `P`, if it has several")
	set.IntVar(&f.iterations, "iterations", fit.DefaultIterations, "give up a climb after `N` steps")
	set.IntVar(&f.workers, "workers", 0, "filter on `N` cores (default all); the results do not depend on it")
	set.BoolVarP(&f.quiet, "quiet", "q", false, "print no progress and no table")
	f.addRecordFlags(command)
	return command
}

func (f *fitFlags) check(command *cobra.Command) error {
	given := command.Flags().Changed
	switch {
	case given("workers") && f.workers < 1:
		return fmt.Errorf("--workers is %d, and must be at least 1", f.workers)
	case f.iterations < 1:
		return fmt.Errorf("--iterations is %d, and must be at least 1", f.iterations)
	case given("output") && f.output.path == "":
		return errors.New("-o needs a file's name")
	case f.json && f.output.path == "-":
		return errors.New("--json and -o - would both write to standard output; give -o a file")
	}
	return nil
}

// inputs takes the arguments after the spec.
func (f *fitFlags) inputs(records []string) ([]fit.Input, error) {
	switch {
	case len(records) > 0 && len(f.cases) > 0:
		return nil, errors.New("give RECORD or --case NAME=RECORD, not both")
	case len(records) > 0:
		return []fit.Input{{Point: f.points.Label, Path: records[0]}}, nil
	case len(f.cases) == 0:
		return nil, errors.New("there is no record; give RECORD, or --case NAME=RECORD for each of several")
	case f.points.Label != "":
		return nil, errors.New("--point is for RECORD; --case names its own point")
	}
	var inputs []fit.Input
	for _, setting := range f.cases {
		input := cutCase(setting)
		if input.Point == "" || input.Path == "" {
			return nil, fmt.Errorf("--case is %q, and must be NAME=RECORD", setting)
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

// cutCase splits at the first = outside brackets, since the label of a swept point has others within them.
func cutCase(setting string) fit.Input {
	depth := 0
	for i, r := range setting {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case r == '=' && depth == 0:
			return fit.Input{Point: setting[:i], Path: setting[i+1:]}
		}
	}
	return fit.Input{}
}

func (f *fitFlags) fit(command *cobra.Command, path string, inputs []fit.Input) error {
	ctx, stderr := command.Context(), command.ErrOrStderr()
	s, err := spec.Load(path, f.overrides...)
	if err != nil {
		return badInput(err)
	}
	if err := cmp.Or(f.spareRecords(inputs), f.output.vet(), f.vetReport()); err != nil {
		return err
	}
	options := fit.Options{Record: f.record, Workers: f.workers, Iterations: f.iterations, Memory: machine.Memory()}
	problem, err := fit.New(ctx, s, inputs, options)
	if err != nil {
		return badInput(err)
	}
	defer problem.Close()
	for _, warning := range slices.Concat(s.Warnings, problem.Warnings) {
		warner(stderr)(warning)
	}
	update, done := newProgress(stderr, f.quiet, filepath.Base(path))
	outcome, err := problem.Run(ctx, update)
	if err == nil {
		err = outcome.Judge(ctx)
	}
	done()
	if err != nil {
		return runFailed(err)
	}
	warnings := outcome.Warnings()
	f.print(command, outcome, warnings)
	if outcome.Failure != "" {
		return runFailed(fmt.Errorf("%s: the fit did not converge: %s. So it gives no errors, and no spec; "+
			"try another start, or fewer unknowns", path, outcome.Failure))
	}
	return f.write(command, outcome, path, slices.Concat(problem.Warnings, warnings))
}

// spareRecords refuses to write the spec over a record, even with --force.
func (f *fitFlags) spareRecords(inputs []fit.Input) error {
	output, absent := os.Stat(f.output.path)
	for _, input := range inputs {
		file, _ := arrayfile.SplitName(input.Path)
		record, err := os.Stat(file)
		if absent == nil && err == nil && os.SameFile(output, record) {
			return badInput(fmt.Errorf("%s is a record of this fit; -o names the file for the fitted spec", file))
		}
	}
	return nil
}

// print leaves a failure to the command's end, so that it does not cost the fitted spec.
func (f *fitFlags) print(command *cobra.Command, outcome *fit.Outcome, warnings []string) {
	out := command.OutOrStdout()
	if f.output.path == "-" {
		out = command.ErrOrStderr()
	}
	if f.json {
		writeFitJSON(out, outcome, warnings)
	} else if !f.quiet {
		writeFitTable(out, outcome)
	}
	for _, warning := range warnings {
		warner(command.ErrOrStderr())(warning)
	}
}

func writeFitTable(out io.Writer, outcome *fit.Outcome) {
	fmt.Fprintln(out, strings.Join(outcome.Lines(), "\n"))
	correlations := outcome.CorrelationLines()
	if correlations != nil {
		fmt.Fprintf(out, "\n%s\n", strings.Join(correlations, "\n"))
	}
}

func (f *fitFlags) write(command *cobra.Command, outcome *fit.Outcome, path string, warnings []string) error {
	if f.output.path == "" {
		return nil
	}
	doc, err := outcome.Text()
	if err != nil {
		return runFailed(err)
	}
	if err := f.output.write(command, doc, path); err != nil {
		return err
	}
	return f.writeReport(command, fitpage.Report{Outcome: outcome, Spec: doc.Text(), Warnings: warnings})
}
