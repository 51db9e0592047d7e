package model

import (
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Motion is a plan's equation of motion, in the form that is best to step:
//
//	dρ = −i[H + Σ fₖ·Drives[k], ρ]dt + Σ D[c]ρ dt + what the detectors learn
//
// with a c for each channel. It has the same states and records as the model that it comes from.
type Motion struct {
	H *Operator
	// Drives holds each loop's gain·F0, and nil where f does not enter the Hamiltonian.
	Drives []*Operator
	// Observed holds each loop's channel. Unobserved holds the dissipators, and the light that an Observed one has lost
	// if its Efficiency does not account for that.
	Observed   []Channel
	Unobserved []*Operator
	// Wires are the direct feedbacks with a delay. Those without one are part of the channels and of H.
	Wires []Wire
	// negligible is the share of an operator that may be dropped.
	negligible float64
}

// Channel is an operator that a detector watches.
type Channel struct {
	Op         *Operator
	Efficiency float64
	// Offset is what the centring of Op has taken from the signal x.
	Offset float64
	// Diagonal says that Op is the loop's L, which is Hermitian and measured exactly, by its levels, under homodyne
	// detection. It is a coefficient times a constant operator, or else constant and, unless the plan is structured,
	// diagonal in the plan's frame.
	Diagonal bool
}

// Wire feeds a loop's record back: each increment dy turns the state by exp(−i·Op·dy), one delay later.
type Wire struct {
	Loop int
	Op   *Operator
}

// Drive returns a loop's gain·F0 less its mean, which only turns the global phase.
func (p *Plan) Drive(k int) *Operator {
	loop := &p.Setup.Model.Loops[k]
	f := loop.F0.Map((*op.Op).Centred)
	if gain := loop.Controller.Varying["controller.gain"]; gain != nil {
		return f.Times(gain, *loop.Controller.Gain)
	}
	return f.Scale(complex(*loop.Controller.Gain, 0))
}

// Wires returns all direct feedback, with F/√η as each one's operator.
func (p *Plan) Wires() []Wire {
	var wires []Wire
	for k, loop := range p.Setup.Model.Loops {
		scale := complex(1/math.Sqrt(loop.Efficiency), 0)
		if p.Loops[k].Law.Drive == Wired {
			wires = append(wires, Wire{k, p.Drive(k).Scale(scale)})
		} else if f := loop.Controller.Direct; f != nil {
			wires = append(wires, Wire{k, f.Map((*op.Op).Centred).Scale(scale)})
		}
	}
	return wires
}

// Motion derives the plan's motion.
func (p *Plan) Motion() Motion {
	loops := p.Setup.Model.Loops
	m := Motion{H: p.Setup.Model.H0, Drives: make([]*Operator, len(loops))}
	m.negligible = p.Negligible(dense.RoundingFloor)
	for k, loop := range loops {
		lp := &p.Loops[k]
		if lp.Law.Drive == Gated || lp.Law.Drive == Graded {
			m.Drives[k] = p.Drive(k)
		}
		m.Observed = append(m.Observed, Channel{Op: loop.L, Efficiency: loop.Efficiency, Diagonal: p.measuresLevels(k)})
	}
	for _, v := range p.Setup.Model.Dissipators {
		m.lose(v, 1)
	}
	for _, w := range p.Wires() {
		if loops[w.Loop].Controller.Delay > 0 {
			m.Wires = append(m.Wires, w)
		} else {
			m.absorb(w)
		}
	}
	for k := range m.Observed {
		if c := &m.Observed[k]; !c.Diagonal && loops[k].Detection == Homodyne {
			var centre complex128
			c.Op, centre = m.centred(c.Op)
			c.Offset = 2 * real(centre)
		}
	}
	for i, z := range p.Stiff {
		v := m.Unobserved[i]
		m.H, m.Unobserved[i] = m.H.Add(OffsetHamiltonian(v, -z)), Constant(v.Constant.Shift(z))
	}
	return m
}

// OffsetHamiltonian returns i(z̄c − zc†)/2. With it, D[c] is D[c + z].
func OffsetHamiltonian(c *Operator, z complex128) *Operator {
	half := c.Scale(0.5i * cmplx.Conj(z))
	return half.Add(half.Dag())
}

// measuresLevels reports whether a loop's channel is Diagonal, unless feedback becomes part of it.
func (p *Plan) measuresLevels(k int) bool {
	loop := &p.Setup.Model.Loops[k]
	if loop.Detection != Homodyne {
		return false
	}
	if loop.L.Varies() {
		_, shape := loop.L.Factored()
		return shape != nil && shape.ExactlyHermitian()
	}
	return p.Loops[k].Hermitian && (p.Structured || p.Frame.Level != nil && p.Frame.Level[k] != nil)
}

// lose adds a share of a channel to what nobody sees.
func (m *Motion) lose(v *Operator, share float64) {
	if share == 0 {
		return
	}
	if share != 1 {
		v = v.Scale(complex(math.Sqrt(share), 0))
	}
	v, _ = m.centred(v)
	m.Unobserved = append(m.Unobserved, v)
}

// absorb turns direct feedback without delay into the channel √η L − iF/√η and the Hamiltonian (L†F + FL)/2, which
// give the same record (Wiseman and Milburn). A rotation after each step would be of first order only.
func (m *Motion) absorb(w Wire) {
	c := &m.Observed[w.Loop]
	seen := c.Op.Scale(complex(math.Sqrt(c.Efficiency), 0))
	half := w.Op.Mul(seen).Scale(0.5)
	m.H = m.H.Add(half).Add(half.Dag())
	m.lose(c.Op, 1-c.Efficiency)
	*c = Channel{Op: seen.Add(w.Op.Scale(-1i)), Efficiency: 1}
}

// centred moves a channel's offset z into the Hamiltonian. The offset is the number nearest to 0 within the range of
// the diagonal, so a cutoff does not change it.
func (m *Motion) centred(c *Operator) (*Operator, complex128) {
	z := offset(c.Constant)
	if z == 0 {
		return c, 0
	}
	c = &Operator{Constant: c.Constant.Shift(-z), Terms: c.Terms}
	h := OffsetHamiltonian(c, z)
	if h.Varies() || h.Constant.RMS() > m.negligible*c.Constant.RMS()*cmplx.Abs(z)/2 {
		m.H = m.H.Add(h)
	}
	return c, z
}

func offset(a *op.Op) complex128 {
	mean := a.Mean()
	if mean == 0 || a.Dim() > op.MaxDense {
		return mean
	}
	diagonal := make([]complex128, a.Dim())
	a.Entries(func(i, j int, z complex128) {
		if i == j {
			diagonal[i] = z
		}
	})
	nearest := func(part func(complex128) float64) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, z := range diagonal {
			low, high = min(low, part(z)), max(high, part(z))
		}
		return min(max(0, low), high)
	}
	return complex(nearest(func(z complex128) float64 { return real(z) }), nearest(func(z complex128) float64 { return imag(z) }))
}
