package stepsize

import (
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// A step may be exact however far the state turns in it, but an analysis reads its quantities only between steps. So
// those bound the step too, each by its own rates.

// rates says how fast a quantity changes: as the Hamiltonians turn it, as the channels damp it, and as the detectors
// scatter it.
type rates struct{ turning, damping, scattering float64 }

// need holds how far each kind of change may go in a default step, or 0 for any distance. A given step may be slack
// times as long before it earns a warning.
type need struct {
	rates
	slack float64
}

// needOf returns that of a key, or of the reduction of a number for each shot.
func needOf(use string) need {
	switch use {
	case model.SteadyKey: // A whole turn in each step would pass for rest.
		return need{rates{turning: 3}, 1.5}
	case model.SpectraKey, model.CorrelationsKey:
		return need{rates{0.5, 0.5, 0}, 5}
	case string(model.Total), string(model.Average):
		return need{rates{0.2, 0.2, 0}, 5}
	case string(model.Least), string(model.Most): // Noise hides √(scattering·dt) of an extreme between two readings.
		return need{rates{0.1, 0.1, 0.01}, 10}
	case string(model.First): // It is half a step late on average.
		return need{rates{0.02, 0.02, 0.01}, 10}
	}
	return need{}
}

func (n need) step(r rates) float64 {
	dt := math.Inf(1)
	for _, each := range [...][2]float64{{n.turning, r.turning}, {n.damping, r.damping}, {n.scattering, r.scattering}} {
		if each[0] > 0 && each[1] > 0 {
			dt = min(dt, each[0]/each[1])
		}
	}
	return dt
}

// readingSteps returns the longest default step that the analysis allows, and the longest given one.
func (p draft) readingSteps() (safe, tolerable limit) {
	const fewestSteps = 400 // which leave a spectrum some tens of frequencies
	o, reader := &p.Setup.Output, quantityReader{draft: p, known: map[string]rates{}}
	safe.dt, tolerable.dt = math.Inf(1), math.Inf(1)
	add := func(key string, n need, dt float64) {
		safe, tolerable = least(safe, limit{dt, key}), least(tolerable, limit{n.slack * dt, key})
	}
	follow := func(key string, names []string) {
		n := needOf(key)
		if key == model.SteadyKey && p.Setup.Model.Events != nil { // The state never rests, but goes round a cycle.
			n = needOf(string(model.Average))
		}
		if key == model.SteadyKey && p.Setup.Simulation.ExactStep { // The trapezoid rule then makes the only error.
			n = need{rates{0.05, 0.05, 0}, 20}
		}
		for _, name := range names {
			add(name+" in "+key, n, n.step(reader.of(name)))
		}
	}
	if o.Spectral() {
		safe = limit{p.Setup.Simulation.Duration / fewestSteps, model.SpectraKey}
	}
	if o.SteadyAfter != nil {
		follow(model.SteadyKey, o.ObjectiveInputs())
		for _, each := range p.Setup.Observables {
			follow(model.SteadyKey, []string{each.Name})
		}
	}
	follow(model.SpectraKey, o.Spectra)
	for _, pair := range o.Correlations {
		follow(model.CorrelationsKey, pair[:])
	}
	for _, shot := range o.PerShot {
		if shot.Reduction != model.Final {
			add(model.PerShotPrefix+shot.Name, needOf(string(shot.Reduction)), reader.shotStep(shot))
		}
	}
	return safe, tolerable
}

// warnOfCoarseReadings warns of a given step that is too long for the analysis.
func (p draft) warnOfCoarseReadings() {
	safe, tolerable := p.readingSteps()
	if p.Setup.Simulation.Dt > tolerable.dt {
		p.Warn("dt = %.6g is too coarse to follow %s, which is read only between steps. "+
			"Leave dt out, or give about %.2g or less", p.Setup.Simulation.Dt, tolerable.cause, safe.dt)
	}
}

// quantityReader finds the rates of quantities.
type quantityReader struct {
	draft
	known map[string]rates
}

// shotStep returns the step for one number of each shot.
func (r quantityReader) shotStep(shot model.PerShot) float64 {
	n, names := needOf(string(shot.Reduction)), model.QuantitiesIn(shot.Formula)
	dt, weight := math.Inf(1), r.weightOf(shot)
	if weight != nil {
		_, resolving := (&coefficients{courses: []*course{weight}, drifts: limit{dt: dt}}).steps(limit{dt: weight.duration}, 1)
		dt = resolving.dt
	}
	for _, name := range names {
		record, isRecord := r.record(name)
		switch {
		case !isRecord:
			dt = min(dt, n.step(r.of(name)))
		case shot.Reduction == model.First && record.Clicks: // The wait for a click is all that must be resolved.
			l := r.Setup.Model.Loops[record.Loop]
			dt = min(dt, n.damping/(l.Efficiency*squared(r.size(r.Envelope(l.L)))+l.DarkRate))
		case len(names) > 1: // A record alone is integrated exactly, but Itô's rule is of first order.
			dt = min(dt, needOf(string(model.Most)).step(rates{r.of(name).turning, r.of(name).scattering, 0}))
		}
	}
	return dt
}

// weightOf surveys how a number for each shot depends on the time itself, as a window or a demodulation does. It is
// scaled so that its angles are shares of the whole integral. It is nil if there is nothing to resolve.
func (p draft) weightOf(shot model.PerShot) *course {
	const samples, looks = 16, 20
	if shot.Reduction == model.Final || !shot.Formula.Uses(formula.Time) {
		return nil
	}
	key, weight, duration := model.PerShotPrefix+shot.Name, shot.Formula.InTimeAlone(), p.Setup.Simulation.Duration
	size := weight.Changes()(formula.Between(0, duration)).Value.Size()
	if !(size > 0 && numeric.Finite(size)) {
		return nil
	}
	mass, start := 0.0, 0.0
	for _, j := range append(survey(key, formula.Scale(1/size, weight), duration, 1).jumps, jump{time: duration}) {
		for i := range samples {
			_, share := math.Modf(float64(i+1) * math.Phi)
			mass += math.Abs(weight.At(nil, start+share*(j.time-start))) * (j.time - start) / samples
		}
		start = j.time
	}
	const briefest = 1e-3 // of the run, for a pulse that the samples have missed
	return survey(key, formula.Scale(1/max(mass, briefest*size*duration), weight), duration, duration/looks)
}

// windows returns the jumps of the weights in the integrals of each shot, which the step should meet.
func (p draft) windows() (all []*course) {
	for _, shot := range p.Setup.Output.PerShot {
		if p.Setup.Replay != nil || !shot.Reduction.Integrates() {
			continue
		}
		c := p.weightOf(shot)
		if c != nil && len(c.jumps) > 0 {
			c.pieces, c.briefest.dt = nil, math.Inf(1)
			all = append(all, c)
		}
	}
	return all
}

func (p draft) record(name string) (model.RecordQuantity, bool) {
	records := p.Setup.Records()
	i := slices.IndexFunc(records, func(r model.RecordQuantity) bool { return r.Name == name })
	if i < 0 || p.observable(name) != nil {
		return model.RecordQuantity{}, false
	}
	return records[i], true
}

// observable returns the user's observable that has a name or a part of that name, or nil.
func (p draft) observable(name string) *model.Observable {
	whole := strings.TrimSuffix(strings.TrimSuffix(name, ".re"), ".im")
	i := slices.IndexFunc(p.Setup.Observables, func(o model.Observable) bool { return o.Name == whole })
	if i < 0 {
		return nil
	}
	return &p.Setup.Observables[i]
}

// of returns the rates of a quantity. What a controller keeps has none, since it changes only between steps.
func (r quantityReader) of(name string) rates {
	found, known := r.known[name]
	if known {
		return found
	}
	operators := r.operatorsOf(name)
	if operators != nil && r.Setup.Gaussian() {
		rate := r.gaussianRate()
		found, operators = rates{rate, rate, rate}, nil
	}
	if r.lacksStandIn(name, operators) {
		found = r.overallRates()
	}
	for _, o := range operators {
		own := r.ratesOf(o)
		found.turning, found.damping = max(found.turning, own.turning), max(found.damping, own.damping)
		found.scattering = max(found.scattering, own.scattering)
	}
	r.known[name] = found
	return found
}

// lacksStandIn reports whether a quantity of the state was left to the detectors' signals, and there are none.
func (p draft) lacksStandIn(name string, operators []*model.Operator) bool {
	user := p.observable(name)
	ofState := name == model.Fidelity || user != nil && user.Kind != model.Outcome
	return ofState && p.Setup.Model.OnlyEvents() && slices.Contains(operators, p.signalOf(0))
}

// overallRates returns how fast a typical state leaves itself.
func (p draft) overallRates() rates {
	r := rates{turning: 2 * p.spread(p.Envelope(p.Motion().H))}
	for _, v := range p.Motion().Unobserved {
		r.damping += 2 * squared(p.spread(p.Envelope(v)))
	}
	return r
}

// operatorsOf returns the operator whose mean a quantity follows. The detectors' signals stand in for one that has
// none, or whose own would take long.
func (p draft) operatorsOf(name string) (all []*model.Operator) {
	record, isRecord := p.record(name)
	user := p.observable(name)
	switch {
	case user != nil && user.Kind == model.Expectation && !unwieldy(p.Envelope(user.Operator)):
		return []*model.Operator{user.Operator}
	case isRecord:
		return []*model.Operator{p.signalOf(record.Loop)}
	case name == model.Energy:
		return []*model.Operator{p.Setup.Model.H0}
	case name == model.Fidelity && !p.Setup.Gaussian() && p.Dim() <= fewStates:
		return []*model.Operator{p.TargetProjector()}
	}
	for k, loop := range p.Setup.Model.Loops {
		if user != nil || name == model.Fidelity || name == loop.Observable("signal") {
			all = append(all, p.signalOf(k))
		}
	}
	return all
}

// fewStates is the dimension up to which any commutator is quick.
const fewStates = 256

func unwieldy(a *op.Op) bool {
	return a.Dim() > fewStates && (!a.Plain() || a.Count() > longSum || a.Stored() > fewStates*fewStates)
}

// signalOf returns an operator that changes as a loop's signal does.
func (p draft) signalOf(k int) *model.Operator {
	loop := &p.Setup.Model.Loops[k]
	if loop.Detection != model.Counting {
		return loop.L
	}
	jump := p.Envelope(loop.L)
	return model.Constant(product(jump.Dag(), jump))
}

// ratesOf compares an operator with what the motion makes of it.
func (p draft) ratesOf(o *model.Operator) (r rates) {
	for _, term := range o.Terms {
		frequencies, _ := term.Coefficient.Frequencies()
		r.turning = max(r.turning, slices.Max(append(frequencies, 0)))
	}
	a := p.Envelope(o)
	whole := p.spread(a)
	if !(whole > 1e-9*a.RMS()) {
		return r
	}
	r.turning += p.turningOf(a)
	all := &parts{}
	for k, channel := range p.Motion().Observed {
		c := p.Envelope(channel.Op)
		all.channels = append(all.channels, channelPart{Op: c})
		if op.Meet(a.Support(), c.Support()) {
			r.scattering = max(r.scattering, p.Setup.Model.Loops[k].Efficiency*p.scatteringBy(c))
		}
	}
	for _, v := range p.Motion().Unobserved {
		if p.Stiff == nil { // Fast dissipators leave only slow motion.
			all.channels = append(all.channels, channelPart{Op: p.Envelope(v)})
		}
	}
	r.damping = p.spread(all.damp(a, everyChannel)) / whole
	return r
}

// scatteringBy returns the variance of a channel's larger quadrature in a coherent state, since a detector soon narrows
// any wider one. That is about its variance over all states, divided by the rungs of a site's ladder.
func (p draft) scatteringBy(c *op.Op) float64 {
	rungs := 1
	for _, site := range c.Support() {
		levels := site.Size
		if slices.ContainsFunc(p.Cutoffs, func(cut model.Cutoff) bool { return cut.Size == site.Size }) {
			levels = min(levels, lowerLevels)
		}
		rungs = max(rungs, levels-1)
	}
	return squared(max(p.spread(c.Add(c.Dag())), p.spread(c.Sub(c.Dag())))) / float64(rungs)
}

// turningOf returns the frequency at which the Hamiltonian turns an operator, with the drives off or on.
func (p draft) turningOf(a *op.Op) (fastest float64) {
	const faint = 0.02 // A ripple below this share of a quantity need not be followed.
	motion, whole := p.Motion(), p.spread(a)
	off := p.Envelope(motion.H)
	on := off
	for k, drive := range motion.Drives {
		if drive != nil {
			on = on.Add(p.Envelope(drive).Scale(complex(p.LargestControl(k), 0)))
		}
	}
	for _, h := range slices.Compact([]*op.Op{off, on}) {
		once := commutator(h, a)
		speed := p.spread(once)
		frequency := p.spread(commutator(h, once)) / speed
		fastest = max(fastest, speed/whole)
		if speed > faint*frequency*whole {
			fastest = max(fastest, frequency)
		}
	}
	return fastest
}

// spread returns the standard deviation of an operator over all states alike, of an oscillator only the lower ones.
func (p draft) spread(a *op.Op) float64 {
	if len(p.Cutoffs) == 0 {
		return a.Shift(-op.Identity(a.Dim(), 1).Inner(a)).RMS() // A trace would work out all entries.
	}
	low := op.Identity(a.Dim(), 1)
	for _, c := range p.Cutoffs {
		low = low.Mul(p.lowerPart(c))
	}
	part, weight := low.Mul(a).Mul(low), low.RMS()
	mean := low.Inner(part) / complex(squared(weight), 0)
	return part.Sub(low.Scale(mean)).RMS() / weight
}
