// Package moments follows the mean and the covariance of a closed loop that is linear throughout.
//
// Its variables are the quadratures, the sums of the records, all that the programs keep, and the outputs that are on
// their way. Over the whole ensemble these stay Gaussian. Between the controllers' actions they follow a linear flow,
// and each action is a linear map, so the covariance obeys a Lyapunov equation.
package moments

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// State is a map from the number 1: its Phi is the column of means, and its Q the covariance.
type State = linear.Map

// Loop is a plan's closed loop. It keeps the maps that it has worked out, so it serves one goroutine.
type Loop struct {
	plan   *model.Plan
	system *linear.System
	// means holds those of the random numbers.
	means map[string]float64
	// start holds each variable's first mean. The quadratures come first, and then the 1.
	start []float64
	one   int
	// live counts the first variables, which are all that the flow and the observables touch.
	live int
	// sources holds the system's variable for each of the loop's that follows one, and places the loop's for each name
	// that operators may hold.
	sources map[int]int
	places  map[string]int

	controllers []*controller
	constants   []constant
	// From the step settled on, the actions repeat every cycle steps. Settled is a multiple of cycle, or never.
	settled, cycle int

	flows   map[flowKey]linear.Map
	actions map[int]linear.Map
	// powers[j] is the map of 2^j cycles, and lastSpan that of so many as spanned says.
	powers   []linear.Map
	lastSpan linear.Map
	spanned  int
}

// never is a step that no run reaches.
const never = math.MaxInt / 2

// constant is an f that is 0 up to a step, and has one value from then on.
type constant struct {
	loop, from int
	value      float64
}

// Close returns the loop of a plan of modes, with each random number at its mean. Its error is a *model.SettingError
// that says what is not linear, or what takes the number of variables over a limit.
func Close(plan *model.Plan, mostVariables int) (*Loop, error) {
	if plan.Setup.Model.Events != nil {
		return nil, model.Refuse(plan.Setup.Model.Events[0].Key("name"), "an event has no place in a linear loop")
	}
	l := &Loop{
		plan: plan, one: 2 * plan.Setup.Modes(), means: map[string]float64{}, sources: map[int]int{},
		places: map[string]int{}, flows: map[flowKey]linear.Map{}, actions: map[int]linear.Map{}, cycle: 1,
	}
	for _, r := range plan.Setup.Random {
		l.means[r.Var()] = r.Mean()
	}
	for i := range l.one {
		l.sources[l.add(0)] = i
	}
	l.add(1)
	if plan.Setup.Ensemble.Moments != nil {
		copy(l.start, plan.Setup.Ensemble.Moments.Mean)
	}
	err := l.findControllers()
	if err != nil {
		return nil, err
	}
	l.live = len(l.start)
	for _, c := range l.controllers {
		size := len(l.start) + c.unseen()
		if size > mostVariables {
			return nil, model.Refuse(c.key,
				"the loop has over %d variables, with what the controllers keep and what is on its "+
					"way through their delays", mostVariables)
		}
		l.addUnseen(c)
	}
	for _, stage := range []func() error{l.validOperators, l.findCycle, l.validPrograms} {
		err = stage()
		if err != nil {
			return nil, err
		}
	}
	l.system = linear.Of(plan)
	return l, nil
}

// add returns the index of a new variable.
func (l *Loop) add(start float64) int {
	l.start = append(l.start, start)
	return len(l.start) - 1
}

// Size is the number of variables.
func (l *Loop) Size() int { return len(l.start) }

// Start returns the state at t = 0. Without a Gaussian start, that of the modes is a point at the origin.
func (l *Loop) Start() State {
	s := State{Phi: mat.NewDense(l.Size(), 1, slices.Clone(l.start)), Q: mat.NewDense(l.Size(), l.Size(), nil)}
	if l.plan.Setup.Ensemble.Moments != nil {
		s.Q.Copy(l.plan.Setup.Ensemble.Moments.Covariance)
	}
	return s
}

