// Package stepsize chooses dt. [Resolve] is its way in.
package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

const (
	// maxSteps is as many steps as can be counted. The theory can be checked on a plan that is far too long to run.
	maxSteps = 1e18
	// endlessSteps is more than one trajectory could take in days, or a controller could remember.
	endlessSteps = 1e12
)

// interval is a time that must be a whole number of steps, and where that number goes.
type interval struct {
	key   string
	time  float64
	steps *int
}

// intervals returns the times that the setup gives, the duration first.
func (p draft) intervals() []interval {
	s := p.Setup.Simulation
	intervals := []interval{{"simulation.duration", s.Duration, &p.Steps}}
	add := func(key string, time float64, steps *int) {
		if time > 0 {
			intervals = append(intervals, interval{key, time, steps})
		}
	}
	add("simulation.save_every", s.SaveEvery, &p.SaveSteps)
	for k, loop := range p.Setup.Model.Loops {
		add(loop.Key("controller.delay"), loop.Controller.Delay, &p.Loops[k].DelaySteps)
		add(loop.Key("controller.period"), loop.Controller.Period, &p.Loops[k].PeriodSteps)
	}
	for _, e := range p.Setup.Model.Events {
		if !e.StartsAfter(s.Duration) {
			add(e.Key("every"), e.Every, new(0))
			add(e.Key("at"), *e.At, new(0))
		}
	}
	return intervals
}

// draft is a plan that is getting its time grid.
type draft struct{ *model.Plan }

// Resolve gives a prepared plan its step, unless it has one, and counts its times in steps.
func Resolve(plan *model.Plan) error {
	p := draft{plan}
	s := &p.Setup.Simulation
	if s.Duration == 0 {
		return model.Refuse("simulation.duration", "is required, and must be positive")
	}
	if err := cmp.Or(
		model.Optional("simulation.duration", s.Duration),
		model.Optional("simulation.dt", s.Dt),
		model.Optional("simulation.save_every", s.SaveEvery),
		p.samplesToTime(),
		p.validContinuity(),
	); err != nil {
		return err
	}
	p.findIdleness()
	p.findStiffness()
	if err := p.resolveStep(); err != nil {
		return err
	}
	if err := p.countSteps(); err != nil {
		return err
	}
	if p.Method.Name == plant.Rouchon && p.StepsPerSample() == 1 && !p.Setup.Mapped() {
		p.warnOfTilt()
	}
	return p.resolveStretch()
}

func (p draft) resolveStep() error {
	switch s := p.Setup.Simulation; {
	case p.Setup.Exact():
		return p.chooseClock()
	case s.Dt == 0:
		return p.chooseStep()
	case p.Setup.Replay != nil && p.Setup.Gaussian():
		p.partGaussianSamples()
	case p.Setup.Replay != nil:
		err := p.splitSamples()
		if err != nil || p.StepsPerSample() > 1 {
			return err
		}
	}
	p.Schedule = p.findTiming().at(p.Setup.Simulation.Dt)
	if !p.Setup.Simulation.ChosenDt && p.Setup.Replay == nil {
		p.warnOfCoarseStep()
		p.warnOfCoarseFilter()
		p.warnOfCoarseReadings()
	}
	return nil
}

// countSteps turns the plan's times into numbers of steps.
func (p draft) countSteps() error {
	s := &p.Setup.Simulation
	for _, each := range p.intervals() {
		if err := each.count(s.Dt); err != nil {
			return err
		}
	}
	if p.Steps > endlessSteps {
		p.Warn("the duration %.6g takes %.3g steps of dt = %.3g, too many to run; check the units of the times and of the operators",
			s.Duration, float64(p.Steps), s.Dt)
	}
	if s.SaveEvery == 0 {
		p.SaveSteps = defaultSaveSteps(s.Duration, s.Dt, p.Steps)
		s.SaveEvery = decimal.Tidy(float64(p.SaveSteps) * s.Dt)
	}
	p.SaveSteps = min(p.SaveSteps, p.Steps)
	for k := range p.Loops {
		if err := p.countControllerSteps(k); err != nil {
			return err
		}
	}
	return nil
}

func (p draft) samplesToTime() error {
	for k := range p.Setup.Model.Loops {
		loop := &p.Setup.Model.Loops[k]
		e := &loop.Estimator
		if e.Samples == 0 {
			continue
		}
		period := cmp.Or(loop.Controller.Period, p.Setup.Simulation.Dt)
		if period == 0 {
			return model.Refuse(loop.Key("estimator.samples"), "counts periods, so it needs controller.period or simulation.dt; "+
				"or give the window as a time, with estimator.window")
		}
		e.Window, e.Samples = decimal.Tidy(float64(e.Samples)*period), 0
	}
	return nil
}

// whole returns how many steps fit in a time, and whether they fill it up to rounding.
func whole(time, dt float64) (steps float64, exact bool) {
	steps = math.Round(time / dt)
	return steps, steps >= 1 && math.Abs(time/dt-steps) <= min(1e-9*steps, 1e-3+1e-14*steps)
}

