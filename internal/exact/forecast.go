package exact

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/stepsize"
	"github.com/qcool-project/qcool/internal/text"
)

const (
	// speed is about the multiplications that one core does in a second.
	speed = 2e9
	// mostSeconds and mostBytes bound what the fewest solutions may take.
	mostSeconds, mostBytes = 900, 4 << 30
)

var errTooLarge = errors.New("the controllers' memory takes too many values")

// problem is a plan, with what has been learnt of its variables.
type problem struct {
	plan *model.Plan
	// gridded names the variables that take too many values to be listed, and open those that have no ends but the
	// known.
	gridded, open map[string]bool
	// order is the power of the clock's period in the error, or 0 if the clock is the user's own.
	order int
	// mostLost bounds the chance that any level may drop, and the error of integrating its states.
	tolerance, mostLost float64
}

func newProblem(plan *model.Plan) *problem {
	p := &problem{plan: plan, gridded: map[string]bool{}, open: map[string]bool{}, mostLost: 1}
	p.tolerance = cmp.Or(plan.Setup.Simulation.Tolerance, model.DefaultTolerance)
	for k, lp := range plan.Loops {
		periodic := plan.Setup.Model.Loops[k].Controller.Period > 0
		switch {
		case lp.Continuous:
			p.order = 1
		case lp.Estimator != nil && lp.Estimator.Forgets && plan.Setup.Simulation.ChosenDt && periodic:
			p.order = cmp.Or(p.order, 2) // The weights of the record fall within each period too.
		}
	}
	return p
}

// fewestLevels is how many solutions it takes to know the error.
func (p *problem) fewestLevels(a *automaton) int {
	switch {
	case p.order > 0:
		return 3
	case !a.discrete():
		return 2
	}
	return 1
}

// discrete reports whether an automaton needs no quadrature and no grid.
func (a *automaton) discrete() bool {
	return !slices.ContainsFunc(a.inputs, func(in input) bool { return !in.counts }) && a.reals() == nil
}

// grid returns that of a level, with the survey that has set its scales.
func (p *problem) grid(level int) (*grid, *survey, error) {
	plan := p.plan
	if p.order > 0 && level > 0 {
		var err error
		plan, err = stepsize.Refined(plan, 1<<level)
		if err != nil {
			return nil, nil, err
		}
	}
	for {
		a, err := newAutomaton(plan, p.gridded)
		if err == nil {
			err = a.fits()
		}
		if err != nil {
			return nil, nil, err
		}
		s, err := newSurvey(a, p.open)
		if err != nil {
			return nil, nil, err
		}
		crowded := s.crowded(a)
		if crowded == "" {
			return p.newGrid(a, s, level), s, nil
		}
		p.gridded[crowded] = true
	}
}

// mostRead bounds the real numbers that a run reads.
const mostRead = 2

// fits refuses an automaton with more real numbers than a grid can hold.
func (a *automaton) fits() error {
	read := 0
	for _, v := range a.reals() {
		read += int(numeric.Indicator(v.read))
	}
	if read <= mostRead && len(a.reals()) <= mostReals {
		return nil
	}
	return tooManyReals(a.reals())
}

func tooManyReals(reals []*variable) error {
	const named = 4
	labels := numeric.Map(reals, func(v *variable) string { return v.label })
	list := strings.Join(labels[:min(len(labels), named)], "; ")
	if len(labels) > named {
		list += "; …"
	}
	cause := fmt.Sprintf("the controllers keep %d real numbers (%s), and a grid holds %d", len(labels), list, mostRead)
	return tooLarge(reals[0].key, cause)
}

// forecast says what one level takes.
func (g *grid) forecast(s *survey) Forecast {
	const noiseCells, settlingTicks = 12, 1500
	a, terms, size := g.automaton, float64(g.sampled.Terms), float64(g.model.N*g.model.N)
	f, targets, points := Forecast{Nodes: 1}, 2.0, 1.0
	for d, v := range a.reals() {
		x, seen := &g.axes[d], &s.variables[len(g.quanta)+d]
		count := min((seen.planned.High-seen.planned.Low)/x.cell+noiseCells, float64(x.last)-float64(x.first)+1)
		f.Reals, f.Nodes, targets = append(f.Reals, v.label), f.Nodes*count, targets*float64(x.order)
	}
	f.Nodes *= max(1, s.modes/math.Pow(2, float64(len(g.axes))))
	for i, e := range g.expansions {
		if a.inputs[i].of != nil {
			continue
		}
		if e.counts() {
			points, targets = points*e.high, targets*math.Sqrt(e.high)
		} else if e.Expansion != nil || !a.plan.Loops[0].Continuous {
			points *= float64(len(g.abscissas)) * (e.high - e.low) / e.panel
			targets *= 1 + 0.7*numeric.Indicator(g.axes != nil)
		}
	}
	targets = min(targets, f.Nodes)
	ticks, evolving := float64(a.plan.Steps/a.tick), g.model.EvolveWork(a.time(1))*terms
	load := g.eventLoad()
	evolving, targets, points = evolving*load.drifting+load.work*terms, targets*load.endings, points*load.endings
	mapping := evolving
	varies := a.plan.Setup.Dynamics().Uses(formula.Time) || a.eventsVary()
	if varies {
		mapping *= min(1, 2*size/f.Nodes) // Each tick has matrices of its own.
	} else if size <= largestMatrix && f.Nodes*ticks > size {
		mapping = size * size * terms * load.endings
	}
	moves := f.Nodes * points * (float64(len(g.axes))*300 + 100 + terms*math.Pow(5, float64(len(g.axes))))
	if usesTime(a.results()...) {
		moves *= 1 + ticks/8
	}
	if !a.timed && !s.grows && (len(a.variables) > 0 || a.beat() > 0) {
		ticks += min(settlingTicks, 4*ticks+100)
	}
	if !varies && mapping != evolving {
		moves += min(f.Nodes, 4) * size * evolving // for the matrices
	}
	f.Seconds = (ticks*(f.Nodes*(mapping+targets*terms*size)+tickWork) + moves) / speed
	f.Bytes = 8*f.Nodes*(targets*terms+(mostStripes+75)*size) + 160*terms*size + g.branchBytes(load.widest, f.Nodes)
	return f
}

