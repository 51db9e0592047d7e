package planner

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/control/fixed"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// converter chooses the formats of what one loop's circuit reads.
type converter struct {
	plan  *model.Plan
	loop  int
	pilot *pilot
}

const (
	// A normal number passes noiseDeviations once in two million samples.
	noiseDeviations = 5
	// pilotMargin is how far an input is taken to go beyond all that a pilot has seen of it.
	pilotMargin = 1.5
)

// inputs takes the formats of the memory that the circuit hands out, by its name as it acts.
func (c converter) inputs(registers map[string]fixed.Input) (inputs map[string]fixed.Input, err error) {
	m, read := &c.plan.Setup.Model, c.pilot.programs[c.loop].Variables()
	inputs = map[string]fixed.Input{}
	add := func(variable string, format func() (fixed.Input, error)) {
		if read[variable] && err == nil {
			inputs[variable], err = format()
		}
	}
	for j, l := range m.Loops {
		add(program.Current(l.Name), func() (fixed.Input, error) { return c.current(j) })
		add(program.Clicks(l.Name), func() (fixed.Input, error) { return c.clicks(j) })
		if l.Controller.Program == nil {
			continue
		}
		for _, cell := range l.Controller.Program.Memory {
			variable := program.Applied(cell.Name, l.Name)
			add(variable, func() (fixed.Input, error) { return c.memory(variable, registers) })
		}
	}
	for _, e := range m.Measurements() {
		add(e.Outcome(), func() (fixed.Input, error) { return counts(model.NoOutcome, int64(e.Outcomes()-1)), nil })
	}
	for _, r := range c.plan.Setup.Random {
		add(r.Var(), func() (fixed.Input, error) { return c.bounded(r.Var(), r.Within(model.Farthest).Size()) })
	}
	return inputs, err
}

func (c converter) controller() *model.Controller {
	return &c.plan.Setup.Model.Loops[c.loop].Controller
}

func (c converter) period() float64 { return c.pilot.programs[c.loop].Period }

func (c converter) bits() int { return cmp.Or(c.controller().InputBits, c.controller().Bits) }

// signal returns the largest size of a loop's signal, and whether its levels bound that.
func (c converter) signal(j int) (size float64, bounded bool) {
	levels := c.plan.Loops[j].Levels
	bounded = !c.plan.Setup.Gaussian() && !c.plan.Setup.Model.Loops[j].L.Varies()
	return 2 * max(-levels[0], levels[len(levels)-1]), bounded
}

// piloted returns a size that a variable will hardly pass.
func (c converter) piloted(variable string) (float64, error) {
	seen, err := c.pilot.ranges(c.loop, []*formula.Expr{formula.Var(variable)})
	if err != nil {
		return 0, err
	}
	return pilotMargin * seen[0].Size(), nil
}

// current is for a homodyne detector. The default range is a power of two, so that its scale costs no multiplier.
func (c converter) current(j int) (_ fixed.Input, err error) {
	if c.controller().InputRange > 0 {
		return spanning(c.controller().InputRange, c.bits()), nil
	}
	l := &c.plan.Setup.Model.Loops[j]
	noise := noiseDeviations / math.Sqrt(l.Efficiency*c.period())
	signal, bounded := c.signal(j)
	size := signal + noise
	if !bounded {
		size, err = c.piloted(program.Current(l.Name))
	}
	return spanning(powerOfTwoAbove(max(size, noise)), c.bits()), err
}

// clicks is for a counter, whose word holds their number.
func (c converter) clicks(j int) (fixed.Input, error) {
	const spare = 8 // clicks, for a mean of one or less
	l := &c.plan.Setup.Model.Loops[j]
	signal, bounded := c.signal(j)
	mean := (l.Efficiency*signal + l.DarkRate) * c.period()
	most := powerOfTwoAbove(mean+noiseDeviations*math.Sqrt(mean)+spare) - 1
	switch {
	case c.controller().InputRange > 0:
		most = max(math.Floor(c.controller().InputRange*l.RecordScale()*c.period()*(1+1e-12)), 1)
	case !bounded:
		seen, err := c.piloted(program.Clicks(l.Name))
		if err != nil {
			return fixed.Input{}, err
		}
		most = powerOfTwoAbove(seen+spare) - 1
	}
	input := counts(0, int64(min(most, math.Ldexp(1, c.bits()-1)-1)))
	input.Bits = c.bits()
	return input, nil
}

// memory is for a name in a loop's memory, which has the format that its circuit has given it, if one has.
func (c converter) memory(variable string, registers map[string]fixed.Input) (fixed.Input, error) {
	register, known := registers[variable]
	if known {
		return register, nil
	}
	return c.bounded(variable, c.plan.Setup.Bounds(model.Farthest)[variable].Size())
}

// bounded returns a word like any number's. It spans the variable's bound, unless that is far beyond the pilot's.
func (c converter) bounded(variable string, bound float64) (fixed.Input, error) {
	size, err := c.piloted(variable)
	if bound < 16*cmp.Or(size, 1) {
		size = bound * (1 + 1e-9) // A word stops just short of its range.
	}
	return spanning(powerOfTwoAbove(cmp.Or(size, 1)), c.controller().Bits), err
}

// spanning returns the word of so many bits that spans ±size.
func spanning(size float64, bits int) fixed.Input {
	half := int64(1) << (bits - 1)
	return fixed.Input{Bits: bits, Scale: size / float64(half), Low: -half, High: half - 1}
}

// counts returns the shortest signed word that holds the whole numbers from low, which is 0 or −1, up to high.
func counts(low, high int64) fixed.Input {
	_, exponent := math.Frexp(float64(max(high, 1)))
	return fixed.Input{Bits: exponent + 1, Scale: 1, Low: low, High: high}
}

// powerOfTwoAbove returns the least that is at least x.
func powerOfTwoAbove(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction == 0.5 {
		return x
	}
	return math.Ldexp(1, exponent)
}

// warnOfIdleConverter is for a loop that sets its converter, and reads no record.
func warnOfIdleConverter(plan *model.Plan, k int, inputs map[string]fixed.Input) {
	for _, l := range plan.Setup.Model.Loops {
		if inputs[program.Current(l.Name)].Bits+inputs[program.Clicks(l.Name)].Bits > 0 {
			return
		}
	}
	const idle = "%s has no effect, since the controller reads no record"
	loop := &plan.Setup.Model.Loops[k]
	if loop.Controller.InputBits > 0 {
		plan.Warn(idle, loop.Key(model.InputBitsKey))
	}
	if loop.Controller.InputRange > 0 {
		plan.Warn(idle, loop.Key(model.InputRangeKey))
	}
}

// warnIfCoarse is for a range so wide that one step of the converter is more than the signal and its noise.
func (c converter) warnIfCoarse(inputs map[string]fixed.Input) {
	loops := c.plan.Setup.Model.Loops
	for j, l := range loops {
		in, read := inputs[program.Current(l.Name)]
		if !read || c.controller().InputRange == 0 {
			continue
		}
		signal, bounded := c.signal(j)
		size := signal + noiseDeviations/math.Sqrt(l.Efficiency*c.period())
		if bounded && in.Scale > size {
			c.plan.Warn("the converter's step is %.3g, but %s stays within ±%.3g, so it nearly always reads 0; "+
				"lower %s", in.Scale, program.Current(l.Name), size, loops[c.loop].Key(model.InputRangeKey))
		}
	}
}
