package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/convergence"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// vetPilot refuses a size of pilot that would be ignored, or give no standard error to speak of.
func vetPilot(command *cobra.Command, convergence bool, trajectories int) error {
	const fewest = 100
	switch {
	case !command.Flags().Changed("pilot"):
		return nil
	case !convergence:
		return usageError(command, errors.New("--pilot goes with --convergence"))
	case trajectories < fewest:
		return usageError(command, fmt.Errorf("--pilot is %d, and must be at least %d", trajectories, fewest))
	}
	return nil
}

// addPilots measures the step's bias at each point that may be run.
func addPilots(command *cobra.Command, s *spec.Spec, checked []checkedPoint, trajectories int) error {
	const noStep = "--convergence has no step to test under the method exact, which gives its own errors"
	if !slices.ContainsFunc(checked, func(p checkedPoint) bool { return p.Method != model.ExactMethod }) {
		return badInput(s.Points[0].Locate(model.Refuse("simulation.method", noStep)))
	}
	update, done := newProgress(command.ErrOrStderr(), false, "pilot")
	defer done()
	for i, point := range s.Points {
		if checked[i].Method == model.ExactMethod {
			fmt.Fprintf(command.ErrOrStderr(), "warning: %s: %s: %s\n", s.Path, point.Label, noStep)
			continue
		}
		if !checked[i].OK {
			continue
		}
		plan, err := seal.Plan(point)
		if err != nil {
			return badInput(err)
		}
		options := ensemble.Options{Progress: func(f float64) { update((float64(i) + f) / float64(len(s.Points))) }}
		if checked[i].Convergence, err = convergence.Run(command.Context(), plan, trajectories, options); err != nil {
			return runFailed(fmt.Errorf("%s: %s: %w", s.Path, point.Label, err))
		}
	}
	return nil
}
