package stepsize

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/plant"
)

// limit is a longest step, with what sets it.
type limit struct {
	dt    float64
	cause string
}

func least(a, b limit) limit {
	if b.dt < a.dt {
		return b
	}
	return a
}

// allowedBias is the error in the mean state, as a trace distance, that a default step may be measured to have.
const allowedBias = 0.002

// estimate is what the bounds make of a plan.
type estimate struct {
	// draft is a copy of the plan that knows its programs' reach.
	draft
	outputs      []*output
	coefficients *coefficients
	// firm bounds what no measurement of the mean would show, and safe all that they foresee. Resolving is the part of
	// that which the coefficients need.
	firm, safe, resolving limit
	// fastest is the cause of any limit that the motion sets.
	fastest string
}

// estimate bounds the step for the coefficients, within a limit. Slack is the factor by which bounds may be stretched.
func (p draft) estimate(longest limit, slack float64) *estimate {
	e := &estimate{draft: draft{new(*p.Plan)}, outputs: p.outputs()}
	e.findReach(e.outputs)
	e.coefficients = e.surveyCoefficients(longest.dt)
	e.firm, e.resolving = e.coefficients.steps(longest, slack*slack)
	return e
}

// addMotion bounds it for the operators too, and returns their own safe step.
func (e *estimate) addMotion(slack float64) float64 {
	var motion bounds
	switch {
	case e.Setup.Gaussian():
		motion = e.gaussianBounds()
		if !e.Setup.Simulation.ChosenDt {
			motion.safe = motion.firm
		}
	case e.Method.Name == plant.Rouchon:
		motion.firm = rouchonStep(e.Plan)
		motion.safe = motion.firm
	default:
		motion = e.splitBounds(e.resolving.dt/slack, e.coefficients)
	}
	e.fastest = e.fastestKey()
	e.firm = least(e.firm, limit{slack * motion.firm, e.fastest})
	e.safe = least(e.firm, least(e.resolving, limit{slack * motion.safe, e.fastest}))
	return motion.safe
}

// refusePole refuses a coefficient that has no bound, if resolving it would take for ever.
func (e *estimate) refusePole() error {
	whole := formula.Between(0, e.Setup.Simulation.Duration)
	for _, c := range e.coefficients.courses {
		if c.changes(whole).Value.Finite() {
			continue
		}
		angle, time := c.missed(whole.High / manySteps)
		if angle > lostAngle {
			return model.Refuse(c.key, "a coefficient grows without bound near t = %.4g, so no step resolves it; "+
				"cap it with min(…) or clamp(…), or give simulation.dt", time)
		}
	}
	return nil
}

// fastestKey names the operator with the greatest rate.
func (p draft) fastestKey() string {
	m := &p.Setup.Model
	fastest := limit{1 / p.size(p.Envelope(m.H0).Centred()), "system.H0"}
	for _, v := range m.Dissipators {
		fastest = least(fastest, limit{1 / squared(p.size(p.Envelope(v))), "system.dissipators"})
	}
	for k, loop := range m.Loops {
		fastest = least(fastest, limit{1 / squared(p.size(p.Envelope(loop.L))), loop.Key("system.L")})
		if !driven(p.Loops[k]) {
			continue
		}
		drive := limit{1 / p.size(p.Envelope(p.Drive(k))) / p.LargestControl(k), loop.Key("system.F0")}
		if p.LargestControl(k) > 1 {
			drive.cause += fmt.Sprintf(" times the f of %s, which reaches %.2g",
				loop.Key(model.ProgramKey), p.LargestControl(k))
		}
		fastest = least(fastest, drive)
	}
	return fastest.cause
}

// measure returns the longest step that comparisons find to be accurate, and whether one has covered the whole run. A
// loop that responds is held to the motion's bounds, since its records may err where its mean state does not.
func (e *estimate) measure(motion float64) (_ limit, whole bool) {
	const mostTries, hopeless = 24, 16 * allowedBias
	at := least(e.firm, limit{8 * motion, e.safe.cause})
	if slices.ContainsFunc(e.Loops, func(l model.LoopPlan) bool { return l.Law.Decides() }) {
		at = least(e.firm, limit{motion, e.fastest})
	}
	costed := e.safe.dt
	if 2*e.resolving.dt < at.dt {
		costed /= 4 // The bound for a carrier is often far too short, and only a whole comparison can overrule it.
	}
	m := e.newMeasurer(e.coefficients, e.outputs, costed)
	for range mostTries {
		found, allowed := m.compare(at.dt, 3, hopeless), allowedBias
		if found.dt > e.safe.dt {
			allowed /= 2 // It takes more to overrule the bounds.
		}
		if found.bias <= allowed && found.whole && (found.dt > e.resolving.dt || e.Schedule != nil) {
			found = m.compare(at.dt, 7, hopeless) // Three steps may alias a carrier as one does.
		}
		enough := limit{max(0.95*math.Sqrt(allowed/found.bias), 0.25) * found.dt, e.fastest}
		switch {
		case found.bias <= allowed && (found.whole || at.dt <= e.safe.dt):
			return at, found.whole
		case found.bias <= allowed:
			at = e.safe
		case found.dt > e.resolving.dt:
			at.dt = 0.95 * found.dt // The next round step may have the coefficients' kinks on its edges.
		case m.budget > 10*moment && found.whole && found.bias < hopeless/4:
			return enough, true // Another comparison would be dear, and an error this small falls as dt².
		default:
			at = enough
		}
	}
	return at, false
}

