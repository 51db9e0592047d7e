package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// The kinds of noise that drifts take. Their values are part of what a seed means.
const (
	driftStart noiseKind = 1<<16 + iota
	driftEnd
	driftMean
)

// randomRows holds a batch's random numbers, by lane.
type randomRows struct {
	lanes
	drifts []drift
}

// drift is a stationary Ornstein–Uhlenbeck process x with the deviation σ and the correlation time τ. With h = dt/τ, a step
// draws its end and then its mean from their exact distributions:
//
//	x′ = e⁻ʰx + σ√(1 − e⁻²ʰ)·n₁,   mean = (x + x′)·tanh(h/2)/h + σ√(2h − 4 tanh(h/2))/h·n₂.
//
// Coefficients read the mean, so that a phase which is linear in x is exact at any dt.
type drift struct {
	keep, renew, ends, within float64
	end, inner                *stream
	x, mean                   []float64
}

// newRandomRows draws the numbers of consecutive trajectories, and puts their rows into variables.
func newRandomRows(setup *model.Setup, n *noise, variables map[string][]float64) randomRows {
	r := randomRows{lanes: n.lanes}
	for _, random := range setup.Random {
		row := n.rows(1)
		if variables[random.Var()] = row; random.Distribution == model.Drift {
			r.drifts = append(r.drifts, newDrift(random, setup.Simulation.Dt, n, row))
			continue
		}
		for lane := range row {
			row[lane] = random.Draw(n.ensemble.Seed, (n.first+lane)/n.ensemble.Repeats)
		}
	}
	return r
}

func newDrift(random model.Random, dt float64, n *noise, mean []float64) drift {
	sigma, h, key := random.Arguments[0], dt/random.Arguments[1], int(random.Key()>>1)
	ends, variance := math.Tanh(h/2)/h, (2-4*math.Tanh(h/2)/h)/h
	if h < 0.01 { // where that difference would lose its digits
		ends, variance = 0.5-h*h/24+h*h*h*h/240, h/6-h*h*h/60
	}
	d := drift{
		keep: math.Exp(-h), renew: sigma * math.Sqrt(-math.Expm1(-2*h)), ends: ends, within: sigma * math.Sqrt(variance),
		end: n.stream(driftEnd, key), inner: n.stream(driftMean, key), x: n.rows(1), mean: mean,
	}
	for lane := range d.x {
		trajectory := n.first + lane
		start := source(n.ensemble.Seed, trajectory/n.ensemble.Repeats, trajectory%n.ensemble.Repeats, driftStart, key)
		d.x[lane] = sigma * rand.New(start).NormFloat64() //nolint:gosec // not for secrets
	}
	return d
}

// advance gives each drift its mean over the coming step.
func (r *randomRows) advance(step int) {
	for i := range r.drifts {
		d := &r.drifts[i]
		r.affine(d.mean, d.ends, d.x, d.within, d.inner.at(step), 0)
		r.affine(d.x, d.keep, d.x, d.renew, d.end.at(step), 0)
		r.affine(d.mean, 1, d.mean, d.ends, d.x, 0)
	}
}

// fixedVariables names those that keep their values through a trajectory.
func fixedVariables(setup *model.Setup) []string {
	var names []string
	for _, r := range setup.Shots() {
		names = append(names, r.Var())
	}
	return names
}

// compileGuards returns nil if the plan has none.
func compileGuards(plan *model.Plan) *calc.Code {
	if len(plan.Guards) == 0 {
		return nil
	}
	formulas := make([]*formula.Expr, len(plan.Guards))
	for i, g := range plan.Guards {
		formulas[i] = g.Formula
	}
	return calc.Compile(formulas...)
}

// guards ends a run in which one of the plan's guards fails.
type guards struct {
	machine *calc.Machine
	watch   *calc.Watch
}

func (b *batch) newGuards() *guards {
	if b.guardCode == nil {
		return nil
	}
	m := b.guardCode.Bind(b.Set, b.width, b.take, b.plant.names(), fixedVariables(&b.plan.Setup)...)
	all := make([]int, len(b.plan.Guards))
	for i := range all {
		all[i] = i
	}
	return &guards{m, m.Watch(b.block.Count, all...)}
}

// checkGuards looks at the start and the middle of the coming step.
func (b *batch) checkGuards() error {
	dt := b.plan.Setup.Simulation.Dt
	for _, share := range [...]float64{0, 0.5} {
		t := min((float64(b.step)+share)*dt, b.plan.Setup.Simulation.Duration)
		b.guards.machine.Run(t)
		if i, lane, failed := b.guards.watch.Failed(); failed {
			g := b.plan.Guards[i]
			return fmt.Errorf("%s: %s at t = %.6g in %s%s", g.Key, g.Cause, t, b.trajectory(lane), b.valuesOf(g.Formula, lane))
		}
	}
	return nil
}

func (b *batch) trajectory(lane int) string {
	state, repeat := b.block.Trajectory(lane)
	return fmt.Sprintf("the trajectory of state %d, repeat %d", state, repeat)
}

// valuesOf lists a lane's values of the variables in a formula, but for the time.
func (b *batch) valuesOf(e *formula.Expr, lane int) string {
	text, word := "", ", where"
	for _, name := range slices.DeleteFunc(e.Vars(), func(name string) bool { return name == formula.Time }) {
		text, word = text+fmt.Sprintf("%s %s = %.6g", word, name, b.plant.names()[name][lane]), " and"
	}
	return text
}
