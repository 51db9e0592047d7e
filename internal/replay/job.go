// Package replay joins a measured record to the points of a spec that are to filter it, and to the run that wrote it.
package replay

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// Job is a record, with the points that are to filter it. It must be closed.
type Job struct {
	*record.Record
	// Points have the record's step, duration and number of trajectories.
	Points []*spec.Point
	// Warnings say where the record and the spec do not go well together.
	Warnings []string

	table *record.Table
	// loops are in the order of their names, which is that of every index of a loop.
	loops  []record.Loop
	survey *record.Survey
	// measurements are in the order written.
	measurements []record.Measurement
	// source is the entry of the run that gave the record, or nil if that is not known.
	source    *output.Point
	steppings map[*spec.Point]stepping
}

// Choice says which of a spec's points are to filter a record: all, the one with a label, or the only one that can be
// meant.
type Choice struct {
	Label string
	All   bool
	// Otherwise says what a user can do but pick one of several points, if that is not to compare them all.
	Otherwise string
}

// New opens the record at a path, and checks its numbers.
func New(ctx context.Context, s *spec.Spec, choice Choice, path string, o record.Options) (*Job, error) {
	path, origin, err := locate(path)
	if err != nil {
		return nil, err
	}
	table, err := record.Read(path)
	if err != nil {
		return nil, err
	}
	j := &Job{table: table, steppings: map[*spec.Point]stepping{}}
	err = table.UnlessChanged(j.prepare(ctx, s, choice, origin, o))
	if err != nil {
		table.Close()
		return nil, err
	}
	return j, nil
}

// Path returns that of the record's file.
func (j *Job) Path() string { return j.table.Path }

// Close closes the record.
func (j *Job) Close() { j.table.Close() }

// Increments reads a loop's dy.
func (j *Job) Increments(loop int, w engine.Excerpt) error {
	return j.Record.Increments(loop, record.Excerpt(w))
}

// Controls reads the control that a loop applied.
func (j *Job) Controls(loop int, w engine.Excerpt) error {
	return j.Record.Controls(loop, record.Excerpt(w))
}

// Kicks reads the kicks that a loop applied.
func (j *Job) Kicks(loop int, w engine.Excerpt) error { return j.Record.Kicks(loop, record.Excerpt(w)) }

func (j *Job) prepare(
	ctx context.Context, s *spec.Spec, choice Choice, origin *output.Manifest, o record.Options,
) (err error) {
	points, named := s.Points, ""
	if !choice.All {
		point, err := choosePoint(s, choice, o.Point, j.table.Points())
		if err != nil {
			return err
		}
		points, named = []*spec.Point{point}, point.Label
	}
	first, loops, err := setupOf(points[0])
	if err != nil {
		return err
	}
	o.Measurements, err = measurementsOf(first)
	if err != nil {
		return points[0].Locate(err)
	}
	j.loops, j.measurements = loops, o.Measurements
	o.Point, err = rowsFor(j.table, s, cmp.Or(o.Point, named), o.Point != "")
	if err != nil {
		return err
	}
	j.Record, err = j.table.Record(j.loops, o)
	if err != nil {
		return err
	}
	if o.TimeTags && o.SampleTime == 0 {
		if err := j.resample(points); err != nil {
			return err
		}
	}
	if j.OnlyOutcomes() {
		if err := j.stepOutcomes(points); err != nil {
			return err
		}
	}
	j.survey, err = j.Survey(ctx)
	if err != nil {
		return err
	}
	j.Warnings = j.table.Warnings()
	j.findSource(origin, o.Point)
	for _, point := range points {
		if err := j.add(ctx, point, len(points)); err != nil {
			return err
		}
	}
	j.agree(ctx)
	j.warnOfIdle(s.Overrides)
	return j.doubtScale()
}

// setupOf returns a point's setup, and its loops in the order of their names.
func setupOf(point *spec.Point) (model.Setup, []record.Loop, error) {
	setup, err := seal.Setup(point)
	if err != nil {
		return setup, nil, err
	}
	if setup.Exact() {
		const cause = `a replay follows single records, which the method "exact" cannot do; ` +
			"add --set simulation.method=split"
		return setup, nil, point.Locate(model.Refuse("simulation.method", cause))
	}
	var loops []record.Loop
	for k, l := range setup.Model.Loops {
		silent := setup.Model.Unrecorded(k)
		loops = append(loops, record.Loop{Name: l.Name, Counting: l.Detection == model.Counting, Silent: silent})
	}
	slices.SortFunc(loops, func(a, b record.Loop) int { return strings.Compare(a.Name, b.Name) })
	return setup, loops, point.Locate(setup.Replayable())
}

// add fits a point to the record, as one of so many points.
func (j *Job) add(ctx context.Context, point *spec.Point, points int) error {
	setup, loops, err := setupOf(point)
	if err != nil {
		return err
	}
	if !slices.Equal(loops, j.loops) {
		return fmt.Errorf("%s has other loops or detectors than the first point, "+
			"so the two cannot explain one record; "+
			"pick one with --point", point.Label)
	}
	if err := j.RefuseOtherRounds(setup); err != nil {
		return point.Locate(err)
	}
	if err := j.refuse(setup); err != nil {
		return err
	}
	fitted, err := point.With(slices.Concat(j.grid(setup), j.ensemble(setup, points))...)
	if err != nil {
		return j.Explain(err)
	}
	j.steppings[fitted] = j.steppingOf(ctx, fitted, setup.Simulation.Dt, ownCircuits(point, setup))
	j.Points = append(j.Points, fitted)
	return nil
}

