package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// The split step takes each part of the motion exactly, so a part may be as fast as it likes. Errors come from parts that
// do not commute, and only as far as the state feels that. The bounds below are therefore on commutators, in the states
// that a run visits. Each keeps its error in a mean near 10⁻³ of the observable's range.
const (
	// crossShare bounds dt² times a channel's rate times the rate at which another part changes that channel.
	crossShare = 0.008
	// fastShare bounds dt times the rate of a channel that is taken to second order, or that dephases what H mixes.
	fastShare = 0.25
	// trotterShare bounds the error of the state that comes from Hamiltonians that act one after another.
	trotterShare = 0.002
	// A part that is too weak for those bounds must still be sampled faster than it turns, or it would resonate with the
	// steps. That holds unless its whole effect is negligible.
	aliasShare, negligible = 1.0, 3e-4
	// A homodyne signal may turn by monitorShare in a step, and by feedbackShare if a law acts on it at every step.
	monitorShare, feedbackShare = 0.5, 0.2
	// A law that reads the state stops its drive half a step late on average. Where the drive outruns the measurement, it may
	// turn the state by switchShare in a step, or by followShare if f is continuous.
	switchShare, followShare = 0.025, 0.1
	// leakShare bounds the weight that one state may lose against another over the run, in a series that is cut short.
	leakShare = 0.01
)

// splitStep returns the largest step at which split is accurate. A run from a given state visits few of the others, and
// a short trial finds which.
func splitStep(p *model.Plan, enough float64) float64 {
	parts := newParts(p)
	everywhere := parts.step(occupation{})
	start := parts.around(initialKets(p))
	if start.kets == nil {
		// Among many states, the mean over all hides what happens near the first.
		if ket := p.Setup.Ensemble.Ket; ket != nil && p.Dim() <= pilotStructuredDimension {
			return min(everywhere, parts.step(parts.around([][]complex128{ket})))
		}
		return everywhere
	}
	first := parts.step(start)
	if min(first, everywhere) >= enough {
		return min(first, everywhere)
	}
	kets, whole := pilotKets(p, 2*min(first, enough))
	if kets == nil {
		return min(first, everywhere)
	}
	seen := parts.step(parts.around(append(kets, initialKets(p)...)))
	if !whole && scheduled(p) {
		return min(seen, everywhere) // What is still to come may lead anywhere.
	}
	return seen
}

// parts holds a motion's operators, with each coefficient at its largest.
type parts struct {
	plan *model.Plan
	// free is the constant Hamiltonian. Others are those that act apart from it, of which gated ones are exact with it.
	free      *op.Op
	others    []hamiltonianPart
	channels  []channelPart
	steerings []steering
	// leaky is Σc†c over the unobserved channels of a density matrix if one of them varies, and otherwise nil.
	leaky *op.Op
}

type hamiltonianPart struct {
	*op.Op
	gated bool
	// least is the part at the other end of its range.
	least *op.Op
}

type channelPart struct {
	*op.Op
	// loop is that of a homodyne detector, and otherwise negative.
	loop int
	// exact says that the channel on its own has no error, and middle that it acts once in a step, and not twice.
	exact, middle bool
	// turned holds [H, c] and [H, [H, c]] for the whole Hamiltonian, with the drives off, with them on, and at its fastest.
	turned [][2]*op.Op
	// rate is c†c, and damped what the other channels make of c.
	rate, damped *op.Op
}

