package tune

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune/strategy"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// A surface looks all over the ranges, and serves up to fewUnknowns. Above that it stands in for the evolution strategy
// where that cannot run, but for an array only up to mostForSurface.
const fewUnknowns, mostForSurface = 12, 30

// lanes is a problem's model with variables in place of its unknowns, so that each trajectory can have its own setting.
type lanes struct {
	plan *model.Plan
	// unknownOf gives the place among the unknowns of each variable.
	unknownOf map[string]int
	// start is a place in the unit box.
	start    []float64
	schedule strategy.Schedule
}

// Evolves reports whether the search is the evolution strategy.
func (p *Problem) Evolves() bool { return p.lanes != nil }

// chooseSearch prepares the evolution strategy if there are many unknowns and it can run.
func (p *Problem) chooseSearch() error {
	if len(p.Ranges) <= fewUnknowns {
		return nil
	}
	err := p.prepareLanes()
	if err == nil || len(p.Ranges) > mostForSurface && slices.ContainsFunc(p.Keys, Key.IsArray) {
		return err
	}
	p.obstacle = err
	return nil
}

func (p *Problem) prepareLanes() error {
	given, err := p.plan()
	if err == nil {
		p.implyStarts(given)
	}
	axes := newAxes(p.Ranges, 0)
	l := &lanes{unknownOf: map[string]int{}}
	var values []float64
	for _, a := range axes {
		if a.Integer {
			return p.notByLane(a.Key, "it is a whole number")
		}
		value := a.exactly(0.5)
		if a.Start != nil {
			value = min(max(*a.Start, a.Low), a.High)
		}
		values, l.start = append(values, value), append(l.start, a.position(value))
	}
	point, err := p.with(p.assignments(values)...)
	if err != nil {
		return err
	}
	unknowns := p.unknowns(values)
	for i, u := range unknowns {
		for j, entry := range u.Entries {
			l.unknownOf[entry.Var()] = p.Keys[i].first + j
		}
	}
	l.plan, err = p.planLanes(point, unknowns)
	if err != nil {
		return err
	}
	if err := p.adopt(l.plan); err != nil {
		return err
	}
	trials := cmp.Or(float64(p.Budget)*float64(p.trajectories), float64(strategy.UsualTrials(len(axes))))
	if trials < strategy.FewestTrials {
		return p.fault("tune.budget", "%d ensembles of %d trajectories are too few for %d unknowns; give at least %d "+
			"trajectories in all, or leave the budget out", p.Budget, p.trajectories, len(axes), strategy.FewestTrials)
	}
	if err := p.checkBudget(); err != nil {
		return err
	}
	l.schedule = strategy.NewSchedule(len(axes), int(trials))
	p.lanes, p.axes, p.Dt, p.Exact = l, axes, l.plan.Setup.Simulation.Dt, solves(point)
	return nil
}

func solves(point *spec.Point) bool {
	setup, err := seal.Setup(point)
	return err == nil && setup.Exact()
}

// unknowns returns the keys as variables that start at some values.
func (p *Problem) unknowns(values []float64) (all []seal.Unknown) {
	for _, k := range p.Keys {
		u, r := seal.Unknown{Key: k.Name, Shape: k.Shape}, p.Ranges[k.first]
		for i, start := range k.Of(values) {
			u.Entries = append(u.Entries, model.Random{
				Name: k.Name + k.Index(i), Distribution: model.Tuned, Arguments: []float64{r.Low, r.High, start},
			})
		}
		all = append(all, u)
	}
	return all
}

// planLanes prepares the model once for all settings, with a step that serves the whole of the ranges. It is sampled
// whatever the spec's method.
func (p *Problem) planLanes(point *spec.Point, unknowns []seal.Unknown) (*model.Plan, error) {
	setup, err := seal.TunerOf(point).Setup(unknowns)
	if err != nil {
		return nil, p.blame(point, unknowns, err)
	}
	if setup.Exact() {
		setup.Simulation.Method, setup.Simulation.Tolerance = "", 0
	}
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		return nil, p.blame(point, unknowns, err)
	}
	for _, u := range unknowns {
		if key := derivesFrom(plan, u); key != "" {
			return nil, p.notByLane(u.Key, "the target or the thresholds are derived from "+key+", which depends on it")
		}
	}
	return plan, nil
}

// derivesFrom returns the key of an L that holds an unknown, if the plan has taken something from its levels at the
// start alone. Otherwise it returns "".
func derivesFrom(plan *model.Plan, u seal.Unknown) string {
	output := &plan.Setup.Output
	scoresLevel := output.Target == nil && slices.Contains(output.ObjectiveInputs(), model.Fidelity)
	for k, loop := range plan.Setup.Model.Loops {
		law := plan.Loops[k].Law
		aimsAtLevel := law.Switches && !loop.Controller.Free() || law.Seeks && !law.Switches && output.Target == nil
		tuned := slices.ContainsFunc(u.Entries, loop.L.Holds)
		if plan.Belief != nil {
			tuned = tuned || slices.ContainsFunc(u.Entries, plan.Belief.Setup.Model.Loops[k].L.Holds)
		}
		if tuned && (scoresLevel || aimsAtLevel) {
			return loop.Key("system.L")
		}
	}
	return ""
}

// blame finds the key that cannot be a variable. If the spec fails without any, that failure is the one to report.
func (p *Problem) blame(point *spec.Point, unknowns []seal.Unknown, err error) error {
	if _, plain := seal.Plan(point); plain != nil {
		return plain
	}
	for _, u := range unknowns {
		setup, alone := seal.TunerOf(point).Setup([]seal.Unknown{u})
		if alone == nil && !setup.Exact() {
			_, alone = seal.Prepare(point, setup)
		}
		if fault, ok := errors.AsType[*spec.Error](alone); ok {
			return p.notByLane(u.Key, fmt.Sprintf("%s: %s", fault.Key, fault.Cause))
		}
	}
	return err
}

func (p *Problem) notByLane(key, cause string) error {
	return p.fault("tune."+key, "the search for %d unknowns gives each trajectory its own setting from all over the "+
		"ranges, which this key or its range does not allow:\n    %s\n    It can be tuned on its own, before or "+
		"after the rest", len(p.Ranges), cause)
}
