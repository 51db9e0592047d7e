package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/replay"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

type replayFlags struct {
	runFlags
	record record.Options
	points replay.Choice
}

func newReplayCommand() *cobra.Command {
	var f replayFlags
	command := &cobra.Command{
		Use:   "replay SPEC RECORD",
		Short: "Pass a measured record through the estimator, the law and the state filter",
		Long: `Replay filters a record with a spec's model and controller, and writes the traces, the
log-likelihood and a report.

RECORD is a results folder or its record table, or a CSV, Parquet, Arrow, .npy, .npz or .mat file from
an instrument, with one shot or many. FILE:NAME picks one of a file's arrays.
From its values v, the increments are dy = S·(v − O), times the sample time T under --current. T and the
duration come from the record. If it has a column of controls or kicks, the filter uses that, and replay counts
the steps at which the law would have done otherwise.

Under --time-tags the values are the times of a counter's clicks, and the record runs from 0 to the last of
them, or to --until.

The outcomes of an event that measures are in the column outcome.NAME. With no detector beside them they need no
times: give a row for each round, or with --shots rows a row for each shot and a column for each round.

A COLUMN is a name, or a number from 1. With several loops the columns are dy.LOOP and control.LOOP, and
--column, --control-column, --kick-column, --scale, --offset and --phase may be repeated as LOOP=VALUE.`,
		Example: `  qcool replay qutrit.toml results/qutrit/record.parquet --point ideal
  qcool replay bench.toml scope.csv --column volts --current --scale 40 --offset 0.012 -o shot-7
  qcool replay bench.toml shot.npy --sample-time 0.002
  qcool replay scan.toml shots.npz:iq --shots rows --phase 0.4 --sample-time 0.002 --all-points
  qcool replay readout.toml shots.npy --shots rows --iq i,q --offset 1.3e-3-0.7e-3i --scale 4800 --current --sample-time 0.02
  qcool replay emitter.toml clicks.txt --time-tags --time-scale 1e-6 --until 500
  qcool replay reset.toml bits.csv --shots rows
  qcool replay bell.toml scope.csv --column xx=CH1 --column zz=CH2`,
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			if err := errors.Join(f.parse(command), f.checkTimes(command), f.checkShots(command)); err != nil {
				return usageError(command, err)
			}
			return f.replay(command.Context(), args[0], args[1], command.OutOrStdout(), command.ErrOrStderr())
		},
	}
	f.addFolderFlags(command, "write to `DIR` (default results/<spec's stem>-replay)")
	set := command.Flags()
	set.StringArrayVar(&f.overrides, "set", nil, "lay `KEY=VALUE` over the spec; may be repeated")
	set.StringVar(&f.points.Label, "point", "", "use the spec's point `P`, if it has several")
	set.BoolVar(&f.points.All, "all-points", false, "replay at every point of the spec, and name the likeliest")
	set.IntVar(&f.workers, "workers", 0, "filter on `N` cores (default all); the results do not depend on it")
	f.addRecordFlags(command)
	return command
}

// addRecordFlags adds the flags that say how a record is read.
func (f *replayFlags) addRecordFlags(command *cobra.Command) {
	set := command.Flags()
	set.StringVar(&f.record.Shots, "shots", "", "the table or array holds one shot in each of its `rows|columns`")
	set.StringVar(&f.record.ShotColumn, "shot-column", "", "`COLUMN` names the shot of each row")
	set.StringArrayVar(&f.record.Phases, "phase", nil, "take v = Re(exp(−i·`RADIANS`)·sample) of complex samples")
	set.StringArrayVar(&f.record.IQ, "iq", nil, "feed `LOOP,LOOP` the real and imaginary part of exp(−i·phase)·S·(sample − O)")
	set.StringVar(&f.record.Point, "record-point", "", "read the rows of point `P` from qcool's own record (default --point)")
	set.StringArrayVar(&f.record.Columns, "column", nil, "read v from `COLUMN` (default dy)")
	set.BoolVar(&f.record.Current, "current", false, "the values are a current dy/dt, not increments")
	set.StringArrayVar(&f.record.Scales, "scale", nil, "multiply by `S` (default 1)")
	set.StringArrayVar(&f.record.Offsets, "offset", nil, "subtract `O` before scaling (default 0); under --iq it may be complex, as in 1.3-0.7i")
	set.Float64Var(&f.record.SampleTime, "sample-time", 0, "the time `T` between samples, in the spec's unit, for a record with no times")
	set.StringVar(&f.record.TimeColumn, "time-column", "", "read the times from `COLUMN`, or none (default time)")
	set.Float64Var(&f.record.TimeScale, "time-scale", 1, "multiply the times by `FACTOR`, to bring them to the spec's unit")
	set.BoolVar(&f.record.TimeTags, "time-tags", false, "the values are the times of a counter's clicks")
	set.Float64Var(&f.record.Until, "until", 0, "time tags were taken up to `T`, in the spec's unit (default the last of them)")
	set.StringArrayVar(&f.record.Controls, "control-column", nil, "read the applied control from `COLUMN`, or none (default control)")
	set.StringArrayVar(&f.record.Kicks, "kick-column", nil,
		"read the applied kicks from `COLUMN`, or none (default kick)")
	set.StringArrayVar(&f.record.Outcomes, "outcome-column", nil,
		"read a measurement's outcomes from `[NAME=]COLUMN` (default outcome.NAME)")
}

