package engine

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/physics/operator"
)

var (
	randomModels = flag.Int("models", 16, "the number of random models on which the defaults are tested")
	modelSeconds = flag.Float64("model-seconds", 0.08, "about how long each of them is simulated")
)

func annihilation(n int) *matrix {
	entries := make([]complex128, n*n)
	for i := 1; i < n; i++ {
		entries[(i-1)*n+i] = complex(math.Sqrt(float64(i)), 0)
	}
	return square(entries...)
}

// drawnModel is a random model that gives no method and no dt, with the master equation that its mean must solve.
type drawnModel struct {
	*rand.Rand
	n       int
	bosonic bool
	setup   model.Setup
	h       *matrix
	jumps   []*matrix
	rho     *matrix
}

func (m *drawnModel) between(low, high float64) float64 { return low * math.Pow(high/low, m.Float64()) }
func (m *drawnModel) sometimes(chance float64) bool     { return m.Float64() < chance }

// hermitian has a norm near 1, and is an oscillator's natural one, a diagonal one or a full one.
func (m *drawnModel) hermitian() *matrix {
	a := annihilation(m.n)
	switch {
	case m.bosonic && m.sometimes(0.5):
		return times(0.5, a.Dag().Mul(a))
	case m.bosonic:
		turned := a.Scale(complex(math.Sincos(6 * m.Float64())))
		return times(0.5, turned.Add(turned.Dag()))
	case m.sometimes(0.3):
		return operator.Diagonal(dense.Diagonal(times(math.Sqrt(float64(m.n)), randomHermitian(m.n, m.Uint64())))...)
	}
	return times(0.6, randomHermitian(m.n, m.Uint64()))
}

func (m *drawnModel) channel(rate float64) *matrix {
	c := m.hermitian()
	switch {
	case m.sometimes(0.4):
	case m.bosonic:
		c = annihilation(m.n)
	case m.sometimes(0.5):
		c = times(1/math.Sqrt(float64(m.n-1)), annihilation(m.n))
	default:
		c = times(0.6, randomMatrix(m.n, m.Uint64()))
	}
	if m.sometimes(0.25) {
		c = c.Shift(complex(2*m.NormFloat64(), float64(m.IntN(2))*m.NormFloat64()))
	}
	return times(math.Sqrt(rate), c)
}

func (m *drawnModel) loop(name string) model.Loop {
	l, f, efficiency := m.channel(m.between(0.02, 4)), times(m.between(0.1, 4), m.hermitian()), 1.0
	if m.sometimes(0.4) {
		efficiency = m.between(0.1, 1)
	}
	loop := model.Loop{Name: name, L: model.Dense(l), Efficiency: efficiency, Controller: model.Controller{Law: "off"}}
	if m.sometimes(0.35) {
		loop.Detection = model.Counting
	}
	kind := m.IntN(3)
	switch {
	case kind == 0:
	case kind == 1 || loop.Detection == model.Counting:
		loop.Controller.Law, loop.F0, m.h = "on", model.Dense(f), m.h.Add(f)
	default:
		f = times(0.3, f)
		loop.Controller.Law, loop.F0 = "direct", model.Dense(f)
		m.h = m.h.Add(times(0.5, l.Dag().Mul(f).Add(f.Mul(l))))
		m.jumps = append(m.jumps, times(math.Sqrt((1-efficiency)/efficiency), f))
		l = l.Sub(f.Scale(1i))
	}
	m.jumps = append(m.jumps, l)
	return loop
}

// drawModel draws one with at least few states, and fewer than many.
func drawModel(seed uint64, few, many float64) *drawnModel {
	m := &drawnModel{Rand: rand.New(rand.NewPCG(seed, 14))}
	m.n, m.bosonic = int(m.between(few, many)), m.sometimes(0.3)
	m.h = times(m.between(0.05, 30), m.hermitian()).Add(times(m.between(0.01, 1), m.hermitian())).Shift(
		complex(10*m.NormFloat64(), 0))
	s := &m.setup
	s.Model.H0, s.Model.Loops = model.Dense(m.h), []model.Loop{m.loop("a")}
	if m.sometimes(0.25) {
		s.Model.Loops = append(s.Model.Loops, m.loop("b"))
	}
	for m.sometimes(0.35) {
		m.jumps = append(m.jumps, m.channel(m.between(0.01, 2)))
		s.Model.Dissipators = append(s.Model.Dissipators, model.Dense(m.jumps[len(m.jumps)-1]))
	}
	ket := model.GaussianKet(m.Rand, m.n)
	switch m.IntN(4) {
	case 0:
		m.rho = normalised(operator.Identity(m.n))
	case 1:
		root := randomMatrix(m.n, m.Uint64())
		m.rho = normalised(around(root, root.Mul(root.Dag())))
		s.Ensemble.Density = m.rho
	case 2:
		clear(ket)
		ket[m.IntN(min(m.n, 5))] = 1
		fallthrough
	default:
		s.Ensemble.Ket, m.rho = ket, projector(ket...)
	}
	// Few saved times leave the step to its own rule.
	s.Simulation.Duration = math.Round(m.between(1, 60))
	s.Simulation.SaveEvery = s.Simulation.Duration / 10
	for i, o := range []*matrix{
		m.hermitian(), randomHermitian(m.n, m.Uint64()), projector(model.GaussianKet(m.Rand, m.n)...),
		m.jumps[0].Dag().Mul(m.jumps[0]),
	} {
		s.Observables = append(s.Observables, model.Observable{Name: fmt.Sprint("probe", i), Operator: model.Dense(o)})
	}
	return m
}