// eventLoad is what the events make of one state in a tick.
type eventLoad struct {
	// work is theirs on one term, drifting the branches over the tick, and endings those at its end, all on average.
	work, drifting, endings float64
	// widest is the most branches.
	widest float64
}

// eventLoad goes through the ticks of a cycle, and through those in which an event first happens.
func (g *grid) eventLoad() eventLoad {
	const mostTicks = 2000
	a, load := g.automaton, eventLoad{widest: 1}
	happenings := 1
	for i := range a.events {
		happenings += a.happenings(&a.events[i])
	}
	ticks := min(a.plan.Steps/a.tick+1, max(a.regular+a.cycle, 64), mostTicks, 2+mostHappenings/happenings)
	for tick := range ticks {
		own := g.loadAt(tick)
		load.work, load.drifting = load.work+own.work, load.drifting+own.drifting
		load.endings, load.widest = load.endings+own.endings, max(load.widest, own.widest)
	}
	seen := map[int]bool{}
	for _, e := range a.events {
		tick := (e.times.First - 1) / a.tick
		if e.read() && e.times.First != never && tick >= ticks && !seen[tick] {
			load.widest, seen[tick] = max(load.widest, g.loadAt(tick).widest), true
		}
	}
	count := float64(ticks)
	return eventLoad{load.work / count, load.drifting / count, load.endings / count, load.widest}
}

func (g *grid) loadAt(tick int) eventLoad {
	a, load := g.automaton, eventLoad{endings: 1, widest: 1}
	waiting, last := map[int]float64{}, 0
	for _, h := range a.scheduleAt(tick).happenings {
		load.drifting, last = load.drifting+load.endings*float64(h.offset-last)/float64(a.tick), h.offset
		e, work := &a.events[h.event], 2.0*forkWork
		if e.Rotate != nil {
			work += 8 * math.Pow(float64(g.model.N), 3)
		}
		for _, k := range g.instruments[h.event].kraus {
			work += k.Work()
		}
		load.work += load.endings * work
		if e.Measure != nil && waiting[h.event] == 0 {
			waiting[h.event] = float64(e.Outcomes())
			load.endings *= waiting[h.event]
		}
		for _, event := range h.forgets {
			load.endings /= cmp.Or(waiting[event], 1)
			delete(waiting, event)
		}
		load.widest = max(load.widest, load.endings)
	}
	load.drifting += load.endings * float64(a.tick-last) / float64(a.tick)
	return load
}

// Assess says what solving a plan exactly would take, whatever its method. It takes milliseconds. Its error is a
// *model.SettingError that says why the plan cannot be solved so, or would not fit.
func Assess(plan *model.Plan) (Forecast, error) {
	key, cause := plan.NeedsSampling()
	if key != "" {
		return Forecast{}, model.Refuse(key, `%s, which the method "exact" cannot do`, cause)
	}
	if plan.Setup.Gaussian() {
		return assessLinear(plan)
	}
	if plan.Setup.Twins != nil {
		return Forecast{}, model.Refuse("simulation.method", `the law "lqg" keeps too many real numbers for the grid of `+
			`the method "exact"; a linear model needs none with simulation.state = "gaussian"`)
	}
	if plan.Frame.Basis == nil {
		return Forecast{}, tooLarge("system.dims", fmt.Sprintf("the density matrix has %d rows", plan.Dim()))
	}
	p := newProblem(plan)
	var total Forecast
	for level, levels := 0, 1; level < levels; level++ {
		g, s, err := p.grid(level)
		if err != nil {
			return total, err
		}
		f := g.forecast(s)
		if level == 0 {
			total.Reals, total.Nodes, levels = f.Reals, math.Ceil(f.Nodes), p.fewestLevels(g.automaton)
		}
		total.Seconds, total.Bytes = total.Seconds+f.Seconds, f.Bytes
		excessive := total.Seconds > mostSeconds || f.Bytes > mostBytes
		widest := g.eventLoad().widest
		if widest > mostBranches || excessive && widest > f.Nodes {
			return total, tooLarge("simulation.method", fmt.Sprintf(
				"the outcomes that wait to be read take %.2g values, each with a %d×%[2]d matrix, for %s and %s",
				widest, g.model.N, text.Roughly(total.Seconds), machine.Size(f.Bytes)))
		}
		if len(g.automaton.variables) > 0 && excessive {
			return total, tooLarge("simulation.method", fmt.Sprintf(
				"the controllers' memory takes about %.2g values, each with a %d×%[2]d matrix, for %s and %s",
				f.Nodes, g.model.N, text.Roughly(total.Seconds), machine.Size(f.Bytes)))
		}
	}
	return total, nil
}
