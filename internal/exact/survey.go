package exact

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/sample"
)

// survey is what an automaton does on made-up records, with no quantum state. It sets only the scales of the first
// grid, and the forecast.
type survey struct {
	variables []seen
	// modes is about how many values the variables off the grid take together.
	modes float64
	// ticks is the length of its runs.
	ticks int
	// grows says that some variable has kept growing, so that there is no stationary state.
	grows bool
}

// seen describes one variable.
type seen struct {
	// values is the range that it has taken, and within the one that it is held to.
	// Planned is the part of the first that falls within the run.
	values, planned, within formula.Interval
	cell                    float64
	// smooth says that the means are smooth functions of it: continuous noise reaches it, or no decision jumps.
	smooth bool

	early    formula.Interval
	distinct map[float64]bool
	// scatter adds up the squared differences between two runs from one value, of which moved counts those that differ.
	scatter, moved float64
}

const (
	surveyRuns              = 24
	fewestTicks, longSurvey = 400, 1000
)

// surveyor makes up the records.
type surveyor struct {
	*automaton
	tape   *tape
	times  []int
	ranges []*sample.Expansion
	random *rand.Rand
	slots  []float64
	// kept says which outcomes are read after the present run, and outcomes holds them all.
	kept     []bool
	outcomes []float64
}

func newSurveyor(a *automaton) *surveyor {
	s := &surveyor{automaton: a, random: rand.New(rand.NewPCG(1, 2)), ranges: make([]*sample.Expansion, len(a.inputs))}
	s.outcomes = make([]float64, len(a.events))
	formulas := a.results()[:len(a.variables)]
	for _, c := range a.checks {
		formulas = append(formulas, c.Value)
	}
	variables, inputs := a.names()
	for _, e := range formulas {
		for _, name := range e.Vars() {
			ticks, timed := timeOffset(name)
			if timed && !slices.Contains(s.times, ticks) {
				s.times, variables = append(s.times, ticks), append(variables, name)
			}
		}
	}
	s.tape = newTape(variables, inputs, formulas)
	if len(inputs) > 0 {
		m := sample.NewModel(a.plan, a.drives)
		for i, in := range a.inputs {
			if in.loop >= 0 {
				s.ranges[i] = m.Expansion(in.loop, a.time(1), 0.5)
			}
		}
	}
	return s
}

// run takes the variables through one tick, with each signal at a share of its range, and leaves the results in the
// slots.
func (s *surveyor) run(tick int, values []float64, share float64) {
	for _, ticks := range s.times {
		values = append(values, float64((tick+ticks)*s.tick)*s.plan.Setup.Simulation.Dt)
	}
	s.slots = s.tape.load(s.slots, values)
	for i := range s.events {
		s.outcomes[i] = s.outcome(&s.events[i], tick, share)
	}
	for i, in := range s.inputs {
		var y float64
		e := s.ranges[i]
		switch {
		case in.of != nil && in.entry%2 == 1 && !s.kept[in.entry/2]:
			y = model.NoOutcome
		case in.of != nil:
			y = s.outcomes[in.entry/2]
		case in.counts:
			y = distuv.Poisson{Lambda: max(share*e.Brightest, 1e-9), Src: s.random}.Rand()
			y = max(y, numeric.Indicator(s.random.Float64() < share/8)) // so that rare clicks are met too
		case e != nil:
			y = e.Dimmest + share*(e.Brightest-e.Dimmest) + e.Noise*s.random.NormFloat64()
		case in.normal:
			y = s.random.NormFloat64()
		default:
			y = 1 - s.random.Float64()
		}
		s.tape.set(s.slots, i, y)
	}
}

// outcome makes up an event's last, as of a run. Half are at a share of their range.
func (s *surveyor) outcome(e *event, tick int, share float64) float64 {
	switch {
	case !e.read() || e.times.First > tick*s.tick:
		return model.NoOutcome
	case s.random.IntN(2) == 0:
		return math.Round(share * float64(e.Outcomes()-1))
	}
	return float64(s.random.IntN(e.Outcomes()))
}

func (s *surveyor) result(i int) float64 { return s.slots[s.tape.outputs[i]] }

