package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/plant/evolution"
	"github.com/qcool-project/qcool/internal/plant/small"
)

// A plan takes a schedule if its step is scheduleGain times too long for the Hamiltonians that depend on the time
// alone. That follows from the model and dt, and not from who chose dt, so a stored spec gives the same plan.
const scheduleGain = 4

// timing is what a schedule would be made from.
type timing struct {
	draft
	// free and driven are the Hamiltonians of model.Schedule.
	free   *model.Operator
	driven []*model.Operator
	// step is the longest that is safe without one, and seeing the longest that sees all their features.
	step, seeing float64
	edges        []float64
	made         bool
	schedule     *model.Schedule
}

// findTiming returns nil if a plan cannot have a schedule, or takes few steps without one.
func (p draft) findTiming() *timing {
	const fewSteps, looks = 1000, 20
	if !p.Setup.Dynamics().Uses(formula.Time) || !measurable(p.Plan) || p.Belief != nil || p.Setup.Exact() ||
		p.Setup.Mapped() {
		return nil
	}
	t, motion, duration := &timing{draft: p}, p.Motion(), p.Setup.Simulation.Duration
	t.free, _ = motion.H.Timed()
	varying := []*model.Operator{t.free}
	for k, drive := range motion.Drives {
		t.driven = append(t.driven, nil)
		if p.Loops[k].Law.Drive == model.Gated && drive != nil {
			timed, _ := drive.Timed()
			t.driven[k], varying = t.free.Add(timed), append(varying, timed)
		}
	}
	if !slices.ContainsFunc(varying, (*model.Operator).Varies) {
		return nil
	}
	c, all := &coefficients{drifts: limit{dt: math.Inf(1)}}, &parts{plan: p.Plan, free: t.free.Constant}
	t.edges = []float64{0, duration}
	for _, h := range varying {
		all.addHamiltonian(all.free, &model.Operator{Terms: h.Terms}, model.Undriven)
		for _, term := range h.Terms {
			each := survey("", formula.Scale(p.size(term.Op.Centred()), term.Coefficient), duration, duration/looks)
			if each.lost < duration || !each.changes(formula.Between(0, duration)).Value.Finite() {
				return nil
			}
			for _, j := range each.jumps {
				t.edges = append(t.edges, j.time)
			}
			c.courses = append(c.courses, each)
		}
	}
	seeing, resolving := c.steps(limit{dt: duration / looks}, 1)
	b := bounds{seeing.dt, resolving.dt}
	all.boundHamiltonians(&b, p.lowLevels())
	t.step, t.seeing, t.edges = b.safe, b.firm, slices.Compact(slices.Sorted(slices.Values(t.edges)))
	if !(duration/c.meetJumps(t.step, duration, duration) >= fewSteps) {
		return nil
	}
	return t
}

// lowLevels returns the states near the start, or all alike if that is not given.
func (p draft) lowLevels() occupation {
	start := initialKets(p.Plan)
	if start == nil {
		return occupation{}
	}
	return newParts(p.Plan).around(start)
}

// at returns the schedule that a step takes, or nil.
func (t *timing) at(dt float64) *model.Schedule {
	if t == nil || dt < scheduleGain*t.step || !small.AffordsTimetables(t.Plan, t.Setup.Simulation.Duration/dt) {
		return nil
	}
	if !t.made {
		t.made, t.schedule = true, t.make()
	}
	return t.schedule
}

func (t *timing) make() *model.Schedule {
	free := t.evolution(t.free)
	if free == nil {
		return nil
	}
	s := &model.Schedule{Free: free, Driven: make([]model.Evolution, len(t.driven))}
	s.Spares = t.Setup.Simulation.Duration / t.step
	for k, h := range t.driven {
		if h == nil {
			continue
		}
		driven := t.evolution(h)
		if driven == nil {
			return nil
		}
		s.Driven[k] = driven
	}
	return s
}

func (t *timing) evolution(h *model.Operator) *evolution.Evolution {
	const stride = 4 // A fine step is of fourth order.
	duration := t.Setup.Simulation.Duration
	end := min(period(h, duration), duration)
	within, _ := slices.BinarySearch(t.edges, end)
	return evolution.New(h, append(t.edges[:within:within], end), duration, min(stride*t.step, t.seeing))
}

// period returns that of a Hamiltonian, or +Inf if it has none within the duration.
func period(h *model.Operator, duration float64) float64 {
	common := 0.0
	for _, term := range h.Terms {
		frequencies, periodic := term.Coefficient.Frequencies()
		for _, frequency := range frequencies {
			if frequency > 0 && periodic {
				common = commonDivisor(cmp.Or(common, frequency), frequency, 2*math.Pi/duration)
				periodic = common > 0
			}
		}
		if !periodic {
			return math.Inf(1)
		}
	}
	return 2 * math.Pi / common
}

// scheduledStep returns the step that a schedule allows, if that is some times longer than it would be without one, and
// has been measured. Only a measurement shows whether a carrier matters to the channels.
func (t *timing) scheduledStep(longest limit) (choice, bool) {
	if t == nil {
		return choice{}, false
	}
	p := draft{new(*t.Plan)}
	p.Schedule = &model.Schedule{} // which is enough for the bounds
	hope := min(longest.dt, p.controllerStep(), newParts(p.Plan).bounds(p.lowLevels()).firm)
	for _, each := range p.intervals() {
		hope = min(hope, each.time)
	}
	p.Schedule = t.at(hope)
	if p.Schedule == nil {
		return choice{}, false
	}
	found, err := p.findStep(longest)
	if err != nil || !found.measured {
		return choice{}, false
	}
	fitted := p.trialPlan(found.dt, found.coefficients)
	return found, fitted != nil && t.at(fitted.Setup.Simulation.Dt) != nil
}
