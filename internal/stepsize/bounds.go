package stepsize

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// The split step takes each part of the motion exactly, so a part may be as fast as it likes. Errors come from parts
// that do not commute, and only as far as the state feels that. These bounds on commutators, in the states that a run
// visits, say where measuring starts, and stand alone for a system that is too large to measure.
const (
	// crossShare bounds dt² times a channel's rate times the rate at which another part changes that channel.
	crossShare = 0.008
	// fastShare bounds dt times the rate of a channel that is taken to second order, or that dephases what H mixes.
	fastShare = 0.25
	// trotterShare bounds the error of the state that comes from Hamiltonians that act one after another.
	trotterShare = 0.002
	// A part that is too weak for those bounds must still be sampled faster than it turns, or it would resonate with
	// the steps. That holds unless its whole effect is negligible.
	aliasShare, firmAlias, negligible = 1.0, 3.0, 3e-4
	// A homodyne signal may turn by monitorShare in a step, and by feedbackShare if a law acts on it at every step.
	monitorShare, feedbackShare = 0.5, 0.2
	// A law that reads the state stops its drive half a step late on average. Where the drive outruns the measurement,
	// it may turn the state by switchShare in a step, or by followShare if f is continuous.
	switchShare, followShare = 0.025, 0.1
	// wireShare bounds dt times the rate of a direct feedback that has a delay.
	wireShare = 0.025
	// leakShare bounds the weight that one state may lose against another over the run, in a series that is cut short.
	leakShare = 0.01
)

// bounds holds two longest steps. Firm is for what the mean of a step does not show: the record, a series that is cut
// short, and a frequency that finer steps would alias too. Safe is for the rest.
type bounds struct{ firm, safe float64 }

func (b *bounds) tighten(firm, safe float64) {
	b.firm, b.safe = min(b.firm, firm), min(b.safe, firm, safe)
}

