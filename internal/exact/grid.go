package exact

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/sample"
)

// grid is how finely one solution takes an automaton.
type grid struct {
	automaton *automaton
	model     *sample.Model
	// sampled is the map of one tick, and expansions is by input.
	sampled    *sample.Map
	expansions []expansion
	// abscissas and shares are a Gauss–Legendre rule on [0, 1].
	abscissas, shares []float64
	// axes is by real variable, and quanta gives for each other one the difference that tells two values apart.
	axes   []axis
	quanta []float64
	// accuracy is the error that integrating the states may leave in one tick, and floor the chance below which a value
	// of the memory is dropped.
	accuracy, floor float64
	// instruments is by event.
	instruments []instrument
}

// expansion is an input's range, with its weights. Only a record has those of a sample.
type expansion struct {
	*sample.Expansion
	normal           bool
	low, high, panel float64
}

func (e *expansion) counts() bool { return e.Expansion != nil && e.Counting }

func (e *expansion) terms() int { return len(e.totals()) }

func (e *expansion) totals() []float64 {
	if e.Expansion == nil {
		return []float64{1}
	}
	return e.Totals
}

// weights sets those of a value, times a share.
func (e *expansion) weights(y, share float64, w []float64) {
	switch {
	case e.Expansion != nil:
		e.Weights(y, w)
	case e.normal:
		w[0] = distuv.UnitNormal.Prob(y)
	default:
		w[0] = 1
	}
	for n := range w {
		w[n] *= share
	}
}

// axis is the lattice of a real variable: node i lies at origin + i·cell, for i from first to last.
type axis struct {
	origin, cell float64
	first, last  int32
	// order is the number of nodes among which a value is shared.
	order int
}

// mostOrder is the widest stencil, and unbounded the index of an end that an axis does not have.
const (
	mostOrder = 6
	unbounded = 1 << 30
)

// newAxis has a node at each end of the variable's range, since a clamp leaves a finite chance there.
func newAxis(within formula.Interval, start, cell float64, order int) axis {
	x := axis{origin: start, cell: cell, first: -unbounded, last: unbounded, order: order}
	width := within.High - within.Low
	low, high := start-within.Low < unbounded/2*cell, within.High-start < unbounded/2*cell
	switch {
	case low && high && width > 0:
		cells := max(math.Ceil(width/cell), float64(order))
		x.origin, x.cell, x.first, x.last = within.Low, width/cells, 0, int32(cells)
	case low:
		x.origin, x.first = within.Low, 0
	case high:
		x.origin, x.last = within.High, 0
	}
	return x
}

func (x *axis) value(i int32) float64 { return x.origin + float64(i)*x.cell }

// share spreads a value over neighbouring nodes by Lagrange's weights, which keep its first moments. It returns the
// first of them, and how many there are. That is 0 if the value lies off the axis.
func (x *axis) share(value float64, weights *[mostOrder]float64) (first int32, count int) {
	const slack = 1e-9
	at := (value - x.origin) / x.cell
	if !(at >= float64(x.first)-slack && at <= float64(x.last)+slack) {
		return 0, 0
	}
	nearest := math.Round(at)
	if math.Abs(at-nearest) <= slack {
		weights[0] = 1
		return int32(nearest), 1
	}
	first = min(max(int32(math.Floor(at))-int32(x.order/2-1), x.first), x.last-int32(x.order-1))
	at -= float64(first)
	weights[0] = 1
	for j := 1; j < x.order; j++ {
		weights[0] *= (float64(j) - at) / float64(j)
	}
	for j := 1; j < x.order; j++ {
		before := float64(j - 1)
		weights[j] = weights[j-1] * (at - before) * (float64(x.order) - before - 1) / ((float64(j) - at) * float64(j))
	}
	return first, x.order
}

// refinement is the factor between the cells of two solutions.
const refinement = 1.5

// leastLost is the least error that is ever aimed at, since rounding leaves as much.
const leastLost = 1e-13

// newGrid returns that of a level, from 0. Where the clock is refined too, the cells shrink mostly with it.
func (p *problem) newGrid(a *automaton, s *survey, level int) *grid {
	const points, panel, normalTails = 6, 2.5, 8
	finer := math.Pow(refinement, float64(level))
	if p.order > 0 {
		finer = math.Pow(1.15, float64(level))
	}
	ticks := float64(a.plan.Steps/a.tick + 1)
	lost := max(min(1e-2*p.tolerance, p.mostLost)/math.Pow(finer, 8), leastLost)
	g := &grid{automaton: a, model: sample.NewModel(a.plan, a.drives), accuracy: lost / ticks}
	g.floor = g.accuracy / 100
	for _, e := range a.events {
		g.instruments = append(g.instruments, newInstrument(e.Event, g.model.Space, a.plan.Dim()))
	}
	g.abscissas, g.shares = make([]float64, points), make([]float64, points)
	quad.Legendre{}.FixedLocations(g.abscissas, g.shares, 0, 1)
	var detectors []*sample.Expansion
	for _, in := range a.inputs {
		e := expansion{normal: in.normal, high: 1, panel: 1 / finer}
		read := slices.ContainsFunc(a.results(), func(e *formula.Expr) bool { return e.Uses(in.name) })
		if in.loop >= 0 && read {
			d := g.model.Expansion(in.loop, a.time(1), max(g.accuracy, 1e-15))
			if in.counts {
				d.CountTo(a.mostClicks(in, int(d.High)))
			}
			e = expansion{Expansion: d, low: d.Low, high: d.High, panel: panel * d.Noise / finer}
			detectors = append(detectors, d)
		} else if in.normal {
			e.low, e.high, e.panel = -normalTails, normalTails, panel/finer
		}
		g.expansions = append(g.expansions, e)
	}
	g.sampled = sample.NewMap(detectors...)
	for i, v := range a.variables {
		seen := &s.variables[i]
		if !v.real {
			g.quanta = append(g.quanta, 1e-11*cmp.Or(seen.values.Size(), 1))
			continue
		}
		order, cell := mostOrder, seen.cell/finer
		switch {
		case !seen.smooth && len(a.reals()) == 1:
			order, cell = 2, cell/finer // Its error falls slowly, and its nodes are cheap.
		case !seen.smooth || len(a.reals()) > 2:
			order = 4
		}
		g.axes = append(g.axes, newAxis(seen.within, v.start, cell, order))
	}
	return g
}
