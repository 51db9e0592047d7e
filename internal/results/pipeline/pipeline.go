// Package pipeline takes a spec to a results folder: it plans and checks the points, simulates what the folder lacks,
// judges the claims and draws the report. The commands and package runner/experiment are thin layers over it.
package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// Options say where and how an experiment is run and written.
type Options struct {
	Dir string
	// Format defaults to the folder's, and then to Parquet.
	Format  output.Format
	Workers int
	Shard   runner.Shard
	// Force replaces the folder's results, and Report asks for report.html beside the tables.
	Force, Report bool
	// Temporary says that Dir will be deleted, whatever happens.
	Temporary bool
	// Warn is told each warning.
	Warn func(text string)
	// Note, if not nil, is told what the results show that is short of a warning.
	Note func(text string)
	// UpToDate, if not nil, is called if the folder already has the results.
	UpToDate func()
	// Begin is called if there is something to simulate. It returns what is to follow the progress, which may be nil,
	// and what is to be called before the tables are written.
	Begin func(ensemble.Forecast) (progress func(fraction float64), end func())
}

// Experiment is a spec whose points are planned and checked.
type Experiment struct {
	folder.Experiment
	// Source is the spec, and Diagnoses follow its points. Nothing here stops a run that fails them: see [Failures].
	Source    *spec.Spec
	Diagnoses []theory.Diagnosis

	jobs   []ensemble.Job
	stored map[string]*output.Point
	// record is nil except in a replay.
	record Record
	// memory is what the run may take. It is found once, so that a run which was admitted is not refused later.
	memory float64
}

// Prepare plans and checks points, which stand one for one for the spec's own, for a run that may take so many bytes of
// memory. Its errors are faults of the input.
func Prepare(ctx context.Context, s *spec.Spec, points []*spec.Point, memory float64) (*Experiment, error) {
	return PrepareAs(ctx, s, points, memory, nil)
}

// PrepareAs is like [Prepare], but a point that has a stored one of its label takes from that the method and the time grid
// which the spec leaves to defaults. Another version of qcool may have chosen those otherwise.
func PrepareAs(ctx context.Context, s *spec.Spec, points []*spec.Point, memory float64, stored []output.Point) (*Experiment, error) {
	e := &Experiment{Experiment: *describeSpec(s, points), Source: s, memory: memory, stored: map[string]*output.Point{}}
	for i := range stored {
		e.stored[stored[i].Label] = &stored[i]
	}
	return e.survey(ctx, points)
}

func (e *Experiment) survey(ctx context.Context, points []*spec.Point) (*Experiment, error) {
	if _, err := engine.Kernel(); err != nil {
		return nil, err
	}
	diagnoses, err := Survey(ctx, e.Source, points, &theory.Checker{NoGap: true},
		func(i int) (*model.Plan, error) { return e.addJob(points[i]) },
		func(i int, plan *model.Plan, d theory.Diagnosis) error {
			e.Manifest.Points = append(e.Manifest.Points, describePoint(points[i], plan, d))
			if e.record == nil {
				return nil
			}
			return e.record.Admit(ctx, points[i], plan, &e.Manifest.Points[i])
		})
	if err != nil {
		return nil, err
	}
	e.Diagnoses = diagnoses
	return e, nil
}

// addJob plans a point, and refuses one that is too large before each costly stage. The plans of a sweep are dropped,
// and prepared again when their turn comes.
func (e *Experiment) addJob(point *spec.Point) (*model.Plan, error) {
	name, options := e.Source.Path+": "+point.Label, ensemble.Options{Workers: 1, Memory: e.memory}
	if err := admitOperators(name, point); err != nil {
		return nil, err
	}
	setup, err := e.setupOf(point)
	if err == nil {
		err = ensemble.Admit(name, setup, options)
	}
	if err != nil {
		return nil, err
	}
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		return nil, err
	}
	simulation, replay := plan.Setup.Simulation, plan.Setup.Replay
	again := func() (*model.Plan, error) {
		setup, err := e.setupOf(point)
		if err != nil {
			return nil, err
		}
		// The step is known by now, and finding it can take a trial run.
		setup.Simulation, setup.Replay = simulation, replay
		return seal.Prepare(point, setup)
	}
	if len(e.Source.Points) == 1 {
		again = func() (*model.Plan, error) { return plan, nil }
	}
	job, err := ensemble.NewJob(name, plan, again).Audited(plan)
	if err != nil {
		return nil, point.Locate(err)
	}
	if e.record != nil {
		job = job.Replaying(e.record, e.record.Count())
	}
	e.jobs = append(e.jobs, job)
	_, err = ensemble.Estimate([]ensemble.Job{job}, options)
	return plan, point.Locate(err)
}

func (e *Experiment) setupOf(point *spec.Point) (model.Setup, error) {
	setup, err := seal.Setup(point)
	if old, s := e.stored[point.Label], &setup.Simulation; old != nil {
		s.ChosenDt = s.Dt == 0 && old.DefaultDt
		s.Method, s.Dt, s.SaveEvery = cmp.Or(s.Method, old.Method), cmp.Or(s.Dt, old.Dt), cmp.Or(s.SaveEvery, old.SaveEvery)
	}
	if e.record != nil {
		e.record.Fit(point, &setup)
	}
	return setup, err
}

// admitOperators refuses a point whose operators there is no room even to evaluate.
func admitOperators(name string, point *spec.Point) error {
	const matrices, entryBytes, trifle = 9, 16, 1e6
	n, err := point.Dimension()
	need := matrices * entryBytes * float64(n) * float64(n)
	if err != nil || need < trifle || n > op.MaxDense {
		return err
	}
	if limit := machine.Memory(); limit > 0 && need > limit && !NeedsNoMatrices(point, limit) {
		return fmt.Errorf("%s needs at least %s of memory for operators of dimension %d, and this machine has %s for qcool",
			name, machine.Size(need), n, machine.Size(limit))
	}
	return nil
}

// NeedsNoMatrices reports whether a point may do without full matrices. It evaluates the operators, so it does not look
// unless so many bytes would hold a few matrices.
func NeedsNoMatrices(point *spec.Point, memory float64) bool {
	const few, entryBytes = 4, 16
	if n, err := point.Dimension(); err != nil || few*entryBytes*float64(n)*float64(n) > memory {
		return false
	}
	setup, err := seal.Setup(point)
	return err == nil && setup.MayKeepStructure()
}

// ForFolder returns the experiment as the options have it written.
func (e *Experiment) ForFolder(o Options) *folder.Experiment {
	written := e.Experiment
	written.Manifest.Shard, written.Manifest.Format = o.Shard, cmp.Or(o.Format, written.Manifest.Format)
	return &written
}

func (e *Experiment) streaming(o Options) ensemble.Options {
	return ensemble.Options{Workers: o.Workers, Memory: e.memory, Shard: ensemble.Shard(o.Shard)}
}

// Forecast says what the experiment would take, and refuses it if it cannot run so.
func (e *Experiment) Forecast(o Options) (ensemble.Forecast, error) {
	return ensemble.Estimate(e.jobs, e.streaming(o))
}

// warnOfSingleStates says why a point has no error bars.
func (e *Experiment) warnOfSingleStates(warn func(string)) {
	var single Findings
	for _, p := range e.Manifest.Points {
		if e.record == nil && p.States == 1 && folder.Group(&p) > 1 {
			single.Add("one random initial state gives no standard error, so sem is null; "+
				"raise ensemble.states, or give ensemble.initial as a state", p.Label)
		}
	}
	for _, line := range single.Lines(e.Source) {
		warn(line)
	}
}