// splitBounds may save work once it knows them to be at least enough. A run from a given state visits few of the
// others, and a short trial finds which.
func (p draft) splitBounds(enough float64, c *coefficients) bounds {
	all, start := newParts(p.Plan), initialKets(p.Plan)
	everywhere := all.bounds(occupation{})
	both := everywhere
	if start != nil {
		first := all.bounds(all.around(start))
		both.tighten(first.firm, first.safe)
		enough = min(enough, first.safe)
	}
	if start == nil || both.safe >= enough && both.firm >= 4*enough || !triable(p.Plan, trialStructuredDimension) {
		return both
	}
	trial := p
	if p.Stiff != nil {
		trial = p.supple()
		own := newParts(trial.Plan)
		enough = min(enough, own.bounds(own.around(start)).safe)
	}
	visits, whole := trial.visit(2*enough, c)
	if visits == nil {
		return both
	}
	visits = slices.Insert(visits, 0, visit{0, start})
	seen := bounds{math.Inf(1), math.Inf(1)}
	for _, during := range p.slices(whole) {
		p.During = during
		own := newParts(p.Plan)
		found := own.bounds(own.around(ketsDuring(visits, during)))
		seen.tighten(found.firm, found.safe)
	}
	p.During = formula.Interval{}
	if !whole && scheduled(p.Plan) {
		seen.tighten(everywhere.firm, everywhere.safe) // What is still to come may lead anywhere.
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
	// reader is the key of a law or an observable that is not linear in the state, or "".
	reader string
}

type hamiltonianPart struct {
	*op.Op
	// gated says that it is exact with the free Hamiltonian, and scheduled that it counts as a part of that.
	gated, scheduled bool
	// least is the part at the other end of its range.
	least *op.Op
	// drive is the operator that it is a part of.
	drive *model.Operator
}

type channelPart struct {
	*op.Op
	// loop is that of a homodyne detector, and otherwise negative.
	loop int
	// exact says that the channel on its own has no error, and middle that it acts once in a step, and not twice.
	exact, middle bool
	// turned holds [H, c] and [H, [H, c]] for the whole Hamiltonian, with the drives off, with them on, and at its
	// fastest.
	turned [][2]*op.Op
	// rate is c†c, and damped what the other channels make of c.
	rate, damped *op.Op
}

func newParts(p *model.Plan) *parts {
	motion := p.Motion()
	reader, _ := p.NeedsMatrix()
	all := &parts{plan: p, free: motion.H.Constant, reader: reader}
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
	for _, w := range motion.Wires {
		all.channels = append(all.channels, channelPart{Op: p.Envelope(w.Op), loop: w.Loop, exact: true})
	}
	for i := range all.channels {
		c := &all.channels[i]
		for _, h := range whole {
			once := commutator(h, c.Op)
			c.turned = append(c.turned, [2]*op.Op{once, commutator(h, once)})
		}
		c.rate, c.damped = product(c.Dag(), c.Op), all.damp(c.Op, func(j int) bool { return j != i })
	}
	return all
}

// addHamiltonian adds an operator's constant and terms to the other Hamiltonians, and returns them added to a sum.
func (all *parts) addHamiltonian(sum *op.Op, h *model.Operator, drive model.Drive) *op.Op {
	add := func(a *op.Op, largest, least float64, gated, scheduled bool) {
		if a == nil || largest == 0 || a.RMS() == 0 {
			return
		}
		if drive == model.Graded {
			least = -largest
		} else if drive == model.Gated && least*largest > 0 {
			least = 0
		}
		part := hamiltonianPart{a.Scale(complex(largest, 0)), gated, scheduled, a.Scale(complex(least, 0)), h}
		all.others, sum = append(all.others, part), sum.Add(part.Op)
	}
	add(h.Constant, 1, 0, drive == model.Gated, false)
	for _, term := range h.Terms {
		largest, least := all.plan.Extremes(term)
		if -largest <= least {
			largest, least = least, largest
		}
		timed := all.plan.Schedule != nil && term.Coefficient.Only(formula.Time)
		add(term.Op, largest, least, timed && drive == model.Gated, timed && drive == model.Undriven)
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
		sum = sum.Add(product(dag, commutator(a, c.Op)).Add(product(commutator(dag, a), c.Op)).Scale(0.5))
	}
	return sum
}

func everyChannel(int) bool { return true }

// bounds returns those for some states.
func (all *parts) bounds(in occupation) bounds {
	b, unobserved := bounds{math.Inf(1), math.Inf(1)}, 0.0
	all.boundHamiltonians(&b, in)
	for i := range all.channels {
		c := &all.channels[i]
		all.boundChannel(&b, c, in)
		if !c.middle && !c.exact {
			unobserved += in.square(c.Op)
		}
	}
	for _, s := range all.steerings {
		b.tighten(all.steeringStep(s, in), b.safe)
	}
	// The unobserved channels act as one, for half a step at a time.
	all.boundSeries(&b, false, 4*fastShare/unobserved)
	return b
}

// boundSeries adds the bound of a channel's own series. The mean step of a density matrix has that of an unobserved
// one, unless it is stiff and has none.
func (all *parts) boundSeries(b *bounds, observed bool, step float64) {
	if observed || !all.plan.Density {
		b.tighten(step, step)
	} else if all.plan.Stiff == nil {
		b.tighten(b.firm, step)
	}
}

// fast returns the bound on the step for an error of (rate·dt)² in a process that does so much over the whole run.
func fast(rate, effect float64) float64 {
	if !(effect > negligible && rate > 0) {
		return math.Inf(1)
	}
	return min(fastShare/math.Sqrt(min(effect, 1)), aliasShare) / rate
}

func (all *parts) boundChannel(b *bounds, c *channelPart, in occupation) {
	centred := c.Op
	if c.exact {
		centred = in.centred(c.Op)
	}
	rate := in.square(centred)
	if !(rate > 1e-24*c.RMS()*c.RMS()) {
		return
	}
	// The order of the channels in the middle alternates, so between those the step counts double.
	cross := in.size(c.damped) * math.Sqrt(rate)
	if c.middle && slices.ContainsFunc(all.channels, func(d channelPart) bool {
		return d.middle && d.exact != c.exact || d.middle && !d.exact && d.Op != c.Op
	}) {
		cross *= 4
	}
	b.tighten(b.firm, math.Sqrt(crossShare/cross))
	if !c.exact {
		all.boundSeries(b, c.middle, fast(in.square(c.rate)/rate, rate*all.plan.Setup.Simulation.Duration))
	}
	if !c.exact && c.loop >= 0 {
		b.tighten(all.blindStep(c, in), b.safe)
	}
	if c.middle && all.reader != "" {
		b.tighten(all.mixingStep(c, in), b.safe)
	}
	if !c.middle && c.loop >= 0 { // A wire with a delay has an error of first order.
		b.tighten(wireShare/math.Sqrt(rate*max(rate, in.square(in.centred(all.detector(c.loop))))), b.safe)
	}
	for _, turned := range c.turned {
		all.boundTurning(b, c, centred, turned, in)
	}
}

// mixingStep bounds the step for what reads more than the mean of the states. A detector purifies what the channels
// that do not commute with it mix, and a state is read when only the latter have acted for half a step.
func (all *parts) mixingStep(c *channelPart, in occupation) float64 {
	rates := 0.0
	for _, other := range all.channels {
		if other.Op != c.Op && op.Meet(c.Support(), other.Support()) {
			rates += in.square(commutator(c.Op, other.Op))
		}
	}
	if strings.HasSuffix(all.reader, "program") {
		rates *= 4 // Its thresholds may lie close to a pure state.
	}
	return math.Sqrt(crossShare / rates)
}

// detector returns the channel that a loop's homodyne detector watches.
func (all *parts) detector(loop int) *op.Op {
	return all.plan.Envelope(all.plan.Setup.Model.Loops[loop].L)
}

// blindStep bounds the step for the quadrature P of a homodyne channel that its detector does not see. The series of
// the homodyne stage moves about (P²dt)⁴/8 of a state's weight in each step. For the other quadrature that ends once
// the record has told the states apart, but for this one it goes on adding up.
func (all *parts) blindStep(c *channelPart, in occupation) float64 {
	share := 0.25
	if all.plan.Density {
		share *= all.plan.Setup.Model.Loops[c.loop].Efficiency
	}
	unseen := c.Sub(c.Dag())
	rate := product(unseen.Dag(), unseen).Scale(complex(share, 0))
	uneven := math.Sqrt(in.variance(rate))
	if !(uneven > 0) {
		return math.Inf(1)
	}
	bright := in.size(product(rate, rate)) / in.size(rate)
	return math.Cbrt(4*leakShare/(uneven*cmp.Or(all.plan.During.High, all.plan.Setup.Simulation.Duration))) / bright
}

// boundTurning is for a channel that the Hamiltonian turns.
func (all *parts) boundTurning(b *bounds, c *channelPart, centred *op.Op, turned [2]*op.Op, in occupation) {
	duration, once, twice := all.plan.Setup.Simulation.Duration, turned[0], turned[1]
	rate, speed := in.square(centred), in.size(once)
	if speed*duration < 1e-6*math.Sqrt(rate) {
		return
	}
	if c.loop >= 0 && rate*duration > negligible {
		share := monitorShare
		if all.plan.Setup.Model.Loops[c.loop].Controller.Period == 0 && all.plan.Loops[c.loop].Law.Responds() {
			share = feedbackShare
		}
		b.tighten(share*math.Sqrt(rate)/speed, b.safe)
	}
	// A turn of c's phase alone leaves D[c] as it is, so the rest is taken in the frame that turns with it.
	if !c.exact {
		phase := complex(real(in.inner(centred, once))/rate, 0)
		twice = twice.Sub(once.Scale(2 * phase)).Add(centred.Scale(phase * phase))
		once = once.Sub(centred.Scale(phase))
		if in.size(once) < 1e-6*speed {
			return
		}
		speed = in.size(once)
	}
	b.tighten(b.firm, math.Sqrt(crossShare/(speed*math.Sqrt(rate))))
	frequency := in.size(twice) / speed
	if squared(speed/frequency)*duration > negligible {
		b.tighten(firmAlias/frequency, aliasShare/frequency)
	}
	// Where the channels dephase what H mixes, the rate of mixing errs by (dephasing·dt)²/12.
	mixed := commutator(c.Dag(), once)
	size := in.size(mixed)
	dephasing := in.size(all.damp(mixed, everyChannel)) / size
	b.tighten(b.firm, fast(dephasing, size*size*duration/(dephasing*dephasing*dephasing)))
}

// boundHamiltonians is for those that act one after another. A and B leave an error of ‖[A, B]‖dt²/12 that does not
// grow, and one that grows at the lesser rate of ‖[A, [A, B]]‖dt²/24 and ‖[B, [B, A]]‖dt²/24 for as long as the state
// remembers.
func (all *parts) boundHamiltonians(bounds *bounds, in occupation) {
	duration := all.plan.Setup.Simulation.Duration
	for _, b := range all.others {
		if b.scheduled {
			continue
		}
		a := op.Identity(b.Dim(), 0)
		if !b.gated {
			a = all.free
		}
		for _, other := range all.others {
			together := b.gated && (other.scheduled || other.gated && other.drive == b.drive)
			if other.Op != b.Op && !together {
				a = a.Add(other.Op)
			}
		}
		// A gated drive is exact with the free Hamiltonian, but that may turn A into something that does not commute
		// with it.
		turned := commutator(all.free, a)
		if b.gated && in.size(commutator(turned, b.Op))*duration*duration*duration > 1e-6 {
			period := in.size(turned) / in.size(commutator(all.free, turned))
			bounds.tighten(firmAlias*period, aliasShare*period)
		}
		once := commutator(a, b.Op)
		size := in.size(once)
		if !(size*duration*duration > 1e-6) {
			continue
		}
		byA := in.size(commutator(a, once))
		memory := min(duration, size/in.size(all.damp(once, everyChannel)))
		growth := min(byA, in.size(commutator(b.Op, once)))
		bounds.tighten(firmAlias*size/byA, min(aliasShare*size/byA, math.Sqrt(trotterShare/(size/12+growth*memory/24))))
	}
}