// check compares the means with the master equation's, and returns the largest error that noise does not explain, as a
// share of the observable's range.
func (m *drawnModel) check(t *testing.T, p *ClosedLoop, states []*matrix) (worst float64) {
	t.Helper()
	count := int(min(max(*modelSeconds/(Estimate(p.plan).StepSeconds*float64(p.plan.Steps)), 256), 200_000))
	o := simulate(t, p, count)
	for _, probe := range m.setup.Observables {
		scale := dense.Spread(probe.Operator.Matrix())
		for time, rho := range states {
			got, want := o.mean(probe.Name, time), mean(probe.Operator.Matrix(), rho)
			// A standard error says nothing of events so rare that no trajectory has met one.
			got.sem = max(got.sem, scale/float64(count))
			agree(t, fmt.Sprint(probe.Name, " at time ", time, " with dt = ", p.plan.Setup.Simulation.Dt),
				got, exactly(want), 0.003*scale+1e-12)
			worst = max(worst, (math.Abs(got.mean-want)-3*got.sem)/(scale+1e-9))
		}
	}
	return worst
}

// Run it at full size with -models 500 -model-seconds 0.3.
func TestTheDefaultsSolveTheMasterEquation(t *testing.T) {
	for seed := range *randomModels {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m := drawModel(uint64(seed), 2, 17)
			states, advance := []*matrix{m.rho}, propagator(m.h, m.jumps, m.setup.Simulation.SaveEvery)
			for range 10 {
				states = append(states, square(advance.Apply(states[len(states)-1].Data())...))
			}
			p := compile(t, m.setup)
			worst := m.check(t, p, states)
			if p.plan.Density {
				worst = max(worst, m.check(t, compile(t, m.setup, holding(model.VectorState)), states))
			}
			structured, err := PrepareStructured(m.setup)
			if err != nil {
				t.Fatal(err)
			}
			worst = max(worst, m.check(t, Compile(structured), states))
			t.Logf("N = %d, %d steps, error %.4f", m.n, p.plan.Steps, worst)
		})
	}
}

// Above 16 states the master equation is slow to solve, so the two kinds of state vouch for each other.
func TestVectorsAgreeWithMatricesUpTo32States(t *testing.T) {
	for seed := range max(*randomModels/16, 1) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m := drawModel(uint64(seed), 17, 33)
			setup := edited(m.setup, eta(0.6), grid("", 0, 1, 0.5))
			matrices := simulate(t, compile(t, setup), 128)
			vectors := simulate(t, compile(t, setup, holding(model.VectorState)), 2048)
			for _, probe := range setup.Observables {
				agree(t, probe.Name, vectors.mean(probe.Name, 2), matrices.mean(probe.Name, 2),
					0.003*dense.Spread(probe.Operator.Matrix()))
			}
		})
	}
}

// However weak a step's measurement is, the coherence of two levels must decay as exp(−(λ − λ′)²t/2).
func TestAWeakMeasurementDephasesALargeStateAtTheRightRate(t *testing.T) {
	const level, duration = 0.1, 50.0
	zero, coherence := operator.Diagonal(0, 0, 0), square(0, 0, 1, 0, 0, 0, 1, 0, 0)
	setup := edited(oneLoop(zero, operator.Diagonal(-level, 0, level), coherence),
		under("off"), grid("", 0.25, duration, duration))
	setup.Ensemble.Initial, setup.Ensemble.Ket = model.Given, []complex128{1, 1, 1}
	setup.Observables = []model.Observable{{Name: "coherence", Operator: model.Dense(coherence)}}
	plan, err := PrepareStructured(setup)
	if err != nil {
		t.Fatal(err)
	}
	agree(t, "coherence", simulate(t, Compile(plan), 2000).mean("coherence", 1),
		exactly(2*math.Exp(-2*level*level*duration)/3), 0)
}
