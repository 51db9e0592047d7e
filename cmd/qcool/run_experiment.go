package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// experiment is a spec that has passed its checks. Its methods take flags, and give errors their exit statuses.
type experiment struct{ *pipeline.Experiment }

// loadSpec gives up at an interrupt, since a spec without dims builds H0 as it loads.
func loadSpec(ctx context.Context, path string, overrides []string) (*spec.Spec, error) {
	return pipeline.Abandonable(ctx, func() (*spec.Spec, error) { return spec.Load(path, overrides...) })
}

// prepare plans and checks a spec's points, and prints their warnings.
func prepare(ctx context.Context, s *spec.Spec, stderr io.Writer) (*experiment, error) {
	return prepareWithin(ctx, s, s.Points, machine.Memory(), stderr)
}

// prepareWithin is like prepare, with other points in place of the spec's own, and so many bytes of memory. Stored
// points give their methods and steps.
func prepareWithin(ctx context.Context, s *spec.Spec, points []*spec.Point, memory float64, stderr io.Writer, stored ...output.Point) (*experiment, error) {
	e, err := pipeline.PrepareAs(ctx, s, points, memory, stored)
	if err != nil {
		return nil, badInput(err)
	}
	return &experiment{e}, announce(stderr, s, e.Diagnoses)
}

// settings returns what the flags ask of the pipeline.
func (o runOptions) settings() pipeline.Options {
	return pipeline.Options{
		Dir: o.dir, Format: o.format, Workers: o.workers, Shard: o.shard, Force: o.force, Report: o.report, Temporary: o.temporary,
	}
}

// printing returns the settings, with the pipeline's messages and progress going to stderr.
func (o runOptions) printing(stderr io.Writer, title string) pipeline.Options {
	options := o.settings()
	options.Warn = warner(stderr)
	options.Note = func(text string) { fmt.Fprintln(stderr, "note:", text) }
	if !o.quiet {
		options.UpToDate = func() { fmt.Fprintf(stderr, "%s is up to date\n", o.dir) }
	}
	options.Begin = func(forecast ensemble.Forecast) (func(float64), func()) {
		update, done := newProgress(stderr, o.quiet, title)
		release := keepHeapTight(forecast.Memory)
		return update, func() {
			release()
			done()
		}
	}
	return options
}

func (e *experiment) forFolder(o runOptions) *folder.Experiment { return e.ForFolder(o.settings()) }

func (e *experiment) forecast(o runOptions) (ensemble.Forecast, error) {
	forecast, err := e.Forecast(o.settings())
	return forecast, badInput(err)
}

// admit makes the refusals that simulate would, without running.
func (e *experiment) admit(ctx context.Context, o runOptions) error {
	if _, err := e.forecast(o); err != nil {
		return err
	}
	return folderError(folder.Check(o.dir, e.AsFinished(ctx, o.settings()).ForFolder(o.settings()), o.force))
}

func (e *experiment) simulate(ctx context.Context, o runOptions, stderr io.Writer) (*output.Results, error) {
	if _, err := e.forecast(o); err != nil {
		return nil, err
	}
	results, err := e.Simulate(ctx, o.printing(stderr, filepath.Base(e.Source.Path)))
	return results, folderError(err)
}

// folderError gives an error in writing a folder its status: a refusal is bad usage, and anything else a failed run.
func folderError(err error) error {
	if _, refused := errors.AsType[*output.RefusedError](err); refused {
		return badInput(err)
	}
	return runFailed(err)
}