// validOperators refuses a coefficient that depends on the time, and a product of two variables.
func (l *Loop) validOperators() error {
	dynamics, r := l.plan.Setup.Dynamics(), l.newReader(l.places, l.live)
	pushes := map[*formula.Expr]bool{}
	for _, t := range dynamics.Model.H0.Terms {
		degree, _ := t.Op.Polynomial().Degree()
		pushes[t.Coefficient] = degree <= 1
	}
	for _, c := range dynamics.Coefficients() {
		x := withValues(l.means, c.Formula)[0]
		_, fixed := x.Constant()
		switch {
		case x.Uses(formula.Time):
			return model.Refuse(c.Key, "the coefficient %s depends on the time", c.Formula)
		case !fixed && (c.Key != "system.H0" || !pushes[c.Formula] || r.affine(x) == nil):
			return model.Refuse(c.Key, "the coefficient %s makes the loop non-linear", c.Formula)
		}
	}
	for k, loop := range dynamics.Model.Loops {
		if loop.Controller.Program == nil || l.plan.Loops[k].Law.Drive == model.Undriven {
			continue
		}
		for _, part := range loop.F0.Parts() {
			degree, term := part.Op.Polynomial().Degree()
			if degree > 1 {
				return model.Refuse(loop.Key("system.F0"),
					"a program that drives the term %s makes the loop non-linear", term)
			}
		}
	}
	return nil
}

// findCycle works out when and how soon the actions repeat.
func (l *Loop) findCycle() error {
	const mostRuns = 1 << 12
	shortest := never
	for _, c := range l.controllers {
		common := numeric.GCD(l.cycle, c.period)
		shortest = min(shortest, c.period)
		if float64(l.cycle/common)*float64(c.period) > min(mostRuns*float64(shortest), never) {
			return model.Refuse(c.key, "the loops' periods have no common multiple within %d of the shortest", mostRuns)
		}
		l.cycle *= c.period / common
		c.timed = min(c.program.Settles(c.program.Formulas(), l.plan.Steps/c.period), never/c.period) * c.period
		l.settled = max(l.settled, c.timed)
	}
	for _, c := range l.constants {
		l.settled = max(l.settled, c.from)
	}
	l.settled = (l.settled + l.cycle - 1) / l.cycle * l.cycle
	if l.settled > never/2 {
		l.settled = never
	}
	return nil
}

// Repeats reports whether the time stops playing a part.
func (l *Loop) Repeats() bool { return l.settled != never }

// Constant returns the f of a loop that has only one, and the step from which it acts.
func (l *Loop) Constant(loop int) (f float64, from int, is bool) {
	at := slices.IndexFunc(l.constants, func(c constant) bool { return c.loop == loop })
	if at < 0 {
		return 0, 0, false
	}
	return l.constants[at].value, l.constants[at].from, true
}

// generator returns the drift and the noise of the live variables during a step.
func (l *Loop) generator(step int) (drift, noise *mat.Dense) {
	values := map[string]float64{}
	for _, c := range l.constants {
		values[linear.Control(c.loop).Name()] = c.at(step)
	}
	drift, noise = mat.NewDense(l.live, l.live, nil), mat.NewDense(l.live, l.live, nil)
	r := l.newReader(l.places, l.live)
	for _, t := range l.system.Terms {
		weights := r.affine(withValues(values, withValues(l.means, t.Coefficient)...)[0])
		for i, source := range l.sources {
			floats.AddScaled(drift.RawRowView(i), t.Force[source], weights)
			floats.AddScaled(drift.RawRowView(i)[:l.one], weights[l.one], t.Drift.RawRowView(source)[:l.one])
			for j, other := range l.sources {
				noise.Set(i, j, noise.At(i, j)+weights[l.one]*t.Noise.At(source, other))
			}
		}
	}
	return drift, noise
}