// choice is the longest step that a model allows, with the coefficients whose jumps the step must meet.
type choice struct {
	limit
	coefficients *coefficients
	// measured says that its error has been measured over the whole run.
	measured bool
}

// findStep makes the choice for the plan's own model, within a limit.
func (p draft) findStep(longest limit) (choice, error) {
	if p.exactBetweenEvents() {
		return choice{longest, &coefficients{}, true}, nil
	}
	e := p.estimate(least(limit{p.controllerStep(), "the controller's thresholds and estimator"}, longest), 1)
	if err := e.refusePole(); err != nil {
		return choice{}, err
	}
	motion := e.addMotion(1)
	found := choice{limit: e.safe, coefficients: e.coefficients}
	if measurable(p.Plan) {
		found.limit, found.measured = e.measure(motion)
	}
	return found, nil
}

// findAnyStep makes the choice with a schedule if that pays, and otherwise for the model and its filter.
func (p draft) findAnyStep(longest limit, t *timing) (choice, error) {
	chosen, pays := t.scheduledStep(longest)
	if pays {
		return chosen, nil
	}
	chosen, err := p.findStep(longest)
	if err != nil {
		return chosen, err
	}
	return p.withFilter(chosen)
}

// chooseStep sets the default dt.
func (p draft) chooseStep() error {
	s := &p.Setup.Simulation
	s.ChosenDt = true
	timing := p.findTiming()
	reading, _ := p.readingSteps()
	chosen, err := p.findAnyStep(least(p.longestStep(), reading), timing)
	if err != nil {
		return err
	}
	p.StepMeasured = chosen.measured
	if err := p.fitStep(chosen.dt, chosen.coefficients); err != nil {
		return err
	}
	p.Schedule = timing.at(s.Dt)
	if s.Duration/chosen.dt > manySteps || p.takesDays() {
		p.Warn("the default dt is only %.3g, to resolve %s, so each trajectory takes %.2g steps",
			s.Dt, chosen.cause, s.Duration/s.Dt)
	}
	p.warnOfJumps(chosen.coefficients)
	p.warnOfBoundlessCaller()
	return nil
}

// takesDays reports whether the number of steps makes the run last over a day on one core.
func (p draft) takesDays() bool {
	const day, fewSteps = 86400, 1e4
	e := p.Setup.Ensemble
	steps := p.Setup.Simulation.Duration / p.Setup.Simulation.Dt
	return steps > fewSteps && steps*engine.PlantCost(p.Plan).Seconds*float64(e.States)*float64(e.Repeats) > day
}

// warnOfCoarseStep warns of a given step that is some times longer than the bounds allow, unless it is measured to do.
func (p draft) warnOfCoarseStep() {
	const coarseBias = 0.01
	if p.exactBetweenEvents() {
		return
	}
	s, slack := p.Setup.Simulation, 3.0
	if p.Method.Order == 1 {
		slack = 5
	}
	e := p.estimate(limit{dt: s.Dt}, slack)
	e.addMotion(slack)
	p.warnOfJumps(e.coefficients)
	if e.safe.dt >= s.Dt && p.Schedule == nil {
		return
	}
	if measurable(p.Plan) && e.firm.dt >= s.Dt {
		m, parts := e.newMeasurer(nil, e.outputs, s.Dt/slack), 3
		m.glance = 0
		if s.Dt > e.resolving.dt || p.Schedule != nil {
			parts = 7
		}
		found := m.compare(s.Dt, parts, coarseBias)
		if (found.whole && found.dt == s.Dt || e.safe.dt >= s.Dt) && found.bias < coarseBias {
			return
		}
		e.safe.dt = min(e.safe.dt, s.Dt)
	}
	p.Warn("dt = %.6g is too coarse for %s: %s wants about %.2g or less. "+
		"Leave dt out, or measure its bias with `qcool check --convergence`",
		s.Dt, e.safe.cause, s.Method, e.safe.dt/slack)
}

// warnOfJumps says which of them the plan's step misses.
func (p draft) warnOfJumps(c *coefficients) {
	dt := p.Setup.Simulation.Dt
	for _, each := range c.courses {
		angle, time := each.atJumps(dt)
		switch {
		case each.lost < each.duration:
			p.Warn("%s changes too often to be followed beyond t = %.4g, so dt = %.6g may miss a brief "+
				"pulse after that. Measure its bias with `qcool check --convergence`", each.key, each.lost, dt)
		case angle > lostAngle && strings.HasPrefix(each.key, model.PerShotPrefix):
			p.Warn("%s jumps at t = %.6g, within a step of dt = %.6g, which changes its integral by about %.2g%%. "+
				"Put its jumps at multiples of dt, or give a smaller dt", each.key, time, dt, 100*angle)
		case angle > lostAngle:
			p.Warn("%s jumps at t = %.6g, within a step of dt = %.6g, so a pulse is lengthened, cut short or "+
				"missed, by an angle of about %.2g. Put its jumps at multiples of dt, or give a smaller dt",
				each.key, time, dt, angle)
		default:
			continue
		}
		return
	}
}
