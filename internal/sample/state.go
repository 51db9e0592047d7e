package sample

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/physics/operator"
)

// State holds the terms of a map while they evolve. It serves one goroutine.
type State struct {
	*Map
	// integrator holds one n×n matrix after another.
	integrator
	model    *Model
	equation *Equation
	// Work counts the multiplications since the start.
	Work float64

	// entries holds the drift's and then each channel's at the present time, and buffers room for those that vary.
	entries, buffers [][]complex128
	product          []complex128
}

// NewState returns room for the terms of a map.
func (m *Model) NewState(of *Map) *State {
	size, operators := m.N*m.N, 1+len(m.channels)
	s := &State{
		Map: of, model: m, product: make([]complex128, size),
		entries: make([][]complex128, operators), buffers: make([][]complex128, operators),
	}
	s.integrator = integrator{of: s, terms: make([]complex128, of.Terms*size)}
	return s
}

func (s *State) term(all []complex128, n int) []complex128 {
	return all[n*len(s.product):][:len(s.product)]
}

// Start begins a sample from a packed matrix.
func (s *State) Start(packed []float64) {
	unpack(s.product, packed, s.model.N)
	for n, share := range s.start {
		cmplxs.ScaleTo(s.term(s.terms, n), complex(share, 0), s.product)
	}
	s.Error, s.Work, s.step = 0, 0, 0
}

// AddTo adds entry i of each packed term n to out[(i·Terms + n)·stride].
func (s *State) AddTo(out []float64, stride int) {
	for n := range s.Terms {
		for i, z := range s.term(s.terms, n) {
			out[(i*s.Terms+n)*stride] += real(z) + imag(z)
		}
	}
}

// Turn applies a unitary.
func (s *State) Turn(u *operator.Matrix) {
	for n := range s.Terms {
		rho := s.term(s.terms, n)
		copy(rho, u.Mul(u.Mul(operator.New(s.model.N, rho)).Dag()).Data())
	}
	s.Work += 8 * math.Pow(float64(s.model.N), 3) * float64(s.Terms)
}

func (s *State) setTime(t float64) {
	e := s.equation
	for i := range s.entries {
		b := &e.drift
		if i > 0 {
			b = &e.channels[i-1]
		}
		s.entries[i] = b.at(t, s.buffers[i])
		if b.timed != nil {
			s.buffers[i] = s.entries[i]
		}
	}
}

// derive sets out to a factor times the derivative of the terms x. It first adds up a half, whose sum with its adjoint
// that is.
func (s *State) derive(out, x []complex128, factor float64) {
	m, n := s.model, s.model.N
	clear(out)
	for term := range s.Terms {
		rho, half := s.term(x, term), s.term(out, term)
		m.drift.addProduct(half, s.entries[0], rho, n)
		for k, c := range m.channels {
			clear(s.product)
			c.addProduct(s.product, s.entries[1+k], rho, n)
			c.addSandwich(half, s.entries[1+k], s.product, 1, n)
			s.detect(out, rho, term, k)
		}
	}
	for term := range s.Terms {
		half := s.term(out, term)
		for i := range n {
			for j := range i + 1 {
				a, b := half[i*n+j], half[j*n+i]
				re, im := factor*(real(a)+real(b)), factor*(imag(a)-imag(b))
				half[i*n+j], half[j*n+i] = complex(re, im), complex(re, -im)
			}
		}
	}
	s.Work += m.Work() * float64(s.Terms)
}

// detect adds the halves of what a loop's detector, if it is sampled, makes of one term. The product holds cρ.
func (s *State) detect(out, rho []complex128, term, loop int) {
	stride := s.Terms
	for _, d := range s.Detectors {
		stride /= d.Terms
		if d.Loop != loop {
			continue
		}
		channel, own := &s.model.motion.Observed[loop], term/stride%d.Terms
		if d.spacing > 0 {
			addScaled(s.term(out, term), -d.decay(own)/2, rho)
		}
		for _, l := range d.links[own] {
			half := s.term(out, term+(l.to-own)*stride)
			if d.Counting {
				seen := l.weight * channel.Efficiency
				s.model.channels[loop].addSandwich(half, s.entries[1+loop], s.product, seen, s.model.N)
				addScaled(half, l.weight*s.model.plan.Setup.Model.Loops[loop].DarkRate/2, rho)
				continue
			}
			root := math.Sqrt(channel.Efficiency)
			addScaled(half, l.weight*root, s.product)
			addScaled(half, l.weight*(root*channel.Offset-d.centre)/2, rho)
		}
	}
}

func addScaled(out []complex128, a float64, x []complex128) {
	for i, z := range x[:len(out)] {
		out[i] += times(a, z)
	}
}

// size bounds the trace norm of matrices.
func size(x []complex128) (sum float64) {
	for _, z := range x {
		sum += math.Abs(real(z)) + math.Abs(imag(z))
	}
	return sum
}

// addWithSize adds x to out, and returns its size.
func addWithSize(out, x []complex128) (sum float64) {
	for i, z := range x[:len(out)] {
		out[i] += z
		sum += math.Abs(real(z)) + math.Abs(imag(z))
	}
	return sum
}

// damping bounds the norm of the channels' part of the derivative at the present time.
func (s *State) damping() (sum float64) {
	for k, c := range s.model.channels {
		norm := c.norm(s.entries[1+k])
		sum += 2 * norm * norm
	}
	return sum
}

// rate bounds the norm of the derivative at the present time, from its damping.
func (s *State) rate(damping float64) float64 {
	rate := 2*s.model.drift.norm(s.entries[0]) + damping/2
	for _, d := range s.Detectors {
		rate += 2*d.decay(d.Terms-1) + 2/d.time
		if d.Counting {
			rate += max(d.High, 2*d.Brightest) / d.time
		}
	}
	return rate
}