func newParts(p *model.Plan) *parts {
	motion := p.Motion()
	all := &parts{plan: p, free: motion.H.Constant}
	whole := []*op.Op{all.addHamiltonian(all.free, &model.Operator{Terms: motion.H.Terms}, model.Undriven)}
	on := whole[0]
	for k, drive := range motion.Drives {
		if drive != nil {
			on = all.addHamiltonian(on, drive.Scale(complex(p.LargestControl(k), 0)), p.Loops[k].Law.Drive)
			all.addSteering(k, drive)
		}
	}
	if on != whole[0] {
		whole = append(whole, on)
	}
	if fastest := all.fastest(); fastest != nil {
		whole = append(whole, fastest)
	}
	for k, c := range motion.Observed {
		part := channelPart{Op: p.Envelope(c.Op), loop: k, exact: c.Diagonal, middle: true}
		if p.Setup.Model.Loops[k].Detection == model.Counting {
			part.loop = -1
		}
		all.channels = append(all.channels, part)
		if p.Loops[k].Law.Drive == model.Noisy {
			all.channels = append(all.channels, channelPart{Op: p.Envelope(p.Drive(k)), loop: -1, exact: true})
		}
	}
	for _, v := range motion.Unobserved {
		all.channels = append(all.channels, channelPart{Op: p.Envelope(v), loop: -1})
	}
	if p.Density {
		all.leaky = varyingLoss(p, motion)
	}
	for _, w := range motion.Wires {
		all.channels = append(all.channels, channelPart{Op: p.Envelope(w.Op), loop: w.Loop, exact: true})
	}
	for i := range all.channels {
		c := &all.channels[i]
		for _, h := range whole {
			once := h.Commutator(c.Op)
			c.turned = append(c.turned, [2]*op.Op{once, h.Commutator(once)})
		}
		c.rate, c.damped = c.Dag().Mul(c.Op), all.damp(c.Op, func(j int) bool { return j != i })
	}
	return all
}

// addHamiltonian adds an operator's constant and terms to the other Hamiltonians, and returns them added to a sum.
func (all *parts) addHamiltonian(sum *op.Op, h *model.Operator, drive model.Drive) *op.Op {
	add := func(a *op.Op, largest, least float64, gated bool) {
		if a == nil || largest == 0 || a.RMS() == 0 {
			return
		}
		if drive == model.Graded {
			least = -largest
		} else if drive == model.Gated && least*largest > 0 {
			least = 0
		}
		part := hamiltonianPart{a.Scale(complex(largest, 0)), gated, a.Scale(complex(least, 0))}
		all.others, sum = append(all.others, part), sum.Add(part.Op)
	}
	add(h.Constant, 1, 0, drive == model.Gated)
	for _, term := range h.Terms {
		largest, least := all.plan.Extremes(term)
		if -largest <= least {
			largest, least = least, largest
		}
		add(term.Op, largest, least, false)
	}
	return sum
}

// fastest returns the whole Hamiltonian with each part at the end of its range that adds most to it, such as a detuning
// without the pulse that cancels it. It returns nil if that is each part's largest.
func (all *parts) fastest() *op.Op {
	sum, differs := all.free.Centred(), false
	for _, h := range all.others {
		largest, least := sum.Add(h.Centred()), sum.Add(h.least.Centred())
		if sum = largest; least.RMS() > 1.1*largest.RMS() {
			sum, differs = least, true
		}
	}
	if !differs {
		return nil
	}
	return sum
}

// steering is the drive of a law that reads the state at every step.
type steering struct {
	*op.Op
	loop  int
	share float64
}

func (all *parts) addSteering(k int, drive *model.Operator) {
	switch lp := &all.plan.Loops[k]; {
	case all.plan.Setup.Model.Loops[k].Controller.Period > 0:
	case lp.Law.ReadsState:
		all.steerings = append(all.steerings, steering{all.plan.Envelope(drive), k, followShare})
	case lp.Estimator != nil && lp.Estimator.ReadsState:
		all.steerings = append(all.steerings, steering{all.plan.Envelope(drive), k, switchShare})
	}
}

// steeringStep bounds the angle by which a drive overshoots. That is lost in a homodyne measurement that is faster.
func (all *parts) steeringStep(s steering, in occupation) float64 {
	speed, collapse := 2*math.Sqrt(in.variance(s.Op)), 0.0
	if !(speed > 0) {
		return math.Inf(1)
	}
	if i := slices.IndexFunc(all.channels, func(c channelPart) bool { return c.loop == s.loop }); i >= 0 {
		collapse = 2 * max(squared(all.plan.Loops[s.loop].Delta), 4*in.variance(all.channels[i].Op))
	}
	return s.share * (1 + squared(collapse/speed)) / speed
}

// damp returns Σ D†[c]a = Σ (c†[a, c] + [c†, a]c)/2 over some of the channels: the rate at which they change a.
func (all *parts) damp(a *op.Op, chosen func(int) bool) *op.Op {
	sum := op.Identity(a.Dim(), 0)
	for j, c := range all.channels {
		if !chosen(j) || !op.Meet(a.Support(), c.Support()) {
			continue
		}
		dag := c.Dag()
		sum = sum.Add(dag.Mul(a.Commutator(c.Op)).Add(dag.Commutator(a).Mul(c.Op)).Scale(0.5))
	}
	return sum
}

