package exact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/moments"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// Gaussian states need no grid: if the loop is linear too, package moments gives its means.

// mostVariables bounds a linear loop.
const mostVariables = 600

// linearLoop is a closed loop, with the readings of all that its plan saves.
type linearLoop struct {
	*moments.Loop
	plan     *model.Plan
	names    []string
	readings []moments.Reading
}

func newLinearLoop(plan *model.Plan) (*linearLoop, error) {
	loop, err := moments.Close(plan, mostVariables)
	l := &linearLoop{Loop: loop, plan: plan, names: engine.Observables(plan)}
	l.readings = make([]moments.Reading, len(l.names))
	for i := 0; i < len(l.names) && err == nil; i++ {
		l.readings[i], err = loop.Reading(l.names[i])
	}
	fault, refused := errors.AsType[*model.SettingError](err)
	if refused {
		return nil, model.Refuse(fault.Key, `%s, so the method "exact" cannot follow it with Gaussian states; `+
			"leave simulation.method out", fault.Cause)
	}
	return l, err
}

// fewestWireLevels is how many solutions it takes to know the error of a delayed wire, which is taken in steps.
const fewestWireLevels = 3

// linearLevel returns the loop of a level. Only a plan with a delayed wire has more than one.
func linearLevel(plan *model.Plan, level int) (*linearLoop, error) {
	const widestAngle = 0.5
	wires := plan.Motion().Wires
	l, err := newLinearLoop(plan)
	if err != nil || wires == nil {
		return l, err
	}
	rate := l.Rate()
	for _, w := range wires {
		rate = max(rate, 2*w.Op.Nominal().NormBound()*plan.Setup.Model.Loops[w.Loop].L.Nominal().NormBound())
	}
	parts := min(math.Ceil(rate*plan.Setup.Simulation.Dt/widestAngle), mostVariables)
	refined, err := stepsize.Refined(plan, max(int(parts), 1)<<level)
	if err != nil {
		return nil, err
	}
	return newLinearLoop(refined)
}

func assessLinear(plan *model.Plan) (Forecast, error) {
	const actionWork, bytesPerEntry, mostCycles = 1e5, 1000, 2000
	level := 0
	if plan.Motion().Wires != nil {
		level = fewestWireLevels - 1
	}
	l, err := linearLevel(plan, level)
	if err != nil {
		return Forecast{}, err
	}
	n, s := float64(l.Size()), l.plan.Setup.Simulation
	actions := 0.0
	if !l.Repeats() {
		actions = l.Actions(float64(l.plan.Steps))
	}
	if plan.Setup.Output.SteadyAfter != nil {
		length := s.Duration - *plan.Setup.Output.SteadyAfter
		count := l.Actions(length / s.Dt)
		walked := max(count, l.Rate()*length)
		if l.Repeats() { // An average skims all but a few thousand cycles.
			walked *= min(mostCycles/cmp.Or(count, walked), 1)
		}
		actions += 3 * walked
	}
	work := actions*(actionWork+100*n*n) + float64(8*plan.SavedTimes()+100)*(n*n*n+actionWork/10)
	return Forecast{Nodes: 1, Variables: l.Size() - 1, Seconds: work / speed, Bytes: bytesPerEntry * n * n}, nil
}

// solveLinear halves the step of delayed wires, and extrapolates, until the tolerance is met.
func solveLinear(ctx context.Context, plan *model.Plan, options Options) (*Solution, error) {
	var best *Solution
	var table [][]float64 // the last level's values, with 0, 1, … powers of the step taken out
	for level := 0; ; level++ {
		l, err := linearLevel(plan, level)
		if err != nil && level >= fewestWireLevels {
			best.Warnings = append(best.Warnings, fmt.Sprintf("simulation.tolerance is not met, since a finer step "+
				"for the delay of direct feedback would take over %d variables", mostVariables))
			return best, nil
		} else if err != nil {
			return nil, err
		}
		solution, err := l.solve(ctx, options)
		if err != nil || plan.Motion().Wires == nil {
			return solution, err
		}
		if best != nil && (best.Limits == nil) != (solution.Limits == nil) {
			table = nil // The coarser loop was on the other side of stability.
		}
		best, table = solution, extrapolate(solution.values(), table)
		if len(table) >= fewestWireLevels && best.meets(plan.Setup.Simulation.Tolerance) {
			return best, nil
		}
	}
}

