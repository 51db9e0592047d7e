package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/output/report"
)

func newReportCommand() *cobra.Command {
	var options report.Options
	command := &cobra.Command{
		Use:   "report DIR",
		Short: "Draw figures and report.html from saved results",
		Long: `Report reads a results folder, and adds report.html and figures/*.svg to it. It simulates nothing.
The page holds its figures, so it can be sent on alone. Files that qcool did not write are never replaced.`,
		Example: `  qcool report results/qutrit
  qcool report results/qutrit --pdf --png`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, args []string) error {
			page, err := report.Write(args[0], options)
			if failed, ok := errors.AsType[*fs.PathError](err); ok && (failed.Op == "write" || failed.Op == "close") {
				return runFailed(err)
			}
			if err != nil {
				return badInput(err)
			}
			_, err = fmt.Fprintln(command.OutOrStdout(), page)
			return runFailed(err)
		},
	}
	command.Flags().BoolVar(&options.PDF, "pdf", false, "also write each figure as PDF")
	command.Flags().BoolVar(&options.PNG, "png", false, "also write each figure as PNG")
	return command
}