func (c constant) at(step int) float64 {
	if step < c.from {
		return 0
	}
	return c.value
}

// flowKey holds how many constants act, and a length in steps.
type flowKey struct {
	acting int
	steps  float64
}

// flow returns the map of the live variables over some steps with no action, from a step on.
func (l *Loop) flow(step int, steps float64) linear.Map {
	key := flowKey{steps: steps}
	for _, c := range l.constants {
		if step >= c.from {
			key.acting++
		}
	}
	m, known := l.flows[key]
	if !known {
		drift, noise := l.generator(step)
		m = linear.Flow(drift, noise, steps*l.plan.Setup.Simulation.Dt)
		l.flows[key] = m
	}
	return m
}

// nextAction returns the first step after one at which something happens.
func (l *Loop) nextAction(step int) int {
	next := never
	for _, c := range l.controllers {
		next = min(next, step+c.period-step%c.period, step+c.period-(step+c.period-c.delay%c.period)%c.period)
	}
	for _, c := range l.constants {
		if c.from > step {
			next = min(next, c.from)
		}
	}
	return next
}

// leap takes a state or a map from a step to a later one, with no action between, and through the actions of that one.
func (l *Loop) leap(s State, from, to int) (State, error) {
	flow, whole := l.flow(from, float64(to-from)), linear.Still(l.Size())
	whole.Phi.Copy(flow.Phi)
	whole.Q.Copy(flow.Q)
	action, err := l.action(to)
	if err != nil {
		return s, err
	}
	return s.Then(whole).Then(action), nil
}

// walk is like [Loop.Advance], action by action.
func (l *Loop) walk(s State, from, to int) (_ State, err error) {
	for from < to && err == nil {
		next := min(l.nextAction(from), to)
		s, err = l.leap(s, from, next)
		from = next
	}
	return s, err
}

// power returns the map of 2^j cycles of a loop that repeats.
func (l *Loop) power(j int) (linear.Map, error) {
	if l.powers == nil {
		first, err := l.walk(linear.Still(l.Size()), l.settled, l.settled+l.cycle)
		if err != nil {
			return first, err
		}
		l.powers = append(l.powers, first)
	}
	for len(l.powers) <= j {
		last := l.powers[len(l.powers)-1]
		l.powers = append(l.powers, last.Then(last))
	}
	return l.powers[j], nil
}

// span returns the map of some cycles. It keeps the last, since the saved times are evenly spaced.
func (l *Loop) span(cycles int) (linear.Map, error) {
	if cycles == l.spanned {
		return l.lastSpan, nil
	}
	whole := linear.Still(l.Size())
	for j := 0; cycles>>j > 0; j++ {
		m, err := l.power(j)
		if err != nil {
			return m, err
		}
		if cycles>>j&1 == 1 {
			whole = whole.Then(m)
		}
	}
	l.spanned, l.lastSpan = cycles, whole
	return whole, nil
}

// Advance takes the state at one step to that at a later one. A state at a step is the one after that step's actions.
func (l *Loop) Advance(s State, from, to int) (State, error) {
	first := min(max(l.settled, (from+l.cycle-1)/l.cycle*l.cycle), to)
	cycles := (to - first) / l.cycle
	if cycles == 0 {
		return l.walk(s, from, to)
	}
	s, err := l.walk(s, from, first)
	if err != nil {
		return s, err
	}
	span, err := l.span(cycles)
	if err != nil {
		return s, err
	}
	return l.walk(s.Then(span), first+cycles*l.cycle, to)
}

// Actions returns about how many there are in some steps.
func (l *Loop) Actions(steps float64) (count float64) {
	for _, c := range l.controllers {
		count += steps / float64(c.period) * float64(1+min(c.delay%c.period, 1))
	}
	return count
}

// describe names a line of a program for a message.
func describe(line program.Line) string {
	if line.Number == 0 {
		return line.Name
	}
	return fmt.Sprintf("%s, set on line %d,", line.Name, line.Number)
}