func everyChannel(int) bool { return true }

// step returns the least of all bounds, for some states.
func (all *parts) step(in occupation) float64 {
	limit, unobserved := all.trotterStep(in), 0.0
	for i := range all.channels {
		c := &all.channels[i]
		limit = min(limit, all.channelStep(c, in))
		if !c.middle && !c.exact {
			unobserved += in.square(c.Op)
		}
	}
	for _, s := range all.steerings {
		limit = min(limit, all.steeringStep(s, in))
	}
	if all.leaky != nil {
		limit = min(limit, all.leakStep(in))
	}
	// The unobserved channels act as one, for half a step at a time.
	return min(limit, 4*fastShare/unobserved)
}

// varyingLoss returns the largest Σc†c of the dissipators and the lost light, or nil if they are all constant.
func varyingLoss(p *model.Plan, motion model.Motion) *op.Op {
	channels := slices.Clone(motion.Unobserved)
	for _, c := range motion.Observed {
		if c.Efficiency < 1 && !c.Diagonal {
			channels = append(channels, c.Op.Scale(complex(math.Sqrt(1-c.Efficiency), 0)))
		}
	}
	if !slices.ContainsFunc(channels, (*model.Operator).Varies) {
		return nil
	}
	sum := op.Identity(p.Dim(), 0)
	for _, c := range channels {
		full := p.Envelope(c)
		sum = sum.Add(full.Dag().Mul(full))
	}
	return sum
}

// leakStep bounds the step for the weight that a series for the dissipators loses in a time t: (Γt)⁵/120 with the jumps that it leaves
// out, and about Γ·Γ′t³/24 where the jumps change Γ at the rate Γ′. Only the differences between states count.
func (all *parts) leakStep(in occupation) float64 {
	rate, size := all.leaky, in.size(all.leaky)
	if !(size > 0) {
		return math.Inf(1)
	}
	bright, exposure := in.size(rate.Mul(rate))/size, all.plan.Setup.Simulation.Duration/leakShare
	uneven := math.Sqrt(in.variance(rate)) / size
	omitted := math.Pow(exposure*uneven*bright/120, -0.25) / bright
	changed := 1 / math.Sqrt(exposure*bright*in.size(all.damp(rate, everyChannel))/24)
	return 2 * min(omitted, changed)
}

// fast returns the bound on the step for an error of (rate·dt)² in a process that does so much over the whole run.
func fast(rate, effect float64) float64 {
	if !(effect > negligible && rate > 0) {
		return math.Inf(1)
	}
	return min(fastShare/math.Sqrt(min(effect, 1)), aliasShare) / rate
}

func (all *parts) channelStep(c *channelPart, in occupation) float64 {
	duration, centred := all.plan.Setup.Simulation.Duration, c.Op
	if c.exact {
		centred = in.centred(c.Op)
	}
	rate := in.square(centred)
	if !(rate > 1e-24*c.RMS()*c.RMS()) {
		return math.Inf(1)
	}
	// The order of the channels in the middle alternates, so between those the step counts double.
	cross := in.size(c.damped) * math.Sqrt(rate)
	if c.middle && slices.ContainsFunc(all.channels, func(d channelPart) bool {
		return d.middle && d.exact != c.exact || d.middle && !d.exact && d.Op != c.Op
	}) {
		cross *= 4
	}
	limit := math.Sqrt(crossShare / cross)
	if !c.exact {
		limit = min(limit, fast(in.square(c.rate)/rate, rate*duration))
	}
	if !c.exact && c.loop >= 0 {
		limit = min(limit, all.blindStep(c, in))
	}
	for _, turned := range c.turned {
		limit = min(limit, all.turningStep(c, centred, rate, turned, in))
	}
	return limit
}

