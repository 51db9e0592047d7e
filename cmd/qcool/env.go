package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/environment"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/spec"
)

const envCommand = "env"

type envOptions struct {
	environment.Options
	overrides []string
	point     string
}

func newEnvCommand() *cobra.Command {
	var o envOptions
	command := &cobra.Command{
		Use:   envCommand + " SPEC",
		Short: "Serve qcool.Env in Python",
		Long: `Env hands the decisions of a spec's external(…) to the Python package, over standard input and output,
and ends when its input does. Its flags and its protocol belong to that package, and may change.`,
		Example: `  python -c "import qcool; qcool.Env('agent.toml')"   # which starts it`,
		Hidden:  true,
		Args:    cobra.ExactArgs(1),
		RunE:    o.run,
	}
	flags := command.Flags()
	flags.StringArrayVar(&o.overrides, "set", nil, "lay `KEY=VALUE` over the spec (repeatable)")
	flags.StringVar(&o.point, "point", "", "take the point with this `LABEL`")
	flags.IntVar(&o.Count, "envs", 1, "hold `N` trajectories")
	flags.IntVar(&o.Workers, "workers", runtime.GOMAXPROCS(0), "use at most `N` cores")
	return command
}

func (o *envOptions) run(command *cobra.Command, args []string) error {
	if o.Count < 1 || o.Workers < 1 {
		return usageError(command, errors.New("--envs and --workers must be at least 1"))
	}
	ctx, cancel := context.WithCancel(command.Context())
	defer cancel()
	requests := environment.Listen(command.InOrStdin(), cancel)
	_, err := pipeline.Abandonable(ctx, func() (struct{}, error) {
		e, warnings, err := o.open(args[0])
		if err != nil {
			return struct{}{}, badInput(err)
		}
		return struct{}{}, runFailed(environment.Serve(e, warnings, requests, command.OutOrStdout()))
	})
	if errors.Is(err, context.Canceled) && command.Context().Err() == nil {
		return nil // The caller has gone.
	}
	return err
}

// open returns the environment of a spec, and its warnings.
func (o *envOptions) open(path string) (*environment.Environment, []string, error) {
	_, err := engine.Kernel()
	if err != nil {
		return nil, nil, err
	}
	s, err := loadPoint(path, o.overrides, o.point, "an environment takes one; choose it, as in point=%q")
	if err != nil {
		return nil, nil, err
	}
	o.Memory = machine.Memory()
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		return nil, nil, err
	}
	plan, err := attendedPlan(s, setup)
	if err != nil {
		return nil, nil, err
	}
	e, err := environment.New(plan, o.Options)
	if err != nil {
		return nil, nil, s.Points[0].Locate(err)
	}
	diagnoses := []theory.Diagnosis{new(theory.Checker).Check(plan)}
	warnings := slices.Concat(pipeline.Warnings(s, diagnoses), e.Warnings())
	return e, warnings, checkFailed(pipeline.Failures(s, diagnoses, designCommand+" "+s.Path))
}

// loadPoint returns a spec with the one point that is meant. The advice for a spec of several has a place for a label.
func loadPoint(path string, overrides []string, label, advice string) (*spec.Spec, error) {
	s, err := spec.Load(path, overrides...)
	if err != nil {
		return nil, err
	}
	if label == "" && len(s.Points) > 1 {
		advice = fmt.Sprintf(advice, s.Points[0].Label)
		return nil, fmt.Errorf("%s has %d points, and %s", s.Path, len(s.Points), advice)
	}
	if label != "" {
		point, err := s.Point(label)
		if err != nil {
			return nil, err
		}
		s.Points = []*spec.Point{point}
	}
	return s, admitToChecks(s)
}

// attendedPlan prepares a setup of a spec's only point for one worker. Its programs may call external(…).
func attendedPlan(s *spec.Spec, setup model.Setup) (*model.Plan, error) {
	point := s.Points[0]
	setup.Attended = true
	err := ensemble.Admit(s.Path+": "+point.Label, setup, ensemble.Options{Workers: 1, Memory: machine.Memory()})
	if err != nil {
		return nil, err
	}
	return seal.Prepare(point, setup)
}