func (f *replayFlags) checkShots(command *cobra.Command) error {
	switch given, shots := command.Flags().Changed, f.record.Shots; {
	case given("shots") && shots != record.ByRows && shots != record.ByColumns:
		return fmt.Errorf("--shots is %q, and must be rows or columns", shots)
	case given("shot-column") && f.record.ShotColumn == "":
		return errors.New("--shot-column needs a column's name or number")
	case given("shots") && given("shot-column"):
		return errors.New("--shots is for a table with a shot in each row or column, and --shot-column for one with a sample in each row; give one of them")
	case f.points.All && given("point"):
		return errors.New("give --point or --all-points, not both; --record-point picks the rows of qcool's own record")
	}
	return nil
}

func (f *replayFlags) checkTimes(command *cobra.Command) error {
	check := func(flag string, v float64) error {
		if command.Flags().Changed(flag) && (!(v > 0) || math.IsInf(v, 0)) {
			return fmt.Errorf("--%s is %g, and must be a positive number", flag, v)
		}
		return nil
	}
	return errors.Join(check("sample-time", f.record.SampleTime), check("time-scale", f.record.TimeScale), check("until", f.record.Until))
}

func (f *replayFlags) replay(ctx context.Context, specPath, recordPath string, stdout, stderr io.Writer) error {
	s, err := spec.Load(specPath, f.overrides...)
	if err != nil {
		return badInput(err)
	}
	job, err := replay.New(ctx, s, f.points, recordPath, f.record)
	if err != nil {
		return badInput(err)
	}
	defer job.Close()
	for _, warning := range job.Warnings {
		warner(stderr)(warning)
	}
	prepared, err := pipeline.PrepareReplay(ctx, s, job.Points, machine.Memory(), job, filepath.Base(job.Path()))
	if err != nil {
		return badInput(job.Explain(err))
	}
	if err := announce(stderr, prepared.Source, prepared.Diagnoses); err != nil {
		return err
	}
	if f.dir == "" {
		f.dir = defaultDir(specPath) + "-replay"
	}
	if isRecordTableOf(f.dir, job.Path()) {
		return badInput(fmt.Errorf("%s: the replay would replace the results that hold this record; give another folder with -o", recordPath))
	}
	results, err := f.filter(ctx, &experiment{prepared}, job, stderr)
	if err != nil || f.quiet {
		return err
	}
	return runFailed(f.print(stdout, job, results))
}

func (f *replayFlags) filter(ctx context.Context, e *experiment, job *replay.Job, stderr io.Writer) (*output.Results, error) {
	if err := e.admit(ctx, f.runOptions); err != nil {
		return nil, err
	}
	fresh := !layout.Exists(f.dir)
	results, err := e.Simulate(ctx, f.printing(stderr, filepath.Base(job.Path())))
	_, impossible := errors.AsType[*engine.ShotError](err)
	if !impossible && !errors.Is(err, record.ErrChanged) {
		return results, folderError(err)
	}
	// Only filtering finds these faults of a record. They leave no folder, and this one has only checkpoints.
	if fresh {
		_, _ = os.RemoveAll(filepath.Join(f.dir, layout.CheckpointDir)), os.Remove(f.dir)
	}
	return nil, badInput(job.Explain(err))
}

func isRecordTableOf(dir, path string) bool {
	record, err := os.Stat(path)
	if err != nil {
		return false
	}
	results, err := output.Open(dir)
	if err != nil {
		return false
	}
	table, err := os.Stat(filepath.Join(dir, layout.TableFile(output.Record, results.Manifest.Format)))
	return err == nil && os.SameFile(record, table)
}