// values lists all that depend on a wire's step.
func (s *Solution) values() (all []*Value) {
	for _, list := range append(slices.Clip(s.Curves), s.Steady, s.Drifts, s.Limits) {
		for i := range list {
			all = append(all, &list[i])
		}
	}
	return append(all, &s.Rate)
}

// extrapolate adds a row to Richardson's table, and moves the values to its end.
func extrapolate(values []*Value, coarser [][]float64) [][]float64 {
	table := make([][]float64, len(coarser)+1)
	for i, v := range values {
		table[0] = append(table[0], v.Mean)
		for order, row := range coarser {
			v.Mean += (v.Mean - row[i]) / float64(int(2)<<order-1)
			table[order+1] = append(table[order+1], v.Mean)
		}
		if coarser != nil {
			v.Error += math.Abs(v.Mean - coarser[len(coarser)-1][i])
		}
	}
	return table
}

// meets reports whether each error is within a share of its value, or of 1, or of the swing of a mean that changes its
// sign. A drift is the difference of two steady values, and as good as they are.
func (s *Solution) meets(tolerance float64) bool {
	misses := func(v Value, floor float64) bool { return v.Error > tolerance*max(math.Abs(v.Mean), floor) }
	for i, curve := range s.Curves {
		above, below := 1.0, 1.0
		for _, v := range curve {
			above, below = max(above, v.Mean), max(below, -v.Mean)
		}
		values := slices.Clone(curve)
		for _, list := range [][]Value{s.Steady, s.Limits} {
			if list != nil {
				values = append(values, list[i])
			}
		}
		if slices.ContainsFunc(values, func(v Value) bool { return misses(v, min(above, below)) }) {
			return false
		}
	}
	return !misses(s.Rate, 1)
}

// rounded gives a value the error that is left where nothing is approximated.
func rounded(x float64) Value { return Value{x, 1e-10 * math.Abs(x)} }

// blur adds the rounding that builds up over a time, which shows after millions of turns.
func (l *linearLoop) blur(values []Value, time float64) {
	const perRadian = 1e-15
	share := perRadian * l.Rate() * time
	for i := range values {
		values[i].Error += share * math.Abs(values[i].Mean)
	}
}

func (l *linearLoop) solve(ctx context.Context, options Options) (*Solution, error) {
	none := Value{math.NaN(), math.NaN()}
	solution := &Solution{Curves: make([][]Value, len(l.names)), Rate: none, Nodes: 1}
	state, step := l.Start(), 0
	for saved := range l.plan.SavedTimes() {
		next := min(saved*l.plan.SaveSteps, l.plan.Steps)
		var err error
		state, err = l.Advance(state, step, next)
		err = errors.Join(err, ctx.Err())
		if err != nil {
			return nil, err
		}
		step = next
		for i, mean := range l.Read(state, step, l.readings) {
			if !(math.Abs(mean) < 1e150) {
				return nil, fmt.Errorf("the loop is unstable: %s overflows by t = %g", l.names[i],
					l.plan.StepTime(step))
			}
			solution.Curves[i] = append(solution.Curves[i], rounded(mean))
		}
	}
	for k := range l.plan.Loops {
		switches, onTime := none, none
		f, from, constant := l.Constant(k)
		if constant {
			steps := max(l.plan.Steps-from, 0)
			switches, onTime = Value{Mean: f * float64(min(steps, 1))}, Value{Mean: f * l.plan.StepTime(steps)}
		}
		solution.Switches, solution.OnTime = append(solution.Switches, switches), append(solution.OnTime, onTime)
	}
	solution.Distributions = l.distributions(state)
	err := l.addSteady(ctx, solution)
	for _, values := range append(slices.Clip(solution.Curves), solution.Steady) {
		l.blur(values, l.plan.Setup.Simulation.Duration)
	}
	if err != nil || options.Transient {
		return solution, err
	}
	return solution, l.addLimits(ctx, solution)
}

