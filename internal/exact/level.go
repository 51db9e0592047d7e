package exact

import (
	"errors"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// level is the solution on one grid.
type level struct {
	// curves is by observable and then by saved time, and totals holds each loop's switches and then each one's time
	// on.
	curves    [][]float64
	totals    []float64
	meanState [][]complex128
	// missed bounds, at each saved time, the chance that was dropped and the error of integrating the states.
	missed        []float64
	steady        *averages
	stationary    *stationary
	distributions []Distribution
	// gaveUp says that a stationary state was looked for, until the time or the memory for that was spent.
	gaveUp bool
	// names and sizes are by observable. A size is that of an operator, and 0 for a readout.
	names []string
	sizes []float64
	nodes int
	work  float64
}

// solveLevel takes a chain through the plan's run. It tells report how much work it has done so far.
func solveLevel(c *chain, settle *settling, report func(work float64)) (*level, error) {
	a, plan, o := c.automaton, c.automaton.plan, newObserver(c)
	l := &level{curves: make([][]float64, len(o.observables)), totals: make([]float64, 2*len(plan.Loops))}
	for _, each := range o.observables {
		l.names, l.sizes = append(l.names, each.name), append(l.sizes, each.size)
	}
	first := c.start(initialState(plan, c.model.Space))
	x, before, last, missed := first, []float64(nil), outcome{}, 0.0
	steady := newStretch(c)
	for tick := 0; ; tick++ {
		err := l.save(o, tick, x, last.tallies, missed)
		if err == nil && steady != nil {
			err = steady.add(tick, x, last.tallies)
		}
		if err != nil {
			return nil, err
		}
		if tick == a.regular {
			first = x
		}
		if (tick+1)*a.tick > plan.Steps {
			break
		}
		wanted := min(len(l.missed)*plan.SaveSteps, plan.Steps)
		if steady != nil {
			wanted = min(wanted, int(steady.cuts[0]))
		}
		unsure, err := o.finish(wanted)
		if err != nil {
			return nil, err
		}
		next, result, err := c.advance(tick, x, true)
		if err != nil {
			return nil, err
		}
		before, x, last, missed = x, next, result, missed+result.missed+unsure
		rises := last.tallies[len(last.tallies)-len(plan.Loops):]
		for k, lp := range plan.Loops {
			l.totals[k] += rises[k] * numeric.Indicator((tick+1)*a.tick+lp.DelaySteps < plan.Steps)
		}
		report(c.work)
	}
	if steady != nil {
		l.steady = steady.averages()
		l.steady.missed += missed
	}
	l.addConstantDrives(a)
	var err error
	tick := plan.Steps/a.tick - 1
	if settle != nil {
		l.stationary, err = settle.after(o, first, x, missed, report)
	}
	if errors.Is(err, errGaveUp) || errors.Is(err, errTooLarge) {
		l.stationary, l.gaveUp, err = nil, true, nil
	}
	if l.stationary != nil {
		before, tick = l.stationary.state, farTick(a)+a.cycle-1
	}
	if err == nil && before != nil {
		l.distributions, err = o.distributions(tick, before)
	}
	l.nodes, l.work = len(c.nodes), c.work
	return l, err
}

// save reads the state at the saved times within a tick, and adds the tick's time on.
func (l *level) save(o *observer, tick int, x, tallies []float64, missed float64) error {
	plan, start := o.automaton.plan, tick*o.automaton.tick
	o.begin(tick, x)
	o.addTimeOn(l.totals[len(plan.Loops):], min(o.automaton.tick, plan.Steps-start))
	for len(l.missed) < plan.SavedTimes() {
		offset := min(len(l.missed)*plan.SaveSteps, plan.Steps) - start
		if offset >= o.automaton.tick {
			break
		}
		err := o.reach(float64(offset))
		if err != nil {
			return err
		}
		for i := range o.observables {
			l.curves[i] = append(l.curves[i], o.mean(&o.observables[i], x, tallies))
		}
		l.missed = append(l.missed, missed+o.missed)
		if plan.Setup.Output.MeanState {
			l.meanState = append(l.meanState, o.meanState())
		}
	}
	return nil
}

// addConstantDrives sets the totals of the loops whose f is 0, or is 1 once their delay is over.
func (l *level) addConstantDrives(a *automaton) {
	duration := a.plan.Setup.Simulation.Duration
	for k, f := range a.drives {
		delay := a.plan.Setup.Model.Loops[k].Controller.Delay
		if f.Only(formula.Time) && f.At(nil, duration) == 1 && delay < duration {
			l.totals[k], l.totals[len(a.drives)+k] = 1, duration-delay
		}
	}
}