func (s interval) count(dt float64) error {
	steps, exact := whole(s.time, dt)
	below := math.Floor(s.time / dt)
	switch {
	case !(steps <= maxSteps):
		return model.Refuse(s.key, "%.12g takes %.3g steps of dt = %.3g, over the limit of %.0e; check the units of the times and of the operators",
			s.time, steps, dt, maxSteps)
	case exact:
		*s.steps = int(steps)
		return nil
	case below == 0:
		return model.Refuse(s.key, "%.12g is not a whole multiple of dt = %.12g; the nearest is %.12g, or make dt smaller", s.time, dt, dt)
	default:
		return model.Refuse(s.key, "%.12g is not a whole multiple of dt = %.12g; the nearest are %.12g and %.12g", s.time, dt, below*dt, (below+1)*dt)
	}
}

func (p draft) countControllerSteps(k int) error {
	loop, lp, dt := &p.Setup.Model.Loops[k], &p.Loops[k], p.Setup.Simulation.Dt
	e := &loop.Estimator
	lp.PeriodSteps = max(lp.PeriodSteps, 1)
	if lp.Fixed != nil { // A circuit keeps its clock when the steps are refined.
		lp.PeriodSteps = int(math.Round(lp.Fixed.Program.Period / dt))
	}
	if lp.Estimator != nil && !lp.Estimator.ReadsState {
		lp.StartStep = int(min(max(1, math.Ceil(lp.TauS/dt)), maxSteps))
	}
	lp.Continuous = p.continuous(k)
	if e.Window == 0 || p.Setup.Exact() && !lp.Estimator.Drops {
		return nil
	}
	steps, moved := roundWindow(e.Window, dt)
	if !(steps <= endlessSteps) {
		return model.Refuse(loop.Key("estimator.window"), "%.3g steps exceed the limit of %.0e", steps, endlessSteps)
	}
	if moved {
		p.Warn("%sthe window %.6g is rounded to %.6g, a whole number of steps of dt = %.6g", loop.Prefix(), e.Window, steps*dt, dt)
	}
	lp.WindowSteps, e.Window = int(steps), decimal.Tidy(steps*dt)
	return nil
}

// continuous reports whether a loop's law stands for one that looks all the time.
func (p draft) continuous(k int) bool {
	c := &p.Setup.Model.Loops[k].Controller
	if c.Continuous != nil {
		return p.Loops[k].Law.Switches && *c.Continuous
	}
	return p.Loops[k].Law.Switches && p.Setup.Simulation.ChosenDt && c.Period == 0
}

// validContinuity refuses a controller.continuous that the exact method cannot honour. That method refines the clock
// of a continuous law, and takes that of any other from the spec.
func (p draft) validContinuity() error {
	s := p.Setup.Simulation
	for k, loop := range p.Setup.Model.Loops {
		c, key := loop.Controller, loop.Key(model.ContinuousKey)
		switch {
		case !p.Setup.Exact() || c.Continuous == nil || !p.Loops[k].Law.Switches:
		case *c.Continuous && c.Period > 0:
			return model.Refuse(key, "the method %q cannot take a law with a period for a continuous one; "+
				"leave out one of the two keys", s.Method)
		case !*c.Continuous && c.Period == 0 && (s.Dt == 0 || s.ChosenDt):
			return model.Refuse(key, "false needs controller.period under the method %q, which takes no steps", s.Method)
		}
	}
	return nil
}

// roundWindow returns a window in whole steps, and whether that moves it by over 1%.
func roundWindow(window, dt float64) (steps float64, moved bool) {
	steps = max(1, math.Round(window/dt))
	return steps, math.Abs(steps*dt-window) > 0.01*window
}

// savedTimes is about how many times are saved by default.
const savedTimes = 200

// defaultSaveEvery depends on the duration alone, so that points with different steps are saved at the same times.
func defaultSaveEvery(duration float64) float64 {
	ideal := duration / savedTimes
	best := 0.0
	for x := range roundNumbers(2*ideal, ideal/2) {
		if _, exact := whole(duration, x); exact && (best == 0 || max(x/ideal, ideal/x) < max(best/ideal, ideal/best)) {
			best = x
		}
	}
	return cmp.Or(best, ideal)
}

func defaultSaveSteps(duration, dt float64, steps int) int {
	if count, exact := whole(defaultSaveEvery(duration), dt); exact {
		return int(count)
	}
	return max(1, (steps+savedTimes/2)/savedTimes)
}

// Refined returns a copy of a plan in which each step is cut into some parts.
func Refined(plan *model.Plan, parts int) (*model.Plan, error) {
	p := draft{new(*plan)}
	p.Loops, p.Setup.Model.Loops, p.Warnings = slices.Clone(p.Loops), slices.Clone(p.Setup.Model.Loops), nil
	p.Stretch = model.Stretch{}
	p.Setup.Simulation.Dt = divide(plan.Setup.Simulation.Dt, float64(parts))
	p.Refinement = max(plan.Refinement, 1) * parts
	return p.Plan, p.countSteps()
}