// newSurvey runs an automaton for the plan's ticks, or for enough to see whether it settles. Open names the variables
// that have left the range which they seemed to keep to.
func newSurvey(a *automaton, open map[string]bool) (*survey, error) {
	s, result := newSurveyor(a), &survey{variables: make([]seen, len(a.variables))}
	if len(a.variables)+len(a.checks) == 0 {
		return result, nil
	}
	planned := a.plan.Steps / a.tick
	ticks := min(planned, longSurvey)
	if !a.timed {
		ticks = max(ticks, fewestTicks)
	}
	for i, v := range a.variables {
		start := formula.Between(v.start)
		result.variables[i] = seen{values: start, planned: start, early: start, distinct: map[float64]bool{}}
	}
	visits := map[string]visit{}
	kept := make([][]bool, ticks)
	for tick := 0; a.events != nil && tick < ticks; tick++ {
		kept[tick] = a.keptAfter(tick)
	}
	for run := range surveyRuns {
		values, share := make([]float64, len(a.variables)), float64(run%3)/2
		for i, v := range a.variables {
			values[i] = v.start
		}
		for tick := 1; tick <= ticks; tick++ {
			if run%2 == 1 && s.random.IntN(ticks/8+2) == 0 {
				share = s.random.Float64()
			}
			s.kept = kept[tick-1]
			err := s.step(result, tick, values, share, tick <= planned, tick <= ticks/4)
			if err != nil {
				return nil, err
			}
			if tick <= planned {
				mode := bits(values[:len(values)-len(a.reals())], nil)
				visits[mode] = visits[mode].again(run, 4*tick <= min(planned, ticks))
			}
		}
	}
	result.modes, result.ticks = result.countModes(a, visits), ticks
	result.conclude(a, open)
	return result, nil
}

// visit says which of the survey's runs have met a mode: how many, the last, and whether any did near its start.
type visit struct {
	runs, last int
	early      bool
}

func (v visit) again(run int, early bool) visit {
	if v.runs == 0 || v.last != run {
		v.runs++
	}
	return visit{v.runs, run, v.early || early}
}

// countModes adds those that no run has met, by Chao's estimate from the ones that only one run or two have. A long
// delay line has far more than any survey meets. All runs start alike, so the early modes say nothing about that.
func (s *survey) countModes(a *automaton, visits map[string]visit) float64 {
	var once, twice float64
	for _, v := range visits {
		once += numeric.Indicator(!v.early && v.runs == 1)
		twice += numeric.Indicator(!v.early && v.runs == 2)
	}
	met, possible := float64(len(visits)), 1.0
	for _, v := range s.variables[:len(a.variables)-len(a.reals())] {
		possible *= float64(len(v.distinct) + 1)
	}
	if once < met/2 {
		return met
	}
	return max(met, min(met+once*(once-1)/(2*(twice+1)), possible))
}

// step runs twice from the same values, to see how far the noise of one tick moves each.
func (s *surveyor) step(into *survey, tick int, values []float64, share float64, planned, early bool) error {
	s.run(tick, values, share)
	other := make([]float64, len(values))
	for i := range other {
		other[i] = s.result(i)
	}
	s.run(tick, values, share)
	for i, c := range s.checks {
		if planned && !numeric.Finite(s.result(len(values)+i)) {
			return model.Refuse(c.key, "%s at t = %g, for a record that the detector can give", c.Failure, s.time(tick))
		}
	}
	for i := range values {
		x, v := s.result(i), &into.variables[i]
		values[i] = x
		if !numeric.Finite(x - other[i]) {
			into.grows = true
			continue
		}
		v.values = v.values.Union(formula.Between(x))
		if planned {
			v.planned = v.planned.Union(formula.Between(x))
		}
		if early {
			v.early = v.early.Union(formula.Between(x))
		}
		if x != other[i] {
			v.scatter, v.moved = v.scatter+(x-other[i])*(x-other[i])/2, v.moved+1
		}
		if (planned || !s.timed) && !s.variables[i].real {
			v.distinct[float64(float32(x))] = true
		}
	}
	return nil
}

