package unravel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

func qubits(n int) sites { return slices.Repeat(sites{2}, n) }

func (s sites) y(site int) *op.Op { return s.on(site, 0, -1i, 1i, 0) }

func times(x float64, a *op.Op) *op.Op { return a.Scale(complex(x, 0)) }

// over adds up a term for each of the first sites.
func over(count int, term func(i int) *op.Op) *op.Op {
	sum := term(0)
	for i := 1; i < count; i++ {
		sum = sum.Add(term(i))
	}
	return sum
}

func (s sites) bond(i, j int, x, y, z float64) *op.Op {
	return times(x, s.x(i).Mul(s.x(j))).Add(times(y, s.y(i).Mul(s.y(j)))).Add(times(z, s.z(i).Mul(s.z(j))))
}

func (s sites) chain(x, y, z float64) *op.Op {
	return over(len(s)-1, func(i int) *op.Op { return s.bond(i, i+1, x, y, z) })
}

func (s sites) field(size float64, along func(int) *op.Op) *op.Op {
	return over(len(s), func(i int) *op.Op { return times(size, along(i)) })
}

func (s sites) hopping() *op.Op {
	hop := over(len(s)-1, func(i int) *op.Op { return s.a(i).Mul(s.a(i + 1).Dag()) })
	return hop.Add(hop.Dag())
}

// everywhere gives each site a channel.
func (s sites) everywhere(rate float64, l func(int) *op.Op, counting bool) (channels []Channel) {
	for i := range s {
		channels = append(channels, Channel{fixedSum(times(math.Sqrt(rate), l(i))), counting})
	}
	return channels
}

// alternating has its sites' labels 0, 1, 0, 1 and so on.
func (s sites) alternating() []complex128 {
	n, at := 1, 0
	for i, d := range s {
		n, at = n*d, at*d+i%2
	}
	state := make([]complex128, n)
	state[at] = 1
	return state
}

// alwaysSwept compiles a model that takes its gates however dear they are, and neverSwept one that takes none.
func alwaysSwept(m Model) *Work {
	s := Compile(m)
	s.evolution.splitting.exact.fused, s.evolution.splitting.idle.fused = 1e9, 1e9
	return newWork(s, fastest())
}

func neverSwept(m Model) *Work {
	s := Compile(m)
	s.evolution.splitting = nil
	return newWork(s, fastest())
}

func begin(w *Work, m Model, start []complex128, seed uint64) *Trajectory {
	currents := slices.Repeat([]*rand.Rand{rand.New(rand.NewPCG(seed, 1))}, len(m.Channels))
	return w.Start(func(i int) complex128 { return start[i] }, rand.New(rand.NewPCG(seed, 2)), currents)
}

// distance is the trace distance of two normalised kets.
func distance(a, b []complex128) float64 {
	overlap := cmplxs.Dot(a, b)
	return cmplxs.Distance(cmplxs.ScaleTo(make([]complex128, len(a)), overlap, a), b, 2)
}

// conjugated returns UρU†, for the U that an action on kets has.
func conjugated(w *Work, rho *operator.Matrix, act func(k *ket.Ket)) *operator.Matrix {
	n, k := rho.Dim(), w.Kets.Borrow()
	defer w.Kets.Return(k)
	for range 2 {
		entries := make([]complex128, 0, n*n)
		for column := range n {
			w.Kets.Load(k, func(i int) complex128 { return rho.At(i, column) })
			if !(k.Weight > 1e-200) {
				entries = append(entries, make([]complex128, n)...)
				continue
			}
			act(k)
			for _, z := range w.Kets.Amplitudes(k) {
				entries = append(entries, cmplx.Conj(z)*complex(math.Sqrt(k.Weight), 0))
			}
		}
		rho = operator.New(n, entries)
	}
	return rho
}

// meanStates gives the mean state after each quarter of a run, of a constant model whose channels are diagonal.
func meanStates(w *Work, m Model, start []complex128) (states []*operator.Matrix) {
	n, c := len(start), []float64{1}
	var h *halfStep
	if w.evolution.splitting != nil {
		h = w.plan(&Trajectory{}, c)
	}
	damping := slices.Repeat([]complex128{1}, n*n)
	for _, channel := range m.Channels {
		levels := channel.L[0].Op.DiagonalEntries()
		for at := range damping {
			damping[at] *= complex(math.Exp(-m.Dt/2*squaredSize(levels[at/n]-levels[at%n])), 0)
		}
	}
	rho := op.Outer(start, start).Matrix()
	for step := 1; step <= m.Steps; step++ {
		rho = conjugated(w, rho, func(k *ket.Ket) { w.drift(k, c, nil, h) })
		rho = operator.New(n, cmplxs.MulTo(make([]complex128, n*n), rho.Data(), damping))
		rho = conjugated(w, rho, func(k *ket.Ket) { w.drift(k, c, h, nil) })
		if step%(m.Steps/4) == 0 {
			states = append(states, rho)
		}
	}
	return states
}

