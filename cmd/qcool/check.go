package main

import (
	"cmp"
	"errors"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/spec"
)

type checkOptions struct {
	overrides   []string
	json, force bool
	convergence bool
	pilot       int
	export      string
}

func newCheckCommand() *cobra.Command {
	var o checkOptions
	command := &cobra.Command{
		Use:   "check SPEC...",
		Short: "Check a spec against the theory, and print its derived numbers",
		Long: `Check tests each point against the assumptions A1, A2, A3 and unique, and prints the levels, δ, γ, τs,
the step, what the controller costs in real time, and advice.

The status is 1 if an assumption fails that a switching point needs and does not waive, and 2 if the
spec is not valid. A spec that only lacks F0 still gets the other verdicts.`,
		Example: `  qcool check experiments/triangle.toml
  qcool check ring.toml --set parameters.n=6 --json
  qcool check ring.toml --export operators
  qcool check ring.toml --convergence`,
		Args: cobra.MinimumNArgs(1),
		RunE: o.run,
	}
	flags := command.Flags()
	flags.StringArrayVar(&o.overrides, "set", nil, "lay `KEY=VALUE` over the spec (repeatable)")
	flags.BoolVar(&o.json, "json", false, "print one JSON object for each spec")
	flags.StringVar(&o.export, "export", "", "write the resolved operators as .npy files into `DIR`")
	flags.BoolVar(&o.convergence, "convergence", false, "measure the step's bias with a pilot at dt and at finer steps")
	flags.IntVar(&o.pilot, "pilot", 0, "give the pilot `N` trajectories (default as many as take some seconds)")
	flags.BoolVar(&o.force, "force", false, "let --export replace files that differ")
	return command
}

// run goes on after a spec that fails, and ends with the gravest status.
func (o *checkOptions) run(command *cobra.Command, paths []string) error {
	if o.force && o.export == "" {
		return usageError(command, errors.New("--force goes with --export"))
	}
	if err := vetPilot(command, o.convergence, o.pilot); err != nil {
		return err
	}
	var failures []error
	status := statusOK
	for _, path := range paths {
		export := o.export
		if export != "" && len(paths) > 1 {
			export = filepath.Join(export, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
		}
		if err := o.checkSpec(command, path, export); err != nil {
			failures, status = append(failures, err), max(status, exitStatus(err))
		}
		if status == statusInterrupted {
			break
		}
	}
	if len(failures) == 0 {
		return nil
	}
	return &statusError{status, errors.Join(failures...)}
}

func (o *checkOptions) checkSpec(command *cobra.Command, path, export string) error {
	s, err := loadSpec(command.Context(), path, o.overrides)
	if err != nil {
		return badInput(err)
	}
	var exported operatorExport
	checked, err := checkEach(command.Context(), s, func(point *spec.Point, plan *model.Plan) error {
		if export == "" {
			return nil
		}
		return exported.add(point, plan)
	})
	if err != nil {
		return err
	}
	if o.convergence {
		if err := addPilots(command, s, checked, o.pilot); err != nil {
			return err
		}
	}
	if o.json {
		err = writeCheckJSON(command.OutOrStdout(), s, checked)
	} else {
		err = writeCheckText(command.OutOrStdout(), s, checked)
	}
	if err != nil {
		return runFailed(err)
	}
	if len(exported.models) > 0 {
		if err := exported.write(command.ErrOrStderr(), export, o.force); err != nil {
			return err
		}
	}
	diagnoses := make([]theory.Diagnosis, len(checked))
	var incomplete error
	for i, point := range checked {
		diagnoses[i], incomplete = point.diagnosis, cmp.Or(incomplete, point.incomplete)
	}
	err = announce(command.ErrOrStderr(), s, diagnoses)
	if incomplete != nil {
		return &statusError{statusBadInput, errors.Join(incomplete, err)}
	}
	return err
}
