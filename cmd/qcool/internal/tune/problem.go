package tune

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// The objectives: the mean of the observable at the last time, averaged over time, or from output.steady_after on.
const (
	Final   = "final"
	Average = "average"
	Steady  = "steady"
)

// evaluationsPerKey sets the default budget.
const evaluationsPerKey = 30

// mostTrajectories bounds the budget, since a round keeps the scores of all its trajectories.
const mostTrajectories = 1e9

// Problem is the tuning of one point.
type Problem struct {
	Point *spec.Point
	// Tuning has its defaults filled in, and only the ranges that have an effect at the point. It has a range for
	// each unknown, so that the entries of an array repeat their key.
	spec.Tuning
	Keys []Key
	// Dt is the step of every trial of the search.
	Dt float64
	// Exact says that the trials are solved and not sampled. Each then chooses its own clock, and Dt only rounds times.
	Exact bool
	// Observable is what is scored, and Minimize says that less of it is better.
	Observable string
	Minimize   bool

	// Checkpoint and Watch, if not nil, serve the evolution strategy. Watch sees the curve after each round.
	Checkpoint *Checkpoint
	Watch      func(curve []CurvePoint)

	path string
	axes []axis
	// lanes is nil unless the search is the evolution strategy, and obstacle says why if there are many unknowns.
	lanes    *lanes
	obstacle error
	seed     int64
	// trajectories is the size of the spec's ensemble, which is the unit of the budget.
	trajectories int
}

// searched is how many trajectories the search may simulate. Two ensembles in every ten pay for preparing so many
// settings, for scoring each trajectory, and for the fits.
func (p *Problem) searched() int {
	if p.Evolves() {
		return 2 * p.lanes.schedule.Pairs * p.lanes.schedule.Rounds
	}
	return (p.Budget - p.Budget/10*2) * p.trajectories
}

// name starts a message about the problem.
func (p *Problem) name() string { return p.path + ": " + p.Point.Case }

// sign turns the observable into a score of which more is better.
func (p *Problem) sign() float64 {
	if p.Minimize {
		return -1
	}
	return 1
}

// Problems returns what there is to tune, one problem for each case. The spec that it returns has a case for each
// point of a sweep, so that each can take its own winner. A sweep of a tuned key only supplies the start.
func Problems(s *spec.Spec) (*spec.Spec, []*Problem, error) {
	s, err := withCases(s)
	if err != nil {
		return nil, nil, err
	}
	var problems []*Problem
	used := map[string]bool{}
	for i, point := range s.Points {
		if i > 0 && point.Case == s.Points[i-1].Case {
			continue
		}
		p := &Problem{Point: point, path: s.Path}
		if p.Tuning, err = point.Tuning(); err != nil {
			return nil, nil, err
		}
		for _, r := range p.Ranges {
			used[r.Key] = used[r.Key] || r.Used
		}
		p.Ranges = slices.DeleteFunc(p.Ranges, func(r spec.Range) bool { return !r.Used })
		if len(p.Ranges) == 0 {
			continue
		}
		if err := p.complete(); err != nil {
			return nil, nil, err
		}
		problems = append(problems, p)
	}
	for _, key := range slices.Sorted(maps.Keys(used)) {
		if !used[key] {
			return nil, nil, &spec.Error{File: s.Path, Key: "tune." + key, Cause: "this key has no effect at any point"}
		}
	}
	if len(problems) == 0 {
		return nil, nil, &spec.Error{File: s.Path, Key: "tune",
			Cause: "there is nothing to tune; add a [tune] section with a range, such as controller.gamma = [0.1, 2.9]"}
	}
	return s, problems, nil
}