func (s sites) allPairs(x, y, z float64) *op.Op {
	return over(len(s)-1, func(i int) *op.Op {
		return over(len(s)-1-i, func(j int) *op.Op { return s.bond(i, i+j+1, x, y, z) })
	})
}

func (s sites) disorder(size float64) *op.Op {
	return over(len(s), func(i int) *op.Op { return times(size*math.Cos(2*float64(i*i)), s.z(i)) })
}

// closedError returns how far the gates take a state from where the matrix exponential does, at worst.
func closedError(m Model) (worst float64) {
	w, want := alwaysSwept(m), sites(m.Dims).alternating()
	t, step := begin(w, m, want, 1), m.H[0].Op.Matrix().Scale(complex(0, -m.Dt)).Expm()
	for range m.Steps {
		w.Step(t, []float64{1}, nil)
		want = step.Apply(want)
		worst = max(worst, distance(w.Kets.Amplitudes(w.State(t)), want))
	}
	return worst
}

func TestGatesStayWithinTheirErrorWhateverTheStep(t *testing.T) {
	q, b := qubits(7), sites{3, 3, 2, 2, 2, 2}
	flip := func(i int) *op.Op { return q.z(i).Shift(1).Mul(q.x(i + 1)).Mul(q.z(i + 2).Shift(1)) }
	ring := q.chain(1, 1, 0.5).Add(q.bond(6, 0, 1, 1, 0.5))
	for name, h := range map[string]*op.Op{
		"Heisenberg":           q.chain(1, 1, 1),
		"strong bonds":         q.chain(4, 3, 5),
		"a ring in a field":    ring.Add(q.field(1, q.x)),
		"Ising":                q.chain(0, 0, 1).Add(q.field(1, q.x)),
		"the laboratory frame": q.chain(0.3, 0, 0).Add(q.field(15, q.z)),
		"disorder":             q.chain(1, 0.8, 0.6).Add(q.disorder(6)).Add(q.field(0.5, q.y)),
		"all to all":           q.allPairs(0.3, 0.3, 0).Add(q.disorder(1)),
		"a blockade":           over(2, flip).Add(q.field(0.5, q.x)),
		"bosons":               b.hopping().Add(b.field(1, func(i int) *op.Op { return b.num(i).Mul(b.num(i)) })),
	} {
		dims := q
		if name == "bosons" {
			dims = b
		}
		for _, steps := range []int{20, 250} {
			got := closedError(Model{Dims: dims, H: fixedSum(h), Dt: 4 / float64(steps), Steps: steps})
			if !(got < allowedError && got > allowedError/200) {
				t.Errorf("%s in %d steps: the error is %.2g", name, steps, got)
			}
		}
	}
}

func TestPartsThatCommuteAreGatesWithNoError(t *testing.T) {
	q := qubits(7)
	h := q.field(3, q.x).Add(times(2, q.y(6))).Add(q.bond(0, 1, 1, 0, 0)).Add(q.bond(3, 4, 0, 1, 1))
	got := closedError(Model{Dims: q, H: fixedSum(h), Dt: 0.2, Steps: 10})
	if !(got < 1e-12) {
		t.Errorf("the error is %.2g", got)
	}
}

func TestDephasingLetsGatesTakeLongerAndNoMore(t *testing.T) {
	q := qubits(7)
	ising := q.chain(0, 0, 3).Add(q.field(0.2, q.x))
	for name, m := range map[string]Model{
		"weak":       {H: fixedSum(q.chain(1, 1, 1)), Channels: q.everywhere(0.5, q.z, false), Dt: 0.1},
		"strong":     {H: fixedSum(ising), Channels: q.everywhere(3, q.z, false), Dt: 0.04},
		"collective": {H: fixedSum(q.chain(1, 1, 1)), Channels: []Channel{{L: fixedSum(q.field(2, q.z))}}, Dt: 0.2},
	} {
		m.Dims, m.Steps = q, 20
		exact := meanStates(neverSwept(m), m, q.alternating())
		for i, swept := range meanStates(alwaysSwept(m), m, q.alternating()) {
			difference, got := swept.Sub(exact[i]), 0.0
			for _, x := range difference.Add(difference.Dag()).Eigenvalues() {
				got += math.Abs(x) / 4
			}
			if !(got < allowedError && got > allowedError/200) {
				t.Errorf("%s: the mean state is off by %.2g", name, got)
			}
		}
	}
}

// An audit compares with a third of the step, so that must cut the gates' error too.
func TestARefinedRunHasFinerSweeps(t *testing.T) {
	q := qubits(7)
	m := Model{Dims: q, H: fixedSum(q.chain(1, 1, 1)), Dt: 0.1, Steps: 20}
	coarse := closedError(m)
	m.Dt, m.Steps, m.Refinement = m.Dt/3, 3*m.Steps, 3
	ratio := coarse / closedError(m)
	if !(math.Abs(ratio-9) < 0.5) {
		t.Errorf("the error falls by %.2f, want 9", ratio)
	}
}