// ownCircuits returns the controllers in fixed point that a point would run and export. It returns nil if it has none,
// or cannot run without a record, as when it gives no duration.
func ownCircuits(point *spec.Point, setup model.Setup) []*model.Fixed {
	if !setup.Model.HasBits() {
		return nil
	}
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		return nil
	}
	return plan.Circuits()
}

// Explain adds to an error of planning what the record has to do with it, and gives one of filtering its place in the
// file.
func (j *Job) Explain(err error) error {
	if errors.Is(err, record.ErrChanged) {
		return fmt.Errorf("%s: %w", j.Path(), record.ErrChanged)
	}
	if bad, ok := errors.AsType[*engine.ShotError](err); ok {
		point := ""
		before, _, found := strings.Cut(err.Error(), ": "+bad.Error())
		if found && len(j.Points) > 1 {
			point = "under " + before + ", "
		}
		outcome, ofOutcome := errors.AsType[*engine.OutcomeError](err)
		if ofOutcome {
			return j.OutcomeFault(bad.Shot, outcome.Measurement, outcome.Round, point+bad.Cause)
		}
		if j.OnlyOutcomes() {
			return j.Fault(bad.Shot, 0, point+bad.Cause)
		}
		return j.Fault(bad.Shot, bad.Step, point+bad.Cause)
	}
	_, ofRecord := errors.AsType[*record.RowError](err)
	if !ofRecord && !j.OnlyOutcomes() && strings.Contains(err.Error(), "dt") {
		return fmt.Errorf("%w\n    In a replay, dt is the record's sample time, %g", err, j.Dt)
	}
	return err
}

// choosePoint takes, if no label is given, the spec's only point, or the one that the record's rows are from.
func choosePoint(s *spec.Spec, choice Choice, rows string, recorded []string) (*spec.Point, error) {
	if choice.Label != "" {
		return s.Point(choice.Label)
	}
	if len(s.Points) == 1 {
		return s.Points[0], nil
	}
	if len(recorded) == 1 {
		rows = cmp.Or(rows, recorded[0])
	}
	if point, err := s.Point(rows); err == nil {
		return point, nil
	}
	labels := make([]string, len(s.Points))
	for i, point := range s.Points {
		labels[i] = point.Label
	}
	return nil, fmt.Errorf("%s has %d points; pick one with --point:%s\n  or %s",
		s.Path, len(labels), listed(labels), cmp.Or(choice.Otherwise, "compare them with --all-points"))
}

// rowsFor returns the label of the rows that are to be read, or "" if the table has no labels. Given says that the user
// named the rows, and not the point that is to filter them.
func rowsFor(t *record.Table, s *spec.Spec, label string, given bool) (string, error) {
	labels := t.Points()
	switch {
	case !given && len(labels) == 1:
		return labels[0], nil
	case len(labels) == 0 && given:
		return "", fmt.Errorf("%s has no column of points, so --record-point does not apply", t.Path)
	case len(labels) == 0:
		return "", nil
	case label == "":
		return "", fmt.Errorf("%s holds %d points; pick the rows of one with --record-point:%s",
			t.Path, len(labels), listed(labels))
	}
	same, err := s.Point(label)
	if err == nil && !slices.Contains(labels, label) {
		label = same.Label // spelled as qcool writes it
	}
	if !slices.Contains(labels, label) {
		return "", fmt.Errorf("%s has no point %q; pick its rows with --record-point:%s", t.Path, label, listed(labels))
	}
	return label, nil
}

func listed(labels []string) string {
	const most = 20
	if len(labels) > most {
		labels = append(labels[:most:most], fmt.Sprintf("and %d more", len(labels)-most))
	}
	return "\n    " + strings.Join(labels, "\n    ")
}

// refuse says why the record cannot come from a setup, if that is so.
func (j *Job) refuse(setup model.Setup) error {
	for _, l := range setup.Model.Loops {
		law := engine.Catalog().Law(l.Controller.Law)
		if law.Drive == model.Noisy && !j.Numbered {
			return fmt.Errorf("%s: the law %q drives the system with a second noise, which the record does not hold; "+
				"only a record from qcool, with state and repeat, lets that noise be drawn again",
				j.table.Path, law.Name)
		}
	}
	repeats := max(setup.Ensemble.Repeats, 1)
	for shot := range j.Count() {
		_, repeat := j.Trajectory(shot)
		if repeat >= repeats {
			cause := fmt.Sprintf("repeat is %d, and counts from 0, but ensemble.repeats is %d", repeat, repeats)
			return j.Fault(shot, 0, cause)
		}
	}
	return nil
}

