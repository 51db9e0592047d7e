// Package unravel steps one state vector at a time through a model whose operators keep their structure.
//
// Every channel is watched with a perfect detector, so the state stays pure. With G = −iH − ½ΣV†V, summed over the
// counters and dissipators V, a step is
//
//	exp(G dt/2) with its jumps;   the homodyne channels, one after another;   exp(G dt/2) with its jumps.
//
// The measurement of a Hermitian operator has no step error of its own. Nor has the evolution under G, unless local
// gates are quicker and accurate enough. The weak error of the whole is of second order.
package unravel

import (
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/simd"
)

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
	// Refinement, if above 1, is how many steps stand for one of the run that they are to be compared with.
	Refinement int
}

// Integrator is a compiled model. It is immutable.
type Integrator struct {
	*ket.Space
	dt, tolerance float64
	evolution     *evolution
	measurements  []measurement
}

// Compile prepares a model.
func Compile(m Model) *Integrator {
	s := &Integrator{Space: ket.NewSpace(m.Dims), dt: m.Dt, tolerance: max(1e-5/float64(max(m.Steps, 100)), 1e-13)}
	var counters, homodyne []indexed
	for k, channel := range m.Channels {
		l := indexed{channel.L.merged(), k}
		if channel.Counting {
			counters = append(counters, l)
		} else {
			homodyne = append(homodyne, l)
		}
	}
	s.evolution, s.measurements = s.compileEvolution(m, counters), s.compileMeasurements(homodyne)
	return s
}

// indexed is a channel's operator with its place in the model.
type indexed struct {
	Sum
	channel int
}

// Trajectory is one state with its own random numbers.
type Trajectory struct {
	// ket lags by the second half of the last step if owes is set, so that this half can join the next step's first.
	ket  *ket.Ket
	owes bool
	// shown is a copy that has taken that half, if isShown is set.
	shown   *ket.Ket
	isShown bool
	// last points to one of the halves, once a step with a splitting has been taken.
	last   *halfStep
	halves [2]halfStep
	// clicks decides the jumps, and currents[channel] the record of a homodyne channel. They are apart so that two
	// models which click at other times still meet the same homodyne noise.
	clicks   *rand.Rand
	currents []*rand.Rand
	// hazard is how far the logarithm of the squared norm may fall before the next jump.
	hazard float64
	steps  int
}

// Work is an integrator with one goroutine's memory.
type Work struct {
	*Integrator
	Kets        *ket.Work
	z           []complex128
	gates       []ket.Gate
	rates       []float64
	krylov      krylov
	likelihoods []simd.Gaussian
	// joins is by local gate.
	joins [][]complex128
	// random serves one measurement, and is seeded afresh for each: how many numbers a measurement takes may depend on
	// the state.
	random *rand.Rand
	seed   rand.PCG
}

// NewWork joins the integrator to some spare memory.
func (s *Integrator) NewWork(kets *ket.Work) *Work {
	w := &Work{Integrator: s, Kets: kets}
	w.random = rand.New(&w.seed)
	return w
}

// Start begins a trajectory from a state, whose amplitudes it asks for in order. Currents holds a generator for
// each channel up to the last homodyne one.
func (w *Work) Start(amplitude func(i int) complex128, clicks *rand.Rand, currents []*rand.Rand) *Trajectory {
	t := &Trajectory{ket: w.Kets.Borrow(), clicks: clicks, currents: currents, hazard: clicks.ExpFloat64()}
	w.Kets.Load(t.ket, amplitude)
	w.Kets.Normalise(t.ket)
	return t
}

// Step advances a trajectory, whose coefficients c are those at the middle of the step. It sets each channel's
// increment: dy under homodyne detection, and else the number of clicks.
func (w *Work) Step(t *Trajectory, c, increments []float64) {
	clear(increments)
	h := w.arrive(t, c, increments)
	w.measure(t, c, increments)
	t.owes, t.isShown = h != nil && t.hazard > w.mostFall(c), false
	if !t.owes {
		w.evolve(t, c, increments, h, nil)
	}
	const normaliseEvery = 32
	t.steps++
	if t.steps%normaliseEvery == 0 {
		w.Kets.Normalise(t.ket)
	}
}

// arrive takes a trajectory to the middle of a step. It returns nil if that step takes no sweeps.
func (w *Work) arrive(t *Trajectory, c, increments []float64) *halfStep {
	if w.evolution.splitting == nil {
		w.evolve(t, c, increments, nil, nil)
		return nil
	}
	h := w.plan(t, c)
	swept := h
	if h.pace == nil {
		swept = nil
	}
	if t.owes && swept != nil && t.hazard > w.mostFall(t.last.c)+w.mostFall(c) {
		w.sweepUnseen(t, t.last, h)
		t.owes = false
	} else {
		w.settle(t)
		w.evolve(t, c, increments, nil, swept)
	}
	t.last = h
	return swept
}

// settle takes the half step that a trajectory owes.
func (w *Work) settle(t *Trajectory) {
	if t.owes {
		w.sweepUnseen(t, t.last, nil)
		t.owes = false
	}
}

// State returns a trajectory's ket at the end of its last step. That must not be changed, and lasts until the
// trajectory is. Asking for it does not move a bit of what follows.
func (w *Work) State(t *Trajectory) *ket.Ket {
	if !t.owes {
		return t.ket
	}
	if t.shown == nil {
		t.shown = w.Kets.Borrow()
	}
	if !t.isShown {
		w.Kets.Copy(t.shown, t.ket)
		w.sweep(t.shown, t.last, nil)
		t.isShown = true
	}
	return t.shown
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

// Rotation is exp(−iθF) for any θ.
type Rotation struct{ p *propagator }

// Rotation prepares the rotations about a Hermitian F, each of whose terms has θ among its coefficients.
func (s *Integrator) Rotation(f Sum) Rotation { return Rotation{s.propagator(f.scaled(-1i), 1)} }

// Rotate applies a rotation.
func (w *Work) Rotate(r Rotation, t *Trajectory, c []float64) {
	w.settle(t)
	w.propagate(r.p, t.ket, c)
}

// Transform applies an operator of one term, times a factor.
func (w *Work) Transform(o *ket.Operator, factor float64, t *Trajectory) {
	w.settle(t)
	image := w.Kets.Borrow()
	w.z = append(w.z[:0], complex(factor, 0))
	w.Kets.Apply(image, o, w.z, t.ket)
	w.Kets.Copy(t.ket, image)
	w.Kets.Return(image)
}