// withCases turns the sweeps of the keys that are not tuned into cases.
func withCases(s *spec.Spec) (*spec.Spec, error) {
	var tuned []string
	swept := false
	for _, point := range s.Points {
		tuning, err := point.Tuning()
		if err != nil {
			return nil, err
		}
		for _, r := range tuning.Ranges {
			tuned = append(tuned, r.Key)
		}
		swept = swept || len(point.Swept) > 0
	}
	if !swept {
		return s, nil
	}
	doc, err := specdoc.Parse(s.Text())
	if err != nil {
		return nil, err
	}
	doc.Remove("expect")
	err = doc.Unsweep(func(key string) bool {
		return !slices.ContainsFunc(tuned, func(t string) bool { return t == key || specdoc.Alternative(t, key) })
	})
	if err != nil {
		return nil, err
	}
	return spec.Parse(s.Path, []byte(doc.Text()))
}

// complete fills in the defaults and the step.
func (p *Problem) complete() error {
	p.Objective = cmp.Or(p.Objective, Final)
	for _, r := range p.Ranges {
		if slices.Contains([]string{"simulation.dt", "ensemble.seed", "ensemble.states", "ensemble.repeats"}, r.Key) {
			return p.fault("tune."+r.Key, "all trials share one step and one ensemble, so this key cannot be tuned")
		}
		if strings.HasPrefix(r.Key, "output.") || r.Key == "ensemble.target_sem" || r.Key == "simulation.tolerance" {
			return p.fault("tune."+r.Key, "this key does not change the score, so it cannot be tuned")
		}
	}
	p.findKeys()
	if err := p.chooseSearch(); err != nil || p.Evolves() {
		return err
	}
	p.Budget = cmp.Or(p.Budget, evaluationsPerKey*len(p.Ranges))
	if err := p.chooseStep(); err != nil {
		return err
	}
	if err := p.checkBudget(); err != nil && !p.Exact {
		return err
	}
	if plan, err := p.plan(p.settings(nil)...); err == nil {
		p.implyStarts(plan)
	}
	p.findAxes()
	p.refineStep()
	for _, a := range p.axes {
		if a.value(0) == a.value(1) {
			return p.fault("tune."+a.Key, "the range [%g, %g] holds fewer than two multiples of %g", a.Low, a.High, a.quantum)
		}
	}
	return nil
}

func (p *Problem) checkBudget() error {
	if float64(p.Budget)*float64(p.trajectories) <= mostTrajectories {
		return nil
	}
	return p.fault("tune.budget", "%d ensembles of %d trajectories exceed the limit of %.0e trajectories",
		p.Budget, p.trajectories, mostTrajectories)
}

// implyStarts starts each key that the spec leaves out at its value in the spec's plan.
func (p *Problem) implyStarts(plan *model.Plan) {
	for i, r := range p.Ranges {
		if r.Start == nil {
			p.Ranges[i].Start = implied(plan, r.Key)
		}
	}
}

// adopt takes from a plan what all settings have in common.
func (p *Problem) adopt(plan *model.Plan) error {
	s := &plan.Setup
	p.seed, p.trajectories, p.Exact = s.Ensemble.Seed, s.Ensemble.States*s.Ensemble.Repeats, s.Exact()
	p.Observable, p.Minimize = s.Output.Objective()
	if p.Objective == Steady && s.Output.SteadyAfter == nil {
		return p.fault("tune.objective", "%q needs %s, the time from which to average", Steady, model.SteadyKey)
	}
	return nil
}

func (p *Problem) findAxes() {
	p.axes = newAxes(p.Ranges, p.Dt)
	for i := range p.axes {
		p.findQuantum(i)
	}
}

// refineStep leaves a range of times enough values. Between events, a default step may be as long as a whole round.
func (p *Problem) refineStep() {
	const fewestSteps = 20
	setup, err := seal.Setup(p.Point)
	if err != nil || setup.Model.Events == nil || setup.Simulation.Dt > 0 {
		return
	}
	needed := 1.0
	for _, a := range p.axes {
		if a.quantum == p.Dt && !a.Integer {
			needed = max(needed, tidy(fewestSteps*p.Dt/(a.High-a.Low)))
		}
	}
	for _, parts := range []float64{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000} {
		if parts >= needed {
			p.Dt /= parts
			p.findAxes()
			return
		}
	}
}

