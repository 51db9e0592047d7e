// Package unravel steps one state vector at a time through a model whose operators keep their structure.
//
// Every channel is watched with a perfect detector, so the state stays pure. With G = −iH − ½ΣV†V, summed over the
// counters and dissipators V, a step is
//
//	exp(G dt/2) with its jumps;   the homodyne channels, one after another;   exp(G dt/2) with its jumps.
//
// The evolution under G and the measurement of a Hermitian operator have no step error of their own. The weak error of
// the whole is of second order.
package unravel

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// Term is a constant operator times two of a trajectory's real coefficients, which By names by their places.
// Coefficient 0 is always 1.
type Term struct {
	Op *op.Op
	By [2]int
}

func (t Term) constant() bool { return t.By == [2]int{} }

func (t Term) weight(c []float64) float64 { return c[t.By[0]] * c[t.By[1]] }

// Sum is an operator that may vary.
type Sum []Term

func (s Sum) ops() []*op.Op {
	ops := make([]*op.Op, len(s))
	for j, t := range s {
		ops[j] = t.Op
	}
	return ops
}

func (s Sum) support() (sites []op.Site) {
	for _, t := range s {
		sites = append(sites, t.Op.Support()...)
	}
	return sites
}

func (s Sum) scaled(z complex128) Sum {
	out := slices.Clone(s)
	for j := range out {
		out[j].Op = out[j].Op.Scale(z)
	}
	return out
}

// squared returns s†s, for a sum whose terms have one coefficient each.
func (s Sum) squared() (out Sum) {
	for _, t := range s {
		for _, u := range s {
			out = append(out, Term{shortProduct(t.Op.Dag(), u.Op), [2]int{min(t.By[0], u.By[0]), max(t.By[0], u.By[0])}})
		}
	}
	return out.merged()
}

// shortProduct multiplies out, unless applying one factor after the other is quicker, as for a sum over many sites.
func shortProduct(a, b *op.Op) *op.Op {
	product := a.Mul(b)
	if product.Count() <= 8+2*(a.Count()+b.Count()) {
		return product
	}
	return op.Product(a.Dim(), a, b)
}

// merged adds up the terms that have the same coefficients, and leaves out zeros.
func (s Sum) merged() (out Sum) {
	parts := map[[2]int][]*op.Op{}
	for _, t := range s {
		if parts[t.By] == nil {
			out = append(out, t)
		}
		parts[t.By] = append(parts[t.By], t.Op)
	}
	for j, t := range out {
		out[j].Op = op.Sum(t.Op.Dim(), parts[t.By]...)
	}
	return slices.DeleteFunc(out, func(t Term) bool { return t.Op.Count() == 0 })
}

// weights sets z to the terms' coefficients times a factor.
func (s Sum) weights(z []complex128, c []float64, factor float64) []complex128 {
	for _, t := range s {
		z = append(z, complex(factor*t.weight(c), 0))
	}
	return z
}

// bounded is a sum with a bound on the norm of each term.
type bounded struct {
	Sum
	norms []float64
}

func (s Sum) bounded() bounded {
	b := bounded{Sum: s}
	for _, t := range s {
		b.norms = append(b.norms, t.Op.NormBound())
	}
	return b
}

func (b bounded) norm(c []float64) (total float64) {
	for j, t := range b.Sum {
		total += math.Abs(t.weight(c)) * b.norms[j]
	}
	return total
}

// Channel is a Lindblad operator, whose terms have one coefficient each.
type Channel struct {
	L Sum
	// Counting says that its record is a number of clicks, and not a homodyne increment.
	Counting bool
}

// Model is what is to be stepped.
type Model struct {
	Dims     []int
	H        Sum
	Channels []Channel
	Dt       float64
	// Steps is the length of the run, which sets how exact a series must be.
	Steps int
}

// Stepper is a compiled model. It is immutable.
type Stepper struct {
	*ket.Space
	dt, tolerance float64
	drift         *drift
	turns         []turn
}

// Compile prepares a model.
func Compile(m Model) *Stepper {
	s := &Stepper{Space: ket.NewSpace(m.Dims), dt: m.Dt, tolerance: max(1e-5/float64(max(m.Steps, 100)), 1e-13)}
	var counters, homodyne []indexed
	for k, channel := range m.Channels {
		l := indexed{channel.L.merged(), k}
		if channel.Counting {
			counters = append(counters, l)
		} else {
			homodyne = append(homodyne, l)
		}
	}
	s.drift, s.turns = s.compileDrift(m.H.scaled(-1i), counters), s.compileTurns(homodyne)
	return s
}