// grid returns the overrides that give a setup the record's step and duration.
func (j *Job) grid(setup model.Setup) []string {
	time := func(steps float64) float64 { return decimal.Shortest(steps*j.Dt, 1e-10*j.Dt) }
	overrides := []string{
		"simulation.dt=" + specdoc.Number(j.Dt),
		"simulation.duration=" + specdoc.Number(time(float64(j.Steps))),
	}
	if every := setup.Simulation.SaveEvery; every > 0 {
		fitted := time(min(max(math.Round(every/j.Dt), 1), float64(j.Steps)))
		if math.Abs(fitted-every) > 1e-10*every {
			overrides = append(overrides, "simulation.save_every="+specdoc.Number(fitted))
			j.warn("saving every %g, to fit the record's samples", fitted)
		}
	}
	if dt := setup.Simulation.Dt; dt > 0 && !sameTime(dt, j.Dt) {
		j.warn("the record's sample time %g replaces simulation.dt = %g", j.Dt, dt)
		countsSamples := func(l model.Loop) bool { return l.Estimator.Samples > 0 && l.Controller.Period == 0 }
		if slices.ContainsFunc(setup.Model.Loops, countsSamples) {
			j.warn("estimator.samples now counts the record's samples, which makes the window %.3g times as long; "+
				"estimator.window gives it as a time", j.Dt/dt)
		}
	}
	return overrides
}

// savedWhole reports whether every shot's trace and record are saved, whatever the spec says.
func (j *Job) savedWhole() bool { return j.Numbered || j.Count() == 1 }

// ensemble returns the overrides that give a setup, as one of so many points, the record's trajectories.
func (j *Job) ensemble(setup model.Setup, points int) []string {
	const fewSamples, fewShots, someTraces = 1e6, 1000, 10
	few := func(shots int) bool { return float64(shots)*float64(j.Steps)*float64(points) <= fewSamples }
	states, traces, saveRecord := j.Count(), j.Count(), true
	if j.Numbered {
		lastState, _ := j.Trajectory(j.Count() - 1)
		states = lastState + 1
	}
	if !j.savedWhole() {
		if setup.Output.Traces > 0 || j.Count() > fewShots || !few(j.Count()) {
			traces = min(cmp.Or(setup.Output.Traces, someTraces), j.Count())
		}
		saveRecord = setup.Output.Record || few(traces)
	}
	overrides := []string{
		fmt.Sprint("ensemble.states=", states),
		fmt.Sprint("output.traces=", traces),
		fmt.Sprint("output.record=", saveRecord),
	}
	if !j.Numbered {
		overrides = append(overrides, "ensemble.repeats=1")
		if e := setup.Ensemble; e.Ket == nil && e.Density == nil && e.Mixture == nil && !setup.Gaussian() {
			overrides = append(overrides, `ensemble.initial="mixed"`)
		}
	}
	return overrides
}

// Admit refuses a plan that cannot have given the record, and otherwise adds the record to the identity of the point's
// entry.
func (j *Job) Admit(ctx context.Context, point *spec.Point, plan *model.Plan, entry *output.Point) error {
	if err := engine.Replayable(plan); err != nil {
		return point.Locate(err)
	}
	increment, control := checkOf(plan, engine.ImpossibleIncrement), checkOf(plan, engine.ImpossibleControl)
	kick := checkOf(plan, engine.ImpossibleKick)
	if err := j.RefuseImpossible(ctx, j.survey, increment, control, kick); err != nil {
		return err
	}
	identity := fmt.Appendln(nil, entry.Hash, j.survey.Digest, plan.StepsPerSample(), plan.Setup.Simulation.ChosenDt)
	if plan.Setup.Mapped() {
		identity = append(identity, "by maps"...)
	}
	both := sha256.Sum256(identity)
	entry.Hash, entry.Settings = hex.EncodeToString(both[:]), maps.Clone(entry.Settings)
	entry.Settings["record"], entry.Warnings = j.survey.Digest, slices.Concat(j.Warnings, entry.Warnings)
	return nil
}

// checkOf binds one of the engine's checks to a plan, and names the loop in what it says.
func checkOf(plan *model.Plan, impossible func(*model.Plan, int, float64) string) record.Check {
	return func(loop int, v float64) string {
		cause := impossible(plan, loop, v)
		if cause == "" {
			return ""
		}
		return plan.Setup.Model.Loops[loop].Prefix() + cause
	}
}

// warnOfIdle names the overrides of keys that the record decides. A spec needs those keys to run, so there they pass.
func (j *Job) warnOfIdle(overrides []string) {
	for _, override := range overrides {
		key, _, _ := strings.Cut(override, "=")
		key = strings.TrimSpace(key)
		switch {
		case slices.Contains([]string{"simulation.duration", "ensemble.states", "ensemble.target_sem"}, key):
			j.warn("--set %s has no effect: a replay takes the whole record", override)
		case slices.Contains([]string{"output.traces", "output.record"}, key) && j.savedWhole():
			j.warn("--set %s has no effect: a replay saves all of this record", override)
		}
	}
}

// warn gives each warning once, however many points earn it.
func (j *Job) warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(j.Warnings, text) {
		j.Warnings = append(j.Warnings, text)
	}
}
