package large

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// compiled is the immutable part of the plant, and its own builder.
type compiled struct {
	*unravelling
	plan       *model.Plan
	integrator *unravel.Integrator
	// readings is indexed by plant.Quantity, and rotations by plant.Rotation.
	readings  []reading
	rotations []unravel.Rotation
	// instruments is indexed by plant.Instrument.
	instruments [][]*ket.Operator
	// code gives the formulas' values. It is nil if there are none.
	code    *calc.Code
	initial func(noise.Key) []complex128
}

// reading takes a quantity from one trajectory, whose coefficients the plant holds. Without a value, it is a loop's
// record.
type reading struct {
	value func(p *Plant, t *unravel.Trajectory) float64
	loop  int
}

// NewBuilder starts the plant of a structured plan.
func NewBuilder(plan *model.Plan) plant.Builder {
	u := newUnravelling(plan)
	return &compiled{unravelling: u, plan: plan, integrator: unravel.Compile(u.model), initial: firstKets(plan)}
}

func (c *compiled) add(r reading) plant.Quantity {
	c.readings = append(c.readings, r)
	return plant.Quantity(len(c.readings) - 1)
}

func (c *compiled) addMean(o *unravel.Observable) plant.Quantity {
	return c.add(reading{value: func(p *Plant, t *unravel.Trajectory) float64 { return p.work.Mean(o, t, p.values) }})
}

func (c *compiled) Record(k int) plant.Quantity { return c.add(reading{loop: k}) }
func (c *compiled) Fidelity() plant.Quantity    { return c.Mean(c.plan.TargetProjector()) }

func (c *compiled) Mean(o *model.Operator) plant.Quantity {
	return c.addMean(c.integrator.Observable(c.sum(o, unity)))
}

func (c *compiled) Signal(k int) plant.Quantity {
	channel := unravel.Channel{L: c.sum(c.plan.Setup.Model.Loops[k].L, unity), Counting: c.model.Channels[k].Counting}
	return c.addMean(c.integrator.Signal(channel))
}

func (c *compiled) Nonlinear(o model.Observable) plant.Quantity {
	cut := plant.NewCut(c.plan.Setup.Model.Dims, o.Sites)
	return c.add(reading{value: func(p *Plant, t *unravel.Trajectory) float64 {
		state := p.work.State(t)
		if !(state.Weight > 0 && state.Weight < math.MaxFloat64) {
			return math.NaN()
		}
		return cut.OfKet(o.Kind, func() []complex128 { return p.work.Kets.Amplitudes(state) })
	}})
}

func (c *compiled) Rotation(f *model.Operator, _ bool) plant.Rotation {
	c.rotations = append(c.rotations, c.integrator.Rotation(c.sum(f, angle)))
	return plant.Rotation(len(c.rotations) - 1)
}

func (c *compiled) Finish(bool) plant.Compiled {
	var formulas []*formula.Expr
	for _, term := range c.varying {
		formulas = append(formulas, term.Coefficient)
	}
	if formulas != nil {
		c.code = calc.Compile(formulas...)
	}
	return c
}

// firstKets returns the draw of each trajectory's first state.
func firstKets(plan *model.Plan) func(noise.Key) []complex128 {
	const wholeGinibre = 256
	e, n := plan.Setup.Ensemble, plan.Dim()
	switch {
	case e.Mixture != nil:
		draw, _ := model.Mixture(e.Mixture) // The plan has checked it.
		return func(key noise.Key) []complex128 { return draw(key.Generator(noise.Sampling, 0)) }
	case e.Initial == model.Ginibre && n > wholeGinibre:
		return func(key noise.Key) []complex128 { return ginibreColumn(key, n) }
	case e.Mixed():
		return plant.Sampler(e, n)
	case e.Random():
		return func(key noise.Key) []complex128 { return plant.RandomKets(e.Initial, key, n)[0] }
	}
	return func(noise.Key) []complex128 { return e.Ket }
}

// ginibreColumn draws a column of a state's Gaussian matrix by its weight, without drawing the others. No column's
// weight exceeds the mean by eight deviations.
func ginibreColumn(key noise.Key, n int) []complex128 {
	random, most := key.Generator(noise.Sampling, 0), 2*(float64(n)+8*math.Sqrt(float64(n)))
	for {
		key.Repeat = random.IntN(n)
		column := model.GaussianKet(key.Generator(noise.Preparation, 1), n)
		if random.Float64()*most < dense.SumSquares(column) {
			return column
		}
	}
}
