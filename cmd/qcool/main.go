// Qcool simulates quantum feedback cooling: it checks a spec against the theory, runs its closed-loop trajectories and
// writes the results as tables. Run "qcool --help" for its commands.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal lets a command save its work. A second one ends the process at once.
	context.AfterFunc(ctx, stop)
	stderr, err := inForm(os.Getenv(messagesVariable), os.Stderr)
	// An environment reads its requests from standard input, and ends with that.
	serves := len(os.Args) > 1 && os.Args[1] == envCommand
	if err == nil && !serves {
		ctx, err = withLifeline(ctx)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "qcool:", err)
		os.Exit(statusBadInput)
	}
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, stderr))
}
