package main

import (
	"context"
	"errors"
)

// The exit statuses.
const (
	statusOK          = 0
	statusCheckFailed = 1
	statusBadInput    = 2
	statusRunFailed   = 3
	statusInterrupted = 130
)

// statusError gives an error its exit status.
type statusError struct {
	status int
	err    error
}

func (e *statusError) Error() string { return e.err.Error() }
func (e *statusError) Unwrap() error { return e.err }

// checkFailed marks the failure of an assumption, an expectation or a comparison.
func checkFailed(err error) error { return withStatus(statusCheckFailed, err) }

// badInput marks bad usage or input.
func badInput(err error) error { return withStatus(statusBadInput, err) }

// runFailed marks a failure of the work itself: the disk, or the numerics.
func runFailed(err error) error { return withStatus(statusRunFailed, err) }

// withStatus leaves nil, and an error that already has a status, as they are.
func withStatus(status int, err error) error {
	if _, marked := errors.AsType[*statusError](err); marked || err == nil {
		return err
	}
	return &statusError{status, err}
}

// exitStatus takes an unmarked error, such as those of the flag parser, for bad input.
func exitStatus(err error) int {
	if err == nil {
		return statusOK
	}
	if errors.Is(err, context.Canceled) {
		return statusInterrupted
	}
	if marked, ok := errors.AsType[*statusError](err); ok {
		return marked.status
	}
	return statusBadInput
}
