package gaussian

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// flow is the exact motion of a linear system over some time in which its coefficients are held:
//
//	z ← Φz + Gu,   P ← ΦPΦᵀ + Q
//
// Here u holds the coefficients of the forces. The other terms shape the covariance.
type flow struct {
	size int
	time float64
	// code gives the coefficients that shape, and then those that push.
	code           *calc.Code
	shapes, pushes int
	// generators takes the first to the drift and the noise, one after the other. Forces has a column for each of u.
	generators, forces []float64
	// idle says that it leaves the covariance alone, byLane that Φ differs between lanes, and steady that it never
	// changes.
	idle, byLane, steady bool
}

func compileFlow(s *linear.System, time float64) *flow {
	f := &flow{size: s.Size(), time: time, idle: true, steady: true}
	var shaping, pushing []linear.Term
	for i, t := range s.Terms {
		if i == 0 || t.Shapes() {
			shaping = append(shaping, t)
			f.idle, f.steady = f.idle && !t.Shapes(), i == 0
			f.byLane = f.byLane || !t.Coefficient.Only(formula.Time)
		}
		if i == 0 || t.Pushes() {
			pushing = append(pushing, t)
		}
	}
	f.shapes, f.pushes = len(shaping), len(pushing)
	var coefficients []*formula.Expr
	for _, t := range slices.Concat(shaping, pushing) {
		coefficients = append(coefficients, t.Coefficient)
	}
	f.code, f.generators = calc.Compile(coefficients...), make([]float64, 2*f.size*f.size*f.shapes)
	for j, t := range shaping {
		for at, x := range slices.Concat(t.Drift.RawMatrix().Data, t.Noise.RawMatrix().Data) {
			f.generators[at*f.shapes+j] = x
		}
	}
	for i := range f.size {
		for _, t := range pushing {
			f.forces = append(f.forces, t.Force[i])
		}
	}
	return f
}

// propagator is one batch's Φ, G and Q.
type propagator struct {
	*flow
	*algebra
	machine    *calc.Machine
	generators *simd.Matrix
	// weights holds the coefficients that Φ was worked out for, unless it is not yet known.
	weights, u matrix
	known      bool
	phi, g, q  matrix
	// The rest serves to work those out.
	identity, forces, generator matrix
	spare                       [3]matrix
	spareForces, span, share    matrix
	doublings                   []int
}

func (f *flow) start(a *algebra, variables calc.Variables) *propagator {
	n, width := f.size, simd.Tile
	if f.byLane {
		width = a.Width
	}
	p := &propagator{flow: f, algebra: a, machine: f.code.Bind(a.Lanes, variables), doublings: make([]int, width)}
	for output := range f.code.Outputs() {
		p.machine.Row(output)
	}
	p.generators = simd.PackScalar(f.generators, f.shapes, width)
	p.weights, p.u = a.matrix(f.shapes, 1, width), a.matrix(f.pushes, 1, a.Width)
	p.phi, p.g, p.q = a.matrix(n, n, width), a.matrix(n, f.pushes, width), a.matrix(n, n, width)
	p.identity, p.forces = a.constant(n, n, boson.Identity(n, 1).RawMatrix().Data...), a.constant(n, f.pushes, f.forces...)
	p.generator, p.spareForces = a.matrix(2*n, n, width), a.matrix(n, f.pushes, width)
	for i := range p.spare {
		p.spare[i] = a.matrix(n, n, width)
	}
	p.span, p.share = a.matrix(1, 1, width), a.matrix(1, 1, simd.Tile)
	return p
}

// update works out the coefficients at a time, and the propagator if they have changed it.
func (p *propagator) update(t float64) {
	p.machine.Run(t)
	for j := range p.pushes {
		copy(p.u.entry(j, 0).lanes(), p.machine.Row(p.shapes+j))
	}
	if p.known && p.steady {
		return
	}
	for j := range p.shapes {
		kept := p.weights.entry(j, 0).lanes()
		now := p.machine.Row(j)[:len(kept)]
		p.known = p.known && slices.Equal(kept, now)
		copy(kept, now)
	}
	if !p.known {
		p.exponentiate()
		p.known = true
	}
}

// exponentiate takes Taylor's series over a short span, and doubles that. Each lane doubles as often as it needs.
func (p *propagator) exponentiate() {
	n := p.size
	p.combine(p.generator.flat(), p.zero, p.generators, p.weights)
	drift, noise := p.generator.part(0, 0, n, n), p.generator.part(n, 0, n, n)
	p.multiply(p.span, p.zero, 1, drift.flat().transposed(), drift.flat())
	most := 0
	for lane, square := range p.span.lanes() {
		const largest, mostDoublings = 0.25, 100
		_, exponent := math.Frexp(math.Sqrt(square) * p.time / largest)
		p.doublings[lane] = min(max(exponent, 0), mostDoublings)
		p.span.data[lane], most = math.Ldexp(p.time, -p.doublings[lane]), max(most, p.doublings[lane])
	}
	p.scale(drift, drift, p.span)
	p.series(drift, noise)
	for round := range most {
		p.double(round)
	}
}

// series takes X, the drift times the span. With S = ΣXᵏ/(k + 1)!, Φ = I + XS and G = span·S·forces. Q is the same sum
// for the map Q → XQ + QXᵀ, applied to span·noise.
func (p *propagator) series(x, noise matrix) {
	const terms = 12
	scaled, next, sum := p.spare[0], p.spare[1], p.spare[2]
	p.scale(sum, p.identity, p.one)
	p.scale(p.q, noise, p.one)
	for k := terms; k >= 2; k-- {
		p.scale(scaled, x, filled(p.share, []float64{1 / float64(k)}))
		p.multiply(next, p.identity, 1, scaled, sum)
		sum, next = next, sum
		p.multiply(next, noise, 1, scaled, p.q)
		p.multiply(next, next, 1, p.q, scaled.transposed())
		copy(p.q.data, next.data)
	}
	p.multiply(p.phi, p.identity, 1, x, sum)
	p.multiply(p.g, p.zero, 1, sum, p.forces)
	p.scale(p.g, p.g, p.span)
	p.scale(p.q, p.q, p.span)
}

func (p *propagator) double(round int) {
	half, q, phi := p.spare[0], p.spare[1], p.spare[2]
	p.multiply(half, p.zero, 1, p.phi, p.q)
	p.multiply(q, p.q, 1, half, p.phi.transposed())
	p.multiply(p.spareForces, p.g, 1, p.phi, p.g)
	p.multiply(phi, p.zero, 1, p.phi, p.phi)
	for _, pair := range [...][2]matrix{{p.q, q}, {p.g, p.spareForces}, {p.phi, phi}} {
		if slices.Min(p.doublings) > round {
			copy(pair[0].data, pair[1].data)
			continue
		}
		for lane, doublings := range p.doublings {
			for at := lane; at < len(pair[0].data) && doublings > round; at += pair[0].width {
				pair[0].data[at] = pair[1].data[at]
			}
		}
	}
}
