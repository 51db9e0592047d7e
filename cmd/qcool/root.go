package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/results/pipeline"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "qcool",
		Short: "Simulate quantum feedback cooling",
		Long: `qcool checks a feedback scheme against the theory, simulates its closed-loop trajectories,
and writes tables and a report.

Exit status: 0 done; 1 an assumption, an expectation or a comparison failed; 2 bad usage or input;
3 the run itself failed; 130 interrupted.`,
		Example: `  qcool init -o first.toml
  qcool check first.toml
  qcool run first.toml`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	addVersion(root)
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		newInitCommand(),
		newCheckCommand(),
		newDesignCommand(),
		newRunCommand(),
		newMergeCommand(),
		newReportCommand(),
		newSubmitCommand(),
		newVerifyCommand(),
		newTuneCommand(),
		newReplayCommand(),
		newFitCommand(),
		newExportCommand(),
		newEnvCommand(),
	)
	addCompletion(root)
	return root
}

// addVersion adds --version. Cobra would need a template for these words, and templates add 10 MB to the program.
func addVersion(root *cobra.Command) {
	asked, help := root.Flags().BoolP("version", "v", false, "version for qcool"), root.HelpFunc()
	// Having nothing to run, the root answers any command line with its help.
	root.SetHelpFunc(func(command *cobra.Command, args []string) {
		if *asked && !command.Flags().Changed("help") {
			fmt.Fprintln(command.OutOrStdout(), "qcool", pipeline.Version())
			return
		}
		help(command, args)
	})
}

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	out := &watchedWriter{Writer: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	for _, command := range root.Commands() {
		explainArguments(command)
	}
	err := root.ExecuteContext(ctx)
	if err == nil {
		err = runFailed(out.failure)
	}
	if err != nil {
		fmt.Fprintln(stderr, "qcool:", strings.Replace(err.Error(), context.Canceled.Error(), "interrupted", 1))
	}
	return exitStatus(err)
}

// watchedWriter remembers a failed write, so that no command succeeds with its output lost.
type watchedWriter struct {
	io.Writer
	failure error
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	if err != nil {
		w.failure = err
	}
	return n, err
}

// usageError adds a command's synopsis to a complaint about its command line.
func usageError(command *cobra.Command, err error) error {
	return badInput(fmt.Errorf("%w\nusage: %s\nRun \"%s --help\" for more", err, command.UseLine(), command.CommandPath()))
}

// explainArguments makes a wrong number of arguments a usageError.
func explainArguments(command *cobra.Command) {
	check := command.Args
	if check == nil {
		return
	}
	command.Args = func(command *cobra.Command, args []string) error {
		if err := check(command, args); err != nil {
			return usageError(command, err)
		}
		return nil
	}
}

func completeSpecs(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
}

func completeFolders(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

// addCompletion adds the command that writes a shell's completion script.
func addCompletion(root *cobra.Command) {
	root.AddCommand(&cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Write a shell's completion script",
		Example: `  source <(qcool completion bash)
  qcool completion fish > ~/.config/fish/completions/qcool.fish`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(command *cobra.Command, args []string) error {
			out := command.OutOrStdout()
			switch args[0] {
			case "bash":
				return runFailed(root.GenBashCompletionV2(out, true))
			case "zsh":
				return runFailed(root.GenZshCompletion(out))
			case "fish":
				return runFailed(root.GenFishCompletion(out, true))
			default:
				return runFailed(root.GenPowerShellCompletionWithDesc(out))
			}
		},
	})
}