// blindStep bounds the step for the quadrature P of a homodyne channel that its detector does not see. The series of
// the homodyne stage moves about (P²dt)⁴/8 of a state's weight in each step. For the other quadrature that ends once the record has
// told the states apart, but for this one it goes on adding up.
func (all *parts) blindStep(c *channelPart, in occupation) float64 {
	share := 0.25
	if all.plan.Density {
		share *= all.plan.Setup.Model.Loops[c.loop].Efficiency
	}
	unseen := c.Sub(c.Dag())
	rate := unseen.Dag().Mul(unseen).Scale(complex(share, 0))
	uneven := math.Sqrt(in.variance(rate))
	if !(uneven > 0) {
		return math.Inf(1)
	}
	bright := in.size(rate.Mul(rate)) / in.size(rate)
	return math.Cbrt(4*leakShare/(uneven*all.plan.Setup.Simulation.Duration)) / bright
}

// turningStep bounds the step for a channel that the Hamiltonian turns.
func (all *parts) turningStep(c *channelPart, centred *op.Op, rate float64, turned [2]*op.Op, in occupation) float64 {
	duration, once, twice := all.plan.Setup.Simulation.Duration, turned[0], turned[1]
	speed := in.size(once)
	if speed*duration < 1e-6*math.Sqrt(rate) {
		return math.Inf(1)
	}
	limit := math.Inf(1)
	if c.loop >= 0 && rate*duration > negligible {
		share := monitorShare
		if all.plan.Setup.Model.Loops[c.loop].Controller.Period == 0 && all.plan.Loops[c.loop].Law.Responds() {
			share = feedbackShare
		}
		limit = share * math.Sqrt(rate) / speed
	}
	// A turn of c's phase alone leaves D[c] as it is, so the rest is taken in the frame that turns with it.
	if !c.exact {
		phase := complex(real(in.inner(centred, once))/rate, 0)
		twice = twice.Sub(once.Scale(2 * phase)).Add(centred.Scale(phase * phase))
		once = once.Sub(centred.Scale(phase))
		if in.size(once) < 1e-6*speed {
			return limit
		}
		speed = in.size(once)
	}
	limit = min(limit, math.Sqrt(crossShare/(speed*math.Sqrt(rate))))
	if frequency := in.size(twice) / speed; squared(speed/frequency)*duration > negligible {
		limit = min(limit, aliasShare/frequency)
	}
	// Where the channels dephase what H mixes, the rate of mixing errs by (dephasing·dt)²/12.
	mixed := c.Dag().Mul(once).Sub(once.Mul(c.Dag()))
	if size := in.size(mixed); size > 0 {
		dephasing := in.size(all.damp(mixed, everyChannel)) / size
		limit = min(limit, fast(dephasing, size*size*duration/(dephasing*dephasing*dephasing)))
	}
	return limit
}

// trotterStep bounds the step for the Hamiltonians that act one after another. A and B leave an error of ‖[A, B]‖dt²/12
// that does not grow, and one that grows at the lesser rate of ‖[A, [A, B]]‖dt²/24 and ‖[B, [B, A]]‖dt²/24 for as long as
// the state remembers.
func (all *parts) trotterStep(in occupation) float64 {
	limit, duration := math.Inf(1), all.plan.Setup.Simulation.Duration
	for i, b := range all.others {
		a := op.Identity(b.Dim(), 0)
		if !b.gated {
			a = all.free
		}
		for j, other := range all.others {
			if j != i {
				a = a.Add(other.Op)
			}
		}
		if b.gated {
			limit = min(limit, all.linkedStep(a, b.Op, in))
		}
		once := a.Commutator(b.Op)
		size := in.size(once)
		if !(size*duration*duration > 1e-6) {
			continue
		}
		byA := in.size(a.Commutator(once))
		memory := min(duration, size/in.size(all.damp(once, everyChannel)))
		growth := min(byA, in.size(b.Commutator(once)))
		limit = min(limit, math.Sqrt(trotterShare/(size/12+growth*memory/24)), aliasShare*size/byA)
	}
	return limit
}

// linkedStep bounds the step for a gated drive B and the other parts A. Each is exact with the free Hamiltonian H, but H
// turns A into something that need not commute with B, which leaves an error that grows at the rate ‖[[H, A], B]‖dt²/24.
func (all *parts) linkedStep(a, b *op.Op, in occupation) float64 {
	link, duration := all.free.Commutator(a).Commutator(b), all.plan.Setup.Simulation.Duration
	size := in.size(link)
	if !(size*duration*duration*duration > 1e-6) {
		return math.Inf(1)
	}
	memory := min(duration, size/in.size(all.damp(link, everyChannel)))
	return math.Sqrt(24 * trotterShare / (size * memory))
}
