package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// lifelineVariable is "stdin" if the program that runs qcool holds its standard input open for as long as it lives.
const lifelineVariable = "QCOOL_LIFELINE"

// withLifeline returns a context that also ends with the lifeline, if the environment names one.
func withLifeline(ctx context.Context) (context.Context, error) {
	lifeline := os.Getenv(lifelineVariable)
	if lifeline == "" {
		return ctx, nil
	}
	if lifeline != "stdin" {
		return nil, fmt.Errorf("%s is %q, and must be stdin or empty", lifelineVariable, lifeline)
	}
	// The programs that qcool starts have another input.
	err := os.Unsetenv(lifelineVariable)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", lifelineVariable, err)
	}
	// A message to a caller that is gone must not end the process before its work is saved.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, os.Stdin)
	}()
	return ctx, nil
}
