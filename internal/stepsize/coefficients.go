package stepsize

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/plant"
)

// influence is a coefficient that moves the state.
type influence struct {
	model.Coefficient
	// strength is the rate at which a change of 1 in it moves the state, and square that of a channel's term at 1.
	strength, square float64
	// turn, if it is not 0, says that it is part of a detector's phase, and how far that may turn in a step.
	turn float64
}

func (p draft) influences() (all []influence) {
	add := func(key string, o *model.Operator, factor float64, channel bool) {
		if !o.Varies() {
			return
		}
		for _, term := range o.Terms {
			f := influence{Coefficient: model.Coefficient{Key: key, Formula: term.Coefficient}}
			f.strength = factor * min(p.size(term.Op), p.size(term.Op.Centred()))
			if channel {
				f.strength, f.square = 2*p.size(p.Envelope(o))*p.size(term.Op), squared(p.size(term.Op))
			}
			all = append(all, f)
		}
	}
	_, unscheduled := plant.ExactPart(p.Plan, p.Setup.Model.H0)
	add("system.H0", unscheduled, 1, false)
	for _, v := range p.Setup.Model.Dissipators {
		add("system.dissipators", v.WithoutPhase(), 1, true)
	}
	for k, l := range p.Setup.Model.Loops {
		first := len(all)
		add(l.Key("system.L"), l.L, 1, true)
		for i := first; i < len(all); i++ {
			all[i].turn = p.phaseShare(k)
		}
		add(l.Key("controller.direct"), l.Controller.Direct, 1, true)
		lp, varying := &p.Loops[k], l.Controller.Varying
		if lp.Law.Drive == model.Undriven || !l.F0.Varies() && len(varying) == 0 {
			continue
		}
		key, drive, gain := "system.F0", p.Drive(k), varying["controller.gain"]
		if gain != nil && (gain.Uses(formula.Time) || !l.F0.Varies()) {
			key = "controller.gain"
		}
		turned := drive
		if lp.Law.Drive == model.Gated {
			_, turned = plant.ExactPart(p.Plan, drive)
		}
		add(l.Key(key), turned, p.LargestControl(k), lp.Law.Drive == model.Noisy || lp.Law.Drive == model.Wired)
		// A threshold that moves across the signal's range switches the whole drive.
		for _, key := range []string{"controller.on_at", "controller.off_at"} {
			if varying[key] != nil && lp.Law.Switches && l.Controller.Period == 0 {
				term := model.Term{Coefficient: varying[key], Nominal: varying[key].At(p.Setup.Nominal(), 0)}
				low, high := p.Extremes(term)
				strength := p.size(p.Envelope(drive)) / max(high-low, 2*lp.Spread())
				all = append(all, influence{model.Coefficient{Key: l.Key(key), Formula: varying[key]}, strength, 0, 0})
			}
		}
	}
	return slices.DeleteFunc(all, func(f influence) bool { return !(f.strength > 0 && numeric.Finite(f.strength)) })
}

// phaseShare returns how far the phase of a loop's L may turn in a step, or 0 if more of it varies. A phase alone
// changes nothing but the record, so its errors do not add up. It may turn a signal as far as H may.
func (p draft) phaseShare(k int) float64 {
	loop := &p.Setup.Model.Loops[k]
	switch {
	case loop.L.WithoutPhase().Varies() || p.Wires() != nil || p.Method.Order == 1:
		return 0
	case loop.Controller.Period == 0 && p.Loops[k].Law.Responds():
		return feedbackShare
	}
	return monitorShare
}

// size is near an operator's norm. Of an oscillator only the lower levels count, so that its cutoff does not.
func (p draft) size(a *op.Op) float64 {
	if p.Setup.Gaussian() {
		return a.RMS()
	}
	for _, c := range p.Cutoffs {
		lower := p.lowerPart(c)
		part := lower.Mul(a).Mul(lower)
		if part.RMS() > 0 {
			a = part
		}
	}
	if a.Count() > longSum && a.Dim() > op.MaxDense {
		return roughNorm(a)
	}
	return a.Dag().Mul(a).RMS() / cmp.Or(a.RMS(), 1)
}

// lowerLevels is how many of an oscillator's levels count in a size.
const lowerLevels = 8

// lowerPart returns the projector on those.
func (p draft) lowerPart(c model.Cutoff) *op.Op {
	low := op.Diagonal(c.Size, func(i int) complex128 { return complex(numeric.Indicator(i < lowerLevels), 0) })
	return op.OnSite(low, p.Setup.Model.Dims, c.Site-1)
}

// scenarios returns some values of the variables that span what a run commonly meets: both ends, and then some draws.
func (p draft) scenarios() []map[string]float64 {
	const deviations, count = 2.5, 9
	all, bounds := make([]map[string]float64, count), p.Setup.Bounds(deviations)
	for i := range all {
		values := p.Setup.Nominal()
		for name, b := range bounds {
			size := cmp.Or(p.Reach[name], math.Inf(1))
			values[name] = [...]float64{min(b.High, size), max(b.Low, -size), values[name]}[i%3]
		}
		for _, r := range p.Setup.Disorder() {
			if i > 2 {
				values[r.Var()] = r.Draw(0, i)
			}
		}
		all[i] = values
	}
	return all
}