func TestGatesAreTakenOnlyWhereTheyPay(t *testing.T) {
	q := qubits(12)
	ising := Sum{{Op: q.chain(0, 0, 1)}, {q.field(1, q.x), [2]int{1}}}
	for name, c := range map[string]struct {
		h      Sum
		steps  int
		drive  float64
		sweeps int
	}{
		"a monitored chain": {fixedSum(q.chain(1, 1, 1)), 400, 0, 1},
		"stronger bonds":    {fixedSum(q.chain(2, 2, 2)), 400, 0, 2},
		"far stronger":      {fixedSum(q.chain(100, 100, 100)), 400, 0, 0},
		"a drive":           {ising, 400, 1, 1},
		"a drive that's 0":  {ising, 400, 0, 0},
		"fields alone":      {fixedSum(q.field(1, q.x)), 400, 0, 1},
		"a NaN":             {ising, 400, math.NaN(), 0},
	} {
		m := Model{Dims: q, H: c.h, Channels: q.everywhere(0.2, q.z, false), Dt: 0.01, Steps: c.steps}
		got := 0
		at, _ := Compile(m).evolution.splitting.choose([]float64{1, c.drive})
		if at >= 0 {
			got = sweepCounts()[at]
		}
		if got != c.sweeps {
			t.Errorf("%s: got %d sweeps, want %d", name, got, c.sweeps)
		}
	}
}

// busyChain has a ramp, a strong drive that is switched off, and counters.
func busyChain(n int) Model {
	q := qubits(n)
	drive := times(6, q.x(2).Add(q.y(n-1)))
	return Model{
		Dims: q, Dt: 0.02, Steps: 50,
		Channels: append(q.everywhere(0.6, q.a, true), Channel{fixedSum(q.z(3)), true}),
		H:        Sum{{Op: q.chain(1, 0.7, 0.5)}, {q.disorder(2), [2]int{1}}, {drive, [2]int{2}}},
	}
}

// runBusy turns a qubit now and then, and returns the last state and the records.
func runBusy(w *Work, m Model, seed uint64, afterStep ...func(*Trajectory)) (state []complex128, records []float64) {
	q := sites(m.Dims)
	t, turn := begin(w, m, q.alternating(), seed), w.Rotation(Sum{{q.x(1), [2]int{1}}})
	for step := range m.Steps {
		c, increments := coefficients((float64(step)+0.5)*m.Dt), make([]float64, len(m.Channels))
		w.Step(t, c, increments)
		records = append(records, increments...)
		for _, act := range afterStep {
			act(t)
		}
		if step%20 == 9 {
			w.Rotate(turn, t, c)
		}
	}
	return w.Kets.Amplitudes(w.State(t)), records
}

// With the same random numbers, gates and the series give the same clicks. The search for a click's time is itself
// only good to a hundredth of a step.
func TestGatesFollowTheSeriesThroughClicksAndTurns(t *testing.T) {
	m, clicks := busyChain(8), 0.0
	swept, exact := alwaysSwept(m), neverSwept(m)
	for seed := range uint64(6) {
		got, records := runBusy(swept, m, seed)
		want, same := runBusy(exact, m, seed)
		if !slices.Equal(records, same) || !(distance(got, want) < 2*allowedError) {
			t.Errorf("seed %d: the states differ by %.2g, or the clicks do", seed, distance(got, want))
		}
		for _, count := range records {
			clicks += count
		}
	}
	if clicks < 6 {
		t.Errorf("there were only %v clicks", clicks)
	}
}

func TestNeitherReadingNorTheKernelsMoveABitOfASweep(t *testing.T) {
	m := busyChain(9)
	q := sites(m.Dims)
	m.Channels = append(m.Channels, q.everywhere(0.3, q.z, false)...)
	s := alwaysSwept(m).Integrator
	want, records := runBusy(newWork(s, fastest()), m, 1)
	for _, set := range simd.Available() {
		w := newWork(s, set)
		got, same := runBusy(w, m, 1, func(t *Trajectory) { w.State(t) })
		if !slices.Equal(got, want) || !slices.Equal(records, same) {
			t.Errorf("%v: the states differ by %.2g", set, distance(got, want))
		}
	}
}

func TestJoiningHalfStepsChangesOnlyTheRounding(t *testing.T) {
	m := busyChain(8)
	w := alwaysSwept(m)
	for seed := range uint64(4) {
		got, records := runBusy(w, m, seed)
		want, same := runBusy(w, m, seed, w.settle)
		if !slices.Equal(records, same) || !(distance(got, want) < 1e-10) {
			t.Errorf("seed %d: the states differ by %.2g, or the clicks do", seed, distance(got, want))
		}
	}
}
