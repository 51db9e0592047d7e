package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/control/export"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/spec"
)

type exportOptions struct {
	overrides     []string
	folder, point string
	force         bool
	vectors       int
}

func newExportCommand() *cobra.Command {
	var o exportOptions
	command := &cobra.Command{
		Use:   "export SPEC -o DIR",
		Short: "Write a spec's controller as C and Verilog",
		Long: `Export writes a spec's controller as C99 and Verilog-2005, with test vectors from simulated
records, a test bench for each language, and controller.json. It prints each word's format, the latency
and the operators.

With controller.bits, both compute bit for bit what the simulation does. Without it, the C is in floating
point and there is no Verilog.`,
		Example: `  qcool export reset.toml -o reset --set controller.bits=18
  qcool export reset.toml -o reset --point sum --force`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeSpecs,
		RunE:              o.run,
	}
	flags := command.Flags()
	flags.StringVarP(&o.folder, "output", "o", "", "write the files to the folder `DIR`")
	flags.StringVar(&o.point, "point", "", "take the point with this `LABEL`")
	flags.BoolVar(&o.force, "force", false, "replace the export in DIR, and leave its other files")
	flags.StringArrayVar(&o.overrides, "set", nil, "lay `KEY=VALUE` over the spec (repeatable)")
	flags.IntVar(&o.vectors, "vectors", 10_000, "write test vectors for `N` periods")
	return command
}

func (o *exportOptions) run(command *cobra.Command, args []string) error {
	const mostVectors = 10_000_000
	if o.folder == "" {
		return usageError(command, errors.New("-o must name the folder to write"))
	}
	if o.vectors < 1 || o.vectors > mostVectors {
		return usageError(command, fmt.Errorf("--vectors must be from 1 to %d, not %d", mostVectors, o.vectors))
	}
	s, err := loadPoint(args[0], o.overrides, o.point, "an export takes one; choose it, as in --point %q")
	if err != nil {
		return badInput(err)
	}
	err = export.Vet(o.folder, o.force)
	if err != nil {
		return badInput(err)
	}
	built, err := pipeline.Abandonable(command.Context(), func() (*builtExport, error) { return o.build(s) })
	if err != nil {
		return err
	}
	err = export.Vet(o.folder, o.force)
	if err != nil {
		return badInput(err)
	}
	err = built.Spare(o.folder)
	if err != nil {
		return badInput(err)
	}
	err = built.Save(o.folder)
	if err != nil {
		return runFailed(fmt.Errorf("cannot write %s: %w", o.folder, err))
	}
	built.print(command, o.folder)
	return nil
}

type builtExport struct {
	*export.Export
	warnings []string
}

func (o *exportOptions) build(s *spec.Spec) (*builtExport, error) {
	point := s.Points[0]
	plan, err := exportPlan(s)
	if err != nil {
		return nil, badInput(err)
	}
	controller, err := export.New(plan)
	if err != nil {
		return nil, badInput(point.Locate(err))
	}
	batch, err := engine.NewBatch(engine.Compile(plan), 0, 1)
	if err != nil {
		return nil, runFailed(err)
	}
	options := export.Options{Title: s.Title, Point: point.Label, Vectors: o.vectors, Batch: batch}
	built, err := controller.Build(options)
	return &builtExport{built, append(s.Warnings, plan.Warnings...)}, runFailed(err)
}

// exportPlan returns the plan of a spec's only point.
func exportPlan(s *spec.Spec) (*model.Plan, error) {
	_, err := engine.Kernel()
	if err != nil {
		return nil, err
	}
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		return nil, err
	}
	if setup.Exact() {
		setup.Simulation.Method = "" // The vectors need records.
	}
	return attendedPlan(s, setup) // so that external(…) is refused for the export's own reason
}

func (b *builtExport) print(command *cobra.Command, folder string) {
	for _, warning := range append(b.warnings, b.Warnings...) {
		fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
	}
	for _, note := range b.Manifest.Notes {
		fmt.Fprintln(command.ErrOrStderr(), "note:", note)
	}
	fmt.Fprint(command.OutOrStdout(), b.Manifest.Summary())
	files := strings.Join(b.Manifest.Files, ", ")
	fmt.Fprintf(command.OutOrStdout(), "\nWrote %s: %s and %s\n", folder, files, export.ManifestFile)
}
