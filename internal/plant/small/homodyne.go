package small

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// homodyne measures any operator c for one step, with an error of second order in the means:
//
//	mean of dy      ⟨c̄ + c̄†⟩dt,   where c̄ = c + [c†, c]c·dt/4 is c in the middle of the step
//	variance of dy  dt + (⟨c² + c†² + 2c†c⟩ − ⟨c + c†⟩²)dt²
//	ψ ← D·exp(c·dy − ½c²dt)·Dψ,   D = exp(−c†c·dt/4)
//
// The exponential is its series in Hermite polynomials of dy, up to c³.
type homodyne struct {
	loop int
	// moments are c̄ + c̄†, c + c† and c² + c†² + 2c†c.
	moments [3]observable
	// increment gives dy from those and a normal number.
	increment coefficients
	normal    stream
	damping   damping
	// Vectors take series, which lacks the first term. Density matrices take kraus, which holds a constant D too.
	series sum
	kraus  *laneOperator
}

// homodyne compiles a channel. Offset is what its centring has taken from the mean of dy/dt.
func (c *compiler) homodyne(k int, channel *model.Operator, offset float64) *homodyne {
	steady := channel.WithoutPhase()
	rate, square := rateOf(steady), channel.Mul(channel)
	middle := channel.Add(scaled(rate.Add(scaled(rateOf(steady.Dag()), -1)).Mul(channel), c.dt/4))
	h := &homodyne{loop: k, normal: c.stream(noise.Wiener, k)}
	for i, half := range []*model.Operator{middle, channel, square.Add(rate)} {
		h.moments[i] = c.observableOf(scaled(hermitianPart(half), 2))
	}
	dt := formula.Const(c.dt)
	excess := formula.Sub(momentVariable(2), formula.Mul(momentVariable(1), momentVariable(1)))
	// Only a squeezed state at a step that is far too long could take the variance below a quarter of the vacuum's.
	variance := formula.Call(formula.OpMax, formula.Add(dt, formula.Scale(c.dt*c.dt, excess)), formula.Const(c.dt/4))
	mean := formula.Add(formula.Scale(c.dt, momentVariable(0)), formula.Const(offset*c.dt))
	h.increment = c.coefficients(formula.Add(mean,
		formula.Mul(formula.Call(formula.OpSqrt, variance), normalVariable())))

	y := formula.Sub(incrementVariable(k), formula.Const(offset*c.dt))
	squared := formula.Mul(y, y)
	second := formula.Scale(1.0/2, formula.Sub(squared, dt))
	third := formula.Scale(1.0/6, formula.Mul(y, formula.Sub(squared, formula.Const(3*c.dt))))
	series := channel.Times(y, 0).Add(square.Times(second, 0)).Add(square.Mul(channel).Times(third, 0))
	switch {
	case !c.density:
		h.series, h.damping = c.sum(series), c.damping(rate, c.dt)
	case rate.Varies():
		h.kraus, h.damping = c.laneOperator(series, operator.Identity(c.n)), c.damping(rate, c.dt)
	default:
		h.kraus = c.laneOperator(series, dampingMatrix(c.inFrame(rate.Matrix()), c.dt))
	}
	return h
}

func (h *homodyne) apply(s *system, at moment) {
	if !at.given {
		for i := range h.moments {
			s.expect(&h.moments[i], s.moments[i])
		}
		copy(s.normal, s.random(h.normal, at.step, s.normal))
		copy(s.Row(s.increments, h.loop), s.compute(h.increment).Row(0))
	}
	h.damping.before(s)
	if h.kraus != nil {
		h.kraus.sandwich(s)
	} else {
		s.applyNear(&h.series)
	}
	h.damping.after(s)
}

// blur gives a state vector an imperfect homodyne detector, once the state has followed a perfect one.
type blur struct {
	plant.Detector
	loop int
	dt   float64
	lost stream
}

func (b *blur) apply(s *system, at moment) {
	b.Blur(&s.Lanes, s.Row(s.increments, b.loop), s.random(b.lost, at.step, s.normal), b.dt)
}
