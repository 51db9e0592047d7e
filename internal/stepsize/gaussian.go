package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
)

// A step of Gaussian states is exact while the coefficients are held, however long it is. But its sample tells less
// than the record within it would, by a share of about (rate·dt)²/12. That shows in what is not linear in the state.
const readerShare = 0.1

// gaussianRate returns the fastest rate of the modes or of their filter, with the drives off and on.
func (p draft) gaussianRate() (fastest float64) {
	const times = 5
	system := linear.Of(p.Plan)
	scenarios, moments := p.scenarios()[:3], 1
	if !slices.ContainsFunc(system.Terms[1:], linear.Term.Shapes) {
		scenarios = scenarios[2:]
	} else if p.Setup.Dynamics().Uses(formula.Time) {
		moments = times
	}
	for i, values := range scenarios {
		for k := range p.Loops {
			values[linear.Control(k).Name()] = [...]float64{1, -1, 0}[i] * p.LargestControl(k)
		}
		for moment := range moments {
			_, share := math.Modf(float64(moment) * math.Phi)
			at := system.At(func(c *formula.Expr) float64 { return c.At(values, share*p.Setup.Simulation.Duration) })
			motion, filter := at.Rates(system.Modes)
			if motion+filter <= math.MaxFloat64 {
				fastest = max(fastest, motion, filter)
			}
		}
	}
	return fastest
}

// gaussianBounds returns as firm the step beyond which something has an error. Safe also resolves the records.
func (p draft) gaussianBounds() bounds {
	rate, motion := p.gaussianRate(), p.Motion()
	b := bounds{math.Inf(1), monitorShare / rate}
	reader, _ := p.NeedsMatrix()
	if reader != "" {
		b.tighten(readerShare/rate, b.safe)
	}
	for k, lp := range p.Loops {
		if lp.Law.Responds() && lp.Law.Drive != model.Wired && p.Setup.Model.Loops[k].Controller.Period == 0 {
			b.tighten(feedbackShare/rate, b.safe)
		}
	}
	for _, w := range motion.Wires { // Within a step, a wire feeds back the mean of a sample.
		gain := 2 * p.size(p.Envelope(w.Op)) * p.size(p.Envelope(motion.Observed[w.Loop].Op))
		b.tighten(readerShare/max(rate, 2*gain), b.safe)
	}
	return b
}

// partGaussianSamples gives a measured sample as many parts as the coefficients need within it.
func (p draft) partGaussianSamples() {
	replay, s := *p.Setup.Replay, p.Setup.Simulation
	p.Setup.Replay, replay.Mapped = &replay, false
	if replay.StepsPerSample > 0 {
		return
	}
	step := s.Dt
	for _, each := range p.plants() {
		e := each.estimate(limit{dt: step}, 1)
		step = e.coefficients.meetJumps(s.Dt/math.Ceil(s.Dt/e.resolving.dt*(1-1e-9)), s.Dt, s.Duration)
	}
	replay.StepsPerSample = int(min(math.Round(s.Dt/step), mostStepsPerSample))
}

// ResolvingWires returns the plan by which to judge a linear loop. The method exact refines the step of delayed direct
// feedback itself, so its plan's own may be as long as the delay.
func ResolvingWires(plan *model.Plan) *model.Plan {
	const mostLate = 100 // steps, of all wires together
	if !plan.Setup.Exact() || !plan.Setup.Gaussian() || plan.Motion().Wires == nil {
		return plan
	}
	late := 0
	for _, w := range plan.Motion().Wires {
		late += plan.Loops[w.Loop].DelaySteps
	}
	parts := math.Ceil(plan.Setup.Simulation.Dt / draft{plan}.gaussianBounds().firm)
	refined, err := Refined(plan, max(int(min(parts, float64(mostLate/late))), 1))
	if err != nil {
		return plan
	}
	return refined
}