func (s *survey) conclude(a *automaton, open map[string]bool) {
	const cellsAcross, mostAcrossPlane, cellsInNoise = 12, 100, 1.2
	bounds, jumps := a.bounds(), s.jumps(a)
	for i, v := range a.variables {
		seen := &s.variables[i]
		width := seen.values.High - seen.values.Low
		s.grows = s.grows || v.read && width > 2*(seen.early.High-seen.early.Low)
		seen.within, seen.cell = bounds(v.name), cmp.Or(width, math.Abs(v.start), 1)/cellsAcross
		// A chance that a filter keeps is within [0, 1], though no interval shows it.
		if !open[v.label] && seen.values.Low >= 0 && seen.values.Low < 0.05*min(width, 1) {
			seen.within.Low = max(seen.within.Low, 0)
			if seen.values.High <= 1 && seen.values.High > 0.95 {
				seen.within.High = min(seen.within.High, 1)
			}
		}
		noisy := v.real && a.noisy(v, mostReals)
		seen.smooth = noisy || !jumps
		switch {
		case noisy && seen.moved > 0:
			seen.cell = min(seen.cell, cellsInNoise*math.Sqrt(seen.scatter/seen.moved))
			if len(a.reals()) > 1 {
				seen.cell = max(seen.cell, width/mostAcrossPlane)
			}
		case !seen.smooth && len(a.reals()) == 1:
			seen.cell /= 32
		case !noisy:
			seen.cell /= 4
		}
	}
}

// jumps reports whether a decision that rests on a real variable has been seen to change, or lies within a real result.
func (s *survey) jumps(a *automaton) (found bool) {
	onReal := func(e *formula.Expr) bool {
		return slices.ContainsFunc(a.reals(), func(v *variable) bool { return e.Uses(v.name) })
	}
	for i, v := range a.variables {
		seen := s.variables[i].values
		if !v.real && seen.Low == seen.High {
			continue
		}
		formula.Walk(func(e *formula.Expr) { found = found || !a.isReal(e) && onReal(e) }, v.next)
	}
	return found
}

// noisy reports whether a continuous input reaches a variable within some runs, through real variables.
func (a *automaton) noisy(v *variable, runs int) bool {
	if slices.ContainsFunc(a.inputs, func(in input) bool { return !in.counts && v.next.Uses(in.name) }) {
		return true
	}
	return runs > 1 && slices.ContainsFunc(a.reals(), func(from *variable) bool {
		return from != v && v.next.Uses(from.name) && a.noisy(from, runs-1)
	})
}

// crowded returns the label of a variable that keeps taking new values, and is not on a grid yet, or "". A run of a few
// ticks lists even those, but has no stationary state then.
func (s *survey) crowded(a *automaton) string {
	const fewTicks, share = 4, 0.05
	for i, v := range a.variables {
		few := float64(len(s.variables[i].distinct)) <= share*float64(surveyRuns*s.ticks)+float64(s.ticks)
		if v.real || v.outcome || few {
			continue
		}
		if a.plan.Steps/a.tick > fewTicks {
			return v.label
		}
		s.grows = true
	}
	return ""
}

// bounds returns an interval that each variable is known to stay within.
func (a *automaton) bounds() func(name string) formula.Interval {
	var p program.Program
	for _, v := range a.variables {
		p.Cells = append(p.Cells, program.Cell{Var: v.name, Start: v.start, Next: v.next})
	}
	return p.Bounds(func(name string) formula.Interval {
		const large = 1e100
		outcome := slices.IndexFunc(a.inputs, func(in input) bool { return in.name == name && in.of != nil })
		if outcome >= 0 {
			return formula.Between(model.NoOutcome, float64(a.inputs[outcome].of.Outcomes()-1))
		}
		if slices.Contains(a.inputs, input{name: name, loop: -1}) {
			return formula.Between(0, 1)
		}
		if slices.ContainsFunc(a.inputs, func(in input) bool { return in.name == name && in.counts }) {
			return formula.Between(0, large)
		}
		return formula.Between(-large, large)
	})
}

// bits returns a key that is equal for equal values. Quanta, if given, says how finely each is told apart.
func bits(values, quanta []float64) string {
	key := make([]byte, 0, 8*len(values))
	for i, x := range values {
		if quanta != nil {
			x = math.Round(x / quanta[i])
		}
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x+0))
	}
	return string(key)
}
