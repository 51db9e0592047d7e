// Package fit finds the values of a spec's keys, and of an amplifier's calibration, that make measured records likeliest.
package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/fit/maximum"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/spec"
)

// DefaultIterations is far more than a climb takes on a smooth likelihood.
const DefaultIterations = 100

// Input names a record, and the point of the spec that is to explain it. The point may be "" if only one can be meant.
type Input struct{ Point, Path string }

// Options say how records are read and fitted.
type Options struct {
	Record record.Options
	// Workers and Iterations have defaults where they are 0.
	Workers, Iterations int
	// Memory is the machine's, in bytes. Records that would take much of it are read from their files each time.
	Memory float64
}

// Problem is some records, with the unknowns that they share. It must be closed.
type Problem struct {
	// Unknowns are sorted by key.
	Unknowns []Unknown
	// Warnings say where the records and the spec do not go well together.
	Warnings []string

	spec    *spec.Spec
	options Options
	sources []*source
	workers []engine.Worker
	// evaluations counts the work so far, in passes over all the data. Progress, if not nil, is told as that grows.
	evaluations float64
	progress    func(fraction float64)
}

// New opens the records, and refuses what cannot be fitted to them.
func New(ctx context.Context, s *spec.Spec, inputs []Input, o Options) (*Problem, error) {
	p := &Problem{spec: s, options: o, workers: make([]engine.Worker, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)))}
	if err := p.prepare(ctx, inputs); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// Close closes the records.
func (p *Problem) Close() {
	for _, s := range p.sources {
		s.job.Close()
	}
}

func (p *Problem) prepare(ctx context.Context, inputs []Input) error {
	if _, err := engine.Kernel(); err != nil {
		return err
	}
	for _, input := range inputs {
		s, err := open(ctx, p.spec, input, p.options.Record)
		if err != nil {
			return err
		}
		p.sources = append(p.sources, s)
	}
	p.doubtCopies()
	if err := p.findUnknowns(); err != nil {
		return err
	}
	if err := p.load(ctx); err != nil {
		return err
	}
	if err := p.startCalibration(); err != nil {
		return err
	}
	for _, s := range p.sources {
		if err := p.settle(ctx, s); err != nil {
			return err
		}
	}
	p.divide()
	if err := p.checkStart(ctx); err != nil {
		return err
	}
	return p.checkDependence(ctx)
}

// Run fits the records. Progress, if not nil, is told of a guess at the share of the work that is done.
func (p *Problem) Run(ctx context.Context, progress func(fraction float64)) (*Outcome, error) {
	p.progress = progress
	search := maximum.Problem{
		Likelihood: p.likelihood, Start: p.start(), Iterations: cmp.Or(p.options.Iterations, DefaultIterations),
		HasPart: p.share(maximum.Part) < 1,
	}
	for _, u := range p.Unknowns {
		search.Axes = append(search.Axes, u.Axis)
	}
	result, err := search.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return &Outcome{Result: result, Unknowns: p.Unknowns, Evaluations: p.evaluations, problem: p}, nil
}

func (p *Problem) start() []float64 {
	x := make([]float64, len(p.Unknowns))
	for i, u := range p.Unknowns {
		x[i] = u.Start
	}
	return x
}

// warn gives each warning once, however many records earn it.
func (p *Problem) warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(p.Warnings, text) {
		p.Warnings = append(p.Warnings, text)
	}
}

// fault is an error in the range of a key.
func (p *Problem) fault(key, format string, args ...any) error {
	return &spec.Error{File: p.spec.Path, Key: "fit." + key, Cause: fmt.Sprintf(format, args...)}
}

// fatal marks an error that no other values of the unknowns would avoid.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

func isFatal(err error) bool {
	_, marked := errors.AsType[fatal](err)
	return marked || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
