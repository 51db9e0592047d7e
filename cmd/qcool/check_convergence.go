package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/pilot"
	"github.com/qcool-project/qcool/spec"
)

// addPilots measures the step's bias at each point that may be run.
func addPilots(command *cobra.Command, s *spec.Spec, checked []checkedPoint) error {
	for i, point := range s.Points {
		if !checked[i].OK {
			continue
		}
		plan, err := point.Plan()
		if err != nil {
			return badInput(err)
		}
		if checked[i].Convergence, err = pilot.Run(command.Context(), plan); err != nil {
			return runFailed(fmt.Errorf("%s: %s: %w", s.Path, point.Label, err))
		}
	}
	return nil
}