// indexed is a channel's operator with its place in the model.
type indexed struct {
	Sum
	channel int
}

// Trajectory is one state with its own random numbers.
type Trajectory struct {
	Ket *ket.Ket
	// clicks decides the jumps, and currents[channel] the record of a homodyne channel. They are apart so that two
	// models which click at other times still meet the same homodyne noise.
	clicks   *rand.Rand
	currents []*rand.Rand
	// hazard is how far the logarithm of the squared norm may fall before the next jump.
	hazard float64
	steps  int
}

// Work is one goroutine's stepper.
type Work struct {
	*Stepper
	Kets   *ket.Work
	z      []complex128
	gates  []ket.Gate
	rates  []float64
	krylov krylov
	// random serves one turn, and is seeded afresh for each: how many numbers a turn takes may depend on the state.
	random *rand.Rand
	seed   rand.PCG
}

// NewWork returns a stepper that uses the given spare memory.
func (s *Stepper) NewWork(kets *ket.Work) *Work {
	w := &Work{Stepper: s, Kets: kets}
	w.random = rand.New(&w.seed)
	return w
}

// Start begins a trajectory from a state, whose amplitudes it asks for in order. Currents holds a generator for
// each channel up to the last homodyne one.
func (w *Work) Start(amplitude func(i int) complex128, clicks *rand.Rand, currents []*rand.Rand) *Trajectory {
	t := &Trajectory{Ket: w.Kets.Borrow(), clicks: clicks, currents: currents, hazard: clicks.ExpFloat64()}
	w.Kets.Load(t.Ket, amplitude)
	w.Kets.Normalise(t.Ket)
	return t
}

// Step advances a trajectory, whose coefficients c are those at the middle of the step. It sets each channel's
// increment: dy under homodyne detection, and else the number of clicks.
func (w *Work) Step(t *Trajectory, c, increments []float64) {
	clear(increments)
	w.evolve(t, c, increments)
	w.measure(t, c, increments)
	w.evolve(t, c, increments)
	const normaliseEvery = 32
	t.steps++
	if t.steps%normaliseEvery == 0 {
		w.Kets.Normalise(t.Ket)
	}
}

// keepInRange normalises a ket whose norm has strayed.
func (w *Work) keepInRange(k *ket.Ket) {
	if k.Weight < 1e-20 || k.Weight > 1e20 {
		w.Kets.Normalise(k)
	}
}

// weights returns a sum's coefficients times a factor. They last until the next call.
func (w *Work) weights(s Sum, c []float64, factor float64) []complex128 {
	w.z = s.weights(w.z[:0], c, factor)
	return w.z
}

// Observable is a compiled Hermitian operator.
type Observable struct {
	sum      Sum
	compiled ket.Observable
}

// Observable prepares an operator for [Work.Mean].
func (s *Stepper) Observable(a Sum) *Observable {
	a = a.merged()
	return &Observable{a, s.Space.Observable(a.ops()...)}
}

// Signal prepares the operator whose mean is a channel's x: L†L for a counter, and else L + L†.
func (s *Stepper) Signal(channel Channel) *Observable {
	if channel.Counting {
		return s.Observable(channel.L.squared())
	}
	both := slices.Clone(channel.L)
	for _, t := range channel.L {
		both = append(both, Term{t.Op.Dag(), t.By})
	}
	return s.Observable(both)
}

// Mean returns an observable's mean in a trajectory's state.
func (w *Work) Mean(o *Observable, t *Trajectory, c []float64) float64 {
	return w.Kets.Mean(o.compiled, w.weights(o.sum, c, 1), t.Ket)
}

// Rotation is exp(−iθF) for any θ.
type Rotation struct{ p *propagator }

// Rotation prepares the rotations about a Hermitian F, each of whose terms has θ among its coefficients.
func (s *Stepper) Rotation(f Sum) Rotation { return Rotation{s.propagator(f.scaled(-1i), 1)} }

// Rotate applies a rotation.
func (w *Work) Rotate(r Rotation, t *Trajectory, c []float64) { w.propagate(r.p, t.Ket, c) }
