package stepsize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// The angles by which a default step may miss each variation, and by which a given one may before it earns a warning.
// The estimate for a resolved variation is a generous one, so it gets more room.
const (
	allowedAngle           = 0.001
	coarseAngle, lostAngle = 0.02, 0.003
)

// variation holds what a step must resolve of the coefficients that move the state.
type variation struct {
	duration float64
	courses  []*course
	// stirring is the sum of the rates of the Hamiltonian's terms that depend on the time.
	stirring float64
	drifts   []bentDrift
}

// bentDrift is a drift in which the motion is not linear. A step sees the drift's mean over it, which lacks the share
// dt/3τ of the variance. Angle is what the whole variance does in the run.
type bentDrift struct {
	key   string
	drift model.Random
	angle float64
}

func (d bentDrift) miss(dt float64) float64 { return d.angle * min(1, dt/(3*d.drift.Arguments[1])) }

// variation surveys the coefficients for steps of at most longest.
func (p draft) variation(longest float64) *variation {
	v := &variation{duration: p.Setup.Simulation.Duration}
	if !p.Setup.Varies() {
		return v
	}
	for _, f := range p.influences() {
		for _, r := range p.Setup.Random {
			if r.Distribution == model.Drift && f.Formula.Uses(r.Var()) {
				// Past an angle of about 1, the drift's own fluctuations have washed out what it did before.
				v.drifts = append(v.drifts, bentDrift{f.Key, r, min(1, p.curvature(f, r)*v.duration)})
			}
		}
		if !f.Formula.Uses(formula.Time) {
			continue
		}
		v.stirring += f.turning
		for _, values := range p.scenarios(f.Formula) {
			rate := f.rate(values)
			if slices.ContainsFunc(v.courses, func(c *course) bool { return formula.Equal(c.rate, rate) }) {
				continue
			}
			c := survey(f.Key, rate, v.duration, longest)
			c.findWanderers(f.rate(p.nudged(values)), v.duration)
			v.courses = append(v.courses, c)
		}
	}
	return v
}

// step returns the largest step within a limit that resolves all but the jumps, and what sets it if the limit does not.
func (v *variation) step(limit float64) (dt float64, cause string) {
	for _, d := range v.drifts {
		if d.miss(limit) > lostAngle {
			limit, cause = 3*d.drift.Arguments[1]*lostAngle/d.angle, d.String()
		}
	}
	for _, c := range v.courses {
		for limit > v.duration/endlessSteps {
			resolved, unresolved := c.between(limit, v.stirring)
			if resolved.angle <= 2*allowedAngle && unresolved.angle <= allowedAngle {
				break
			}
			limit *= max(0.25, min(0.9, math.Sqrt(2*allowedAngle/resolved.angle), math.Pow(allowedAngle/unresolved.angle, 1.0/8)))
			cause = c.changesNear(resolved, unresolved)
		}
	}
	return limit, cause
}

func (d bentDrift) String() string {
	return fmt.Sprintf("the drift of %s in %s, whose correlation time is %.3g", d.drift.Name, d.key, d.drift.Arguments[1])
}

func (c *course) changesNear(resolved, unresolved flaw) string {
	if unresolved.angle > allowedAngle {
		resolved = unresolved
	}
	return fmt.Sprintf("how %s changes near t = %.4g", c.key, resolved.time)
}

// worstJump returns the course whose jumps steps of dt miss most, which is nil if they miss none.
func (v *variation) worstJump(dt float64) (worst *course, miss flaw) {
	for _, c := range v.courses {
		if f := c.atJumps(dt); f.angle > miss.angle {
			worst, miss = c, f
		}
	}
	return worst, miss
}

func (v *variation) nearEdges(dt float64) bool {
	_, miss := v.worstJump(dt)
	return miss.angle <= allowedAngle
}

func (v *variation) onEdges(dt float64) bool {
	return !slices.ContainsFunc(v.courses, func(c *course) bool { return !c.onEdges(dt, v.duration) })
}

// meetJumps shortens a step that divides grain until the jumps are near enough to its edges. It leaves the step alone if
// that would take too many.
func (v *variation) meetJumps(dt, grain float64) float64 {
	if v.onEdges(dt) {
		return dt
	}
	for parts := math.Round(grain / dt); grain/parts >= min(dt/10, v.duration/manySteps); parts += math.Ceil(parts / 256) {
		if near := divide(grain, parts); v.nearEdges(near) {
			return v.rounder(near, dt, grain)
		}
	}
	return dt
}

// rounder returns a round step in place of one that is near the jumps, if that costs little. It may cost more if it has
// the jumps exactly on its edges, and the other does not.
func (v *variation) rounder(near, limit, grain float64) float64 {
	first := func(least float64, good func(dt float64) bool) float64 {
		for dt := range roundNumbers(limit, least) {
			if _, fits := whole(grain, dt); fits && good(dt) {
				return dt
			}
		}
		return 0
	}
	if v.onEdges(near) {
		return cmp.Or(first(near/2, v.onEdges), near)
	}
	return cmp.Or(first(near/10, v.onEdges), first(near/3, v.nearEdges), near)
}

// manySteps is more than a user expects of a default step.
const manySteps = 1e7

// warnOfVariation says what the plan's step misses.
func (p draft) warnOfVariation(v *variation) {
	dt := p.Setup.Simulation.Dt
	if c, miss := v.worstJump(dt); miss.angle > lostAngle {
		p.Warn("%s jumps at t = %.6g, within a step of dt = %.6g, so a pulse is lengthened, cut short or missed, by an angle of about %.2g. "+
			"Put its jumps at multiples of dt, or give a smaller dt", c.key, miss.time, dt, miss.angle)
	}
	if i := slices.IndexFunc(v.courses, func(c *course) bool { return c.lost < v.duration }); i >= 0 {
		p.Warn("%s changes too often to be followed beyond t = %.4g, so dt = %.6g may miss a brief pulse after that. "+
			"Measure its bias with `qcool check --convergence`", v.courses[i].key, v.courses[i].lost, dt)
	}
	if p.Setup.Simulation.ChosenDt {
		return
	}
	coarse := slices.ContainsFunc(v.drifts, func(d bentDrift) bool { return d.miss(dt) > coarseAngle }) ||
		slices.ContainsFunc(v.courses, func(c *course) bool {
			resolved, unresolved := c.between(dt, v.stirring)
			return resolved.angle > coarseAngle || unresolved.angle > lostAngle
		})
	if coarse {
		limit, cause := v.step(dt)
		p.Warn("dt = %.6g does not resolve %s: that takes about %.2g or less. "+
			"Leave dt out, or measure its bias with `qcool check --convergence`", dt, cause, limit)
	}
}
