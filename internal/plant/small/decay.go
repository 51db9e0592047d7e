package small

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// damping is D = exp(−Γt/4), where Γ = Σc†c. A channel's jumps over a time t stand between two of them, and the three
// together are of second order in t.
type damping struct {
	// constant is empty if Γ has no constant part.
	constant linear
	varying  exponentials
	// diagonal takes their place for a vector and a constant, diagonal Γ. It also leaves ⟨Γ⟩ in the system's rate.
	diagonal *simd.Dampings
}

func (c *compiler) damping(rate *model.Operator, t float64) damping {
	d := damping{varying: c.exponentials(angleTerms(plant.Varying(rate), formula.Const(-t/4)), true)}
	g := c.inFrame(rate.Constant.Matrix())
	if !c.density && !rate.Varies() && isDiagonal(g) {
		d.diagonal = simd.NewDampings(dense.Diagonal(dampingMatrix(g, t)), dense.Diagonal(g))
	} else if g.MaxAbs() > 0 {
		// Entries are not compared with the largest, since a bright level's is rightly far smaller.
		d.constant = c.packWhole(dampingMatrix(g, t))
	}
	return d
}

func dampingMatrix(rate *operator.Matrix, t float64) *operator.Matrix {
	if !isDiagonal(rate) {
		return dense.WithoutNoise(rate.Scale(complex(-t/4, 0)).Expm())
	}
	diagonal := dense.Diagonal(rate)
	for i, g := range diagonal {
		diagonal[i] = math.Exp(-g * t / 4)
	}
	return operator.Diagonal(diagonal...)
}

func (d *damping) before(s *system) {
	d.applyConstant(s)
	d.varying.prepare(s, s.Tiles)
	d.varying.forward(s, s.Tiles)
}

func (d *damping) after(s *system) {
	d.varying.backward(s, s.Tiles)
	d.applyConstant(s)
}

func (d *damping) applyConstant(s *system) {
	if d.diagonal == nil {
		s.transform(d.constant)
		return
	}
	s.Kernels.Damp(d.diagonal, &simd.Damp{Tiles: s.Tiles, State: s.entries(s.data), Rate: simd.Row(s.rate)})
	s.touched(s.Tiles)
}

// seriesDecay is the completely positive map D·exp(tJ)·D, where Jρ = ΣVρV† and the exponential is a series:
//
//	ρ + tJ(ρ + (t/2)J(ρ + …))
//
// On its own that map loses a little of a bright state's weight, which over a long run would favour the dark ones. For
// constant channels the first D makes up for that, so that the map keeps the trace of every state.
type seriesDecay struct {
	first, last damping
	// jumps[order][channel] is V√(t/j), with the orders from the highest j down to 1.
	jumps [][]sum
}

// decay compiles what some unobserved channels do to the states in each half of a step.
func (c *compiler) decay(channels []*model.Operator) (first, second stage) {
	if c.density {
		half := c.matrixDecay(channels, c.dt/2)
		return half, half
	}
	before := c.counter(channels, unread, c.dt/2, c.stream(noise.Jumps, 0))
	after := *before
	after.chances = c.stream(noise.Jumps, 1)
	return before, &after
}

func (c *compiler) matrixDecay(channels []*model.Operator, t float64) stage {
	exact := c.exactDecay(channels, t)
	if exact != nil {
		return exact
	}
	rate := rateOf(channels...)
	d := &seriesDecay{last: c.damping(rate, t)}
	// The series ends where what it leaves out is below 10⁻⁴ of the jumps, even for the brightest state. The default
	// step keeps that within four terms for the states that matter.
	order, bright := 2, t*rate.Constant.NormBound()
	for left := bright * bright / 6; order < 4 && (left > 1e-4 || rate.Varies()); left *= bright / float64(order+1) {
		order++
	}
	for j := order; j >= 1; j-- {
		var jumps []sum
		for _, v := range channels {
			jumps = append(jumps, c.sum(scaled(v, math.Sqrt(t/float64(j)))))
		}
		d.jumps = append(d.jumps, jumps)
	}
	d.first = d.last
	if d.last.constant.left != nil && !slices.ContainsFunc(channels, (*model.Operator).Varies) {
		d.first.constant = c.packWhole(c.conservingDamping(channels,
			dampingMatrix(c.inFrame(rate.Constant.Matrix()), t), t, order))
	}
	return d
}

// conservingDamping returns D/√M, where Tr Mρ is the trace that a [seriesDecay] of some order with D on both sides
// leaves.
func (c *compiler) conservingDamping(
	channels []*model.Operator, d *operator.Matrix, t float64, order int,
) *operator.Matrix {
	kept := d.Mul(d)
	series := kept
	for j := order; j >= 1; j-- {
		next := kept
		for _, v := range channels {
			dag := c.inFrame(v.Matrix()).Dag()
			next = next.Add(dag.Mul(dag.Mul(series).Dag()).Scale(complex(t/float64(j), 0)))
		}
		series = next
	}
	// The floor matters only for levels that are far too bright for the step.
	overRoots := func(values []float64) *operator.Matrix {
		for i, x := range values {
			values[i] = 1 / math.Sqrt(max(x, 1e-6))
		}
		return operator.Diagonal(values...)
	}
	m := dense.WithoutNoise(d.Mul(d.Mul(series).Dag()))
	if isDiagonal(m) {
		return d.Mul(overRoots(dense.Diagonal(m)))
	}
	values, vectors := m.Add(m.Dag()).Scale(0.5).Eigen()
	return dense.WithoutNoise(d.Mul(vectors.Mul(overRoots(values).Mul(vectors.Dag()))))
}

func (d *seriesDecay) apply(s *system, _ moment) {
	d.first.before(s)
	inner := s.data
	for i, jumps := range d.jumps {
		s.mirror(inner, s.Tiles)
		inner = s.sandwich(jumps, s.spare[(len(d.jumps)-1-i)%2], s.data, inner)
	}
	s.adopt(s.Tiles)
	s.touched(s.Tiles)
	d.last.after(s)
}