// average refines the quadrature between two times, in steps, until the tolerance is met or that stops paying.
func (l *linearLoop) average(ctx context.Context, from, to float64) ([]Value, error) {
	const mostPieces = 64
	state, err := l.Advance(l.Start(), 0, int(from))
	var values []Value
	for pieces := 1; err == nil; pieces *= 2 {
		var means []float64
		means, err = l.Average(ctx, state, moments.Average{Readings: l.readings, From: from, To: to, Pieces: pieces})
		finer := &Solution{Curves: make([][]Value, len(means))}
		for i, mean := range means {
			finer.Steady = append(finer.Steady, rounded(mean))
			if values != nil {
				finer.Steady[i].Error += math.Abs(mean - values[i].Mean)
			}
		}
		done := values != nil && finer.meets(l.plan.Setup.Simulation.Tolerance/4) || pieces == mostPieces
		values = finer.Steady
		if done {
			break
		}
	}
	return values, err
}

// withShortSteps returns the loop in steps of at most a radian, if it has no actions. Its average can then skim them.
func (l *linearLoop) withShortSteps() *linearLoop {
	const mostSteps = 1e12
	parts := math.Ceil(l.Rate() * l.plan.Setup.Simulation.Dt)
	if l.Actions(1) > 0 || parts <= 1 {
		return l
	}
	refined, err := stepsize.Refined(l.plan, int(max(min(parts, mostSteps/float64(l.plan.Steps)), 1)))
	if err != nil {
		return l
	}
	short, err := newLinearLoop(refined)
	if err != nil {
		return l
	}
	return short
}

func (l *linearLoop) addSteady(ctx context.Context, solution *Solution) error {
	after := l.plan.Setup.Output.SteadyAfter
	if after == nil {
		return nil
	}
	l = l.withShortSteps()
	start, end := *after/l.plan.Setup.Simulation.Dt, float64(l.plan.Steps)
	quarter := start + (end-start)/4
	early, err := l.average(ctx, start, quarter)
	if err != nil {
		return err
	}
	late, err := l.average(ctx, quarter, end)
	for i, b := range late {
		a := early[i]
		solution.Steady = append(solution.Steady, Value{(a.Mean + 3*b.Mean) / 4, (a.Error + 3*b.Error) / 4})
		solution.Drifts = append(solution.Drifts, Value{b.Mean - a.Mean, a.Error + b.Error})
	}
	return err
}

// addLimits gives them if the objective has one.
func (l *linearLoop) addLimits(ctx context.Context, solution *Solution) error {
	if !l.Repeats() {
		return nil
	}
	stability, err := l.Stability()
	if err != nil || stability.Verdict == moments.Unstable {
		return err
	}
	limit, err := l.Limit(ctx, stability, l.readings)
	objective := slices.Index(l.names, l.plan.Setup.Output.ObjectiveInputs()[0])
	if err != nil || math.IsNaN(limit.Means[objective]) {
		return err
	}
	for i, mean := range limit.Means {
		solution.Limits = append(solution.Limits, Value{mean, limit.Errors[i] + rounded(mean).Error})
	}
	solution.Rate = rounded(l.SlowestRate(l.readings[objective], limit))
	if solution.Rate.Mean > 0 {
		rate := []Value{solution.Rate}
		l.blur(solution.Limits, 1/solution.Rate.Mean)
		l.blur(rate, 1/solution.Rate.Mean)
		solution.Rate = rate[0]
	}
	solution.Distributions = l.distributions(limit.State)
	return nil
}

// distributions returns those of the names in memory, which are normal.
func (l *linearLoop) distributions(state moments.State) (all []Distribution) {
	const half, width = 24, 0.25 // in standard deviations
	for i, mean := range l.Read(state, l.plan.Steps, l.readings) {
		spread, kept := l.Spread(state, l.names[i])
		if !kept {
			continue
		}
		d := Distribution{Observable: l.names[i], Farthest: math.Abs(mean) + half*width*spread, Discrete: spread == 0}
		if d.Discrete {
			d.Values, d.Chances = []float64{mean}, []float64{1}
		}
		for bin := -half; bin <= half && !d.Discrete; bin++ {
			middle := width * float64(bin)
			d.Values = append(d.Values, mean+spread*middle)
			d.Chances = append(d.Chances, distuv.UnitNormal.CDF(middle+width/2)-distuv.UnitNormal.CDF(middle-width/2))
		}
		all = append(all, d)
	}
	return all
}