// findQuantum finds out, by trying, whether a parameter stands for a count or for a whole number of steps.
func (p *Problem) findQuantum(i int) {
	if !isParameter(p.axes[i].Key) {
		return
	}
	for _, quantum := range []float64{0, p.Dt, 1} {
		a := axis{p.axes[i].Range, quantum}
		if !slices.ContainsFunc([]float64{1 / math.Pi, 1 / math.Phi}, func(position float64) bool {
			_, err := p.probe(p.axes, i, a.value(position), p.settings(nil)...)
			return err != nil
		}) {
			p.axes[i] = a
			return
		}
	}
}

// chooseStep takes the smallest step that the start or either end of any range asks for. It refuses a range that
// reaches beyond what its key allows, though an end may be the open end of that.
func (p *Problem) chooseStep() error {
	p.Dt = math.Inf(1)
	given := 0.0
	if setup, err := seal.Setup(p.Point); err == nil {
		given = setup.Simulation.Dt
	}
	axes := newAxes(p.Ranges, given)
	if plan, err := p.plan(); err == nil {
		p.Dt = plan.Setup.Simulation.Dt
	}
	for i, a := range axes {
		for _, end := range [][2]float64{{0, 0.01}, {1, 0.99}} {
			plan, err := p.probe(axes, i, a.value(end[0]))
			if err != nil {
				var inside error
				if plan, inside = p.probe(axes, i, a.value(end[1])); inside != nil {
					return fmt.Errorf("%w\n    This is with tune.%s at %g, an end of its range", err, a.Key, a.value(end[0]))
				}
			}
			p.Dt = min(p.Dt, plan.Setup.Simulation.Dt)
			if err := p.adopt(plan); err != nil {
				return err
			}
		}
	}
	return nil
}

// probe prepares the point with one key at a value. The other keys stay as in the spec, or, if it does not run
// without them, go to the low ends of their ranges. Failing that they all go to one end, since keys such as the two
// thresholds bound each other.
func (p *Problem) probe(axes []axis, chosen int, value float64, overrides ...string) (*model.Plan, error) {
	overrides = append(overrides, p.override(chosen, value))
	plan, err := p.plan(overrides...)
	if err == nil {
		return plan, nil
	}
	withOthers := func(end float64, all bool) (*model.Plan, error) {
		moved := slices.Clone(overrides)
		for i, a := range axes {
			if a.Key != axes[chosen].Key && (all || a.Start == nil) {
				moved = append(moved, p.override(i, a.value(end)))
			}
		}
		return p.plan(moved...)
	}
	if plan, err = withOthers(0, false); err == nil {
		return plan, nil
	}
	for _, end := range []float64{0, 1} {
		if plan, other := withOthers(end, true); other == nil {
			return plan, nil
		}
	}
	return nil, err
}

// plan prepares the point with overrides.
func (p *Problem) plan(overrides ...string) (*model.Plan, error) {
	point, err := p.with(overrides...)
	if err != nil {
		return nil, err
	}
	plan, err := seal.Plan(point)
	return plan, ofSpec(err, overrides)
}

func (p *Problem) with(overrides ...string) (*spec.Point, error) {
	point, err := p.Point.With(overrides...)
	return point, ofSpec(err, overrides)
}

// ofSpec makes a fault in an override the spec's, since the user typed no --set.
func ofSpec(err error, overrides []string) error {
	fault, ok := errors.AsType[*spec.Error](err)
	if ok && slices.ContainsFunc(overrides, func(o string) bool { return strings.HasPrefix(o, fault.Key+"=") }) {
		fault.Override = false
	}
	return err
}

func (p *Problem) noValue() error {
	return p.fault("tune", "%s has no value by the end of a trial, so there is nothing to score", p.Observable)
}

func (p *Problem) fault(key, format string, args ...any) error {
	return &spec.Error{File: p.path, Key: key, Cause: fmt.Sprintf(format, args...)}
}