// coefficients holds what a step must resolve of those that move the state. A nil one holds nothing.
type coefficients struct {
	courses []*course
	// drifts is the longest step for the drifts in which the motion is not linear.
	drifts limit
	// turning is the rate at which H turns the signals, if a phase does so too.
	turning float64
}

func (p draft) surveyCoefficients(longest float64) *coefficients {
	c := &coefficients{courses: p.windows(), drifts: limit{dt: math.Inf(1)}}
	if !p.Setup.Varies() {
		return c
	}
	scenarios := p.scenarios()
	for _, f := range p.influences() {
		c.drifts = least(c.drifts, p.driftStep(f, scenarios))
		if f.turn > 0 && c.turning == 0 {
			c.turning = p.signalFrequency()
		}
		for i := 0; i < len(scenarios) && f.Formula.Uses(formula.Time); i++ {
			rate := formula.Scale(f.strength, f.Formula.InTime(scenarios[i]))
			same := func(known *course) bool { return formula.Equal(known.rate, rate) && known.turn == f.turn }
			if !slices.ContainsFunc(c.courses, same) {
				c.courses = append(c.courses, survey(f.Key, rate, p.Setup.Simulation.Duration, longest))
				c.courses[len(c.courses)-1].turn = f.turn
			}
		}
	}
	return c
}

// driftStep bounds the step for a coefficient that is not linear in its drifts. A step sees a drift's mean over it,
// which lacks the share dt/3τ of the variance. That shifts the coefficient's mean, and at a higher order its noise.
func (p draft) driftStep(f influence, scenarios []map[string]float64) limit {
	const points, signs, forNoise = 128, 8, 0.2
	drifts := slices.DeleteFunc(slices.Clone(p.Setup.Random), func(r model.Random) bool {
		return r.Distribution != model.Drift || !f.Formula.Uses(r.Var())
	})
	random, span := rand.New(rand.NewPCG(1, 2)), p.Setup.Simulation.Duration/points
	var names []string
	for _, r := range drifts {
		names = append(names, r.Var())
	}
	var shift, bend float64 // as angles over the run
	for i := 0; i < points && len(drifts) > 0; i++ {
		values, draws := maps.Clone(scenarios[i%len(scenarios)]), make([]float64, len(drifts))
		for j, r := range drifts {
			draws[j] = r.Arguments[0] * random.NormFloat64()
		}
		at := func(factor float64, flips int) float64 {
			for j, name := range names {
				values[name] = factor * draws[j] * float64(1-2*(flips>>(j%3)&1))
			}
			return f.Formula.At(values, (float64(i)+0.5)*span)
		}
		still, whole := at(0, 0), at(1, 0)
		even, odd := 0.0, (whole-at(-1, 0))/2
		for flips := range signs {
			even += (at(1, flips) - still) / signs
		}
		bent := math.Abs(whole-odd-still) + math.Abs(at(0.5, 0)-at(-0.5, 0)-odd)
		if numeric.Finite(even + bent) {
			shift, bend = shift+span*(f.strength*math.Abs(even)+f.square*odd*odd), bend+span*f.strength*bent
		}
	}
	if max(shift, bend) <= lostAngle {
		return limit{dt: math.Inf(1)}
	}
	r := slices.MinFunc(drifts, func(a, b model.Random) int { return cmp.Compare(a.Arguments[1], b.Arguments[1]) })
	// Past an angle of about 1, the drift's own fluctuations have washed out what it did before.
	return limit{r.Arguments[1] * min(3*lostAngle/min(shift, 1), forNoise),
		fmt.Sprintf("the drift of %s in %s, whose correlation time is %.3g", r.Name, f.Key, r.Arguments[1])}
}

// steps returns the largest steps within a limit that see every feature of the coefficients, and that also integrate
// them well. Slack is the factor by which their errors may exceed the default's.
func (c *coefficients) steps(longest limit, slack float64) (seeing, resolving limit) {
	angle := slack * lostAngle
	seeing = least(longest, limit{slack * c.drifts.dt, c.drifts.cause})
	for _, each := range c.courses {
		seeing = least(seeing, each.briefest)
		if each.turn > 0 {
			seeing = least(seeing, limit{math.Sqrt(slack) * each.turn / (1/each.radian() + c.turning), each.briefest.cause})
		}
	}
	resolving = seeing
	for _, each := range c.courses {
		if each.turn > 0 {
			continue
		}
		missed, time := each.missed(resolving.dt)
		for missed > angle && resolving.dt > each.duration/endlessSteps {
			resolving = limit{resolving.dt * max(0.25, 0.9*math.Sqrt(angle/missed)), each.near(time)}
			missed, time = each.missed(resolving.dt)
		}
	}
	return seeing, resolving
}
